import fs from 'node:fs';
import path from 'node:path';
import { expect } from 'chai';
import { CLI, runToEnd } from '../support/process.js';
import { checkout, createFolder, dep, esm, pkg, shell, value } from '../support/project.js';

const project = {
  ...shell(),
  'main.js': `export { default } from 'vendor';`,
  'barewire.config.json': {
    alias: { vendor: 'lib' },
    environments: { slim: { alias: { lib: 'dep' } } },
  },
  ...pkg('lib', { ...esm, exports: { '.': { browser: './web.js' } } }, { 'web.js': value(1) }),
  ...dep('module.exports = 2'),
};
const barewire = (args, files, env) =>
  runToEnd([CLI, ...args], createFolder({ ...project, ...files }), env);

describe('the command', () => {
  it('prints its usage and version', async () => {
    const { version } = JSON.parse(fs.readFileSync(path.join(checkout, 'package.json')));
    expect(await barewire(['--version'])).to.include({ code: 0, stdout: `${version}\n` });
    expect((await barewire(['--help'])).stdout).to.include('barewire why SPECIFIER');
  });

  const refusals = [
    [['--prot', '1'], 2, 'Did you mean --port?'],
    [['--port', 'x'], 2, '"x" is no port.'],
    [['why'], 2, 'needs a specifier'],
    [['gone'], 1, 'The root folder gone does not exist.'],
    [['--env', 'slimm'], 1, 'Did you mean "slim"?'],
    [['check', 'gone.html'], 1, 'There is no file gone.html.'],
  ];
  for (const [args, code, words] of refusals) {
    it(`exits with ${code} for "${args.join(' ')}"`, async () => {
      const result = await barewire(args);
      expect(result.stderr).to.include(words);
      expect(result.code).to.equal(code);
    });
  }

  it('drops colour for NO_COLOR', async () => {
    const printed = async env =>
      (await barewire(['check'], {}, { FORCE_COLOR: '1', ...env })).stdout;
    expect(await printed()).to.include('\x1b[');
    expect(await printed({ NO_COLOR: '1' })).to.not.include('\x1b[');
  });
});

describe('barewire why', () => {
  it('prints each step', async () => {
    expect((await barewire(['why', 'vendor'])).stdout.split('\n')).to.deep.equal([
      '"vendor"',
      '  alias      "vendor" → "lib"',
      '  package    lib@1.0.0 in node_modules/lib',
      '  exports    "." → "./web.js"',
      '  condition  browser',
      '  file       node_modules/lib/web.js',
      '  format     ES module',
      '',
    ]);
  });

  it('takes an environment and an importer, and prints JSON', async () => {
    const json = async (...args) => JSON.parse((await barewire(['why', ...args, '--json'])).stdout);
    expect(await json('vendor', '--env', 'slim')).to.include({
      file: 'node_modules/dep/index.js',
      format: 'commonjs',
    });
    expect(await json('./web', '--from', 'node_modules/lib/web.js')).to.include({
      file: 'node_modules/lib/web.js',
    });
  });

  it('fails where the specifier does', async () => {
    const { code, stderr } = await barewire(['why', 'absent']);
    expect(stderr).to.include('npm install absent');
    expect(code).to.equal(1);
  });
});

describe('barewire map', () => {
  it("prints an environment's import map", async () => {
    const map = async (...args) => JSON.parse((await barewire(['map', ...args])).stdout);
    expect(await map()).to.deep.equal({ imports: { vendor: '/node_modules/lib/web.js' } });
    expect((await map('--env', 'slim', '--json')).imports.vendor).to.include(
      '/node_modules/dep/index.js',
    );
  });
});

describe('barewire check', () => {
  it('passes a sound project', async () => {
    const { code, stdout } = await barewire(['check']);
    expect(stdout).to.include('in 2 environments: 0 errors, 0 warnings');
    expect(code).to.equal(0);
  });

  it('reads a page in a legacy encoding', async () => {
    const page = Buffer.from(`<script type="module">import './é.js';</script>`, 'latin1');
    expect(await barewire(['check'], { 'index.html': page, 'é.js': '' })).to.include({ code: 0 });
  });

  it('reports broken imports and missing names, with their environments', async () => {
    const files = { 'app.js': `import { nope } from 'vendor';\nimport('absent');` };
    const { code, stdout } = await barewire(['check', 'app.js', '--json'], files);
    const errors = JSON.parse(stdout).errors.map(({ location, headline, environments }) => [
      location,
      headline,
      environments,
    ]);
    expect(errors).to.have.deep.members([
      ['app.js:1:22', 'cannot import "nope" from "vendor".', [null]],
      ['app.js:2:8', 'cannot import "absent".', [null, 'slim']],
    ]);
    expect(code).to.equal(1);
  });

  it('warns of a package that is loaded in two versions', async () => {
    const files = {
      'main.js': `import 'dep'; import 'outer'; export default 1;`,
      ...pkg('outer', {}, { 'index.js': `require('dep')` }),
      ...pkg(
        'dep',
        { version: '2.0.0' },
        { 'index.js': '' },
        'node_modules/outer/node_modules/dep',
      ),
    };
    const { code, stdout } = await barewire(['check', '--env', 'slim'], files);
    expect(stdout)
      .to.include('dep is loaded 2 times')
      .and.include('2.0.0 in node_modules/outer/node_modules/dep, for outer');
    expect(code).to.equal(0);
  });
});
