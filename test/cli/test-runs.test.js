// Runs of `barewire --test`, and the snippets of docs/testing.md and the README.
import fs from 'node:fs';
import path from 'node:path';
import { expect } from 'chai';
import { findChromium, findQuickestChromium } from '../support/executables.js';
import { itInFull } from '../support/full.js';
import { CLI, runToEnd, WTR } from '../support/process.js';
import {
  checkout,
  createFolder,
  dep,
  generate,
  installed,
  value,
  write,
} from '../support/project.js';
import { RUNNER_HOST } from '../support/runner.js';
import { freePort } from '../support/server.js';
import { HEAD, runTests, startTests } from '../support/suite.js';

const read = (...names) => fs.readFileSync(path.join(...names), 'utf8');
const manual = read(checkout, 'docs/testing.md');
/** The snippets that start with the name of their file. */
const snippets = [...manual.matchAll(/^```[jt]s\n\/\/ (\S+)\n([^]*?)^```/gm)].map(
  ([, name, text]) => ({ [name]: text }),
);
const [sumTest, config, domTest, karmaConfig, ownCommandConfig, stubTest, mockTest] = snippets;
const sum = { ...sumTest, 'src/sum.ts': 'export const sum = (a: number, b: number) => a + b;' };

const project = files =>
  createFolder({
    'package.json': {},
    ...installed('@web/test-runner', 'barewire', 'chai', 'sinon', 'jquery', 'zepto'),
    ...files,
  });

function expectPassed({ code, output }, count) {
  expect(output).to.include(`| ${count} passed, 0 failed`);
  expect(code, output).to.equal(0);
}

