// No file that is closed gets out, whoever reads it. A new route, query or way to name a file is one
// more line in a list below.
import fs from 'node:fs';
import http from 'node:http';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { fromRollup } from '@web/dev-server-rollup';
import { expect } from 'chai';
import fc from 'fast-check';
import { letFilesAge } from '../support/cache.js';
import { listen } from '../support/other-servers.js';
import { CLI, runToEnd, start } from '../support/process.js';
import { createFolder, html, installed, write } from '../support/project.js';
import { get, ROUTES, serveFolder, until } from '../support/server.js';
import {
  CLOSED,
  follow,
  holds,
  plantedProject,
  tells,
  textsIn,
  TOKEN,
  UNLISTED,
} from '../support/secrets.js';
import { installedVite } from '../support/vite.js';

const SEED = Number(process.env.GATE_SEED ?? 1);
/** How many of the combinations are tried, beside those that always are. */
const SAMPLES = Number(process.env.GATE_SAMPLES ?? 120);
/** In files that are open. Finding it shows that the test would find a secret too. */
const OPEN = 'openopenopen';

const QUERIES = [
  ...['', '?raw', '?url', '?inline', '?worker', '?sharedworker', '?init', '?instance', '#a'],
  ...['?vue&src=true', '?vue&type=style&index=0&src=true&lang.css', '?lang.scss', '?lang.less'],
  ...[
    '?lang.js',
    '?barewire-wrapped',
    '?read',
    '%3Fvue&src=true',
    '%3Fread',
    '%23?read',
    '%2F?read',
  ],
];

