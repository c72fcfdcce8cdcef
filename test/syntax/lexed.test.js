// The parser is the oracle: wherever a file is read without it, it must give the same.
import fs from 'node:fs';
import path from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { expect } from 'chai';
import fc from 'fast-check';
import {
  ModuleLexer,
  NODE_GLOBALS,
  parseSyntax,
  tryLex,
  tryScanCommonJs,
  tryScanGlobals,
} from '../../packages/syntax/index.ts';
import { sized } from '../support/full.js';
import { checkout } from '../support/project.js';

const lexer = new ModuleLexer(['__DEFINED__']);

/** These decide the format of a file without module syntax, and change nothing in a module. */
const isIdle = ({ path: [name] }) => ['this', 'module', 'exports'].includes(name);

/** All that the code of a module is written from. */
function factsOf(syntax) {
  const imported = syntax.requests
    .filter(({ keyword }) => keyword === 'import')
    .flatMap(({ bindings }) => bindings.map(({ as }) => as));
  return {
    requests: syntax.requests,
    exports: [...syntax.exports],
    exportRanges: syntax.exportRanges,
    defaultExport: syntax.defaultExport,
    flags: [syntax.hasModuleSyntax, syntax.hasTopLevelAwait, syntax.mustStayNative],
    calls: [syntax.importCalls, syntax.resolveCalls, syntax.fileUrls],
    writes: [[...syntax.changingNames], syntax.lateWrites],
    globals: syntax.globals
      .filter(use => !isIdle(use))
      .map(({ path, ends, isAssigned }) => [path, ends, isAssigned]),
    references: syntax.referencesTo(new Set(imported)),
    isBarrel: syntax.isBarrel(),
  };
}

/** Returns whether the module was read without the parser. */
function compareModule(code, lexed, name) {
  const syntax = lexer.trySyntax(code, lexed);
  const parsed = syntax && parseSyntax(code, 'module', ['__DEFINED__']);
  if (!syntax || parsed instanceof Error) return false;
  const [actual, expected] = [factsOf(syntax), factsOf(parsed)];
  if (!isDeepStrictEqual(actual, expected)) expect(actual, name).to.deep.equal(expected);
  return true;
}

/** Returns whether the uses were found without the parser. */
function compareGlobals(code, parsed, name) {
  const scanned = tryScanGlobals(code, NODE_GLOBALS);
  const facts = uses => uses.map(use => ({ ...use, startsStatement: undefined }));
  const expected = parsed.globals.filter(({ path }) => NODE_GLOBALS.includes(path[0]));
  if (scanned) expect(facts(scanned), name).to.deep.equal(facts(expected));
  return scanned !== undefined;
}

function compareCommonJs(code, name) {
  const scan = tryScanCommonJs(code);
  const parsed = scan?.mentionsCommonJs && parseSyntax(code, 'commonjs');
  if (!parsed || parsed instanceof Error) return false;
  const isFree = ({ path }) => ['require', 'module', 'exports'].includes(path[0]);
  expect(parsed.globals.some(isFree), name).to.equal(true);
  const places = ({ requires }) => requires.map(call => `${call.start} ${call.specifier}`).sort();
  expect(places(scan), name).to.deep.equal(places(parsed));
  for (const { path } of parsed.globals)
    if (path[0] === 'process' || path[0] === 'Buffer')
      expect(scan.nodeGlobals, name).to.include(path[0]);
  compareGlobals(code, parsed, name);
  return true;
}

