// One config, one result: these hold in development and in every kind of build.
import { dep, esm, installed, pkg, test, value } from '../../support/cases.js';

const vendor = `import $ from 'vendor.dom'; export default [$.zepto ? 'zepto' : 'jquery', $('<b>hi</b>').text()];`;
const vendors = installed('jquery', 'zepto');
const environments = { slim: { alias: { jquery: 'zepto' } } };
const library = (name, text) => pkg(name, esm, { 'index.js': value(text) });

export default [
  test('abstract-name', vendor, ['jquery', 'hi'], vendors, {
    options: { alias: { 'vendor.dom': 'jquery' }, environments },
  }),
  test('swapped-vendor', vendor, ['zepto', 'hi'], vendors, {
    options: { alias: { 'vendor.dom': 'jquery' }, environments, environment: 'slim' },
  }),
  test(
    'swap-reaches-require',
    `export { default } from 'dep';`,
    true,
    { ...vendors, ...dep(`module.exports = Boolean(require('jquery').zepto);`) },
    { options: { environments, environment: 'slim' } },
  ),
  test(
    'provided-globals',
    `import 'dep'; import './shout.js'; export default [$.fn.shout, $.fn.whisper];`,
    [1, 2],
    {
      ...vendors,
      'shout.js': 'jQuery.fn.shout = 1;',
      ...dep('module.exports = window.jQuery.fn.whisper = 2;'),
    },
    { options: { environments, environment: 'slim', provide: { $: 'jquery', jQuery: 'jquery' } } },
  ),
  test(
    'amd-part',
    `export { default } from 'dep';`,
    'part and more',
    dep(
      `(function (make) { typeof define === 'function' && define.amd ? define(['./part'], make) : make(); })(function (part) { return part + ' and more'; });`,
      { 'part.js': `module.exports = 'part';` },
    ),
  ),
  test(
    'file-prefix-and-false',
    `import a from './api'; import b from 'ui/button'; import * as c from 'tracker'; export default [a, b, c.track ?? 'none'];`,
    ['v2', 'button', 'none'],
    {
      'api.js': value('v1'),
      'api.v2.js': value('v2'),
      'src/ui/button.ts': value('button'),
    },
    { options: { alias: { './api.js': './api.v2.js', 'ui/': './src/ui/', tracker: false } } },
  ),
  test(
    'scope',
    `import a from 'lib'; import b from 'old'; export default [a, b];`,
    ['new', 'legacy'],
    {
      ...library('lib', 'new'),
      ...library('lib1', 'legacy'),
      ...pkg('old', esm, { 'index.js': `export { default } from 'lib';` }),
    },
    { options: { scopes: { old: { lib: 'lib1' } } } },
  ),
  test(
    'mode-define-and-conditions',
    `import where from 'lib'; export default [process.env.NODE_ENV, __API__, where];`,
    ['production', '/v2', 'edge'],
    {
      ...pkg(
        'lib',
        { ...esm, exports: { edge: './edge.js', default: './index.js' } },
        { 'edge.js': value('edge'), 'index.js': value('plain') },
      ),
    },
    {
      options: {
        environments: {
          live: { mode: 'production', conditions: ['edge'], define: { __API__: '"/v2"' } },
        },
        environment: 'live',
      },
    },
  ),
  test(
    'nodes-api',
    `export { default } from 'dep';`,
    ['aGk=', 'a/b'],
    dep(`module.exports = [Buffer.from('hi').toString('base64'), require('path').join('a', 'b')];`),
  ),
];
