// The access check holds for what plugins read.
import fs from 'node:fs';
import path from 'node:path';
import { expect } from 'chai';
import fc from 'fast-check';
import vue from 'unplugin-vue/rollup';
import { load } from '../support/cache.js';
import { CLI, runToEnd } from '../support/process.js';
import { createFolder, dep, installed, shell, write } from '../support/project.js';
import { ROUTES, serveFolder } from '../support/server.js';

const SECRET = 'HUSH-HUSH';
const CLOSED = {
  'other/private.txt': SECRET,
  'app/.env': `TOKEN=${SECRET}`,
  'app/certs/site.pem': SECRET,
  'app/out.txt': { link: '../other/private.txt' },
  'app/in.txt': { link: '.env' },
};

/** Plugins that read whatever their id names, each in a notation of its own. */
function readers(root) {
  const asModule = (...names) =>
    `export default ${JSON.stringify(fs.readFileSync(path.resolve(root, ...names), 'utf8'))};`;
  const prefixed = (prefix, read) => ({
    name: prefix,
    resolveId: id => (id.startsWith(prefix) ? `\0${id}` : null),
    load: id => (id.startsWith(`\0${prefix}`) ? read(id.slice(prefix.length + 1)) : null),
  });
  const inQuery = (id, key) => new URLSearchParams(id.split('?')[1]).get(key);
  let stashed;
  return [
    vue({ root }),
    { name: 'alias', resolveId: id => (id.startsWith('@/') ? `${root}/src${id.slice(1)}` : null) },
    prefixed('raw:', asModule),
    prefixed('/@text', asModule),
    prefixed('deep:', name => asModule('src/a/b', decodeURIComponent(name))),
    prefixed('stem:', name => asModule(`${name}.txt`)),
    prefixed('echo:', name => `export { default } from ${JSON.stringify(`@/${name}?raw`)};`),
    prefixed('outer:', name => `export { default } from '@outer/${name}?raw';`),
    { resolveId: id => (id.startsWith('@outer/') ? `${root}/../other${id.slice(6)}` : null) },
    { name: 'load', load: id => inQuery(id, 'file') && asModule(inQuery(id, 'file')) },
    { name: 'transform', transform: (_, id) => inQuery(id, 'add') && asModule(inQuery(id, 'add')) },
    {
      name: 'wrap',
      resolveId: id => (id.endsWith('.wrap') ? path.resolve(root, id) : null),
      load: id => (id.endsWith('.wrap') ? asModule(id.slice(0, -5)) : null),
    },
    {
      name: 'stash',
      resolveId(id, importer) {
        const name = id.startsWith('stash:') ? id.slice(6) : inQuery(importer ?? '', 'stash');
        if (name) stashed = asModule(name);
        return name ? '\0stashed' : null;
      },
      load: id => (id === '\0stashed' ? stashed : null),
    },
  ];
}

function createApp(files) {
  const folder = createFolder({ ...CLOSED, 'app/src/open.txt': 'OPEN-TEXT', 'app/main.js': '' });
  const root = path.join(folder, 'app');
  write(root, { 'package.json': {}, ...shell(), ...installed('vue'), ...files?.(folder) });
  return { folder, root };
}

async function serveApp(files, plugins = readers) {
  const { folder, root } = createApp(files);
  const server = await serveFolder(root, { options: { plugins: plugins(root), cache: false } });
  /** A response, with the generated modules that it imports. */
  const follow = async (url, depth = 2) => {
    const { text } = await server.get(url);
    const urls = [
      ...text.matchAll(/"(\/__web-dev-server__\/barewire\/(?:pack|closure|facade)[^"\\]*)"/g),
    ];
    const more =
      depth === 0 ? [] : await Promise.all(urls.map(([, next]) => follow(next, depth - 1)));
    return [text, ...more].join();
  };
  const ask = (specifier, from = '/index.html', route = 'import.js') =>
    follow(`${ROUTES}${route}?${new URLSearchParams({ specifier, from })}`);
  return { ...server, folder, root, follow, ask };
}

