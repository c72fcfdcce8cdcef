// What react-scripts does for a project with no word in its settings.
import { dep, pkg, test } from '../../support/cases.js';

/** `function* () { yield 'one'; }`, as an old compiler writes it. */
const lowered = `regeneratorRuntime.mark(function make() { return regeneratorRuntime.wrap(function (at) {
  if (at.next !== 0) return at.stop(); at.next = 2; return 'one'; }, make); });`;

/** Like Tailwind 3, it is a PostCSS plugin that takes the path of its config. */
const tailwind = `module.exports = config => ({ postcssPlugin: 'tailwindcss',
  AtRule: { tailwind: rule => rule.replaceWith('body { color: ' + require(config).color + ' }') } });`;

export default [
  test(
    'provides-regenerator-runtime',
    `import required from 'dep'; import imported from 'dep/module.js'; import own from 'dep/own.js';
    export default [[...required()], [...imported()], own, typeof globalThis.regeneratorRuntime];`,
    [['one'], ['one'], 'own', 'undefined'],
    {
      'package.json': { dependencies: { 'react-scripts': '*' } },
      ...dep(`'use strict'; module.exports = ${lowered} // The end.`, {
        'module.js': `export default ${lowered}`,
        'own.js': `var regeneratorRuntime = { mark: 'own' }; module.exports = regeneratorRuntime.mark;`,
      }),
    },
  ),
  test(
    'runs-tailwind-with-no-postcss-config',
    `import './app.css'; export default getComputedStyle(document.body).color;`,
    'rgb(255, 0, 0)',
    {
      'package.json': { dependencies: { 'react-scripts': '*', tailwindcss: '3' } },
      'tailwind.config.js': `module.exports = { color: 'red' };`,
      'app.css': `@import './base.css';`,
      'base.css': '@tailwind base;',
      ...pkg('tailwindcss', {}, { 'index.js': tailwind }),
    },
  ),
];