describe('barewire --test', function () {
  this.timeout(120_000);

  it('answers for every environment, as the manual and the README show', async () => {
    const root = project({ ...sum, ...config, ...domTest });
    const { code, output, stdout } = await runTests(root, '--all-envs', '--coverage');
    const [, ending] = /^…\n([^]*?)```/m.exec(manual);
    expect(stdout.slice(-ending.length), output).to.equal(ending);
    expect(output)
      .to.include('outerWidth is not a function')
      .and.match(/test\/dom\.spec\.js:5:\d+/);
    expect(code).to.equal(1);
    for (const name of ['slim', 'default'])
      expect(read(root, 'coverage', name, 'lcov.info')).to.include('SF:src/sum.ts');
    expect(read(checkout, 'README.md'))
      .to.include(ending)
      .and.include(config['barewire.config.mjs']);
  });

  it(`runs the manual's stubs and mocks and a suite from Karma, and keeps no mock in the cache`, async () => {
    const odd = ['[id]', '(a)', '{a,b}', 'a*', 'a|b', 'é %20'].map(name => [
      `!${name}.test.js`,
      `it('runs', () => {});`,
    ]);
    const root = project({
      ...karmaConfig,
      ...stubTest,
      ...mockTest,
      ...Object.fromEntries(odd),
      ...installed('react', 'react-dom'),
      ...dep(`module.exports = 'kept-dependency';`),
      'src/api.js': 'export const fetchUser = async () => ({});',
      'src/greet.js': `import { fetchUser } from './api.js'; export const greet = async () => 'Hello, ' + (await fetchUser()).name;`,
      'src/banner.js': `import './api.js'; import 'analytics'; import { now } from './clock.js'; import { name, role } from './user.js'; import logo from './logo.svg';
        export const banner = () => { expect([now(), role, logo]).to.eql([0, 'admin', 'logo.svg']); return name(); };`,
      'src/user.js': `export const name = () => 'real', role = 'admin';`,
      'src/clock.js': '',
      'src/logo.svg': '<svg/>',
      'test/api.fake.js': value('only-in-a-mock'),
      'test/karma.spec.cjs': `it('has globals', function () { expect([require('dep'), this.timeout(), location.hostname]).to.eql(['kept-dependency', 5000, 'localhost']); });`,
      'src/view.jsx': `import { Suspense, useState } from 'react'; export const View = () => <Suspense>{useState('real')[0]}</Suspense>;`,
      'test/react.test.tsx': `${HEAD} import { createRoot } from 'react-dom/client'; import { flushSync } from 'react-dom'; import { View } from '../src/view';
        mock('react', async original => ({ ...(await original()), Suspense: ({ children }) => <b>{children}</b> }));
        it('holds JSX', () => { const node = document.createElement('p'); flushSync(() => createRoot(node).render(<View />)); expect(node.innerHTML).to.equal('<b>real</b>'); }).timeout(0);`,
      'src/plain.cjs': `module.exports = [require('./user.js'), require('./clock.js')];`,
      'test/plain.test.js': `${HEAD} import plain from '../src/plain.cjs'; import text from '../src/user.js'; import zero from '../src/clock.js';
        mock('../src/user.js', () => ''); mock('../src/clock.js', async () => 0); mock('dep', () => {});
        it('returns plain values', () => expect([...plain, text, zero]).to.eql(['', 0, '', 0]));
        it('must return', async () => expect(await import('dep').catch(error => error.message)).to.include('returned nothing')).timeout(0);`,
    });
    expectPassed(await runTests(root), 12);
    const cache = path.join(root, 'node_modules/.cache/barewire');
    const kept = fs
      .readdirSync(cache)
      .map(name => read(cache, name))
      .join();
    expect(
      ['kept-dependency', 'only-in-a-mock', 'barewire-mock'].filter(text => kept.includes(text)),
    ).to.eql(['kept-dependency']);

    write(root, { 'src/greet.js': `export const greet = () => 'edited';` });
    const { code, output } = await runTests(root, 'test/stub.test.js', 'test/karma.spec.cjs');
    expect(output).to.include('1 passed, 1 failed').and.include(`expected 'edited'`);
    expect(code).to.equal(1);
  });

  itInFull(
    'gives each file the focus and frames, and leaves a page that asks to stay',
    async () => {
      const root = project({
        ...installed('@web/test-runner-commands'),
        ...generate(4, n => [
          `${n}.test.js`,
          `import { sendMouse } from '@web/test-runner-commands';
        it('is in front', async () => {
          await sendMouse({ type: 'click', position: [1, 1] });
          addEventListener('beforeunload', event => event.preventDefault());
          for (let frame = 0; frame < 3; frame++) await new Promise(requestAnimationFrame);
          if (!document.hasFocus()) throw new Error('no focus');
        }).timeout(0);`,
        ]),
      });
      // The headless shell has no tabs to put one behind another.
      expectPassed(await runToEnd([CLI, '--test'], root, { CHROME_PATH: await findChromium() }), 4);
    },
  );

  it('follows a Vite config, greps titles, and fails where none matches', async () => {
    const root = project({
      ...installed('vite', '@web/test-runner-mocha'),
      'vite.config.js': `export default { base: '/app/', resolve: { alias: { '@': '/src' } }, define: { WORD: '"defined"' },
        plugins: [{ name: 'virtual', resolveId: id => (id === 'virtual:a' ? '\\0a' : null), load: id => (id === '\\0a' ? 'export default 1' : null) }] };`,
      'src/a.js': value('aliased'),
      'a.test.js': `${HEAD} import a from '@/a.js'; import n from 'virtual:a';
        describe('outer', () => { it('wanted', () => expect([a, WORD, n]).to.eql(['aliased', 'defined', 1])); it('other', () => expect.fail()); it.skip('left'); });`,
      'b.test.html': `<script type="module">import { runTests } from '@web/test-runner-mocha';
        runTests(() => { it('outer was here', () => {}); it('other', () => { throw 1; }); });</script>`,
    });
    const found = await runTests(root, '--grep', '^outer wa');
    expectPassed(found, 2);
    expect(found.output).to.not.include('skipped');
    const { code, stderr } = await runTests(root, 'a.test.js', '--grep', 'nothing');
    expect(stderr).to.include('No test matches "nothing"');
    expect(code).to.equal(1);
  });

  it('watches with no terminal, on loopback, with the options and plugins of a config', async () => {
    const root = project({
      'web-test-runner.config.mjs': `import { barewire } from 'barewire';
        const address = { name: 'address', serverStart: ({ server }) => console.log('on ' + server.address().address + ' ') };
        const reporter = { onTestRunFinished: ({ sessions }) => console.log('finished with ' + sessions[0].logs) };
        export default { hostname: 'localhost', rootDir: 'web', reporters: [reporter], plugins: [address, barewire({ environments: { one: { alias: { x: './x.js' } } } })] };`,
      'web/x.js': value('first'),
      'web/a.test.js': `import x from 'x'; it('logs', () => console.log(x));`,
    });
    const runner = await startTests(root, '--watch', '--env', 'one');
    await runner.printed(/finished with first/);
    expect(runner.output()).to.match(/on (?:127\.0\.0\.1|::1) /);
    write(root, { 'web/x.js': value('second') });
    await runner.printed(/finished with second/);
    write(root, { 'web/0.test.js': `it('logs', () => console.log('new'));` });
    await runner.printed(/finished with new/);
    runner.child.kill('SIGTERM');
    expect(await runner.closed).to.equal(0);
  });

  it("runs setup files and writes JUnit under the runner's config too", async () => {
    const root = project({
      'web-test-runner.config.mjs': 'export default {};',
      'barewire.config.json': { setupFiles: ['./setup.ts'] },
      'setup.ts': `beforeEach(() => { (globalThis as any).word = 'set'; });`,
      'a.test.js': `it('is set up', () => word.length);`,
    });
    const result = await runTests(root, '--junit', 'out/tests.xml');
    expectPassed(result, 1);
    expect(result.stdout).to.match(
      /^barewire runs @web\/test-runner, with web-test-runner\.config\.mjs\n/,
    );
    expect(read(root, 'out/tests.xml')).to.include(
      '<testcase classname="a.test.js" name="is set up"',
    );
  });

  it('says what is wrong before a browser starts', async () => {
    const root = project(sum);
    const failure = async (env, ...args) => {
      const { code, stdout, stderr } = await runToEnd([CLI, '--test', ...args], root, env);
      expect({ code, stdout }).to.eql({ code: 1, stdout: '' });
      return stderr;
    };
    expect(await failure({ CHROME_PATH: root })).to.include(
      `CHROME_PATH names ${root}, which is no file`,
    );
    expect(await failure({ CHROME_PATH: await findQuickestChromium() }, '--env', 'gone')).to.match(
      /^barewire: There is no environment "gone"\.\n.*\n$/,
    );
    expect(await runTests(root, '--shard', '2/2')).to.include({
      code: 0,
      stdout: 'No test file falls to this shard.\n',
    });
  });

  itInFull(`leaves the runner's own command working, as the manual shows`, async function () {
    if (RUNNER_HOST === 'Localhost') this.skip();
    const args = [WTR, '--port', await freePort(RUNNER_HOST), '--config', 'on-loopback.mjs'];
    const root = project({
      ...sum,
      ...ownCommandConfig,
      'on-loopback.mjs': `import config from './web-test-runner.config.mjs'; export default { ...config, hostname: '${RUNNER_HOST}' };`,
    });
    expectPassed(await runToEnd(args, root, { CHROME_PATH: await findQuickestChromium() }), 2);
  });
});
