// What apps written for a bundler take for granted.
import { dep, esm, fails, html, installed, pkg, test, value } from '../../support/cases.js';

const style = (name, element = 'document.body') => `getComputedStyle(${element}).${name}`;
const text = url => `await (await fetch(${url})).text()`;
const red = 'rgb(255, 0, 0)';
const show = `import { createRoot } from 'react-dom/client'; import { flushSync } from 'react-dom';
  const show = node => { const el = document.body.appendChild(document.createElement('div')); flushSync(() => createRoot(el).render(node)); return el.textContent; };`;
// A WebAssembly module that exports `seven`, a function that returns 7.
const wasm = Buffer.from(
  '0061736d010000000105016000017f0302010007090105736576656e00000a0601040041070b',
  'hex',
);

const cases = [
  test(
    'query-raw',
    `import a from './a.html?raw'; import b from './b.ts?raw'; export default [a, b];`,
    ['<b>`${1}`</b>', 'let n: 1'],
    { 'a.html': '<b>`${1}`</b>', 'b.ts': 'let n: 1' },
  ),
  test(
    'query-url',
    `import url from './tool.js?url'; export default [typeof url, (${text('url')}).includes('marker'), globalThis.marker ?? 0];`,
    ['string', true, 0],
    { 'tool.js': 'globalThis.marker = 1;' },
  ),
  test(
    'query-inline',
    `import css from './a.css?inline'; export default [css.includes('color'), ${style('color')}];`,
    [true, 'rgb(0, 0, 0)'],
    { 'a.css': `body { color: ${red} }` },
  ),
  test(
    'query-worker',
    `import Job from './job.ts?worker'; export default await new Promise(done => (new Job().onmessage = event => done(event.data)));`,
    'function',
    {
      'job.ts': `import { createElement } from 'react'; postMessage(typeof createElement as string);`,
    },
  ),
  test(
    'env-flags',
    `export default [import.meta.env.MODE, import.meta.env.DEV, import.meta.env.PROD, import.meta.env.BASE_URL];`,
    ['development', true, false, '/'],
  ),
  test(
    'env-files',
    `export default [import.meta.env.VITE_A, import.meta.env.VITE_B, JSON.stringify(import.meta.env).includes('hidden')];`,
    ['local', 'two words', false],
    {
      '.env': 'VITE_A=base\nVITE_B="two words" # why\nDB_PASSWORD=hidden\n',
      '.env.development.local': 'VITE_A=local\n',
    },
  ),
  test(
    'glob-lazy',
    `const pages = import.meta.glob(['./pages/*.js', '!**/_*']); export default [Object.keys(pages), globalThis.ran ?? 0, (await pages['./pages/b.js']()).default];`,
    [['./pages/a.js', './pages/b.js'], 0, 'b'],
    {
      'pages/a.js': 'globalThis.ran = 1; export {};',
      'pages/b.js': value('b'),
      'pages/_c.js': value('c'),
    },
  ),
  test(
    'glob-eager',
    `export default import.meta.glob('./notes/*.md', { eager: true, query: '?raw', import: 'default' });`,
    { './notes/a.md': '# A' },
    { 'notes/a.md': '# A' },
  ),
  test(
    'public-folder',
    `import url from '/logo.svg'; export default [${text(`'/data/a.txt'`)}, ${text('url')}];`,
    ['a', '<svg/>'],
    { 'public/data/a.txt': 'a', 'public/logo.svg': '<svg/>' },
  ),
  test(
    'css-module',
    `import a from './a.module.css'; import b from './b.module.css'; document.body.className = a.box; export default [a.box !== b.box, ${style('color')}, ${style('margin')}];`,
    [true, red, '3px'],
    {
      'a.module.css': `.box { composes: edge from './edge.module.css'; color: ${red} }`,
      'b.module.css': '.box { color: blue }',
      'edge.module.css': '.edge { margin: 3px }',
    },
  ),
  test('sass', `import './a.scss'; export default ${style('color')};`, red, {
    'a.scss': `@use 'theme/tones'; body { color: tones.$loud }`,
    ...pkg('theme', {}, { '_tones.scss': '$loud: red;' }),
  }),
  test('less', `import './a.less'; export default ${style('color')};`, red, {
    'a.less': `@import './tones'; body { color: @loud }`,
    'tones.less': '@loud: red;',
  }),
  test(
    'tailwind-by-postcss',
    `import './a.css'; document.body.className = 'p-4'; export default ${style('padding')};`,
    '16px',
    {
      'package.json': {},
      'a.css': `@import 'tailwindcss' source(none); @source './main.js';`,
      'postcss.config.mjs': `export default { plugins: { '@tailwindcss/postcss': {} } };`,
    },
  ),
  test('wasm-module', `import { seven } from './n.wasm'; export default seven();`, 7, {
    'n.wasm': wasm,
  }),
  test('jsx-in-js', `${show} export default show(<b>hi</b>);`, 'hi'),
  test(
    'react-scripts-layout',
    `${show} import './app.css'; export default [show(<i>{process.env.REACT_APP_NAME}</i>), document.querySelector('link').getAttribute('href').replace(location.pathname, '/')];`,
    ['Shop', '/icon.svg'],
    {
      'index.html': null,
      'run.js': null,
      'package.json': { dependencies: { react: '*', 'react-dom': '*', 'react-scripts': '*' } },
      '.env': 'REACT_APP_NAME=Shop',
      'public/index.html': '<!doctype html><link rel="icon" href="%PUBLIC_URL%/icon.svg"><body>',
      'public/icon.svg': '<svg xmlns="http://www.w3.org/2000/svg"/>',
      'src/index.js': `import value from './main'; window.result = { value };`,
      'src/app.css': '',
    },
    { main: 'src/main.js' },
  ),
  fails(
    'component-with-no-compiler',
    `import App from './App.vue'; export default App;`,
    ['App.vue', 'plugins'],
    { 'App.vue': '<template>hi</template>' },
  ),
  fails('sass-fault-has-a-place', `import './a.scss'; export default 1;`, ['a.scss:2'], {
    'a.scss': 'body {\n  color: $gone;\n}',
  }),

  test(
    'queries-in-a-package',
    `export { default } from 'dep';`,
    ['a', 'data:text/plain;base64,YQ=='],
    dep(
      `import a from './a.txt?raw'; import b from './a.txt?inline'; export default [a, b];`,
      { 'a.txt': 'a' },
      esm,
    ),
  ),
  test(
    'query-sharedworker',
    `import Job from './job.js?sharedworker'; export default await new Promise(done => (new Job().port.onmessage = event => done(event.data)));`,
    'x',
    {
      'job.js': `import x from './x'; onconnect = ({ ports: [port] }) => port.postMessage(x);`,
      'x.js': value('x'),
    },
  ),
  test(
    'env-expansion-and-html',
    `export default [import.meta.env.VITE_URL, process.env.VITE_URL, document.title, process.env.HOST ?? 'hidden'];`,
    ['http://h/<b>', 'http://h/<b>', 'http://h/<b> %HOST%', 'hidden'],
    {
      '.env': 'HOST=h\nVITE_URL=http://${HOST}/<b>',
      'index.html': html('<title>%VITE_URL% %HOST%</title>'),
    },
  ),
  test(
    'env-of-an-environment',
    `export default import.meta.env.VITE_A;`,
    'slim',
    { '.env.development': 'VITE_A=mode', '.env.slim': 'VITE_A=slim' },
    { options: { environments: { slim: {} }, environment: 'slim' } },
  ),
  test(
    'wasm-init-and-url',
    `import init from './n.wasm?init'; import url from './n.wasm'; export default [(await init()).exports.seven(), url.endsWith('.wasm')];`,
    [7, true],
    { 'n.wasm': wasm },
  ),
  test(
    'sass-linked-with-a-url-in-a-partial',
    `export default ${text(`${style('backgroundImage')}.slice(5, -2)`)};`,
    '<svg/>',
    {
      'index.html': html('<link rel="stylesheet" href="a.scss">'),
      'a.scss': `@use 'parts/b';`,
      'parts/_b.scss': 'body { background: url(dot.svg) }',
      'parts/dot.svg': '<svg/>',
    },
  ),
  test(
    'less-inline-with-a-url-in-a-partial',
    `import css from './a.less?inline'; export default ${text(`/url\\("?([^")]*)/.exec(css)[1]`)};`,
    '<svg/>',
    {
      'a.less': `@import 'parts/b';`,
      'parts/b.less': 'body { background: url(dot.svg) }',
      'parts/dot.svg': '<svg/>',
    },
  ),
  test(
    'preact-jsx',
    `import { render } from 'preact'; render(<b>hi</b>, document.body); export default document.querySelector('b').textContent;`,
    'hi',
    { 'package.json': { dependencies: { preact: '*' } } },
  ),
  test(
    'entry-option',
    `export default 'entered';`,
    'entered',
    { 'index.html': html('', '') },
    { options: { entry: 'run.js' } },
  ),
  test(
    'sheet-of-a-lazy-import',
    `const before = ${style('color')}; await import('./late.js'); export default [before, ${style('color')}];`,
    ['rgb(0, 0, 0)', red],
    { 'late.js': `import './late.css';`, 'late.css': 'body { color: red }' },
  ),
  test(
    'import-by-template',
    'const name = "b"; export default (await import(`./pages/${name}.js`)).default;',
    'b',
    { 'pages/a.js': value('a'), 'pages/b.js': value('b') },
  ),
  fails('less-fault-has-a-place', `import './a.less'; export default 1;`, ['b.less:2'], {
    'a.less': `@import 'b';`,
    'b.less': 'body {\n  color: @gone;\n}',
  }),
  fails('glob-with-a-variable', `const where = './*.js'; export default import.meta.glob(where);`, [
    'main.js:1',
    'only literals',
  ]),
];

const packages = installed(
  'react',
  'react-dom',
  'preact',
  'sass',
  'less',
  'tailwindcss',
  '@tailwindcss/postcss',
);

export default cases.map(each => ({ ...each, files: { ...packages, ...each.files } }));
