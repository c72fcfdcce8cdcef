// Each flag of `barewire test`, with each framework.
import fs from 'node:fs';
import path from 'node:path';
import { expect } from 'chai';
import { itInFull } from '../support/full.js';
import { write } from '../support/project.js';
import {
  createFrameworkSuite,
  expectCounts,
  karmaConfig,
  runTests,
  startTests,
} from '../support/suite.js';

const MODULES = `import $ from 'jquery'; import { twice } from '../src/twice.js';`;
const bdd = head => (group, title, body) =>
  `${head} describe('${group}', () => { it('${title}', () => { ${body} }); });`;
const karma = framework =>
  karmaConfig(
    `{ frameworks: ['${framework}'], files: [require.resolve('jquery'), 'src/*.js', 'test/*.js'] }`,
  );
const TWICE = 'function twice(n) {\n  if (n > 9) {\n    return 0;\n  }\n  return n * 2;\n}\n';

const FRAMEWORKS = {
  Mocha: { test: bdd(MODULES), source: `export ${TWICE}` },
  "Karma's mocha": { test: bdd(''), source: TWICE, files: karma('mocha') },
  "Karma's jasmine": { test: bdd(''), source: TWICE, files: karma('jasmine') },
  "Karma's qunit": {
    test: (group, title, body) =>
      `QUnit.module('${group}'); QUnit.test('${title}', assert => { ${body}; assert.ok(true); });`,
    source: TWICE,
    files: karma('qunit'),
  },
  Vitest: {
    test: bdd(MODULES),
    source: `export ${TWICE}`,
    files: { 'vitest.config.js': `export default { test: { globals: true } };` },
  },
  Jest: {
    test: bdd(`const $ = require('jquery'); const twice = require('../src/twice.js');`),
    source: `module.exports = ${TWICE}`,
    files: { 'jest.config.json': { testEnvironment: 'jsdom' } },
  },
};

for (const [name, { test, source, files }] of Object.entries(FRAMEWORKS))
  describe(`barewire test with ${name}`, function () {
    this.timeout(120_000);
    const project = () =>
      createFrameworkSuite({
        ...files,
        'barewire.config.json': {
          setupFiles: ['./setup.js'],
          environments: { slim: { alias: { jquery: 'zepto' } } },
        },
        'setup.js': 'globalThis.FOUR = 4;',
        'src/twice.js': source,
        'test/a.test.js': test('sums', 'twice <2>', 'if (twice(2) !== FOUR) throw new Error();'),
        'test/b.test.js': test('sizes', 'measures', `$('<p>').outerWidth()`),
      });
    const read = (...names) => fs.readFileSync(path.join(...names), 'utf8');

    it('runs setup files, and reports coverage and JUnit for each environment', async () => {
      const root = project();
      const { code, stdout, output } = await runTests(root, '--all-envs', '--coverage', '--junit');
      expect(stdout, output).to.match(
        /\nslim {2}1 passed, 1 failed\ndefault {2}2 passed, 0 failed\n$/,
      );
      expect(output)
        .to.include(`barewire runs ${name}`)
        .and.match(/test\/b\.test\.js:1:\d+/);
      expect(code).to.equal(1);
      expect(read(root, 'junit-slim.xml'))
        .to.match(/name="sums twice &#60;2&#62;" time="[\d.]+"><\/testcase>/)
        .and.match(/name="sizes measures" time="[\d.]+"><failure message="[^"]*outerWidth/);
      const lcov = read(root, 'coverage/default/lcov.info');
      expect(lcov.match(/^SF:.*/gm)).to.eql(['SF:src/twice.js']);
      expect(lcov.match(/(?<=^DA:)\d+(?=,0$)/gm)).to.eql(['3', '4']);
      expect(read(root, 'coverage/default/lcov-report/twice.js.html')).to.include('return n * 2');
    });

    it('narrows a run with --grep, --shard and a file', async () => {
      const root = project();
      const slim = (...args) => runTests(root, '--env', 'slim', ...args);
      expectCounts(await slim('--grep', '^sums tw'), '1 passed, 0 failed');
      expectCounts(await slim('--shard', '1/2'), '1 passed, 0 failed');
      expectCounts(await slim('--shard', '2/2'), '0 passed, 1 failed');
      expectCounts(await slim('!test/b.test.js'), '1 passed, 0 failed');
    });

    itInFull('runs a new file and an edit under --watch', async () => {
      const root = project();
      const run = await startTests(root, '--watch');
      await run.printed(/2 passed, 0 failed[^]*Waiting/);
      write(root, { 'test/c.test.js': test('new', 'fails', `throw new Error('the new one')`) });
      await run.printed(/the new one[^]*1 failed[^]*Waiting/);
      write(root, { 'src/twice.js': source.replace('return n * 2', `throw new Error('edited')`) });
      await run.printed(/Error: edited/);
      run.child.kill('SIGINT');
      expect(await run.closed).to.equal(0);
    });
  });
