// Bundles the source into a few files, because Node spends about a millisecond on each that it loads.
import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import fs from 'node:fs';
import { createRequire } from 'node:module';
import { build } from 'esbuild';

const { dependencies, peerDependencies } = JSON.parse(fs.readFileSync('package.json'));
const shared = { bundle: true, format: 'esm', logLevel: 'warning' };
/** Every start needs these, and their files take 35 ms to load one by one. The last runs in the browser. */
const BUNDLED = ['parse5', 'entities', 'lru-cache', 'resolve.exports', 'react-refresh'];
const BUNDLERS = ['vite', 'rollup', 'rolldown', 'esbuild', 'webpack'];
const node = {
  ...shared,
  platform: 'node',
  target: 'node20.19',
  external: Object.keys({ ...dependencies, ...peerDependencies }),
  outdir: 'dist',
};
const runtime = {
  ...shared,
  target: 'es2022',
  outdir: 'dist/runtime',
  logOverride: { 'unsupported-dynamic-import': 'silent' },
};
const inRuntime = name => `packages/runtime/${name}.ts`;

fs.rmSync('dist', { recursive: true, force: true });
// The parts of the runtime import its main file, of which a page has one instance.
await Promise.all([
  build({ ...runtime, entryPoints: ['runtime', 'overlay', 'inspector'].map(inRuntime) }),
  build({
    ...runtime,
    entryPoints: ['mock', 'hot/client', 'hot/refresh'].map(inRuntime),
    external: ['./runtime.js', '../runtime.js'],
    define: { 'process.env.NODE_ENV': '"development"' },
  }),
]);
node.define = { BUILT_RUNTIME_VERSION: JSON.stringify(hashOfFolder('dist/runtime')) };
await Promise.all([
  // The plugin starts on top of the host's own start, so it is one file that shares no chunk.
  build({ ...node, entryPoints: { index: 'packages/adapters/host/entry.ts' } }),
  build({
    ...node,
    splitting: true,
    entryPoints: {
      koa: 'packages/adapters/koa/entry.ts',
      register: 'packages/adapters/node/entry.ts',
      hooks: 'packages/adapters/node/hooks-thread.ts',
      cli: 'packages/cli/main.ts',
      launcher: 'packages/adapters/launcher/entry.ts',
      ...Object.fromEntries(BUNDLERS.map(name => [name, `packages/adapters/bundlers/${name}.ts`])),
    },
  }),
  build({
    ...shared,
    bundle: false,
    entryPoints: ['packages/stand-ins/*.ts'],
    outdir: 'dist/stand-ins',
  }),
]);
fs.copyFileSync('packages/types/client.d.ts', 'dist/client.d.ts');
fs.chmodSync('dist/cli.js', 0o755);
fs.writeFileSync('dist/LICENSES.txt', BUNDLED.map(licenceOf).join('\n'));

if (!process.argv.includes('--no-types')) writeDeclarations();

function hashOfFolder(folder) {
  const files = fs.readdirSync(folder, { recursive: true }).filter(name => name.endsWith('.js'));
  const texts = files.sort().map(name => fs.readFileSync(`${folder}/${name}`, 'utf8'));
  return createHash('sha256').update(texts.join()).digest('hex').slice(0, 8);
}

function licenceOf(name) {
  const folder = [`node_modules/parse5/node_modules/${name}`, `node_modules/${name}`].find(
    fs.existsSync,
  );
  const file = `${folder}/${fs.readdirSync(folder).find(each => /^licen[cs]e/i.test(each))}`;
  return `${name}, which is bundled in this folder:\n\n${fs.readFileSync(file, 'utf8')}`;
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
