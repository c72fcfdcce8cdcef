import { once } from 'node:events';
import { expect } from 'chai';
import WebSocket from 'ws';
import { visit } from '../support/browser.js';
import { CLI, runToEnd, start } from '../support/process.js';
import { createFolder, dep, pkg, shell, write } from '../support/project.js';
import { get } from '../support/server.js';

const project = {
  ...shell(),
  'main.js': `import 'outer'; export { default } from 'vendor';`,
  'barewire.config.json': {
    alias: { vendor: 'dep' },
    environments: { '<slim>': { alias: { vendor: 'outer' } } },
  },
  ...dep('module.exports = 1'),
  ...pkg('outer', {}, { 'index.js': `module.exports = require('dep')` }),
  ...pkg(
    'dep',
    { version: '2.0.0' },
    { 'index.js': 'module.exports = 2' },
    'node_modules/outer/node_modules/dep',
  ),
};

async function serveCommand(...args) {
  const root = createFolder(project);
  const server = start([CLI, ...args], root);
  const [, url, environment, inspector] = await server.printed(
    /Page +(\S+)\s+Environment +(\S+)\s+Inspector +(\S+)/,
  );
  return { ...server, root, url, environment, inspector };
}

describe('barewire, serving a folder', () => {
  it('listens on loopback, reloads on change, and stops cleanly on Ctrl-C', async () => {
    const { url, environment, root, child, closed, streams } = await serveCommand();
    expect([new URL(url).hostname, environment]).to.deep.equal(['127.0.0.1', 'default']);
    const tab = await visit(url);
    expect(await tab.result()).to.equal(1);
    await tab.page.waitForLoadState('networkidle');
    write(root, dep('module.exports = 3'));
    await tab.becomes(3);
    child.kill('SIGINT');
    expect(await closed).to.equal(0);
    expect(streams.stderr).to.equal('');
  });

  it('finds a free port, but keeps to one that was chosen', async () => {
    const [first, second] = [await serveCommand(), await serveCommand()];
    expect(second.url).to.not.equal(first.url);
    const { code, stderr } = await runToEnd([CLI, '--port', new URL(first.url).port], first.root);
    expect(stderr).to.include('is in use');
    expect(code).to.equal(1);
  });

  it('takes an environment and an app index', async () => {
    const { url, environment } = await serveCommand('--env', '<slim>', '--app-index', 'index.html');
    expect(environment).to.equal('<slim>');
    expect(await (await visit(`${url}route`)).result()).to.equal(2);
  });

  for (const hot of [true, false])
    it(`reloads a page after an edit to a file that it has fetched, with hot: ${hot}`, async () => {
      const { url, root } = await serveCommand();
      write(root, {
        'barewire.config.json': { hot },
        'main.js': `export default await (await fetch('a.txt')).text();`,
        'a.txt': 'one',
      });
      const tab = await visit(url);
      expect(await tab.result()).to.equal('one');
      await tab.page.waitForLoadState('networkidle');
      write(root, { 'a.txt': 'two' });
      await tab.becomes('two');
    });

  it('sends a file with its type, and not again while the browser has it', async () => {
    const { url, root } = await serveCommand();
    const types = {
      'a.txt': 'text/plain; charset=utf-8',
      'a.json': 'application/json; charset=utf-8',
      'a.xml': 'text/xml',
      'a.WASM': 'application/wasm',
      'a.ico': 'image/vnd.microsoft.icon',
      'a.unheard': 'application/octet-stream',
      a: 'application/octet-stream',
    };
    for (const [name, type] of Object.entries(types)) {
      write(root, { [name]: '1' });
      const { headers } = await get(url, `/${name}`);
      expect(headers['content-type'], name).to.equal(type);
      expect((await get(url, `/${name}`, { 'If-None-Match': headers.etag })).status).to.equal(304);
    }
  });

  it('opens its socket only to its own pages, and outlasts a message that is none of theirs', async () => {
    const { url, printed } = await serveCommand();
    const open = options => new WebSocket(`${url.replace('http', 'ws')}wds`, options);
    for (const options of [{ origin: 'http://other.test' }, { headers: { Host: 'other.test' } }])
      expect(String(await once(open(options), 'error'))).to.include('401');
    const socket = open();
    await once(socket, 'open');
    socket.send('null');
    await printed(/cannot read a message from a page/);
    socket.close();
    expect((await get(url, '/')).status).to.equal(200);
  });

  it('is guarded', async () => {
    const { url, root } = await serveCommand();
    write(root, { '.env': 'A=1' });
    expect((await get(url, '/.env')).status).to.equal(403);
    expect((await get(url, '/', { Host: 'other.test' })).status).to.equal(403);
  });
});

describe('the inspector', () => {
  it('shows environments, the import map and a searchable list of packages', async () => {
    const { url, inspector } = await serveCommand();
    await (await visit(url)).result();
    const { page, errors } = await visit(inspector);
    await page.waitForLoadState('load');
    const rows = id =>
      page
        .locator(`#${id} tr:visible`)
        .evaluateAll(all => all.map(row => [...row.cells].map(cell => cell.textContent)));
    expect(await rows('environments')).to.deep.equal([
      ['Alias', 'default server', '<slim>'],
      ['(mode)', 'development', 'development'],
      ['vendor', 'dep', 'outer'],
    ]);
    expect(JSON.parse(await page.textContent('#import-map')).imports).to.have.property('vendor');
    expect(await rows('packages')).to.have.length(4);
    await page.fill('#search', '2.0.0');
    expect((await rows('packages')).slice(1)).to.deep.equal([
      ['dep duplicate', '2.0.0', 'commonjs', '1', '0.0 kB', 'outer'],
    ]);
    expect(errors).to.deep.equal([]);
  });
});
