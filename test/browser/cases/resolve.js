// Which file a specifier means, and that every way to write an import is rewritten.
import { dep, esm, fails, html, pkg, test, value } from '../../support/cases.js';

const use = specifier => `export { default } from '${specifier}';`;
const lib = (manifest, files) => pkg('lib', { ...esm, ...manifest }, files);
const yesNo = { 'yes.js': value('yes'), 'no.js': value('no') };
const plain = lib({ main: 'yes.js' }, yesNo);

export default [
  test(
    'import-forms',
    `import a, { b as c } from 'lib'; import d, * as ns from "lib"; import 'lib'; import{b}from'lib'; import * as re from './re.js';
    const text = "import x from 'absent'"; /* import 'absent' */
    export default [a, c, d, ns.b, b, re.b, re.all.b, re.z, (await import(\`lib\`)).b, text.length];`,
    [1, 2, 1, 2, 2, 2, 2, 2, 2, 22],
    {
      ...lib({}, { 'index.js': 'export default 1; export const b = 2;' }),
      're.js': `export * from 'lib'; export * as all from 'lib'; export { b as z } from 'lib';`,
    },
  ),
  test(
    'live-binding-singleton',
    `import { n, up } from 'lib'; import * as same from './node_modules/lib/index.js'; import { up as again } from 'lib/index';
    up(); again(); export default [n, same.n];`,
    [2, 2],
    lib({}, { 'index.js': 'export let n = 0; export const up = () => n++;' }),
  ),
  test(
    'cycle-hoisted-default',
    `import 'lib'; export default globalThis.seen;`,
    'b',
    lib(
      {},
      {
        'index.js': `import './a'; export default function () { return 'b'; }`,
        'a.js': `import b from './index'; globalThis.seen = b();`,
      },
    ),
  ),
  test(
    'extensionless',
    `import a from './a'; import b from './dir'; import c from './x.y'; import d from './dir/'; export default [a, b, c, d];`,
    ['a', 'b', 'c', 'b'],
    { 'a.mjs': value('a'), 'dir/index.js': value('b'), 'x.y.js': value('c') },
  ),
  test('file-before-folder', use('./a'), 'yes', {
    'a.js': value('yes'),
    'a/index.js': value('no'),
  }),
  test('module-field', use('lib'), 'yes', pkg('lib', { main: 'no.js', module: 'yes.js' }, yesNo)),
  test(
    'folder-manifest',
    use('lib/sub'),
    'yes',
    lib({}, { 'sub/package.json': { main: '../yes' }, ...yesNo }),
  ),
  test(
    'scoped-pattern',
    use('@s/lib/f/a'),
    'yes',
    pkg(
      '@s/lib',
      { ...esm, exports: { './*': './no.js', './f/*': './src/*/*.js' } },
      { 'src/a/a.js': value('yes'), ...yesNo },
    ),
  ),
  test(
    'conditions',
    use('lib'),
    'yes',
    lib(
      {
        exports: {
          types: './no.js',
          deno: './no.js',
          browser: { production: './no.js', development: './yes.js' },
          default: './no.js',
        },
      },
      yesNo,
    ),
  ),
  test(
    'nested-condition-falls-through',
    use('lib'),
    'yes',
    lib({ exports: { import: { worker: './no.js' }, default: './yes.js' } }, yesNo),
  ),
  test(
    'key-with-two-stars-ignored',
    use('lib/yes'),
    'yes',
    lib({ exports: { './*': './*.js', './**/*': './no.js' } }, yesNo),
  ),
  test(
    'array-skips-invalid-target',
    use('lib'),
    'yes',
    lib({ exports: ['std:lib', './yes.js'] }, yesNo),
  ),
  test('subpath-imports', use('lib'), ['yes', 'other'], {
    ...lib(
      { imports: { '#a/*': { browser: './*.js' }, '#o': 'other' } },
      {
        'index.js': `import a from '#a/yes'; import o from '#o'; export default [a, o];`,
        ...yesNo,
      },
    ),
    ...pkg('other', esm, { 'index.js': value('other') }),
  }),
  test('self-reference', use('app/part'), 'yes', {
    'package.json': { name: 'app', ...esm, exports: { './part': './yes.js' } },
    ...yesNo,
  }),
  test(
    'browser-field-map',
    use('dep'),
    ['web', {}, {}],
    dep(
      `module.exports = [require('./impl'), require('./a.b'), require('fs')];`,
      {
        'impl.js': `module.exports = 'node'`,
        'web.js': `module.exports = 'web'`,
        'a.b.js': 'throw 1',
      },
      { browser: { './impl.js': './web.js', './a.b.js': false, fs: false } },
    ),
  ),
  test(
    'two-versions',
    `import a from 'lib'; import b from 'outer'; export default [a, b];`,
    ['yes', 'old'],
    {
      ...plain,
      ...pkg('outer', esm, { 'index.js': use('lib') }),
      ...pkg('lib', esm, { 'index.js': value('old') }, 'node_modules/outer/node_modules/lib'),
    },
  ),
  test('pnpm-store', use('outer'), 'yes', {
    ...pkg(
      'outer',
      esm,
      { 'index.js': use('@s/in') },
      'node_modules/.pnpm/outer@1.0.0/node_modules/outer',
    ),
    ...pkg(
      '@s/in',
      esm,
      { 'index.js': value('yes') },
      'node_modules/.pnpm/@s+in@1.0.0/node_modules/@s/in',
    ),
    'node_modules/.pnpm/outer@1.0.0/node_modules/@s/in': {
      link: '../../../@s+in@1.0.0/node_modules/@s/in',
    },
    'node_modules/outer': { link: '.pnpm/outer@1.0.0/node_modules/outer' },
  }),
  test(
    'workspace-above-root',
    `import { n } from 'linked'; import a from 'lib'; export default [n, a];`,
    [1, 'yes'],
    {
      'package.json': { workspaces: ['apps/*', 'libs/*'] },
      'apps/web/package.json': { name: 'web' },
      ...plain,
      ...pkg('linked', {}, { 'index.js': 'exports.n = 1' }, 'libs/linked'),
      'node_modules/linked': { link: '../libs/linked' },
    },
    { root: 'apps/web' },
  ),
  test(
    'asset-beside-module-above-root',
    use('lib'),
    'hello',
    {
      'package.json': { workspaces: ['web'] },
      'web/package.json': {},
      ...lib(
        {},
        {
          'index.js': `export default await (await fetch(new URL('./data/a.txt', import.meta.url))).text();`,
          'data/a.txt': 'hello',
        },
      ),
    },
    { root: 'web' },
  ),
  test(
    'odd-file-names',
    `import a from 'lib/a b'; import b from './größe'; import c from 'dep'; export default [a, b, c];`,
    ['a', 'b', 'c'],
    {
      ...lib({}, { 'a b.js': value('a') }),
      'größe.js': value('b'),
      ...dep(`module.exports = require('./#/c')`, { '#/c.js': `module.exports = 'c'` }),
    },
  ),
  test('bom-crlf-hashbang', use('lib'), 'yes', {
    ...lib({}, { 'index.js': `\ufeffimport a from 'dep';\r\nexport default a;\r\n` }),
    ...dep(`#!/usr/bin/env node\r\nmodule.exports = 'yes' // end`),
    'node_modules/dep/package.json': '\ufeff{"name":"dep"}',
  }),
  test(
    'query-kept',
    `import url from './self?x=1'; export default new URL(url).searchParams.get('x');`,
    '1',
    { 'self.js': 'export default import.meta.url;' },
  ),
  test('inline-script', '', 'yes', {
    ...plain,
    'index.html': html(
      '',
      `<script type="module">import value from 'lib'; window.result = { value };</script>`,
    ),
  }),
  test(
    'dynamic-template',
    "const name = 'yes'; export default [(await import(`lib/${name}.js`)).default, (await import(`./l/${name}.js`)).default];",
    ['yes', 'mine'],
    { ...plain, 'l/yes.js': value('mine') },
  ),
  test(
    'dynamic-computed',
    `const name = ['l', 'ib'].join(''); export default (await import(name)).default;`,
    'yes',
    plain,
  ),
  test(
    'dynamic-missing-rejects-late',
    `export default await import('absent').catch(() => 'caught');`,
    'caught',
  ),
  test(
    'import-meta-resolve',
    `export default (await import(import.meta.resolve('lib'))).default;`,
    'yes',
    plain,
  ),
  test(
    'module-worker',
    `const worker = new Worker(new URL('./w.js', import.meta.url), { type: 'module' });
    export default await new Promise(done => (worker.onmessage = event => done(event.data)));`,
    ['yes', 1],
    {
      ...plain,
      ...dep('exports.n = 1'),
      'w.js': `import a from 'lib'; import { n } from 'dep'; postMessage([a, n]);`,
    },
  ),
  test('classic-script-untouched', 'export default window.Dep;', 'global', {
    ...dep(`if (typeof module === 'object') module.exports = 1; else this.Dep = 'global';`),
    'index.html': html('<script src="./node_modules/dep/index.js"></script>'),
  }),
  test(
    'json-with-and-without-attribute',
    `import a from 'lib/d.json' with { type: 'json' }; import b, { k } from './d.json'; export default [a.k, b.k, k, (await (await fetch('./d.json')).json()).k];`,
    [1, 2, 2, 2],
    { ...lib({}, { 'd.json': { k: 1 } }), 'd.json': { k: 2 } },
  ),
  test(
    'css-with-and-without-attribute',
    `import 'lib/a.css'; import sheet from './b.css' with { type: 'css' }; export default [getComputedStyle(document.body).color, sheet.cssRules.length];`,
    ['rgb(1, 2, 3)', 1],
    {
      ...lib({}, { 'a.css': '@import "./c.css";', 'c.css': 'body { color: rgb(1, 2, 3) }' }),
      'b.css': 'p { color: red }',
    },
  ),
  test(
    'typescript-paths',
    `import { twice } from '~/math.js'; import type { Gone } from 'absent'; import { Kind } from 'src/kind'; const n: number = twice(Kind.Two); export default n;`,
    4,
    {
      'tsconfig.json': `{ /* shared */ "extends": "./base.json", }`,
      'base.json': { compilerOptions: { baseUrl: '.', paths: { '~/*': ['./src/*'] } } },
      'src/math.ts': 'export const twice = (n: number) => n * 2;',
      'src/kind.ts': 'export enum Kind { Two = 2 }',
    },
    { main: 'main.ts' },
  ),
  test(
    'barrel-keeps-side-effects',
    `import { a } from 'lib'; export default [a, globalThis.ran];`,
    [1, true],
    lib(
      { sideEffects: ['./setup.js'] },
      {
        'index.js': `export { a } from './a.js'; export * from './setup.js';`,
        'a.js': 'export const a = 1;',
        'setup.js': 'globalThis.ran = true; export {};',
      },
    ),
  ),
  test(
    'barrel-keeps-identity',
    `import { n, up, Box } from 'lib'; import * as all from 'lib'; import deep from 'lib/box.js'; up(); export default [n, all.n, Box === deep, Box === all.Box];`,
    [1, 1, true, true],
    lib(
      { sideEffects: false },
      {
        'index.js': `export * from './n.js'; export { default as Box } from './box.js';`,
        'n.js': 'export let n = 0; export const up = () => n++;',
        'box.js': 'export default class {}',
      },
    ),
  ),
  fails('error-not-installed', `\n\nimport 'left-pad'; export default 1;`, [
    'left-pad',
    'main.js:3',
    'npm install',
  ]),
  fails(
    'error-not-exported',
    use('lib/no.js'),
    ['lib/no.js', 'main.js', './public'],
    lib({ exports: { './public': './no.js' } }, yesNo),
  ),
  fails('error-target-leaves-package', use('lib'), ['lib', './../../yes.js'], {
    ...lib({ exports: './../../yes.js' }, {}),
    ...yesNo,
  }),
  fails(
    'error-dot-in-pattern-is-literal',
    use('lib/yesxjs'),
    ['lib/yesxjs'],
    lib({ exports: { './*.js': './*.js' } }, yesNo),
  ),
  fails('error-broken-manifest', use('lib'), ['lib/package.json', 'JSON'], {
    'node_modules/lib/package.json': '{ "main": ',
    'node_modules/lib/index.js': value(1),
  }),
  fails(
    'error-node-builtin',
    `import { readFileSync } from 'node:fs'; export default readFileSync('a');`,
    ['node:fs', 'main.js', 'alias'],
  ),
];
