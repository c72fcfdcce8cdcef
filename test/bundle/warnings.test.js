import fs from 'node:fs';
import path from 'node:path';
import { expect } from 'chai';
import { buildFolder } from '../support/build.js';
import { CLI, runToEnd } from '../support/process.js';
import { createFolder, dep, html, shell, value } from '../support/project.js';
import { visitFolder } from '../support/static.js';

const project = files => createFolder({ 'package.json': {}, ...shell(), ...files });
const importing = (name, text) => ({
  'main.js': `import './${name}'; ${value(1)}`,
  [name]: text,
});
const withPage = (head, files) => ({ 'main.js': value(1), 'index.html': html(head), ...files });

async function headlinesOf(files) {
  const { warnings } = await buildFolder(project(files));
  return warnings.map(text => text.split('\n')[0].replace('a build cannot follow ', ''));
}

/** `IGNORE` stands where a comment or an attribute silences the warning. */
const UNFOLLOWED = {
  'a.js:2:17: this import.': importing('a.js', `export {};\nwindow.a = n => import(IGNORE n);`),
  'a.ts:3:27: this import.': importing(
    'a.ts',
    `type A = 1;\n\nwindow.a = (n: string) => import(IGNORE n);`,
  ),
  'a.cjs:1:18: this require.': importing('a.cjs', `exports.a = n => require(IGNORE n);`),
  'a.mjs:1:17: this require.': importing('a.mjs', `window.a = n => require(IGNORE './no/' + n);`),
  'a.js:1:17: this new URL.': importing(
    'a.js',
    `window.a = n => new URL(IGNORE n, import.meta.url);`,
  ),
  'a.js:1:17: this import.meta.resolve.': importing(
    'a.js',
    `window.a = n => import.meta.resolve(IGNORE n);`,
  ),
  'a.js:2:1: "./no.png".': importing(
    'a.js',
    `window.a = new URL(IGNORE\n'./no.png', import.meta.url);`,
  ),
  'a.js:2:1: cannot import "node:fs".': importing(
    'a.js',
    `window.a = () => import(IGNORE\n'node:fs');`,
  ),
  'old.js:1:14: this import.': withPage('<script src="old.js"></script>', {
    'old.js': `var a = n => import(IGNORE n);`,
  }),
  'index.html:2:14: this import.': withPage('<script>\nvar a = n => import(IGNORE n);</script>'),
  'index.html:2:1: "/no.js".': withPage('<script\nsrc="/no.js" ATTRIBUTE></script>'),
  'index.html:2:1: "no.png".': withPage('<style ATTRIBUTE>a { mask:\nurl(no.png) }</style>'),
  'job.js:2:1: "no.js".': {
    ...importing('a.js', `window.a = () => new Worker(new URL('./job.js', import.meta.url));`),
    'job.js': `importScripts(IGNORE\n'no.js');`,
  },
};

const filled = (files, comment, attribute) =>
  Object.fromEntries(
    Object.entries(files).map(([name, text]) => [
      name,
      text.replace('IGNORE', comment).replace('ATTRIBUTE', attribute),
    ]),
  );

