// Bundles the source into a few files, because Node spends about a millisecond on each that it loads.
import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import fs from 'node:fs';
import { createRequire } from 'node:module';
import { parse } from 'es-module-lexer';
import { build } from 'esbuild';

const { dependencies, peerDependencies } = JSON.parse(fs.readFileSync('package.json'));
const shared = { bundle: true, format: 'esm', logLevel: 'warning', metafile: true };
/** Dependencies that every start needs. Like those of development, they are bundled. */
const BUNDLED = ['es-module-lexer', 'koa', 'koa-compose', 'mrmime', 'resolve.exports'];
/** These load on first use. Each is shipped as one file, which takes less room than its packages. */
const LIBRARIES = [
  'postcss-modules',
  '@bcoe/v8-coverage',
  '@jridgewell/remapping',
  '@jridgewell/sourcemap-codec',
  '@yarnpkg/fslib',
  '@yarnpkg/libzip',
  'get-tsconfig',
  'istanbul-lib-coverage',
  'istanbul-lib-report',
  'istanbul-reports/lib/lcov/index.js',
  'istanbul-reports/lib/text/index.js',
  'parse5',
  'parse5-sax-parser',
  'semver/functions/satisfies.js',
  'typescript',
  'v8-to-istanbul',
];
/** The ways to start a server. They share one file, which is loaded with its bytecode. */
const MAIN = {
  index: ['adapters/host/entry', 'barewire, testPage'],
  koa: ['adapters/koa/entry', 'barewire'],
  cli: ['cli/main'],
};
const BUNDLERS = ['vite', 'rollup', 'rolldown', 'esbuild', 'webpack'];
const installed = Object.keys({ ...dependencies, ...peerDependencies }).filter(
  name => !BUNDLED.includes(name),
);
const libraryFile = name => `libraries/${name.replace('@', '').replaceAll('/', '-')}.cjs`;
const LIBRARY_FILES = Object.fromEntries(LIBRARIES.map(name => [name, `./${libraryFile(name)}`]));
const pointAt = files => ({
  name: 'point at built files',
  setup: ({ onResolve }) =>
    onResolve({ filter: /./ }, ({ path }) =>
      Object.hasOwn(files, path) ? { path: files[path], external: true } : undefined,
    ),
});
/** esbuild copies a built-in module's exports for each importer, which costs a start 5 ms and 5 MB of 67. */
const shareBuiltIns = {
  name: 'share built-in modules',
  setup({ onResolve, onLoad }) {
    onResolve({ filter: /^node:/ }, ({ path, kind }) =>
      kind === 'import-statement' ? { path, namespace: 'shared' } : undefined,
    );
    onLoad({ filter: /./, namespace: 'shared' }, ({ path }) => {
      // Some members load more of Node when they are read, so those that nothing imports must drop out.
      const members = Object.keys(createRequire(import.meta.url)(path)).map(
        name => `export const ${name} = /* @__PURE__ */ Reflect.get(all, '${name}');`,
      );
      return {
        contents: `const all = require('${path}'); export default all; ${members.join('')}`,
      };
    });
  },
};
const node = {
  ...shared,
  platform: 'node',
  target: 'node20.19',
  external: installed,
  plugins: [pointAt(LIBRARY_FILES)],
  outdir: 'dist',
};
const runtime = {
  ...shared,
  target: 'es2022',
  outdir: 'dist/runtime',
  // Without this, esbuild drops the second argument of `import()` with no word.
  supported: { 'import-attributes': true },
  logOverride: { 'unsupported-dynamic-import': 'silent' },
};
const classic = {
  ...runtime,
  format: 'iife',
  globalName: 'barewire',
  outdir: 'dist/runtime/classic',
};
const testPages = { ...runtime, format: 'iife', outdir: 'dist/tests' };
const inTests = name => `packages/cli/test/page/${name}.ts`;
const inRuntime = name => `packages/runtime/${name}.ts`;

