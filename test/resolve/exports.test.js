import { createRequire } from 'node:module';
import path from 'node:path';
import { expect } from 'chai';
import fc from 'fast-check';
import { Project } from '../../packages/project/index.ts';
import { Resolvers } from '../../packages/resolve/index.ts';
import { createFolder, pkg, write } from '../support/project.js';

const FILES = ['a.js', 'b.js', 'x/a.js', 'x/b.js', 'x/a/a.js', 'c++/a.js', 'x/a.long.js'];
const KEYS = [
  'a',
  'a.js',
  '*',
  '*.js',
  'x/*',
  'x/*.js',
  'x/a/*',
  'x/*.long.js',
  'c++/*',
  'x/',
  '*/*',
];
const NAMES = [
  'a',
  'b',
  'a.js',
  'axjs',
  'x/a',
  'x/b.js',
  'x/a/a',
  'x/a.long.js',
  'c++/a',
  'x/../a',
  'x/%2e%2e/a',
];
const TARGETS = [
  ...['./a.js', './b.js', './x/a.js', './*.js', './x/*.js', './x/*/*.js', './gone.js'],
  ...['../a.js', '/a.js', './x/../a.js', './node_modules/a.js', 'other', 'std:a', null, 7],
];

const { target } = fc.letrec(tie => ({
  target: fc.oneof(
    { maxDepth: 3 },
    { arbitrary: fc.constantFrom(...TARGETS), weight: 3 },
    fc.array(tie('target'), { maxLength: 3 }),
    fc.dictionary(fc.constantFrom('node', 'require', 'import', 'deno', 'default'), tie('target')),
  ),
}));
const mapWith = prefix =>
  fc.dictionary(fc.constantFrom(...KEYS.map(key => prefix + key)), target, { minKeys: 1 });

describe('exports and imports, beside Node', () => {
  /** Asserts that both resolvers agree on each specifier, and returns how many they found. */
  function compare(root, name, manifest, specifiers) {
    write(root, pkg(name, manifest, Object.fromEntries(FILES.map(file => [file, '']))));
    const importer = path.join(root, 'node_modules', name, 'b.js');
    // With no extensions to search, a match must name its file in full, as in Node.
    const resolver = new Resolvers(
      new Project(root, { extensions: [] }, { platform: 'node' }),
    ).get();
    return specifiers.filter(specifier => {
      let expected;
      try {
        expected = createRequire(importer).resolve(specifier);
      } catch {
        expected = undefined;
      }
      expect(resolver.resolve(specifier, importer, 'require').path, specifier).to.equal(expected);
      return expected;
    }).length;
  }

  const fields = {
    exports: [
      fc.oneof(target, { arbitrary: mapWith('./'), weight: 4 }),
      name => [name, ...NAMES.map(subpath => `${name}/${subpath}`)],
    ],
    imports: [mapWith('#'), () => NAMES.map(name => `#${name}`)],
  };
  for (const [field, [maps, specifiersOf]] of Object.entries(fields)) {
    it(`agrees on generated "${field}" maps`, () => {
      const root = createFolder(pkg('other', { main: 'index.js' }, { 'index.js': '' }));
      let [packages, found] = [0, 0];
      const agrees = map => {
        // Node keeps each manifest that it has read.
        const name = `lib${packages++}`;
        found += compare(root, name, { [field]: map }, specifiersOf(name));
      };
      fc.assert(
        fc.property(
          maps.filter(map => map !== null),
          agrees,
        ),
        { seed: 7, numRuns: 300 },
      );
      expect(found).to.be.above(100);
    });
  }
});
