// Suites for Vitest under `barewire test`.
import fs from 'node:fs';
import path from 'node:path';
import { expect } from 'chai';
import { runToEnd } from '../support/process.js';
import { checkout, write } from '../support/project.js';
import { createFrameworkSuite, expectCounts, runTests } from '../support/suite.js';

const HEAD = `import { expect, it, vi } from 'vitest';`;
const project = (files, test = '') =>
  createFrameworkSuite({
    'package.json': { type: 'module' },
    'vitest.config.js': `export default { resolve: { alias: { '@': '/src' } }, test: { ${test} } };`,
    ...files,
  });
const inVitest = root =>
  runToEnd([path.join(checkout, 'node_modules/vitest/vitest.mjs'), 'run'], root, { CI: '1' });

describe('a suite for Vitest', function () {
  this.timeout(120_000);

  it('has mocks of every kind, as under Vitest itself', async () => {
    const uses = `import { greet } from '@/greet'; import * as api from '@/api';`;
    const root = project({
      'src/api.ts': `export const user = (): string => 'real'; export const role = 'admin';`,
      'src/greet.ts': `import { user, role } from './api'; export const greet = () => user() + ' ' + role;`,
      'src/clock.ts': 'export const now = () => 1;',
      'src/__mocks__/clock.ts': 'export const now = () => 2;',
      'factory.test.ts': `${HEAD} ${uses} const { word } = vi.hoisted(() => ({ word: 'fake' }));
        vi.mock('./src/api', async original => ({ ...(await original()), user: () => word }));
        it('hoists', () => expect(greet()).toBe('fake admin'));`,
      'automatic.test.ts': `${HEAD} ${uses} import { now } from '@/clock'; vi.mock(import('@/api')); vi.mock('@/clock');
        it('mocks', async () => {
          expect([greet(), now(), (await vi.importActual('@/api')).user()]).toEqual(['undefined admin', 2, 'real']);
          expect(api.user).toHaveBeenCalledOnce();
        });`,
      'spy.test.ts': `${HEAD} ${uses} it('spies', () => { vi.spyOn(api, 'user').mockReturnValue('spy'); expect(greet()).toBe('spy admin'); });`,
      'late.test.ts': `${HEAD} it.each(['a', 'b'])('mocks %s late', async word => {
          vi.resetModules(); vi.doMock('@/api', () => ({ user: () => word, role: '' }));
          expect((await import('@/greet')).greet()).toBe(word + ' ');
        });`,
      'clock.test.ts': `${HEAD} it('fakes', async () => {
          vi.useFakeTimers({ now: 0 }); const late = vi.fn(); setTimeout(late, 9000); await vi.runAllTimersAsync();
          expect([late.mock.calls.length, Date.now()]).toEqual([1, 9000]);
        });
        it('stubs', () => { vi.stubEnv('WORD', 'a'); vi.stubGlobal('SIZE', 1); expect([import.meta.env.WORD, process.env.WORD, SIZE]).toEqual(['a', 'a', 1]); });`,
    });
    expectCounts(await runTests(root), '7 passed, 0 failed');
    expect((await inVitest(root)).output).to.include('7 passed (7)');
  });

  it('writes snapshots that Vitest accepts, and changes them only when asked', async () => {
    const root = project({
      'word.js': `export default 'one';`,
      'a.test.ts': `${HEAD}\nimport word from './word';\ntype A = 1;\n\nit('keeps', async () => {\n  expect({ word }).toMatchSnapshot();\n  expect(word).toMatchInlineSnapshot();\n  await expect(word).toMatchFileSnapshot('./kept.txt');\n});\n`,
    });
    const read = name => fs.readFileSync(path.join(root, name), 'utf8');
    expectCounts(await runTests(root, '--update-snapshots'), '1 passed, 0 failed');
    write(root, { 'word.js': `export default 'two';` });
    expectCounts(await runTests(root), '0 passed, 1 failed');
    expect(read('__snapshots__/a.test.ts.snap')).to.include('"word": "one"');
    expectCounts(await runTests(root, '--update-snapshots'), '1 passed, 0 failed');
    expect(read('a.test.ts')).to.include('expect(word).toMatchInlineSnapshot(`"two"`);');
    expect((await inVitest(root)).output).to.include('1 passed (1)');
  });

  it('runs each project with its setup, at the address that jsdom would have', async () => {
    const root = project(
      {
        'global.js': `export default ({ provide }) => provide('port', 7);`,
        'setup.js': `globalThis.word = 'set';`,
        'a/a.check.js': `import { inject } from 'vitest';
          it('is set up', () => expect([word, inject('port'), process.env.SIZE, location.href]).toEqual(['set', 7, 'big', 'http://localhost:3000/']));`,
        'b/b.test.js': `${HEAD} it('stays', () => { document.body.innerHTML = '<a href="/away">a</a>'; document.querySelector('a').click(); });
          it('is not set up', async () => { await new Promise(done => setTimeout(done, 100)); expect(globalThis.word).toBe(undefined); });`,
      },
      `projects: [{ test: { name: 'a', environment: 'jsdom', globals: true, include: ['a/*.check.js'], setupFiles: ['./setup.js'], globalSetup: ['./global.js'], env: { SIZE: 'big' } } },
        { test: { name: 'b', environment: 'jsdom' } }]`,
    );
    const result = await runTests(root);
    expectCounts(result, '3 passed, 0 failed');
    expect(result.stdout).to.match(/^barewire runs Vitest [\d.]+ \(a\), with vitest\.config\.js\n/);
  });

  it('gives packages what they expect under Node, and names what one lacks', async () => {
    const exports = {
      '.': { browser: './global.js', default: './index.js' },
      './node': { browser: null, default: './node.mjs' },
    };
    const result = await runTests(
      project({
        'node_modules/dep/package.json': { name: 'dep', exports },
        'node_modules/dep/global.js':
          'var Dep = (function (exports) { return exports; })({}, Missing);',
        'node_modules/dep/index.js': `exports.word = 'word'; exports.read = () => require('fs').readFileSync('a');`,
        'node_modules/dep/node.mjs': `import { createRequire } from 'module'; import { Server } from 'http'; class Unused extends Server {}
          export const { word } = createRequire(import.meta.url)('./index.js');`,
        'a.test.js': `${HEAD} import dep from 'dep'; import { word } from 'dep/node';
          it('loads', () => expect([dep.word, word]).toEqual(['word', 'word']));
          it('stubs', () => { vi.stubGlobal('location', { host: 'a' }); expect(window.location.host).toBe('a'); });
          it('drops', () => expect(new DragEvent('drop', { dataTransfer: { files: [1] } }).dataTransfer.files).toEqual([1]));
          it('reads a response by the next immediate', async () => {
            let value; new Response('1').json().then(read => (value = read));
            await new Promise(setImmediate); expect(value).toBe(1);
          });`,
        'b.test.js': `${HEAD} import dep from 'dep'; it('reads', () => dep.read());`,
      }),
    );
    expectCounts(result, '4 passed, 1 failed, 1 file with errors');
    expect(result.output).to.include(
      'This file needs Node: a package that it loads uses fs.readFileSync.',
    );
  });

  it('follows a workspace file, and gives a suite for the browser mode its sheets and viewport', async () => {
    const result = await runTests(
      project({
        'vitest.workspace.ts': `export default [{ test: { browser: { enabled: true, viewport: { width: 500, height: 400 } } } }] as object[];`,
        'a.css': 'body { margin: 0 }',
        'a.test.js': `${HEAD} import './a.css'; it('measures', () => expect([document.body.offsetWidth, innerHeight]).toEqual([500, 400]));`,
        'b.test.js': `${HEAD} import { page } from 'vitest/browser'; it('clicks', () => page);`,
      }),
    );
    expectCounts(result, '1 passed, 0 failed, 1 file with errors');
    expect(result.output).to.include('barewire does not support "vitest/browser"');
  });

  it('names each file that needs Node, and runs the others', async () => {
    const result = await runTests(
      project({
        'a.test.js': `// @vitest-environment node\n${HEAD} it('runs', () => {});`,
        'b.test.js': `${HEAD} import { readFileSync } from 'node:fs'; it('reads', () => readFileSync('a'));`,
        'c.test.js': `${HEAD} it('runs', () => {});`,
      }),
    );
    expectCounts(result, '1 passed, 1 failed, 1 file with errors');
    expect(result.output)
      .to.include('a.test.js needs Node: its environment is "node"')
      .and.include('b.test.js needs Node: it uses fs.readFileSync');
  });

  it('stops at a setting that it cannot follow', async () => {
    const { code, stderr } = await runTests(project({}, `includeSource: ['src/*.js']`));
    expect(stderr).to.include('vitest.config.js has the setting "test.includeSource"');
    expect(code).to.equal(1);
  });
});
