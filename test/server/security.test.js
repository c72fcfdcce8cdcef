// The promises of docs/security.md about hosts, addresses, policies and the size of a graph.
import { createHash } from 'node:crypto';
import { once } from 'node:events';
import fs from 'node:fs';
import path from 'node:path';
import { expect } from 'chai';
import Koa from 'koa';
import sinon from 'sinon';
import { WebSocket } from 'ws';
import { barewire } from '../../packages/adapters/koa/entry.ts';
import { limits } from '../../packages/disk/index.ts';
import { tryHostRefusal } from '../../packages/server/index.ts';
import { open } from '../support/browser.js';
import { letFilesAge } from '../support/cache.js';
import { defer } from '../support/cleanup.js';
import { checkout, createFolder, dep, generate, html, shell, value } from '../support/project.js';
import { follow } from '../support/secrets.js';
import { get, serve } from '../support/server.js';

function stub(object, name) {
  const made = sinon.stub(object, name);
  defer(() => made.restore());
  return made;
}

describe('the server', () => {
  it('runs no code that is meant for the browser', async () => {
    const code = `globalThis.hasRunInServer = true;`;
    const server = await serve({
      'main.js': `import { a } from 'dep'; import 'dep/plain.js'; import 'dep/b.mjs'; ${code}`,
      ...dep(`${code} exports['a'.trim()] = 1;`, { 'plain.js': code, 'b.mjs': code }),
    });
    const answers = await follow(server, '/');
    expect([...answers.values()].map(({ text }) => text).join()).to.include(`'a'.trim()`);
    expect(globalThis).to.not.have.property('hasRunInServer');
  });

  it('answers to the name that it was configured with', () => {
    const headers = { host: 'box.test:8000' };
    expect(tryHostRefusal(headers, ['box.test'])).to.equal(undefined);
    expect(tryHostRefusal(headers, ['other.test']).reason).to.include('"box.test"');
  });

  it('lets a page from an allowed host open the socket', async () => {
    const { origin } = await serve(
      {},
      { config: { watch: true }, options: { allowedHosts: ['dev.test'] } },
    );
    const socket = new WebSocket(`${origin.replace('http', 'ws')}/wds`, {
      origin: 'http://dev.test',
    });
    await once(socket, 'open');
    expect(socket.readyState).to.equal(WebSocket.OPEN);
    socket.close();
  });
});

describe("a page's policy", () => {
  const withPolicy = (sources, body) =>
    html(
      `<meta http-equiv="Content-Security-Policy" content="script-src 'self' ${sources}">`,
      body,
    );
  const aliased = { options: { alias: { api: './a.js' } } };

  it("gets an import map under 'unsafe-inline'", async () => {
    const server = await serve(
      { 'index.html': withPolicy(`'unsafe-inline'`), 'a.js': '' },
      aliased,
    );
    expect((await server.get('/')).text).to.include('<script type="importmap"');
  });

  it('gets none where no inline script is allowed, and aliases still apply', async () => {
    const main = `import a from 'api'; export default [a, document.querySelector('[type=importmap]')];`;
    const tab = await open(main, { 'index.html': withPolicy(''), 'a.js': value('a') }, aliased);
    expect(await tab.result()).to.deep.equal(['a', null]);
  });

  it('gets the hash of an inline script that is rewritten', async () => {
    const script = `import value from 'api'; window.result = { value };`;
    const hash = `'sha256-${createHash('sha256').update(script).digest('base64')}'`;
    const page = withPolicy(hash, `<script type="module">${script}</script>`);
    const tab = await open('', { 'index.html': page, 'a.js': value('a') }, aliased);
    expect(await tab.result()).to.equal('a');
  });

  it("without 'unsafe-eval' gets each ES module by a request, as one that cannot be stubbed", async () => {
    const main = `import { stubbable } from 'barewire/mock'; import * as ns from './a.js';
      try { stubbable(ns).default = 2; } catch {}
      export default ns.default === 2;`;
    const options = { stubbable: ['a.js'] };
    for (const mayCompile of [true, false]) {
      const page = withPolicy(`'unsafe-inline' ${mayCompile ? `'unsafe-eval'` : ''}`);
      const tab = await open(main, { 'index.html': page, 'a.js': value(1) }, { options });
      expect(await tab.result()).to.equal(mayCompile);
      expect(tab.requests.some(url => new URL(url).pathname === '/a.js')).to.equal(!mayCompile);
    }
  });
});

describe('the limits that are too high to reach in a test', () => {
  /** From the sources, whose limits can be lowered. */
  async function serveSources(files) {
    const root = createFolder({ ...shell(), ...files });
    const middleware = barewire({ root, cache: false });
    const server = new Koa().use(middleware).listen(0, '127.0.0.1');
    await once(server, 'listening');
    defer(() => (server.close(), middleware.close()));
    return { root, get: url => get(`http://127.0.0.1:${server.address().port}`, url) };
  }

  it('are those of the manual', () => {
    const manual = fs.readFileSync(path.join(checkout, 'docs/security.md'), 'utf8');
    const { graphModules, cachedSourceBytes } = limits;
    expect(manual).to.match(new RegExp(`one graph +\\| ${graphModules.toLocaleString('en')} `));
    expect(manual).to.include(`${cachedSourceBytes >> 20} MB of source`);
  });

  it('refuse a graph of too many modules', async () => {
    stub(limits, 'graphModules').value(10);
    stub(console, 'error');
    const chain = generate(20, n => [`${n}.js`, n < 19 ? `import './${n + 1}.js';` : '']);
    const server = await serveSources({ ...chain, 'main.js': `import './0.js';` });
    expect((await server.get('/')).text).to.include('more modules than the limit of 10');
    expect((await server.get('/19.js')).status).to.equal(200);
  });

  it('start the cache afresh past its bytes of source', async () => {
    const server = await serveSources({ 'main.js': value('kept') });
    await letFilesAge();
    await server.get('/main.js');
    const read = stub(fs, 'readFileSync')
      .callThrough()
      .withArgs(path.join(server.root, 'main.js'))
      .callThrough();
    await server.get('/main.js');
    expect(read.callCount).to.equal(0);
    stub(limits, 'cachedSourceBytes').value(1);
    expect((await server.get('/main.js')).text).to.include('kept');
    expect(read.callCount).to.equal(1);
  });
});
