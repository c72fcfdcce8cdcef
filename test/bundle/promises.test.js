// What docs/production.md says of the command, beside the tests of command.test.js.
import fs from 'node:fs';
import path from 'node:path';
import { expect } from 'chai';
import { bundleIn } from '../support/command.js';
import { treeOf } from '../support/file-systems.js';
import { CLI, runToEnd } from '../support/process.js';
import { createFolder, dep, html, installed, shell, value, write } from '../support/project.js';
import { visitFolder } from '../support/static.js';

const project = (main, files) =>
  createFolder({ 'package.json': {}, ...shell(), 'main.js': main, ...files });

/** With `env`, the command gets a process of its own. */
async function build(root, args = [], env) {
  const { code, output } = await (env
    ? runToEnd([CLI, 'bundle', '--sourcemap', ...args], root, env)
    : bundleIn(root, '--sourcemap', ...args));
  expect(code, output).to.equal(0);
  return { output, dist: path.join(root, 'dist') };
}

describe('barewire bundle and the folder that it writes', () => {
  it("exits with 1 at a user's file in the way", async () => {
    const root = project(value(1), { 'admin/index.html': 'mine' });
    const before = treeOf(root);
    const { code, output } = await bundleIn(root, '--out', 'admin');
    expect([code, treeOf(root)]).to.deep.equal([1, before]);
    expect(output).to.include('admin/index.html').and.include('Move or delete it');
  });

  const loads = `{ name: 'l', load: id => (id.endsWith('.data') ? 'export default 1' : null) }`;
  for (const [what, source, main, files] of [
    [
      'a Sass partial',
      '_b.scss',
      `import './a.scss';`,
      { ...installed('sass'), 'a.scss': `@use 'held/b';` },
    ],
    ['an imported sheet', 'b.css', `import './a.css';`, { 'a.css': `@import './held/b.css';` }],
    [
      'an image of a sheet',
      'a.png',
      `import './a.css';`,
      { 'a.css': `a { background: url(held/a.png) }` },
    ],
    ['a public file behind a link', 'a.txt', '', { 'public/a.txt': { link: '../held/a.txt' } }],
    [
      'a file that a plugin loads',
      'a.data',
      `import './held/a.data';`,
      { 'barewire.config.mjs': `export default { plugins: [${loads}] };` },
    ],
  ]) {
    it(`refuses an --out that holds ${what}`, async () => {
      const root = project(main + value(1), {
        ...files,
        [`held/${source}`]: 'a { b: c }',
        out: { link: 'held' },
      });
      const before = treeOf(root);
      const { code, output } = await bundleIn(root, '--out', 'out');
      expect([code, treeOf(root)], output).to.deep.equal([1, before]);
      expect(output).to.include(`holds the source held/${source}`);
    });
  }

  it('copies files that are larger than the limit of a source', async () => {
    const root = project(`export { default } from './film.mp4';`, {
      'film.mp4': 'a',
      'public/b.bin': 'b',
    });
    const size = 65 * 1024 * 1024;
    for (const name of ['film.mp4', 'public/b.bin']) fs.truncateSync(path.join(root, name), size);
    const { dist } = await build(root);
    const film = fs
      .readdirSync(path.join(dist, 'assets'))
      .find(name => /^film-\w{8}\.mp4$/.test(name));
    expect(
      [`assets/${film}`, 'b.bin'].map(name => fs.statSync(path.join(dist, name)).size),
    ).to.deep.equal([size, size]);
  });
});

describe('barewire bundle leaks nothing', () => {
  const secrets = {
    'outside.png': 'top-secret',
    'app/.env': 'TOKEN=top-secret',
    'app/server.pem': 'top-secret',
    'app/env.png': { link: '.env' },
    'app/far.png': { link: '../outside.png' },
  };
  const names = ['.env', 'server.pem', 'env.png', 'far.png', '../outside.png'];
  const each = form => names.map(form).join('\n');
  async function attempt(files, ...args) {
    const root = path.join(createFolder(secrets), 'app');
    write(root, { 'package.json': {}, 'index.html': html(), 'run.js': '', ...files });
    const { code, output } = await bundleIn(root, '--sourcemap', ...args);
    const dist = path.join(root, 'dist');
    const built = code === 0 ? treeOf(dist) : {};
    expect(output + JSON.stringify(built)).to.not.include('top-secret');
    return { code, built };
  }

  it('through public/, a page, or the URL of a source map', async () => {
    const { code, built } = await attempt({
      'index.html': html(
        '',
        `${each(name => `<img src="${name}"><script src="${name}"></script>`)}<script type="module" src="run.js"></script>`,
      ),
      'run.js': `console.log(process.env.NODE_ENV);\n//# sourceMappingURL=../outside.png`,
      'public/.git/config': 'top-secret',
      'public/.well-known/ok.txt': 'ok',
    });
    expect([code, built['.well-known/ok.txt']]).to.deep.equal([0, 'ok']);
    for (const link of ['../.env', '../../outside.png', '../..'])
      expect(await attempt({ 'public/a': { link } }), link).to.include({ code: 1 });
  });

  // The first refusal stops a build, so each name needs one of its own.
  for (const [how, filesFor] of Object.entries({
    'an import': name => ({ 'run.js': `import url from './${name}?url'; console.log(url);` }),
    'new URL': name => ({ 'run.js': `console.log(new URL('./${name}', import.meta.url));` }),
    'a sheet': name => ({
      'run.js': `import './a.css';`,
      'a.css': `a { background: url(./${name}) }`,
    }),
  })) {
    it(`through ${how}`, async () => {
      const { built } = await attempt({ ...filesFor('open.png'), 'open.png': 'open-text' });
      expect(Object.values(built)).to.include('open-text');
      for (const name of ['server.pem', 'env.png', 'far.png']) await attempt(filesFor(name));
    });
  }

  it('through a page that is a link to a secret', async () => {
    const { code } = await attempt(
      { '.git/a.html': 'top-secret', 'a.html': { link: '.git/a.html' } },
      'a.html',
    );
    expect(code).to.equal(1);
  });

  it('and neither does check, through such a page', async () => {
    const root = createFolder({
      '.env': '<script type="module">import "top-secret";</script>',
      'index.html': { link: '.env' },
    });
    const { code, output } = await runToEnd([CLI, 'check'], root);
    expect(code).to.equal(1);
    expect(output).to.include('secret').and.not.include('top-secret');
  });

  it('and is the same, whatever NODE_ENV the shell has', async () => {
    const root = project(
      `import App from './App.vue'; export default [App, process.env.NODE_ENV];`,
      {
        ...installed('vue', 'unplugin-vue'),
        'App.vue': '<template><p>a</p></template>',
        'barewire.config.mjs': `import vue from 'unplugin-vue/rollup'; export default { plugins: [vue()] };`,
      },
    );
    const unset = treeOf((await build(root, [], { NODE_ENV: undefined })).dist);
    expect(treeOf((await build(root, [], { NODE_ENV: 'development' })).dist)).to.deep.equal(unset);
    expect(JSON.stringify(unset)).to.not.include(root);
  });
});