fs.rmSync('dist', { recursive: true, force: true });
// The parts of the runtime import its main file, of which a page has one instance.
const runtimeBuilds = await Promise.all([
  build({
    ...runtime,
    entryPoints: [
      { in: inRuntime('hot/entry'), out: 'runtime' },
      ...['overlay', 'inspector'].map(name => ({ in: inRuntime(name), out: name })),
    ],
    define: { 'process.env.NODE_ENV': '"development"' },
  }),
  // A page cannot wait for a module between two of its script tags.
  build({
    ...classic,
    entryPoints: [inRuntime('runtime')],
    define: { 'import.meta.url': '$url' },
  }),
  build({
    ...classic,
    entryPoints: ['classic/take-globals', 'classic/added-scripts'].map(inRuntime),
    minify: true,
  }),
  build({
    ...classic,
    entryPoints: ['classic/environment', 'classic/backend-requests', 'classic/probe'].map(
      inRuntime,
    ),
    globalName: undefined,
  }),
  build({
    ...runtime,
    entryPoints: ['mock', 'hot/reload'].map(inRuntime),
    external: ['./runtime.js'],
  }),
]);
node.define = {
  BUILT_RUNTIME_VERSION: JSON.stringify(hashOfFolder('dist/runtime')),
  BUILT_LIBRARIES: JSON.stringify(LIBRARY_FILES),
};
const commonJs = {
  ...node,
  format: 'cjs',
  outdir: undefined,
  // Less text is quicker to load. The names stay, for stacks, and Node prints the whole line of an error.
  minifyWhitespace: true,
  minifySyntax: true,
  lineLimit: 200,
  define: { ...node.define, 'import.meta.url': '__url' },
};
const nodeBuilds = await Promise.all([
  buildMain(),
  // As an ES module, it would have Node load all that its built-in modules offer on first use.
  build({
    ...commonJs,
    entryPoints: ['packages/disk/code-cache.ts'],
    banner: { js: `const __url = require('node:url').pathToFileURL(__filename);` },
    outfile: 'dist/code-cache.cjs',
  }),
  build({
    ...node,
    splitting: true,
    entryPoints: {
      register: 'packages/adapters/node/entry.ts',
      hooks: 'packages/adapters/node/hooks-thread.ts',
      launcher: 'packages/adapters/launcher/entry.ts',
      ...Object.fromEntries(BUNDLERS.map(name => [name, `packages/adapters/bundlers/${name}.ts`])),
    },
  }),
  build({ ...testPages, entryPoints: ['window', 'mocha', 'karma', 'jest', 'vitest'].map(inTests) }),
  build({ ...testPages, entryPoints: [inTests('web-test-runner')], globalName: 'barewire' }),
  build({
    ...shared,
    bundle: false,
    entryPoints: ['packages/stand-ins/*.ts'],
    outdir: 'dist/stand-ins',
  }),
  ...LIBRARIES.map(name =>
    buildLibrary(name, { external: installed.filter(each => !name.startsWith(each)) }),
  ),
]);
pointAtOwnImport();
writeEntries();
fs.copyFileSync('packages/types/client.d.ts', 'dist/client.d.ts');
fs.copyFileSync('node_modules/mocha/mocha.js', 'dist/libraries/mocha.js');
// The HTML report copies these from beside its own code.
fs.cpSync('node_modules/istanbul-reports/lib/html/assets', 'dist/libraries/assets', {
  recursive: true,
});
fs.writeFileSync(
  'dist/LICENSES.txt',
  [...bundledFolders([...runtimeBuilds, ...nodeBuilds]), 'node_modules/mocha']
    .map(licenceOf)
    .join('\n'),
);

if (!process.argv.includes('--no-types')) writeDeclarations();

function buildMain() {
  const loaders = Object.entries(MAIN).map(
    ([name, [source]]) => `exports.${name} = () => require('./packages/${source}.ts');`,
  );
  return build({
    ...commonJs,
    stdin: { contents: `'use strict';\n${loaders.join('\n')}`, resolveDir: '.' },
    outfile: 'dist/main.cjs',
    alias: { 'mime-types': './packages/cli/mime-types.ts' },
    plugins: [pointAt({ ...LIBRARY_FILES, './code-cache.js': './code-cache.cjs' }), shareBuiltIns],
  });
}

