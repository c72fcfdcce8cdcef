// What a page can reach by names that are computed, or that lie outside scripts.
import { dep, esm, fails, html, pkg, test, value } from '../../support/cases.js';

const svg = mark => `<svg xmlns="http://www.w3.org/2000/svg" id="${mark}"/>`;
const MARK = `const markAt = async url => /id="(\\w+)"/.exec(await (await fetch(url)).text())?.[1];`;
const RUN = '<script type="module" src="./run.js"></script>';
const hear = worker =>
  `export default await new Promise((resolve, reject) => Object.assign(${worker}, { onmessage: ({ data }) => resolve(data), onerror: ({ message }) => reject(new Error(message)) }));`;
const icons = { 'icons/sun.svg': svg('sun'), 'icons/night/moon.svg': svg('moon') };
const lazy = { 'log.js': `export { default } from './base';`, 'base.js': value('base') };
const named = {
  'package.json': { imports: { '#icons/*': './icons/*.svg', '#pages/*.js': './pages/*.js' } },
  'tsconfig.json': { compilerOptions: { paths: { '@/*': ['./*'] } } },
};

export default [
  test(
    'url-of-a-pattern',
    `${MARK} const [a, b] = ['sun', 'night/moon'].map(String);
    const part = new URL(\`./icons/sun.svg#\${a}\`, import.meta.url);
    export default [await markAt(new URL(\`./icons/\${a}.svg\`, import.meta.url)), await markAt(new URL('icons/' + b + '.svg?v=1', import.meta.url)),
      await markAt(part), part.hash, new URL('./icons/sun.svg#fixed', import.meta.url).hash];`,
    ['sun', 'moon', 'sun', '#sun', '#fixed'],
    icons,
  ),
  test(
    'url-of-a-pattern-with-a-name',
    `${MARK} const name = String('sun');
    export default await Promise.all([new URL(\`@/icons/\${name}.svg\`, import.meta.url), new URL(\`#icons/\${name}\`, import.meta.url),
      new URL(\`art/\${name}.svg\`, import.meta.url), new URL(\`dep/\${name}.svg\`, import.meta.url)].map(markAt));`,
    ['sun', 'sun', 'sun', 'packed'],
    { ...icons, ...named, ...dep('', { 'sun.svg': svg('packed') }) },
    { options: { alias: { 'art/': './icons/' } } },
  ),
  test(
    'import-of-a-pattern',
    `const [a, deep, folder, typed] = ['a', 'more/b', 'folder', 'typed'].map(String);
    const modules = [import(\`./pages/\${a}.js\`), import('./pages/' + deep + '.js'), import(\`./pages/\${folder}\`), import(\`./pages/\${typed}.js\`),
      import(\`./pages/\${a}.js?raw\`), import(\`./pages/\${a}.json\`, { with: { type: 'json' } })];
    export default (await Promise.all(modules)).map(each => each.default);`,
    ['a', 'b', 'folder', 'typed', value('a'), 'json'],
    {
      'pages/a.js': value('a'),
      'pages/a.json': '"json"',
      'pages/more/b.js': value('b'),
      'pages/more/b.test.js': `import 'a-test-framework';`,
      'pages/folder/index.js': value('folder'),
      'pages/typed.ts': value('typed'),
    },
  ),
  test(
    'import-of-a-pattern-with-a-name',
    `const name = String('a');
    const modules = [import(\`@/pages/\${name}.js\`), import(\`#pages/\${name}.js\`), import(\`/pages/\${name}.js\`), import(\`words/locale/\${name}\`)];
    export default (await Promise.all(modules)).map(each => each.default);`,
    ['a', 'a', 'a', 'locale'],
    {
      ...named,
      'pages/a.js': value('a'),
      ...pkg(
        'words',
        { ...esm, exports: { './locale/*': './lib/*.mjs' } },
        { 'lib/a.mjs': value('locale') },
      ),
    },
  ),
  test(
    'require-of-a-pattern',
    `import load from './load.cjs'; ${MARK} const [name, file] = ['sun', 'night/moon.svg'].map(String);
    export default [await markAt(require(\`./icons/\${name}.svg\`)), await markAt(require('./icons/' + file)), load('a').default,
      getComputedStyle(document.body).color, await Promise.resolve('none').then(load).catch(({ code }) => code)];`,
    ['sun', 'moon', 'a', 'rgb(255, 0, 0)', 'MODULE_NOT_FOUND'],
    {
      ...icons,
      'load.cjs': `module.exports = name => require('./pages/' + name);`,
      'pages/a.js': `import './a.css'; ${value('a')}`,
      'pages/a.css': 'body { color: red }',
    },
  ),
  test(
    'require-context',
    `${MARK} const flat = require.context('./icons', false, /\\.svg$/), all = require.context('@/pages'), later = require.context('./pages', true, /b\\.js$/, 'lazy');
    export default [flat.keys(), await markAt(flat('./sun.svg')), all.keys(), all('./a').default, all.resolve('./a'), (await later('./more/b.js')).default,
      await Promise.resolve('./none').then(all).catch(({ code }) => code)];`,
    [
      ['./sun.svg'],
      'sun',
      ['./a', './a.js', './more/b', './more/b.js'],
      'a',
      './pages/a.js',
      'b',
      'MODULE_NOT_FOUND',
    ],
    { ...icons, ...named, 'pages/a.js': value('a'), 'pages/more/b.js': value('b') },
  ),
  fails('require-context-of-a-variable', `require.context(window.folder); ${value(1)}`, [
    'main.js:1:1',
    'takes only literals',
  ]),
  fails('require-context-of-no-folder', `require.context('./none'); ${value(1)}`, [
    'finds no folder "./none"',
  ]),
  fails(
    'require-context-of-a-closed-folder',
    `require.context('../closed'); ${value(1)}`,
    ['"allow"'],
    { 'closed/a.js': '' },
    { root: 'app' },
  ),
  test(
    'url-that-no-file-can-have',
    `export default [new URL('./a%00', import.meta.url), new URL(\`a%00/\${1}.svg\`, import.meta.url), new URL('./%', import.meta.url)].length;`,
    3,
  ),
  test(
    'file-with-no-extension',
    `import url from './LICENSE?url'; export default await Promise.all([url, new URL('NOTICE', import.meta.url)].map(async each => (await fetch(each)).text()));`,
    ['licence', 'notice'],
    { LICENSE: 'licence', NOTICE: 'notice' },
  ),
  test(
    'module-worker-with-only-lazy-imports',
    `window.later = () => import('./log.js'); ${hear(`new Worker(new URL('./job.js', import.meta.url), { type: 'module' })`)}`,
    'base',
    { 'job.js': `import('./log.js').then(log => postMessage(log.default));`, ...lazy },
  ),
  test(
    'classic-worker-with-scripts-and-imports',
    hear(`new Worker(new URL('./jobs/job.js', import.meta.url))`),
    ['first', 'second', 'base'],
    {
      'jobs/job.js': `importScripts('lib/first.js'); import('../log.js').then(log => postMessage([first, second, log.default]));`,
      'jobs/lib/first.js': `var first = 'first'; self.importScripts("./second.js");`,
      'jobs/second.js': `var second = 'second';`,
      ...lazy,
    },
  ),
  test(
    'worker-of-a-pattern',
    hear(`new Worker(new URL(\`./jobs/\${String('a')}.js\`, import.meta.url), { type: 'module' })`),
    'base',
    { 'jobs/a.js': `import log from '../log'; postMessage(log);`, ...lazy },
  ),
  test(
    'inline-worker',
    `import Job from './job.js?worker&inline'; ${hear('new Job()')}`,
    ['base', 'sun'],
    {
      'job.js': `import url from './icons/sun.svg'; ${MARK} import('./log.js').then(async log => postMessage([log.default, await markAt(url)]));`,
      ...lazy,
      ...icons,
    },
  ),
  test(
    'classic-script-that-imports',
    `import base from './base.js'; export default (await Promise.all([window.linked, window.inline])).map(each => each.default === base);`,
    [true, true],
    {
      'index.html': html(
        `<script src="old.js"></script><script>var inline = import(\`./pages/\${String('a')}.js\`);</script>`,
      ),
      'old.js': `var linked = import('./log.js');`,
      'pages/a.js': `export { default } from '../base.js';`,
      ...lazy,
      'base.js': 'export default {};',
    },
  ),
  test(
    'files-in-inert-markup',
    `${MARK} const inNoscript = new DOMParser().parseFromString(document.querySelector('noscript').textContent, 'text/html');
    const { content } = document.querySelector('template'), urlIn = css => /url\\("?(.*?)"?\\)/.exec(css)[1];
    export default await Promise.all([content.querySelector('img').getAttribute('src'), urlIn(content.querySelector('style').textContent), inNoscript.images[0].getAttribute('src'),
      document.querySelector('meta[property]').content, urlIn(getComputedStyle(document.querySelector('p')).backgroundImage)].map(markAt));`,
    ['a', 'b', 'c', 'd', 'e'],
    {
      'index.html': html(
        '<noscript><img src="c.svg"></noscript><meta property="og:image" content="./d.svg">',
        `<template><img src="a.svg"><style>p { mask: url(b.svg) }</style></template><p style="background-image: image-set('e.svg' 1x)"></p>${RUN}`,
      ),
      ...Object.fromEntries([...'abcde'].map(name => [`${name}.svg`, svg(name)])),
    },
  ),
  test(
    'end-tag-in-an-imported-sheet',
    `export default [getComputedStyle(document.body, '::before').content, document.body.innerText.trim()];`,
    ['"</style>"', ''],
    {
      'index.html': html('<style>@import "./a.css";</style>'),
      'a.css': `/* </style> */ body::before { content: "</style>" }`,
    },
  ),
  test(
    'sheet-imported-by-a-legacy-page',
    `export default ['::before', '::after'].map(part => getComputedStyle(document.body, part).content);`,
    ['"é→"', '"ö"'],
    {
      'index.html': Buffer.from(
        html(
          '<meta charset="iso-8859-1"><style>@import "./a.css"; body::after { content: "ö" }</style>',
        ),
        'latin1',
      ),
      'a.css': `\ufeffbody::before { content: "é→" }`,
    },
  ),
  test(
    'guarded-import-of-a-module-of-node',
    `export default typeof window === 'undefined' ? await import('node:fs/promises') : 'browser';`,
    'browser',
  ),
  test('script-that-another-server-provides', value(1), 1, {
    'index.html': html('', `<script type="module" src="/backend.js" vite-ignore></script>${RUN}`),
  }),
  test(
    'shared-module-runs-in-its-turn',
    `import './setup.js'; import path from './path.js'; window.later = () => import('./other.js'); export default path;`,
    '/cdn/logo',
    {
      'index.html': html('', `${RUN}<script>window.open = () => import('./other.js');</script>`),
      'setup.js': `globalThis.cdn = '/cdn/'; export {};`,
      'path.js': `export default globalThis.cdn + 'logo';`,
      'other.js': `export { default } from './path.js';`,
    },
  ),
];
