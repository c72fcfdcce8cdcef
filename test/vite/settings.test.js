import fs from 'node:fs';
import path from 'node:path';
import { expect } from 'chai';
import { buildFolder } from '../support/build.js';
import { open, run, visit } from '../support/browser.js';
import { openHot } from '../support/hot.js';
import { CLI, runToEnd, start } from '../support/process.js';
import { createFolder, dep, html, pkg, value } from '../support/project.js';
import { ROUTES, serve } from '../support/server.js';
import { visitFolder } from '../support/static.js';
import { createSuite, expectToPass } from '../support/suite.js';
import { VITE_MAJORS, withVite } from '../support/vite.js';
import { configure } from '../../packages/server/index.ts';

const APP = `({ command, mode }) => ({
  build: { target: 'esnext', commonjsOptions: { include: [/node_modules/, /\\.cjs$/] } },
  envDir: 'env', envPrefix: 'APP_', publicDir: 'static',
  define: { __WHEN__: JSON.stringify([command, mode]), __FLAGS__: { on: true } },
  resolve: {
    conditions: ['shop'],
    alias: [
      { find: /^~(.+)/, replacement: at('lib/$1') },
      { find: '/@/', replacement: at('src') + '/' },
      { find: '@', replacement: '/src' },
      { find: '@/shadowed', replacement: at('lib/a.js') },
      { find: './platform', replacement: './platform.web' },
      { find: 'first', replacement: 'second' },
      { find: 'second', replacement: 'absent' },
      { find: '@theme', replacement: 'virtual:theme' },
    ],
  },
  plugins: [
    Promise.resolve([{ name: 'theme', resolveId: id => (id === 'virtual:theme' ? '\\0theme' : null), load: id => (id === '\\0theme' ? 'export default "dark"' : null) }]),
    { name: 'adds', config: () => ({ define: { __ADDED__: '1' } }) },
    { name: 'other command', apply: command === 'serve' ? 'build' : 'serve', transform: () => 'throw 1' },
    { name: 'vite-plugin-checker', apply: 'serve', config() { throw new Error('it is to be left out'); } },
  ],
})`;

const FILES = {
  'main.js': `import a from '~a'; import b from '@/b'; import again from '/@/b'; import shadowed from '@/shadowed';
    import platform from './src/uses-platform.js'; import first from 'first'; import dep from 'dep'; import theme from '@theme';
    import { build } from 'dual'; import required from './requires-dual.cjs';
    export default [a, b, again, shadowed, platform, first, dep, theme, build, required, __WHEN__, __FLAGS__.on, __ADDED__,
      import.meta.env.APP_NAME, import.meta.env.VITE_OTHER ?? 'hidden', await (await fetch('/note.txt')).text()];`,
  'lib/a.js': value('a'),
  'src/b.ts': value('b'),
  'src/shadowed.js': value('the first match'),
  'src/uses-platform.js': `export { default } from './platform';`,
  'src/platform.js': value('node'),
  'src/platform.web.js': value('web'),
  'env/.env': 'APP_NAME=Shop\nVITE_OTHER=1',
  'static/note.txt': 'note',
  'requires-dual.cjs': `module.exports = require('dual').build;`,
  ...pkg(
    'dual',
    { main: 'main.js', module: 'module.js' },
    { 'main.js': `exports.build = 'main';`, 'module.js': `export const build = 'module';` },
  ),
  ...pkg('second', {}, { 'index.js': value('no chain') }),
  ...dep(
    value('plain'),
    { 'shop.js': value('shop') },
    { exports: { shop: './shop.js', default: './index.js' } },
  ),
};

const expected = when => [
  ...['a', 'b', 'b', 'the first match', 'web', 'no chain', 'shop', 'dark', 'module', 'module'],
  ...[when, true, 1, 'Shop', 'hidden', 'note'],
];

