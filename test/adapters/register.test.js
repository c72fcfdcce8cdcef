import module from 'node:module';
import { expect } from 'chai';
import { runToEnd } from '../support/process.js';
import { createFolder, esm, installed, pkg, value } from '../support/project.js';

const project = {
  ...installed('barewire'),
  'package.json': esm,
  'barewire.config.json': {
    alias: {
      'node:punycode': './src/disk.js',
      store: 'dual',
      './src/api.js': './src/api.v2.js',
      absent: false,
      broken: 'gone',
    },
    conditions: ['edge'],
    environments: { server: { alias: { store: './src/disk.js' } } },
  },
  ...pkg(
    'dual',
    { ...esm, exports: { browser: './web.js', node: './node.js' } },
    { 'web.js': value('web'), 'node.js': value('node') },
  ),
  ...pkg(
    'edgy',
    { exports: { edge: './edge.js', default: './plain.js' } },
    { 'edge.js': `module.exports = 'edge';`, 'plain.js': `module.exports = 'plain';` },
  ),
  'edge.js': `import edgy from 'edgy'; console.log(edgy);`,
  'edge.cjs': `console.log(require('edgy'), require('absent'));`,
  'src/disk.js': value('disk'),
  'src/api.js': value('v1'),
  'src/api.v2.js': `import old from './api.js'; export default old + '+v2';`,
  'app.js': `import store from 'store'; import api from './src/api.js'; import { nothing } from 'absent'; import os from 'node:os';
    console.log(store, api, nothing, typeof os.cpus);`,
  'old.cjs': `console.log(require('./src/api.js').default, require('store').default);`,
  'more.js': `import { createRequire } from 'node:module'; import uses from 'uses'; const require = createRequire(import.meta.url);
    console.log(uses, require.resolve('store').endsWith('node.js'), require('node:punycode').default);`,
  'nested.cjs': `console.log(require('./src/shows.js').default);`,
  'src/shows.js': `export { default } from './api.js';`,
  ...pkg('uses', {}, { 'index.js': `module.exports = require('store').default;` }),
  'bad.js': `import 'broken';`,
};
const runApp = (file, env) =>
  runToEnd(['--import', 'barewire/register', file], createFolder(project), env);

describe('barewire/register', () => {
  it("applies aliases with Node's conditions", async () => {
    expect((await runApp('app.js')).stdout).to.equal('node v1+v2 undefined function\n');
  });

  it('follows BAREWIRE_ENV', async () => {
    expect((await runApp('app.js', { BAREWIRE_ENV: 'server' })).stdout).to.match(/^disk /);
  });

  it('reaches require', async () => {
    expect((await runApp('old.cjs')).stdout).to.equal('v1+v2 node\n');
  });

  it('reaches require in a package, createRequire and a built-in', async () => {
    const { stdout, stderr } = await runApp('more.js');
    expect(stdout, stderr).to.equal('node true disk\n');
  });

  it('reaches the imports of a required ES module, or says that this Node cannot', async () => {
    const { stdout, stderr } = await runApp('nested.cjs');
    if (module.registerHooks) expect(stdout).to.equal('v1+v2\n');
    else expect(stderr).to.include('cannot apply the alias of "./api.js" in src/shows.js');
  });

  it("adds the environment's conditions", async () => {
    expect((await runApp('edge.js')).stdout).to.equal('edge\n');
  });

  it('gives require the conditions, and an object for false', async () => {
    expect((await runApp('edge.cjs')).stdout).to.equal('edge {}\n');
  });

  it('stops at an unknown environment, and names the alias of a missing target', async () => {
    expect((await runApp('app.js', { BAREWIRE_ENV: 'servr' })).stderr).to.include(
      'Did you mean "server"?',
    );
    expect((await runApp('bad.js')).stderr).to.include('The alias "broken" leads to "gone"');
  });
});
