// Which files `barewire --test` chooses. Nothing here needs a browser.
import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { expect } from 'chai';
import sinon from 'sinon';
import { parseCommand } from '../../packages/cli/arguments.ts';
import { test } from '../../packages/cli/test/test.ts';
import { createFolder, dep, installed, pkg, value, write } from '../support/project.js';

/** What `--list` prints, and its notes. */
async function list(root, ...args) {
  const before = process.cwd();
  const [log, error] = ['log', 'error'].map(level => sinon.stub(console, level));
  process.chdir(root);
  try {
    const { operands, flags } = parseCommand(['--test', '--list', ...args]);
    expect(await test(operands, flags)).to.equal(0);
    return { files: log.args.flat(), notes: error.args.join('\n') };
  } finally {
    process.chdir(before);
    for (const stub of [log, error]) stub.restore();
  }
}
const listed = async (...args) => (await list(...args)).files;
const refusal = (...args) =>
  list(...args).then(
    () => 'nothing was refused',
    ({ message }) => message,
  );
const empty = (...names) => Object.fromEntries(names.map(name => [name, '']));
const runnerConfig = source => ({ 'web-test-runner.config.mjs': `export default ${source};` });

describe('the files of barewire --test', () => {
  const FOUND = [
    'B.spec.cjs',
    'a.test.js',
    'p/src/dist/d.test.mts',
    'src/build/c.test.tsx',
    'test/e.test.html',
    'vendor/f.spec.jsx',
  ];
  const project = () =>
    createFolder({
      ...empty(
        ...FOUND,
        'a.test.d.ts',
        'a.test.js.snap',
        'a.spec.json',
        'test/helper.js',
        '.cache/a.test.js',
      ),
      ...empty(
        ...['dist', 'coverage', 'p/build', 'p/lib', 'p/vendor', 'site', 'p/node_modules/x'].map(
          folder => `${folder}/a.test.js`,
        ),
      ),
      'p/package.json': {},
      'p/composer.json': {},
      'p/tsconfig.json': { compilerOptions: { outDir: 'lib' } },
      'site/.barewire-files.json': [],
      linked: { link: 'test' },
      'src/loop': { link: '..' },
    });

  it('are those outside dependencies and build output, each once', async () => {
    expect(await listed(project())).to.eql(FOUND);
  });

  it('include those of a package that compiles in place, but not their compiled twins', async () => {
    const root = createFolder({
      'a/tsconfig.json': { compilerOptions: { rootDir: 'src', outDir: '.' } },
      'b/tsconfig.json': { compilerOptions: { outDir: 'src' } },
      ...empty('a/src/one.test.ts', 'a/one.test.js', 'a/test/two.test.js'),
      ...empty('b/src/one.test.ts', 'b/src/one.test.js', 'b/src/two.test.js'),
    });
    expect(await listed(root)).to.eql([
      'a/src/one.test.ts',
      'a/test/two.test.js',
      'b/src/one.test.ts',
      'b/src/two.test.js',
    ]);
  });

  it('can be named by paths, folders and globs', async () => {
    const root = project();
    expect(await listed(root, 'test/helper.js', './p', path.join(root, 'a.test.js'))).to.eql([
      'a.test.js',
      FOUND[2],
      'test/helper.js',
    ]);
    expect(await listed(root, '**/a.test.js')).to.eql(['a.test.js']);
    expect(await listed(root, 'dist', '*/build/*.js')).to.eql([
      'dist/a.test.js',
      'p/build/a.test.js',
    ]);
    expect(await listed(root, '!**/*.{spec.*,html}', '!src', '!a.test.js')).to.eql([FOUND[2]]);
    expect(await refusal(root, 'a.test.js', 'gone/*.js')).to.include(
      'No test file matches "gone/*.js"',
    );
  });

  it('fall into shards, each exactly once', async () => {
    const root = project();
    for (const count of [1, 4, 7]) {
      const shards = [];
      for (let index = 1; index <= count; index++)
        shards.push(await listed(root, '--shard', `${index}/${count}`));
      expect(shards.flat().sort()).to.eql(FOUND);
      const sizes = shards.map(files => files.length);
      expect(Math.max(...sizes) - Math.min(...sizes)).to.be.below(2);
    }
    expect(await listed(root, '--shard', '2/4')).to.eql([FOUND[1], FOUND[5]]);
  });

  it(`follow the runner's config, with its groups`, async () => {
    const root = createFolder({
      ...empty('a.test.js', 'unit/a.js', 'unit/skip.js', 'all/deep/b.js', 'g/c.js', 'h/d.js'),
      'web-test-runner.config.cjs': `module.exports = { files: ['unit/*.js', '!**/skip.js', 'all'], groups: [{ name: 'g', files: 'g/*.js' }, '*/group.mjs'] };`,
      'h/group.mjs': `export default { name: 'h', files: '*.js' };`,
    });
    expect(await listed(root)).to.eql(['all/deep/b.js', 'g/c.js', 'h/d.js', 'unit/a.js']);
    expect(await listed(root, 'g/c.js', 'a.test.js')).to.eql(['a.test.js', 'g/c.js']);
  });

  const refusals = [
    [[], { 'a.test.js': null }, 'There is no *.test.* or *.spec.* file'],
    ...['0/2', '3/2', '1/0', '1', 'a/b'].map(shard => [['--shard', shard], {}, 'is no shard']),
    [['--grep', '('], {}, 'Give --grep a regular expression'],
    [['--all-envs', '--env', 'a'], {}, 'does not go with --env'],
    [['--all-envs', '--watch'], {}, 'does not go with --watch'],
    [['--env', 'gone'], {}, 'There is no environment "gone"'],
    [['--changed=--output=a'], {}, '--changed takes a value'],
    [['--covrage'], {}, 'Did you mean --coverage?'],
    [[], runnerConfig('{ files: "gone/*" }'), 'No test file matches "gone/*"'],
    [[], runnerConfig('{ files: 1 }'), 'has 1 in "files"'],
    [[], runnerConfig('{ groups: [{ name: "default" }] }'), 'Give it a name of its own'],
    [[], runnerConfig('() => 1'), 'web-test-runner.config.mjs exports no object'],
    [[], runnerConfig('{'), 'web-test-runner.config.mjs cannot be loaded'],
  ];
  for (const [args, files, words] of refusals)
    it(`are refused with: ${words} (${args.join(' ')})`, async () => {
      expect(await refusal(createFolder({ 'a.test.js': '', ...files }), ...args)).to.include(words);
    });

  it('may be named as a command is, and so may a folder to serve', () => {
    expect(parseCommand(['dev', 'test'])).to.deep.include({ command: 'dev', operands: ['test'] });
    expect(parseCommand(['map', '--test'])).to.deep.include({ command: 'test', operands: ['map'] });
    expect(() => parseCommand(['./test', '--coverage'])).to.throw('It goes with "barewire test".');
  });
});

