import fs from 'node:fs';
import path from 'node:path';
import { expect } from 'chai';
import { itInFull, sized } from '../support/full.js';
import { runToEnd, start, WTR } from '../support/process.js';
import { dep, esm, generate, installed, pkg, value, write } from '../support/project.js';
import { RUNNER_HOST } from '../support/runner.js';
import { inFolder } from '../support/sheets.js';
import { createSuite, expectToPass, HEAD } from '../support/suite.js';
import { until } from '../support/server.js';

/** Prints a line for each test file that finishes. */
const FINISHED = `{ onTestRunFinished: ({ sessions, testRun }) =>
  sessions.filter(each => each.testRun === testRun).forEach(({ testFile }) => console.log('finished ' + testFile.split('/').pop())) }`;

const BODY = `${HEAD} import { setViewport } from '@web/test-runner-commands'; import * as b from '../src/b.js'; import both from '../src/both.js';
        mock('../src/a.js', './fake.js');
        const define = () => it('sees both', async () => {
          sinon.stub(stubbable(b), 'b').returns('stub'); await setViewport({ width: 300, height: 300 });
          expect([...both(), innerWidth]).to.deep.equal(['fake', 'stub', 300]);
        });`;
const TYPED = {
  ...installed('@web/test-runner-commands', '@web/test-runner-mocha', '@web/dev-server-esbuild'),
  'src/a.ts': `export default 'real' as string;`,
  'src/b.ts': `export const b = (): string => 'real';`,
  'src/both.ts': `import a from './a.js'; import { b } from './b.js'; export default () => [a, b()];`,
  'test/fake.ts': `export default 'fake' as string;`,
  'test/a.test.ts': `${BODY} define() as unknown;`,
  'test/b.test.html': `<body><script type="module">import { runTests } from '@web/test-runner-mocha'; ${BODY} runTests(define);</script>`,
};

/** By folder: a title, the number of tests that must pass, and the files. */
const PROJECTS = {
  environments: [
    'runs the "test" environment by default, and a group under another',
    2,
    {
      'a.js': value('a'),
      'b.js': value('b'),
      'test/a.test.js': `import x from 'x'; it('logs', () => console.log('got ' + x));`,
    },
  ],
  stubs: [
    'stubs every kind of export for every importer',
    10,
    {
      'src/api.js': `import { early } from './cycle.js'; export const arrow = () => 'real'; export function declared() { return 'real'; }
        export class Klass { toString() { return 'real'; } } export default () => 'real'; export { passed } from './inner.js';
        export * from './star.js'; export { old } from './old.cjs'; export let count = 0; export const up = () => count++; export { early };`,
      'src/cycle.js': `import { declared } from './api.js'; export const early = declared();`,
      'src/inner.js': `export const passed = () => 'real';`,
      'src/star.js': `export const starred = () => 'real';`,
      'src/old.cjs': `exports.old = () => 'real';`,
      'src/user.js': `import byDefault, { arrow, declared, Klass, passed, starred, old } from './api.js'; import { fn } from 'dep';
        export const call = { default: () => byDefault(), arrow: () => arrow(), declared: () => declared(), Klass: () => String(new Klass()),
          passed: () => passed(), starred: () => starred(), old: () => old(), fn: () => fn() };`,
      ...dep(
        `Object.defineProperty(exports, 'fn', { enumerable: true, get: () => () => 'real' });`,
      ),
      ...pkg('other', esm, { 'index.js': value(1) }),
      'test/a.test.js': `${HEAD} import * as api from '../src/api.js'; import * as dep from 'dep'; import * as other from 'other'; import { call } from '../src/user.js';
        for (const name of Object.keys(call)) it('stubs ' + name, () => {
          const stub = sinon.stub(stubbable(name === 'fn' ? dep : api), name).returns(name === 'Klass' ? ['stub'] : 'stub');
          expect(call[name]()).to.equal('stub'); stub.restore(); expect(call[name]()).to.equal('real');
        });
        it('keeps live bindings and cycles', () => { api.up(); expect([api.count, api.early]).to.deep.equal([1, 'real']); });
        it('refuses other modules', () => expect(() => stubbable(other)).to.throw('outside the "stubbable" option'));`,
    },
  ],
  mocks: [
    'mocks a module before anything runs, and says when it could not',
    4,
    {
      'src/a.js': `import './b.js'; throw new Error('the original ran');`,
      'src/b.js': `import a from './a.js'; export default () => a;`,
      'src/c.js': value('c'),
      ...dep(`module.exports = require('inner')`),
      ...pkg(
        'inner',
        {},
        { 'index.js': `throw new Error('the original ran'); module.exports = 1;` },
      ),
      'test/fake.js': `import '../src/b.js'; export default 'fake';`,
      'test/fake.cjs': `module.exports = 'fake';`,
      'test/wrap.js': `import c from '../src/c.js'; export default 'wrapped ' + c;`,
      'test/a.test.js': `${HEAD} import b from '../src/b.js'; import c from '../src/c'; import dep from 'dep';
        mock('../src/a.js', './fake.js'); mock('../src/c.js', './wrap.js'); mock('inner', './fake.cjs');
        it('replaces', () => expect([b(), c, dep]).to.deep.equal(['fake', 'wrapped c', 'fake']));
        it('needs literals', () => { const name = './x.js'; expect(() => mock(name, './fake.js')).to.throw('string literal'); });
        it('needs an importer', () => expect(() => mock('../src/unused.js', './fake.js')).to.throw('Nothing that this page loads'));
        it('needs a file', () => expect(() => mock('../src/gone.js', './fake.js')).to.throw('There is no file mocks/src/gone.js'));`,
      'src/unused.js': '',
    },
  ],
  typed: [`mocks and stubs in TypeScript and HTML tests, and runs the runner's commands`, 2, TYPED],
  lists: [
    'finds the files of require.context and of a pattern',
    2,
    {
      'test/a.test.js': `${HEAD} const name = String('a'), cases = require.context('../cases', false, /\\.txt$/);
      it('lists', () => expect(cases.keys()).to.deep.equal(['./a.txt']));
      it('fetches', async () => expect(await (await fetch(new URL(\`cases/\${name}.txt\`, import.meta.url))).text()).to.equal('text'));`,
      'cases/a.txt': 'text',
    },
  ],
  base: [
    'ignores the "base" option',
    1,
    {
      'test/a.test.js': `${HEAD} it('is the root', () => expect(import.meta.env.BASE_URL).to.equal('/'));`,
    },
  ],
};

