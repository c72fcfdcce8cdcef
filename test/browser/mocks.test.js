import { tryFirefox } from '../support/executables.js';
import { isFull } from '../support/full.js';
import { dep, pkg } from '../support/project.js';
import { createSuite, expectToPass, HEAD } from '../support/suite.js';

const app = {
  'src/api.js': `globalThis.hasRun = true; export const user = () => 'real'; export const role = () => 'admin';`,
  'src/greet.js': `import { user, role } from './api.js'; export const greet = () => user() + ' ' + role();`,
  'src/report.js': `import { greet } from './greet.js'; (globalThis.parent ?? self).postMessage({ greeting: greet() });`,
  'src/cycle.js': `import { back } from './back.js'; export const name = () => 'real'; export const round = () => back();`,
  'src/back.js': `import { name } from './cycle.js'; export const back = () => name();`,
  'src/old.cjs': `module.exports = () => require('dep').n + require('fn')();`,
  'src/n.js': 'export const n = 1; export function bump() { n = 2; } export default class {}',
  'test/setup.js': `import { mock } from 'barewire/mock'; mock('../src/api.js', () => ({ user: () => 'helper', role: () => 'guest' })); mock('dep', false);`,
  ...dep('exports.n = 1;'),
  ...pkg('fn', {}, { 'index.js': 'module.exports = () => 1;' }),
};
const GREET = `import { greet } from '../src/greet.js';`;
const FAKE = `${GREET} mock('../src/api.js', () => ({ user: () => 'fake', role: () => 'guest' }));`;
const heard = (target, start) =>
  `expect(await new Promise(done => { ${target}.addEventListener('message', ({ data }) => data.greeting && done(data.greeting)); ${start} })).to.equal('fake guest');`;
const append = (tag, properties) =>
  `document.body.append(Object.assign(document.createElement('${tag}'), ${JSON.stringify(properties)}));`;

/** Each is a test file: its head, and the body of its one test. */
const SPECS = {
  factory: [
    `${GREET} import { user } from '../src/api.js'; mock('../src/api.js', () => ({ user: sinon.fake.returns('spy'), role: () => 'guest' }));`,
    `expect([greet(), user.callCount, globalThis.hasRun]).to.eql(['spy guest', 1, undefined]);`,
  ],
  original: [
    `${GREET} mock('../src/api.js', async original => ({ ...(await original()), user: () => 'fake' }));`,
    `expect(greet()).to.equal('fake admin');`,
  ],
  cycle: [
    `import { round } from '../src/cycle.js'; mock('../src/cycle.js', async original => ({ ...(await original()), name: () => 'fake' }));`,
    `expect(round()).to.equal('fake');`,
  ],
  require: [
    `import old from '../src/old.cjs'; mock('dep', async original => ({ n: (await original()).n + 10 })); mock('fn', () => () => 100);`,
    'expect(old()).to.equal(111);',
  ],
  lacks: [
    `${GREET} mock('../src/api.js', () => ({ user: () => 'fake' }));`,
    `expect(greet).to.throw('mock("../src/api.js") in test/lacks.test.js returned no "role"');`,
  ],
  variable: [
    `const name = 'x'; mock('../src/api.js', () => ({ user: () => name }));`,
    `expect(await import('../src/greet.js').catch(error => error.message)).to.include('uses "name", which this file declares');`,
  ],
  helper: [`${GREET} import './setup.js';`, `expect(greet()).to.equal('helper guest');`],
  overrides: [`import './setup.js'; ${FAKE}`, `expect(greet()).to.equal('fake guest');`],
  unmocked: [GREET, `expect(greet()).to.equal('real admin');`],
  script: [FAKE, heard('window', append('script', { type: 'module', src: '/src/report.js' }))],
  frame: [
    FAKE,
    heard(
      'window',
      append('iframe', { srcdoc: '<script type="module" src="/src/report.js"></script>' }),
    ),
  ],
  worker: [
    FAKE,
    `const worker = new Worker('/src/report.js', { type: 'module' }); ${heard('worker', '')}`,
  ],
  unchanged: [
    `import Klass, { bump } from '../src/n.js';`,
    `expect(bump).to.throw(TypeError); expect(Klass.name).to.equal('default');`,
  ],
  realm: [
    '',
    `expect(globalThis.hasRun).to.equal(undefined); expect(import.meta.hot).to.equal(undefined);`,
  ],
};

const specFiles = Object.fromEntries(
  Object.entries(SPECS).map(([name, [head, body]]) => [
    `test/${name}.test.js`,
    `${HEAD} ${head}\nit('holds', async () => { ${body} });`,
  ]),
);

describe('mocks under the test runner', function () {
  this.timeout(120_000);

  for (const launcher of ['barewire', 'playwright', 'firefox']) {
    const mayRun = launcher === 'barewire' || (isFull && (launcher !== 'firefox' || tryFirefox()));
    (mayRun ? it : it.skip)(`hold with the launcher ${launcher}`, async () => {
      await expectToPass(createSuite({ ...app, ...specFiles }), Object.keys(SPECS).length, {
        TEST_LAUNCHER: launcher,
      });
    });
  }
});