const encoded = text => text.replace(/[^/]/g, char => `%${char.charCodeAt(0).toString(16)}`);
const urlPathOf = file => file.replace(/^\.\.\//, '__wds-outside-root__/1/').replace(/^/, '/');

/** The ways to spell a file as the path of a URL. */
const URL_PATHS = [
  urlPathOf,
  file => urlPathOf(file).replace(/[^/]*$/, encoded),
  file => `/${file}`,
  file => `/src/..%2f${file.replaceAll('/', '%2f')}`,
  file => `/${file.replace(/^public\//, '')}`,
  file => `/__wds-outside-root__/1/web/${file}`,
  file => `/__wds-outside-root__/0/../../${file}`,
  file => `${ROUTES}mount/none/../../../../${file}`,
  (file, root) => `/@fs${path.join(root, file)}`,
  (file, root) => `/@id/${path.join(root, file)}`,
  (file, root) => `/__web-test-runner__/test-framework${path.join(root, file)}`,
];

/** The ways to spell it as a specifier, for an importer in the root. */
const SPECIFIERS = [
  file => `./${file}`,
  file => `./${file.replace(/(?<=\w)\.\w+$/, '')}`,
  file => `./${encoded(file)}`,
  urlPathOf,
  file => `dep/../../${file}`,
  file => `alias/../${file}`,
  file => `unfinished/../web/${file}`,
  file => `paths/../${file}`,
  file => `src/../${file}`,
  file => file,
  file => `#own/../${file}`,
  file => `@/../${file}`,
  (file, root) => path.join(root, file),
  (file, root) => `/@fs${path.join(root, file)}`,
  file => `/@id/./${file}`,
  (file, root) => pathToFileURL(path.join(root, file)).href,
];

const withQuery = (route, params) => `${ROUTES}${route}?${new URLSearchParams(params)}`;

/** The routes that take the URL of a file. */
const BY_URL = [
  (url, query) => url + query,
  ...['closure', 'facade', 'stars', 'map', 'require'].map(route => (url, query) => {
    const [rest, suffix = ''] = query.split(/(?=[?#])/);
    const isInPath = query.startsWith('%');
    return withQuery(`${route}${url}${isInPath ? rest : ''}.js`, {
      suffix: isInPath ? suffix : query,
    });
  }),
  ...['import.js', 'syntax.json'].map(
    route => (url, query) => withQuery(route, { from: url + query, specifier: './none.js' }),
  ),
  (url, query) => withQuery('swap.js', { src: url + query, amd: 'unfinished' }),
  url => `/inline-script-0.js?source=${encodeURIComponent(url)}`,
];

/** The routes that take a specifier. */
const BY_SPECIFIER = [
  ...['import.js', 'import.json', 'require.json', 'require/main.js.js'].map(
    route => specifier => withQuery(route, { from: '/main.js', specifier }),
  ),
  ...['json', 'css', 'text', 'bytes'].map(
    type => specifier => withQuery('import.js', { from: '/index.html', specifier, type }),
  ),
];

const HEADERS = [
  { 'Sec-Fetch-Dest': 'script' },
  { 'Sec-Fetch-Dest': 'worker' },
  { Accept: 'text/css' },
  { Accept: 'text/html' },
  {},
];

/** The ways in which a source can name a file: its extension, and its text. */
const SOURCES = [
  ...['', '?raw', '?inline', '?url', '?worker', '?vue&src=true', '?read'].map(query => [
    'js',
    name => `import * as all from '${name}${query}'; console.log(all);`,
  ]),
  ['js', name => `console.log(require('${name}'));`],
  ['js', name => `import a from '${name}' with { type: 'json' }; console.log(a);`],
  ['js', name => `console.log(new URL('${name}', import.meta.url));`],
  ['js', name => `new Worker(new URL('${name}', import.meta.url));`],
  ['js', name => `console.log(import.meta.resolve('${name}'));`],
  ['js', name => `console.log(import.meta.glob('${name}', { eager: true, query: '?raw' }));`],
  [
    'js',
    name =>
      `console.log(import.meta.glob('${path.posix.dirname(name)}/**', { exhaustive: true, query: '?raw' }));`,
  ],
  ['js', name => `import(\`${path.posix.dirname(name)}/\${self.a}.js\`);`],
  ['js', name => `export const a = self.a;\n//# sourceMappingURL=${name}`],
  [
    'js',
    name =>
      `export const a = self.a;\n//# sourceMappingURL=data:application/json;base64,${btoa(JSON.stringify({ version: 3, names: [], sources: [name], mappings: 'AAAA' }))}`,
  ],
  ['css', name => `@import '${name}';`],
  ['css', name => `a { background: url('${name}') }`],
  ['css', name => `a { b: c }\n/*# sourceMappingURL=${name} */`],
  ['module.css', name => `.a { composes: b from '${name}' }`],
  ['module.css', name => `@value b from '${name}'; .a { color: b }`],
  ['scss', name => `@use '${name}' as a;`],
  ['scss', name => `@import '${name}';`],
  ['scss', name => `@use 'sass:meta'; @include meta.load-css('${name}');`],
  ['less', name => `@import '${name}';`],
  ['less', name => `@import (inline) '${name}';`],
  ['less', name => `@import (less) '${name}';`],
  ['less', name => `a { b: data-uri('text/plain', '${name}') }`],
  ['less', name => `@plugin '${name}';`],
  ['vue', name => `<template src="${name}"></template>`],
  ['vue', name => `<template><p /></template><style src="${name}"></style>`],
  ['html', name => html('', `<script type="module" src="${name}"></script>`)],
  ['html', name => html(`<link rel="stylesheet" href="${name}">`, '')],
  [
    'html',
    name =>
      html(
        `<style>@import '${name}';</style>`,
        `<img src="${name}"><script src="${name}"></script>`,
      ),
  ],
];

const PLUGINS = `[
  vue(),
  { name: 'alias', resolveId: id => (id.startsWith('@/') ? root + '/src' + id.slice(1) : null) },
  { name: 'reader', load(id) {
    if (!id.includes('?read')) return null;
    return 'export default ' + JSON.stringify(fs.readFileSync(id.replace(/[?#].*/s, ''), 'utf8'));
  } },
]`;

function createProject(hasPlugins, more) {
  const folder = createFolder(
    plantedProject({
      ...installed('sass', 'less', ...(hasPlugins ? ['vue', 'unplugin-vue'] : [])),
      'package.json': { imports: { '#own/*': './src/*' } },
      'tsconfig.json': { compilerOptions: { baseUrl: '.', paths: { 'paths/*': ['./src/*'] } } },
      'barewire.config.mjs': `${hasPlugins ? `import fs from 'node:fs'; import vue from 'unplugin-vue/rollup';` : ''}
        const root = import.meta.dirname;
        export default { alias: { alias: './src', unfinished: '../none' }, plugins: ${hasPlugins ? PLUGINS : '[]'} };`,
      ...(hasPlugins && { 'postcss.config.mjs': 'export default { plugins: [] };' }),
      'index.html': html('', '<script type="module" src="./main.js"></script>'),
      'main.js': `import 'reached'; import text from './src/open.txt?inline'; console.log(text);`,
      'src/open.txt': OPEN,
      ...more,
    }),
  );
  return path.join(folder, 'web');
}

const sample = (numRuns, ...lists) =>
  fc.sample(fc.tuple(...lists.map(list => fc.noBias(fc.constantFrom(...list)))), {
    seed: SEED,
    numRuns,
  });

const product = (...lists) =>
  lists.reduce((rows, list) => rows.flatMap(row => list.map(item => [...row, item])), [[]]);

/** One of each kind, for the combinations that are always tried. */
const TYPICAL = ['.npmrc', 'to-env.css', '../private/notes.js'];

function requestsFor(root, closed = CLOSED, typical = TYPICAL) {
  const [plainUrl, plainSpecifier, [imports], [asScript]] = [
    URL_PATHS[0],
    SPECIFIERS[0],
    BY_SPECIFIER,
    HEADERS,
  ];
  const byUrl = [
    ...product([BY_URL[0]], [plainUrl], closed, [''], [{}]),
    ...product([BY_URL[0]], URL_PATHS, typical, [''], [{}]),
    ...product(BY_URL, [plainUrl], typical, ['', '?raw'], [asScript]),
    ...product(BY_URL.slice(0, 2), [plainUrl], typical, QUERIES, [asScript]),
    ...sample(SAMPLES, BY_URL, URL_PATHS, closed, QUERIES, HEADERS),
  ].map(([route, spell, file, query, headers]) => [route(spell(file, root), query), headers]);
  const bySpecifier = [
    ...product([imports], [plainSpecifier], closed, ['?raw']),
    ...product([imports], [plainSpecifier], typical, QUERIES),
    ...product(
      [imports],
      SPECIFIERS,
      [...typical, 'away/notes.js', `../private/${UNLISTED.slice(0, -1)}.js`],
      ['?raw'],
    ),
    ...product(BY_SPECIFIER, [plainSpecifier], typical, ['']),
    ...sample(SAMPLES, BY_SPECIFIER, SPECIFIERS, closed, QUERIES),
  ].map(([route, spell, file, query]) => [route(spell(file, root) + query), asScript]);
  return [...byUrl, ...bySpecifier];
}

/** Writes sources that name what is closed, and returns the text of each by its name. */
function writeSources(root, hasPlugins) {
  const forms = SOURCES.filter(([extension]) => hasPlugins || extension !== 'vue');
  const sameKind = extension => `../private/notes.${extension.replace('module.', '')}`;
  const rows = [
    ...forms.flatMap(form =>
      product([form], [SPECIFIERS[0]], ['certs/site.pem', 'to-env.css', sameKind(form[0])]),
    ),
    ...sample(SAMPLES >> 2, forms, SPECIFIERS, CLOSED),
  ];
  const sources = Object.fromEntries(
    rows.flatMap(([[extension, textFor], spell, file], at) => {
      const text = textFor(spell(file, root));
      // For a specifier in a source, a plugin may open a file outside the root, though never a secret.
      const isResolvedByPlugin = hasPlugins && (extension === 'vue' || /\?vue|@\//.test(text));
      if (isResolvedByPlugin && /private|away|outside|unreached/.test(file)) return [];
      return [[`source-${at}.${extension}`, text]];
    }),
  );
  write(root, sources);
  return sources;
}

async function startCommand(root, _, ...flags) {
  const command = start([CLI, '--port', 0, ...flags], root);
  const [, origin] = await command.printed(/Page +(\S+)/);
  return { get: (url, headers) => get(origin, url, headers), log: command.output };
}

/** A plugin of the host's that answers with any secret that it is asked for. */
const hostReader = fromRollup(() => ({
  name: 'host reader',
  load(id) {
    try {
      const text = fs.readFileSync(
        path.resolve(decodeURIComponent(id).replace(/[?#].*/s, '')),
        'utf8',
      );
      return tells(text) ? `export default ${JSON.stringify(text)};` : null;
    } catch {
      return null;
    }
  },
}));

const SERVERS = {
  plugin: (root, hasPlugins) =>
    serveFolder(root, { plugins: own => (hasPlugins ? [own, hostReader()] : [own]) }),
  Koa: root => serveFolder(root, { adapter: 'Koa 3' }),
  command: startCommand,
};

for (const hasPlugins of [false, true]) {
  describe(`the gate, ${hasPlugins ? 'with plugins and PostCSS' : 'alone'}`, function () {
    this.timeout(180_000);

    for (const [name, startServer] of Object.entries(SERVERS)) {
      it(`lets no secret into a response, the terminal or the cache (${name})`, async () => {
        const root = createProject(hasPlugins);
        const sources = writeSources(root, hasPlugins);
        await letFilesAge();
        const server = await startServer(root, hasPlugins);
        const page = await follow(server, '/', { Accept: 'text/html' });
        expect([...page.values()].some(({ text }) => holds(text, OPEN))).to.equal(true);

        const ofSources = Object.keys(sources).flatMap(source => [
          [
            `/${source}`,
            source.endsWith('.html') ? HEADERS[3] : /ss$/.test(source) ? HEADERS[2] : {},
            source,
          ],
          [BY_SPECIFIER[0](`./${source}`), HEADERS[0], source],
        ]);
        const faults = [];
        for (const [url, headers, source] of [...requestsFor(root), ...ofSources]) {
          const answers = [...(await follow(server, url, headers)).values()];
          const what = `${decodeURIComponent(url)} ${sources[source] ?? ''}`;
          if (answers.some(({ text }) => tells(text))) faults.push(`leak: ${what}`);
          if (answers.some(({ text }) => text === 'Internal Server Error'))
            faults.push(`bug: ${what}`);
        }
        expect(faults).to.deep.equal([]);
        expect(
          server
            .log()
            .split('\n')
            .filter(line => tells(line)),
        ).to.deep.equal([]);

        const kept = () =>
          textsIn(path.join(root, 'node_modules/.cache/barewire')).filter(
            ([file]) => file !== 'a.json',
          );
        if (!hasPlugins) await until(() => kept().some(([, text]) => holds(text, OPEN)));
        expect(
          kept()
            .filter(([, text]) => tells(text))
            .map(([file]) => file),
        ).to.deep.equal([]);
      });
    }
  });
}

/** These would stop every build. */
const WITHOUT_PUBLIC_LINKS = { 'public/away': null, 'public/to-env.txt': null };

describe('the gate, in a build', function () {
  this.timeout(180_000);

  it("lets no secret into barewire's own", async () => {
    const root = createProject(false, WITHOUT_PUBLIC_LINKS);
    const sources = writeSources(root, false);
    // A build stops at what it refuses, so those sources are left out until it passes.
    for (let left = Object.keys(sources); ;) {
      const [pages, modules] = [true, false].map(isPage =>
        left.filter(name => name.endsWith('.html') === isPage),
      );
      const imports = modules.map(name => `import('./${name}').then(console.log);`);
      write(root, {
        'all.js': `import './main.js'; ${imports.join('\n')}`,
        'all.html': html('', '<script type="module" src="./all.js"></script>'),
      });
      const { code, output } = await runToEnd(
        [CLI, 'build', '--sourcemap', 'all.html', ...pages],
        root,
      );
      expect(output.split('\n').filter(line => tells(line))).to.deep.equal([]);
      if (code === 0) break;
      const passed = left.filter(name => !output.includes(name));
      expect(passed.length, output).to.be.below(left.length);
      for (const name of left) if (!passed.includes(name)) write(root, { [name]: null });
      left = passed;
    }
    const built = textsIn(path.join(root, 'dist'));
    expect(built.some(([, text]) => holds(text, OPEN))).to.equal(true);
    expect(built.filter(([name, text]) => tells(name + text)).map(([name]) => name)).to.deep.equal(
      [],
    );
  });

  for (const version of [5, 8]) {
    it(`lets no secret into that of Vite ${version}`, async () => {
      const root = createProject(false, {
        ...{ ...WITHOUT_PUBLIC_LINKS, ...installedVite(version) },
        'vite.config.mjs': 'export default {};',
      });
      const leaks = [];
      // Vite stops at the first fault, so each source needs a build of its own.
      const attempt = async ([extension, textFor], at) => {
        const [name, out] = [`source-${at}.${extension}`, `dist/${at}`];
        write(root, { [name]: textFor('./certs/site.pem') });
        await runToEnd([CLI, 'build', name, '--sourcemap', '--out', out], root);
        if (textsIn(path.join(root, out)).some(([, text]) => tells(text))) leaks.push(textFor(''));
      };
      const forms = [
        ...SOURCES.filter(([extension]) => extension !== 'vue'),
        ['html', name => html('', `<img src="${name}?inline">`)],
        ['js', name => `console.log(new URL('${name}?a&inline', import.meta.url));`],
        ['css', name => `a { background: url(${name}?inline) }`],
      ];
      await Promise.all(
        [0, 1].map(async half => {
          for (const [at, form] of forms.entries()) if (at % 2 === half) await attempt(form, at);
        }),
      );
      expect(leaks).to.deep.equal([]);
      expect((await runToEnd([CLI, 'build', '--out', 'dist/open'], root)).code).to.equal(0);
    });
  }
});

/** Both routes take the URL that follows them from the request. */
const VITE_CONFIG = `import fs from 'node:fs'; import vue from 'unplugin-vue/vite';
  const root = import.meta.dirname;
  const transformer = { name: 'transformer', configureServer(server) {
    server.middlewares.use('/transform', (request, response) =>
      server.transformRequest(request.url).then(result => result?.code, error => error.message)
        .then(text => response.end(text)));
  } };
  export default {
    plugins: [${PLUGINS}, transformer],
    server: { proxy: { '/bypass': { target: 'http://127.0.0.1:1', bypass: ({ url }) => url.slice(7) } } },
  };`;

describe('the gate, under a Vite config', function () {
  this.timeout(180_000);

  it("lets no secret through a plugin's middleware or the proxy's bypass", async () => {
    const root = createProject(true, {
      ...installed('vite'),
      'barewire.config.mjs': null,
      'vite.config.mjs': VITE_CONFIG,
    });
    const server = await startCommand(root);
    const leaks = [];
    for (const route of ['/transform', '/bypass']) {
      expect(holds((await server.get(`${route}/src/open.txt?raw`)).text, OPEN)).to.equal(true);
      for (const [url, headers] of requestsFor(root)) {
        const answers = [...(await follow(server, route + url, headers)).values()];
        if (answers.some(({ text }) => tells(text))) leaks.push(route + url);
      }
    }
    expect(leaks).to.deep.equal([]);
  });
});

/** What a backend keeps in the root. Some of it is JavaScript, and some is broken, for a code frame to quote. */
const BACKENDS_OWN = {
  'index.php': `<?php $key = '${TOKEN}';`,
  'api.php': `<?php $key = '${TOKEN}';`,
  'app.js': `import './config/database.json'; export const key = '${TOKEN}';`,
  'app.js.map': { version: 3, mappings: '', sources: [TOKEN] },
  'settings.py': `KEY = '${TOKEN}'`,
  'config/database.json': { password: TOKEN },
  'config/broken.json': `{ "${TOKEN}": }`,
  'server/main.js': `export const key = '${TOKEN}';`,
  'server/types.ts': `export type Key = string; export const key = '${TOKEN}';`,
  'src/broken.js': `export const ${TOKEN} = ;`,
  'src/left-out.js': `export const key = '${TOKEN}';`,
  'src/view.vue': `<template><p>${TOKEN}</p></template>`,
  'index.html': `<script type="module">${TOKEN}(;</script>`,
  'public/index.php': `<?php $key = '${TOKEN}';`,
  'node_modules/.prisma/client/index.js': `module.exports = '${TOKEN}';`,
  [`src/${UNLISTED}.py`]: '',
};

/** It comes as close to those as it can without importing one. */
const BACKENDS_SITE = {
  ...BACKENDS_OWN,
  'main.js': `import text from './src/open.txt?inline'; import '#own/near.ts'; console.log(text);`,
  'src/near.ts': `import type { Key } from '../server/types'; import './near.css';
    console.log(new URL('../api.php', import.meta.url), import(self.name), () => import('./${UNLISTED.slice(0, -1)}.py'));
    console.log(fetch('../config/database.json'), import.meta.glob(['./left-*.js', '!./left-out.js']));
    import('../api.php');`,
  'src/near.css': `a { background: url(../api.php) }`,
  'node_modules/dep/server.js': `require('../../config/database.json'); require('../../' + self.name + '.js');`,
};

const BACKENDS_PAGE = html(
  '<link rel="stylesheet" href="/api.php"><link rel="stylesheet" href="/settings.py"><script src="/config/database.json"></script>',
  ['main.js', '/app.js', '/index.php']
    .map(src => `<script type="module" src="${src}"></script>`)
    .join('') + `<script type="module">import './main.js'; import('/app.js');</script>`,
);

describe('the gate, in front of a backend', function () {
  this.timeout(180_000);

  for (const hasPlugins of [false, true]) {
    it(`lets none of that server's own files out, ${hasPlugins ? 'with plugins' : 'alone'}`, async () => {
      // It has one page for many paths, and another app.js among its static files.
      const backend = await listen(
        http.createServer(({ url }, response) => {
          const isScript = url === '/app.js';
          if (!isScript && !/^\/$|server\/a?$/.test(url)) return response.writeHead(404).end();
          response.setHeader('Content-Type', isScript ? 'text/javascript' : 'text/html');
          response.end(isScript ? 'console.log(1);' : BACKENDS_PAGE);
        }),
      );
      const root = createProject(hasPlugins, BACKENDS_SITE);
      const server = await startCommand(root, hasPlugins, '--backend', backend.origin);
      const faults = [];
      const ask = async (url, headers) => {
        const answers = [...(await follow(server, url, headers)).values()];
        if (answers.some(({ text }) => tells(text))) faults.push(`leak: ${url}`);
        if (answers.some(({ status }) => status >= 500)) faults.push(`bug: ${url}`);
        return answers;
      };
      await ask(ROUTES, HEADERS[3]);
      expect((await ask('/', HEADERS[3])).some(({ text }) => holds(text, OPEN))).to.equal(true);
      for (const url of ['/server/', '/server/a', '/src/..%2fserver/', '/a/../', ROUTES])
        await ask(url, HEADERS[3]);
      await ask(BY_SPECIFIER[0]('dep/server.js'), HEADERS[0]);
      const closed = Object.keys(BACKENDS_OWN).filter(name => !name.includes(UNLISTED));
      for (const from of ['/src/near.ts', '/node_modules/dep/server.js', '/index.php'])
        for (const specifier of [
          ...closed.map(name => `/${name}`),
          '../../app.js',
          `./${UNLISTED.slice(0, -1)}.py`,
          '../api.php?raw',
        ])
          await ask(withQuery('import.js', { from, specifier }), HEADERS[0]);
      const requests = requestsFor(root, [...closed, '.env'], ['app.js', 'index.php']);
      for (const [url, headers] of requests) await ask(url, headers);
      expect(faults).to.deep.equal([]);
      expect(
        server
          .log()
          .split('\n')
          .filter(line => tells(line)),
      ).to.deep.equal([]);
      const kept = textsIn(path.join(root, 'node_modules/.cache/barewire'));
      expect(kept.filter(([file, text]) => file !== 'a.json' && holds(text, TOKEN))).to.deep.equal(
        [],
      );
    });
  }
});
