// Suites for Jest under `barewire test`.
import fs from 'node:fs';
import path from 'node:path';
import { expect } from 'chai';
import { CLI, runToEnd } from '../support/process.js';
import { findQuickestChromium } from '../support/executables.js';
import { checkout, dep, installed, write } from '../support/project.js';
import { createFrameworkSuite, expectCounts, runTests } from '../support/suite.js';

const project = (files, config) =>
  createFrameworkSuite({
    'package.json': { jest: { testEnvironment: 'jsdom', ...config } },
    ...files,
  });
const inJest = root =>
  runToEnd(
    [
      path.join(checkout, 'node_modules/jest/bin/jest.js'),
      '--ci',
      '-i',
      '--no-cache',
      '--no-watchman',
    ],
    root,
  );

describe('a suite for Jest', function () {
  this.timeout(120_000);

  it("has mocks of every kind and jsdom's habits, as under Jest itself", async () => {
    const uses = `const greet = require('~/greet'); const api = require('~/api');`;
    const root = project(
      {
        ...dep(`module.exports = 'real';`),
        '__mocks__/dep.js': `module.exports = 'manual';`,
        'setup.js': `expect.extend({ toBeLoud: text => ({ pass: text.endsWith('!') }) });`,
        'text.js': `exports.process = text => ({ code: 'module.exports = ' + JSON.stringify(text) });`,
        'src/a.md': 'loud!',
        'src/api.js': `exports.name = () => 'real'; exports.role = 'admin';`,
        'src/greet.js': `const api = require('./api'); module.exports = () => api.name() + ' ' + api.role;`,
        'factory.test.js': `${uses} jest.mock('./src/api', () => ({ ...jest.requireActual('./src/api'), name: () => 'fake' }));
          jest.mock('absent', () => 1, { virtual: true });
          it('hoists', () => expect([greet(), require('absent'), require('dep')]).toEqual(['fake admin', 1, 'manual']));`,
        'automatic.test.js': `${uses} jest.mock('~/api');
          it('mocks', () => { expect(greet()).toBe('undefined admin'); expect(api.name).toHaveBeenCalledTimes(1); });`,
        'late.test.js': `it.each(['a', 'b'])('mocks %s late', word => {
            jest.resetModules(); jest.doMock('~/api', () => ({ name: () => word, role: '' }));
            expect(require('~/greet')()).toBe(word + ' ');
          });
          it('keeps a mock while it isolates', () => {
            jest.doMock('~/api', () => ({})); const outer = require('~/api');
            jest.isolateModules(() => expect(require('~/api')).toBe(outer));
          });
          it('has transforms and matchers', () => expect(require('~/a.md')).toBeLoud());
          it('fakes', () => { jest.useFakeTimers({ now: 0 }); setTimeout(() => {}, 9000); jest.runAllTimers(); expect(Date.now()).toBe(9000); });`,
        'jsdom.test.js': `it('has its page', () => expect([location.href, innerWidth, document.body.innerHTML]).toEqual(['http://localhost/', 1024, '']));
          it('styles a loose node', () => { const node = document.createElement('p'); node.style.display = 'none'; expect(getComputedStyle(node).display).toBe('none'); });
          it('submits from a button', () => {
            document.body.innerHTML = '<form><button></button></form>'; const heard = jest.fn(); document.body.addEventListener('submit', heard);
            document.querySelector('button').dispatchEvent(new Event('submit', { bubbles: true })); expect(heard).toHaveBeenCalledTimes(1);
          });
          it('assigns what jsdom lacks', () => { navigator.clipboard = { a: 1 }; expect(navigator.clipboard).toEqual({ a: 1 }); });
          it('fakes a touch', () => expect(new TouchEvent('touchstart', { touches: [{ clientX: 1 }] }).touches[0].clientX).toBe(1));`,
        'src/leave.js': `module.exports = () => window.location.assign(location.search + window.btoa('a'));`,
        'location.test.js': `it('replaces it', () => {
            delete window.location; window.location = { search: '?', assign: jest.fn() };
            require('~/leave')(); expect(global.location.assign).toHaveBeenCalledWith('?YQ==');
            window.document = {}; expect(document.nodeType).toBe(9);
          });`,
      },
      {
        moduleNameMapper: { '^~/(.*)$': '<rootDir>/src/$1' },
        setupFilesAfterEnv: ['./setup.js'],
        transform: {
          '\\.md$': './text.js',
          '\\.js$': path.join(checkout, 'node_modules/babel-jest'),
        },
      },
    );
    expectCounts(await runTests(root), '13 passed, 0 failed');
    expect((await inJest(root)).output).to.include('13 passed, 13 total');
  });

  it('writes snapshots that Jest accepts, and changes them only when asked', async () => {
    const root = project({
      'word.js': `module.exports = 'one';`,
      'a.test.js': `const word = require('./word');\n\nit('keeps', () => {\n  expect({ word }).toMatchSnapshot();\n  expect(word).toMatchInlineSnapshot();\n});\n`,
    });
    const read = name => fs.readFileSync(path.join(root, name), 'utf8');
    expectCounts(await runTests(root, '--update-snapshots'), '1 passed, 0 failed');
    write(root, { 'word.js': `module.exports = 'two';` });
    expectCounts(await runTests(root), '0 passed, 1 failed');
    expect(read('__snapshots__/a.test.js.snap')).to.include('"word": "one"');
    expectCounts(await runTests(root, '--update-snapshots'), '1 passed, 0 failed');
    expect(read('a.test.js')).to.include('expect(word).toMatchInlineSnapshot(`"two"`);');
    expect((await inJest(root)).output).to.include('2 passed, 2 total');
  });

  it("gives a page the variables of its global setup, and none of the shell's", async () => {
    const root = project(
      {
        'global.js': `module.exports = () => { process.env.WORD = 'set'; process.env.TZ = 'Asia/Tokyo'; };`,
        'a.test.js': `it('reads', () => expect([process.env.WORD, process.env.TOKEN, new Date(0).getHours()]).toEqual(['set', undefined, 9]));`,
      },
      { globalSetup: './global.js' },
    );
    const env = { TOKEN: 'hidden', CHROME_PATH: await findQuickestChromium() };
    expectCounts(await runToEnd([CLI, 'test'], root, env), '1 passed, 0 failed');
  });

  it("names a failure's own line, by the map that a transform returns", async () => {
    const esbuild = JSON.stringify(path.join(checkout, 'node_modules/esbuild'));
    const root = project(
      {
        'compile.js': `exports.process = (text, sourcefile) => require(${esbuild}).transformSync(text, { loader: 'ts', sourcemap: 'external', sourcefile });`,
        'a.test.ts': `type A = 1;\n\n\nit('fails', () => {\n\n  throw new Error();\n});`,
      },
      { transform: { '\\.ts$': './compile.js' } },
    );
    expect((await runTests(root)).output).to.include('(a.test.ts:6:9)');
  });

  it('runs ES modules that no transform touches', async () => {
    const root = project({
      'package.json': { type: 'module', jest: { testEnvironment: 'jsdom', transform: {} } },
      ...installed('@jest/globals'),
      'a.js': 'export default await 1;',
      'a.test.js': `import { expect, it, jest } from '@jest/globals'; import a from './a.js'; it('waits', () => expect(jest.fn(() => a)()).toBe(1));`,
    });
    expectCounts(await runTests(root), '1 passed, 0 failed');
  });

  it('runs with Jasmine where the config asks for it, and names a time-out', async () => {
    const files = {
      'a.test.js': `it('runs', () => expect(1).toBe(1)); it('waits', done => {}, 50);`,
    };
    for (const testRunner of ['jest-circus/runner', 'jest-jasmine2']) {
      const result = await runTests(
        project({ ...files, ...installed('jest-jasmine2', 'jest-circus') }, { testRunner }),
      );
      expectCounts(result, '1 passed, 1 failed');
      expect(result.output).to.match(/timeout.* 50 ms|50 ms timeout/);
    }
  });

  it('names a file that needs Node, and a function that it lacks', async () => {
    const result = await runTests(
      project({
        'a.test.js': `/** @jest-environment node */ it('runs', () => {});`,
        'b.test.js': `it('reads', () => require('fs').readFileSync('a')); it('mocks', () => jest.enableAutomock());`,
      }),
    );
    expectCounts(result, '0 passed, 2 failed, 1 file with errors');
    expect(result.output)
      .to.include('a.test.js needs Node: its environment is "node"')
      .and.include('b.test.js needs Node: it uses fs.readFileSync')
      .and.include('barewire does not support jest.enableAutomock()');
  });

  it('stops at a setting that it cannot follow', async () => {
    const { code, stderr } = await runTests(project({}, { automock: true }));
    expect(stderr).to.include('package.json has the setting "automock"');
    expect(code).to.equal(1);
  });
});
