// The bundler plugins ship what was asked for: by barewire's config as it is, and by the bundler's own.
import path from 'node:path';
import { expect } from 'chai';
import { BUNDLERS, pluginFor, shipped } from '../support/bundlers.js';
import { defer } from '../support/cleanup.js';
import { createFolder, esm, pkg, write } from '../support/project.js';
import { until } from '../support/server.js';

const logs = word => `console.log('${word}'); export {};`;
const library = name => pkg(name, esm, { 'index.js': logs(`code_of_${name}`) });
const project = (main, files) =>
  createFolder({
    'package.json': {},
    'main.js': main,
    ...library('old'),
    ...library('new'),
    ...library('third'),
    ...files,
  });

/** Builds, and returns the text of the output. */
async function ship(name, root, options, own) {
  const bundler = BUNDLERS[name];
  await bundler.build(bundler.config(root, await pluginFor(name, options), own));
  return shipped(root);
}

const virtual = {
  name: 'virtual',
  resolveId: id => (id === 'virtual:a' ? '\0a' : null),
  load: id => (id === '\0a' ? `import 'old';` : null),
};
const rolldownSettings = {
  external: names => ({ external: names }),
  alias: alias => ({ resolve: { alias } }),
  define: define => ({ transform: { define } }),
  condition: name => ({ resolve: { conditionNames: [name, 'import', 'default'] } }),
  mainField: name => ({ resolve: { mainFields: [name, 'main'] } }),
  extension: name => ({ resolve: { extensions: [name, '.js'] } }),
  node: { platform: 'node' },
  virtual: { plugins: [virtual] },
};

const CUSTOM = { condition: 'custom', mainField: 'custom', extension: '.web.js' };

/** How each bundler spells a setting. One that it lacks is left out. */
const SETTINGS = {
  vite: {
    ...rolldownSettings,
    external: external => ({ build: { rolldownOptions: { external } } }),
    define: define => ({ define }),
    condition: name => ({ resolve: { conditions: [name] } }),
    node: { build: { ssr: true }, ssr: { noExternal: true } },
  },
  esbuild: {
    external: external => ({ external }),
    alias: alias => ({ alias }),
    define: define => ({ define }),
    condition: name => ({ conditions: [name] }),
    mainField: name => ({ mainFields: [name, 'main'] }),
    extension: name => ({ resolveExtensions: [name, '.js'] }),
    node: { platform: 'node' },
    virtual: {
      plugins: [
        {
          name: 'virtual',
          setup(build) {
            build.onResolve({ filter: /^virtual:/ }, () => ({ path: 'a', namespace: 'virtual' }));
            build.onLoad({ filter: /./, namespace: 'virtual' }, () => ({
              contents: `import 'old';`,
              resolveDir: build.initialOptions.absWorkingDir,
            }));
          },
        },
      ],
    },
  },
  rolldown: rolldownSettings,
  rollup: { external: rolldownSettings.external, virtual: rolldownSettings.virtual },
  webpack: {
    ...rolldownSettings,
    external: names => ({ externals: names }),
    define: async define => ({
      plugins: [new (await import('webpack')).default.DefinePlugin(define)],
    }),
    node: { target: 'node' },
    virtual: undefined,
  },
};

