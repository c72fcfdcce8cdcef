// Old vendor code: AMD modules, and plugins that expect a global.
import { dep, fails, html, installed, pkg, test } from '../../support/cases.js';

const part = (needs, body) =>
  `(function (make) { if (typeof define === 'function' && define.amd) define(${JSON.stringify(needs)}, make); else make(window.Kit); })(function (Kit) { ${body} });`;
const kit = pkg('kit', {}, { 'index.js': `module.exports = { name: 'kit' };` });
const provide = { options: { provide: { Kit: 'kit' } } };

export default [
  test(
    'amd-gets-what-it-lists',
    `import Kit from 'kit'; import tabs from 'kit-ui/tabs.js'; export default [Kit.panel, tabs];`,
    ['panel', 'panel with tabs'],
    {
      ...kit,
      ...pkg(
        'kit-ui',
        {},
        {
          'panel.js': part(['kit'], `Kit.panel = 'panel';`),
          'tabs.js': part(['kit', './panel'], `return Kit.panel + ' with tabs';`),
        },
      ),
    },
  ),
  test(
    'amd-of-the-project-gets-the-default-of-an-alias',
    `export { default } from './vendor/part.js';`,
    'own',
    {
      'vendor/part.js': part(['kit'], 'return Kit.name;'),
      'own.js': `export default { name: 'own' };`,
    },
    { options: { alias: { kit: './own.js' } } },
  ),
  test(
    'amd-takes-the-global-where-nothing-is-installed',
    `import './expose.js'; import 'dep'; export default Kit.panel;`,
    1,
    {
      'expose.js': 'window.Kit = {};',
      ...dep(part(['kit'], 'Kit.panel = 1;')),
    },
  ),
  test('amd-with-require-and-exports', `export { name as default } from 'dep';`, 'kit', {
    ...kit,
    ...dep(`define(function (require, exports) { exports.name = require('kit').name; });`),
  }),
  fails(
    'amd-that-lists-what-is-missing',
    `import './a.js'; export default 1;`,
    ['a.js:1:9', 'cannot require "./gone"'],
    { 'a.js': `define(['./gone'], function () {});` },
  ),
  test(
    'plain-script-beside-an-amd-loader',
    `import $ from 'zepto'; export default [typeof $.zepto, calls];`,
    ['object', 0],
    {
      ...installed('zepto'),
      'index.html': html(
        '<script>var calls = 0; function define() { calls++; } define.amd = {};</script>',
      ),
    },
  ),

  test(
    'provide-in-each-format',
    `import own from './own.js'; import common from './common.cjs'; import 'dep'; export default [own, common, fromPlain];`,
    ['kit', 'kit', 'kit'],
    {
      ...kit,
      'own.js': 'export default Kit.name;',
      'common.cjs': 'module.exports = window.Kit.name;',
      ...dep('(function (root) { root.fromPlain = root.Kit.name; })(this);'),
    },
    provide,
  ),
  test(
    'provide-for-a-plain-script',
    `import 'dep'; export default fromPlain;`,
    'kit',
    { ...kit, ...dep('(function (root) { root.fromPlain = root.Kit.name; })(this);') },
    provide,
  ),
  test(
    'provide-for-commonjs',
    `export { default } from 'dep';`,
    'kit',
    { ...kit, ...dep('module.exports = Kit.name;') },
    provide,
  ),
  test('provide-for-a-native-module', 'export default Kit.name;', 'kit', kit, {
    options: { ...provide.options, pack: false },
  }),
  test(
    'provide-follows-an-alias',
    'export default Kit.name;',
    'own',
    { 'own.js': `export default { name: 'own' };` },
    { options: { ...provide.options, alias: { kit: './own.js' } } },
  ),
  test(
    'provide-loads-nothing-for-a-local-name',
    `const Kit = 1; export default [Kit, 'hasRun' in window];`,
    [1, false],
    pkg('kit', {}, { 'index.js': 'window.hasRun = exports;' }),
    provide,
  ),
  test(
    'provide-needs-no-module-where-the-page-has-the-global',
    'export default Kit;',
    2,
    { 'index.html': html('<script>var Kit = 2;</script>') },
    provide,
  ),

  test(
    'alias-to-a-file-with-a-query',
    `import a from 'theme'; import b from './notes.cjs'; export default [a, b];`,
    ['p { top: 0 }', 'text'],
    {
      'a.css': 'p { top: 0 }',
      'notes.cjs': `module.exports = require('notes').default;`,
      ...dep('', { 'notes.txt': 'text' }),
    },
    { options: { alias: { theme: './a.css?raw', notes: 'dep/notes.txt?raw' } } },
  ),
];
