import { once } from 'node:events';
import http from 'node:http';
import { expect } from 'chai';
import { WebSocket, WebSocketServer } from 'ws';
import { defer } from '../support/cleanup.js';
import { CLI, start } from '../support/process.js';
import { createFolder, html } from '../support/project.js';
import { freePort, get } from '../support/server.js';

const NAVIGATION = { Accept: 'text/html' };

async function serveApp(files, ...args) {
  const server = start(
    [CLI, '--port', 0, ...args],
    createFolder({ 'index.html': html('<title>App</title>', ''), ...files }),
  );
  return (await server.printed(/Page +(\S+)\//))[1];
}

async function startApi() {
  const api = http.createServer(({ url }, response) => response.end(`api ${url}`));
  new WebSocketServer({ server: api }).on('connection', (socket, { url }) =>
    socket.send(`socket ${url}`),
  );
  await once(api.listen(0, '127.0.0.1'), 'listening');
  defer(() => api.close().closeAllConnections());
  return `http://127.0.0.1:${api.address().port}`;
}

describe('barewire, serving an app', () => {
  it('answers a navigation with index.html, unless that is turned off', async () => {
    const [origin, without] = await Promise.all([serveApp(), serveApp({}, '--no-app-index')]);
    expect((await get(origin, '/users/ada.lovelace', NAVIGATION)).text).to.include('<title>App');
    expect((await get(origin, '/gone.js')).status).to.equal(404);
    expect((await get(without, '/users', NAVIGATION)).status).to.equal(404);
  });

  it('forwards calls and sockets, and stays up when their server is down', async () => {
    const proxy = { '/api': await startApi(), '/down': `http://127.0.0.1:${await freePort()}` };
    const origin = await serveApp({ 'barewire.config.json': { proxy } });
    expect((await get(origin, '/down')).status).to.equal(502);
    expect((await get(origin, '/api/a?b')).text).to.equal('api /api/a?b');
    expect((await get(origin, '/api/a', { Host: 'other.example' })).status).to.equal(403);
    const socket = new WebSocket(`${origin.replace('http', 'ws')}/api/live`);
    defer(() => socket.terminate());
    expect(String((await once(socket, 'message'))[0])).to.equal('socket /api/live');
  });

  it('follows the proxy field of react-scripts for what has no file', async () => {
    const manifest = { dependencies: { 'react-scripts': '*' }, proxy: await startApi() };
    const origin = await serveApp({ 'package.json': manifest, 'public/a.txt': 'own' });
    const texts = await Promise.all([
      get(origin, '/users'),
      get(origin, '/a.txt'),
      get(origin, '/users', NAVIGATION),
    ]);
    expect(texts.map(({ text }) => (text.includes('<title>App') ? 'page' : text))).to.deep.equal([
      'api /users',
      'own',
      'page',
    ]);
  });
});
