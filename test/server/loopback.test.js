// With its default hostname, the plugin answers only this machine.
import { once } from 'node:events';
import fs from 'node:fs';
import http from 'node:http';
import http2 from 'node:http2';
import net from 'node:net';
import path from 'node:path';
import { expect } from 'chai';
import sinon from 'sinon';
import { defer } from '../support/cleanup.js';
import { get, serve } from '../support/server.js';
import { createSuite, expectToPass } from '../support/suite.js';

/** Notes the hosts that servers ask for. One that asks for every interface gets loopback, and its clients seem to be elsewhere. */
function fakeNetwork() {
  const { listen } = net.Server.prototype;
  const asked = [];
  const fromAfar = socket => Object.defineProperty(socket, 'remoteAddress', { value: '192.0.2.7' });
  const stub = sinon.stub(net.Server.prototype, 'listen').callsFake(function (first, ...rest) {
    if (typeof first !== 'object') return listen.call(this, first, ...rest);
    const isOpen = [undefined, '0.0.0.0'].includes(first.host);
    asked.push(first.host ?? 'every interface');
    this.off('connection', fromAfar);
    if (isOpen) this.prependListener('connection', fromAfar);
    return listen.call(this, isOpen ? { ...first, host: '127.0.0.1' } : first, ...rest);
  });
  defer(() => stub.restore());
  return asked;
}

describe('the address of the plugin', () => {
  for (const hostname of ['localhost', '127.0.0.1'])
    it(`is loopback under the hostname ${hostname}, until the server stops`, async () => {
      const asked = fakeNetwork();
      const server = await serve({ 'a.txt': 'open' }, { config: { hostname } });
      expect(asked).to.eql(['every interface', '127.0.0.1', '::1']);
      const { port } = new URL(server.origin);
      expect((await get(`http://localhost:${port}`, '/a.txt')).text).to.equal('open');
      await server.stop();
      const refused = await get(`http://localhost:${port}`, '/a.txt').catch(({ code }) => code);
      expect(refused).to.equal('ECONNREFUSED');
    });

  it('is loopback under the test runner, which still collects coverage', async () => {
    const root = createSuite(
      {
        'src/a.js': 'export default 1;',
        'test/a.test.js': `import '../src/a.js'; it('runs', () => {});`,
        'network.cjs': `const { prototype } = require('net').Server, { listen } = prototype;
          prototype.listen = function (first, ...rest) {
            if (typeof first !== 'object') return listen.call(this, first, ...rest);
            console.log('asks for ' + first.host);
            return listen.call(this, { ...first, host: first.host ?? '127.0.0.1' }, ...rest);
          };`,
      },
      {},
      `coverage: true, hostname: 'localhost'`,
    );
    const output = await expectToPass(root, 1, { NODE_OPTIONS: '--require ./network.cjs' });
    expect(output.match(/(?<=asks for ).*/g)).to.eql(['undefined', '127.0.0.1', '::1']);
    expect(fs.readFileSync(path.join(root, 'coverage/lcov.info'), 'utf8')).to.include(
      'SF:src/a.js',
    );
  }).timeout(120_000);

  it('is loopback under HTTP/2', async () => {
    const asked = fakeNetwork();
    const config = { hostname: 'localhost', http2: true };
    const server = await serve({ 'a.txt': 'open' }, { config });
    expect(asked).to.eql(['every interface', '127.0.0.1', '::1']);
    const origin = `https://localhost:${new URL(server.origin).port}`;
    const session = http2.connect(origin, { rejectUnauthorized: false });
    defer(() => session.destroy());
    expect(String(await session.request({ ':path': '/a.txt' }).toArray())).to.equal('open');
  });

  it('is the one that the user names', async () => {
    const asked = fakeNetwork();
    const server = await serve({ 'a.txt': 'open' }, { config: { hostname: '0.0.0.0' } });
    expect(asked).to.eql(['0.0.0.0']);
    expect((await server.get('/a.txt')).text).to.equal('open');
  });

  it('is closed to another machine that connected before the plugin started', async () => {
    fakeNetwork();
    const outcomes = [];
    let finishSlow;
    const early = {
      name: 'early',
      async serverStart({ server }) {
        const { port } = server.address();
        const slow = net.connect(port, '127.0.0.1').on('error', () => {});
        slow.write('GET /a.txt HTTP/1.1\r\n');
        finishSlow = () => slow.write('Host: 127.0.0.1\r\n\r\n');
        outcomes.push(slow.toArray().then(String, () => ''));
        const request = http.get({ port, host: '127.0.0.1', path: '/a.txt', agent: false });
        outcomes.push(once(request, 'response').then(([{ statusCode }]) => statusCode));
        await once(server, 'request');
      },
    };
    await serve(
      { 'a.txt': 'open' },
      { config: { hostname: 'localhost' }, plugins: own => [early, own] },
    );
    finishSlow();
    expect(await Promise.all(outcomes)).to.eql(['', 307]);
  });
});
