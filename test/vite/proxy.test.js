import { once } from 'node:events';
import http from 'node:http';
import https from 'node:https';
import { expect } from 'chai';
import { WebSocket, WebSocketServer } from 'ws';
import { defer } from '../support/cleanup.js';
import { certificate, hasOpenSsl, listen } from '../support/other-servers.js';
import { CLI, start } from '../support/process.js';
import { createFolder, html, installed } from '../support/project.js';
import { get } from '../support/server.js';

/** Answers with what it was sent. Some paths redirect, and one never answers. */
function answer({ url, headers, socket }, response) {
  if (url.endsWith('/silent')) return;
  if (url.endsWith('/moved'))
    return response.writeHead(302, { Location: `http://${headers.host}/new?a` }).end();
  if (url.endsWith('/away')) return response.writeHead(302, { Location: 'http://a.test/' }).end();
  response.setHeader('Set-Cookie', ['a=1; Domain=api.test; Path=/v1', 'b=2; domain=b.test']);
  response.end(JSON.stringify({ url, headers, from: [socket.remoteAddress, socket.remotePort] }));
}

/** @param entries For each path, the source of its fields. TARGET stands for the target of all. */
async function serveWith(entries, server = http.createServer(answer), scheme = 'http') {
  const api = await listen(server);
  const target = api.origin.replace('http', scheme);
  const proxy = Object.entries(entries).map(
    ([key, fields]) =>
      `'${key}': { target: '${target}', changeOrigin: true, ${fields.replace('TARGET', target)} }`,
  );
  const folder = createFolder({
    ...installed('vite'),
    'vite.config.mjs': `import http from 'node:http'; export default { server: { proxy: { ${proxy} } } };`,
    'index.html': html('<title>App</title>', ''),
    'own.txt': 'own',
    '.env': 'KEY=hidden',
  });
  const command = start([CLI, '--port', 0], folder);
  const [, origin] = await command.printed(/Page +(\S+)\//);
  const ask = (path, headers) => get(origin, path, headers);
  return { api, origin, ask, sent: async path => JSON.parse((await ask(path)).text) };
}

describe('the proxy of a Vite config', () => {
  it('follows the fields that shape a request', async () => {
    const { ask, sent } = await serveWith({
      '/more': `headers: { 'X-Key': 'k', Host: 'named.test' }, changeOrigin: false, auth: 'a:b', xfwd: true`,
      '/bare': 'ignorePath: true',
      '/plain': `target: 'TARGET/v1', prependPath: false`,
      '/follow': 'followRedirects: true',
      '/kept': `agent: new http.Agent({ keepAlive: true }), localAddress: '127.0.0.2'`,
      '/slow': 'proxyTimeout: 20',
    });
    expect((await sent('/more')).headers).to.include({
      'x-key': 'k',
      host: 'named.test',
      authorization: `Basic ${btoa('a:b')}`,
      'x-forwarded-proto': 'http',
    });
    expect((await sent('/bare/a')).url).to.equal('/');
    expect((await sent('/plain')).url).to.equal('/plain');
    expect((await sent('/follow/moved')).url).to.equal('/new?a');
    const { from } = await sent('/kept');
    expect(from[0]).to.equal('127.0.0.2');
    expect((await sent('/kept')).from).to.deep.equal(from);
    expect((await ask('/slow/silent')).status).to.equal(502);
  });

  (hasOpenSsl ? it : it.skip)('trusts the authority that `ca` names', async () => {
    const { key, cert } = certificate();
    const entries = { '/a': `ca: ${JSON.stringify(String(cert))}`, '/b': '' };
    const { ask } = await serveWith(entries, https.createServer({ key, cert }, answer), 'https');
    expect([(await ask('/a')).status, (await ask('/b')).status]).to.deep.equal([200, 502]);
  });

  it('rewrites cookies and redirects', async () => {
    const { api, origin, ask } = await serveWith({
      '/all': `cookieDomainRewrite: '', cookiePathRewrite: '/', autoRewrite: true`,
      '/some': `cookieDomainRewrite: { 'api.test': 'localhost' }, hostRewrite: 'c.test', protocolRewrite: 'https'`,
      '/none': '',
    });
    const header = async (path, name) => (await ask(path)).headers[name];
    expect(await header('/all', 'set-cookie')).to.deep.equal(['a=1; Path=/', 'b=2']);
    expect(await header('/some', 'set-cookie')).to.deep.equal([
      'a=1; Domain=localhost; Path=/v1',
      'b=2; domain=b.test',
    ]);
    expect(await header('/all/moved', 'location')).to.equal(`${origin}/new?a`);
    expect(await header('/all/away', 'location')).to.equal('http://a.test/');
    expect(await header('/some/moved', 'location')).to.equal('https://c.test/new?a');
    expect(await header('/none/moved', 'location')).to.equal(`${api.origin}/new?a`);
  });

  it('lets `bypass` choose, within the guards', async () => {
    const { ask, sent } = await serveWith({
      '/api': `async bypass({ url }, response) {
        if (url === '/api/throws') throw new Error('no luck');
        if (url === '/api/mock') response.end('mocked');
        return { '/api/own': '/own.txt', '/api/secret': '/.env', '/api/gone': false }[url];
      }`,
    });
    expect((await sent('/api/real')).url).to.equal('/api/real');
    expect((await ask('/api/own')).text).to.equal('own');
    expect((await ask('/api/mock')).text).to.equal('mocked');
    expect((await ask('/api/gone')).status).to.equal(404);
    const secret = await ask('/api/secret');
    expect([secret.status, secret.text.includes('hidden')]).to.deep.equal([403, false]);
    const thrown = await ask('/api/throws');
    expect([thrown.status, thrown.text.includes('no luck')]).to.deep.equal([502, true]);
  });

  it('calls the listeners of `configure`, and outlives those that throw', async () => {
    const throwing = name =>
      `configure: proxy => proxy.on('${name}', () => { throw new Error('no luck'); })`;
    const { ask } = await serveWith({
      '/both': `configure: proxy => proxy
        .on('proxyReq', outgoing => outgoing.setHeader('X-Key', 'k'))
        .on('proxyRes', answer => (answer.headers['x-seen'] = 'yes'))`,
      '/self': `selfHandleResponse: true, configure: proxy => proxy.on('proxyRes', (answer, _, response) =>
        answer.resume().on('end', () => response.end('mine')))`,
      '/error': `proxyTimeout: 20, configure: proxy => proxy.on('error', (_, __, response) => response.writeHead(504).end())`,
      '/early': throwing('proxyReq'),
      '/late': throwing('proxyRes'),
    });
    for (const path of ['/early', '/late']) {
      const { status, text } = await ask(path);
      expect([status, text.includes('no luck')]).to.deep.equal([502, true]);
    }
    const { headers, text } = await ask('/both');
    expect([JSON.parse(text).headers['x-key'], headers['x-seen']]).to.deep.equal(['k', 'yes']);
    expect(headers['set-cookie']).to.have.length(2);
    expect((await ask('/self')).text).to.equal('mine');
    expect((await ask('/error/silent')).status).to.equal(504);
  });

  it("gives a socket the target's origin, or bypasses it", async () => {
    const { api, origin } = await serveWith({
      '/socket': `ws: true, rewriteWsOrigin: true, bypass: ({ url }) => url === '/socket/no' ? false : undefined`,
    });
    new WebSocketServer({ server: api.server }).on('connection', (socket, { headers }) =>
      socket.send(headers.origin),
    );
    const open = path => {
      const socket = new WebSocket(origin.replace('http', 'ws') + path, { origin });
      defer(() => socket.terminate());
      return once(socket, 'message').then(
        ([data]) => String(data),
        () => 'refused',
      );
    };
    expect([await open('/socket'), await open('/socket/no')]).to.deep.equal([
      api.origin,
      'refused',
    ]);
  });
});
