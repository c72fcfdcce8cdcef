// Where Node and the bundlers disagree, barewire follows esbuild.
import { expect } from 'chai';
import { build } from 'esbuild';
import fc from 'fast-check';
import { run } from '../support/browser.js';
import { sized } from '../support/full.js';
import { createFolder } from '../support/project.js';

const hidden = (name, value) => `Object.defineProperty(exports, '${name}', { value: ${value} });`;
const choose = (...choices) => fc.constantFrom(...choices);

const commonJs = fc
  .tuple(
    choose(
      '',
      'module.exports = exports = function () {};',
      'module.exports = exports = { a: 0 };',
    ),
    choose(
      '',
      'exports.__esModule = true;',
      'exports.__esModule = false;',
      hidden('__esModule', true),
      hidden('__esModule', false),
      `exports['__es' + 'Module'] = 1;`,
    ),
    choose('', 'exports.default = 2;', hidden('default', 3)),
    choose('exports.n = 4;', hidden('n', 5)),
  )
  .map(lines => ['cjs', lines.join('\n')]);

const esModule = fc
  .tuple(
    choose('', 'export const __esModule = true;', 'export const __esModule = false;'),
    choose('', 'export default 6;'),
  )
  .map(lines => ['js', `${lines.join('\n')}\nexport const n = 7;`]);

/** Each leaves what it got in `got`. */
const IMPORTERS = [
  from => `import * as got from ${from};`,
  from => `const got = await import(${from});`,
  from => `import { n as got } from ${from};`,
  from => `const got = require(${from});`,
  (from, hasDefault) => (hasDefault ? `import got from ${from};` : 'const got = 0;'),
];

const pair = fc.record({
  exporter: fc.oneof({ arbitrary: commonJs, weight: 3 }, esModule),
  between: choose(
    '',
    '',
    `export * from FROM; export const own = 8;`,
    `export * as n from FROM;`,
    `module.exports = require(FROM);`,
  ),
  importer: choose(...IMPORTERS),
  extension: choose('js', 'mjs'),
});

function filesOf({ exporter: [kind, source], between, importer, extension }, at) {
  const middle = between && `b.${between.startsWith('module') ? 'cjs' : 'js'}`;
  const hasDefault = middle ? middle === 'b.cjs' : kind === 'cjs' || source.includes('default');
  const head = importer(`'./${middle || `a.${kind}`}'`, hasDefault);
  return {
    [`p${at}/a.${kind}`]: source,
    ...(middle && { [`p${at}/${middle}`]: between.replace('FROM', `'./a.${kind}'`) }),
    [`p${at}/index.${extension}`]: `${head}\nexport default got;`,
  };
}

const DESCRIBE = `const describe = (value, depth = 0) => Object(value) !== value || depth > 2 ? String(typeof value === 'function' || typeof value === 'object' ? typeof value : value)
  : Object.getOwnPropertyNames(value).filter(key => !['name', 'length', 'prototype', 'arguments', 'caller'].includes(key)).sort()
    .map(key => [key, Object.getOwnPropertyDescriptor(value, key).enumerable, describe(value[key], depth + 1)]);`;

describe('pairs of modules, beside esbuild', () => {
  it('have the same values, own keys and enumerability', async () => {
    const pairs = fc.sample(pair, { seed: 7, numRuns: sized(150, 600) });
    const files = Object.assign({}, ...pairs.map(filesOf));
    const imports = pairs.map(
      ({ extension }, at) => `import v${at} from './p${at}/index.${extension}';`,
    );
    const main = `${imports.join('\n')}\n${DESCRIBE}\nexport default [${pairs.map((_, at) => `describe(v${at})`)}];`;
    const { outputFiles } = await build({
      absWorkingDir: createFolder({ 'package.json': {}, 'main.js': main, ...files }),
      entryPoints: ['main.js'],
      ...{ bundle: true, format: 'esm', write: false, logLevel: 'silent' },
    });
    const expected = await run(outputFiles[0].text);
    const got = await run(main, files);
    expect(got).to.have.length(pairs.length);
    pairs.forEach((each, at) =>
      expect(got[at], JSON.stringify(filesOf(each, at))).to.deep.equal(expected[at]),
    );
  });
});