describe('what a build cannot follow', () => {
  for (const [headline, files] of Object.entries(UNFOLLOWED)) {
    it(`is a warning that can be silenced: ${headline}`, async () => {
      expect(await headlinesOf(filled(files, '', ''))).to.deep.equal([headline]);
      expect(await headlinesOf(filled(files, '/* @vite-ignore */', 'vite-ignore'))).to.be.empty;
    });
  }

  it('is a warning in a sheet, and for a worker that a string names', async () => {
    const files = {
      ...importing(
        'a.js',
        `import './a.css';\nnew Worker('./job.js'); new Worker('/public.js'); // new Worker('./job.js')`,
      ),
      'a.css': 'a { mask: url(no.svg) }',
      'job.js': '',
      'public/public.js': '',
    };
    expect(await headlinesOf(files)).to.have.members([
      'a.css:1:11: "no.svg".',
      'a.js:2:12: "./job.js".',
    ]);
  });

  it('is no warning where it names a route, another site or the place of the script', async () => {
    const urls = ['"."', '"/api/a"', '`/api/${n}`', '`https://example.com/${n}.png`', '"../"'];
    const text = `window.a = n => [${urls.map(url => `new URL(${url}, import.meta.url)`)}];`;
    expect(await headlinesOf(importing('a.js', text))).to.be.empty;
  });

  it('is a warning for a pattern of five holes, or of sheets to require', async () => {
    const text =
      'export default n => [import(`./p/${n}-${n}-${n}-${n}-${n}.js`),\nrequire(`./p/${n}.css`)];';
    const files = { 'main.js': text, 'p/a-a-a-a-a.js': '', 'p/a.css': '' };
    expect(await headlinesOf(files)).to.have.members([
      'main.js:1:22: this import.',
      'main.js:2:1: this require.',
    ]);
  });

  it("is a warning in check too, for an import() of one of Node's modules", async () => {
    const root = project(importing('a.js', `window.a = () => import('node:fs');`));
    const { code, output } = await runToEnd([CLI, 'check'], root);
    expect([code, output]).to.satisfy(() => code === 0 && output.includes('0 errors, 1 warning'));
  });

  it('may be an import() that is marked, and which then rejects', async () => {
    const main = `export default await import(/* @vite-ignore */ 'absent').catch(() => 'caught');`;
    const { site } = await buildFolder(project({ 'main.js': main }));
    expect(await (await visitFolder(site)).result()).to.equal('caught');
  });

  it('stops it where a dependency nests past the limit', async () => {
    const nested = dep(`export const a = ${'a => '.repeat(50_000)}1;`);
    const root = project({ 'main.js': `export { a as default } from 'dep';`, ...nested });
    expect(await buildFolder(root).catch(error => error.message)).to.include('nests deeper');
  });

  it('stops it where that is a fault of syntax in a dependency, with its place', async () => {
    const root = project({
      'main.js': `export { default } from 'dep';`,
      ...dep('export default\n1 +;'),
    });
    const message = await buildFolder(root).catch(error => error.message);
    expect(message).to.include('dep/index.js:2:4: cannot load this file.');
  });
});

describe('a pattern', () => {
  it('brings in no secret, nothing outside the root, and no subfolder beside its importer', async () => {
    const main = [
      'new URL(`./keys/${n}`, import.meta.url)',
      'new URL(`../closed/${n}.txt`, import.meta.url)',
      'import(`../closed/${n}.txt?raw`)',
      'import(`./keys/${n}?raw`)',
      'require(`./keys/link/${n}.txt`)',
      'import(`./${n}.js`)',
      'require.context("./keys")',
    ];
    const folder = createFolder({
      'closed/a.txt': 'top-secret',
      'app/package.json': {},
      'app/index.html': html(),
      'app/run.js': `window.load = n => [${main}];`,
      'app/tools/a.js': value('top-secret'),
      'app/keys/a.pem': 'top-secret',
      'app/keys/open.txt': 'open-text',
      'app/keys/link': { link: '../../closed' },
      'app/keys/b.txt': { link: '../../closed/a.txt' },
    });
    const { site } = await buildFolder(path.join(folder, 'app'));
    const assets = path.join(site, 'assets');
    const texts = fs.readdirSync(assets).map(name => fs.readFileSync(path.join(assets, name)));
    expect(texts.join()).to.include('open-text').and.not.include('top-secret');
  });
});

describe('a chunk is one module', () => {
  it('so those with top-level await wait for each other, and a remote one runs first', async () => {
    const root = project({
      'main.js': `import './slow.js'; import './quick.js'; import '/remote.js'; export default log;`,
      'slow.js': `(window.log ??= []).push('begins'); await 0; log.push('ends');`,
      'quick.js': `log.push('quick'); export {};`,
      'public/remote.js': `(window.log ??= []).push('remote');`,
    });
    const log = await (await visitFolder((await buildFolder(root)).site)).result();
    expect(log).to.deep.equal(['remote', 'begins', 'ends', 'quick']);
  });
});
