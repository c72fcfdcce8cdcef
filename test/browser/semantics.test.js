// A packed ES module must behave as the browser's own does.
import { expect } from 'chai';
import fc from 'fast-check';
import { describeInBrowsers, run } from '../support/browser.js';
import { sized } from '../support/full.js';
import { esm, pkg } from '../support/project.js';

const SIZE = 8;

/** Each gives a statement, and an expression that shows what it imported. */
const IMPORTS = [
  (from, i) => [`import { v as ${i} } from ${from};`, i],
  (from, i) => [`import { v as ${i}, bump as b${i} } from ${from};`, `(b${i}(), ({ ${i} }).${i})`],
  (from, i) => [`import ${i} from ${from};`, `${i}.name`],
  (from, i) => [`import * as ${i} from ${from};`, `Object.keys(${i}).join() + ${i}.v`],
  (from, i) => [`import { again as ${i} } from ${from};`, i],
  (from, i) => [`import { peek as ${i} } from ${from};`, `${i}()`],
  (from, i) => [`import { v as ${i} } from ${from};`, `(${i} = 1)`],
  from => [`import ${from};`, '0'],
  (from, i) => [`export { v as r${i} } from ${from};`, '0'],
  (from, i) => [`import { v as ${i} } from ${from}; export { ${i} as s${i} };`, '0'],
  (from, i) => [`export * as n${i} from ${from};`, '0'],
  from => [`export * from ${from};`, '0'],
  (from, i) => [`import { c as ${i} } from ${from.replace('.js', '.cjs')};`, i],
];
const BODIES = [
  n => `export const v = ${n}; export function bump() {} export default function () {}`,
  n => `const v = ${n}, bump = () => {}; export { v, bump }; export default class {}`,
  n =>
    `export var v = ${n}; export const bump = () => { [v] = [v + 10] }; export default () => {};`,
  n => `export let v = ${n}; export function bump() { v++ } export default function named() {}`,
  n =>
    `export const v = import.meta.url.split('/').pop() + ${n}, bump = () => {}; export default {};`,
  // The lexer reads these alone.
  n => `export const v = ${n}; export function bump() {} export default function named() {}`,
  n => `const v = ${n}; function bump() {} export { v, bump }; export default bump;`,
  n => `export let v = ${n}; export const bump = () => v; export default class Named {}`,
];
const WAITS = ['', '', '', 'await 0;', 'await 0; await 0; await 0;', 'for await (const _ of [1]);'];

const often = (common, rare) =>
  fc.oneof({ arbitrary: fc.constantFrom(...common), weight: 5 }, fc.constantFrom(...rare));

const modules = extras =>
  fc.array(
    fc.record({
      imports: fc.array(
        fc.tuple(fc.constantFrom(...IMPORTS), often([1, 2, 3, 4], [0, -1, -2, -4])),
        { maxLength: 3 },
      ),
      body: fc.constantFrom(...BODIES),
      ...extras,
    }),
    { minLength: SIZE, maxLength: SIZE },
  );

function filesOf(graph, g) {
  const entries = graph.flatMap(({ imports, body, wait = '', ending = '' }, n) => {
    const made = imports
      .filter(([, hop]) => graph[n + hop])
      .map(([make, hop], at) => make(`'./m${n + hop}.js'`, `i${at}`));
    const reads = made.map(([, read]) => `attempt(() => ${read})`);
    const simple = made.map(([, read]) => read).filter(read => /^i\d$/.test(read));
    const source = [
      ...made.map(([statement]) => statement),
      n % 3 === 0 && graph[n + 1]
        ? `export { v as again } from './m${n + 1}.js';`
        : 'export const again = 0;',
      `export function peek() { return [typeof this, ${simple.map(read => `attempt(() => ${read})`)}]; }`,
      `note(${g}, 'm${n} starts', ${reads}); ${wait}`,
      body(n),
      `note(${g}, 'm${n} ends', ${reads}); ${ending.replace('NAME', `m${n}`)}`,
    ];
    return [
      [`g${g}/m${n}.js`, source.join('\n')],
      [`g${g}/m${n}.cjs`, `exports.c = note(${g}, 'c${n}');`],
    ];
  });
  return Object.fromEntries(entries);
}

