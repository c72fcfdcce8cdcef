// What plugins can count on, as one project. Each case has a folder, a plugin and the value of its
// `index.js`. `since` is the first Vite that has what it needs.
import { pkg, value } from '../support/project.js';

const SVG = '<svg xmlns="http://www.w3.org/2000/svg" id="ONE"/>';
const X = value('__X__');
/** A transform that fills in `__X__` in one file. */
const filling = (file, expression) => `async transform(code, id, options) {
  if (id.endsWith('/${file}')) return code.replace("\\"__X__\\"", JSON.stringify(${expression})); }`;
const filtered = filter =>
  `{ transform: { filter: ${filter}, handler: code => code.replace('__X__', 'done') } }`;
const providing = (specifier, id, loaded) =>
  `{ resolveId: source => (source === '${specifier}' ? ${id} : null), load: id => (id === ${id} ? ${loaded} : null) }`;
const defaultsOf = (...specifiers) =>
  `${specifiers.map((each, at) => `import v${at} from '${each}';`).join(' ')}
   export default [${specifiers.map((_, at) => `v${at}`)}];`;

export const CASES = {
  order: {
    title: 'runs hooks by their `order`, then by `enforce`',
    plugin: `[['post', 'pre', 'd'], [, 'post', 'c'], [, , 'b'], ['pre', 'post', 'a']].map(([order, enforce, letter]) =>
      ({ enforce, transform: { order, handler: code => code.replace('__ORDER__', letter + '__ORDER__') } }))`,
    files: { 'index.js': value('__ORDER__') },
    expected: 'abcd__ORDER__',
  },
  globs: {
    since: 6,
    title: 'filters by globs from the working folder, where `exclude` wins',
    plugin: filtered(`{ id: { include: ['./globs/**'], exclude: /b\\.js$/ } }`),
    files: {
      'index.js': defaultsOf('./a.js', './b.js', './.c.js'),
      'a.js': X,
      'b.js': X,
      '.c.js': X,
    },
    expected: ['done', '__X__', 'done'],
  },
  code: {
    since: 6,
    title: 'filters by `code`, and needs every part of a filter to pass',
    plugin: filtered(`{ id: '**/code/*', code: { include: ['yes', /sure/], exclude: 'not' } }`),
    files: {
      'index.js': defaultsOf('./a.js', './b.js', './c.js'),
      'a.js': `${X} // sure`,
      'b.js': `${X} // yes, or not`,
      'c.js': X,
    },
    expected: ['done', '__X__', '__X__'],
  },
  typed: {
    since: 8,
    title: 'filters by `moduleType`, and compiles a result by it',
    plugin: `[${filtered(`{ id: /typed/, moduleType: ['json'] }`)},
      ${providing('as:ts', `'\\0as-ts'`, `{ moduleType: 'ts', code: 'enum E { A = 7 } export default E.A as number;' }`)}]`,
    files: {
      'index.js': defaultsOf('./a.json', './b.js', 'as:ts'),
      'a.json': { a: '__X__' },
      'b.js': X,
    },
    expected: [{ a: 'done' }, '__X__', 7],
  },
  guessed: {
    title:
      'tells a module that is made of a sheet or of JSON from one that is left in its language',
    plugin: `{ transform: { handler: (code, id) => !/guessed.*\\.(css|json)$/.test(id) ? null :
      /a\\.\\w+$/.test(id) ? 'const text=' + JSON.stringify(code) + ';export default text' : code.replace('1', '2') } }`,
    files: {
      'index.js': defaultsOf('./a.css', './a.json', './b.json'),
      'a.css': 'a{}',
      'a.json': '1',
      'b.json': '"; export 1"',
    },
    expected: ['a{}', '1', '; export 2'],
  },
  svg: {
    title: 'transforms SVG, which stays an asset until a plugin makes a module of it',
    plugin: `[{ transform: (code, id) => (id.endsWith('.svg') ? code.replace('ONE', 'TWO') : null) },
      { transform: (code, id) => (id.endsWith('a.svg') ? 'export default ' + JSON.stringify(code) : null) }]`,
    files: {
      'index.js': `import a from './a.svg'; import b from './b.svg'; export default [a, await (await fetch(b)).text()];`,
      'a.svg': SVG,
      'b.svg': SVG,
    },
    expected: [SVG.replace('ONE', 'TWO'), SVG],
  },
  meta: {
    title: 'merges the `meta` of each hook, and gives it by `getModuleInfo`',
    plugin: `[{ resolveId: id => (id === 'virtual:meta' ? { id: '\\0/meta/made.js', meta: { a: 1, b: 1 } } : null),
      load(id) { if (id === '\\0/meta/made.js') return { code: ${JSON.stringify(X)}, meta: { b: this.getModuleInfo(id).meta.a + 1 } }; },
      transform: (code, id) => (id.includes('/meta/') ? { meta: { c: 3 } } : null) },
      { ${filling('meta/made.js', `[this.getModuleInfo(id).meta, [...this.getModuleIds()].includes(id)]`)} }]`,
    files: { 'index.js': `export { default } from 'virtual:meta';` },
    expected: [{ a: 1, b: 2, c: 3 }, true],
  },
  resolve: {
    since: 6,
    title: 'skips the caller of `this.resolve` for that question only, and passes `custom` on',
    plugin: `[{ name: 'first', async resolveId(id, importer) {
        if (id === 'via:end') return this.resolve('./end', importer);
        if (id === 'via:start') return this.resolve(id, importer, { custom: { second: 'end' } }); } },
      { name: 'second', resolveId(id, importer, { custom }) { if (custom?.second) return this.resolve('via:' + custom.second, importer); } }]`,
    files: { 'index.js': `export { default } from 'via:start';`, 'end.ts': value('end') },
    expected: 'end',
  },
  start: {
    title: 'lets `buildStart` write a file',
    plugin: `{ buildStart: () => fs.promises.writeFile('start/made.js', 'export default 1;') }`,
    files: { 'index.js': `export { default } from './made.js';` },
    expected: 1,
  },
  url: {
    title: 'takes a `file:` URL, as an answer and in the code of a plugin',
    isForServer: true,
    plugin: `[{ resolveId: id => (id === 'by-url' ? pathToFileURL('url/a b.js').href : null) },
      ${providing('virtual:url', `'\\0url'`, `'export { default } from ' + JSON.stringify(pathToFileURL('url/a b.js'))`)}]`,
    files: { 'index.js': defaultsOf('by-url', 'virtual:url'), 'a b.js': value('found') },
    expected: ['found', 'found'],
  },
  require: {
    isForServer: true,
    title: 'asks `resolveId` for a `require`',
    plugin: `{ resolveId: (id, importer, { custom }) => (id === 'by-kind' ? path.resolve('require', custom['node-resolve'].isRequire ? 'require-call.cjs' : 'import-statement.cjs') : null) }`,
    files: {
      'index.js': `import a from './a.cjs'; import b from 'by-kind'; import { name } from './c.cjs'; export default [a.name, b.name, name];`,
      'a.cjs': `exports.name = require('by-kind').name;`,
      'c.cjs': `module.exports = require('by-kind');`,
      'require-call.cjs': `exports.name = 'required';`,
      'import-statement.cjs': `exports.name = 'imported';`,
    },
    expected: ['required', 'imported', 'required'],
  },
  required: {
    isForServer: true,
    title: 'gives `require` the value of JSON that a plugin has made a module of',
    plugin: `{ transform: (code, id) => (id.endsWith('required/a.json') ? 'export default ' + code : null) }`,
    files: {
      'index.js': `export { default } from './a.cjs';`,
      'a.cjs': `module.exports = { value: require('./a.json') };`,
      'a.json': [1],
    },
    expected: { value: [1] },
  },
  injected: {
    isForServer: true,
    title: "keeps the exports of a package's CommonJS that a plugin adds imports to",
    plugin: `{ transform: (code, id) => (id.endsWith('needy/index.js') ? "import one, { two } from 'given';\\n" + code : null) }`,
    files: {
      'index.js': `export { default } from 'needy';`,
      ...pkg('needy', {}, { 'index.js': 'module.exports = [one, two];' }),
      ...pkg(
        'given',
        { type: 'module' },
        { 'index.js': 'export default 1; export const two = 2;' },
      ),
    },
    expected: [1, 2],
  },
  virtual: {
    isForServer: true,
    title:
      'resolves the imports of a virtual module: by a path on disk, from the root, and from the folder that its id names',
    plugin: `[${providing(
      'virtual:routes',
      `'\\0routes'`,
      `'import a from ' + JSON.stringify(path.resolve('virtual/a.js')) + '; import b from "./virtual/b"; import c from "virtual:proxy";' +
        'export default [a, b, c, (await import(' + JSON.stringify(path.resolve('virtual/a.js') + '?raw') + ')).default];'`,
    )}, ${providing('virtual:proxy', `'\\0' + path.resolve('virtual/a.js?proxy')`, `'export { default } from "near";'`)}]`,
    files: {
      'index.js': `export default (await import('virtual:routes')).default;`,
      'a.js': value('a'),
      'b.js': value('b'),
      ...pkg('near', {}, { 'index.js': value('near') }),
    },
    expected: ['a', 'b', 'near', value('a')],
  },
};

/** `main.js` exports the value of each case by its name. */
export const projectOf = (entries, options = '') => ({
  'package.json': {},
  'barewire.config.mjs': `import fs from 'node:fs'; import path from 'node:path'; import { pathToFileURL } from 'node:url';
    export default { ${options} plugins: [${entries.map(([, { plugin }]) => plugin).join(',\n')}] };`,
  'main.js': `${entries.map(([name]) => `import $${name} from './${name}/index.js';`).join('\n')}
    export default { ${entries.map(([name]) => `${name}: $${name}`)} };`,
  ...Object.fromEntries(
    entries.flatMap(([name, { files }]) =>
      Object.entries(files).map(([file, text]) => [`${name}/${file}`, text]),
    ),
  ),
});
