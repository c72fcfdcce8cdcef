import { expect } from 'chai';
import { visit } from '../support/browser.js';
import { BLUE, COLOR, openHot } from '../support/hot.js';
import { html } from '../support/project.js';
import { serve, until } from '../support/server.js';

const LINKED = {
  'index.html': html('<link rel="stylesheet" href="/a.css">'),
  'a.css': 'body { color: red }',
};

describe('hot updates, as Vite makes them', () => {
  it('tells of style updates, keeps sheets ahead of added ones, and forgets what is pruned', async () => {
    const accepting = 'import.meta.hot.accept();';
    const tab = await openHot(
      `import './b.css'; import './view.js'; import './c.css';
      document.head.appendChild(document.createElement('style')).id = 'added';
      for (const name of ['before', 'after'])
        import.meta.hot.on('vite:' + name + 'Update', ({ updates: [{ type, path }] }) => log.push([name, type, path, ${COLOR}].join(' ')))`,
      {
        ...LINKED,
        'b.css': 'p { margin: 0 }',
        'c.css': 'i { margin: 0 }',
        'new.css': 'b { margin: 0 }',
        'view.js': `import './part.js'; ${accepting}`,
        'part.js': `window.seen = import.meta.hot.data.ran ?? 'fresh'; import.meta.hot.data.ran = 'stale'; import.meta.hot.prune(() => (window.seen = 'pruned'));`,
      },
    );
    const black = 'rgb(0, 0, 0)';
    const told = ['before css-update /a.css rgb(255, 0, 0)', `after css-update /a.css ${BLUE}`];
    tab.save({ 'a.css': 'body { color: blue }' });
    await tab.shows('log', told);
    tab.save({ 'b.css': 'body { color: black }' });
    await tab.shows('log.slice(2)', [
      `before js-update /b.css ${BLUE}`,
      `after js-update /b.css ${black}`,
    ]);
    tab.save({ 'view.js': accepting });
    await tab.shows('seen', 'pruned');
    tab.save({ 'view.js': `import './part.js'; import './new.css'; ${accepting}` });
    await tab.shows('seen', 'fresh');
    await tab.shows(
      `[...document.querySelectorAll('style')].map(style => style.dataset.barewire ?? style.id)`,
      ['/b.css', '/new.css', '/c.css', 'added'],
    );
    expect(await tab.isKept()).to.equal(true);
  });

  it('swaps a linked sheet that was saved before the page had connected', async () => {
    // The page's sockets open only when the test says so.
    const held = `<script>{ const Real = WebSocket, waiting = [];
      WebSocket = function (url) { const socket = { send: data => socket.real.send(data), addEventListener() {} };
        waiting.push(() => { const { onopen, onmessage } = socket; socket.real = Object.assign(new Real(url), { onopen, onmessage }); }); return socket; };
      window.connect = () => waiting.splice(0).map(open => open()); }</script>`;
    const server = await serve(
      {
        ...LINKED,
        'index.html': html(`${held}<link rel="stylesheet" href="/a.css">`),
        'main.js': `export default ${COLOR};`,
      },
      { config: { watch: true } },
    );
    const tab = await visit(server.url);
    expect(await tab.result()).to.equal('rgb(255, 0, 0)');
    const generation = async () =>
      /data-barewire-hot="(.*?)"/.exec((await server.get('/')).text)[1];
    const before = await generation();
    server.write({ 'a.css': 'body { color: blue }' });
    await until(async () => (await generation()) !== before);
    await tab.page.evaluate('window.first = true');
    await until(async () => (await tab.page.evaluate(`connect(); ${COLOR}`)) === BLUE);
    expect(await tab.page.evaluate('window.first')).to.equal(true);
  });
});
