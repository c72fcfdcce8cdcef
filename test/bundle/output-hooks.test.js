import fs from 'node:fs';
import path from 'node:path';
import { expect } from 'chai';
import { buildFolder } from '../support/build.js';
import { CLI, runToEnd } from '../support/process.js';
import { checkout, createFolder, html, shell, value, write } from '../support/project.js';
import { visitFolder } from '../support/static.js';

const project = (main, files) =>
  createFolder({ 'package.json': {}, ...shell(), 'main.js': main, ...files });
const read = (...parts) => fs.readFileSync(path.join(...parts), 'utf8');
const withoutHash = name => name.replace(/-[\w-]{8}(?=\.)/, '');
const filesIn = folder =>
  fs
    .readdirSync(folder, { recursive: true })
    .filter(name => fs.statSync(path.join(folder, name)).isFile());
const failureOf = (root, ...plugins) =>
  buildFolder(root, { plugins }).then(
    () => 'It was built.',
    ({ message }) => message,
  );

describe('the output hooks of plugins', () => {
  it("run once each and in Vite's order, and see the whole bundle with the ids that they know", async () => {
    const root = project(
      `import './a.css'; new Worker(new URL('./worker.js', import.meta.url), { type: 'module' }); export default import('./late.js');`,
      {
        'a.css': 'p { top: 0 }',
        'late.js': value(1),
        'worker.js': `import one from './late.js'; postMessage(one);`,
        'public/robots.txt': '',
      },
    );
    const [log, seen] = [[], { parsed: [] }];
    const logs = name => () => void log.push(name);
    const plugins = [
      {
        name: 'late',
        enforce: 'post',
        generateBundle: (_, bundle) => void log.push(`late sees page: ${'index.html' in bundle}`),
      },
      {
        name: 'all',
        buildStart: logs('buildStart'),
        buildEnd: logs('buildEnd'),
        renderStart: logs('renderStart'),
        renderChunk: logs('renderChunk'),
        moduleParsed: ({ id }) => void seen.parsed.push(id),
        transformIndexHtml: (_, { chunk }) => void log.push(`page of ${chunk.name}`),
        generateBundle(_, bundle) {
          log.push('generateBundle');
          seen.bundle = { ...bundle };
        },
      },
    ];
    await buildFolder(root, { plugins }, { sourcemap: true });
    expect(log).to.deep.equal([
      ...['buildStart', 'buildEnd', 'renderStart', 'renderChunk', 'renderChunk'],
      ...['generateBundle', 'page of run', 'late sees page: true'],
    ]);
    const ids = ['run.js', 'main.js', 'a.css'].map(name => path.join(root, name));
    expect(seen.parsed).to.have.members([...ids, path.join(root, 'late.js')]);
    expect(Object.keys(seen.bundle).map(withoutHash)).to.have.members([
      ...['run', 'late', 'worker'].flatMap(name => [`assets/${name}.js`, `assets/${name}.js.map`]),
      'assets/a.css',
    ]);
    const entry = Object.values(seen.bundle).find(({ isEntry }) => isEntry);
    expect(entry.facadeModuleId).to.equal(ids[0]);
    expect(entry.moduleIds).to.include(ids[1]);
    expect(entry.modules[ids[1]].renderedLength).to.be.above(0);
    const [sheet] = entry.viteMetadata.importedCss;
    expect(seen.bundle[sheet].source.trim()).to.equal('p{top:0}');
  });

  for (const base of ['/app/', './']) {
    it(`change chunks, pages and files, and emit more, under the base ${base}`, async () => {
      const root = project(
        `import { urls } from 'virtual:urls'; import './gone.css'; await import('./styled.js');
        const text = async url => (await fetch(url)).text();
        export default ['__MARK__', window.intro, window.early, document.title, await text(urls[0]), await text(urls[1]),
          (await import(/* @vite-ignore */ urls[2])).default, (await import(new URL('fixed/it.js', location).href)).default,
          await text('robots.txt'), await text('made.json'), document.styleSheets.length];`,
        {
          'index.html': html('<title>Blank</title>'),
          'gone.css': 'p { top: 0 }',
          'styled.js': `import './also-gone.css';`,
          'also-gone.css': 'p { left: 0 }',
          'early.ts': `window.early = 'early' as string;`,
          'part.ts': `export default 'part' as string;`,
          'fixed.js': `export default (await import('./part.ts')).default + ' again';`,
          'public/robots.txt': 'public',
        },
      );
      let late;
      const maker = {
        name: 'maker',
        buildStart() {
          this.emitFile({ type: 'chunk', id: 'fixed.js', fileName: 'fixed/it.js' });
          this.emitFile({ type: 'asset', fileName: 'robots.txt', source: 'emitted' });
          late = this.emitFile({ type: 'asset', fileName: 'made.json' });
        },
        resolveId: id => (id === 'virtual:urls' ? '\0urls' : null),
        load(id) {
          if (id !== '\0urls') return null;
          const a = this.emitFile({ type: 'asset', name: 'a.txt', source: 'a' });
          const b = this.emitFile({ type: 'asset', fileName: 'b #.txt', source: Buffer.from('b') });
          const part = this.emitFile({ type: 'chunk', id: path.join(root, 'part.ts') });
          return `export const urls = [import.meta.ROLLUP_FILE_URL_${a}, "__VITE_ASSET__${b}__", import.meta.ROLLUP_FILE_URL_${part}];`;
        },
        intro: 'window.intro = "intro";',
        renderChunk: code => code.replace('__MARK__', 'rendered'),
        transformIndexHtml: {
          order: 'pre',
          handler: () => [{ tag: 'script', attrs: { type: 'module', src: '/early.ts' } }],
        },
        generateBundle() {
          this.setAssetSource(late, this.getFileName(late));
        },
      };
      const editor = {
        name: 'editor',
        enforce: 'post',
        generateBundle(_, bundle) {
          for (const name of Object.keys(bundle)) if (name.endsWith('.css')) delete bundle[name];
          const page = bundle['index.html'];
          page.source = page.source.replace('Blank', 'Edited').replace(/<link rel="style.*?>/, '');
        },
      };
      const { site } = await buildFolder(root, { base, plugins: [maker, editor] });
      expect(filesIn(site).filter(name => name.endsWith('.css'))).to.deep.equal([]);
      expect(await (await visitFolder(site, '/app')).result()).to.deep.equal([
        ...['rendered', 'intro', 'early', 'Edited', 'a', 'b'],
        ...['part', 'part again', 'emitted', 'made.json', 0],
      ]);
    });
  }

  it('stop the build with their name where they fail, or emit what may not be written or read', async () => {
    const root = project(value(1), { '.env': 'top-secret' });
    const emits = file => ({
      name: 'bad',
      generateBundle() {
        this.emitFile({ type: 'asset', source: '', ...file });
      },
    });
    const names = ['../a.txt', 'a/../../a.txt', '/a.txt', '.env', '.barewire-files.json'];
    const plugins = [
      ...names.map(fileName => emits({ fileName })),
      emits({ name: 'a.txt', originalFileName: '.env' }),
      emits({ name: 'a.txt', source: 1 }),
      emits({ type: 'chunk', id: 'main.js' }),
      { name: 'bad', generateBundle: (_, all) => void (all['../a'] = { source: '' }) },
      { name: 'bad', renderChunk: () => Promise.reject(new Error('no')) },
      { name: 'bad', renderStart: () => Promise.reject(new Error('no')) },
    ];
    for (const plugin of plugins)
      expect(await failureOf(root, plugin)).to.match(/^The plugin "bad" failed/);
    const chunk = {
      name: 'bad',
      buildStart() {
        this.emitFile({ type: 'chunk', id: path.join(root, '.env') });
      },
    };
    expect(await failureOf(root, chunk))
      .to.include('as a chunk')
      .and.not.include('top-secret');
  });

  it("give a sheet its text while chunks are rendered, through Vite's plugin for CSS", async () => {
    const root = project(
      `import 'virtual:top.css'; await import('./late.js');
      const { top, left } = getComputedStyle(document.body); export default [top, left];`,
      {
        'late.js': `import 'virtual:left.css';`,
        'vite.config.mjs': `let sheets; export default { plugins: [{ name: 'late sheets',
          configResolved: ({ plugins }) => void (sheets = plugins.find(({ name }) => name === 'vite:css-post')),
          resolveId: id => (id.startsWith('virtual:') ? '/__' + id.slice(8) : null),
          load: id => (id.startsWith('/__') ? '#unfinished { top: 0 }' : null),
          async renderChunk(code, { modules }) {
            for (const id of Object.keys(modules).filter(id => id.endsWith('.css')))
              await sheets.transform.call(this, 'body {' + id.slice(3, -4) + ': 2px }', id);
          } }] };`,
      },
    );
    fs.mkdirSync(path.join(root, 'node_modules'), { recursive: true });
    fs.symlinkSync(path.join(checkout, 'node_modules/vite'), path.join(root, 'node_modules/vite'));
    const { code, output } = await runToEnd([CLI, 'bundle'], root);
    expect(code, output).to.equal(0);
    const site = path.join(root, 'dist');
    const sheets = filesIn(site).filter(name => name.endsWith('.css'));
    expect(sheets.map(name => read(site, name).trim())).to.have.members([
      'body{top:2px}',
      'body{left:2px}',
    ]);
    expect(await (await visitFolder(site)).result()).to.deep.equal(['2px', '2px']);
  });

  it('hear of a failure', async () => {
    const heard = [];
    const plugin = { name: 'hears', buildEnd: error => void heard.push(error.message) };
    const message = await failureOf(project(`import './gone.js';`), plugin);
    expect(message).to.include('cannot import "./gone.js"');
    expect(heard).to.deep.equal([message]);
  });

  it('write into the folder of --out, where the next build removes their files and no others', async () => {
    const root = project(value(1), {
      'barewire.config.mjs': `import fs from 'node:fs'; let out;
        export default { plugins: [{ name: 'writer', configResolved: config => void (out = config.build.outDir),
          resolveFileUrl() {},
          writeBundle: ({ dir }, bundle) => fs.copyFileSync(dir + '/' + bundle['index.html'].fileName, dir + '/404.html'),
          closeBundle() {
            fs.writeFileSync(out + '/sw-' + process.env.ROUND + '.js', '');
            fs.appendFileSync(out + '/notes.txt', process.env.ROUND);
            if (process.env.ROUND === '1') fs.renameSync(out + '/mine.txt', out + '/moved.txt');
          } }] };`,
      'www/notes.txt': 'mine ',
      'www/mine.txt': 'mine',
    });
    const build = ROUND => runToEnd([CLI, 'bundle', '--out', 'www'], root, { ROUND });
    const others = () => filesIn(path.join(root, 'www')).filter(name => !/^assets|^\./.test(name));
    const { code, output } = await build('1');
    expect(code, output).to.equal(0);
    expect(output).to.include('"writer" has the hook "resolveFileUrl"');
    expect((await build('2')).code).to.equal(0);
    const expected = ['index.html', '404.html', 'sw-2.js', 'notes.txt', 'moved.txt'];
    expect(others()).to.have.members(expected);

    write(root, { 'main.js': `import './gone.js';` });
    expect((await build('3')).code).to.equal(1);
    expect(others()).to.have.members(expected);
    expect(read(root, 'www/notes.txt')).to.equal('mine 12');
  });
});