const SWAPPED = {
  ...withVite(
    `{ define: { __A__: '"vite"', __B__: '"vite"' }, resolve: { alias: { vendor: at('full.js'), '@': at('.') } } }`,
  ),
  'main.js': `import vendor from 'vendor'; import api from '@/api'; export default [vendor, api, __A__, __B__];`,
  'full.js': value('full'),
  'slim.js': value('slim'),
  'api.js': value('real'),
  'fake.js': value('fake'),
};
const OWN = {
  define: { __A__: '"own"' },
  environments: {
    slim: { alias: { vendor: './slim.js', './api.js': './fake.js' }, define: { __B__: '"slim"' } },
  },
};
const SLIM = ['slim', 'fake', 'own', 'slim'];

async function buildWithConfig(folder, ...args) {
  const { code, output } = await runToEnd([CLI, 'build', ...args], folder);
  expect(code, output).to.equal(0);
  return path.join(folder, 'dist');
}

describe('a Vite config', () => {
  for (const vite of VITE_MAJORS) {
    it(`gives its settings and plugins to the server and to a build, with Vite ${vite}`, async () => {
      const tab = await open(FILES['main.js'], { ...FILES, ...withVite(APP, '', vite) });
      expect(await tab.result()).to.deep.equal(expected(['serve', 'development']));
      expect(tab.server.log()).to.equal('');
      const built = await visitFolder(await buildWithConfig(tab.server.folder));
      expect(await built.result()).to.deep.equal(expected(['build', 'production']));
    });
  }

  it('asks only its `pre` plugins about an import that names a file', async () => {
    const plugins = `{ plugins: [
      { name: 'normal', resolveId: id => (/^(dep|lacking|\\.\\/own)$/.test(id) ? at('other.js') : null),
        async transform(code, id) { if (id.endsWith('/main.js')) return code.replace('ASKED', path.basename((await this.resolve('./own', id, { skipSelf: false })).id)); } },
      { name: 'pre', enforce: 'pre', resolveId: id => (id === './early' ? at('other.js') : null) },
    ] }`;
    const tab = await open(
      `import a from 'dep'; import b from './own'; import c from 'lacking'; import d from './early';
      export default [a, b, c, d, 'ASKED'];`,
      {
        ...withVite(plugins),
        'node_modules/dep/index.js': `module.exports = 'dep';`,
        ...Object.fromEntries(
          ['own', 'early', 'other'].map(name => [`${name}.js`, `export default '${name}';`]),
        ),
      },
    );
    const wanted = ['dep', 'own', 'other', 'other', 'own.js'];
    expect(await tab.result()).to.deep.equal(wanted);
    const built = await visitFolder(await buildWithConfig(tab.server.folder));
    expect(await built.result()).to.deep.equal(wanted);
  });

  it('sets JSX, and with a mode of its own chooses the variables', async () => {
    const files = {
      ...withVite(
        `{ mode: 'staging', oxc: { jsxInject: 'const make = tag => tag', jsx: { runtime: 'classic', pragma: 'make' } } }`,
      ),
      '.env.staging': 'VITE_AT=staging',
    };
    const main = `export default [<b />, import.meta.env.MODE, import.meta.env.VITE_AT, process.env.NODE_ENV];`;
    expect(await run(main, files, { main: 'main.jsx' })).to.deep.equal([
      'b',
      'staging',
      'staging',
      'development',
    ]);
  });

  it('takes the fields that a plugin adds for the browser, and headers, but opens nothing', async () => {
    const outside = createFolder({ 'closed.txt': 'closed' });
    const config = `{
      server: { allowedHosts: true, cors: true, fs: { strict: false, allow: ['/'] }, headers: { 'Cross-Origin-Opener-Policy': 'same-origin', 'Access-Control-Allow-Origin': '*' } },
      plugins: [{ name: 'fields', configEnvironment: () => ({ resolve: { mainFields: ['source', 'browser', 'module'] } }) }],
    }`;
    const main = `import dep from 'dep';
      export default [dep, await import('${outside}/closed.txt?raw').catch(() => 'refused')];`;
    const files = {
      ...withVite(config),
      ...dep(value('main'), { 'source.js': value('source') }, { source: 'source.js' }),
    };
    const tab = await open(main, files);
    expect(await tab.result()).to.deep.equal(['source', 'refused']);
    const { headers } = await tab.server.get('/', { Origin: 'http://evil.test' });
    expect(headers).to.include({ 'cross-origin-opener-policy': 'same-origin' });
    expect(headers).to.not.have.property('access-control-allow-origin');
    expect((await tab.server.get('/', { Host: 'evil.test' })).status).to.equal(403);
  });

  it('moves the root of the command, whose banner names it and the plugins left out', async () => {
    const folder = createFolder({
      ...withVite(`{ root: 'site', base: '/shop/', plugins: [{ name: 'vite-tsconfig-paths' }] }`),
      'barewire.config.json': { alias: { vendor: './slim.js' } },
      'slim.js': value('slim'),
      'shared.js': value('shared'),
      'site/index.html': html(),
      'site/run.js': `import vendor from 'vendor'; import shared from '../shared.js';
        window.result = { value: [location.pathname, vendor, shared] };`,
    });
    const server = start([CLI], folder);
    const [, url] = await server.printed(
      /Page +(\S+)[^]*Vite config +vite\.config\.ts\s+Left out +vite-tsconfig-paths/,
    );
    expect(await (await visit(url)).result()).to.deep.equal(['/shop/', 'slim', 'shared']);
  });

  describe('under environments', () => {
    it('yields to them on a page and in a build, and the inspector tells the files apart', async () => {
      const { url, folder, get } = await serve({ ...SWAPPED, 'barewire.config.json': OWN });
      expect(await (await visit(url)).result()).to.deep.equal(['full', 'real', 'own', 'vite']);
      expect(await (await visit(`${url}?barewire=slim`)).result()).to.deep.equal(SLIM);
      expect(
        await (await visitFolder(await buildWithConfig(folder, '--env', 'slim'))).result(),
      ).to.deep.equal(SLIM);
      const { text } = await get(ROUTES);
      expect(text).to.include('<th>alias vendor</th><td>vite.config.ts</td>');
      expect(text).to.include('<th>define.__B__</th><td>vite.config.ts</td>');
      expect(text).to.include('<th>define.__A__</th><td>barewire.config.json</td>');
    });

    it('yields to them under the test runner', async () => {
      const test = `import { expect } from 'chai'; import seen from '../main.js';
        it('is slim', () => expect(seen).to.deep.equal(${JSON.stringify(SLIM)}));`;
      await expectToPass(createSuite({ ...SWAPPED, 'test/a.test.js': test }, OWN), 1, {
        BAREWIRE_ENV: 'slim',
      });
    });

    it('is named by `why` for the aliases that come from it', async () => {
      const folder = createFolder({ ...SWAPPED, 'barewire.config.json': OWN });
      const { stdout } = await runToEnd([CLI, 'why', '@/api', '--env', 'slim'], folder);
      expect(stdout).to.match(
        /"@" → .* from vite\.config\.ts\n.*"\.\/fake\.js" +from barewire\.config\.json\n +file +fake\.js/,
      );
    });
  });

  describe('beside options of barewire', () => {
    const marking = withVite(
      `{ resolve: { alias: { vendor: '/full.js' } } }`,
      `import fs from 'node:fs'; fs.writeFileSync(__dirname + '/ran', '');`,
    );
    const hasRun = ({ folder }) => fs.existsSync(path.join(folder, 'ran'));

    it('runs unless it is told not to', async () => {
      const servers = [
        await serve(marking, { options: { pack: true } }),
        await serve({ ...marking, 'barewire.config.json': {} }),
        await serve(marking, { options: { vite: false } }),
        await serve(marking),
        await serve(
          { ...marking, 'vite.config.ts': null, 'other.ts': marking['vite.config.ts'] },
          { options: { vite: 'other.ts' } },
        ),
      ];
      expect(servers.map(hasRun)).to.deep.equal([true, true, false, true, true]);
    });

    const BROKEN = {
      'imports what is absent': [withVite('{}', `import 'not-installed';`), 'not-installed'],
      'has a syntax error': [withVite('{ a b }'), 'vite.config.ts'],
      'has a hook that throws': [
        withVite(`{ plugins: [{ name: 'a', config() { throw new Error('no luck'); } }] }`),
        'no luck',
      ],
      'names a root that is absent': [withVite(`{ root: 'gone' }`), 'does not exist'],
      "has a compiler that barewire's config has too": [
        {
          ...withVite(`{ plugins: [{ name: 'vite:vue' }] }`),
          'barewire.config.mjs': `export default { plugins: [{ name: 'unplugin-vue' }] };`,
        },
        'Remove "unplugin-vue" from barewire',
      ],
      'has no Vite': [
        { 'vite.config.ts': `export default { resolve: { alias: { a: 'b' } } };` },
        '"vite" is not installed',
      ],
    };
    for (const [fault, [files, cause]] of Object.entries(BROKEN)) {
      it(`shows in the page, and stops all other work, where it ${fault}`, async () => {
        const tab = await open(value(1), { ...files, 'a.test.js': `it('a', () => {});` });
        await tab.page.waitForFunction('window.result?.value === 1');
        await tab.page.getByText(cause).first().waitFor();
        expect(tab.server.log()).to.include('barewire goes on without it');
        for (const command of ['build', 'check', 'test']) {
          if (command === 'build' && fault.includes('root')) continue;
          const { code, output } = await runToEnd([CLI, command], tab.server.folder);
          expect(code, output).to.equal(1);
          expect(output).to.include('vite.config.ts cannot run: ').and.include(cause);
        }
      });
    }

    it('runs once what it lacked is installed', async () => {
      const tab = await open(
        `export default typeof __SET__;`,
        withVite(`{ define: { __SET__: one } }`, `import one from 'late';`),
      );
      await tab.page.getByText('late').first().waitFor();
      tab.server.write(pkg('late', { type: 'module' }, { 'index.js': value(1) }));
      expect(await (await tab.reload()).result()).to.equal('number');
    });

    it('stops `check` at a setting that development cannot follow', async () => {
      const folder = createFolder({
        ...withVite(`{ resolve: { preserveSymlinks: true } }`),
        'index.html': html(),
      });
      const { code, output } = await runToEnd([CLI, 'check'], folder);
      expect([code, output.includes('cannot follow "resolve.preserveSymlinks"')]).to.deep.equal([
        1,
        true,
      ]);
    });

    it('loses only the settings that barewire cannot follow', async () => {
      const config = `{ base: '/a/', define: { __OK__: '1', 'a-b': '1' }, server: { proxy: { '/api': 'nowhere', '/ok': 'http://127.0.0.1:1' } } }`;
      const warnings = [];
      const folder = createFolder(withVite(config));
      const { options } = await configure({
        folder,
        front: {},
        warn: text => warnings.push(text),
      });
      expect(options).to.deep.include({
        base: '/a/',
        define: { __OK__: '1' },
        proxy: { '/ok': { target: 'http://127.0.0.1:1', changeOrigin: true } },
      });
      expect(warnings).to.have.length(2);
      expect(warnings.join()).to.include('define.a-b').and.include('proxy./api');
    });

    it('is an error where the option names no file', async () => {
      const error = await configure({
        folder: createFolder(),
        options: { vite: 'gone.ts' },
      }).catch(e => e);
      expect(error.message).to.include('"vite" names "gone.ts", which is no file');
    });
  });

  it('runs again when it or a file that it imports changes, and the last good one holds', async () => {
    const word = text => ({ 'word.ts': `export const word: string = ${text};` });
    const config = key =>
      withVite(
        `{ define: { __WORD__: JSON.stringify(${key}) } }`,
        `import { word } from './word';`,
      )['vite.config.ts'];
    const tab = await openHot('window.word = __WORD__', {
      ...withVite('{}'),
      'vite.config.ts': config('word'),
      ...word('"one"'),
    });
    await tab.shows('window.word', 'one');
    tab.save(word('"two"'));
    await tab.shows('window.word', 'two');
    tab.save(word('"open'));
    await tab.server.get('/');
    expect(tab.server.log()).to.include('the last good one stays in force');
    tab.save({ ...word('"three"'), 'vite.config.ts': config('word + "!"') });
    await tab.shows('window.word', 'three!');
  });
});