describe('the lexer, beside the parser', () => {
  it("finds Node's globals in CommonJS only where none is declared, written or ends a line's statement", () => {
    const isScanned = code => compareGlobals(code, parseSyntax(code, 'commonjs'), code);
    expect(
      [
        `if (typeof process === 'object' && process.env.A !== 'a') { process.emit('a'); }`,
        `a = b ? setImmediate : null; c.process = '; process.a()'; // process`,
      ].filter(code => !isScanned(code)),
    ).to.be.empty;
    expect(
      [
        `(function (process) { process.a(); })`,
        `a = process => process.a();`,
        `var global; a = global;`,
        `a; process.env.A = 1;`,
        `a; (process.env.A) ||= 1;`,
        `a = delete (process.env.A);`,
        `a = process['env'];`,
        `a = process?.env;`,
        `a = { process };`,
        `a // b;\nprocess.emit();`,
      ].filter(isScanned),
    ).to.be.empty;
  });

  it('tells where await and arguments stand, with no parse', () => {
    const awaits = code => lexer.trySyntax(code, tryLex(code))?.hasTopLevelAwait;
    expect(awaits(`import a from 'a'; export async function f() { await a(arguments); }`)).to.equal(
      false,
    );
    expect(awaits(`import a from 'a'; if (a) { await (a); } export default a;`)).to.equal(true);
    expect(awaits(`export const f = () => arguments;`)).to.equal(undefined);
  });

  const step = sized(10, 1);
  it(`reads the same in ${sized('every tenth small', 'every')} file of node_modules`, function () {
    this.timeout(300_000);
    const folder = path.join(checkout, 'node_modules');
    const counts = { modules: 0, lexed: 0, scanned: 0 };
    let seen = 0;
    for (const entry of fs.readdirSync(folder, { recursive: true, withFileTypes: true })) {
      if (!entry.isFile() || !/\.[cm]?js$/.test(entry.name) || seen++ % step !== 0) continue;
      const file = path.join(entry.parentPath, entry.name);
      if (fs.statSync(file).size > sized(500_000, Infinity)) continue;
      const code = fs.readFileSync(file, 'utf8').replace(/^#!/, '//');
      const lexed = tryLex(code);
      if (lexed?.hasModuleSyntax) {
        counts.modules++;
        if (compareModule(code, lexed, file)) counts.lexed++;
      } else if (lexed && compareCommonJs(code, file)) counts.scanned++;
    }
    if (process.env.V) console.log(counts);
    expect(counts.lexed).to.be.above(counts.modules / 2);
    expect(counts.scanned).to.be.above(1000 / step);
  });

  // `X` stands for an imported name, an exported one or a global, and `_` for space or a comment.
  const HEADS = [
    ...[
      `import_a_,_{_b_as_c_}_from_'x'_;`,
      `import_*_as_a_from_"x"\n`,
      `import{a,b as c,}from'x';`,
    ],
    ...[`import_'x';`, `import_a_from_'x'_with{type:'json'};`, `import{'b'as a,c}from'x';`],
  ];
  const EXPORTS = [
    ...['export_let_v_=_1;', 'export_var_w,_v;', 'let_v;export_{_v_}_;', 'export_function_v(){}'],
    ...['var w=1,v;export{v_as_default,w}\n', 'export_class_v_{}', 'export_const_{v}_=_{};'],
    ...['export_default_function_v(){}', 'export_default_function_(){}', 'export_default_v_=>_1;'],
    ...['export_default_class_extends_Map{}', 'export_default_(_()=>{});', 'export_default_[1];'],
    ...['export_default_async_function*v(){}', 'export_{_}_;', `export_*_as_v_from_'y';`],
    ...[
      `export_*_from_'y'\n`,
      `export{v_,_default}from_'y';`,
      'export_{_a_as_v_};',
      'export_const_[]=[];',
    ],
  ];
  const USES = [
    ...[
      'X',
      'X()',
      'X_.p',
      'X?.p',
      'X[0]',
      'X`t`',
      'new_X()',
      'new_X.p',
      'f(X_,_1)',
      'o._X()',
      '[...X]',
    ],
    ...[
      'X_=_1',
      'X_??=_1',
      'X_>>>=_1',
      '(_X_)_=_1',
      '++_X',
      'X--',
      '[X_]_=_o',
      '[_,X,o.p]_=_o',
      'X.p_=_1',
    ],
    ...[
      '({_X_}_=_o)',
      '({p:X,q=()=>{;}}_=_o)',
      '[...X]=o',
      'for(X_of_o);',
      'for([X]_in_o);',
      '({X})',
    ],
    ...[
      '({_X(p)_{}_})',
      '(class{X(){}})',
      '(class{#X(){this.#X()}})',
      '(X=>X.p)',
      '{let_X;X.p}',
      'X:for(;;)break_X',
    ],
    ...[
      '(function_X(){X()})',
      '"X.p"',
      '`X()${X.p}`',
      '/X.p/',
      '1/X.p/1',
      'await_X',
      'typeof_X',
      'eval(X)',
    ],
    ...[`process.env.NODE_ENV_!==_'X'`, 'delete_process.env.NODE_ENV', '(process.env.NODE_ENV)=1'],
    ...[`import(_'X'_)`, 'import(X)', 'import.meta.X', 'arguments', String.raw`\u0076=1`],
  ];
  USES.push(
    ...[
      'f(X)',
      'f(X,_1)',
      'f(o,_X)',
      '({p_=_X,q}_=_o)',
      'o_=_X_=_1',
      'o_=_[X]_=_o',
      '({X:o.p}_=_o)',
      '[o,_(X)]_=_o',
      '(async_()=>await_X)',
      '(function(){()=>arguments})',
      '(class{async_m(){for_await(o_of_X);}})',
      '(class{[await_X](){}})',
      'for_await(o_of_X);',
      'await_(X)',
      'typeof_arguments',
      'new_F(X)',
      '(async(X)=>X.p)',
      '(function(X)_{X.p})',
      'try{}catch(X)_{}',
      '({m(X,p)_{}})',
      '({X(p=X.p)_{}})',
    ],
    ...[
      '[X,_"s"]',
      '({X,_"s":1})',
      '[++_X,_"s"]',
      '({p:X,"s":o.q}=o)',
      'f(X,"s")',
      'g=()=>_\nX=1',
      '{\nX=1}',
    ],
    ...[
      '\nconst process=1;X.p',
      '{\nlet process}X.p',
      '\nvar __DEFINED__',
      'f();\nX_=_1',
      'g=()=>//;\nX=1',
    ],
  );
  const filled = templates =>
    fc.constantFrom(...templates).chain(template => {
      const gap = fc.oneof(
        { arbitrary: fc.constant(' '), weight: 8 },
        fc.constantFrom('\n', '/* v } */', ' // new\n', '/*;*/ '),
      );
      const name = fc.constantFrom('a', 'c', 'v', 'v', 'process', '__DEFINED__');
      const pieces = template.split(/(X|(?<!NODE|_|DEFINED)_(?!_))/);
      return fc
        .tuple(...pieces.map(piece => ({ X: name, _: gap })[piece] ?? fc.constant(piece)))
        .map(parts => parts.join(''));
    });

  it('reads the same in generated modules', () => {
    const statement = fc
      .tuple(filled(USES), fc.boolean())
      .map(([use, isDeferred]) => (isDeferred ? `(()=>{${use};});` : `${use};`));
    const modules = fc.tuple(filled(HEADS), filled(EXPORTS), fc.array(statement, { maxLength: 2 }));
    let compared = 0;
    for (const [head, exports, statements] of fc.sample(modules, { seed: 5, numRuns: 20_000 })) {
      const code = [head, exports, ...statements].join('\n');
      const lexed = tryLex(code);
      if (lexed && compareModule(code, lexed, code)) compared++;
    }
    expect(compared).to.be.above(2000);
  });
});
