// Shapes of graph that would take a page quadratic time, or its whole stack.
import { expect } from 'chai';
import { run } from '../support/browser.js';
import { sized } from '../support/full.js';
import { COLOR, openHot } from '../support/hot.js';
import { generate, value } from '../support/project.js';

const WIDTH = sized(300, 3000);
const DEPTH = sized(500, 5000);

const each = (count, text) => Array.from({ length: count }, (_, n) => text(n)).join('\n');
const chain = (link, last) => ({
  ...generate(DEPTH, n => [`m${n}.js`, link(`'./m${n + 1}.js'`, n)]),
  [`m${DEPTH}.js`]: last,
});
const COUNTER = 'export let n = 0; export const up = () => n++;';

describe('a page links', () => {
  it('many names through a barrel of as many stars', async () => {
    const names = each(WIDTH, n => `v${n},`);
    const files = {
      ...generate(WIDTH, n => [`m${n}.js`, `export const v${n} = ${n};`]),
      'all.js': each(WIDTH, n => `export * from './m${n}.js';`),
    };
    const main = `import { ${names} } from './all.js'; export default [${names}];`;
    expect(await run(main, files)).to.deep.equal([...Array(WIDTH).keys()]);
  });

  it('a long chain of named re-exports', async () => {
    const main = `import { n, up } from './m0.js'; up(); export default n;`;
    expect(
      await run(
        main,
        chain(next => `export { n, up } from ${next};`, COUNTER),
      ),
    ).to.equal(1);
  });

  it('a long chain of stars, where the nearer of two names hides the other', async () => {
    const link = (next, n) => `export * from ${next}; export const v${n} = 1, depth = ${n + 1};`;
    const main = `import * as all from './top.js'; all.up(); export default [all.n, all.depth, Object.keys(all).length];`;
    const files = { ...chain(link, COUNTER), 'top.js': `export * from './m0.js';` };
    expect(await run(main, files)).to.deep.equal([1, 1, DEPTH + 3]);
  });

  it('many calls of import() in one module', async () => {
    const main = `${each(WIDTH, n => `import './m${n}.js';`)}
      export default (await Promise.all([${each(WIDTH, n => `import('./m${n}.js'),`)}])).map(all => all.default);`;
    const files = generate(WIDTH, n => [`m${n}.js`, value(n)]);
    expect(await run(main, files)).to.deep.equal([...Array(WIDTH).keys()]);
  });
});

describe('an update keeps the page, and', () => {
  const ACCEPT = 'import.meta.hot.accept()';

  async function expectUpdate(main, files, changes, expression, expected) {
    const tab = await openHot(`${main}; ${ACCEPT}`, files);
    tab.save(changes);
    await tab.shows(expression, expected);
    expect(await tab.isKept()).to.equal(true);
  }

  it('climbs a long chain', () =>
    expectUpdate(
      `import { n } from './m0.js'; window.n = n`,
      chain(next => `export * from ${next};`, COUNTER),
      { [`m${DEPTH}.js`]: 'export const n = 2;' },
      'n',
      2,
    ));

  it('reaches many importers', () =>
    expectUpdate(
      each(WIDTH, n => `import './m${n}.js';`),
      {
        ...generate(WIDTH, n => [
          `m${n}.js`,
          `import n from './n.js'; (window.all ??= [])[${n}] = n; ${ACCEPT}`,
        ]),
        'n.js': value(1),
      },
      { 'n.js': value(2) },
      '[...new Set(all)]',
      [2],
    ));

  it('takes many changed modules', () => {
    const branch = word =>
      generate(WIDTH, n => [`m${n}.js`, `(window.all ??= [])[${n}] = '${word}'; export {};`]);
    const main = each(WIDTH, n => `import './m${n}.js';`);
    return expectUpdate(main, branch('old'), branch('new'), '[...new Set(all)]', ['new']);
  });

  it('takes many changed sheets, in a new order', () => {
    const sheets = green =>
      generate(WIDTH, n => [`s${n}.css`, `body { color: rgb(${n % 256}, ${green}, 0) }`]);
    const imports = at => each(WIDTH, n => `import './s${at(n)}.css';`);
    return expectUpdate(
      `import './all.js'`,
      { ...sheets(1), 'all.js': imports(n => n) },
      { ...sheets(2), 'all.js': imports(n => WIDTH - 1 - n) },
      COLOR,
      'rgb(0, 2, 0)',
    );
  });
});
