import fs from 'node:fs';
import path from 'node:path';
import { expect } from 'chai';
import { bundleIn } from '../support/command.js';
import { createFolder, generate, html } from '../support/project.js';
import { compilers, postcss } from '../support/sheets.js';

/** Builds a page that imports one sheet. */
async function build(entry, files) {
  const root = createFolder({
    'package.json': {},
    'index.html': html('', '<script type="module" src="main.js"></script>'),
    'main.js': `import names from './${entry}'; window.names = names;`,
    ...compilers,
    ...files,
  });
  const { code, output } = await bundleIn(root);
  const folder = path.join(root, 'dist/assets');
  const texts = code === 0 ? fs.readdirSync(folder).filter(name => name.endsWith('.css')) : [];
  return { code, output, css: texts.map(name => fs.readFileSync(path.join(folder, name))).join() };
}

/** Sheets from `0` on, each of which names the next. */
const chain = (count, text, end = 'css') => ({
  ...generate(count, n => [`${n}.${end}`, text(`./${n + 1}.${end}`, n)]),
  [`${count}.${end}`]: '.a { color: red } .b { color: blue }',
});

for (const [title, config] of Object.entries({ 'plain CSS': {}, PostCSS: postcss() })) {
  describe(`a runaway graph of imports, in ${title}`, () => {
    it('stays small where sheets import each other twice, or all import all', async () => {
      const all = generate(12, n => [`all${n}.css`, '']);
      const everyOther = Object.keys(all).map(name => `@import '${name}';`);
      const { output, css } = await build('0.css', {
        ...config,
        ...chain(60, next => `@import '${next}'; @import 'all0.css'; @import '${next}';`),
        ...generate(12, n => [`all${n}.css`, `${everyOther.join('')} .c${n} { order: ${n} }`]),
      });
      expect(css, output)
        .to.include('.a{color:red}')
        .and.include('.c11{')
        .and.have.length.below(999);
    });

    it('is refused where conditions multiply it, or where it is too deep', async () => {
      const graphs = [
        chain(40, next => `@import '${next}' print; @import '${next}' screen;`),
        chain(150, next => `@import '${next}';`),
      ];
      for (const files of graphs) {
        const { code, output } = await build('0.css', { ...config, ...files });
        expect(output).to.include('0.css: cannot load this file.\nIts imports come to more than');
        expect(code).to.equal(1);
      }
    });
  });
}

describe('a runaway sheet', () => {
  it('is refused where Less follows a circle', async () => {
    const files = { 'a.less': `@import 'b';`, 'b.less': `@import (multiple) 'b';` };
    expect((await build('a.less', files)).output).to.include('Its imports come to more than');
  });

  it('builds where each CSS module composes the next twice', async () => {
    const twice = next => `.a { composes: a b from '${next}' } .b { composes: b a from '${next}' }`;
    const { output, css } = await build('0.module.css', chain(30, twice, 'module.css'));
    expect(css.match(/color:red/g), output).to.have.length(1);
  });

  it('is refused where CSS modules compose each other', async () => {
    const { output } = await build('a.module.css', {
      'a.module.css': `.a { composes: b from 'b.module.css'; composes: c from 'c.module.css' }`,
      'b.module.css': `.b { composes: c from 'c.module.css' }`,
      'c.module.css': `.c { composes: b from 'b.module.css' }`,
    });
    expect(output).to.include('compose each other');
  });

  it('builds with a huge URL, and reports a few of very many misses', async () => {
    const urls = `a { b: url(${'a/'.repeat(500_000)}); c: url(a%00b); d: url(data:,${'A'.repeat(9e6)}) }`;
    expect((await build('a.css', { 'a.css': urls })).css).to.have.length.above(1e7);
    const { output } = await build('a.css', { 'a.css': `@import './gone.css';\n`.repeat(20_000) });
    expect(output.match(/cannot import/g)).to.have.length(20);
  });
});