describe('barewire bundle', () => {
  it('takes the mode from the config, and ends although the config has left a timer', async () => {
    const root = project(`export default [process.env.NODE_ENV, import.meta.env.MODE, __SEEN__];`, {
      'barewire.config.mjs': `setInterval(() => {}, 1000); export default { mode: 'staging', define: { __SEEN__: JSON.stringify(process.env.NODE_ENV) } };`,
    });
    const { dist } = await build(root, [], { NODE_ENV: 'test' });
    expect(await (await visitFolder(dist)).result()).to.deep.equal([
      'staging',
      'staging',
      'production',
    ]);
  });

  it('builds beside a folder named "bundle" when it is given --out', async () => {
    const { dist } = await build(project(value(1), { 'bundle/a.txt': '' }), ['--out', 'dist'], {});
    expect(treeOf(dist)).to.have.property('index.html');
  });

  it('differs from development as the manual says, and its remedies work', async () => {
    const root = project(
      `import flaky from 'dep/flaky.js'; import 'dep/plain.js'; import load from 'dep/load.js';
      const attempt = async run => { try { return await run(); } catch (error) { return error.name; } };
      const [name, whole] = [String('a'), ['.', 'pages', 'a.js'].join('/')];
      const isThere = async url => (await fetch(url)).ok;
      export default {
        computed: await attempt(() => import(whole)),
        required: await attempt(() => load('./flaky.js')),
        template: (await import(\`./pages/\${name}.js\`)).default,
        glob: (await import.meta.glob('./pages/*.js')[whole]()).default,
        fetched: [await isThere('fetched.txt'), await isThere('linked.html'), await isThere('public.txt'), await isThere(new URL('./named.txt', import.meta.url)), await isThere('entry.html')],
        flaky,
        stack: /assets\\/[\\w-]+\\.js:\\d+:\\d+/.test(new Error().stack),
        plain: [window.during, window.plainVariable],
      };`,
      {
        'index.html': html(
          '',
          '<a href="linked.html"></a><script type="module" src="run.js"></script>',
        ),
        'pages/a.js': value('page'),
        ...Object.fromEntries(
          ['fetched.txt', 'linked.html', 'public/public.txt', 'named.txt', 'entry.html'].map(
            name => [name, 'text'],
          ),
        ),
        ...dep('', {
          'flaky.js': `try { require('./throws.js'); } catch {} module.exports = require('./throws.js');`,
          'throws.js': `exports.runs = globalThis.runs = (globalThis.runs ?? 0) + 1; throw new Error();`,
          'load.js': `module.exports = name => require(name);`,
          'plain.js': `var plainVariable = 1; window.during = typeof window.plainVariable;`,
        }),
      },
    );
    const { dist, output } = await build(root, ['index.html', 'entry.html']);
    expect(output).to.include('a build cannot follow this import');
    expect(await (await visitFolder(dist)).result()).to.deep.equal({
      computed: 'TypeError',
      required: 'Error',
      template: 'page',
      glob: 'page',
      fetched: [false, false, true, true, true],
      flaky: { runs: 1 },
      stack: true,
      plain: ['undefined', 1],
    });
  });

  it('stops at a package with "with", until it has an alias', async () => {
    const root = project(
      `export { default } from 'dep';`,
      dep(`with (Math) module.exports = PI;`, { 'strict.js': 'module.exports = 3;' }),
    );
    const { code, output } = await bundleIn(root);
    expect(code).to.equal(1);
    expect(output).to.include('node_modules/dep/index.js:1:1').and.include('strict mode');
    write(root, { 'barewire.config.json': { alias: { dep: './node_modules/dep/strict.js' } } });
    const { dist } = await build(root);
    expect(await (await visitFolder(dist)).result()).to.equal(3);
  });
});