describe('the `plugins` option', () => {
  it("keeps the options of React's plugins, and leaves out their refresh and an idle SWC", async () => {
    const told = [];
    const transform = () => null;
    const plugins = [
      {
        name: 'vite:react-babel',
        transform,
        transformIndexHtml: transform,
        configResolved: ({ server }) => void told.push(server.hmr === false),
      },
      { name: 'vite:react-refresh', load: transform },
      { name: 'vite:react-swc', apply: 'serve', transform },
      {
        name: 'vite:react-swc',
        apply: 'build',
        config: () => ({ esbuild: { jsxImportSource: 'other' } }),
      },
      { name: 'another', configResolved: ({ server }) => void told.push(server.hmr === false) },
    ];
    const { options } = await configure({
      folder: createFolder(),
      options: { plugins },
    });
    expect(told).to.deep.equal([true, false]);
    expect(options.plugins.filter(each => each.transform).map(({ name }) => name)).to.deep.equal([
      'vite:react-babel',
    ]);
    expect(options.plugins.some(each => each.transformIndexHtml)).to.equal(false);
    expect(options.viteRun).to.deep.include({
      leftOut: ['vite:react-refresh'],
      jsx: { jsxImportSource: 'other' },
    });
  });

  it('sorts and filters them, and runs `config` and `configResolved`', async () => {
    const order = [];
    let resolved;
    const noting = (name, more) => ({ name, config: () => void order.push(name), ...more });
    const plugins = [
      noting('late', { enforce: 'post' }),
      Promise.resolve(noting('promised')),
      noting('early', { enforce: 'pre' }),
      noting('for a build', { apply: 'build' }),
      noting('declining', { apply: (_, { command }) => command !== 'serve' }),
      {
        name: 'for the server',
        applyToEnvironment: ({ name }) => name === 'ssr',
        transform: () => 'throw 1',
      },
      {
        name: 'setting',
        config: () => ({ define: { __SET__: '1' }, resolve: { alias: { short: '/long.js' } } }),
        configResolved: config => void (resolved = config),
      },
    ];
    const tab = await open(
      `import short from 'short'; export default [__SET__, short];`,
      { 'long.js': value('long') },
      { options: { plugins } },
    );
    expect(await tab.result()).to.deep.equal([1, 'long']);
    expect(order).to.deep.equal(['early', 'promised', 'late']);
    expect(resolved).to.include({
      root: tab.server.folder,
      mode: 'development',
      command: 'serve',
      base: '/',
    });
  });
});

describe('the default import of CommonJS', () => {
  const files = {
    'main.js': `import own from 'dep'; import inner from 'outer'; export default [own, (await import('dep')).default, inner].map(each => typeof each);`,
    ...dep(
      `Object.defineProperty(exports, '__esModule', { value: true }); exports.default = () => {};`,
    ),
    ...pkg('outer', { type: 'module' }, { 'index.js': `export { default } from 'dep';` }),
    ...pkg('vite', { version: '7.0.0' }, {}),
  };
  const declaring = vite => ({ 'package.json': { type: 'module', devDependencies: { vite } } });
  const OLD = ['function', 'function', 'object'];

  it('follows the Vite that the project declares, in its own files', async () => {
    const tab = await open(files['main.js'], { ...files, ...declaring('^6.0.0') });
    expect(await tab.result()).to.deep.equal(OLD);
    expect(
      await (await visitFolder((await buildFolder(tab.server.folder)).site)).result(),
    ).to.deep.equal(OLD);
    for (const [range, seen] of [
      ['^8', ['object', 'object', 'object']],
      ['catalog:', OLD],
    ]) {
      tab.server.write(declaring(range));
      expect(await (await tab.reload()).result(), range).to.deep.equal(seen);
    }
  });
});
