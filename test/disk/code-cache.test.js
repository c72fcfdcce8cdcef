import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { expect } from 'chai';
import { CLI, runToEnd } from '../support/process.js';
import { checkout, createFolder, write } from '../support/project.js';

const loader = () => ({
  'dist/code-cache.cjs': fs.readFileSync(path.join(checkout, 'dist/code-cache.cjs'), 'utf8'),
});
const bundle = word => ({
  'dist/a.cjs': `exports.say = async () => (await __import('node:util')).format('%s', '${word}');`,
});

/** Prints what the bundle says. With an argument, it then stays until that file exists. */
const MAIN = `
  const { say } = require('./dist/code-cache.cjs').loadBundle(new URL('./dist/a.cjs', require('url').pathToFileURL(__filename)));
  say().then(console.log);
  const wait = () => require('fs').existsSync(process.argv[2]) || setTimeout(wait, 20);
  if (process.argv[2]) wait();`;

/** Every timer fires at once, so a save has come by the end. */
const HASTY_MAIN = `globalThis.setTimeout = run => (run(), { unref() {} }); ${MAIN}`;

const cacheFileIn = (root, name = 'a.cjs') =>
  path.join(root, `node_modules/.cache/bytecode/${name}-${process.version}-${process.arch}`);

describe('the bytecode of barewire itself', () => {
  it('is kept, and is not used once it is damaged or its source has changed', () => {
    const root = createFolder({
      'main.cjs': MAIN,
      ...loader(),
      ...bundle('one'),
    });
    const run = (...args) =>
      execFileSync(process.execPath, ['main.cjs', ...args], {
        cwd: root,
        encoding: 'utf8',
        timeout: 25_000,
      });
    const cacheFile = cacheFileIn(root);
    expect(run(cacheFile)).to.equal('one\n');
    const kept = fs.readFileSync(cacheFile);
    expect(kept.includes('one')).to.equal(true);
    expect(run()).to.equal('one\n');

    fs.writeFileSync(cacheFile, kept.toString('latin1').replace('one', 'bad'), 'latin1');
    expect(run()).to.equal('one\n');
    fs.writeFileSync(cacheFile, '');
    expect(run()).to.equal('one\n');

    // V8 would accept the old bytecode, since the length is the same.
    fs.writeFileSync(cacheFile, kept);
    write(root, bundle('two'));
    expect(run()).to.equal('two\n');
  });

  it('is good for the next start, although a server has since delayed the optimiser', () => {
    const server = `require('./dist/code-cache.cjs').tuneV8(); ${HASTY_MAIN}`;
    const root = createFolder({
      ...{ 'server.cjs': server, 'main.cjs': HASTY_MAIN },
      ...loader(),
      ...bundle('one'),
    });
    // Bytecode that V8 refuses is replaced by a new file.
    const inodeAfter = main => {
      execFileSync(process.execPath, [main], { cwd: root });
      return fs.statSync(cacheFileIn(root)).ino;
    };
    const first = inodeAfter('server.cjs');
    expect([inodeAfter('main.cjs'), inodeAfter('server.cjs')]).to.deep.equal([first, first]);
  });

  it('takes in what the first process has run between its first save and its end', () => {
    const root = createFolder({
      ...loader(),
      'dist/a.cjs': `exports.say = () => 'a text that only the bytecode of this function holds';`,
      // The first save comes at once and the later one never. The process ends after two seconds.
      'main.cjs': `
        let timers = 0;
        globalThis.setTimeout = run => (timers++ === 0 && run(), { unref() {} });
        performance.now = () => 2000;
        const url = new URL('./dist/a.cjs', require('url').pathToFileURL(__filename));
        const { say } = require('./dist/code-cache.cjs').loadBundle(url);
        console.log(require('fs').readFileSync(process.argv[2]).includes(say()));`,
    });
    const cacheFile = cacheFileIn(root);
    const early = execFileSync(process.execPath, ['main.cjs', cacheFile], { cwd: root });
    const late = fs.readFileSync(cacheFile).includes('only the bytecode of this function');
    expect([String(early), late]).to.deep.equal(['false\n', true]);
  });

  it('is kept for builds in a file of their own', async () => {
    const cacheFile = cacheFileIn(checkout, 'main.cjs-build');
    fs.rmSync(cacheFile, { force: true });
    const root = createFolder({
      'index.html': '<p>Hello</p>',
      // A build that ends at once keeps nothing, so this one waits for the first save.
      'barewire.config.mjs': `
        import fs from 'node:fs';
        for (let tries = 0; tries < 200 && !fs.existsSync(${JSON.stringify(cacheFile)}); tries++)
          await new Promise(resolve => setTimeout(resolve, 50));
        export default {};`,
    });
    const env = { NODE_DISABLE_COMPILE_CACHE: undefined };
    const { code, output } = await runToEnd([CLI, 'build'], root, env);
    expect([code, fs.existsSync(cacheFile)], output).to.deep.equal([0, true]);
  });

  it('is not kept under NODE_DISABLE_COMPILE_CACHE', () => {
    const isKept = value => {
      const root = createFolder({ 'main.cjs': HASTY_MAIN, ...loader(), ...bundle('one') });
      const env = { ...process.env, NODE_DISABLE_COMPILE_CACHE: value };
      execFileSync(process.execPath, ['main.cjs'], { cwd: root, env });
      return fs.existsSync(path.join(root, 'node_modules'));
    };
    expect([isKept(undefined), isKept('1')]).to.deep.equal([true, false]);
  });
});
