// The builds that the project's own Vite makes.
import fs from 'node:fs';
import path from 'node:path';
import { expect } from 'chai';
import { visit } from '../support/browser.js';
import { CLI, runToEnd, start } from '../support/process.js';
import {
  checkout,
  createFolder,
  html,
  installed,
  pkg,
  shell,
  value,
  write,
} from '../support/project.js';
import { get, until } from '../support/server.js';
import { visitFolder } from '../support/static.js';
import { installedVite, VITE_MAJORS, withVite } from '../support/vite.js';

const NO_NODE_ENV = { NODE_ENV: undefined };
const copyOf = file => fs.readFileSync(path.join(checkout, 'node_modules', file), 'utf8');

/** The text of each file in a folder, by name. */
const contentsOf = folder =>
  Object.fromEntries(
    fs
      .readdirSync(folder, { recursive: true })
      .filter(
        name => name !== '.barewire-files.json' && fs.statSync(path.join(folder, name)).isFile(),
      )
      .map(name => [name, fs.readFileSync(path.join(folder, name), 'latin1')]),
  );

async function build(root, ...args) {
  const { code, output } = await runToEnd([CLI, 'build', ...args], root, NO_NODE_ENV);
  expect(code, output).to.equal(0);
  return output;
}

async function refusalOf(root, ...args) {
  const { code, output } = await runToEnd([CLI, 'build', ...args], root, NO_NODE_ENV);
  expect(code, output).to.equal(1);
  return output;
}

for (const major of VITE_MAJORS) {
  describe(`a build by Vite ${major}`, () => {
    it('is that of `vite build`, byte for byte, while no alias is in force', async () => {
      const config = `({ mode }) => ({
        base: 'https://cdn.example.com/shop/', define: { __MODE__: JSON.stringify(mode) },
        build: { target: 'es2017', sourcemap: 'hidden', manifest: true, rollupOptions: { external: ['shared'], output: { entryFileNames: 'js/[name].js' } } },
        plugins: [{ name: 'lister', closeBundle: () => fs.writeFileSync(at('dist/list.txt'), fs.readdirSync(at('dist')).filter(name => name[0] !== '.').join()) }],
      })`;
      const root = createFolder({
        ...withVite(config, `import fs from 'node:fs';`, major),
        ...shell('main.ts'),
        ...installed('classnames'),
        'barewire.config.json': { environments: { slim: { alias: { classnames: false } } } },
        '.env.staging': 'VITE_API=staging\nREACT_APP_KEY=private',
        'main.ts': `import names from 'classnames'; import 'shared'; import './a.css'; import logo from './logo.svg';
          new Worker(new URL('./job.js', import.meta.url), { type: 'module' });
          export default [names(self.name ?? 1), logo, __MODE__, import.meta.env, process.env.VITE_API, import('./late.js')];`,
        'a.css': 'p { color: red }',
        'logo.svg': '<svg/>',
        'late.js': value(1),
        'job.js': `import one from './late.js'; postMessage(one);`,
        'public/robots.txt': 'robots',
      });
      const [dist, vite] = [
        path.join(root, 'dist'),
        path.join(root, 'node_modules/vite/bin/vite.js'),
      ];
      const own = await runToEnd([vite, 'build', '--mode', 'staging'], root, NO_NODE_ENV);
      expect(own.code, own.output).to.equal(0);
      const expected = contentsOf(dist);
      write(root, { dist: null });
      expect(await build(root, '--mode', 'staging')).to.match(/In total: \d+ files, [\d.]+ kB/);
      expect(contentsOf(dist)).to.deep.equal(expected);
      expect(expected).to.include.keys('js/index.js', 'js/index.js.map', 'robots.txt', 'list.txt');
    });

    it('has the environment in modules, workers and script tags, which share one instance', async () => {
      const tags = ['/vendor/jquery-3.7.1.min.js', 'js/plugin.js', '/vendor/counter.js']
        .map(src => `<script src="${src}"></script>`)
        .join('');
      const root = createFolder({
        ...withVite(
          `{ base: './', build: { target: 'esnext', rollupOptions: { input: [at('index.html'), at('deep/other.html')], output: { chunkFileNames: 'js/a/[name].js' } } } }`,
          '',
          major,
        ),
        ...shell(),
        ...installed('zepto'),
        ...pkg('jquery-more', {}, { 'index.js': `require('jquery').fn.more = () => 'more';` }),
        'barewire.config.json': {
          provide: { Given: './given.js' },
          environments: {
            slim: { alias: { jquery: 'zepto', api: './fake.ts', counter: './counter.js' } },
          },
        },
        '.env.slim': 'VITE_WORD=of slim',
        'index.html': html(tags),
        'deep/other.html': html('', '<script type="module" src="/other.js"></script>'),
        'other.js': `import $ from 'jquery'; window.result = { value: typeof $.zepto };`,
        'public/vendor/jquery-3.7.1.min.js': copyOf('jquery3/dist/jquery.min.js'),
        'public/vendor/counter.js': 'window.Counter = {};',
        'js/plugin.js': `jQuery.fn.shout = () => 'loud';`,
        'counter.js': 'export let count = 0; export default { add: () => ++count };',
        'fake.ts': `export default 'fake' as string;`,
        'given.js': value('given'),
        'typed.ts': 'export default Given as string;',
        'job.js': `import api from 'api'; postMessage(api);`,
        'main.js': `import $ from 'jquery'; import 'jquery-more'; import { count } from 'counter'; import given from './typed.ts';
          const worker = new Worker(new URL('./job.js', import.meta.url), { type: 'module' });
          Counter.add();
          export default [typeof $.zepto, $ === jQuery, $().shout(), jQuery().more(), count, given, import.meta.env.VITE_WORD,
            (await new Promise(done => (worker.onmessage = done))).data];`,
      });
      expect(await build(root, '--env', 'slim')).to.not.include('nothing in this build uses');
      const dist = path.join(root, 'dist');
      expect(await (await visitFolder(dist, '/any')).result()).to.deep.equal([
        ...['object', true, 'loud', 'more', 1, 'given', 'of slim', 'fake'],
      ]);
      expect(await (await visitFolder(dist, '/any', 'deep/other.html')).result()).to.equal(
        'object',
      );
    });

    it("loses no file of the user's, and removes only its own", async () => {
      const config = `{ build: { outDir: 'www', emptyOutDir: true, lib: { entry: 'main.js', name: 'Lib', formats: ['es', 'umd'], fileName: process.env.ROUND } },
        plugins: [{ name: 'writer', closeBundle: () => fs.writeFileSync(at('www/sw-' + process.env.ROUND + '.js'), '') }] }`;
      const root = createFolder({
        ...withVite(config, `import fs from 'node:fs';`, major),
        'main.js': value(1),
        'public/robots.txt': 'public',
        'www/notes.txt': 'mine',
        'www/robots.txt': 'mine too',
      });
      const round = ROUND => runToEnd([CLI, 'build'], root, { ROUND });
      const www = () => contentsOf(path.join(root, 'www'));
      const refused = await round('one');
      expect([refused.code, refused.output.includes('www/robots.txt')]).to.deep.equal([1, true]);
      expect(www()).to.include({ 'notes.txt': 'mine', 'robots.txt': 'mine too' });
      write(root, { 'www/robots.txt': null });
      for (const name of ['one', 'two']) expect((await round(name)).code).to.equal(0);
      expect(www()).to.have.keys('notes.txt', 'robots.txt', 'two.js', 'two.umd.cjs', 'sw-two.js');
    });

    it('builds again after an edit under --watch, and is served by `preview`', async () => {
      const root = createFolder({
        ...withVite(`{ base: '/shop/' }`, '', major),
        ...shell(),
        'main.js': value('one'),
      });
      const watching = start([CLI, 'build', '--watch'], root);
      await watching.printed(/In total/);
      const [, url] = await start([CLI, 'preview', '--port', 0], root).printed(/Page +(\S+)/);
      expect(await (await visit(`${url}a/route`)).result()).to.equal('one');
      expect((await get(url, '/shop/', { Host: 'elsewhere.example' })).status).to.equal(403);
      write(root, { 'main.js': value('two') });
      await watching.printed(/In total[^]*In total/);
      expect(await (await visit(url)).result()).to.equal('two');
      await until(() => fs.readdirSync(path.join(root, 'dist/assets')).length === 1);
    });
  });
}

