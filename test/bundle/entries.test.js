import { execFileSync, spawnSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { expect } from 'chai';
import { CLI, runToEnd } from '../support/process.js';
import { checkout, createFolder, html, value, write } from '../support/project.js';
import { visitFolder } from '../support/static.js';

const manual = fs.readFileSync(path.join(checkout, 'docs/production.md'), 'utf8');
const section = manual.slice(manual.indexOf('## Scripts and sheets as entries'));
const snippet = language => new RegExp(`\`\`\`${language}\n([^]*?)\`\`\``).exec(section)[1];

const readJson = (...parts) => JSON.parse(fs.readFileSync(path.join(...parts), 'utf8'));
const withoutHashes = data => JSON.parse(JSON.stringify(data).replace(/-[\w-]{8}(?=\.\w+")/g, ''));

async function build(cwd, ...args) {
  const { code, output } = await runToEnd([CLI, 'bundle', ...args], cwd);
  expect(code, output).to.equal(0);
}

const withVite = config => {
  const root = createFolder({ 'package.json': { type: 'module' }, 'vite.config.js': config });
  fs.mkdirSync(path.join(root, 'node_modules'), { recursive: true });
  fs.symlinkSync(path.join(checkout, 'node_modules/vite'), path.join(root, 'node_modules/vite'));
  return root;
};

describe('the entries of a build', () => {
  const SITE = {
    'package.json': {},
    'public/index.php': '<?php $key = "top-secret";',
    'public/dot.svg': '<svg xmlns="http://www.w3.org/2000/svg"/>',
    'js/main.ts': `import './a.css'; import { next } from './shared'; import logo from './logo.svg';
      const late = await import('./late.js');
      const { color, top } = getComputedStyle(document.body);
      window.result = { value: [next(), late.default, color, top, (await fetch(logo)).ok] };`,
    'js/admin.js': `import { next } from './shared'; export default next();`,
    'js/shared.ts': 'let count: number = 0; export const next = () => ++count;',
    'js/late.js': `import './late.css'; ${value('late')}`,
    'js/a.css': 'body { color: red; background: url(/dot.svg) }',
    'js/late.css': 'body { top: 2px }',
    'js/logo.svg': '<svg xmlns="http://www.w3.org/2000/svg" id="logo"/>',
    'css/site.css': '@import "./part.css";',
    'css/part.css': 'p { margin: 0 }',
  };

  it("may be scripts and sheets, which the manifest lists in Vite's format", async () => {
    const root = createFolder({
      ...SITE,
      'barewire.config.json': { backend: 'http://127.0.0.1:1' },
    });
    await build(root, 'js/main.ts', './js/admin.js', 'css/site.css');
    const manifest = readJson(root, 'dist/.vite/manifest.json');
    for (const { file, css = [] } of Object.values(manifest))
      for (const name of [file, ...css])
        expect(fs.existsSync(path.join(root, 'dist', name)), name).to.equal(true);
    expect(fs.existsSync(path.join(root, 'dist/index.php'))).to.equal(false);
    const entry = (name, src) => ({ file: `assets/${name}.js`, name, src, isEntry: true });
    expect(withoutHashes(manifest)).to.deep.equal({
      '_shared.js': { file: 'assets/shared.js', name: 'shared' },
      'css/site.css': { file: 'assets/site.css', src: 'css/site.css', isEntry: true },
      'js/admin.js': { ...entry('admin', 'js/admin.js'), imports: ['_shared.js'] },
      'js/late.js': {
        ...{ file: 'assets/late.js', name: 'late', src: 'js/late.js', isDynamicEntry: true },
        css: ['assets/late.css'],
      },
      'js/logo.svg': { file: 'assets/logo.svg', src: 'js/logo.svg' },
      'public/dot.svg': { file: 'assets/dot.svg', src: 'public/dot.svg' },
      'js/main.ts': {
        ...entry('main', 'js/main.ts'),
        ...{ imports: ['_shared.js'], dynamicImports: ['js/late.js'] },
        ...{ css: ['assets/a.css'], assets: ['assets/logo.svg'] },
      },
    });
    const read = key => fs.readFileSync(path.join(root, 'dist', manifest[key].file), 'utf8');
    expect(read('css/site.css').trim()).to.equal('p{margin:0}');
    expect(read('js/admin.js')).to.match(/export\{\w+ as default\}/);
  });

  it('reach a page that PHP renders, as the manual shows', async function () {
    if (spawnSync('php', ['--version']).error) this.skip();
    const root = createFolder({ ...SITE, 'public/page.php': `<!doctype html>${snippet('php')}` });
    await build(root, ...snippet('sh').trim().split(' ').slice(3));
    const folder = path.join(root, 'public');
    expect(fs.readdirSync(path.join(folder, 'build'))).to.have.members([
      ...['.barewire-files.json', '.vite', 'assets'],
    ]);
    write(folder, { 'index.html': execFileSync('php', ['page.php'], { cwd: folder }) });
    const page = await visitFolder(folder);
    expect(await page.result()).to.deep.equal([1, 'late', 'rgb(255, 0, 0)', '2px', true]);
  });

  it('stop the build where one is broken, a secret, or of another kind', async () => {
    const root = createFolder({
      'a.ts': `import './gone';`,
      '.env.js': '"top-secret"',
      'a.txt': '',
    });
    const results = await Promise.all(
      ['a.ts', '.env.js', 'a.txt'].map(entry => runToEnd([CLI, 'bundle', entry], root)),
    );
    expect(results.map(({ code }) => code)).to.deep.equal([1, 1, 1]);
    expect(results[0].output).to.include('a.ts:1:8: cannot import "./gone"');
    expect(results[1].output).to.include('.env.js').and.not.include('top-secret');
    expect(results[2].output).to.include('a.txt is no HTML page, script or sheet');
    expect(fs.existsSync(path.join(root, 'dist'))).to.equal(false);
  });

  it('are the inputs of a Vite config, from its root to its outDir, unless the command names others', async () => {
    const root =
      withVite(`export default { root: 'site', build: { outDir: '../www', manifest: 'list.json', sourcemap: true,
      rollupOptions: { input: { home: 'site/index.html', about: 'site/about/index.html' } } } };`);
    write(root, {
      'site/index.html': html('', '<script type="module" src="/start.js"></script>'),
      'site/about/index.html': '<p>About</p>',
      'site/start.js': 'console.log(1);',
      'site/public/robots.txt': '',
    });
    await Promise.all([build(root), build(root, 'site/about', '--out', 'other')]);
    expect(withoutHashes(readJson(root, 'www/.barewire-files.json'))).to.have.members([
      ...['index.html', 'about/index.html', 'robots.txt', 'list.json', 'assets/home.js'],
      readJson(root, 'www/list.json')['index.html'].file + '.map',
    ]);
    expect(readJson(root, 'other/.barewire-files.json')).to.have.members([
      ...['about/index.html', 'robots.txt', 'list.json'],
    ]);
  });
});
