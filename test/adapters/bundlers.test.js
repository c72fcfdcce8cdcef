import path from 'node:path';
import { promisify } from 'node:util';
import { expect } from 'chai';
import production from '../browser/cases/production.js';
import { isFull } from '../support/full.js';
import { createFolder, html, shell, write } from '../support/project.js';
import { visitFolder } from '../support/static.js';

const plugin = async (name, options) => (await import(`barewire/${name}`)).barewire(options);

/** Each writes `run.js`, or a whole site, to `dist`. */
const BUNDLERS = {
  async vite(root, options) {
    const { build } = await import('vite');
    await build({
      root,
      configFile: false,
      logLevel: 'silent',
      plugins: [await plugin('vite', options)],
    });
  },
  async esbuild(root, options) {
    const { build } = await import('esbuild');
    await build({
      absWorkingDir: root,
      entryPoints: ['run.js'],
      outdir: 'dist',
      bundle: true,
      format: 'esm',
      plugins: [await plugin('esbuild', options)],
    });
  },
  async rolldown(root, options) {
    const { build } = await import('rolldown');
    await build({
      cwd: root,
      input: 'run.js',
      logLevel: 'silent',
      output: { dir: 'dist' },
      plugins: [await plugin('rolldown', options)],
    });
  },
  async rollup(root, options) {
    const [{ rollup }, { default: commonjs }] = await Promise.all([
      import('rollup'),
      import('@rollup/plugin-commonjs'),
    ]);
    const before = process.cwd();
    process.chdir(root);
    try {
      const bundle = await rollup({
        input: 'run.js',
        logLevel: 'silent',
        plugins: [await plugin('rollup', options), commonjs({ requireReturnsDefault: 'auto' })],
      });
      await bundle.write({ dir: 'dist' });
    } finally {
      process.chdir(before);
    }
  },
  async webpack(root, options) {
    const { default: webpack } = await import('webpack');
    const output = { path: path.join(root, 'dist'), filename: 'run.js' };
    const stats = await promisify(webpack)({
      context: root,
      entry: './run.js',
      mode: 'none',
      output,
      plugins: [await plugin('webpack', options)],
    });
    expect(stats.toJson().errors.map(({ message }) => message)).to.deep.equal([]);
  },
};

for (const [turn, [bundler, build]] of Object.entries(BUNDLERS).entries()) {
  describe(`barewire/${bundler}`, () => {
    production.forEach(({ name, main, files, setup, expected }, at) => {
      // Outside the full suite, the bundlers take turns.
      if (!isFull && at % 3 !== turn % 3) return;
      const isInFile = at % 2 === 1;
      it(`${name}${isInFile ? ', from the config file' : ''}`, async () => {
        const options = { mode: 'development', ...setup.options };
        const root = createFolder({
          'package.json': {},
          ...shell(),
          'main.js': main,
          ...files,
          'dist/index.html': html(),
        });
        if (isInFile) write(root, { 'barewire.config.json': options });
        await build(root, isInFile ? undefined : options);
        expect(await (await visitFolder(path.join(root, 'dist'))).result()).to.deep.equal(expected);
      });
    });
  });
}
