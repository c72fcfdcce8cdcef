// Classic scripts, classic workers and sheets as objects. These run in a build too.
import { dep, esm, html, installed, test } from '../../support/cases.js';

const latin = text => Buffer.from(text, 'latin1');

const fromWorker = (options = '{}') =>
  `export default await new Promise((resolve, reject) => Object.assign(new Worker(new URL('./job.js', import.meta.url), ${options}),
    { onmessage: ({ data }) => resolve(data), onerror: ({ message }) => reject(new Error(message)) }));`;

const SETTINGS = `[process.env.NODE_ENV, process.env.VITE_A, process.env.UNSET ?? 'unset', VERSION]`;
const SEEN = ['development', 'a', 'unset', 3];
const withDefine = { options: { define: { VERSION: '3' } } };

const adopt = `const adopt = sheet => { const host = document.body.appendChild(document.createElement('div')); host.attachShadow({ mode: 'open' }).adoptedStyleSheets = [sheet]; return getComputedStyle(host); };`;

export default [
  ...Object.entries({ untyped: {}, 'type-module': esm }).flatMap(([kind, manifest]) => {
    const project = { 'package.json': manifest, '.env': 'VITE_A=a' };
    return [
      test(
        `classic-worker-reads-variables-${kind}`,
        fromWorker(),
        [...SEEN, true],
        {
          ...project,
          'job.js': `importScripts(); var own = 1; postMessage([...${SETTINGS}, self.own === own]);`,
        },
        withDefine,
      ),
      test(
        `module-worker-without-imports-reads-variables-${kind}`,
        fromWorker(`{ type: 'module' }`),
        SEEN,
        { ...project, 'job.js': `postMessage(${SETTINGS});` },
        withDefine,
      ),
      test(
        `classic-script-reads-variables-${kind}`,
        `export default [...seen, 'process' in window];`,
        [...SEEN, false],
        {
          ...project,
          'index.html': html('<script src="old.js"></script>'),
          'old.js': `var seen = ${SETTINGS};`,
        },
        withDefine,
      ),
    ];
  }),
  test('classic-worker-reads-only-the-mode', fromWorker(), 'development', {
    'job.js': `importScripts(); postMessage(process.env.NODE_ENV);`,
  }),
  test('classic-script-that-probes-stays-as-it-is', `export default seen;`, 'own', {
    'index.html': html(
      `<script>process = { env: { NODE_ENV: 'own' } }</script><script src="node_modules/dep/index.js"></script>`,
    ),
    ...dep(`var seen = typeof process === 'undefined' ? 'none' : process.env.NODE_ENV;`),
  }),
  test(
    'classic-scripts-inherit-a-legacy-charset',
    `export default [town, mode, modern];`,
    ['Köln', 'ödevelopment', 'ö'],
    {
      'index.html': html(
        '<meta charset="iso-8859-1"><script src="town.js"></script><script src="mode.js"></script><script type="module" src="modern.js"></script>',
      ),
      'town.js': latin(`var town = 'Köln';`),
      'mode.js': latin(`var mode = 'ö' + process.env.NODE_ENV;`),
      'modern.js': `window.modern = 'ö'; export {};`,
    },
  ),
  test(
    'typeof-a-member-is-a-use',
    `export default [typeof global.clearTimeout, typeof process.nextTick, typeof Buffer.from, typeof setImmediate];`,
    ['function', 'function', 'function', 'undefined'],
  ),
  test(
    'sheet-object-is-one-instance',
    `import sheet from './a.css' with { type: 'css' }; import { again } from './lib/other.js';
     const lazily = await import('./a.css', { with: { type: 'css' } }); ${adopt}
     export default [sheet instanceof CSSStyleSheet, sheet === again, sheet === lazily.default, adopt(sheet).color, getComputedStyle(document.body).color];`,
    [true, true, true, 'rgb(1, 2, 3)', 'rgb(0, 0, 0)'],
    {
      'a.css': ':host, body { color: rgb(1, 2, 3) }',
      'lib/other.js': `export { default as again } from '../a.css' with { type: 'css' };`,
    },
  ),
  test(
    'sheet-object-finds-its-files',
    `const { default: sheet } = await import('dep/theme/a.css', { with: { type: 'css' } }); ${adopt}
     export default await (await fetch(/"(.*)"/.exec(adopt(sheet).backgroundImage)[1])).text();`,
    '<svg/>',
    dep('', { 'theme/a.css': ':host { background: url(dot.svg) }', 'theme/dot.svg': '<svg/>' }),
  ),
  test(
    'sheet-object-beside-the-same-sheet-in-the-page',
    `import './a.css'; import sheet from './a.css' with { type: 'css' };
     export default [getComputedStyle(document.body).color, sheet.cssRules.length];`,
    ['rgb(1, 2, 3)', 1],
    { 'a.css': 'body { color: rgb(1, 2, 3) }' },
  ),
  test('sheet-object-from-an-inline-script', '', ['.a', true], {
    'index.html': html(
      '',
      `<script type="module">import sheet from './a.module.css' with { type: 'css' };
         window.result = { value: [sheet.cssRules[0].selectorText, sheet === (await import('./a.module.css', { with: { type: 'css' } })).default] };</script>`,
    ),
    'a.module.css': '.a { color: red }',
  }),
  test(
    'sheet-object-of-sass-in-lit',
    `import { html, LitElement } from 'lit'; import sheet from './a.scss' with { type: 'css' };
     customElements.define('a-box', class extends LitElement { static styles = [sheet]; render() { return html\`<p></p>\`; } });
     const box = document.body.appendChild(document.createElement('a-box')); await box.updateComplete;
     export default getComputedStyle(box.shadowRoot.querySelector('p')).color;`,
    'rgb(1, 2, 3)',
    { ...installed('lit', 'sass'), 'a.scss': '$ink: rgb(1, 2, 3); p { color: $ink }' },
  ),
];
