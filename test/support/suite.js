// Small projects for the real test runner.
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect } from 'chai';
import { findQuickestChromium } from './executables.js';
import { CLI, start, runToEnd, WTR } from './process.js';
import { checkout, createFolder, installed } from './project.js';

export const HEAD = `import { expect } from 'chai'; import sinon from 'sinon'; import { mock, stubbable } from 'barewire/mock';`;

export function createSuite(files, options = {}, config = '') {
  const defaults = pathToFileURL(path.join(checkout, 'test/support/runner.js'));
  return createFolder({
    'package.json': {},
    ...installed('barewire', 'chai', 'sinon'),
    'web-test-runner.config.mjs': `import { barewire, testPage } from 'barewire'; import { runnerDefaults } from '${defaults}';
      export default { ...await runnerDefaults(), files: 'test/*.test.*', plugins: [barewire(${JSON.stringify(options)})],
        testFramework: { config: { timeout: 60_000 } }, testsStartTimeout: 60_000, browserStartTimeout: 60_000, ${config} };`,
    ...files,
  });
}

/** `barewire --test`, as a process. */
export const startTests = async (root, ...args) =>
  start([CLI, '--test', ...args], root, { CHROME_PATH: await findQuickestChromium() });

export const runTests = async (root, ...args) =>
  runToEnd([CLI, '--test', ...args], root, { CHROME_PATH: await findQuickestChromium() });

export async function expectToPass(root, count, env) {
  const { code, output } = await runToEnd([WTR], root, env);
  expect(output, output).to.include(`${count} passed, 0 failed`);
  expect(code).to.equal(0);
  return output;
}

export const karmaConfig = settings => ({
  'karma.conf.cjs': `module.exports = config => config.set(${settings});`,
});

/** A project that has the packages of every framework. */
export const createFrameworkSuite = files =>
  createFolder({
    'package.json': {},
    ...installed('karma', 'karma-mocha', 'karma-jasmine', 'karma-qunit', 'mocha', 'qunit'),
    ...installed('jest', 'jest-environment-jsdom', 'vitest', 'chai', 'jquery', 'zepto'),
    ...files,
  });

/** The run's summary has these counts, and its exit code agrees. */
export function expectCounts({ code, output }, counts) {
  expect(output, output).to.include(`| ${counts} |`);
  expect(code, output).to.equal(/ 0 failed(?!.*errors)/.test(counts) ? 0 : 1);
}
