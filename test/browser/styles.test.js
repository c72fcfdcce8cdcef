import path from 'node:path';
import { expect } from 'chai';
import { open, visit } from '../support/browser.js';
import { bundleIn } from '../support/command.js';
import { openHot } from '../support/hot.js';
import { createFolder, html, shell } from '../support/project.js';
import { serve } from '../support/server.js';
import { compilers, postcss } from '../support/sheets.js';
import { visitFolder } from '../support/static.js';
import { createSuite, expectToPass, HEAD } from '../support/suite.js';
import { withVite } from '../support/vite.js';

const LOOKERS = `
  const styleOf = className => getComputedStyle(document.body.appendChild(Object.assign(document.createElement('p'), { className })));
  const copiesOf = text => [...document.styleSheets].flatMap(sheet => [...sheet.cssRules]).filter(rule => rule.cssText.includes(text)).length;`;

const composing = (size, from = `'./base.module.css'`) =>
  `.text { composes: text from ${from}; font-size: ${size}px }`;

const COMPOSED = {
  'base.module.css': `.text { composes: plain from 'plain.css'; font-size: 20px; word-spacing: 1px }`,
  'plain.css': '.plain { font-size: 5px; letter-spacing: 2px }',
  'small.module.css': composing(10),
  'large.module.scss': composing(30, `'/base.module.css'`),
  ...compilers,
};

async function built(main, files) {
  const root = createFolder({ 'package.json': {}, ...shell(), 'main.js': main, ...files });
  const { code, output } = await bundleIn(root);
  expect(code, output).to.equal(0);
  return (await visitFolder(path.join(root, 'dist'))).result();
}

const served = options => async (main, files) => (await open(main, files, { options })).result();

const WAYS = { served: served(), 'served with no packs': served({ pack: false }), built };

for (const [way, run] of Object.entries(WAYS)) {
  describe(`style sheets, ${way}`, () => {
    it('apply a composed sheet once, ahead of all that compose it', async () => {
      const main = `import small from './small.module.css'; import large from './large.module.scss';
        import base from './base.module.css'; import text from './both.module.css?inline'; ${LOOKERS}
        const { default: late } = await import('./late.js');
        export default [[small, large, base, late].map(each => styleOf(each.text).fontSize),
          copiesOf('word-spacing'), copiesOf('letter-spacing'), text.match(/\\d+(?=px)/g).join()];`;
      const result = await run(main, {
        ...COMPOSED,
        'late.js': `export { default } from './late.module.css';`,
        'late.module.css': composing(40),
        'both.module.css': `.a { composes: text from './small.module.css' } .b { composes: text from './late.module.css' }`,
      });
      expect(result).to.deep.equal([['10px', '30px', '20px', '40px'], 1, 1, '5,2,20,1,10,40']);
    });

    it('apply it once where only lazy imports share it, in another order', async () => {
      const main = `${LOOKERS} const all = [await import('./a.js'), await import('./b.js')];
        export default [all.map(each => styleOf(each.default.text).fontSize), copiesOf('word-spacing')];`;
      const result = await run(main, {
        ...COMPOSED,
        'a.js': `import './shared.css'; export { default } from './small.module.css';`,
        'b.js': `export { default } from './large.module.scss'; import './shared.css';`,
        'shared.css': 'b { color: red }',
      });
      expect(result).to.deep.equal([['10px', '30px'], 1]);
    });

    it("count a partial's @import and url() from its folder", async () => {
      const main = `import './src/a.scss'; import './src/a.less'; ${LOOKERS}
        const image = name => fetch(/"(.*)"/.exec(styleOf(name).backgroundImage)[1]).then(each => each.text());
        export default [styleOf('sass').order, await image('sass'), styleOf('less').order, await image('less')];`;
      const result = await run(main, {
        ...compilers,
        'src/a.scss': `@use '/one/b';`,
        'src/a.less': `@import '/two/b';`,
        'one/_b.scss': `@import './c.css'; .sass { background: url(dot.svg) }`,
        'two/b.less': `@import url(c.css); .less { background: url(dot.svg) }`,
        'one/c.css': '.sass { order: 1 }',
        'two/c.css': '.less { order: 2 }',
        'one/dot.svg': 'one',
        'two/dot.svg': 'two',
      });
      expect(result).to.deep.equal(['1', 'one', '2', 'two']);
    });
  });
}

describe('inlined imports', () => {
  const SHEETS = {
    'a.css': `@layer early, late; @import 'x.css'; @import 'y.css'; @import 'x.css'; @import 'y.css'; @import 'x.css';
      @import 'y.css' print; @import 'late.css' layer(late); @import 'early.css' layer(early) supports(display: grid);
      .own { order: 5 }`,
    'x.css': `@import 'a.css'; @layer one { .layer { order: 1 } } .last { order: 1 }`,
    'y.css': '@layer two { .layer { order: 2 } } .last { order: 2 }',
    'late.css': '.named { order: 3 }',
    'early.css': '.named { order: 4 }',
  };
  const main = how => `${how} ${LOOKERS}
    export default ['last', 'layer', 'named', 'own'].map(name => styleOf(name).order);`;
  const linked = main(`await new Promise(onload =>
    document.head.append(Object.assign(document.createElement('link'), { rel: 'stylesheet', href: 'a.css', onload })));`);

  it("give the browser's own cascade, with and without a PostCSS config", async () => {
    const unclosed = { ...SHEETS, 'early.css': '.named { order: 4; /* open' };
    const expected = await served()(linked, unclosed);
    expect(expected).to.deep.equal(['1', '2', '3', '5']);
    const imported = main(`import './a.css';`);
    expect(await served()(imported, unclosed)).to.deep.equal(expected);
    expect(await served()(linked, { ...SHEETS, ...postcss() })).to.deep.equal(expected);
    expect(await built(imported, { ...SHEETS, ...postcss() })).to.deep.equal(expected);
  });

  it('keep the conditions around an import that is left to the browser', async () => {
    const left = name => `@import 'data:text/css,.${name}{order:1}' supports(display: grid);`;
    const files = {
      'a.css': `@import 'on.css' screen; @import 'off.css' print;`,
      'on.css': left('last'),
      'off.css': left('layer'),
    };
    const loaded = `import './a.css'; await new Promise(onload => Object.assign(document.querySelector('style'), { onload }));`;
    const expected = ['1', '0', '0', '0'];
    expect(await served()(main(loaded), files)).to.deep.equal(expected);
    expect(await served()(linked, { ...files, ...postcss() })).to.deep.equal(expected);
  });
});