/** Prints each test with its file, after the usual report. */
const LISTING = `{ stop: ({ sessions }) => sessions.forEach(({ testFile, passed, testResults, logs }) =>
  testResults?.tests.forEach(test => console.log([passed && test.passed ? 'PASSED' : 'FAILED', testFile.slice(process.cwd().length + 1), ...logs].join(' ')))) }`;

// Starting the runner costs more than any of these.
describe('@web/test-runner, in one run,', () => {
  let run;
  before(async function () {
    this.timeout(120_000);
    const files = Object.entries(PROJECTS).map(([folder, [, , own]]) => inFolder(folder, own));
    const options = {
      base: '/app/',
      stubbable: ['*/src/**', 'dep'],
      alias: { 'cases/': './lists/cases/' },
      environments: {
        test: { alias: { x: './environments/a.js' } },
        other: { alias: { x: './environments/b.js' } },
      },
    };
    const config = `files: '*/test/*.test.*', groups: [{ name: 'other', files: 'environments/test/*.js', testRunnerHtml: testPage('other') }],
      reporters: [(await import('${import.meta.resolve('@web/test-runner')}')).defaultReporter(), ${LISTING}]`;
    run = await runToEnd([WTR], createSuite(Object.assign({}, ...files), options, config));
  });

  for (const [folder, [title, count]] of Object.entries(PROJECTS)) {
    it(title, () => {
      const verdicts = run.output.match(new RegExp(`^\\w+(?= ${folder}/)`, 'gm'));
      expect(verdicts, run.output).to.deep.equal(Array(count).fill('PASSED'));
    });
  }

  it('gives each group its own environment, and exits with 0', () => {
    expect(run.output.match(/(?<=^PASSED \S+ )got \w/gm)).to.deep.equal(['got a', 'got b']);
    expect(run.code, run.output).to.equal(0);
  });
});

