import { expect } from 'chai';
import { tryScriptRule } from '../../packages/protocol/index.ts';
import { tryGlobalsSetBy } from '../../packages/syntax/index.ts';
import { copyOf } from '../support/sites.js';

describe('the globals that a script sets', () => {
  const LIBRARIES = {
    'jquery3/dist/jquery.js': ['$', 'jQuery'],
    'jquery3/dist/jquery.slim.min.js': ['$', 'jQuery'],
    'jquery/dist/jquery.min.js': ['$', 'jQuery'],
    'zepto/dist/zepto.min.js': ['$', 'Zepto', 'getComputedStyle'],
    'cash-dom/dist/cash.min.js': ['$', 'cash'],
    'lodash/lodash.min.js': ['_'],
    'classnames/index.js': ['classNames'],
    'vue/dist/vue.global.prod.js': ['Vue'],
  };
  for (const [file, names] of Object.entries(LIBRARIES))
    it(`are read from ${file}`, () => expect(tryGlobalsSetBy(copyOf(file))).to.have.members(names));

  const SCRIPTS = [
    ['var a; function b() { window.late = 1; } c = 1;', ['a', 'b', 'c']],
    [
      '(function (g, f) { (g = g || self).Kit = f(); })(this, function () { var own; own = 1; });',
      ['Kit'],
    ],
    ['(function () { this.Kit = 1; }).call(this);', ['Kit']],
    ['(function (window) { window.a = 1; })({}); jQuery.fn.b = 1;', []],
    ['Object.assign(window, kit());', undefined],
    ['self[name] = 1;', undefined],
    ['var a = require("a"); module.exports = a;', undefined],
    ['var a = {', undefined],
  ];
  for (const [code, names] of SCRIPTS)
    it(`are ${names ?? 'unknown'} for ${code}`, () =>
      expect(tryGlobalsSetBy(code)?.sort()).to.deep.equal(names));
});

describe('the key of an alias', () => {
  const names = (name, url) =>
    tryScriptRule([{ key: name, name, urls: [], mains: ['lib/all.js'] }], url) !== undefined;
  const URLS = {
    jquery: [
      [
        '/jquery.js',
        '/a/jQuery-1.12.4.min.js?v=2',
        '/jquery-3.0.0-rc1.slim.min.js',
        '/jquery-min.js',
        '//a.test/jquery-latest.js',
        'https://a.test/jquery@3.7.1',
        'https://a.test/npm/jquery@3/lib/all.min.js',
      ],
      [
        '/jquery-ui.js',
        '/jquery.easing.1.3.js',
        '/jquery-migrate-3.4.1.js',
        '/my-jquery.js',
        '/jquery/other.js',
        '/jquery',
        '/a.js?jquery.js',
        '/x-jquery/lib/all.js',
      ],
    ],
    'chart.js': [['/Chart.min.js'], ['/chart.bundle.js']],
    'base-64': [['/base-64.min.js'], ['/base.js', '/base-32.js']],
    '@kit/core': [['/node_modules/@kit/core/lib/all.js'], ['/core.js']],
  };
  for (const [name, [named, others]] of Object.entries(URLS))
    it(`${name} names its own files, and no others`, () =>
      expect([...named, ...others].filter(url => names(name, url))).to.deep.equal(named));
});