const mainFor = count => `
  globalThis.notes = {};
  globalThis.note = (graph, ...facts) => (notes[graph] ??= []).push(facts.join(' '));
  globalThis.attempt = read => { try { return read(); } catch (error) { return error.name; } };
  await Promise.all([${Array.from(
    { length: count },
    (_, g) => `async () => {
    for (const load of [${[0, 3, 0, 5].map(n => `() => import('lib/g${g}/m${n}.js')`)}]) {
      const outcome = await load().then(all => Object.keys(all).map(key => key + ':' + typeof all[key]), error => error.message);
      // Modules that wait may go on after another has thrown.
      await new Promise(done => setTimeout(done));
      note(${g}, outcome);
    }
  }`,
  )}].map(each => each()));
  export default notes;`;

/** A module that names `eval` is always parsed. */
const forTheParser = files =>
  Object.fromEntries(
    Object.entries(files).map(([name, text]) => [
      name,
      name.endsWith('.js') ? `${text}\n;eval;` : text,
    ]),
  );

const THROWS = often([''], ['', `throw new Error('NAME');`]);
const FAMILIES = {
  'cycles, live bindings and re-exports': {},
  'top-level await': { wait: fc.constantFrom(...WAITS) },
  'modules that throw': { wait: often([''], WAITS), ending: THROWS },
};

describe('generated graphs give the same log packed as native, lexed or parsed,', () => {
  Object.entries(FAMILIES).forEach(([family, extras], seed) => {
    it(`with ${family}`, async () => {
      const graphs = fc.sample(modules(extras), {
        seed: seed + Number(process.env.SEED ?? 0),
        numRuns: sized(10, 40),
      });
      const files = pkg('lib', esm, Object.assign({}, ...graphs.map(filesOf)));
      const main = mainFor(graphs.length);
      const expected = await run(main, files, { options: { pack: false } });
      expect(Object.values(expected).flat().length).to.be.above(10 * graphs.length);
      expect(await run(main, files)).to.deep.equal(expected);
      expect(await run(main, forTheParser(files))).to.deep.equal(expected);
    }).timeout(90_000);
  });
});

const live =
  'export let x = 0; export let Made = class { n = 1 }; export const change = () => { x++; Made = class { n = 2 } };';

