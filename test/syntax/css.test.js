import { expect } from 'chai';
import fc from 'fast-check';
import { blocksFor } from '../../packages/syntax/css-conditions.ts';
import { closedCss, cssUrl, importsIn, rewriteCss } from '../../packages/syntax/css.ts';

function namesIn(css) {
  const names = [];
  rewriteCss(css, {
    url: url => void names.push(url),
    import: ({ url, conditions }) => void names.push(`@${url} ${conditions}`.trim()),
  });
  return names;
}

const PIECES = [
  ...['@import', '@IMPORT ', 'url(', 'URL( ', 'image-set(', 'type(', 'layer', 'supports(', 'a.css'],
  ...[
    '"',
    "'",
    '\\',
    '\\\n',
    '\\41 ',
    '/*',
    '*/',
    '(',
    ')',
    '{',
    '}',
    ';',
    ' ',
    '\n',
    '\0',
    '\ud800',
  ],
];
const soup = fc.array(fc.constantFrom(...PIECES), { maxLength: 30 }).map(all => all.join(''));
const RUNS = { seed: 19, numRuns: 3000 };

describe('the imports and URLs of a sheet', () => {
  it('are found in each spelling', () => {
    const cases = {
      '@import "a";@import\'b\' print;@IMPORT URL( c ) layer(x)': ['@a', '@b print', '@c layer(x)'],
      '@import /* x; */ "a;b" /* ; */ supports(content: ";");': ['@a;b supports(content: ";")'],
      'a { b: url(a\\)\\20 b), url( "c)" ), url(\'d\\\ne\') }': ['a) b', 'c)', 'de'],
      'a { b: -webkit-image-set("a" type("x"), url(b) calc((1x)), "c") "d" }': ['a', 'b', 'c'],
      '@media print { @import "a" } b { c: url(d) }': ['@a', 'd'],
    };
    for (const [css, names] of Object.entries(cases))
      expect(namesIn(css), css).to.deep.equal(names);
  });

  it('are not found in comments, strings, other words or bad URLs', () => {
    const css = `/* url(a) */ .\\"a { b: "url(b)" my-url(c) url(d e) url(var(--f)); c: "open\n url(g) }
      @imports "h"; @import i "j"; @import "k" {} /* url(l)`;
    expect(namesIn(css)).to.deep.equal(['g']);
  });

  it('are read back as they were written', () => {
    const url = fc.string({ unit: 'binary' }).filter(text => !/[<\p{Cc}]/u.test(text));
    fc.assert(
      fc.property(url, text => void expect(namesIn(`a{b:${cssUrl(text)}}`)).to.deep.equal([text])),
      RUNS,
    );
    expect(cssUrl('</style>\n')).to.equal('url("%3C/style>%0A")');
  });

  it('are all that changes, in any text', () => {
    const property = fc.property(soup, css => {
      expect(rewriteCss(css, { url: () => undefined, import: () => undefined })).to.equal(css);
      const rewritten = rewriteCss(css, { url: () => 'new' });
      const expected = namesIn(css).map(name => (name.startsWith('@') ? name : 'new'));
      expect(namesIn(rewritten)).to.have.length(expected.length);
      for (const { conditions } of importsIn(css)) expect(blocksFor(conditions).length).below(4);
    });
    fc.assert(property, RUNS);
  });

  it('are found after any sheet that has been closed', () => {
    const property = fc.property(soup, css => {
      const last = importsIn(`${closedCss(css)};@import "next";`).at(-1);
      expect(last).to.include({ url: 'next', isNested: false });
    });
    fc.assert(property, RUNS);
  });

  // A pattern that backtracks or recurses would not come to an end on these.
  it('are found beside megabytes of any one thing', () => {
    const data = `data:image/png;base64,${'A'.repeat(20_000_000)}`;
    expect(namesIn(`a { b: url(${data}) url("${data}") }`)).to.deep.equal([data, data]);
    for (const piece of [...PIECES, '/* ', 'url("', 'url( ', '@import "', '@import "a" ', '\\"']) {
      for (const head of ['', '@import "a" ']) {
        const css = `a { b: url(first) } ${head}${piece.repeat(50_000)}`;
        expect(namesIn(closedCss(css))[0]).to.equal('first');
      }
    }
  });

  it('have conditions, which become blocks', () => {
    const blocks = text => blocksFor(text).map(({ name, params }) => `${name} ${params}`);
    expect(blocks('LAYER supports(not (a: b(c(")")))) print, (a: b)')).to.deep.equal([
      'layer ',
      'supports (not (a: b(c(")"))))',
      'media print, (a: b)',
    ]);
    expect(blocks('layer(a.b)')).to.deep.equal(['layer a.b']);
    expect(blocks('layered')).to.deep.equal(['media layered']);
  });
});
