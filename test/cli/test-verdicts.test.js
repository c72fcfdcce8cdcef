// A run of `barewire test` is green only if its tests ran and passed, and says which did not.
import fs from 'node:fs';
import path from 'node:path';
import { expect } from 'chai';
import { createFolder, installed } from '../support/project.js';
import { runTests } from '../support/suite.js';

const project = (files, config = '') =>
  createFolder({
    'package.json': {},
    ...installed('@web/test-runner', 'sinon'),
    'web-test-runner.config.mjs': `export default { testFramework: { config: { timeout: 60_000 } }, ${config} };`,
    ...files,
  });

/** Each file's name, whether it passed, and its messages. */
const REPORTER = `reporters: [{ onTestRunFinished({ sessions }) {
  const testsIn = suite => (suite ? [...suite.tests, ...suite.suites.flatMap(testsIn)] : []);
  const linesOf = ({ errors, testResults }) => [
    ...testsIn(testResults).flatMap(({ name, error }) => (error ? name + ': ' + error.message : [])),
    ...errors.map(({ message }) => message.split('\\n')[0]),
  ];
  const results = sessions.map(each => [each.testFile.split('/').at(-1), each.passed ? 'passed' : linesOf(each)]);
  console.log('results ' + JSON.stringify(Object.fromEntries(results)));
} }]`;

async function expectResults(cases) {
  const column = at =>
    Object.fromEntries(Object.entries(cases).map(([name, row]) => [`${name}.test.js`, row[at]]));
  const { code, output } = await runTests(project(column(0), REPORTER));
  expect(JSON.parse(/results (.*)/.exec(output)?.[1] ?? 'null'), output).to.eql(column(1));
  expect(code).to.equal(Object.values(column(1)).every(each => each === 'passed') ? 0 : 1);
}

const WAITS = `it('waits', () => new Promise(done => setTimeout(done, 200)));`;
const NEVER_ENDS = `it('never ends', () => new Promise(() => {}));`;
const click = (href, doc = 'document') =>
  `${doc}.body.insertAdjacentHTML('beforeend', '<a href="${href}">a</a>'); ${doc}.querySelector('a').click();`;
const left = name =>
  `The page was left in or before "${name}", by a link, a form or a change of location.`;

describe('the verdict of barewire test', function () {
  this.timeout(120_000);

  it('is red for a file with no test, and for what nobody catches', () =>
    expectResults({
      none: [`export const queue = [() => { throw 1; }];`, ['This file declares no test.']],
      empty: [`describe('a', () => {});`, ['This file declares no test.']],
      skipped: [`it.skip('later', () => {});`, 'passed'],
      rejects: [
        `describe('list', () => it('loads', () => void Promise.reject(new Error('no rows'))));`,
        ['A promise was rejected in or before "list loads", and nobody handled it: no rows'],
      ],
      early: [
        `Promise.reject({ code: 4 }); await new Promise(done => setTimeout(done, 50)); it('runs', () => {});`,
        ['A promise was rejected before the tests, and nobody handled it: {"code":4}'],
      ],
      throws: [
        `setTimeout(() => { throw new Error('too soon'); }); await new Promise(done => setTimeout(done, 50)); it('runs', () => {});`,
        ['An error was thrown before the tests: too soon'],
      ],
    }));

  it('is green for a rejection that a listener handles, and under a fake clock', () =>
    expectResults({
      heard: [
        `it('hears', done => { addEventListener('unhandledrejection', event => (event.preventDefault(), done())); Promise.reject(1); });`,
        'passed',
      ],
      clock: [
        `import sinon from 'sinon'; it('fakes', () => void sinon.useFakeTimers());`,
        'passed',
      ],
    }));

  it('names a failure that holds what cannot be cloned', () =>
    expectResults({
      node: [
        `it('has the focus', () => { throw Object.assign(new Error('focus'), { actual: document.body, expected: window }); });`,
        ['has the focus: focus'],
      ],
      others: [
        `it('counts', () => { throw Object.assign(new Error('wrong'), { actual: [1n], expected: { a() {} } }); });`,
        ['counts: wrong'],
      ],
    }));

  it('outlasts a click on href="#", and names the test that leaves the page', () =>
    expectResults({
      hash: [`it('clicks', () => { ${click('#')} }); ${WAITS}`, 'passed'],
      frame: [
        `it('clicks', done => { const frame = document.body.appendChild(document.createElement('iframe'));
          frame.onload = () => done(); ${click('#', 'frame.contentDocument')} }); ${WAITS}`,
        'passed',
      ],
      base: [
        `it('fails', () => { throw new Error('first'); });
          it('clicks', () => { document.head.innerHTML = '<base href="/">'; ${click('#')} }); ${NEVER_ENDS}`,
        ['fails: first', left('clicks')],
      ],
      reload: [`it('reloads', () => location.reload()); ${NEVER_ENDS}`, [left('reloads')]],
    }));

  it("serves a fixture whole that is given the query of the test's page", async () => {
    const root = project({
      'form.html': '<p>whole</p>',
      'a.test.js': `it('fetches', async () => {
        const text = await (await fetch('/form.html' + location.search)).text();
        if (!text.includes('whole')) throw new Error(text);
      });`,
    });
    const { code, output } = await runTests(root);
    expect(code, output).to.equal(0);
  });

  it('takes any pattern for --grep, and passes a file whose tests it all leaves out', async () => {
    const root = project({
      'a.test.js': `it("escapes </script> $' é", () => {}); it('other', () => { throw 1; });`,
      'b.test.js': `it('other', () => { throw 1; });`,
    });
    const { code, output } = await runTests(root, '--grep', `(?<=s )</script> \\$' é|<!--`);
    expect(output).to.include('1 passed, 0 failed');
    expect(code).to.equal(0);
  });

  it('counts the included files that no test loads toward the threshold', async () => {
    const settings = `{ include: ['my lib/**'], exclude: ['**/old/**'], threshold: { lines: 50 } }`;
    const root = project(
      {
        'my lib/add.ts': 'export const add = (a: number) => a + 1;\n',
        'my lib/drop.ts': 'export function drop(a: number) {\n  return a - 1;\n}\n',
        'my lib/add.test.js': `import { add } from './add'; it('adds', () => add(1));`,
        ...{ 'my lib/old/a.js': ';', 'my lib/a.d.ts': ';', 'my lib/a.css': ';' },
        ...{ '.env': 'A=1', 'my lib/linked.js': { link: '../.env' } },
      },
      `coverageConfig: ${settings}`,
    );
    const { code, output } = await runTests(root, '--coverage');
    const lcov = fs.readFileSync(path.join(root, 'coverage/lcov.info'), 'utf8');
    expect(lcov.match(/^(?:SF|L[FH]):.*/gm), output).to.eql([
      ...['SF:my lib/add.ts', 'LF:1', 'LH:1'],
      ...['SF:my lib/drop.ts', 'LF:3', 'LH:0'],
    ]);
    expect(code).to.equal(1);
  });
});
