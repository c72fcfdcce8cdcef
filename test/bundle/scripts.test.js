import path from 'node:path';
import { expect } from 'chai';
import scripts from '../browser/cases/scripts.js';
import { bundleIn } from '../support/command.js';
import { createFolder, dep, shell } from '../support/project.js';
import { visitFolder } from '../support/static.js';

async function resultOfBuild(files) {
  const root = createFolder({ 'package.json': {}, ...shell(), ...files });
  const { code, output } = await bundleIn(root);
  expect(code, output).to.equal(0);
  return (await visitFolder(path.join(root, 'dist'))).result();
}

describe('scripts of every kind in a build', () => {
  for (const { name, main, files, setup, expected } of scripts) {
    it(name, async () => {
      const config = { 'barewire.config.json': { mode: 'development', ...setup.options } };
      expect(await resultOfBuild({ 'main.js': main, ...files, ...config })).to.deep.equal(expected);
    });
  }

  it('tries the extensions of a name in their order, as in development', async () => {
    const names = ['order', 'bare', 'folder', 'beside', 'Case', 'dotted.name', 'output.js'];
    const paths = `order.cjs order.jsx order.ts bare bare.js folder.js/index.js folder.ts beside.tsx
      beside/index.js case.js Case.ts dotted.name.ts output.ts output.js.js`.split(/\s+/);
    const files = {
      'main.js': `${names.map((name, at) => `import m${at} from './${name}';`).join('')}
        export default [${names.map((_, at) => `m${at}`)}];`,
      ...Object.fromEntries(paths.map(name => [name, `export default '${name}';`])),
    };
    expect(await resultOfBuild(files)).to.deep.equal([
      ...['order.ts', 'bare', 'folder.ts', 'beside.tsx'],
      process.platform === 'linux' ? 'Case.ts' : 'case.js',
      ...['dotted.name.ts', 'output.ts'],
    ]);
  });

  it('leaves out a file that gives only types, with all that is wrong behind it', async () => {
    const files = {
      'main.js': `export { default } from './index';`,
      'index.ts': `export { Shape } from './types'; export default 'built';`,
      'types.ts': `import './broken'; import './missing'; export interface Shape {}`,
      'broken.ts': 'export const = ;',
    };
    expect(await resultOfBuild(files)).to.equal('built');
  });

  it('requires the value of JSON that a plugin has made a module of', async () => {
    const files = {
      'main.js': `import required from 'dep'; import imported, { named } from 'dep/codes.json'; export default [required, required === imported, named];`,
      ...dep(`module.exports = require('./codes.json');`, { 'codes.json': { 200: 'OK' } }),
      'barewire.config.mjs': `export default { plugins: [{ name: 'json',
        transform: (code, id) => (id.endsWith('codes.json') ? 'export const named = 1; export default ' + code : null) }] };`,
    };
    expect(await resultOfBuild(files)).to.deep.equal([{ 200: 'OK' }, true, 1]);
  });
});
