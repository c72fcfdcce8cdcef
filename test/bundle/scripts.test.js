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
