// Rollup's contract, as one project. Each case has a folder, a plugin and the value of its `index.js`.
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
  options: {
    title: 'calls `options` first, and takes the plugins that it adds',
    plugin: `{ options: given => ({ ...given, extra: 'set', plugins: [given.plugins, null, Promise.resolve((seen => ({
      name: 'added', buildStart({ extra }) { seen = extra; }, ${filling('options/index.js', 'seen')} }))())] }) }`,
    files: { 'index.js': X },
    expected: 'set',
  },
  order: {
    title: 'runs hooks by their `order`, then by `enforce`',
    plugin: `[['post', 'pre', 'd'], [, 'post', 'c'], [, , 'b'], ['pre', 'post', 'a']].map(([order, enforce, letter]) =>
      ({ enforce, transform: { order, filter: { code: '__ORDER__' }, handler: code => code.replace('__ORDER__', letter + '__ORDER__') } }))`,
    files: { 'index.js': value('__ORDER__') },
    expected: 'abcd__ORDER__',
  },
  globs: {
    title: 'filters by globs from the working folder, where `exclude` wins',
    plugin: filtered(`{ id: { include: ['./globs/**'], exclude: /b\\.js$/g } }`),
    files: {
      'index.js': defaultsOf('./a.js', './b.js', './.c.js'),
      'a.js': X,
      'b.js': X,
      '.c.js': X,
    },
    expected: ['done', '__X__', 'done'],
  },
  code: {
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
  nul: {
    title: 'lets a filter match a virtual id',
    plugin: `[${providing('virtual:nul', `'\\0nul/a.js'`, JSON.stringify(X))}, ${filtered(`{ id: '**/*nul/a.js' }`)}]`,
    files: { 'index.js': defaultsOf('virtual:nul') },
    expected: ['done'],
  },
  typed: {
    title: 'filters by `moduleType`, and tells it to a transform',
    plugin: `[${filtered(`{ id: /typed/, moduleType: ['json'] }`)}, { ${filling('typed/b.mts', 'options.moduleType')} }]`,
    files: {
      'index.js': defaultsOf('./a.json', './b.mts', './c.js'),
      'a.json': { a: '__X__' },
      'b.mts': X,
      'c.js': X,
    },
    expected: [{ a: 'done' }, 'ts', '__X__'],
  },
  types: {
    title: 'compiles a result by its `moduleType`',
    plugin: `{ resolveId: id => (id.startsWith('as:') ? '\\0' + id : null), load: id => (id.startsWith('\\0as:') ? { moduleType: id.slice(4),
      code: { ts: 'enum E { A = 7 } export default E.A as number;', json: '[1]', css: 'body { order: 3 }' }[id.slice(4)] ?? 'é' } : null) }`,
    files: {
      'index.js': `import ts from 'as:ts'; import json from 'as:json'; import 'as:css'; import text from 'as:text';
        import base64 from 'as:base64'; import binary from 'as:binary'; import url from 'as:dataurl'; import 'as:empty';
        export default [ts, json, text, base64, [...binary], await (await fetch(url)).text()];`,
    },
    expected: [7, [1], 'é', 'w6k=', [195, 169], 'é'],
  },
  guessed: {
    title:
      'tells a module that is made of a sheet or of JSON from one that is left in its language',
    plugin: `{ transform: { filter: { id: /guessed.*\\.(css|json)$/ }, handler: (code, id) =>
      /a\\.\\w+$/.test(id) ? 'const text=' + JSON.stringify(code) + ';export default text' : code.replace('1', '2') } }`,
    files: {
      'index.js': defaultsOf('./a.css', './a.json', './b.json', './b.module.css'),
      'a.css': 'a{}',
      'a.json': '1',
      'b.json': '"; export 1"',
      'b.module.css': ':export { n: 1 }',
    },
    expected: ['a{}', '1', '; export 2', { n: '2' }],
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
      load(id) { if (id === '\\0/meta/made.js') return { code: ${JSON.stringify(X)}, meta: { b: this.getModuleInfo(id).meta.b + 1 } }; },
      transform: (code, id) => (id.includes('/meta/') ? { meta: { c: 3 } } : null) },
      { ${filling('meta/made.js', `[this.getModuleInfo(id).meta, this.getModuleInfo('unknown'), [...this.getModuleIds()].includes(id)]`)} }]`,
    files: { 'index.js': `export { default } from 'virtual:meta';` },
    expected: [{ a: 1, b: 2, c: 3 }, null, true],
  },
  parse: {
    title: 'parses to ESTree',
    plugin: `{ ${filling(
      'parse/index.js',
      `[this.parse('"é";((1))').body[1].expression, this.parse('return', { allowReturnOutsideFunction: true }).body[0].type,
        this.parse('<a />', { jsx: true }).body[0].expression.type, this.parse('/a/g').body[0].expression.value.flags,
        await (async () => this.parse('a b'))().catch(({ code, pos }) => [code, pos])]`,
    )} }`,
    files: { 'index.js': X },
    expected: [
      { type: 'Literal', value: 1, raw: '1', start: 6, end: 7 },
      'ReturnStatement',
      'JSXElement',
      'g',
      ['PARSE_ERROR', 1],
    ],
  },
  resolve: {
    title: 'skips the caller of `this.resolve` for that question only, and passes `custom` on',
    plugin: `[{ name: 'first', async resolveId(id, importer) {
        if (id === 'via:end') return this.resolve('./end', importer);
        if (id === 'via:start') return this.resolve(id, importer, { custom: { second: 'end' } }); } },
      { name: 'second', resolveId(id, importer, { custom }) { if (custom?.second) return this.resolve('via:' + custom.second, importer); } }]`,
    files: { 'index.js': `export { default } from 'via:start';`, 'end.ts': value('end') },
    expected: 'end',
  },
  load: {
    title: 'gives another module by `this.load`, also where two ask for each other',
    plugin: `[{ async transform(code, id) { if (id.endsWith('load/a.ts')) await this.load({ id: id.replace('a.ts', 'index.js') }); } },
      { ${filling(
        'load/index.js',
        `await this.load({ ...await this.resolve('./a', id), resolveDependencies: true }).then(info =>
          [info.exports, info.hasDefaultExport, info.code.includes('number'), info.importedIds.map(each => path.basename(each))])`,
      )} }]`,
    files: { 'index.js': X, 'a.ts': `import './b'; export const n: number = 1;`, 'b.js': '' },
    expected: [['n'], false, false, ['b.js']],
  },
  start: {
    title: 'lets `buildStart` write a file, and load it',
    plugin: `(info => ({ async buildStart() {
        await this.fs.writeFile('start/made.js', 'export const made = 1;');
        info = await this.load({ id: path.resolve('start/made.js') }); },
      ${filling('start/index.js', `[info.exports, await this.fs.readFile('start/made.js', { encoding: 'utf8' })]`)} }))()`,
    files: { 'index.js': `import './made.js'; ${X}` },
    expected: [['made'], 'export const made = 1;'],
  },
  require: {
    title: 'asks `resolveId` for a `require`',
    plugin: `{ resolveId: (id, importer, { kind }) => (id === 'by-kind' ? path.resolve('require', kind + '.cjs') : null) }`,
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
  context: {
    title: 'gives the map so far, and the watched files',
    plugin: `{ ${filling(
      'context/index.js',
      `(this.addWatchFile('context'), [this.getCombinedSourcemap().sourcesContent[0] === code, this.getWatchFiles()])`,
    )} }`,
    files: { 'index.js': X },
    expected: [true, ['context']],
  },
  virtual: {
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

const entries = Object.entries(CASES);

export const CONFIG = `import path from 'node:path';
export default { plugins: [${entries.map(([, { plugin }]) => plugin).join(',\n')},
  { ${filling('watch-mode.js', 'this.meta.watchMode')} }] };`;

/** `main.js` exports the value of each case by its name, and `watchMode`. */
export const FILES = {
  'package.json': {},
  'barewire.config.mjs': CONFIG,
  'watch-mode.js': X,
  'main.js': `${entries.map(([name]) => `import $${name} from './${name}/index.js';`).join('\n')}
    import watchMode from './watch-mode.js';
    export default { watchMode, ${entries.map(([name]) => `${name}: $${name}`)} };`,
  ...Object.fromEntries(
    entries.flatMap(([name, { files }]) =>
      Object.entries(files).map(([file, text]) => [`${name}/${file}`, text]),
    ),
  ),
};
