import fs from 'node:fs';
import { expect } from 'chai';
import { open } from '../support/browser.js';
import { isFull } from '../support/full.js';
import { dep, esm, installed, pkg, value } from '../support/project.js';
import { serve, until } from '../support/server.js';

const [old, fresh] = [value('old'), value('new')];
const linked = { 'node_modules/linked': { link: '../libs/linked' } };
const paths = file => ({ 'tsconfig.json': { compilerOptions: { paths: { x: [file] } } } });
const globbed = `export default Object.values(import.meta.glob('./all/*.js', { eager: true }))[0].default;`;
const both = { 'old.js': old, 'new.js': fresh };
const config = file => `export default { alias: { x: '${file}' } };`;

/** The specifier, the files at first, and the change. With `fails`, the first load is an error. */
const CHANGES = {
  'editing a file': ['./a', { 'a.js': old }, { 'a.js': fresh }],
  'editing a TypeScript file': ['./a', { 'a.ts': old }, { 'a.ts': fresh }],
  'editing JSON': ['./a.json', { 'a.json': '"old"' }, { 'a.json': '"new"' }],
  'adding a file that goes first': ['./a', { 'a/index.js': old }, { 'a.js': fresh }],
  'adding a missing file': ['./src/a', {}, { 'src/a.js': fresh }, 'fails'],
  'renaming a file': ['./a', { 'a.js': old }, { 'a.js': null, 'a.ts': fresh }],
  'deleting a file': ['./a', { 'a.js': old, 'a/index.js': fresh }, { 'a.js': null }],
  'turning a module into CommonJS': ['./a', { 'a.js': old }, { 'a.js': `module.exports = 'new'` }],
  'editing a linked package': [
    'linked',
    { ...pkg('linked', esm, { 'index.js': old }, 'libs/linked'), ...linked },
    { 'libs/linked/index.js': fresh },
  ],
  'pointing a link elsewhere': [
    'linked',
    { 'libs/linked/index.js': old, 'libs/next/index.js': fresh, ...linked },
    { 'node_modules/linked': { link: '../libs/next' } },
  ],
  'editing a module in node_modules': ['dep', dep(old), { 'node_modules/dep/index.js': fresh }],
  'editing a file inside a CommonJS closure': [
    'dep',
    dep(`module.exports = require('./a')`, { 'a.js': `module.exports = 'old'` }),
    { 'node_modules/dep/a.js': `module.exports = 'new'` },
  ],
  'installing a missing package': ['dep', {}, dep(fresh), 'fails'],
  'upgrading a package': [
    'dep',
    dep(old),
    { 'node_modules/dep': null, ...dep('', both, { version: '2.0.0', main: 'new.js' }) },
  ],
  'editing package.json': [
    '#x',
    { ...both, 'package.json': { imports: { '#x': './old.js' } } },
    { 'package.json': { imports: { '#x': './new.js' } } },
  ],
  'mending a package.json': ['dep', dep(fresh, { 'package.json': '{' }), dep(fresh), 'fails'],
  'editing tsconfig.json': ['x', { ...both, ...paths('./old.js') }, paths('./new.js')],
  'editing the config': [
    'x',
    { ...both, 'barewire.config.mjs': config('./old.js') },
    { 'barewire.config.mjs': config('./new.js') },
  ],
  'editing a Sass partial': [
    './a',
    {
      ...installed('sass'),
      'a.js': `import css from './a.scss?inline'; export default /old|new/.exec(css)[0];`,
      'a.scss': `@use 'b';`,
      '_b.scss': 'a { b: old }',
    },
    { '_b.scss': 'a { b: new }' },
  ],
  'editing .env': [
    './a',
    { 'a.js': 'export default import.meta.env.VITE_A;', '.env': 'VITE_A=old' },
    { '.env': 'VITE_A=new' },
  ],
  'adding a file that a glob matches': [
    './a',
    { 'a.js': globbed, 'all/b.js': old },
    { 'all/a.js': fresh },
  ],
  'deleting a file that a glob matches': [
    './a',
    { 'a.js': globbed, 'all/a.js': old, 'all/b.js': fresh },
    { 'all/a.js': null },
  ],
  'adding a config': ['x', both, { 'barewire.config.json': { alias: { x: './new.js' } } }, 'fails'],
};

async function change([specifier, before, after, fails], setup) {
  const tab = await open(`export { default } from '${specifier}';`, before, setup);
  if (fails) expect(await tab.error()).to.include(`cannot import "${specifier}"`);
  else expect(await tab.result()).to.equal('old');
  await tab.page.waitForLoadState('load');
  if (setup.config?.watch) {
    const socket = `import('/__web-dev-server__web-socket.js').then(({ webSocketOpened }) => webSocketOpened)`;
    await tab.page.evaluate(socket);
  }
  tab.server.write(after);
  return tab;
}

describe('the very next reload is fresh', () => {
  Object.entries(CHANGES).forEach(([name, row], at) => {
    const other = [{ options: undefined, adapter: 'Koa 3' }, { adapter: 'Koa 2, mounted' }][at % 2];
    for (const setup of [{ adapter: 'plugin' }, ...(isFull || at % 5 === 0 ? [other] : [])]) {
      it(`after ${name} (${setup.adapter})`, async () => {
        expect(await (await (await change(row, setup)).reload()).result()).to.equal('new');
      });
    }
  });
});

describe('under --watch the page reloads', () => {
  for (const [name, row] of Object.entries(CHANGES)) {
    it(`after ${name}`, async () => {
      expect(await (await change(row, { config: { watch: true } })).becomes('new')).to.equal('new');
    });
  }
});

(process.platform === 'linux' ? describe : describe.skip)('serverStop', () => {
  /** The kernel lists every watch of this process. */
  const watches = () =>
    fs
      .readdirSync('/proc/self/fdinfo')
      .filter(fd => fs.existsSync(`/proc/self/fdinfo/${fd}`))
      .flatMap(fd => fs.readFileSync(`/proc/self/fdinfo/${fd}`, 'utf8').match(/^inotify/gm) ?? [])
      .length;

  it('releases every watcher', async () => {
    const before = watches();
    const server = await serve(
      { 'main.js': `import 'dep';`, ...dep('') },
      { config: { watch: true } },
    );
    await server.get('/');
    await until(() => watches() > before);
    await server.stop();
    await until(
      () => watches() <= before,
      () => `${watches() - before} watches are left`,
    );
  });
});
