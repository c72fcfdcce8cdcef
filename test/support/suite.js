// Small projects for the real test runner.
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect } from 'chai';
import { runToEnd, WTR } from './process.js';
import { checkout, createFolder, installed } from './project.js';

export const HEAD = `import { expect } from 'chai'; import sinon from 'sinon'; import { mock, stubbable } from 'barewire/mock';`;

export function createSuite(files, options = {}, config = '') {
  const defaults = pathToFileURL(path.join(checkout, 'test/support/runner.js'));
  return createFolder({
    'package.json': {},
    ...installed('barewire', 'chai', 'sinon'),
    'web-test-runner.config.mjs': `import { barewire, testPage } from 'barewire'; import { runnerDefaults } from '${defaults}';
      export default { ...await runnerDefaults(), files: 'test/*.test.*', plugins: [barewire(${JSON.stringify(options)})], ${config} };`,
    ...files,
  });
}

export async function expectToPass(root, count, env) {
  const { code, output } = await runToEnd([WTR], root, env);
  expect(output, output).to.include(`${count} passed, 0 failed`);
  expect(code).to.equal(0);
  return output;
}
