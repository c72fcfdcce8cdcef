import { expect } from 'chai';
import { open, run } from '../support/browser.js';
import { itInFull } from '../support/full.js';
import { dep, esm, generate, html, pkg, value } from '../support/project.js';

const logging = name => `(globalThis.log ??= []).push('${name}'); export {};`;

/** A package of sixty modules, each of which holds the package's name. */
const library = name =>
  pkg(name, esm, {
    ...generate(60, n => [`m${n}.js`, value(`${name} ${n}`)]),
    'index.js':
      Array.from({ length: 60 }, (_, n) => `import './m${n}.js';`).join('') + logging(name),
  });

/** The text of all that a tab has fetched. */
async function received({ requests, server }) {
  const paths = requests.map(url => url.slice(server.origin.length));
  return (await Promise.all(paths.map(path => server.get(path)))).map(({ text }) => text).join();
}

describe('packs', () => {
  it("come with a page's only facade where they are small", async () => {
    const tab = await open(`import 'small'; export default log;`, library('small'));
    expect(await tab.result()).to.deep.equal(['small']);
    expect(tab.requests.filter(url => url.includes('/pack/'))).to.have.length(1);
  });

  it('bring a page in a few requests, and only the edited part again', async () => {
    const tab = await open(`import 'big'; import 'dep'; export { default } from './own.js';`, {
      ...library('big'),
      ...dep(`// ${'long '.repeat(60_000)}`),
      'own.js': value(1),
    });
    await tab.result();
    expect(tab.requests.length).to.be.below(7);
    const before = tab.requests.filter(url => url.includes('/pack/'));
    const { headers } = await tab.server.get(before[0].slice(tab.server.origin.length));
    expect(headers['cache-control']).to.include('immutable');
    tab.server.write({ 'own.js': value(2) });
    expect(await (await tab.reload()).result()).to.equal(2);
    const fresh = tab.requests.filter(url => !before.includes(url));
    expect(await received({ ...tab, requests: fresh })).to.not.include('big 7');
  });

  it('bring what an import() adds at the call, and nothing twice', async () => {
    const main = `import 'first'; window.later = [() => import('./route.js'), name => import(name)]; export default log;`;
    const files = {
      ...library('first'),
      ...library('second'),
      ...library('third'),
      'route.js': `import 'first'; import 'second';`,
    };
    const tab = await open(main, files);
    expect(await tab.result()).to.deep.equal(['first']);
    await tab.page.waitForLoadState('networkidle');
    expect(await received(tab))
      .to.include('first 7')
      .and.not.include('second 7');
    for (const [call, name] of [
      ['later[0]()', 'second'],
      [`later[1]('third')`, 'third'],
    ]) {
      tab.requests.length = 0;
      expect(await tab.page.evaluate(`${call}.then(() => log.at(-1))`)).to.equal(name);
      expect(tab.requests.length).to.be.below(4);
      expect(await received(tab))
        .to.include(`${name} 7`)
        .and.not.include('first 7');
    }
  });

  it('bring a worker in a few requests', async () => {
    const main = `const worker = new Worker('./job.js', { type: 'module' }); worker.postMessage('early');
      export default await new Promise(done => (worker.onmessage = ({ data }) => done(data)));`;
    const files = {
      ...library('big'),
      'job.js': `import 'big'; onmessage = ({ data }) => postMessage([data, log]);`,
    };
    const paths = [];
    const count = (ctx, next) => (paths.push(ctx.path), next());
    expect(await run(main, files, { config: { middleware: [count] } })).to.deep.equal([
      'early',
      ['big'],
    ]);
    expect(paths.filter(path => path.includes('/big/'))).to.deep.equal([]);
  });

  it('run before DOMContentLoaded, and in order with a module from elsewhere', async () => {
    const remote = `data:text/javascript,${logging('remote')}`;
    const main = `import './a.js'; import "${remote}"; import './b.js';
      addEventListener('DOMContentLoaded', () => (window.result = { value: log }));`;
    const files = { 'a.js': logging('a'), 'b.js': logging('b'), 'run.js': `import './main.js';` };
    expect(await run(main, files)).to.deep.equal(['a', 'remote', 'b']);
  });

  it('give an inline script live bindings', async () => {
    const script = `import { n, up, loop } from './main.js'; const seen = [n]; up(); seen.push(n); loop(() => seen.push(n)); window.result = { value: seen };`;
    const main = `export let n = 0; export function up() { n++\n[1].at(0) } export function loop(see) { for (n of [5, 6]) see() }`;
    const page = { 'index.html': html('', `<script type="module">${script}</script>`) };
    expect(await run(main, page)).to.deep.equal([0, 1, 5, 6]);
  });

  itInFull('hold a chain of 5,000 modules', async () => {
    const files = generate(5000, n => [
      `m${n}.js`,
      n < 4999 ? `import n from './m${n + 1}.js'; export default n + 1;` : value(1),
    ]);
    expect(await run(`export { default } from './m0.js';`, files)).to.equal(5000);
  });

  it('name the line of a syntax error', async () => {
    const broken = statement =>
      open(`export { default } from 'dep';`, dep(`${statement}\n\nconst a = 1 +* 2;`));
    expect(await (await broken('export default 1;')).error()).to.include(
      'node_modules/dep/index.js:3:14',
    );
    expect(await (await broken('module.exports = 1;')).error()).to.equal(
      `/node_modules/dep/index.js:3: Unexpected token '*'`,
    );
  });

  it('run nothing where an import names no export, and say where it is', async () => {
    const tab = await open(`import './a.js';\nimport { lable } from './b.js';`, {
      'a.js': logging('a'),
      'b.js': 'export const label = 1;',
      'run.js': `import './main.js';`,
    });
    expect(await tab.error())
      .to.include('main.js:2:23: cannot import "lable"')
      .and.include('Did you mean "label"?');
    expect(await tab.page.evaluate('window.log')).to.equal(undefined);
  });
});