for (const [name, own] of Object.entries(SETTINGS)) {
  describe(`barewire/${name}`, () => {
    const swap = { alias: { old: 'new' } };

    it('leaves external what the bundler does, also the target of an alias that is not installed', async () => {
      const root = project(`import 'old'; import 'vendor'; import 'abstract';`);
      const alias = { vendor: 'new', abstract: 'not_installed' };
      const text = await ship(name, root, { alias }, own.external(['old', 'new', 'not_installed']));
      expect(text).to.not.include('code_of_');
      for (const each of ['old', 'new', 'not_installed'])
        expect(text).to.match(new RegExp(`["']${each}["']`));
    });

    it('follows an alias through a link that leaves the root', async () => {
      const outside = createFolder({ 'a.js': logs('from_outside') });
      const root = project(`import 'shared/a.js';`, { 'src/shared': { link: outside } });
      expect(await ship(name, root, { alias: { 'shared/': './src/shared/' } })).to.include(
        'from_outside',
      );
    });

    it('fails where an alias leads nowhere', async () => {
      const error = await ship(name, project(`import 'old';`), { alias: { old: 'gone' } }).catch(
        error => error,
      );
      expect(error.message).to.include('The alias "old" leads to "gone"');
    });

    it('takes the environment from BAREWIRE_ENV, and runs none of the "plugins"', async () => {
      defer(() => delete process.env.BAREWIRE_ENV);
      process.env.BAREWIRE_ENV = 'slim';
      const plugins = [{ name: 'own', transform: () => logs('from_plugin') }];
      const text = await ship(name, project(`import 'old';`), {
        environments: { slim: swap },
        plugins,
      });
      expect(text).to.include('code_of_new').and.not.include('from_plugin');
    });

    it('gives defines and variables to TypeScript, but not to its types and own names', async () => {
      const root = project(`import './typed.ts';`, {
        '.env': 'VITE_A=from_env\nTOKEN=top_secret',
        'typed.ts': `declare const __SUM__: string; type T = typeof __SUM__; interface I { __SUM__: T }
          const own = (__SUM__: string) => console.log('local', __SUM__);
          console.log(<T>__SUM__, process.env.VITE_A!, own, process.env.TOKEN);`,
      });
      const text = await ship(name, root, { define: { __SUM__: `window.name + 'from_define'` } });
      expect(text).to.include('from_define').and.include('from_env').and.not.include('top_secret');
      expect(text).to.match(/local["'], __SUM__/);
    });

    if (own.virtual)
      it("applies aliases in another plugin's module", async () => {
        const text = await ship(name, project(`import 'virtual:a';`), swap, own.virtual);
        expect(text).to.include('code_of_new').and.not.include('code_of_old');
      });

    if (own.alias) {
      it("lets the bundler's own alias win", async () => {
        const text = await ship(name, project(`import 'old';`), swap, own.alias({ old: 'third' }));
        expect(text.match(/code_of_\w+/g)).to.deep.equal(['code_of_third']);
      });

      it("lets the bundler's own define win, also beside Node's globals", async () => {
        const root = project(`console.log(__A__, process.env.OWN, process.nextTick); export {};`);
        const define = { __A__: '"from_bundler"', 'process.env.OWN': '"own_variable"' };
        const text = await ship(
          name,
          root,
          { define: { __A__: '"from_barewire"' } },
          await own.define(define),
        );
        expect(text).to.include('from_bundler').and.not.include('from_barewire');
        expect(text).to.match(/console\.log\("from_bundler", "own_variable"/);
      });

      it("follows the bundler's own conditions, main fields and extensions", async () => {
        const files = { 'a.js': logs('wanted'), 'b.js': logs('unwanted') };
        const root = project('', {
          ...pkg('condition', { exports: { custom: './a.js', default: './b.js' } }, files),
          ...pkg('mainField', { custom: './a.js', main: './b.js' }, files),
          ...pkg(
            'extension',
            { main: './a' },
            { 'a.web.js': logs('wanted'), 'a.js': logs('unwanted') },
          ),
        });
        for (const [setting, value] of Object.entries(CUSTOM)) {
          write(root, { 'main.js': `import '${setting}';` });
          expect(
            (await ship(name, root, {}, own[setting](value))).match(/\w*wanted/g),
            setting,
          ).to.deep.equal(['wanted']);
        }
      });

      it("keeps barewire's conditions, and prefers its main fields and extensions", async () => {
        const files = { 'a.js': logs('wanted'), 'a.web.js': logs('unwanted') };
        const root = project('', {
          ...pkg('condition', { exports: { ours: './a.js', default: './a.web.js' } }, files),
          ...pkg('mainField', { custom: './a.web.js', main: './a.js' }, files),
          ...pkg('extension', { main: './a' }, files),
        });
        const options = { conditions: ['ours'], mainFields: ['main'], extensions: ['.js'] };
        for (const [setting, value] of Object.entries(CUSTOM)) {
          write(root, { 'main.js': `import '${setting}';` });
          const text = await ship(name, root, options, own[setting](value));
          expect(text.match(/\w*wanted/g), setting).to.deep.equal(['wanted']);
        }
      });

      it('applies only aliases and defines to a build for Node', async () => {
        const root = project(
          `import 'old'; import 'both'; import { EventEmitter } from 'events'; console.log(EventEmitter, process.pid, __A__);`,
          pkg(
            'both',
            { exports: { browser: './a.js', default: './b.js' } },
            { 'a.js': logs('for_browser'), 'b.js': logs('for_node') },
          ),
        );
        const text = await ship(name, root, { ...swap, define: { __A__: '"defined"' } }, own.node);
        expect(text).to.include('code_of_new').and.include('for_node').and.include('defined');
        expect(text).to.not.match(/defaultMaxListeners|nextTick/);
      });
    }

    it('follows the config, .env and packages in watch mode, and outlives a broken config', async function () {
      this.timeout(120_000);
      const uses = `console.log(__A__, typeof __GONE__ === 'string' && __GONE__, process.env.VITE_A);`;
      const config = (word, more) => ({
        'barewire.config.json': { define: { __A__: `"define_${word}"` }, ...more },
      });
      const root = project(`import 'old'; import './typed.ts'; ${uses}`, {
        'typed.ts': `import 'old'; ${uses} export type T = 1;`,
        '.env': 'VITE_A=variable_first',
        'node_modules/new/other.js': logs('code_of_other'),
        ...config('first', { define: { __A__: '"define_first"', __GONE__: '"define_gone"' } }),
      });
      const [bundler, errors] = [BUNDLERS[name], []];
      await bundler.watch(bundler.config(root, await pluginFor(name)), error => errors.push(error));
      const words = () =>
        [...new Set(shipped(root).match(/(?:define|variable|code_of)_[a-z]+/g))].sort().join();
      /** A watcher tells no one when it is ready, so the edit is saved until it has been seen. */
      async function edit(files, isSeen) {
        const saving = setInterval(() => write(root, files), 1500);
        write(root, files);
        await until(isSeen, () => `after ${Object.keys(files)}: ${words()} ${errors}`).finally(() =>
          clearInterval(saving),
        );
      }
      const ships = (files, expected) => edit(files, () => words() === expected);

      await ships({}, 'code_of_old,define_first,define_gone,variable_first');
      await ships(config('second', swap), 'code_of_new,define_second,variable_first');
      await ships(
        { '.env': 'VITE_A=variable_second' },
        'code_of_new,define_second,variable_second',
      );
      await edit({ 'barewire.config.json': '{' }, () => errors.join().includes('not valid JSON'));
      await ships(
        {
          ...config('third', {
            environment: 'slim',
            environments: { slim: { alias: { old: 'linked' } } },
          }),
          ...pkg(
            'linked',
            esm,
            { 'index.js': logs('code_of_index'), 'other.js': logs('code_of_other') },
            'packages/linked',
          ),
          'node_modules/linked': { link: '../packages/linked' },
        },
        'code_of_index,define_third,variable_second',
      );
      await ships(
        { 'packages/linked/package.json': { ...esm, main: 'other.js' } },
        'code_of_other,define_third,variable_second',
      );
      // Rolldown, and so Vite, watches no file that is missing.
      const prompt = ['vite', 'rolldown'].includes(name) && { 'main.js': `import 'old'; ${uses}` };
      await ships(
        { '.env.local': 'VITE_A=variable_local', ...prompt },
        'code_of_other,define_third,variable_local',
      );
    });
  });
}

describe('barewire/vite', () => {
  it('reaches workers, at any depth and with their condition', async () => {
    const starts = name =>
      `new Worker(new URL('./${name}.js', import.meta.url), { type: 'module' });`;
    const root = project(`${starts('outer')} import Job from './job.js?worker'; new Job();`, {
      'outer.js': starts('inner'),
      'inner.js': `import 'old'; console.log(__A__);`,
      'job.js': `import 'old'; import 'both'; import 'virtual:a';`,
      ...pkg(
        'both',
        { exports: { worker: './a.js', default: './b.js' } },
        { 'a.js': logs('for_worker'), 'b.js': '' },
      ),
    });
    const options = { alias: { old: 'new' }, define: { __A__: '"defined"' } };
    const text = await ship('vite', root, options, {
      worker: { format: 'es', plugins: () => [virtual] },
    });
    expect(text.match(/code_of_\w+/g)).to.deep.equal(['code_of_new', 'code_of_new']);
    expect(text).to.include('for_worker').and.include('"defined"');
  });

  it('rebuilds a worker in watch mode when only the config has changed', async () => {
    const root = project(`new Worker(new URL('./job.js', import.meta.url));`, {
      'job.js': `import 'old';`,
      'barewire.config.json': {},
    });
    await BUNDLERS.vite.watch(BUNDLERS.vite.config(root, await pluginFor('vite')), () => {});
    await until(() => shipped(root).includes('code_of_old'));
    const saving = setInterval(
      () => write(root, { 'barewire.config.json': { alias: { old: 'new' } } }),
      1000,
    );
    await until(() => shipped(root).includes('code_of_new')).finally(() => clearInterval(saving));
    expect(shipped(root)).to.not.include('code_of_old');
  });

  it("follows Vite's dedupe", async () => {
    const root = project(`import 'outer';`, {
      ...pkg('outer', esm, { 'index.js': `import 'old';` }),
      ...pkg('old', esm, { 'index.js': logs('nested') }, 'node_modules/outer/node_modules/old'),
    });
    expect(await ship('vite', root, {}, { resolve: { dedupe: ['old'] } })).to.include(
      'code_of_old',
    );
  });

  it("is no part of Vite's server", async () => {
    const { resolveConfig } = await import('vite');
    const config = { root: project(''), configFile: false, plugins: [await pluginFor('vite', {})] };
    const has = async command =>
      (await resolveConfig(config, command)).plugins.some(({ name }) => name === 'barewire');
    expect([await has('serve'), await has('build')]).to.deep.equal([false, true]);
  });
});

describe('barewire/esbuild', () => {
  it('keeps packages, patterns and paths external, but bundles a file that an alias names', async () => {
    const root = project(`import 'old'; import 'own'; console.log(process.title); export {};`, {
      'own.js': logs('own_file'),
    });
    for (const own of [
      { packages: 'external' },
      { external: ['ol*'] },
      { external: ['./node_modules/*'] },
    ]) {
      const text = await ship('esbuild', root, { alias: { own: './own.js' } }, own);
      expect(text, JSON.stringify(own))
        .to.include('own_file')
        .and.not.match(/code_of_old|"barewire-process"/);
    }
  });

  it('leaves entries, with their names, to esbuild and the other plugins', async () => {
    const root = project('', { 'src/a/one.js': '', 'src/b/two.js': '' });
    const own = {
      ...SETTINGS.esbuild.virtual,
      entryPoints: ['src/a/one.js', './src/b/two', 'virtual:a', 'third'],
      metafile: true,
      write: false,
    };
    const built = async plugin =>
      (await BUNDLERS.esbuild.build(BUNDLERS.esbuild.config(root, plugin, own))).metafile.outputs;
    expect(await built(await pluginFor('esbuild', {}))).to.deep.equal(
      await built({ name: 'none', setup() {} }),
    );
  });

  it('gives only simple defines to a file that another plugin loads', async () => {
    const contents = 'console.log(__JSON__, __SUM__);';
    const plugins = [
      { name: 'vue', setup: build => build.onLoad({ filter: /\.vue$/ }, () => ({ contents })) },
    ];
    const define = { __JSON__: '"simple"', __SUM__: 'window.name + 1' };
    const root = project(`import './a.vue';`, { 'a.vue': '' });
    expect(await ship('esbuild', root, { define }, { plugins })).to.include(
      'log("simple", __SUM__)',
    );
  });

  it('applies aliases to stdin, and leaves a script that is loaded as text', async () => {
    const root = project('', { 'a.text.js': 'console.log(process.env.NODE_ENV);' });
    const stdin = {
      contents: `import 'old'; import text from './a.text.js'; console.log(text);`,
      resolveDir: root,
    };
    const own = { stdin, entryPoints: [], loader: { '.text.js': 'text' } };
    expect(await ship('esbuild', root, { alias: { old: 'new' } }, own))
      .to.include('code_of_new')
      .and.include('log(process.env.NODE_ENV)');
  });

  it('ships the new define when one object of options starts a second build', async () => {
    const root = project(`console.log(__A__);`);
    const config = BUNDLERS.esbuild.config(root, await pluginFor('esbuild'));
    for (const word of ['first', 'second']) {
      write(root, { 'barewire.config.json': { define: { __A__: `"${word}"` } } });
      await BUNDLERS.esbuild.build(config);
      expect(shipped(root)).to.include(word);
    }
  });
});

describe('barewire/rollup', () => {
  it("is not misled by the last build's cache, and uses it while nothing has changed", async () => {
    const root = project(`import 'old'; console.log(__A__);`);
    let [cache, transformed] = [undefined, 0];
    const counts = { name: 'counts', transform: () => void transformed++ };
    for (const [word, count] of [
      ['new', 2],
      ['new', 2],
      ['third', 4],
    ]) {
      const plugin = await pluginFor('rollup', {
        alias: { old: word },
        define: { __A__: `"define_${word}"` },
      });
      ({ cache } = await BUNDLERS.rollup.build(
        BUNDLERS.rollup.config(root, plugin, { cache, plugins: [counts] }),
      ));
      expect(shipped(root)).to.include(`code_of_${word}`).and.include(`define_${word}`);
      expect(transformed).to.equal(count);
    }
  });

  it('needs the CommonJS plugin for CommonJS', async () => {
    const root = project(
      `import a from 'dep'; console.log(a);`,
      pkg('dep', {}, { 'index.js': `module.exports = 'exported';` }),
    );
    expect((await ship('rollup', root, {}).catch(error => error)).message).to.include(
      '"default" is not exported',
    );
    const { default: commonjs } = await import('@rollup/plugin-commonjs');
    expect(await ship('rollup', root, {}, { plugins: [commonjs()] })).to.include('exported');
  });
});

describe('barewire/webpack', () => {
  it('is not misled by its cache on disk, and uses it while nothing has changed', async () => {
    const root = project(
      `import 'old'; import './typed.ts'; console.log(__A__, process.env.VITE_A);`,
      { 'typed.ts': `import 'old'; console.log(__A__ as string);` },
    );
    // webpack trusts no file that is as new as its last look.
    const snapshot = { module: { hash: true }, resolve: { hash: true } };
    const own = {
      snapshot,
      cache: { type: 'filesystem', cacheDirectory: path.join(root, 'cache') },
    };
    const wasBuilt = [];
    for (const [word, variable] of [
      ['new', 'a'],
      ['new', 'a'],
      ['third', 'a'],
      ['third', 'b'],
    ]) {
      write(root, { '.env': `VITE_A=variable_${variable}` });
      const plugin = await pluginFor('webpack', {
        alias: { old: word },
        define: { __A__: `"define_${word}"` },
      });
      const { modules, builtModules } = await BUNDLERS.webpack.build(
        BUNDLERS.webpack.config(root, plugin, own),
      );
      wasBuilt.push([...modules].some(module => builtModules.has(module)));
      expect(new Set(shipped(root).match(/(?:define|variable|code_of)_[a-z]+/g))).to.have.keys(
        `code_of_${word}`,
        `define_${word}`,
        `variable_${variable}`,
      );
    }
    expect(wasBuilt).to.deep.equal([true, false, true, true]);
  });

  it("reaches workers, follows webpack's fallback, and leaves a script that is an asset", async () => {
    const root = project(
      `import 'path'; import text from './a.js?raw'; console.log(text); new Worker(new URL('./job.js', import.meta.url));`,
      { 'job.js': `import 'old';`, 'a.js': 'console.log(process.env.NODE_ENV);' },
    );
    const own = {
      resolve: { fallback: { path: 'third' } },
      module: { rules: [{ resourceQuery: /raw/, type: 'asset/source' }] },
    };
    const text = await ship('webpack', root, { alias: { old: 'new' } }, own);
    expect(text.match(/code_of_\w+/g)).to.have.members(['code_of_new', 'code_of_third']);
    expect(text).to.include('log(process.env.NODE_ENV)');
  });
});