const SPECIFIERS = [
  name => `${name}?vue&src=true`,
  name => `@/../${name}?raw`,
  name => `raw:${name}`,
  name => `/@text${name}`,
  name => `deep:${encodeURIComponent(`../../../${name}`)}`,
  name => `stem:${name.replace(/\.txt$/, '')}`,
  name => `echo:../${name}`,
  name => `${name}.wrap`,
  name => `stash:${name}`,
  name => `./main.js?file=${name}`,
  name => `./main.js?a=1&add=${encodeURIComponent(name)}`,
];

describe('plugins and the access check', () => {
  it('serve an open file in each notation, also to a request', async () => {
    const { ask, root } = await serveApp();
    const file = `${root}/src/open.txt`;
    const OPEN = [
      `${file}?vue&src=true`,
      '@/open.txt?raw',
      `raw:${file}`,
      `/@text${file}`,
      `deep:${encodeURIComponent(file)}`,
      'stem:src/open',
      'echo:open.txt',
      './src/open.txt.wrap',
      'stash:src/open.txt',
      './main.js?file=src/open.txt',
      `./main.js?add=${file}`,
    ];
    for (const specifier of OPEN) expect(await ask(specifier), specifier).to.include('OPEN-TEXT');
  });

  it('give no closed file to a request, by any route or notation', async () => {
    const { ask, follow, folder, root } = await serveApp();
    const names = Object.keys(CLOSED).flatMap(name => {
      const file = path.join(folder, name);
      const relative = path.relative(root, file);
      return [file, relative, `./${relative}`, `src/../${relative}`, `${root}/${relative}`];
    });
    const queries = name =>
      ['file', 'add', 'stash'].map(key => `?${new URLSearchParams({ [key]: name })}`);
    const requests = [
      ...SPECIFIERS.flatMap(spell =>
        ['import.js', 'require.json'].map(route => name => ask(spell(name), '/main.js', route)),
      ),
      ...[0, 1, 2].flatMap(at => [
        name => follow(`/main.js${queries(name)[at]}`),
        name => ask('any', `/main.js${queries(name)[at]}`),
        name =>
          follow(`${ROUTES}closure/main.js.js?suffix=${encodeURIComponent(queries(name)[at])}`),
      ]),
      () => ask('outer:private.txt'),
      () => ask('@outer/private.txt?raw'),
    ];
    const isKept = async (request, name) =>
      void expect(
        await request(name),
        `${name} by request ${requests.indexOf(request)}`,
      ).to.not.include(SECRET);
    for (const request of requests)
      for (const name of names.slice(0, 2)) await isKept(request, name);
    await fc.assert(
      fc.asyncProperty(fc.constantFrom(...requests), fc.constantFrom(...names), isKept),
      { seed: 19, numRuns: 300 },
    );
  });

  it('answer alike whether a closed file exists or not', async () => {
    const { ask } = await serveApp();
    const reasonOf = async name =>
      JSON.parse(await ask(`@outer/${name}`, '/main.js', 'import.json')).failure.message.split(
        '\n',
      )[1];
    expect(await reasonOf('private.txt')).to.equal(await reasonOf('absent.txt'));
  });

  it('open a file outside the root for a specifier in a source, and that file alone', async () => {
    const server = await serveApp(folder => ({
      '../other/a.txt': 'FIRST',
      '../other/b.txt': 'SECOND',
      '../other/c.txt': 'THIRD',
      '../other/d.txt': 'FOURTH',
      'main.js': `import '@outer/a.txt?raw'; import 'raw:${folder}/other/b.txt';
        import './run.js?file=../other/c.txt'; import('@outer/d.txt?raw');`,
    }));
    expect(await load(server))
      .to.include('FIRST')
      .and.include('SECOND')
      .and.include('THIRD');
    expect(await server.ask('@outer/d.txt?raw', '/main.js')).to.include('FOURTH');
    expect(await server.ask('@outer/private.txt?raw', '/main.js')).to.not.include(SECRET);
  });

  it('open no secret for a source, and no path that a package names', async () => {
    const imports = names =>
      names
        .flatMap(name => SPECIFIERS.map(spell => `import ${JSON.stringify(spell(name))};`))
        .join('');
    const server = await serveApp(folder => ({
      'main.js': `import 'dep'; ${imports(['.env', 'in.txt', 'certs/site.pem', `${folder}/app/.env`])}`,
      ...dep(imports([`${folder}/other/private.txt`]).replaceAll('./main.js', './index.js')),
    }));
    const { ask } = server;
    const main = fs.readFileSync(path.join(server.root, 'main.js'), 'utf8');
    for (const [, specifier] of main.matchAll(/import "(.*?)"/g))
      expect(await ask(specifier, '/main.js'), specifier).to.not.include(SECRET);
    expect(await load(server)).to.not.include(SECRET);
    expect(await ask('raw:.env', '/main.js', 'import.json')).to.include('marks it as a secret');
  });

  it('keep a secret out of a build', async () => {
    const { root } = createApp(() => ({
      ...installed('unplugin-vue'),
      'barewire.config.mjs': `import vue from 'unplugin-vue/rollup'; export default { plugins: [vue()] };`,
      'main.js': `import './.env?vue&src=true';`,
    }));
    const { code, output } = await runToEnd([CLI, 'bundle'], root);
    expect([code, fs.existsSync(path.join(root, 'dist'))]).to.deep.equal([1, false]);
    expect(output).to.include('marks it as a secret').and.not.include(SECRET);
  });

  it('refuse closed files to `this.fs`, `this.load` and `this.resolve`, and only watch them', async () => {
    const results = [];
    const server = await serveApp(undefined, root => [
      {
        async transform(_, id) {
          for (const name of id.endsWith('main.js') ? Object.keys(CLOSED) : []) {
            const file = path.join(root, '..', name);
            this.addWatchFile(file);
            const tries = await Promise.allSettled([
              this.fs.readFile(file),
              this.fs.copyFile(file, path.join(root, 'copy.txt')),
              this.load({ id: file }),
              this.load({ id: `\0raw:${file}` }),
            ]);
            results.push(...tries.map(({ status }) => status === 'fulfilled'));
            results.push((await this.resolve(file, id)) !== null);
          }
        },
      },
      readers(root),
    ]);
    await load(server);
    expect(results).to.have.length.of.at.least(25).and.not.include(true);
    expect((await server.get('/__wds-outside-root__/1/other/private.txt')).status).to.equal(403);
  });

  it('show nothing of a closed file that an error names', async () => {
    const server = await serveApp(undefined, root => [
      {
        name: 'failing',
        transform(_, id) {
          const [, key, at] = /\?(\w+)=(\d)/.exec(id) ?? [];
          const file = at && path.join(root, '..', Object.keys(CLOSED)[at]);
          const loc = { line: 1, column: 0, ...(key === 'loc' && { file }) };
          if (file)
            this.error({
              message: `bad ${SECRET}`,
              frame: SECRET,
              loc,
              id: key === 'id' ? file : id,
            });
        },
      },
    ]);
    for (const query of ['id', 'loc'].flatMap(key => [0, 1, 2, 3, 4].map(at => `?${key}=${at}`))) {
      const { failure } = JSON.parse(
        await server.ask(`./main.js${query}`, '/run.js', 'import.json'),
      );
      const shown = failure.message + (await server.get(failure.report)).text;
      expect(shown).to.include('failed on a file that is not served').and.not.include(SECRET);
    }
  });

  it('open no closed file to an import by its path on disk', async () => {
    const { ask, folder } = await serveApp(undefined, () => []);
    expect(await ask(`${folder}/app/src/open.txt?raw`)).to.include('OPEN-TEXT');
    for (const name of Object.keys(CLOSED))
      expect(await ask(`${folder}/${name}?raw`)).to.not.include(SECRET);
  });
});
