import { createRequire, SourceMap } from 'node:module';
import path from 'node:path';
import { expect } from 'chai';
import { defer } from '../support/cleanup.js';
import { transform } from 'esbuild';
import fc from 'fast-check';
import { open, run } from '../support/browser.js';
import { createFolder, dep, esm, generate, html, pkg } from '../support/project.js';

const use = `export { default } from 'dep';`;

describe('CommonJS', () => {
  describe('beside Node', () => {
    const FILES = 6;
    const STEPS = [
      to => `log(require('./m${to}'));`,
      to => `exports.later${to} = () => log(require('./m${to}'));`,
      to => `if (log() % 2) log(require('./m${to}.js'));`,
      to => `try { log(require('./m${to}')); } catch (error) { log(error.message); }`,
      to => `log(require('./m' + ${to}));`,
      to => `exports.v${to} = log();`,
      to => `module.exports = { swapped: ${to} };`,
      to => `if (log() % 3 === 0) throw new Error('thrown ${to}');`,
      () => `try { require('./absent'); } catch (error) { log(error.code); }`,
      () => `if (log() % 4 === 0) return;`,
    ];
    const step = fc
      .tuple(fc.constantFrom(...STEPS), fc.nat(FILES - 1))
      .map(([make, to]) => make(to));
    const graph = fc.array(fc.array(step, { minLength: 1, maxLength: 6 }), {
      minLength: FILES,
      maxLength: FILES,
    });

    const filesOf = (bodies, at) => ({
      ...generate(FILES, n => [
        `g${at}/m${n}.js`,
        `const log = require('./log')('m${n}');\n${bodies[n].join('\n')}\nlog('end');`,
      ]),
      [`g${at}/log.js`]: `const lines = [];
        module.exports = Object.assign(name => value => lines.push(name + ' ' + JSON.stringify(value)), { lines });`,
      [`g${at}/index.js`]: `const { lines } = require('./log');
        const attempt = work => { try { work(); } catch (error) { lines.push(error.message); } };
        for (const load of [() => require('./m0'), () => require('./m1'), () => require('./m0')])
          attempt(() => Object.values(load()).forEach(each => typeof each === 'function' && attempt(each)));
        module.exports = lines;`,
    });

    it('runs generated graphs in the same order, with the same values', async () => {
      const graphs = fc.sample(graph, { seed: 3, numRuns: 60 });
      const index = `module.exports = [${graphs.map((_, at) => `require('./g${at}')`)}];`;
      const files = dep(index, Object.assign({}, ...graphs.map(filesOf)));
      const expected = createRequire(path.join(createFolder(files), 'main.js'))('dep');
      expect(expected.flat().length).to.be.above(500);
      expect(await run(use, files)).to.deep.equal(expected);
    });
  });

  const transpiled = dep(
    `Object.defineProperty(exports, '__esModule', { value: true }); exports.default = 1;`,
  );
  for (const [interop, main, expected] of [
    ['auto', 'main.js', 1],
    ['auto', 'main.mjs', { default: 1 }],
    ['node', 'main.js', { default: 1 }],
    ['babel', 'main.mjs', 1],
  ]) {
    it(`gives ${main} the default ${JSON.stringify(expected)} under interop "${interop}"`, async () => {
      expect(await run(use, transpiled, { main, options: { interop } })).to.deep.equal(expected);
    });
  }

  it('runs `new require(…)()` as Node does', async () => {
    const files = {
      ...dep('module.exports = () => 1;'),
      'a.cjs': `module.exports = new require('dep')();`,
    };
    expect(await run(`export { default } from './a.cjs';`, files)).to.equal(1);
  });

  it('keeps a namespace up to date, and runs no getter that nobody asked for', async () => {
    const main = `import * as all from 'dep'; import { add } from 'dep'; add();
      export default [all.late, Object.keys(all), globalThis.read ?? 0];`;
    const index = `exports.add = () => (exports.late = 1);
      Object.defineProperty(exports, 'costly', { enumerable: true, get: () => (globalThis.read = 1) });`;
    expect(await run(main, dep(index))).to.deep.equal([1, ['add', 'costly', 'default', 'late'], 0]);
  });

  it('lets a module mix import and require', async () => {
    const main = `import a from './a.js'; export default [a, require('dep').n];`;
    expect(await run(main, { 'a.js': 'export default 1', ...dep('exports.n = 2') })).to.deep.equal([
      1, 2,
    ]);
  });

  it('takes a file that guards against a missing `module` for CommonJS', async () => {
    for (const guard of ['module || {}', `typeof module === 'object' ? module : {}`])
      expect(await run(use, dep(`var module = ${guard}; module.exports = 1;`))).to.equal(1);
  });

  it('offers the common parts of module and require', async () => {
    const index = `const id = require.resolve('./n'); const first = require('./n'); delete require.cache[id];
      module.exports = [first, module.require('./n'), require.main === module, module.loaded, module.children.length];`;
    const n = 'module.exports = globalThis.n = (globalThis.n ?? 0) + 1;';
    expect(await run(use, dep(index, { 'n.js': n }))).to.deep.equal([1, 2, false, false, 2]);
  });

  it('brings Buffer and the built-ins, to the files that use them only', async () => {
    const index = `module.exports = [Buffer.from('hi').toString('hex'), require('node:path').join('a', '../b'),
      require('url').parse('/a?b').query, require('util').format('%d', 1), typeof require('stream').Readable];`;
    const main = `import a from 'dep'; export default [a, 'Buffer' in globalThis];`;
    expect(await run(main, dep(index))).to.deep.equal([['6869', 'b', 'b', '1', 'function'], false]);
    const plain = await open(use, dep('module.exports = 1'), { options: { pack: false } });
    await plain.result();
    expect(plain.requests.join()).to.not.match(/buffer|process/);
  });

  it('warns when a built-in with no browser version is read', async () => {
    const tab = await open(use, dep(`module.exports = typeof require('fs').readFileSync;`));
    expect(await tab.result()).to.equal('undefined');
    expect(tab.messages.join()).to.include('read fs.readFileSync');
  });

  it("shows the page the mode and nothing of the server's environment", async () => {
    const files = dep(
      `const { env } = process; module.exports = [env, 'process.env.NODE_ENV', __N__];`,
    );
    const options = { mode: 'production', define: { __N__: '1 + 1' } };
    expect(await run(use, files, { options })).to.deep.equal([
      { NODE_ENV: 'production' },
      'process.env.NODE_ENV',
      2,
    ]);
  });

  it('reads Latin-1 comments, CRLF and a path with accents', async () => {
    const latin = Buffer.from('/* \xa9 Jos\xe9 */\r\nmodule.exports = 1 // \xe9', 'latin1');
    expect(
      await run(use, dep(`module.exports = require('./é ü/a b')`, { 'é ü/a b.js': latin })),
    ).to.equal(1);
  });

  it('tells formats apart in a linked package', async () => {
    const files = {
      ...pkg(
        'linked',
        esm,
        { 'a.js': 'globalThis.mode = typeof this;', 'b.cjs': 'this.b = 1' },
        'libs/linked',
      ),
      'node_modules/linked': { link: '../libs/linked' },
    };
    const main = `import 'linked/a.js'; import { b } from 'linked/b.cjs'; export default [globalThis.mode, b];`;
    expect(await run(main, files)).to.deep.equal(['undefined', 1]);
  });

  it('asks for the "globals" option where a plain script sets several', async () => {
    const tab = await open(use, dep('var A = 1; var B = 2;'));
    expect(await tab.error()).to.match(/A, B\.\nName one of them in the "globals" option/);
  });

  it("keeps a minified package's source map right", async () => {
    const original = `module.exports = () => {\n  const unused = 1;\n  throw new Error('boom');\n};`;
    const { code, map } = await transform(original, {
      minify: true,
      sourcemap: true,
      sourcefile: 'src/boom.js',
    });
    const files = dep(`${code}//# sourceMappingURL=index.js.map`, { 'index.js.map': map });
    const tab = await open(
      `import boom from 'dep'; let stack; try { boom(); } catch (e) { stack = e.stack; } export default stack;`,
      files,
    );
    const [, line, column] = /dep\/index.js:(\d+):(\d+)/.exec(await tab.result());

    const devTools = await tab.page.context().newCDPSession(tab.page);
    defer(() => devTools.detach());
    const scripts = [];
    devTools.on('Debugger.scriptParsed', script => scripts.push(script));
    await devTools.send('Debugger.enable');
    const { sourceMapURL } = scripts.find(({ url }) => url.endsWith('/node_modules/dep/index.js'));
    const served = new SourceMap(JSON.parse((await tab.server.get(sourceMapURL)).text));
    expect(served.findEntry(line - 1, column - 1)).to.include({
      originalSource: '/node_modules/dep/src/boom.js',
      originalLine: 2,
      originalColumn: 8,
    });
  });

  it('names the directive to change where a policy forbids eval', async () => {
    const policy = `<meta http-equiv="Content-Security-Policy" content="script-src 'self'">`;
    const tab = await open(use, { ...dep('module.exports = 1'), 'index.html': html(policy) });
    expect(await tab.error()).to.include(`Add 'unsafe-eval' to the script-src directive`);
  });
});