describe('barewire --test --changed', () => {
  const git = (cwd, ...args) =>
    execFileSync(
      'git',
      [
        '-c',
        'user.name=a',
        '-c',
        'user.email=a@example.com',
        '-c',
        'commit.gpgSign=false',
        ...args,
      ],
      { cwd, stdio: 'pipe' },
    );
  function commit(top) {
    git(top, 'add', '-A');
    git(top, 'commit', '-qm', 'a');
  }
  /** The root lies below the top of the repository. */
  function repository(files, above = {}) {
    const top = createFolder({ '.gitignore': 'node_modules\nmade', ...above });
    const root = path.join(top, 'apps/web');
    write(root, { 'package.json': { type: 'module' }, ...files });
    git(top, 'init', '-qb', 'main');
    git(top, 'config', 'diff.relative', 'true');
    commit(top);
    const changed = async (...args) =>
      (await listed(root, '--changed', ...args))
        .map(name => name.replace(/\.test\..*/, ''))
        .join(' ');
    async function after(edits, ...args) {
      write(root, edits);
      const names = await changed(...args);
      git(top, 'reset', '-q', '--hard');
      git(top, 'clean', '-qfd');
      return names;
    }
    return { top, root, changed, after };
  }
  const ODD = 'src/é "a"\t[b].js';

  it('always runs a test that reaches a file which git is told not to look at', async () => {
    const { root, after } = repository({
      ...{ 'a.js': '', 'a.test.js': `import './a.js';` },
      ...{ 'b.js': '', 'b.test.js': `import './b.js';` },
      ...{ 'c.js': '', 'c.test.js': `import './c.js';` },
    });
    git(root, 'update-index', '--assume-unchanged', 'a.js');
    git(root, 'update-index', '--skip-worktree', 'b.js');
    expect(await after({ 'a.js': '// new', 'b.js': '// new' })).to.equal('a b');
  });

  it("finds the same changes inside one of git's hooks", async () => {
    const { top, root, changed } = repository({
      'a.test.js': `import './a.js';`,
      ...empty('a.js', 'b.test.js'),
    });
    write(root, { 'a.js': value('changed') });
    const hooks = { GIT_DIR: path.join(top, '.git'), GIT_INDEX_FILE: '.git/index' };
    const stub = sinon.stub(process, 'env').value({ ...process.env, ...hooks });
    expect(await changed().finally(() => stub.restore())).to.equal('a');
  });

  it('runs the tests that import a changed script, in any way', async () => {
    const { after } = repository(
      {
        ...dep(`require('shim');`),
        'barewire.config.mjs': `export default { alias: { shim: './src/shim.js' } };`,
        'static.test.ts': `import './src/a'; import './src/folder'; import '../../shared/s.js'; import ${JSON.stringify(`./${ODD}`)};`,
        'lazy.test.js': `() => import('./src/lazy.js');`,
        'require.test.cjs': `require('dep');`,
        'glob.test.js': `import.meta.glob('./cases/*.js');`,
        'mock.test.js': `import './src/setup.js';`,
        'page.test.html': `<script src="src/classic.js"></script><script type="module">import './src/lazy.js';</script>`,
        'src/setup.js': `import { mock } from 'barewire/mock'; mock('dep', './fake.js');`,
        'src/a.ts': `import './deep.js';`,
        'src/deep.js': `import './a';`,
        ...empty('src/folder/index.js', 'src/lazy.js', 'src/shim.js', 'cases/a.js', ODD),
        ...empty('src/fake.js', 'src/classic.js'),
      },
      { 'shared/s.js': '', 'package.json': { workspaces: ['apps/*', 'shared'] } },
    );
    const EDIT = '/* edited */';
    const expected = [
      [{}, ''],
      [{ 'src/deep.js': EDIT }, 'static'],
      [{ [ODD]: EDIT }, 'static'],
      [{ '../../shared/s.js': EDIT }, 'static'],
      [{ 'src/folder.js': '' }, 'static'],
      [{ 'src/lazy.js': EDIT }, 'lazy page'],
      [{ 'src/shim.js': EDIT }, 'require'],
      [{ 'cases/b.js': '' }, 'glob'],
      [{ 'src/fake.js': EDIT }, 'mock'],
      [{ 'src/classic.js': EDIT }, 'page'],
      [{ 'page.test.html': '' }, 'page'],
      [{ 'new.test.js': '' }, 'new'],
    ];
    for (const [edits, names] of expected)
      expect(await after(edits), JSON.stringify(edits)).to.equal(names);
  });

  it('also runs the tests that may load a changed script by its URL', async () => {
    const loaders = {
      fetch: 'fetch(`src/${name}.js`);',
      frame: `document.body.innerHTML = '<iframe src=page.html>';`,
      tag: 'script.src = folder + name;',
      worker: `new Worker('src/' + name + '.js');`,
    };
    const { after } = repository({
      ...Object.fromEntries(
        Object.entries(loaders).flatMap(([name, code]) => [
          [`${name}.test.js`, `import './load/${name}.js';`],
          [`load/${name}.js`, code],
        ]),
      ),
      'a.test.js': `import './src/sum.js';`,
      ...empty('b.test.js', 'src/sum.js'),
    });
    expect(await after({})).to.equal('');
    expect(await after({ 'src/sum.js': ';' })).to.equal('a fetch frame tag worker');
  });

  it('takes the graph of the environment, and of the page of each group', async () => {
    const { after } = repository({
      ...installed('barewire'),
      'web-test-runner.config.mjs': `import { barewire, testPage } from 'barewire';
        const environments = { test: { alias: { x: './test.js' } }, slim: { alias: { x: './slim.js' } } };
        export default { files: 'a.test.js', plugins: [barewire({ alias: { x: './top.js' }, environments })], groups: [
          { name: 'b', files: 'b.test.js', testRunnerHtml: testPage('slim') },
          { name: 'c', files: 'c.test.js', testRunnerHtml: () => '<script type="module" src="/setup.js"></script>' }] };`,
      'a.test.js': `import 'x';`,
      'b.test.js': `import 'x';`,
      ...empty('c.test.js', 'top.js', 'test.js', 'slim.js', 'setup.js'),
    });
    expect(await after({ 'test.js': ';' })).to.equal('a');
    expect(await after({ 'slim.js': ';' })).to.equal('b');
    expect(await after({ 'slim.js': ';' }, '--env', 'slim')).to.equal('a b');
    expect(await after({ 'top.js': ';' })).to.equal('');
    expect(await after({ 'top.js': ';' }, '--all-envs')).to.equal('a');
    expect(await after({ 'setup.js': ';' })).to.equal('c');
  });

  it('runs more where it cannot know, and all for any other change', async () => {
    const { root, after } = repository({
      'barewire.config.mjs': `import './tools/a.js'; export default {};`,
      'tools/a.js': `import './b.js';`,
      'import.test.js': 'export default name => import(name);',
      'require.test.cjs': 'module.exports = name => require(name);',
      'ignored.test.js': `import './made/a.js';`,
      'plain.test.js': `import 'loader';`,
      'uses.test.js': `import './used.js'; import './gone.js'; import './tools/b.js'; import './data/a.json'; import './a.css';`,
      ...pkg('loader', {}, { 'index.js': 'export default name => import(name);' }),
      ...empty('made/a.js', 'used.js', 'gone.js', 'unused.js', 'tools/b.js', 'a.css'),
      'data/a.json': [],
    });
    expect(await after({})).to.equal('ignored');
    expect(await after({ 'used.js': ';' })).to.equal('ignored import require uses');
    const others = [
      ...['../../package-lock.json', 'package.json', 'postcss.config.cjs', '.env.local'],
      ...['tools/b.js', 'unused.js', 'data/a.json', 'a.css', 'notes.md'],
      '__snapshots__/plain.test.snap.js',
    ];
    for (const edits of [...others.map(name => ({ [name]: '{} ' })), { 'gone.js': null }])
      expect(await after(edits), Object.keys(edits)[0]).to.equal(
        'ignored import plain require uses',
      );
    write(root, { 'data/a.json': {} });
    expect((await list(root, '--changed')).notes).to.include('because data/a.json has changed');

    const served = repository({
      ...runnerConfig('{ plugins: [{ name: "a", serve() {} }] }'),
      ...empty('a.test.js'),
    });
    expect([await served.after({}), await served.after({ 'b.js': '' })]).to.eql(['', 'a']);
  });

  it('follows a Vite config, and what that imports', async () => {
    const { after } = repository({
      ...installed('vite'),
      'vite.config.ts': `import alias from './alias'; export default { resolve: { alias } };`,
      'alias.ts': value({ x: '/src/x.js' }),
      'a.test.js': `import 'x';`,
      ...empty('b.test.js', 'src/x.js'),
    });
    expect(await after({ 'src/x.js': ';' })).to.equal('a');
    expect(await after({ 'alias.ts': `${value({ x: '/src/x.js' })};` })).to.equal('a b');
  });

  it("runs all where a plugin's middleware may serve a script", async () => {
    const withPlugin = hook => ({
      ...installed('vite'),
      'vite.config.js': `export default { plugins: [{ name: 'api', configureServer(server) { ${hook} } }] };`,
      'a.test.js': `import './user.js';`,
      ...empty('b.test.js', 'user.js'),
    });
    const edit = { 'user.js': ';' };
    expect(await repository(withPlugin('')).after(edit)).to.equal('a');
    expect(
      await repository(withPlugin(`server.middlewares.use('/api', () => {});`)).after(edit),
    ).to.equal('a b');
  });

  it('counts from where the branch left a ref, and sees into a submodule', async () => {
    const names = ['a', 'b', 'c'];
    const { top, root, changed } = repository({
      ...Object.fromEntries(
        names.flatMap(name => [
          [`${name}.test.js`, `import './${name}.js';`],
          [`${name}.js`, value(name)],
        ]),
      ),
      'c.js': `import './inner/c.js';`,
    });
    const inner = path.join(root, 'inner');
    write(inner, { 'c.js': '' });
    git(inner, 'init', '-q');
    commit(inner);
    git(top, 'submodule', 'add', inner, 'apps/web/inner');
    commit(top);
    git(top, 'branch', 'feature');
    write(root, { 'b.js': ';' });
    commit(top);
    git(top, 'checkout', '-q', 'feature');
    write(root, { 'a.js': ';' });
    expect(await changed()).to.equal('a');
    commit(top);
    expect([await changed(), await changed('main'), await changed('HEAD~1')]).to.eql([
      '',
      'a',
      'a',
    ]);
    expect([
      await changed('main', '--shard', '1/2'),
      await changed('main', '--shard', '2/2'),
    ]).to.eql(['a', '']);
    write(inner, { 'c.js': ';' });
    expect(await changed()).to.equal('a b c');
    for (const ref of ['gone', '-p', '-Oa', 'a.test.js', 'main..feature', '^main', ''])
      expect(await refusal(root, `--changed=${ref}`), ref).to.include('Git knows no commit');
  });

  it('runs all with no repository, and with no commit', async () => {
    const root = createFolder({ 'a.test.js': '', '.git': 'gitdir: gone' });
    const because = reason => ({
      files: ['a.test.js'],
      notes: `Every test file runs, because ${reason}.`,
    });
    expect(await list(root, '--changed')).to.eql(because('git finds no repository here'));
    fs.rmSync(path.join(root, '.git'));
    git(root, 'init', '-q');
    expect(await list(root, '--changed')).to.eql(because('the repository has no commit'));
  });
});