/** The main module, the value that it must export by default, and the other files. */
const PROGRAMS = {
  'a live import under new, in a shorthand and as a tag': [
    `import { x, Made, change } from './a.js'; import * as all from './a.js'; change()
     Made.tag = parts => parts[0]
     export default [new Made().n, new Made instanceof all.Made, { x }, Made.tag\`t\`, (x => x)(7)];`,
    [2, true, { x: 1 }, 't', 7],
    { 'a.js': live },
  ],
  'a write in a curried call': [
    `import { x, change } from './a.js'; const before = x; change(); export default [before, x];`,
    [null, {}],
    {
      'a.js':
        'export let x = null; const run = f => f;\nexport const change = () => run(c => { return c })(x || (x = {}));',
    },
  ],
  'no this and no arguments at the top': [
    'export default [typeof this, typeof arguments, (() => typeof arguments)(), (function () { return arguments.length })(1)];',
    ['undefined', 'undefined', 'undefined', 1],
  ],
  'the names of default exports': [
    `import a from './a.js'; import b from './b.js'; import c from './c.js'; import d from './d.js'; export default [a.name, b.name, c.name, d, String(a)];`,
    ['default', 'own', 'default', 1, 'async function* () {}'],
    {
      'a.js': 'export default async function* () {}\n(0)',
      'b.js': `export default class { static name = 'own' }`,
      'c.js': 'export /* the */ default (() => {})',
      'd.js': 'var class$1 = 1;\nexport default class$1;',
    },
  ],
  'a namespace that cannot be changed': [
    `import * as all from './a.js'; const refuses = f => { try { f(); } catch (error) { return error.name; } };
     export default [String(all[Symbol.toStringTag]), Object.getPrototypeOf(all), Object.isExtensible(all), Object.getOwnPropertyDescriptor(all, 'x'),
       refuses(() => (all.x = 1)), refuses(() => delete all.x), all === (await import('./a.js'))];`,
    [
      'Module',
      null,
      false,
      { value: 0, writable: true, enumerable: true, configurable: false },
      'TypeError',
      'TypeError',
      true,
    ],
    { 'a.js': live },
  ],
  'a name that two stars give': [
    `import * as all from './both.js'; export default [Object.keys(all), await import('./user.js').catch(error => error.name)];`,
    [['same'], 'SyntaxError'],
    {
      'both.js': `export * from './a.js'; export * from './b.js';`,
      'a.js': 'export const twice = 1, same = 1;',
      'b.js': `export const twice = 2; export { same } from './a.js';`,
      'user.js': `import { twice } from './both.js';`,
    },
  ],
  'a direct eval, in a cycle with other modules': [
    `import { seen } from './a.js'; export default [seen, log];`,
    [
      [1, 'hoisted'],
      ['first', 'b', 'a'],
    ],
    {
      'a.js': `import './first.js'; import { seen } from './b.js'; log.push('a'); export { seen }; export function f() { return 'hoisted'; }`,
      'first.js': `globalThis.log = ['first']; export {};`,
      'b.js': `import { x, change } from './live.js'; import { f } from './a.js'; change(); log.push('b'); export const seen = eval('[x, f()]');`,
      'live.js': live,
    },
  ],
  'await in a block after a call': [
    `let value = Number('0')\n{\n  value = await Promise.resolve(1)\n}\nexport default value`,
    1,
  ],
  'local variables that are named as globals': [
    `const out = []; for (const process of [{ env: { NODE_ENV: 'loop' } }]) if (!process) out.push('none'); else out.push(process.env.NODE_ENV);
     class Runner { with(process) { return process.env.NODE_ENV; } }
     export default [...out, new Runner().with({ env: { NODE_ENV: 'method' } }), process.env.NODE_ENV];`,
    ['loop', 'method', 'development'],
  ],
  "a global of Node's as a mixin's argument": [
    `const codec = B => class { encode(s) { return B.from(s).toString('base64'); } };\nclass Packet extends codec(Buffer) {}\nexport default new Packet().encode('hi');`,
    'aGk=',
  ],
  'a define at the start of a line': [
    `const out = []\n__DEBUG__ && out.push('on')\nif (!out) __DEBUG__ && out.push('never')\nexport default out`,
    ['on'],
  ],
};

describeInBrowsers('packed and native modules agree on', browser => {
  it('each of a set of programs', async () => {
    const rows = Object.entries(PROGRAMS);
    const inFolders = rows.flatMap(([, [main, , others]], at) =>
      Object.entries({ 'index.js': main, ...others }).map(([name, text]) => [
        `p${at}/${name}`,
        text,
      ]),
    );
    const loads = rows.map(
      ([name], at) =>
        `${JSON.stringify(name)}: await import('./p${at}/index.js').then(all => all.default, String)`,
    );
    const expected = Object.fromEntries(rows.map(([name, [, value]]) => [name, value]));
    for (const pack of [false, true]) {
      const setup = { browser, options: { pack, define: { __DEBUG__: '1' } } };
      expect(
        await run(`export default { ${loads} };`, Object.fromEntries(inFolders), setup),
        `pack: ${pack}`,
      ).to.deep.equal(expected);
    }
  });
});
