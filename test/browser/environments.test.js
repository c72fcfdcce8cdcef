import { expect } from 'chai';
import { open, run, visit } from '../support/browser.js';
import { defer } from '../support/cleanup.js';
import { dep, esm, html, pkg, value } from '../support/project.js';
import { serve } from '../support/server.js';

const NAMES = ['top', 'option', 'variable', 'meta', 'query'];
const options = {
  alias: { which: './top.js' },
  environments: Object.fromEntries(NAMES.map(name => [name, { alias: { which: `./${name}.js` } }])),
};
const files = Object.fromEntries(NAMES.map(name => [`${name}.js`, value(name)]));
const use = `export { default } from 'which';`;

describe('environments', () => {
  it('are chosen by the query, the meta element, BAREWIRE_ENV and the option, in that order', async () => {
    const chosen = { options: { ...options, environment: 'option' } };
    const withMeta = {
      ...files,
      'index.html': html('<meta name="barewire-environment" content="meta">'),
    };
    expect(await run(use, files, chosen)).to.equal('option');
    process.env.BAREWIRE_ENV = 'variable';
    defer(() => delete process.env.BAREWIRE_ENV);
    expect(await run(use, files, chosen)).to.equal('variable');
    expect(await run(use, withMeta, chosen)).to.equal('meta');
    expect(await run(use, withMeta, { ...chosen, path: '?barewire=query' })).to.equal('query');
  });

  it('leak through no cache, in the browser or the server', async () => {
    const main = `import a from 'dep'; import b from 'linked'; const c = await import('wh' + 'ich');
      export default [a, b, c.default, process.env.NODE_ENV];`;
    const project = {
      ...files,
      ...dep(`module.exports = require('which').default`),
      ...pkg('linked', esm, { 'index.js': use }, 'libs/linked'),
      'node_modules/linked': { link: '../libs/linked' },
    };
    const environments = { query: { ...options.environments.query, mode: 'production' } };
    const tab = await open(main, project, { options: { ...options, environments } });
    for (const name of ['top', 'query', 'top', 'query']) {
      await tab.page.goto(tab.server.url + (name === 'top' ? '' : '?barewire=query'));
      expect(await tab.result()).to.deep.equal([
        name,
        name,
        name,
        name === 'top' ? 'development' : 'production',
      ]);
    }
  });

  it("give a worker its page's environment, unless its URL names another", async () => {
    const main = `const ask = url => new Promise(done => (new Worker(url, { type: 'module' }).onmessage = event => done(event.data)));
      export default [await ask('./w.js'), await ask('./w.js?barewire=meta')];`;
    const project = { ...files, 'w.js': `import which from 'which'; postMessage(which);` };
    expect(await run(main, project, { options, path: '?barewire=query' })).to.deep.equal([
      'query',
      'meta',
    ]);
  });

  it('answer an unknown name with the nearest one', async () => {
    const { status, text } = await (await serve(files, { options })).get('/?barewire=metta');
    expect(status).to.equal(400);
    expect(text).to.include('Did you mean "meta"?');
  });

  it('come from the config file when no options are given', async () => {
    const server = await serve({ ...files, 'main.js': use, 'barewire.config.json': options });
    expect(await (await visit(`${server.url}?barewire=meta`)).result()).to.equal('meta');
  });

  it('warn at start of an alias that leads nowhere', async () => {
    const server = await serve({}, { options: { alias: { a: 'b', b: './gone.js' } } });
    expect(server.log()).to.include(
      'The alias "b" leads to "./gone.js". There is no file gone.js.',
    );
  });
});