describe('a build by Vite', () => {
  it('keeps the files of an earlier build where `emptyOutDir` is false', async () => {
    const config = `({ mode }) => ({ build: { emptyOutDir: false, lib: { entry: 'main.js', formats: ['es'], fileName: mode } } })`;
    const root = createFolder({ ...withVite(config), 'main.js': value(1) });
    for (const mode of ['a', 'b']) await build(root, '--mode', mode);
    expect(contentsOf(path.join(root, 'dist'))).to.have.keys('a.js', 'b.js');
  });

  it('refuses a folder that holds the project, and a secret', async () => {
    const root = createFolder({
      ...withVite('{}'),
      ...shell(),
      'main.js': value(1),
      'site.pem': 'HUSH',
    });
    expect(await refusalOf(root, '--out', '.')).to.include('it holds the project');
    write(root, { 'main.js': `export { default } from './site.pem?raw';` });
    expect(await refusalOf(root))
      .to.include('marks it as a secret')
      .and.not.include('HUSH');
    expect(fs.readdirSync(root)).to.not.include.members(['dist']);
  });

  it('takes entries, the base and maps from the command, and lists a script in the manifest', async () => {
    const root = createFolder({
      ...withVite(`{ build: { rollupOptions: { input: ['other.js'] } } }`),
      'js/main.ts': value(1),
      'other.js': '',
    });
    await build(root, 'js/main.ts', '--out', 'public/build', '--base', '/build/', '--sourcemap');
    const files = contentsOf(path.join(root, 'public/build'));
    const manifest = JSON.parse(files['.vite/manifest.json']);
    expect(manifest).to.have.keys('js/main.ts');
    expect(files).to.include.keys(`${manifest['js/main.ts'].file}.map`);
  });

  it("keeps barewire's own ways where there is only the `plugins` option", async () => {
    const root = createFolder({
      ...installedVite(),
      ...shell(),
      ...installed('preact'),
      'package.json': { dependencies: { preact: '*' } },
      'barewire.config.mjs': `export default { plugins: [{ name: 'stamp', renderChunk: code => code.replace('__MARK__', 'rendered') }] };`,
      '.env': 'REACT_APP_NAME=shop',
      'index.html': html('<script src="js/old.js"></script>'),
      'js/old.js': 'var old = 1;',
      'parts/a.js': value('a'),
      'typed.ts': `export default Buffer.from('hi' as string).toString('hex');`,
      'main.js': `import hex from './typed.ts';
        export default ['__MARK__', old, (<b />).type, require.context('./parts', false, /js$/).keys(), process.env.REACT_APP_NAME, hex];`,
    });
    await build(root);
    expect(await (await visitFolder(path.join(root, 'dist'))).result()).to.deep.equal([
      'rendered',
      1,
      'b',
      ['./a.js'],
      'shop',
      '6869',
    ]);
  });
});
