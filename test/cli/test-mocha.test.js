// Suites with no config under `barewire test`, which its own runner gives to Mocha.
import { expect } from 'chai';
import { tryFirefox } from '../support/executables.js';
import { itInFull } from '../support/full.js';
import { CLI, runToEnd } from '../support/process.js';
import { createFolder, generate, installed } from '../support/project.js';
import { expectCounts, runTests } from '../support/suite.js';

const project = files => createFolder({ 'package.json': {}, ...files });
const WAITS = `it('waits', () => new Promise(done => setTimeout(done, 200)));`;

describe('a suite with no config', function () {
  this.timeout(120_000);

  it('needs no package, and gives each file a fresh realm, storage and the focus', async () => {
    const root = project({
      'count.js': 'let count = 0; export const next = () => ++count;',
      ...generate(6, n => [
        `${n}.test.js`,
        `import { next } from './count.js';
        it('is alone', async () => {
          await new Promise(requestAnimationFrame);
          const found = [next(), [].left, localStorage.length, document.cookie, document.hasFocus()].join();
          if (found !== '1,,0,,true') throw new Error(found);
          Array.prototype.left = localStorage.left = 1;
          document.cookie = 'left=1';
          customElements.define('only-once', class extends HTMLElement {});
        }).timeout(0);`,
      ]),
    });
    const result = await runTests(root);
    expectCounts(result, '6 passed, 0 failed');
    expect(result.stdout).to.match(/^barewire runs Mocha, with no config\n/);
  });

  it('is red for a file with no test, for what nobody catches, and for leaving the page', async () => {
    const result = await runTests(
      project({
        ...installed('sinon'),
        'none.test.js': `describe('a', () => {});`,
        'rejects.test.js': `it('loads', () => void Promise.reject(new Error('no rows')));`,
        'throws.test.js': `throw new Error('too soon');`,
        'hook.test.js': `before(() => { throw new Error('no setup'); }); it('runs', () => {});`,
        'reloads.test.js': `it('reloads', done => location.reload()).timeout(0);`,
        'hash.test.js': `it('clicks', () => { document.body.innerHTML = '<a href="#">a</a>'; document.querySelector('a').click(); }); ${WAITS}`,
        'foreign.test.js': `beforeAll(() => {});`,
        'back.test.js': `it('goes back', done => { history.pushState(1, '', '/a'); onpopstate = () => done(); history.back(); }).timeout(0);`,
        'clock.test.js': `import sinon from 'sinon'; it('fakes', () => void sinon.useFakeTimers());`,
      }),
    );
    expectCounts(result, '5 passed, 0 failed, 6 files with errors');
    expect(result.output)
      .to.include('none.test.js:\n  × This file declares no test.')
      .and.include(
        'A promise was rejected in or before "loads", and nobody handled it: Error: no rows',
      )
      .and.match(/Error: too soon\s+at .*throws\.test\.js:1:7/)
      .and.include('"before all" hook for "runs": Error: no setup')
      .and.include('No config of Karma, Vitest or Jest was found')
      .and.include('The page was left in or before "reloads"');
  });

  itInFull('runs in Firefox', async function () {
    const firefox = tryFirefox() ?? this.skip();
    const root = project({
      'bin/firefox': { link: firefox },
      'a.test.ts': `it('is there', () => { if (!navigator.userAgent.includes('Firefox')) throw new Error(); });`,
    });
    const env = { PATH: `${root}/bin`, CHROME_PATH: '', CHROME_BIN: '' };
    expectCounts(await runToEnd([CLI, 'test'], root, env), '1 passed, 0 failed');
  });
});