/** `loadBundle` passes this function in. */
function pointAtOwnImport() {
  let code = fs.readFileSync('dist/main.cjs', 'utf8');
  for (const { importStart } of parse(code)[0].toReversed())
    code = `${code.slice(0, importStart)}__${code.slice(importStart)}`;
  fs.writeFileSync('dist/main.cjs', code);
}

function writeEntries() {
  for (const [name, [, exported]] of Object.entries(MAIN)) {
    if (!exported) continue;
    const lines = [
      `import { createRequire } from 'node:module';`,
      `const { loadBundle } = createRequire(import.meta.url)('./code-cache.cjs');`,
      `const load = loadBundle(new URL('./main.cjs', import.meta.url), '-${name}').${name};`,
      `export const { ${exported} } = load();`,
    ];
    fs.writeFileSync(`dist/${name}.js`, `${lines.join('\n')}\n`);
  }
  const command = [
    '#!/usr/bin/env node',
    // Bytecode takes time to load, so a server's holds nothing of the other commands.
    `const use = /^(?:build|bundle|check|compare|map|preview|(?:--)?test|why)$/.test(process.argv[2]) ? '-' + process.argv[2].replace('--', '') : '';`,
    `const main = require('node:url').pathToFileURL(__dirname + '/main.cjs');`,
    `require('./code-cache.cjs').loadBundle(main, use).cli().main();`,
  ];
  fs.writeFileSync('dist/cli.cjs', `${command.join('\n')}\n`, { mode: 0o755 });
}

function buildLibrary(name, options) {
  return build({
    ...commonJs,
    stdin: { contents: `module.exports = require('${name}');`, resolveDir: '.' },
    outfile: `dist/${libraryFile(name)}`,
    plugins: [],
    minifyIdentifiers: name === 'typescript',
    ...options,
  });
}

function hashOfFolder(folder) {
  const files = fs.readdirSync(folder, { recursive: true }).filter(name => name.endsWith('.js'));
  const texts = files.sort().map(name => fs.readFileSync(`${folder}/${name}`, 'utf8'));
  return createHash('sha256').update(texts.join()).digest('hex').slice(0, 8);
}

function bundledFolders(builds) {
  const inputs = builds.flatMap(({ metafile }) => Object.keys(metafile.inputs));
  const folders = inputs.flatMap(file => /^.*node_modules\/(?:@[^/]+\/)?[^/]+/.exec(file) ?? []);
  return [...new Set(folders)].sort();
}

function licenceOf(folder) {
  const { name, version, license } = JSON.parse(fs.readFileSync(`${folder}/package.json`));
  const file = fs.readdirSync(folder).find(each => /^licen[cs]e/i.test(each));
  const text = file ? fs.readFileSync(`${folder}/${file}`, 'utf8') : `Its licence is ${license}.\n`;
  return `${name} ${version}, which is bundled in this folder:\n\n${text}`;
}

/** Keeps only the declarations that the public entries need. */
function writeDeclarations() {
  const tsc = createRequire(import.meta.url).resolve('typescript/bin/tsc');
  const emit = [
    '--noEmit',
    'false',
    '--noCheck',
    '--declaration',
    '--emitDeclarationOnly',
    '--rootDir',
    'packages',
    '--outDir',
    'dist/types',
  ];
  for (const project of ['.', 'packages/runtime'])
    execFileSync(process.execPath, [tsc, '-p', project, ...emit], { stdio: 'inherit' });
  const read = name =>
    fs
      .readFileSync(`dist/types/${name}.d.ts`, 'utf8')
      .replaceAll('../../project/index.js', './options.js');
  const sources = {
    index: 'adapters/host/entry',
    koa: 'adapters/koa/entry',
    register: 'adapters/node/entry',
    launcher: 'adapters/launcher/entry',
    ...Object.fromEntries(BUNDLERS.map(name => [name, `adapters/bundlers/${name}`])),
    options: 'project/options',
    'runtime/mock': 'runtime/mock',
  };
  for (const [name, source] of Object.entries(sources))
    fs.writeFileSync(`dist/${name}.d.ts`, read(source));
  fs.rmSync('dist/types', { recursive: true });
}
