import { Readable } from 'node:stream';
import { barewire } from 'barewire/koa';
import { expect } from 'chai';
import range from 'koa-range';
import { run } from '../support/browser.js';
import { dep, html } from '../support/project.js';
import { adapters, serve } from '../support/server.js';

const route = (end, type, body) => (ctx, next) =>
  ctx.path.endsWith(end) ? Object.assign(ctx, { body: body(), type }) : next();

describe('barewire/koa', () => {
  for (const adapter of adapters.slice(1)) {
    const bodies = {
      string: text => text,
      buffer: text => Buffer.from(text),
      stream: text => Readable.from([text]),
    };
    if (adapter === 'Koa 3') {
      bodies.Blob = text => new Blob([text]);
      bodies.Response = text => new Response(text);
    }
    for (const [kind, toBody] of Object.entries(bodies)) {
      it(`injects the map into a ${kind} that later middleware renders (${adapter})`, async () => {
        const page = html(
          '',
          `<script type="module">import value from 'api'; window.result = { value };</script>`,
        );
        const after = [route('/rendered', 'html', () => toBody(page))];
        const setup = { adapter, after, path: 'rendered', options: { alias: { api: 'dep' } } };
        expect(await run('', dep('module.exports = 1'), setup)).to.equal(1);
      });
    }

    it(`passes on what is not its own (${adapter})`, async () => {
      const after = [
        route('/api', 'json', () => ({ a: 1 })),
        route('/made.js', 'js', () => 'export default 2'),
      ];
      const server = await serve(
        { 'main.js': `export { default } from './made.js';` },
        { adapter, after },
      );
      expect((await server.get('/api', {}, { method: 'POST' })).text).to.equal('{"a":1}');
      expect((await server.get('/nothing')).status).to.equal(404);
      expect(await run(`export { default } from './made.js';`, {}, { adapter, after })).to.equal(2);
    });

    it(`gives files a length, for ranges and HEAD (${adapter})`, async () => {
      const server = await serve({ 'a.bin': '0123456789' }, { adapter, before: [range] });
      expect(
        (await server.get('/a.bin', {}, { method: 'HEAD' })).headers['content-length'],
      ).to.equal('10');
      const { status, text, headers } = await server.get('/a.bin', { Range: 'bytes=2-4' });
      expect([status, text, headers['content-range']]).to.deep.equal([206, '234', 'bytes 2-4/10']);
    });

    it(`serves nothing once it is closed (${adapter})`, async () => {
      const server = await serve({}, { adapter });
      expect((await server.get('/run.js')).status).to.equal(200);
      await server.middleware.close();
      expect((await server.get('/run.js')).status).to.equal(404);
    });
  }

  it('validates its options at once', () => {
    expect(() => barewire({ aliases: {} })).to.throw('Did you mean "alias"?');
  });
});