describe('@web/test-runner', function () {
  this.timeout(120_000);

  itInFull('mocks and stubs in TypeScript and HTML tests beside the esbuild plugin', async () => {
    const config = `plugins: [barewire(), (await import('@web/dev-server-esbuild')).esbuildPlugin({ ts: true })]`;
    await expectToPass(createSuite(TYPED, {}, config), 2);
  });

  for (const pack of [true, false]) {
    (pack ? it : itInFull)(
      `names real files and lines in coverage and stacks, with no overlay (pack: ${pack})`,
      async function () {
        if (RUNNER_HOST === 'Localhost') this.skip();
        const files = {
          ...dep('exports.n = 1'),
          'src/a.js': `import { n } from 'dep';\nexport const used = () => n;\nexport function unused() {\n  return 2;\n}\n`,
          'src/c.cjs': `exports.used = () => process.env.NODE_ENV;\nexports.unused = function () {\n  return 2;\n};\nexports.last = 3;\n`,
          'src/d.cts': `type N = number;\n\nexports.unused = function (): N {\n  return 2;\n};\nexports.last = 3;\n`,
          'src/b.ts': `type N = number;\n\nexport function boom(): N {\n  throw new Error('boom');\n}\n`,
          'test/a.test.js': `${HEAD} import { used } from '../src/a'; import { boom } from '../src/b'; import c from '../src/c.cjs'; import '../src/d.cts';\nit('fails', () => used() && c.used() && boom());
          it('has no overlay', async () => {
            const error = await import('absent').catch(error => error); const { onerror } = window; window.onerror = null;
            const asked = sinon.spy(window, 'fetch'); dispatchEvent(new ErrorEvent('error', { error })); window.onerror = onerror;
            // The overlay opens only for details that the server sends.
            expect((await asked.firstCall.returnValue).status).to.equal(204); asked.restore();
            expect(document.querySelector('barewire-overlay')).to.equal(null);
          });`,
          'my src/a b.js':
            'export const used = () => 1;\nexport function unused() {\n  return 2;\n}\n',
          'my src/c d.ts': 'export const c: number = 1;\n',
          'test/a b.test.js': `import { used } from '../my src/a b.js'; import '../my src/c d.ts'; it('runs', () => used());`,
        };
        const root = createSuite(files, { pack }, 'coverage: true');
        const { output } = await runToEnd([WTR], root);
        expect(output)
          .to.include('2 passed, 1 failed')
          .and.not.match(/ENOENT|Error while/);
        expect(output)
          .to.match(/\(src\/b\.ts:4:\d+\)/)
          .and.match(/test\/a\.test\.js:2:\d+/);
        const lcov = fs.readFileSync(path.join(root, 'coverage/lcov.info'), 'utf8');
        expect(lcov.match(/(?<=^SF:).*/gm)).to.have.members([
          'src/a.js',
          'src/b.ts',
          'src/c.cjs',
          'src/d.cts',
          'my src/a b.js',
          'my src/c d.ts',
        ]);
        const missed = file =>
          lcov
            .split('end_of_record')
            .find(each => each.includes(`SF:${file}`))
            .match(/(?<=^DA:)\d+(?=,0$)/gm);
        expect(missed('src/a.js')).to.deep.equal(['4', '5']);
        expect(missed('my src/a b.js')).to.include('3');
        expect(missed('src/c.cjs')).to.deep.equal(['3']);
        expect(missed('src/d.cts')).to.deep.equal(['4', '5']);
      },
    );
  }

  it('reruns the tests that a change affects, in watch mode', async () => {
    const logs = (name, from) =>
      `import x from '${from}'; it('logs', () => console.log('${name} got ' + x));`;
    const root = createSuite(
      {
        'src/a.js': value(1),
        'src/b.cjs': `module.exports = require('./inner.cjs');`,
        'src/inner.cjs': 'module.exports = 1;',
        'test/a.test.js': logs('a', '../src/a'),
        'test/b.test.js': logs('b', '../src/b.cjs'),
      },
      {},
      `reporters: [${FINISHED}]`,
    );
    // The runner watches only in a terminal.
    write(root, { 'terminal.cjs': 'process.stdout.isTTY = true;' });
    const runner = start(['--require', './terminal.cjs', WTR, '--watch'], root);
    const runs = name => runner.output().split(`finished ${name}.test.js`).length - 1;
    const finished = (a, b) => until(() => runs('a') >= a && runs('b') >= b, runner.output);
    await finished(1, 1);
    write(root, { 'src/inner.cjs': 'module.exports = 2;' });
    await finished(1, 2);
    expect(runs('a')).to.equal(1);
    write(root, { 'src/a.js': value(2) });
    await finished(2, 2);
  });

  const rounds = Number(process.env.RUNNER_ROUNDS ?? sized(1, 2));
  it(`passes twenty files at once, half with mocks, from a cold start (${rounds} times)`, async () => {
    const tests = generate(20, n => [
      `test/${n}.test.js`,
      `import { expect } from 'chai'; import { mock } from 'barewire/mock'; import got from '../src/user.js';
       ${n % 2 ? `mock('../src/api.js', './fake${n}.js');` : ''}
       it('sees its own module, on the first load', () => {
         expect(got).to.deep.equal(Array(2).fill(${n % 2 ? n : `'real'`}));
         expect(performance.getEntriesByType('navigation')[0].type).to.equal('navigate');
       });`,
    ]);
    const files = {
      ...tests,
      ...generate(20, n => [`test/fake${n}.js`, value(n)]),
      'src/api.js': value('real'),
      'src/old.cjs': `module.exports = require('./api.js').default;`,
      'src/user.js': `import api from './api'; import old from './old.cjs'; export default [api, old];`,
    };
    const root = createSuite(files, {}, 'concurrency: 20');
    for (let round = 0; round < rounds; round++) await expectToPass(root, 20);
  }).timeout(rounds * 90_000);
});
