import path from 'node:path';
import { expect } from 'chai';
import { visit } from '../support/browser.js';
import { CLI, runToEnd, start } from '../support/process.js';
import { createFolder, shell } from '../support/project.js';
import { visitFolder } from '../support/static.js';
import { createSuite, expectToPass } from '../support/suite.js';
import { installedVite, VITE_MAJORS } from '../support/vite.js';
import { CASES, projectOf } from './contract.js';

async function served(files) {
  const server = start([CLI, '--port', 0], createFolder({ ...shell(), ...files }));
  const [, url] = await server.printed(/Page +(\S+)/);
  return (await visit(url)).result();
}

async function built(files) {
  const root = createFolder({ ...shell(), ...files });
  const { code, output } = await runToEnd([CLI, 'build'], root);
  expect(code, output).to.equal(0);
  return (await visitFolder(path.join(root, 'dist'))).result();
}

async function tested(files) {
  const test = `import all from '../main.js'; it('runs', () => console.log('RESULT' + JSON.stringify(all)));`;
  const root = createSuite({ ...files, 'test/a.test.js': test }, {}, 'plugins: [barewire()]');
  return JSON.parse(/RESULT(.*)/.exec(await expectToPass(root, 1))[1]);
}

const WAYS = [
  ...VITE_MAJORS.flatMap(major => [
    [`in development, on Vite ${major}`, served, major],
    [`in a build, on Vite ${major}`, built, major],
  ]),
  ['without packs', served, 8, 'pack: false,'],
  ['under the test runner', tested, 8],
];

for (const [way, run, major, options] of WAYS) {
  describe(`the \`plugins\` option, ${way}`, () => {
    const cases = Object.entries(CASES).filter(
      ([, { since = 5, isForServer }]) => since <= major && !(isForServer && run === built),
    );
    let values;
    before(
      async () => (values = await run({ ...projectOf(cases, options), ...installedVite(major) })),
    );

    for (const [name, { title, expected }] of cases)
      it(title, () => expect(values[name]).to.deep.equal(expected));
  });
}
