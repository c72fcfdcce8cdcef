import fs from 'node:fs';
import path from 'node:path';
import { expect } from 'chai';
import { bundleIn } from '../support/command.js';
import { CLI, runToEnd } from '../support/process.js';
import {
  checkout,
  createFolder,
  dep,
  esm,
  html,
  pkg,
  shell,
  value,
  write,
} from '../support/project.js';
import { visitFolder } from '../support/static.js';

const project = (main, files) =>
  createFolder({ 'package.json': {}, ...shell(), 'main.js': main, ...files });

function contentsOf(folder) {
  const names = fs
    .readdirSync(folder, { recursive: true })
    .filter(name => fs.statSync(path.join(folder, name)).isFile());
  return Object.fromEntries(
    names.map(name => [name, fs.readFileSync(path.join(folder, name), 'utf8')]),
  );
}

async function build(root, ...args) {
  const { code, output } = await runToEnd([CLI, 'bundle', ...args], root);
  expect(code, output).to.equal(0);
  return output;
}

describe('barewire bundle', () => {
  it('minifies, shakes, splits and maps, and leaks nothing', async () => {
    const root = project(
      `import { used } from 'dep'; import './a.css'; export default [used(), (await import('./late')).default, import.meta.env.MODE, process.env.NODE_ENV];`,
      {
        ...dep(
          `export const used = () => 'u'; export const unused = () => 'never-called';`,
          {},
          esm,
        ),
        'late.ts': `const longLocalName: string = import.meta.env.VITE_A; export default [longLocalName, longLocalName.length];`,
        'a.css': 'body {\n  color: red;\n}',
        '.env': 'VITE_A=late-text\nTOKEN=top-secret',
        'public/robots.txt': 'robots',
        'public/.env': 'TOKEN=top-secret',
      },
    );
    await build(root);
    expect(Object.values(contentsOf(path.join(root, 'dist'))).join()).to.not.match(
      /longLocalName|sourceMappingURL/,
    );
    expect(await build(root, '--sourcemap')).to.match(
      /dist\/assets\/run-[\w-]+\.js +[\d.]+ kB +[\d.]+ kB gzip/,
    );
    const files = contentsOf(path.join(root, 'dist'));
    const textOf = pattern => files[Object.keys(files).find(name => pattern.test(name))];
    expect(textOf(/run-.*\.js$/)).to.not.match(/never-called|late-text|barewire/);
    expect(textOf(/late-.*\.js$/))
      .to.include('late-text')
      .and.not.include('longLocalName');
    expect(JSON.parse(textOf(/late-.*\.map$/))).to.deep.include({
      sources: ['../late.ts'],
      sourcesContent: [fs.readFileSync(path.join(root, 'late.ts'), 'utf8')],
    });
    expect([textOf(/\.css$/).trim(), files['robots.txt']]).to.deep.equal([
      'body{color:red}',
      'robots',
    ]);
    expect(JSON.stringify(files)).to.not.include('top-secret').and.not.include(root);
    expect(await (await visitFolder(path.join(root, 'dist'))).result()).to.deep.equal([
      'u',
      ['late-text', 9],
      'production',
      'production',
    ]);
  });

  it('drops what only an unset variable would bring', async () => {
    const root = project(
      `const mocks = import.meta.env.VITE_MOCKS;
      if (mocks || import.meta.env?.VITE_MORE) console.log('mocks-are-on');
      export default [typeof mocks, import.meta.env.hasOwnProperty('MODE'), import.meta.env.DEFINED];`,
      { 'barewire.config.json': { define: { 'import.meta.env.DEFINED': '7' } } },
    );
    await build(root);
    const site = path.join(root, 'dist');
    const scripts = Object.entries(contentsOf(site)).filter(([name]) => name.endsWith('.js'));
    expect(scripts.join()).to.include('window.result').and.not.include('mocks-are-on');
    expect(await (await visitFolder(site)).result()).to.deep.equal(['undefined', true, 7]);
  });

  it('drops the effects behind a barrel only where none of its names is used', async () => {
    const behindBarrel = name => ({
      ...pkg(
        `${name}-api`,
        { ...esm, sideEffects: false },
        {
          'index.js': `export { ${name} } from '${name}-kit'; export { pure } from './pure.js';`,
          'pure.js': 'export const pure = 1;',
        },
      ),
      ...pkg(`${name}-kit`, esm, {
        'index.js': `(window.ran ??= []).push('${name}'); export const ${name} = 1;`,
      }),
    });
    const root = project(
      `import { used } from 'used-api'; import { unused } from 'unused-api'; import { beside, pure } from 'beside-api';
      if (import.meta.env.DEV) console.log(unused, beside);
      export default [used + pure, window.ran];`,
      Object.assign({}, ...['used', 'unused', 'beside'].map(behindBarrel)),
    );
    await build(root);
    const tab = await visitFolder(path.join(root, 'dist'));
    expect(await tab.result()).to.deep.equal([2, ['used', 'beside']]);
  });

  it('builds several pages under a base, with their own import map, inline scripts and files', async () => {
    const body = `<img src="../a b.svg"><img srcset="/logo.svg 1x"><script src="../old.js"></script>
      <script type="module">import x from 'x'; import url from '../a b.svg'; await Promise.all([...document.images].map(image => image.decode()));
      window.result = { value: [x, old, (await fetch(url)).ok, import.meta.env.BASE_URL, getComputedStyle(document.body).color] };</script>`;
    const svg = '<svg xmlns="http://www.w3.org/2000/svg"/>';
    const root = project(value('first'), {
      'more/index.html': html(
        '<link rel="stylesheet" href="a.css"><script type="importmap">{ "imports": { "x": "./x.js" } }</script>',
        body,
      ),
      'more/x.js': value('mapped'),
      'more/a.css': `@import './b.css';`,
      'more/b.css': 'body { color: red }',
      'old.js': 'var old = 1;',
      'a b.svg': svg,
      'public/logo.svg': svg,
    });
    await build(root, 'index.html', 'more', '--base', '/app/', '--out', 'site');
    const site = path.join(root, 'site');
    expect(await (await visitFolder(site, '/app')).result()).to.equal('first');
    expect(await (await visitFolder(site, '/app', 'more/')).result()).to.deep.equal([
      'mapped',
      1,
      true,
      '/app/',
      'rgb(255, 0, 0)',
    ]);
  });

  it('keeps the last output after a failure, and removes only its own files', async () => {
    const root = project(value(1), { 'dist/mine.txt': 'mine', 'outside.txt': 'kept' });
    await build(root);
    const first = contentsOf(path.join(root, 'dist'));
    write(root, { 'main.js': `\nimport 'gone';` + value(1) });
    const { code, output } = await runToEnd([CLI, 'bundle'], root);
    expect([code, contentsOf(path.join(root, 'dist'))]).to.deep.equal([1, first]);
    expect(output).to.include('main.js:2:8: cannot import "gone"');
    write(root, {
      'main.js': value(2),
      'dist/.barewire-files.json': [...JSON.parse(first['.barewire-files.json']), '../outside.txt'],
    });
    await build(root);
    const names = Object.keys(contentsOf(path.join(root, 'dist')));
    expect(names.filter(name => name in first)).to.have.members([
      '.barewire-files.json',
      'index.html',
      'mine.txt',
    ]);
    expect(fs.existsSync(path.join(root, 'outside.txt'))).to.equal(true);
  });

  for (const [out, reason] of Object.entries({
    '.': 'holds the project',
    src: 'holds the source src/a.js',
    public: 'public folder',
  })) {
    it(`refuses --out ${out}`, async () => {
      const root = project(`export { default } from './src/a.js';`, { 'src/a.js': value(1) });
      const before = contentsOf(root);
      const { code, output } = await bundleIn(root, '--out', out);
      expect([code, contentsOf(root)]).to.deep.equal([1, before]);
      expect(output).to.include(reason);
    });
  }

  it('prints its warnings, and one line for those of dependencies', async () => {
    const root = project(
      `import 'dep';\nexport default name => import(name);`,
      dep(`module.exports = [name => require(name), () => require('absent')];`),
    );
    expect(await build(root))
      .to.include('warning main.js:2:24: a build cannot follow this import')
      .and.include('warning a build cannot follow 2 references in dependencies (dep).')
      .and.not.include('dep/index.js');
  });

  for (const [vendor, args] of Object.entries({ jQuery: [], Zepto: ['--env', 'slim'] })) {
    it(`builds the demo with ${vendor}`, async () => {
      const out = createFolder();
      await build(path.join(checkout, 'demo'), '--out', out, ...args);
      const { page } = await visitFolder(out);
      await page.waitForFunction(
        `document.querySelector('#vendor')?.textContent.includes('${vendor}')`,
      );
      await page.fill('input', 'Tent pegs');
      await page.keyboard.press('Enter');
      expect(await page.textContent('#items')).to.include('Tent pegs');
    });
  }
});
