import { parse } from 'acorn';
import { expect } from 'chai';
import { analyze } from 'eslint-scope';
import fc from 'fast-check';
import { parseSyntax, tryScanCommonJs } from '../../packages/syntax/index.ts';
import { sized } from '../support/full.js';

const GLOBALS = ['process', 'Buffer', 'global'];

// In these templates, `N` stands for a name, `E` for an expression and `S` for a statement.
const ATOMS = [
  ...['N', 'N.a', 'a.N', 'a?.N', 'typeof N', '1', "require('a')", 'require("b")', 'require(`c`)'],
  ...["a.require('no')", `"N require('no') \\" //"`, "'/* \\' N'", "/N['/]require\\('no'\\)/g"],
  ...['`N \\${N} //`', '/[/*]`/.test(a)', 'a++ / N / 2', '({ N })', '({ N: 1 })'],
];
const EXPRESSIONS = [
  ...['(E) / (E) / 2', 'a[E] / 2', 'f(E, E)', '(a ? E : E)', '[E, ...E]', '({ a: E, [E]: 1 })'],
  ...['`${E} N ${{ a: E }.a}`', '(N => E)', '((a, N) => { S })', '(({ a: N }, [b = E]) => E)'],
  ...['(function N() { S })', '(function (N) { S })', '({ N() { S } })', '/* N ` */ E'],
  ...[
    '(class { N = E; static N() { S } })',
    '(async (...N) => E)',
    '(class N extends f(E) { m() { S } })',
  ],
  ...[
    '(class { with(N) { S } static { S } })',
    '({ if(N) { S }, get [E]() { S } })',
    '(N = E)',
    '([N = E] = a)',
  ],
  ...[
    '({ N = E } = a)',
    '(function (a = E) { S })',
    '(function* () { yield E; })',
    'new N(E)',
    'N`${E}`',
  ],
];
const SIMPLE_STATEMENTS = ['a = E;', 'a = E\nb = E;', "// N ' require('no')\n"];
const STATEMENTS = [
  ...['S S', 'if (E) /N/.test(a);', 'if (E) { S } else { S }', '{ S } /N/.test(a);', 'var N = E;'],
  ...['{ let a = E, N; S }', '{ const { b, N } = E; S }', 'for (const N of a) { S }'],
  ...['try { S } catch (N) { S }', '{ function N(a) { S return /N/; } }', '{ class N {} S }'],
  ...['switch (E) { case E: S }', '{ N: for (;;) { break N; } }'],
  ...[
    'switch (E) { case E: N: for (;;) { continue N; } default: let N; S }',
    'f(E)\n{ S }',
    'f(N)\n{ S }',
  ],
  ...[
    'for (const N of [E]) if (E) a = E; else a = E;',
    'for (let N = E; E; E) a = E;',
    'for (var N in a) { S }',
  ],
  ...[
    'do { S } while (E)\n',
    'try { S } catch ({ a: N = E }) { S } finally { S }',
    '{ let [a, ...N] = E; S }',
  ],
];

function grammar(depth) {
  const fill = (templates, parts) =>
    fc.oneof(
      ...templates.map(template =>
        fc
          .tuple(...template.split(/\b([NES])\b/).map(piece => parts[piece] ?? fc.constant(piece)))
          .map(pieces => pieces.join('')),
      ),
    );
  const N = fc.constantFrom(...GLOBALS);
  const atom = fill(ATOMS, { N });
  const simple = fill(SIMPLE_STATEMENTS, { N, E: atom });
  if (depth === 0) return { N, E: atom, S: simple };
  const inner = grammar(depth - 1);
  return {
    N,
    E: fc.oneof(atom, fill(EXPRESSIONS, inner)),
    S: fill([...SIMPLE_STATEMENTS, ...STATEMENTS], inner),
  };
}

function tryParse(source) {
  try {
    return parse(source, { ecmaVersion: 'latest', ranges: true });
  } catch {
    return undefined;
  }
}

function* requireCalls(node) {
  if (node?.callee?.name === 'require') {
    const [argument] = node.arguments;
    yield [argument.start, argument.value ?? argument.quasis[0].value.cooked];
  }
  for (const child of Object.values(node ?? {}))
    if (typeof child === 'object') yield* requireCalls(child);
}

function forEachProgram(check) {
  const holds = statements => {
    const source = statements.join('\n');
    const tree = tryParse(source);
    fc.pre(tree !== undefined);
    check(source, tree);
  };
  fc.assert(fc.property(fc.array(grammar(4).S, { minLength: 1, maxLength: 3 }), holds), {
    seed: 11,
    numRuns: sized(500, 2000),
  });
}

const placesOf = calls => calls.map(call => [call.start, call.specifier]);

describe('generated source, beside acorn and eslint-scope', () => {
  it('has the same globals and calls of require', () => {
    let found = 0;
    forEachProgram((source, tree) => {
      const { through } = analyze(tree, {
        ecmaVersion: 2022,
        sourceType: 'commonjs',
        nodejsScope: true,
      }).globalScope;
      const expected = through.map(use => use.identifier).filter(use => GLOBALS.includes(use.name));
      const { globals, requires } = parseSyntax(source, 'commonjs');
      expect(
        globals.filter(use => GLOBALS.includes(use.path[0])).map(use => use.start),
      ).to.have.members([...new Set(expected.map(use => use.start))]);
      expect(placesOf(requires)).to.have.deep.members([...requireCalls(tree)]);
      found += expected.length + requires.length;
    });
    expect(found).to.be.above(1000);
  });

  it('hides no call of require from the search without a parse', () => {
    forEachProgram((source, tree) =>
      expect(placesOf(tryScanCommonJs(source).requires)).to.have.deep.members([
        ...requireCalls(tree),
      ]),
    );
  });
});

describe('the parser', () => {
  it('reads an expression that nests almost as deep as the limit', () => {
    const { globals } = parseSyntax(`export default process${' + "text"'.repeat(9900)};`, 'module');
    expect(globals.map(use => use.path)).to.deep.equal([['process']]);
  });

  it('counts offsets in UTF-16, in small and in large files', () => {
    for (const padding of ['', ' '.repeat(60_000)]) {
      const source = `/* é😀 */ import a from 'é'; ${padding}`;
      expect(source.slice(...parseSyntax(source, 'module').requests[0].literal)).to.equal(`'é'`);
      expect(parseSyntax(`${source}let = ;`, 'module').offset).to.be.at.least(source.length);
    }
  });
});