describe('aliases in style sheets', () => {
  it("are the page's, also in what a compiler includes", async () => {
    const main = `import './a.css'; import './b.scss'; ${LOOKERS} export default [styleOf('plain').order, styleOf('sass').order];`;
    const files = {
      ...compilers,
      'a.css': `@import 'theme';`,
      'b.scss': `@use 'theme' as *; .sass { @extend .plain }`,
      'one.css': '.plain { order: 1 }',
      'two.css': '.plain { order: 2 !important }',
    };
    const options = {
      alias: { theme: './one.css' },
      environments: { other: { alias: { theme: './two.css' } } },
    };
    const tab = await open(main, files, { options, path: '?barewire=other' });
    expect(await tab.result()).to.deep.equal(['2', '2']);
  });

  for (const [title, plugins] of [
    ['alone', {}],
    [
      'beside plugins',
      withVite(`{ plugins: [{ name: 'a', transform: { order: 'post', handler() {} } }] }`),
    ],
  ])
    it(`differ from page to page in links, nested imports and globs, ${title}`, async () => {
      const files = {
        ...compilers,
        ...plugins,
        'index.html': html(
          '<link rel="stylesheet" href="a.scss"><link rel="stylesheet" href="b.css">',
        ),
        'main.js': `${LOOKERS} export default [styleOf('sass').order, styleOf('plain').order, ...Object.keys(import.meta.glob('skin/*.js'))];`,
        'a.scss': `@use 'skin/values'; .sass { order: values.$order }`,
        'b.css': `@import './c.css';`,
        'c.css': `@import 'skin/plain.css';`,
        ...Object.fromEntries(
          [1, 2].flatMap(n => [
            [`${n}/_values.scss`, `$order: ${n};`],
            [`${n}/plain.css`, `.plain { order: ${n} }`],
            [`${n}/a.js`, ''],
          ]),
        ),
      };
      const options = {
        alias: { 'skin/': './1/' },
        environments: { other: { alias: { 'skin/': './2/' } } },
      };
      const { url } = await serve(files, { options });
      for (const [query, n] of [
        ['', '1'],
        ['?barewire=other', '2'],
        ['', '1'],
      ])
        expect(await (await visit(url + query)).result()).to.deep.equal([n, n, `/${n}/a.js`]);
    });
});

describe('style sheets under the test runner', () => {
  it('have the same names and order', async () => {
    const test = `${HEAD} import small from '../small.module.css'; import large from '../large.module.scss'; ${LOOKERS}
      it('composes', () => { expect([styleOf(small.text).fontSize, styleOf(large.text).fontSize]).to.deep.equal(['10px', '30px']); });`;
    await expectToPass(createSuite({ ...COMPOSED, 'test/a.test.js': test }), 1);
  });
});

describe('hot updates of style sheets', () => {
  /** Returns a function that saves files, and waits for `window.look()` to follow. */
  async function openView(view, files) {
    const tab = await openHot(`import './view.js'`, { 'view.js': view, ...files });
    return async (change, expected) => {
      tab.save(change);
      await tab.shows('window.look().join()', expected);
      expect(await tab.isKept(), tab.server.log()).to.equal(true);
    };
  }

  it('keep a composed sheet once, and ahead', async () => {
    const save = await openView(
      `import small from './small.module.css'; import large from './large.module.scss'; ${LOOKERS} import.meta.hot.accept();
       window.look = () => [styleOf(small.text).fontSize, styleOf(large.text).fontSize, styleOf(small.text).wordSpacing, copiesOf('word-spacing')];`,
      { ...COMPOSED, 'other.module.css': '.text { font-size: 7px; word-spacing: 9px }' },
    );
    await save({}, '10px,30px,1px,1');
    await save({ 'large.module.scss': composing(31) }, '10px,31px,1px,1');
    await save(
      { 'base.module.css': '.text { font-size: 21px; word-spacing: 3px }' },
      '10px,31px,3px,1',
    );
    await save({ 'small.module.css': composing(11, `'./other.module.css'`) }, '11px,31px,9px,2');
    await save({ 'large.module.scss': '.text { font-size: 32px }' }, '11px,32px,9px,1');
    await save({ 'large.module.scss': composing(33) }, '11px,33px,9px,2');
  });

  it('follow a new partial that shadows an old one', async () => {
    const save = await openView(
      `import './a.scss'; ${LOOKERS} window.look = () => [styleOf('a').order];`,
      {
        ...compilers,
        'a.scss': `@use 'theme';`,
        'theme/_index.scss': '.a { order: 1 }',
      },
    );
    await save({}, '1');
    await save({ '_theme.scss': '.a { order: 2 }' }, '2');
  });
});
