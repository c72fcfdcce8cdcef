// Ordinary code that must behave as it does in a browser, in Node or under a bundler.
import { dep, esm, fails, html, installed, pkg, test, value } from '../../support/cases.js';

const use = `export { default } from 'dep';`;
const color = `export default getComputedStyle(document.body).color;`;
const red = 'body { color: rgb(255, 0, 0) }';
const view = pkg('view', esm, {
  'index.js': value('slim'),
  'full.js': value('full'),
  'jsx.js': value('jsx'),
});
const message = source => `export default await new Promise((done, fail) => { ${source} });`;

export default [
  fails(
    'changing-export-past-the-limit-of-nesting',
    `import { n, up } from './a.js'; up(); export default n;`,
    ['a.js', '10000 operators in a row'],
    {
      'a.js': `export let n = 0; export function up() { n++; }\nself.x = ${'1+'.repeat(11_000)}1;`,
    },
  ),
  test(
    'one-copy-for-import-and-require',
    `import { Shape } from 'shapes'; import make from 'dep'; export default make() instanceof Shape;`,
    true,
    {
      ...pkg(
        'shapes',
        { main: 'index.js', module: 'index.mjs' },
        { 'index.js': 'exports.Shape = class {};', 'index.mjs': 'export class Shape {}' },
      ),
      ...dep(`const { Shape } = require('shapes'); module.exports = () => new Shape();`),
    },
  ),
  test('import-meta-url-is-the-files-own', `export { default } from './widget.js';`, true, {
    'widget.js': `export default import.meta.url.endsWith('/widget.js');`,
  }),
  test(
    'require-of-esm-is-marked',
    use,
    [true, 1],
    dep(`const m = require('./m.mjs'); module.exports = [m.__esModule, m.n];`, {
      'm.mjs': 'export const n = 1;',
    }),
  ),
  test(
    'no-invented-default',
    `import * as all from 'dep'; export default Object.keys(all).filter(key => key !== '__esModule');`,
    ['n'],
    dep(`Object.defineProperty(exports, '__esModule', { value: true }); exports.n = 1;`),
  ),
  test(
    'required-esm-waits-for-its-require',
    `import 'dep'; export default globalThis.ran ?? false;`,
    false,
    dep(`exports.later = () => require('./m.mjs');`, {
      'm.mjs': 'globalThis.ran = true; export {};',
    }),
  ),
  test('require-in-an-esm-cycle', `import { a } from './a.js'; export default a();`, 'ab', {
    'a.js': `import b from './b.cjs'; export const letter = 'a'; export function a() { return b(); }`,
    'b.cjs': `const a = require('./a.js'); module.exports = () => a.letter + 'b';`,
  }),
  test(
    'exports-set-through-this',
    `import all from 'dep'; export default all;`,
    { fonts: 1 },
    dep('this.fonts = 1;'),
  ),
  test(
    'built-in-subpaths',
    `import assert from 'node:assert/strict'; import { setTimeout } from 'node:timers/promises'; import { join } from 'path/posix';
    let threw = false; try { assert.equal(1, '1'); } catch { threw = true; } export default [threw, await setTimeout(1, 'x'), join('a', 'b')];`,
    [true, 'x', 'a/b'],
  ),
  test(
    'the-pages-own-process',
    `window.process = { env: { FLAG: 'on' } }; export default (await import('./flag.js')).default;`,
    'on',
    { 'flag.js': 'export default process.env.FLAG;' },
  ),
  test(
    'defined-variable-read-by-key',
    `const { API } = process.env; export default [API, process.env['A' + 'PI']];`,
    ['/v2', '/v2'],
    {},
    { options: { define: { 'process.env.API': '"/v2"' } } },
  ),

  test(
    'alias-to-a-file-spares-subpaths',
    `import a from 'view'; import b from 'view/jsx.js'; export default [a, b];`,
    ['full', 'jsx'],
    view,
    { options: { alias: { view: 'view/full.js' } } },
  ),
  test(
    'alias-key-for-the-name-alone',
    `import a from 'view'; import b from 'view/jsx.js'; export default [a, b];`,
    ['other', 'jsx'],
    { ...view, ...pkg('other', esm, { 'index.js': value('other') }) },
    { options: { alias: { view$: 'other' } } },
  ),
  test(
    'worker-condition',
    message(
      `new Worker(new URL('./job.js', import.meta.url), { type: 'module' }).onmessage = event => done(event.data);`,
    ),
    'no DOM',
    {
      'job.js': `import text from 'dep'; postMessage(text);`,
      ...pkg(
        'dep',
        { ...esm, exports: { worker: './plain.js', browser: './dom.js' } },
        { 'plain.js': value('no DOM'), 'dom.js': value('DOM') },
      ),
    },
  ),
  test(
    'folder-page-without-a-slash',
    value(1),
    1,
    {
      'admin/index.html': html('', '<script type="module" src="./start.js"></script>'),
      'admin/start.js': `import '../run.js';`,
    },
    { path: 'admin' },
  ),
  test(
    'sheet-with-a-declared-charset',
    `export default getComputedStyle(document.body, '::after').content;`,
    '"Grüße"',
    {
      'index.html': html('<link rel="stylesheet" href="old.css">'),
      'old.css': Buffer.from('@charset "iso-8859-1"; body::after { content: "Grüße" }', 'latin1'),
    },
  ),

  test('namespace-with-a-variable', `export { default } from './n';`, 2, {
    'n.ts': `namespace Count { export let n = 1; export function up() { n++; } } Count.up(); export default Count.n;`,
  }),
  test('merged-namespaces', `export { default } from './n';`, 3, {
    'n.ts': `namespace N { export const a = 1; } namespace N { export const b = a + 2; } export default N.b;`,
  }),
  test('type-exported-as-a-value', `export { size as default } from './all';`, 1, {
    'all.ts': `export { Box, size } from './box';`,
    'box.ts': `export interface Box { n: number } export const size = 1;`,
  }),
  test('jsx-in-a-file-with-no-imports', `import './view.jsx'; export default window.tag;`, 'b', {
    'package.json': esm,
    'view.jsx': 'window.tag = (<b />).type;',
    ...pkg('react', esm, {
      'jsx-runtime.js': 'export const jsx = type => ({ type });',
      'jsx-dev-runtime.js': 'export const jsxDEV = type => ({ type });',
    }),
  }),
  test('standard-decorators', `export { default } from './d';`, 10, {
    'd.ts': `const twice = (method: any) => function (this: any) { return 2 * method.call(this); };
      class A { accessor n = 5; @twice get5() { return this.n; } } export default new A().get5();`,
  }),

  test(
    'computed-import-beside-a-fake-fetch',
    `window.fetch = () => Promise.reject(new Error('offline')); const name = ['d', 'ep'].join(''); export default (await import(name)).default;`,
    1,
    dep('module.exports = 1'),
  ),
  test(
    'computed-import-keeps-attributes',
    `const name = './s' + '.css'; export default (await import(name, { with: { type: 'css' } })).default instanceof CSSStyleSheet;`,
    true,
    { 's.css': red },
  ),
  test(
    'missing-import-is-a-type-error',
    `export default await import('./gone.js').catch(error => error instanceof TypeError);`,
    true,
  ),
  test(
    'text-import-is-as-written',
    `import text from './sample.js' with { type: 'text' }; export default text;`,
    `import 'dep';`,
    { 'sample.js': `import 'dep';`, ...dep('') },
  ),
  test(
    'audio-worklet',
    message(`const audio = new OfflineAudioContext(1, 128, 44100); audio.audioWorklet.addModule('./sound.js').then(() => {
      new AudioWorkletNode(audio, 'sound').port.onmessage = event => done(event.data); }, fail);`),
    1,
    {
      'sound.js': `import n from 'dep'; registerProcessor('sound', class extends AudioWorkletProcessor { constructor() { super(); this.port.postMessage(n); } process() { return false; } });`,
      ...dep('module.exports = 1'),
    },
  ),
  test('import-map-added-by-a-script', `export { default } from 'settings';`, 'mapped', {
    'index.html':
      html(`<script>const map = document.createElement('script'); map.type = 'importmap';
      map.textContent = JSON.stringify({ imports: { settings: './live.js' } }); document.currentScript.after(map);</script>`),
    'live.js': value('mapped'),
  }),
  test('import-map-scope-through-a-link', `export { default } from 'a';`, 'scoped', {
    'index.html': html(
      `<script type="importmap">{ "imports": { "a": "./node_modules/a/index.js", "d": "./top.js" }, "scopes": { "./node_modules/a/": { "d": "./scoped.js" } } }</script>`,
    ),
    ...pkg(
      'a',
      esm,
      { 'index.js': `export { default } from 'd';` },
      'node_modules/.pnpm/a@1/node_modules/a',
    ),
    'node_modules/a': { link: '.pnpm/a@1/node_modules/a' },
    'top.js': value('top'),
    'scoped.js': value('scoped'),
  }),

  test('css-import-by-style-condition', `import './app.css'; ${color}`, 'rgb(255, 0, 0)', {
    'app.css': `@import 'theme';`,
    ...pkg(
      'theme',
      { ...esm, exports: { style: './theme.css', default: './index.js' } },
      { 'theme.css': red, 'index.js': 'export {};' },
    ),
  }),
  test('css-import-by-style-field', `import './app.css'; ${color}`, 'rgb(255, 0, 0)', {
    'app.css': `@import 'theme';`,
    ...pkg('theme', { main: 'index.js', style: 'theme.css' }, { 'theme.css': red, 'index.js': '' }),
  }),
  test('linked-sheet-imports-a-package', color, 'rgb(255, 0, 0)', {
    'index.html': html('<link rel="stylesheet" href="app.css">'),
    'app.css': `@import 'theme/red.css';`,
    ...pkg('theme', {}, { 'red.css': red }),
  }),

  test(
    'two-builds-where-main-is-a-function',
    `import make from 'maker'; import other from 'dep'; export default [make === other, make()];`,
    [true, 'main'],
    {
      ...pkg(
        'maker',
        { main: 'c.js', module: 'm.js' },
        { 'c.js': `module.exports = () => 'main';`, 'm.js': `export default () => 'module';` },
      ),
      ...dep(`module.exports = require('maker');`),
    },
  ),
  test(
    'two-builds-across-an-import-call',
    `import { Shape } from 'shapes'; export default (await import('dep')).default() instanceof Shape;`,
    true,
    {
      ...pkg(
        'shapes',
        { main: 'index.js', module: 'index.mjs', sideEffects: false },
        {
          'index.js': 'exports.Shape = class {};',
          'index.mjs': `export { Shape } from './shape.mjs';`,
          'shape.mjs': 'export class Shape {}',
        },
      ),
      ...dep(`const { Shape } = require('shapes'); module.exports = () => new Shape();`),
    },
  ),
  test(
    'two-builds-imported-after-the-require',
    `import make from 'dep'; export default make() instanceof (await import('shapes')).Shape;`,
    true,
    {
      ...pkg(
        'shapes',
        { main: 'index.js', module: 'index.mjs' },
        { 'index.js': 'exports.Shape = class {};', 'index.mjs': 'export class Shape {}' },
      ),
      ...dep(`const { Shape } = require('shapes'); module.exports = () => new Shape();`),
    },
  ),
  test(
    'required-esm-throws-at-its-require',
    use,
    ['before', 'thrown', 'ERR_REQUIRE_ASYNC_MODULE'],
    dep(
      `const log = ['before']; try { require('./m.mjs'); } catch (error) { log.push(error.message); }
      try { require('./slow.mjs'); } catch (error) { log.push(error.code); } module.exports = log;`,
      { 'm.mjs': `throw new Error('thrown');`, 'slow.mjs': 'await 0;' },
    ),
  ),
  test(
    'named-import-of-commonjs-is-live',
    `import { n, up } from 'dep'; up(); export default n;`,
    2,
    dep('exports.n = 1; exports.up = () => exports.n++;'),
  ),
  test(
    'this-as-the-global-object-stays',
    `import a from 'dep'; export default a.n;`,
    1,
    dep('this.Widget = {}; Widget.n = 1;'),
  ),
  test(
    'more-built-in-subpaths',
    `import { isDate } from 'util/types'; import { pipeline } from 'stream/promises'; import { PassThrough } from 'stream'; import strict from 'dep';
    const source = new PassThrough(); source.end('a'); await pipeline(source, new PassThrough().resume()); export default [isDate(new Date()), typeof strict];`,
    [true, 'function'],
    dep(`module.exports = require('assert/strict');`),
  ),
  test(
    'the-pages-own-process-in-commonjs',
    `import read from 'dep'; window.process = { env: { FLAG: 'on', API: 'page' }, platform: 'page' }; export default read();`,
    ['on', '/v2', 'page', 'function'],
    dep(
      `module.exports = () => [process.env.FLAG, { ...process.env }.API, process.platform, typeof process.nextTick];`,
    ),
    { options: { define: { 'process.env.API': '"/v2"' } } },
  ),
  test(
    'import-meta-url-under-an-environment',
    `export default import.meta.url.endsWith('/main.js');`,
    true,
    {},
    { options: { pack: false, environments: { other: {} } }, path: '?barewire=other' },
  ),
  test(
    'text-import-of-a-page',
    `import a from './a.html' with { type: 'text' }; export default [a, (await import('./a.html', { with: { type: 'text' } })).default];`,
    ['<html>', '<html>'],
    { 'a.html': '<html>' },
    { options: { pack: false } },
  ),
  test(
    'alias-to-a-path-spares-subpaths',
    `import a from 'view'; import b from 'view/jsx.js'; export default [a, b];`,
    ['mine', 'jsx'],
    { ...view, 'mine.js': value('mine') },
    { options: { alias: { view: './mine.js' } } },
  ),
  test(
    'alias-in-a-script-element',
    '',
    'other',
    {
      'index.html': html('', '<script type="module" src="@/start"></script>'),
      'src/start.js': `window.result = { value: 'other' };`,
    },
    { options: { alias: { '@/': './src/' } } },
  ),
  test('import-map-spares-a-script-element', value('real'), 'real', {
    'index.html': html(
      `<script type="importmap">{ "imports": { "./run.js": "./other.js" } }</script>`,
    ),
    'other.js': `window.result = { value: 'mapped' };`,
  }),
  test('import-map-added-by-a-script-file', `export { default } from 'view';`, 'mapped', {
    ...view,
    'index.html': html('<script src="map.js"></script>'),
    'live.js': value('mapped'),
    'map.js': `document.currentScript.after(Object.assign(document.createElement('script'), { type: 'importmap', text: JSON.stringify({ imports: { view: './live.js' } }) }));`,
  }),
  test('style-element-imports-a-package', color, 'rgb(255, 0, 0)', {
    'index.html': html(`<style>@import 'theme';</style>`),
    ...pkg('theme', { style: 'theme.css' }, { 'theme.css': red }),
  }),
  test(
    'charset-of-the-page',
    `export default [window.word, getComputedStyle(document.body, '::after').content];`,
    ['€é', '"€é"'],
    {
      'index.html': Buffer.from(
        html(
          '<meta charset="windows-1252"><title>\xe9</title><script src="old.js"></script><link rel="stylesheet" href="old.css">',
        ),
        'latin1',
      ),
      'old.js': Buffer.from('window.word = "\x80\xe9";', 'latin1'),
      'old.css': Buffer.from('body::after { content: "\x80\xe9" }', 'latin1'),
    },
  ),
  test(
    'imported-sheet-with-a-declared-charset',
    `import './old.css'; export default getComputedStyle(document.body, '::after').content;`,
    '"€é"',
    {
      'old.css': Buffer.from(
        '@charset "windows-1252"; body::after { content: "\x80\xe9" }',
        'latin1',
      ),
    },
  ),
  test('nested-namespaces', `export { default } from './n';`, 3, {
    'n.ts': `namespace A.B { export var n = 1; } namespace A { export namespace B { n += 2; } } export default A.B.n;`,
  }),
  ...[true, false].map(pack =>
    test(
      `type-imported-and-exported-${pack ? 'packed' : 'native'}`,
      `export { size as default } from './all';`,
      1,
      {
        'all.ts': `import { Box, size } from './box'; export { Box, size }; export { Lid } from './loud';`,
        'box.ts': `export type Box = number; export const size = 1;`,
        'loud.ts': `export interface Lid {} throw new Error('ran');`,
      },
      { options: { pack } },
    ),
  ),
  test(
    'decorators-in-javascript',
    `const twice = method => () => 2 * method(); class A { @twice five() { return 5; } static accessor n = 1; } export default new A().five() + A.n;`,
    11,
  ),
  test('decorators-as-lit-has-them', `export { default } from './card';`, 'two', {
    ...installed('lit'),
    'card.ts': `import { LitElement, html } from 'lit'; import { customElement, property } from 'lit/decorators.js';
      @customElement('a-card') class Card extends LitElement { @property() accessor label = 'one'; render() { return html\`\${this.label}\`; } }
      const card = document.body.appendChild(new Card()); await card.updateComplete; card.label = 'two'; await card.updateComplete; export default card.shadowRoot!.textContent;`,
  }),
  test(
    'write-to-a-constant-throws-when-it-runs',
    `import inner from './inner'; import old from 'dep'; /* é😀 */ const a = 1;
    const writes = [() => (a = 2), () => a++, () => ({ a } = { a: 2 }), () => ([a] = [2]), () => { for (a of [2]); }, () => (a ||= 2), inner, old];
    export default [writes.map(write => { try { return write(); } catch ({ name }) { return name; } }), a];`,
    [[...Array(5).fill('TypeError'), 1, 'TypeError', 'TypeError'], 1],
    {
      'inner.js': `export default () => { const b = []; b = 1; };`,
      ...dep(`const c = 1; module.exports = () => { c += 1; }; if (!c) return;`),
    },
  ),
];
