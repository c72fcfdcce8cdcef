// CommonJS, UMD and plain scripts, seen from ES modules and from each other.
import { dep, esm, fails, html, pkg, test } from '../../support/cases.js';

const use = `export { default } from 'dep';`;
const babel = `exports['__es' + 'Module'] = true; exports.default = 'inner'; exports.n = 1;`;

export default [
  test(
    'callable-with-names',
    `import glob, { sync } from 'dep'; export default [glob(), sync()];`,
    [1, 2],
    dep('module.exports = () => 1; module.exports.sync = () => 2;'),
  ),
  test(
    'names-known-only-at-run-time',
    `import { zip, size } from 'dep'; export default [zip, size];`,
    [1, 3],
    dep(`(function (o) { Object.assign(o, { ['z' + 'ip']: 1, size: 3 }); })(exports);`),
  ),
  test(
    'inherited-name',
    `import { hi } from 'dep'; export default hi();`,
    'hi',
    dep(`module.exports = new (class { hi() { return 'hi'; } })();`),
  ),
  test(
    'awkward-names',
    `import { eval as a, 'a-b' as b, class as c, module as d } from 'dep'; export default [a, b, c, d];`,
    [1, 2, 3, 4],
    dep(`exports.eval = 1; exports['a-b'] = 2; exports.class = 3; exports.module = 4;`),
  ),
  test(
    'null-and-primitive',
    `import a from 'dep'; import * as ns from 'dep'; import b from 'dep/text.js'; export default [a, ns.default, b];`,
    [null, null, 'x'],
    dep('module.exports = null', { 'text.js': `module.exports = 'x'` }),
  ),
  test(
    'promise-export',
    `import p from 'dep'; export default [p instanceof Promise, await p];`,
    [true, 1],
    dep('module.exports = Promise.resolve(1)'),
  ),
  test(
    'namespace-is-not-callable',
    `import * as ns from 'dep'; export default [typeof ns, typeof ns.default, ns.k];`,
    ['object', 'function', 1],
    dep(`module.exports = () => {}; module.exports['k'.trim()] = 1;`),
  ),
  test(
    'default-from-transpiled',
    `import a, { n } from 'dep'; export default [a, n, (await import('dep')).default];`,
    ['inner', 1, 'inner'],
    dep(`if (true) module.exports = require('./dev')`, { 'dev.js': babel }),
  ),
  test(
    'default-in-node-mode',
    `import a from 'dep'; export default [a.default, (await import('dep')).default === a];`,
    ['inner', true],
    dep(babel),
    { main: 'main.mjs' },
  ),
  test(
    're-export-named',
    `export { zip as default } from 'dep';`,
    1,
    dep(`exports['z' + 'ip'] = 1`),
  ),
  test('re-export-star', `import { n, own } from './barrel.js'; export default [n, own];`, [1, 2], {
    ...dep(`module.exports = require('./a')`, { 'a.js': 'exports.n = 1' }),
    'barrel.js': `export * from 'dep'; export const own = 2;`,
  }),
  test(
    're-export-star-run-time-name',
    `import { zip } from './barrel.js'; export default zip;`,
    1,
    { ...dep(`exports['z' + 'ip'] = 1`), 'barrel.js': `export * from 'dep';` },
  ),
  test(
    'import-used-above-its-line',
    `const early = zip; import { zip } from 'dep'; export default early;`,
    1,
    dep(`exports['z' + 'ip'] = 1`),
  ),
  test('import-used-in-a-cycle', `import './a.js'; export default globalThis.seen;`, 1, {
    ...dep('exports.n = 1'),
    'a.js': `import { n } from 'dep'; import './b.js'; export function read() { return n; }`,
    'b.js': `import { read } from './a.js'; globalThis.seen = read();`,
  }),
  test(
    'runs-once',
    `import a from 'dep'; import { n } from 'dep/state.js'; import * as s from './node_modules/dep/state.js'; export default [a === s.default, n, globalThis.runs];`,
    [true, 1, 1],
    dep(`module.exports = require('./state')`, {
      'state.js': 'globalThis.runs = (globalThis.runs || 0) + 1; exports.n = 1;',
    }),
  ),
  test(
    'order-of-effects',
    `import './first.js'; import 'dep'; import './last.js'; export default globalThis.log;`,
    ['first', 'before', 'inner', 'after', 'last'],
    {
      ...dep(
        `log.push('before'); require('./inner'); log.push('after'); if (log.length > 9) require('./never');`,
        {
          'inner.js': `module.exports = log.push('inner')`,
          'never.js': `module.exports = log.push('never')`,
        },
      ),
      'first.js': `globalThis.log = ['first']; export {};`,
      'last.js': `log.push('last'); export {};`,
    },
  ),
  test(
    'cycle-sees-partial-exports',
    use,
    [1, null],
    dep(`exports.a = 1; const seen = require('./b'); exports.z = 2; module.exports = seen;`, {
      'b.js': `const { a, z = null } = require('./'); module.exports = [a, z];`,
    }),
  ),
  test(
    'cycle-through-lazy-require',
    `import Base from 'dep'; export default Base.kid() instanceof Base;`,
    true,
    dep(`module.exports = class { static kid() { return new (require('./kid'))(); } };`, {
      'kid.js': `module.exports = class extends require('./index') {};`,
    }),
  ),
  test(
    'optional-require',
    use,
    'MODULE_NOT_FOUND',
    dep(`try { require('absent'); } catch (error) { module.exports = error.code; }`),
  ),
  test(
    'throwing-module-runs-again',
    use,
    2,
    dep(`try { require('./once'); } catch {} module.exports = require('./once');`, {
      'once.js': `if ((globalThis.n = (globalThis.n || 0) + 1) === 1) throw new Error('first'); module.exports = n;`,
    }),
  ),
  test(
    'computed-require',
    `import load from 'dep'; export default load('en');`,
    [{ hi: 1 }, { hi: 1 }],
    dep("module.exports = n => [require('./l/' + n + '.json'), require(`./l/${n}`)];", {
      'l/en.json': { hi: 1 },
    }),
  ),
  test(
    'require-in-text-or-shadowed',
    use,
    ["require('x')", 'local'],
    dep(
      `/* require('./bad') */ const r = /require\\('y'\\)/; module.exports = ["require('x')", (function (require) { return require('./bad'); })(() => 'local')];`,
      { 'bad.js': 'this is not ( javascript' },
    ),
  ),
  test('require-condition', use, 'cjs', {
    ...dep(`module.exports = require('dual')()`),
    ...pkg(
      'dual',
      { exports: { import: './m.mjs', require: './c.cjs' } },
      { 'm.mjs': `export default () => 'esm';`, 'c.cjs': `module.exports = () => 'cjs';` },
    ),
  }),
  test(
    'require-es-module',
    `import { got as a } from 'dep'; import { box } from 'modern'; export default [a.box === box, a.default, a.__esModule];`,
    [true, 1, true],
    {
      ...dep(`exports.got = require('modern')`),
      ...pkg('modern', esm, { 'index.js': 'export const box = {}; export default 1;' }),
    },
  ),
  test(
    'import-call-in-commonjs',
    `import load from 'dep'; export default (await load()).default;`,
    1,
    dep(`module.exports = () => import('./late.mjs');`, { 'late.mjs': 'export default 1;' }),
  ),
  test(
    'sloppy-mode',
    use,
    [1, 8, 5, true],
    dep(
      `var o = Object.freeze({ n: 1 }); o.n = 2; leaked = 5; var package = 010, await = (function () { return this; })(); with (o) module.exports = [n, package, leaked, await === globalThis];`,
    ),
  ),
  test(
    'sloppy-only-at-run-time',
    use,
    [5, true],
    dep(`leaked = 5; module.exports = [leaked, (function () { return this; })() === globalThis];`),
  ),
  test(
    'top-level-this-and-return',
    use,
    { a: true },
    dep(`this.a = this === module.exports; return; exports.b = 1;`),
  ),
  test(
    'umd-ignores-amd-loader',
    `import { hi } from 'dep'; export default [hi, window.defined ?? false];`,
    [1, false],
    {
      'index.html': html(
        '<script>window.define = () => (window.defined = true); define.amd = {};</script>',
      ),
      ...dep(
        `(function (f) { typeof define === 'function' && define.amd ? define(['exports'], f) : typeof exports === 'object' ? f(exports) : f((self.Dep = {})); })(function (o) { o.hi = 1; });`,
      ),
    },
  ),
  test(
    'plain-script-global',
    `import Widget from 'dep'; export default [Widget(), Widget === window.Widget];`,
    ['object', true],
    dep(`(function (root) { root.Widget = function () { return typeof root.document; }; })(this);`),
  ),
  test(
    'own-file-without-exports-stays-a-module',
    `import './setup.js'; export default [globalThis.mode, 'hidden' in globalThis];`,
    ['undefined', false],
    { 'setup.js': 'var hidden = 1; globalThis.mode = typeof this;' },
  ),
  test(
    'own-commonjs-file',
    `import { n } from './old.js'; import m from './old.cjs'; export default [n, m];`,
    [1, 2],
    { 'old.js': 'exports.n = 1', 'old.cjs': 'module.exports = 2' },
  ),
  test(
    'es-module-probing-for-commonjs',
    use,
    ['undefined', 'undefined'],
    dep('export default [typeof exports, typeof module];'),
  ),
  test(
    'node-env',
    `import a from 'dep'; import b from 'modern'; export default [a, b, process.env.NODE_ENV, 'process' in globalThis];`,
    [['development', 'process.env.NODE_ENV'.length], 'development', 'development', false],
    {
      ...dep(`module.exports = [process.env.NODE_ENV, 'process.env.NODE_ENV'.length]`),
      ...pkg('modern', esm, { 'index.js': 'export default process.env.NODE_ENV;' }),
    },
  ),
  test(
    'node-globals',
    `import p from 'dep'; export default await p;`,
    [true, 'string', 'string', null],
    dep(
      `module.exports = new Promise(done => process.nextTick(() => done([global === globalThis, typeof __dirname, typeof __filename, process.env.HOME ?? null])));`,
    ),
  ),
  test(
    'declares-its-own-globals',
    use,
    [1, 2, 3],
    dep(
      'const process = 1; let global = 2; class Buffer { static n = 3; } module.exports = [process, global, Buffer.n];',
    ),
  ),
  test(
    'unused-node-builtin',
    use,
    'fine',
    dep(
      `const fs = require('fs'); module.exports = typeof window === 'object' ? 'fine' : fs.readFileSync('a');`,
    ),
  ),
  test(
    'stack-keeps-line',
    `import boom from 'dep'; let at; try { boom(); } catch (error) { at = /dep\\/index\\.js[^:]*:(\\d+)/.exec(error.stack)?.[1]; } export default at;`,
    '3',
    dep(`module.exports = () => {\n\n  throw new Error('boom');\n};`),
  ),
  fails(
    'error-missing-require',
    use,
    ['absent', 'dep/index.js'],
    dep(`module.exports = require('absent');`),
  ),
  fails('error-syntax', use, ['dep/index.js'], dep(`module.exports = {;`)),
];
