import path from 'node:path';
import { expect } from 'chai';
import { visit } from '../support/browser.js';
import { CLI, runToEnd, start } from '../support/process.js';
import { createFolder, shell } from '../support/project.js';
import { visitFolder } from '../support/static.js';
import { createSuite, expectToPass } from '../support/suite.js';
import { CASES, CONFIG, FILES } from './contract.js';

async function served(files) {
  const server = start([CLI, '--port', 0], createFolder({ ...shell(), ...FILES, ...files }));
  const [, url] = await server.printed(/Page +(\S+)/);
  return (await visit(url)).result();
}

const WAYS = {
  'in development': () => served(),
  'without packs': () =>
    served({ 'barewire.config.mjs': CONFIG.replace('export default {', '$& pack: false,') }),
  async 'in a build'() {
    const root = createFolder({ ...shell(), ...FILES });
    const { code, output } = await runToEnd([CLI, 'bundle'], root);
    expect(code, output).to.equal(0);
    return (await visitFolder(path.join(root, 'dist'))).result();
  },
  async 'under the test runner'() {
    const test = `import all from '../main.js'; it('runs', () => console.log('RESULT' + JSON.stringify(all)));`;
    const root = createSuite({ ...FILES, 'test/a.test.js': test }, {}, 'plugins: [barewire()]');
    return JSON.parse(/RESULT(.*)/.exec(await expectToPass(root, 1))[1]);
  },
};

for (const [way, run] of Object.entries(WAYS)) {
  describe(`Rollup's contract, ${way}`, () => {
    let values;
    before(async () => (values = await run()));

    for (const [name, { title, expected }] of Object.entries(CASES))
      it(title, () => expect(values[name]).to.deep.equal(expected));

    it('is in `watchMode` only where something watches', () =>
      expect(values.watchMode).to.equal(way === 'in development' || way === 'without packs'));
  });
}
