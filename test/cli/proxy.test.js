import { once } from 'node:events';
import http from 'node:http';
import https from 'node:https';
import net from 'node:net';
import { text } from 'node:stream/consumers';
import { expect } from 'chai';
import fc from 'fast-check';
import { WebSocket, WebSocketServer } from 'ws';
import { defer } from '../support/cleanup.js';
import { certificate, hasOpenSsl, listen } from '../support/other-servers.js';
import { CLI, start } from '../support/process.js';
import { createFolder, html } from '../support/project.js';
import { freePort, get, until } from '../support/server.js';

const HOST = '127.0.0.1';
const SWITCHED =
  'HTTP/1.1 101 Switching Protocols\r\nConnection: Upgrade\r\nUpgrade: websocket\r\n\r\n';
const UPGRADE =
  'Connection: Upgrade\r\nUpgrade: websocket\r\nSec-WebSocket-Version: 13\r\nSec-WebSocket-Key: dGhlIHNhbXBsZSBub25jZQ==\r\n';

const withOption = target => ({ 'barewire.config.json': { proxy: { '/api': target } } });
const withScripts = proxy => ({
  'package.json': { dependencies: { 'react-scripts': '5' }, proxy },
});

async function serveApp(files, port = 0) {
  const server = start(
    [CLI, '--port', port],
    createFolder({ 'index.html': html('<title>App</title>', ''), ...files }),
  );
  const [, origin] = await server.printed(/Page +(\S+)\//);
  return { ...server, origin };
}

/** An API that is given the socket and the path of each request, and writes its own bytes. */
const rawApi = answer =>
  listen(
    net.createServer(socket =>
      socket.once('data', data => answer(socket, String(data).split(' ')[1])),
    ),
  );

const echoApi = () =>
  listen(
    http.createServer(async (request, response) => {
      response.setHeader('Set-Cookie', ['a=1', 'b=2']);
      response.setHeader('X-Origin', request.headers.origin ?? '');
      response.end(`${request.method} ${request.url} ${await text(request)}`.trim());
    }),
  );

/** Sends a request as it is written. `received` grows, and `closed` gives all of it. */
function send(origin, line, headers = '') {
  const { host, port } = new URL(origin);
  const socket = net.connect(port, HOST).on('error', () => {});
  defer(() => socket.destroy());
  const client = { socket, received: '' };
  socket.on('data', data => (client.received += data));
  client.closed = new Promise(resolve => socket.on('close', () => resolve(client.received)));
  socket.write(`${line} HTTP/1.1\r\nHost: ${host}\r\n${headers}\r\n`, 'latin1');
  return client;
}

describe("the command's proxy", () => {
  it('passes bodies, paths and headers as they are, to the longest prefix', async () => {
    const api = await echoApi();
    const proxy = { '/api': api.origin, '/api/v2': `${api.origin}/second` };
    const { origin } = await serveApp({ 'barewire.config.json': { proxy } });
    const response = await fetch(`${origin}/api//a%2Fb?c=%20`, { method: 'PUT', body: 'sent' });
    expect(await response.text()).to.equal('PUT /api//a%2Fb?c=%20 sent');
    expect(response.headers.getSetCookie()).to.deep.equal(['a=1', 'b=2']);
    expect((await get(origin, '/api/v2/a')).text).to.equal('GET /second/api/v2/a');
    expect((await get(origin, '/api/v2/../../a')).text).to.not.include('GET');
    const expecting = send(
      origin,
      'POST /api',
      'Expect: 100-continue\r\nContent-Length: 1\r\nConnection: close\r\n',
    );
    expecting.socket.write('x');
    expect(await expecting.closed).to.match(/^HTTP\/1.1 100 .*POST \/api x$/s);
    const offer = 'Connection: Upgrade, close\r\nUpgrade: h2c\r\nContent-Length: 2\r\n';
    const offering = send(origin, 'POST /api', offer);
    offering.socket.write('xy');
    expect(await offering.closed).to.match(/^HTTP\/1.1 200 .*POST \/api xy$/s);
  });

  it('honours longer entries and patterns', async () => {
    const api = await listen(
      http.createServer(({ url, headers }, response) => response.end(`${headers.host} ${url}`)),
    );
    new WebSocketServer({ server: api.server }).on('connection', (socket, { url }) =>
      socket.send(url),
    );
    const { origin } = await serveApp({
      'barewire.config.mjs': `const target = '${api.origin}';
        export default { proxy: {
          '^/v\\\\d+/.*[?]a$': { target, changeOrigin: true, rewrite: path => path.slice(3) },
          '/v1': { target },
          '^/v1/late': target + '/unused',
          '/live': { target, ws: true, rewrite: () => '/rewritten' },
          '/feed': { target: target.replace('http', 'ws') },
          '/throws': { target, rewrite() { throw new Error('my fault'); } },
          '/nothing': { target, rewrite() {} },
        } };`,
    });
    const [ours, theirs] = [origin, api.origin].map(url => new URL(url).host);
    expect((await get(origin, '/v1/users?a')).text).to.equal(`${theirs} /users?a`);
    expect((await get(origin, '/v1/late')).text).to.equal(`${ours} /v1/late`);
    expect((await get(origin, '/v2/users')).status).to.equal(404);
    for (const [path, seen] of Object.entries({ '/live': '/rewritten', '/feed': '/feed' })) {
      const socket = new WebSocket(origin.replace('http', 'ws') + path);
      expect(String((await once(socket, 'message'))[0])).to.equal(seen);
      socket.terminate();
    }
    expect(await send(origin, 'GET /v1', UPGRADE).closed).to.equal('');
    expect((await get(origin, '/throws')).text).to.include('"rewrite" threw: my fault');
    expect((await get(origin, '/nothing')).text).to.include('no path');
  });

  (hasOpenSsl ? it : it.skip)('verifies a certificate unless told not to', async () => {
    const api = await listen(
      https.createServer(certificate(), (_, response) => response.end('ok')),
    );
    const target = api.origin.replace('http', 'https');
    const proxy = {
      '/strict': { target },
      '/lax': { target, secure: false },
      '/wss': { target: target.replace('http', 'ws'), secure: false },
    };
    const { origin } = await serveApp({ 'barewire.config.json': { proxy } });
    expect((await get(origin, '/strict')).text).to.include('SELF_SIGNED_CERT');
    for (const path of ['/lax', '/wss']) expect((await get(origin, path)).text).to.equal('ok');
  });

  it("keeps one connection's headers from the next, and a DELETE's body in chunks", async () => {
    const api = await listen(
      http.createServer(async (request, response) => {
        response.writeHead(200, { Connection: 'close, X-Theirs', 'X-Theirs': '1', Upgrade: 'h2' });
        response.end(
          `${Object.keys(request.headers).sort()} ${request.method} ${await text(request)}`,
        );
      }),
    );
    const { origin } = await serveApp(withOption(api.origin));
    const headers =
      'Connection: close, X-Ours, Transfer-Encoding\r\nX-Ours: 1\r\nTE: trailers\r\nKeep-Alive: timeout=5\r\nTransfer-Encoding: chunked\r\n';
    const client = send(origin, 'DELETE /api', headers);
    client.socket.write('4\r\nbody\r\n0\r\n\r\n');
    expect(await client.closed)
      .to.include('connection,host,transfer-encoding DELETE body')
      .and.not.match(/X-Theirs|Upgrade/i);
  });

  it("breaks the client's connection when the API breaks its own, and adds no text", async () => {
    const chunked = 'HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\n\r\n4\r\nhalf\r\n';
    let current;
    const api = await rawApi((socket, path) => {
      current = socket;
      socket.write(
        path.includes('length') ? 'HTTP/1.1 200 OK\r\nContent-Length: 999\r\n\r\nhalf' : chunked,
      );
    });
    const { origin } = await serveApp(withOption(api.origin));
    for (const [path, breakOff, headers] of [
      ['/api/closed', () => current.destroy()],
      ['/api/reset', () => current.resetAndDestroy()],
      ['/api/length', () => current.end()],
      ['/api/garbled', () => current.write('no chunk\r\n')],
      ['/api/refused-socket', () => current.destroy(), UPGRADE],
    ]) {
      const client = send(origin, `GET ${path}`, headers);
      await until(() => client.received.includes('half'));
      breakOff();
      // A whole body would end in a chunk of no length.
      expect(await client.closed, path).to.match(/half(?:\r\n)?$/);
    }
  });

  it('answers 502 for what is no answer, and stays up', async () => {
    const answers = {
      '/api/nothing': '',
      '/api/garbage': 'garbage\r\n\r\n',
      '/api/status': 'HTTP/1.1 042 Odd\r\n\r\n',
      '/api/reason': 'HTTP/1.1 200 O\x01K\r\n\r\n',
      '/api/switch': SWITCHED,
    };
    const trailer = 'HTTP/1.1 200 OK\r\nTrailer: X\r\nContent-Length: 2\r\n\r\nok';
    const api = await rawApi((socket, path) => socket.end(answers[path] ?? trailer));
    const { origin } = await serveApp(withOption(api.origin.replace('//', '//user:password@')));
    for (const path of Object.keys(answers)) {
      const { status, text } = await get(origin, path);
      expect(status, path).to.equal(502);
      expect(text).to.include(api.origin).and.not.include('password');
    }
    expect((await get(origin, '/api/trailer')).text).to.equal('ok');
  });

  it('closes the request to the API when the client goes away', async () => {
    const answers = {
      '/api/events': 'HTTP/1.1 200 OK\r\nContent-Type: text/event-stream\r\n\r\n',
      '/api/socket': SWITCHED,
    };
    let asked;
    const api = await rawApi((socket, path) => socket.write(answers[(asked = path)] ?? ''));
    const { origin, streams } = await serveApp(withOption(api.origin));
    for (const leave of ['end', 'resetAndDestroy'])
      for (const [line, headers] of [
        ['GET /api/silent'],
        ['GET /api/events'],
        ['POST /api/upload', 'Content-Length: 99\r\n\r\n'],
        ['GET /api/socket', UPGRADE],
        ['GET /api/silent-socket', UPGRADE],
      ]) {
        const [client, path] = [send(origin, line, headers), line.split(' ')[1]];
        // The headers of a stream arrive before it has sent anything.
        await until(
          () => asked === path && (!answers[path] || client.received),
          () => `${line} does not start: ${streams.stderr}`,
        );
        client.socket[leave]();
        await until(
          () => api.open.size === 0,
          () => `${line} stays open after ${leave}`,
        );
      }
    expect(streams.stderr).to.equal('');
  });

  it("ties a socket to the API's, for the server's own pages only", async () => {
    const api = await listen(http.createServer());
    new WebSocketServer({ server: api.server }).on('connection', socket =>
      socket.on('message', data =>
        String(data) === 'die' ? socket.terminate() : socket.send(data),
      ),
    );
    const { origin } = await serveApp(withOption(api.origin));
    const socket = new WebSocket(`${origin.replace('http', 'ws')}/api`, { origin });
    await once(socket, 'open');
    socket.send('echo');
    expect(String((await once(socket, 'message'))[0])).to.equal('echo');
    socket.send('die');
    expect((await once(socket, 'close'))[0]).to.equal(1006);
    expect(
      await send(origin, 'GET /api', `${UPGRADE}Origin: http://other.test\r\n`).closed,
    ).to.equal('');
  });

  for (const signal of ['SIGINT', 'SIGTERM']) {
    it(`lets ${signal} stop the command with sockets and requests open`, async () => {
      const api = await rawApi((socket, path) => path === '/api/socket' && socket.write(SWITCHED));
      const { origin, child, closed, streams } = await serveApp(withOption(api.origin));
      const upgraded = ['/api/socket', '/wds'].map(path => send(origin, `GET ${path}`, UPGRADE));
      const waiting = [send(origin, 'GET /api/silent'), send(origin, 'GET /api/silent', UPGRADE)];
      await until(() => api.open.size === 3 && upgraded.every(({ received }) => received));
      child.kill(signal);
      await Promise.all([...upgraded, ...waiting].map(client => client.closed));
      expect([await closed, streams.stderr]).to.deep.equal([0, '']);
    });
  }

  it('does not forward to itself for ever', async () => {
    const port = await freePort(HOST);
    const { origin } = await serveApp(withOption(`http://${HOST}:${port}`), port);
    const { status, text } = await get(origin, '/api');
    expect([status, text.includes('that is this server')]).to.deep.equal([502, true]);
  });

  it('survives any path, and a malformed frame on its own socket', async () => {
    const api = await echoApi();
    const { origin } = await serveApp(withScripts(api.origin));
    expect((await get(origin, '//a/b')).text).to.equal('GET //a/b');
    const parts = [
      '/',
      '/',
      '\\',
      '%',
      '%00',
      '%2e',
      '..',
      '[',
      ':',
      '@',
      '?',
      '#',
      '*',
      'a',
      'é',
      '__web-dev-server__',
      '__wds-outside-root__',
    ];
    const generated = fc.sample(fc.array(fc.constantFrom(...parts), { maxLength: 6 }), {
      seed: 5,
      numRuns: 80,
    });
    const paths = [
      '//',
      '//a:b',
      '//[',
      '/%',
      '/\\',
      '*',
      `${origin}/a`,
      'http://[',
      ...generated.map(each => `/${each.join('')}`),
    ];
    for (const path of paths) {
      expect(await send(origin, `GET ${path}`, 'Connection: close\r\n').closed, path).to.match(
        /^HTTP\/1.1 [234]/,
      );
      await send(origin, `GET ${path}`, UPGRADE).closed;
    }
    const own = send(origin, 'GET /wds', UPGRADE);
    await until(() => own.received);
    own.socket.write(Buffer.from([0xff, 0xff, 0xff, 0xff]));
    await own.closed;
    expect((await get(origin, '/up')).text).to.equal('GET /up');
  });
});

describe('the proxy field of react-scripts', () => {
  it('gets every request but a GET for HTML or for a file', async () => {
    const api = await echoApi();
    const { origin } = await serveApp({ ...withScripts(api.origin), 'public/a.txt': 'own' });
    const ask = (method, path, headers) => get(origin, path, headers, { method });
    for (const method of ['POST', 'PUT', 'PATCH', 'DELETE', 'OPTIONS'])
      for (const path of ['/', '/login', '/a.txt'])
        expect((await ask(method, path, { Accept: 'text/html' })).text).to.equal(
          `${method} ${path}`,
        );
    expect((await ask('HEAD', '/login', { Accept: 'text/html' })).headers).to.have.property(
      'x-origin',
    );
    expect((await ask('GET', '/__webhook')).text).to.equal('GET /__webhook');
    expect((await ask('GET', '/login', { Accept: 'text/html' })).text).to.include('<title>App');
    expect((await ask('GET', '/a.txt')).text).to.equal('own');
    const originSeen = async Origin => (await ask('POST', '/', { Origin })).headers['x-origin'];
    expect([await originSeen(origin), await originSeen('http://other.test')]).to.deep.equal([
      api.origin,
      'http://other.test',
    ]);
  });

  it('is reported where it is no URL', async () => {
    const { origin } = await serveApp(withScripts('http://'));
    const { status, text } = await get(origin, '/users');
    expect([status, text.includes('no URL')]).to.deep.equal([502, true]);
  });
});
