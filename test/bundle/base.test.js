import { expect } from 'chai';
import { open, visit } from '../support/browser.js';
import { buildFolder } from '../support/build.js';
import { CLI, runToEnd, start } from '../support/process.js';
import { createFolder, dep, html, shell, value, write } from '../support/project.js';
import { get, serve } from '../support/server.js';
import { visitFolder } from '../support/static.js';

const svg = mark => `<svg xmlns="http://www.w3.org/2000/svg" id="${mark}"/>`;

const MAIN = `import own from './src/own.svg'; import logo from '/logo.svg'; import text from './src/inline.css?inline'; import vendor from '/vendor.js';
  import Job from './src/job.js?worker'; import './src/a.css'; import one from 'dep';
  const markAt = async url => /id="(\\w+)"/.exec(await (await fetch(url)).text())?.[1];
  const urlIn = css => /url\\("?(.*?)"?\\)/.exec(css)[1], style = getComputedStyle(document.body);
  await import('./src/lazy.js');
  const fromWorker = await new Promise(resolve => (new Job().onmessage = ({ data }) => resolve(data)));
  const urls = [own, logo, urlIn(text), urlIn(style.backgroundImage), urlIn(style.maskImage), document.images[0].src, fromWorker];
  export default [import.meta.env.BASE_URL, vendor, one, logo.endsWith('/logo.svg'), ...await Promise.all(urls.map(markAt))];`;
const FILES = {
  'index.html': html(
    '',
    '<img src="/logo.svg"><script type="module" src="/early.js"></script><script type="module" src="/run.js"></script>',
  ),
  'src/own.svg': svg('own'),
  'src/a.css': 'body { background-image: url(/logo.svg) }',
  'src/inline.css': 'a { mask: url(own.svg) }',
  'src/lazy.js': `import './lazy.css';`,
  'src/lazy.css': 'body { mask-image: url(./own.svg) }',
  'src/job.js': `import url from './own.svg'; postMessage(url);`,
  'public/logo.svg': svg('logo'),
  'public/vendor.js': 'export default window.early;',
  'public/early.js': `window.early = 'vendor';`,
  ...dep('module.exports = 1'),
};
const seen = base => [base, 'vendor', 1, true, 'own', 'logo', 'own', 'logo', 'own', 'logo', 'own'];

const project = more =>
  createFolder({ 'package.json': {}, ...shell(), 'main.js': MAIN, ...FILES, ...more });

describe('the "base" option', () => {
  const passOn = (_, next) => next();
  for (const [title, setup] of Object.entries({
    'the plugin': {},
    'the plugin beside middleware': { config: { middleware: [passOn] } },
    Koa: { adapter: 'Koa 3' },
    'Koa beside middleware': { adapter: 'Koa 3', before: [passOn] },
  })) {
    it(`serves the site under its path, and leads there from the root (${title})`, async () => {
      const tab = await open(MAIN, FILES, { ...setup, options: { base: '/app/' } });
      expect(await tab.result()).to.deep.equal(seen('/app/'));
      expect(new URL(tab.page.url()).pathname).to.equal('/app/');
    });
  }

  it('warns of a fetch that lacks it', async () => {
    const main = `export default (await fetch('/a.txt')).ok && (await fetch('/app/b.txt')).ok;`;
    const tab = await open(main, { 'a.txt': '', 'b.txt': '' }, { options: { base: '/app/' } });
    expect(await tab.result()).to.equal(true);
    expect(tab.server.log()).to.include('/a.txt was fetched without').and.not.include('b.txt');
  });

  it('holds in the command, for routes and for updates', async () => {
    const root = project({ 'barewire.config.json': { base: 'app' } });
    const [, url] = await start([CLI, '--port', 0], root).printed(/Page +(\S+)/);
    expect(url).to.match(/\/app\/$/);
    const tab = await visit(`${url}some/route`);
    expect(await tab.result()).to.deep.equal(seen('/app/'));
    expect((await get(url, '/app/.env')).status).to.equal(404);
    write(root, { '.env': 'A=1', 'main.js': value('edited') });
    expect(await tab.becomes('edited')).to.equal('edited');
    expect((await get(url, '/app/.env')).status).to.equal(403);
    expect((await runToEnd([CLI, 'check'], root)).code).to.equal(0);
  });

  for (const [title, setup, base] of [
    ['is the root in development where it is relative', { options: { base: './' } }, '/'],
    ["yields to the host's", { options: { base: '/a/' }, config: { basePath: '/b' } }, '/b/'],
    ['yields to a mount', { options: { base: '/a/' }, adapter: 'Koa 2, mounted' }, '/app/'],
  ]) {
    it(title, async () => {
      const tab = await open('export default import.meta.env.BASE_URL;', {}, setup);
      expect(await tab.result()).to.equal(base);
    });
  }

  it('is refused where it is no path', async () => {
    const error = await serve({}, { options: { base: '../up' } }).catch(each => each);
    expect(error.message).to.include('The option "base" is "../up"');
  });

  it('starts every URL of a build', async () => {
    const { site, warnings } = await buildFolder(project(), { base: '/app/' });
    expect(await (await visitFolder(site, '/app')).result()).to.deep.equal(seen('/app/'));
    expect(warnings).to.be.empty;
  });

  it('makes a build run from any folder, at any depth', async () => {
    const root = project({ 'deep/er/index.html': FILES['index.html'] });
    const pages = ['index.html', 'deep/er/index.html'];
    const { site } = await buildFolder(root, { base: './' }, { pages });
    for (const [folder, page] of [
      ['/any/where', ''],
      ['/other', 'deep/er/'],
    ])
      expect(await (await visitFolder(site, folder, page)).result()).to.deep.equal(seen('./'));
  });
});
