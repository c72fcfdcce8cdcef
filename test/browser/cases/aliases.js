// The alias layer and environments, on real jQuery, Zepto, React and Preact.
import { dep, esm, fails, html, installed, pkg, test, value } from '../../support/cases.js';

const vendor = `import $ from 'jquery'; export default [$.zepto ? 'zepto' : 'jquery', $('<p>').addClass('a')[0].className];`;
const slim = { environments: { slim: { alias: { jquery: 'zepto' } } } };
const swap = { options: { alias: { jquery: 'zepto' } } };
const mapsInPage = `document.querySelectorAll('script[type=importmap]').length`;

const cases = [
  test('jquery-to-zepto', vendor, ['zepto', 'a'], {}, swap),
  test(
    'import-map-is-injected',
    `import 'jquery'; export default [${mapsInPage}, document.querySelector('script[type=importmap]').textContent.includes('zepto')];`,
    [1, true],
    {},
    swap,
  ),
  test(
    'named-import-through-alias',
    `import { extend } from 'jquery'; import * as all from 'jquery'; export default [extend === Zepto.extend, all.default === Zepto];`,
    [true, true],
    {},
    swap,
  ),
  test('environment-off', vendor, ['jquery', 'a'], {}, { options: slim }),
  test(
    'environment-by-option',
    vendor,
    ['zepto', 'a'],
    {},
    { options: { ...slim, environment: 'slim' } },
  ),
  test(
    'environment-by-page',
    vendor,
    ['zepto', 'a'],
    {},
    { options: slim, path: '?barewire=slim' },
  ),
  test(
    'two-environments-at-once',
    `import $ from 'jquery'; import plugin from 'dep'; const mine = [!!$.zepto, !!plugin.zepto]; let theirs;
    if (top === window) { const frame = document.createElement('iframe'); frame.src = './?barewire=slim'; document.body.append(frame);
      while (!(theirs = frame.contentWindow.result?.value[0])) await new Promise(done => setTimeout(done, 20)); }
    export default [mine, theirs];`,
    [
      [false, false],
      [true, true],
    ],
    dep(`module.exports = require('jquery')`),
    { options: slim },
  ),
  test(
    'reaches-require-in-packages',
    `import $ from 'jquery'; import 'dep'; export default [!!$.zepto, $.fn.shout];`,
    [true, 1],
    dep(`require('jquery').fn.shout = 1;`),
    swap,
  ),
  test(
    'reaches-lazy-modules',
    `export default (await import('./lazy.js')).default;`,
    ['zepto', 'a'],
    { 'lazy.js': vendor },
    swap,
  ),
  test(
    'reaches-workers',
    `const worker = new Worker(new URL('./w.js', import.meta.url), { type: 'module' }); export default await new Promise(done => (worker.onmessage = event => done(event.data)));`,
    'fake',
    { 'w.js': `import api from 'api'; postMessage(api);`, 'fake.js': value('fake') },
    { options: { alias: { api: './fake.js' } } },
  ),
  test(
    'react-to-preact',
    `import { createElement as h } from 'react'; import { createRoot } from 'react-dom/client'; import { useCount } from 'dep';
    const el = document.createElement('div'); createRoot(el).render(h(() => useCount())); export default [el.textContent, '__k' in h('p')];`,
    ['4', true],
    dep(`exports.useCount = () => require('react').useState(4)[0];`),
    { options: { alias: { react: 'preact/compat', 'react-dom': 'preact/compat' } } },
  ),
  test(
    'abstract-name-chain',
    `import $ from 'vendor.lib.dom'; export default !!$.zepto;`,
    true,
    {},
    { options: { alias: { 'vendor.lib.dom': 'jquery', jquery: 'zepto' } } },
  ),
  test(
    'prefix-then-extension',
    `export { default } from 'ui/button';`,
    'button',
    { 'src/ui/button.js': value('button') },
    { options: { alias: { 'ui/': './src/ui/' } } },
  ),
  test(
    'whole-segments-only',
    `export { default } from 'jquery-extra';`,
    'extra',
    pkg('jquery-extra', esm, { 'index.js': value('extra') }),
    swap,
  ),
  test(
    'file-under-any-spelling',
    `import a from './src/api.js'; import b from './src/user.js'; export default [a, b];`,
    ['fake', 'fake'],
    {
      'src/api.js': 'throw new Error("the real file ran");',
      'src/user.js': `export { default } from './api';`,
      'fake.js': value('fake'),
    },
    { options: { alias: { './src/api.js': './fake.js' } } },
  ),
  test(
    'replacement-imports-the-original',
    `export { default } from './api.js';`,
    'logged real',
    {
      'api.js': value('real'),
      'logged.js': `import real from './api.js'; export default 'logged ' + real;`,
    },
    { options: { alias: { './api.js': './logged.js' } } },
  ),
  test(
    'empty-module',
    `import { readFile } from 'node:fs'; export default typeof readFile;`,
    'undefined',
    {},
    { options: { alias: { fs: false } } },
  ),
  test(
    'scoped-to-a-package',
    `import $ from 'jquery'; import old from 'dep'; export default [$.fn.jquery[0], old.fn.jquery[0]];`,
    ['4', '3'],
    dep(`module.exports = require('jquery')`),
    { options: { scopes: { dep: { jquery: 'jquery3' } } } },
  ),
  test(
    'merges-with-the-page-map',
    `import config from 'config'; import $ from 'jquery'; export default [config, !!$.zepto, ${mapsInPage}];`,
    ['mine', true, 1],
    {
      'index.html': html(
        '<script type="importmap">{ "imports": { "config": "./mine.js" } }</script>',
      ),
      'mine.js': value('mine'),
    },
    swap,
  ),
  test(
    'page-without-head',
    vendor,
    ['zepto', 'a'],
    {
      'index.html':
        '<!DOCTYPE html><!-- <head> --><LINK REL=icon HREF="data:,"><SCRIPT TYPE=module SRC=./run.js></SCRIPT>',
    },
    swap,
  ),
  test(
    'alias-text-stays-text',
    `import a from '</script><b id=out>'; export default [a, !document.getElementById('out')];`,
    ['a', true],
    { 'a.js': value('a') },
    { options: { alias: { '</script><b id=out>': './a.js' } } },
  ),
  test(
    'conditions-and-define',
    `import mode from 'lib'; export default [mode, process.env.NODE_ENV, __API__];`,
    ['small', 'production', '/v2'],
    pkg(
      'lib',
      { ...esm, exports: { development: './big.js', production: './small.js' } },
      { 'big.js': value('big'), 'small.js': value('small') },
    ),
    {
      options: {
        environment: 'live',
        environments: { live: { mode: 'production', define: { __API__: '"/v2"' } } },
      },
    },
  ),
  test(
    'base-url',
    `import format from 'time/format'; import cx from 'classnames'; export default cx(format);`,
    'local',
    { 'src/time/format.js': value('local') },
    { options: { baseUrl: './src' } },
  ),
  test('named-global', `import b from 'dep'; export default b;`, 2, dep('var A = 1; var B = 2;'), {
    options: { globals: { dep: 'B' } },
  }),
  fails(
    'error-target-missing',
    vendor,
    ['jquery', 'zeptoo', 'alias'],
    {},
    { options: { alias: { jquery: 'zeptoo' } } },
  ),
];

const vendors = installed(
  'jquery',
  'jquery3',
  'zepto',
  'react',
  'react-dom',
  'preact',
  'classnames',
);

export default cases.map(each => ({ ...each, files: { ...vendors, ...each.files } }));
