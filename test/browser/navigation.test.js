import { expect } from 'chai';
import { visit } from '../support/browser.js';
import { defer } from '../support/cleanup.js';
import { html, value } from '../support/project.js';
import { adapters, serve, until } from '../support/server.js';

const options = {
  alias: { which: './top.js' },
  environments: { one: { alias: { which: './one.js' } }, two: { alias: { which: './two.js' } } },
};
const meta = name => `<meta name="barewire-environment" content="${name}">`;
const SHOW = `<script type="module">import which from 'which'; window.result = { value: which + ' ' + location.pathname.split('/').pop() };</script>`;
const files = {
  ...Object.fromEntries(['top', 'one', 'two'].map(name => [`${name}.js`, value(name)])),
  'next.html': html('', SHOW),
  'own.html': html(meta('two'), SHOW),
  'inner.js': `import which from 'which'; postMessage(which);`,
  'shared.js': `import which from 'which'; onconnect = ({ ports }) => ports[0].postMessage(which);`,
  'outer.js': `new Worker('./inner.js', { type: 'module' }).onmessage = ({ data }) => postMessage(data);`,
};

async function start(head, body, { path = '?barewire=one', ...setup } = {}) {
  const server = await serve(
    { ...files, 'index.html': html(head, body + SHOW) },
    { options, ...setup },
  );
  const tab = await visit(server.url + path);
  await tab.result();
  return Object.assign(tab, { server });
}

describe("a page's environment", () => {
  const WAYS = {
    'a link': ['', '<a href="next.html?a=%20#b">on</a>', `document.links[0].click()`],
    'a link with no referrer': [
      '',
      '<a href="next.html" rel="noreferrer">on</a>',
      `document.links[0].click()`,
    ],
    'a policy of no referrers': [
      '<meta name="referrer" content="no-referrer">',
      '',
      `location.href = 'next.html'`,
    ],
    'a form': [
      '',
      '<form action="next.html"><input name="a"></form>',
      `document.forms[0].submit()`,
    ],
    "a router's change of the URL": [
      '',
      '',
      `history.pushState(null, '', 'route'); location.href = 'next.html'`,
    ],
  };
  Object.entries(WAYS).forEach(([title, [head, body, go]], at) => {
    const adapter = adapters[at % adapters.length];
    it(`outlives ${title}, and a reload after it (${adapter})`, async () => {
      const tab = await start(head, body, { adapter });
      await tab.page.evaluate(go);
      await tab.becomes('one next.html');
      expect(await (await tab.reload()).result()).to.equal('one next.html');
    });
  });

  it("outlives a server's header that forbids referrers", async () => {
    const before = [(ctx, next) => (ctx.set('Referrer-Policy', 'no-referrer'), next())];
    const tab = await start('', '', { adapter: 'Koa 3', before });
    await tab.page.evaluate(`location.href = 'next.html'`);
    expect(await tab.becomes('one next.html')).to.equal('one next.html');
  });

  for (const [how, head, path] of [
    ['its URL', '', '?barewire=one'],
    ['its meta element', meta('one'), ''],
  ]) {
    it(`reaches frames and workers at any depth, when ${how} has chosen it`, async () => {
      const { page } = await start(head, '<iframe src="next.html"></iframe>', { path });
      expect(await until(() => page.evaluate('frames[0].result?.value'))).to.equal('one next.html');
      const answer = `new Promise(done => (new Worker('outer.js').onmessage = ({ data }) => done(data)))`;
      expect(await page.evaluate(answer)).to.equal('one');
    });
  }

  it("that a meta element has chosen gives way to the next page's own", async () => {
    const tab = await start(meta('one'), '', { path: '' });
    await tab.page.evaluate(`location.href = 'own.html'`);
    expect(await tab.becomes('two own.html')).to.equal('two own.html');
  });

  it('gives two tabs a shared worker each', async () => {
    const { page, server } = await start('', '');
    const ask = `new Promise(done => (new SharedWorker('shared.js', { type: 'module' }).port.onmessage = ({ data }) => done(data)))`;
    const other = await page.context().newPage();
    defer(() => other.close());
    await other.goto(server.url);
    expect([await page.evaluate(ask), await other.evaluate(ask)]).to.deep.equal(['one', 'top']);
  });

  it("outlives an application's redirect, within the site only", async () => {
    const after = [
      ctx => ctx.redirect(ctx.path === '/in' ? '/next.html#a' : 'http://example.test/'),
    ];
    const server = await serve(files, { options, adapter: 'Koa 3', after });
    expect((await server.get('/in?barewire=one')).headers.location).to.equal(
      '/next.html?barewire=one#a',
    );
    expect((await server.get('/out?barewire=one')).headers.location).to.equal(
      'http://example.test/',
    );
  });

  it('is not taken from another site', async () => {
    const server = await serve(files, { options });
    const ask = referer => server.get('/next.html', { accept: 'text/html', referer });
    expect((await ask(`${server.origin}/?barewire=one`)).headers.location).to.equal(
      '?barewire=one',
    );
    expect((await ask('http://example.test/?barewire=one')).status).to.equal(200);
  });

  it("is shown where it is not the server's, with a way back", async () => {
    const tab = await start('', '');
    await tab.page.getByText('barewire: one').waitFor();
    expect(await tab.page.innerText('body')).to.equal('');
    await tab.page.getByTitle("Go back to the server's environment").click();
    await tab.becomes('top ');
    expect(await tab.page.locator('barewire-environment').count()).to.equal(0);
  });
});
