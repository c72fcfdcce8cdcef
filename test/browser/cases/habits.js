// What works in Vite with no settings, beyond the forms that its guide starts with.
import { dep, esm, html, pkg, test, value } from '../../support/cases.js';

const color = 'getComputedStyle(document.body).color';
const red = 'rgb(255, 0, 0)';
const text = url => `await (await fetch(${url})).text()`;
const run = '<script type="module" src="/run.js"></script>';
const svg = name => `<svg xmlns="http://www.w3.org/2000/svg"><title>${name}</title></svg>`;
const titleAt = `const titleAt = async url => /<title>(\\w+)/.exec(${text('url')})?.[1];`;

export default [
  test(
    'globs-wherever-a-module-stands',
    `import { pages, computed } from 'router'; import old from 'dep';
    const sheets = import.meta.glob('./a.css', { eager: true, import: 'default', query: { inline: true } });
    export default [window.inline, pages, typeof computed, old, typeof sheets['./a.css'], ${color},
      Object.keys(import.meta.glob(['./PAGES/a*.JS', '!**/AX.js'], { caseSensitive: false })), Object.keys(import.meta.glob('./pages/a*.js'))];`,
    [
      [['./pages/ac.js', 2]],
      ['/pages/Ab.js', '/pages/ac.js', '/pages/ax.js'],
      'function',
      'no context',
      'string',
      'rgb(0, 0, 0)',
      ['./pages/Ab.js', './pages/ac.js'],
      ['./pages/ac.js', './pages/ax.js'],
    ],
    {
      'index.html': html(
        '',
        `<script type="module">window.inline = Object.entries(import.meta.glob('./pages/ac*.js', { eager: true, import: 'default' }));</script>${run}`,
      ),
      'pages/Ab.js': value(1),
      'pages/ac.js': value(2),
      'pages/ax.js': value(3),
      'a.css': 'body { color: red }',
      ...pkg('router', esm, {
        'index.js': `export const pages = Object.keys(import.meta.glob('/pages/*.js')); export { computed } from './computed.js';`,
        'computed.js': `export const computed = name => import.meta.glob(name);`,
      }),
      ...dep(`module.exports = globalThis.never ? require.context('./none') : 'no context';`),
    },
  ),
  test(
    'aliases-and-defines-in-a-page',
    `${titleAt} const [image, source] = document.querySelectorAll('img, source');
    export default [${color}, window.classic, document.title, await titleAt(image.src), image.src.split('#')[1], await titleAt(source.srcset.split(' ')[0]),
      await titleAt(/"(.*)"/.exec(image.style.backgroundImage)[1])];`,
    [red, true, 'a <b> 5 six', 'logo', 'part', 'logo', 'logo'],
    {
      'index.html': html(
        '<title>%VITE_TEXT% %VITE_N% %VITE_OVER%</title><link rel="stylesheet" href="/@/a.css"><script src="~/classic.js"></script>',
        `<img src="~/logo.svg#part" style="background-image: url(~/logo.svg)"><source srcset="/@/logo.svg 2x">${run}`,
      ),
      '.env': 'VITE_OVER=lost',
      'src/a.css': 'body { color: red }',
      'src/classic.js': 'window.classic = true;',
      'src/logo.svg': svg('logo'),
    },
    {
      options: {
        alias: { '/@/': './src/', '~/': './src/' },
        define: {
          'import.meta.env.VITE_TEXT': '"a <b>"',
          'import.meta.env.VITE_N': '5',
          'import.meta.env.VITE_OVER': `'six'`,
        },
      },
    },
  ),
  test(
    'the-mode-on-the-global-object',
    `import old from 'dep'; const own = globalThis => globalThis.process.env.NODE_ENV;
    export default [globalThis.process.env.NODE_ENV, globalThis.process?.env?.NODE_ENV, global.process.env.NODE_ENV, old,
      own({ process: { env: { NODE_ENV: 'own' } } }), typeof globalThis.process];`,
    ['development', 'development', 'development', 'development', 'own', 'undefined'],
    dep('module.exports = globalThis.process.env.NODE_ENV;'),
  ),
  test(
    'a-package-imports-a-built-in-that-it-does-not-use',
    `import 'vite/modulepreload-polyfill'; export { default } from 'dep';`,
    ['object', 'undefined', 'object', 'rejected'],
    dep(
      `import fs from 'node:fs'; import { spawn } from 'child_process'; import * as net from 'net';
      export default [typeof fs, typeof spawn, typeof net, await import('node:tls').catch(() => 'rejected')];`,
      {},
      esm,
    ),
  ),
  test(
    'urls-of-public-files-and-of-a-name-with-no-extension',
    `import logo from '/logo.svg'; import again from '/art/a b.svg?url'; import sample from '/sample.ts?url';
    export default [[logo, again, sample].map(url => new URL(url).pathname.replace(/^\\/app/, '')), ${text('sample')},
      (${text(`new URL('./tool', import.meta.url)`)}).includes('mark'), new URL('./api', import.meta.url).pathname.endsWith('/api')];`,
    [['/logo.svg', '/art/a%20b.svg', '/sample.ts'], 'export const n: number = 1;', true, true],
    {
      'public/logo.svg': svg('logo'),
      'public/art/a b.svg': svg('again'),
      'public/sample.ts': 'export const n: number = 1;',
      'tool.js': 'globalThis.mark = 1;',
      'api/index.js': value(1),
    },
  ),
  test(
    'raw-text-of-many-lines',
    `import words from './words.txt?raw'; export default words.split('\\n').length;`,
    40_001,
    { 'words.txt': `(汉 it's "\n`.repeat(40_000) },
  ),
  test(
    'imported-sheets-stay-ahead-of-what-scripts-add',
    `import './a.css'; import './inject.js'; import './b.css'; export default ${color};`,
    red,
    {
      'a.css': 'p { margin: 0 }',
      'b.css': 'body { color: blue }',
      'inject.js': `document.head.appendChild(document.createElement('style')).textContent = 'body { color: red }'; export {};`,
    },
  ),
];
