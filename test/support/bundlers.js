// The five bundlers behind one interface: each builds `main.js` of a root to `dist`, with barewire's plugin.
import fs from 'node:fs';
import path from 'node:path';
import { promisify } from 'node:util';
import { defer } from './cleanup.js';

export const pluginFor = async (name, options) =>
  (await import(`barewire/${name}`)).barewire(options);

/** The text of all scripts in `dist`. */
export function shipped(root) {
  const dist = path.join(root, 'dist');
  try {
    const names = fs.readdirSync(dist, { recursive: true }).filter(name => /\.[cm]?js$/.test(name));
    return names.map(name => fs.readFileSync(path.join(dist, name), 'utf8')).join('\n');
  } catch (error) {
    // A watcher may be emptying the folder.
    if (error.code === 'ENOENT') return '';
    throw error;
  }
}

/** Compiles TypeScript for the two that cannot, after barewire has seen the file. */
const stripTypes = async code =>
  (await (await import('esbuild')).transform(code, { loader: 'ts' })).code;
const WEBPACK_LOADER = path.join(import.meta.dirname, 'webpack-typescript.cjs');

/** Rollup's and Rolldown's watchers, and so Vite's. */
function follow(watcher, onError) {
  defer(() => watcher.close());
  watcher.on('event', ({ code, error, result }) => {
    if (code === 'ERROR') onError(error.message);
    result?.close();
  });
}

/** `own` is laid over the bundler's config. `watch` goes on until the test ends. */
export const BUNDLERS = {
  vite: {
    config: (root, plugin, { plugins = [], build, ...own } = {}) => ({
      root,
      configFile: false,
      logLevel: 'silent',
      plugins: [plugin, ...plugins],
      ...own,
      build: {
        minify: false,
        ...build,
        rolldownOptions: { input: path.join(root, 'main.js'), ...build?.rolldownOptions },
      },
    }),
    build: async config => (await import('vite')).build(config),
    async watch(config, onError) {
      follow(await this.build({ ...config, build: { ...config.build, watch: {} } }), onError);
    },
  },
  esbuild: {
    config: (root, plugin, { plugins = [], ...own } = {}) => ({
      absWorkingDir: root,
      entryPoints: ['main.js'],
      outdir: 'dist',
      bundle: true,
      format: 'esm',
      logLevel: 'silent',
      plugins: [plugin, ...plugins],
      ...own,
    }),
    build: async config => (await import('esbuild')).build(config),
    async watch(config, onError) {
      const setup = build =>
        build.onEnd(({ errors }) => errors.forEach(({ text }) => onError(text)));
      const context = await (
        await import('esbuild')
      ).context({ ...config, plugins: [...config.plugins, { name: 'errors', setup }] });
      defer(() => context.dispose());
      await context.watch();
    },
  },
  rolldown: {
    config: (root, plugin, { plugins = [], ...own } = {}) => ({
      cwd: root,
      input: 'main.js',
      logLevel: 'silent',
      output: { dir: path.join(root, 'dist') },
      plugins: [plugin, ...plugins],
      ...own,
    }),
    build: async config => (await import('rolldown')).build(config),
    watch: async (config, onError) => follow((await import('rolldown')).watch(config), onError),
  },
  rollup: {
    config(root, plugin, { plugins = [], ...own } = {}) {
      const before = process.cwd();
      process.chdir(root);
      defer(() => process.chdir(before));
      const typescript = {
        name: 'typescript',
        transform: (code, id) => (id.endsWith('.ts') ? stripTypes(code) : null),
      };
      return {
        input: 'main.js',
        logLevel: 'silent',
        output: { dir: 'dist' },
        plugins: [plugin, typescript, ...plugins],
        ...own,
      };
    },
    async build(config) {
      const bundle = await (await import('rollup')).rollup(config);
      await bundle.write(config.output);
      return bundle;
    },
    watch: async (config, onError) => follow((await import('rollup')).watch(config), onError),
  },
  webpack: {
    config: (root, plugin, { plugins = [], ...own } = {}) => ({
      context: root,
      entry: './main.js',
      // This mode turns on the caches in memory.
      mode: 'development',
      devtool: false,
      output: { path: path.join(root, 'dist') },
      module: { rules: [{ test: /\.ts$/, loader: WEBPACK_LOADER, type: 'javascript/auto' }] },
      plugins: [plugin, ...plugins],
      ...own,
    }),
    async build(config) {
      const compiler = (await import('webpack')).default(config);
      const { compilation } = await promisify(compiler.run).call(compiler);
      await promisify(compiler.close).call(compiler);
      const [fault] = [...compilation.errors, ...compilation.warnings];
      if (fault) throw fault;
      return compilation;
    },
    async watch(config, onError) {
      const watching = (await import('webpack')).default(config).watch({}, (error, stats) => {
        for (const { message } of error ? [error] : stats.compilation.errors) onError(message);
      });
      defer(() => promisify(watching.close).call(watching));
    },
  },
};
