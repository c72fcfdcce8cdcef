import { SourceMap } from 'node:module';
import { expect } from 'chai';
import { defer } from '../support/cleanup.js';
import { transform } from 'esbuild';
import { open, run } from '../support/browser.js';
import { itInFull } from '../support/full.js';
import { dep, esm, generate, html, pkg, value } from '../support/project.js';
import { until } from '../support/server.js';

const logging = name => `(globalThis.log ??= []).push('${name}'); export {};`;

/** A package of sixty modules, each of which holds the package's name. */
const library = name =>
  pkg(name, esm, {
    ...generate(60, n => [`m${n}.js`, value(`${name} ${n}`)]),
    'index.js':
      Array.from({ length: 60 }, (_, n) => `import './m${n}.js';`).join('') + logging(name),
  });

/** The text of all that a tab has fetched. */
async function received({ requests, server }) {
  const paths = requests.map(url => url.slice(server.origin.length));
  return (await Promise.all(paths.map(path => server.get(path)))).map(({ text }) => text).join();
}

describe('packs', () => {
  it('bring a page in a few requests, and only the edited part again', async () => {
    const tab = await open(`import 'big'; export { default } from './own.js';`, {
      ...library('big'),
      'own.js': value(1),
    });
    await tab.result();
    expect(tab.requests.length).to.be.below(7);
    const before = tab.requests.filter(url => url.includes('/pack/'));
    const { headers } = await tab.server.get(before[0].slice(tab.server.origin.length));
    expect(headers['cache-control']).to.include('immutable');
    tab.server.write({ 'own.js': value(2) });
    expect(await (await tab.reload()).result()).to.equal(2);
    const fresh = tab.requests.filter(url => !before.includes(url));
    expect(await received({ ...tab, requests: fresh })).to.not.include('big 7');
  });

  it('bring what an import() adds at the call, and nothing twice', async () => {
    const main = `import 'first'; window.later = [() => import('./route.js'), name => import(name)]; export default log;`;
    const files = {
      ...library('first'),
      ...library('second'),
      ...library('third'),
      'route.js': `import 'first'; import 'second';`,
    };
    const tab = await open(main, files);
    expect(await tab.result()).to.deep.equal(['first']);
    await tab.page.waitForLoadState('networkidle');
    expect(await received(tab))
      .to.include('first 7')
      .and.not.include('second 7');
    for (const [call, name] of [
      ['later[0]()', 'second'],
      [`later[1]('third')`, 'third'],
    ]) {
      tab.requests.length = 0;
      expect(await tab.page.evaluate(`${call}.then(() => log.at(-1))`)).to.equal(name);
      expect(tab.requests.length).to.be.below(4);
      expect(await received(tab))
        .to.include(`${name} 7`)
        .and.not.include('first 7');
    }
  });

  it('bring a worker in a few requests', async () => {
    const main = `const worker = new Worker('./job.js', { type: 'module' }); worker.postMessage('early');
      export default await new Promise(done => (worker.onmessage = ({ data }) => done(data)));`;
    const files = {
      ...library('big'),
      'job.js': `import 'big'; onmessage = ({ data }) => postMessage([data, log]);`,
    };
    const paths = [];
    const count = (ctx, next) => (paths.push(ctx.path), next());
    expect(await run(main, files, { config: { middleware: [count] } })).to.deep.equal([
      'early',
      ['big'],
    ]);
    expect(paths.filter(path => path.includes('/big/'))).to.deep.equal([]);
  });

  it('run before DOMContentLoaded, and in order with a module from elsewhere', async () => {
    const remote = `data:text/javascript,${logging('remote')}`;
    const main = `import './a.js'; import "${remote}"; import './b.js';
      addEventListener('DOMContentLoaded', () => (window.result = { value: log }));`;
    const files = { 'a.js': logging('a'), 'b.js': logging('b'), 'run.js': `import './main.js';` };
    expect(await run(main, files)).to.deep.equal(['a', 'remote', 'b']);
  });

  it('give an inline script live bindings', async () => {
    const script = `import { n, up, loop } from './main.js'; const seen = [n]; up(); seen.push(n); loop(() => seen.push(n)); window.result = { value: seen };`;
    const main = `export let n = 0; export function up() { n++\n[1].at(0) } export function loop(see) { for (n of [5, 6]) see() }`;
    const page = { 'index.html': html('', `<script type="module">${script}</script>`) };
    expect(await run(main, page)).to.deep.equal([0, 1, 5, 6]);
  });

  itInFull('hold a chain of 5,000 modules', async () => {
    const files = generate(5000, n => [
      `m${n}.js`,
      n < 4999 ? `import n from './m${n + 1}.js'; export default n + 1;` : value(1),
    ]);
    expect(await run(`export { default } from './m0.js';`, files)).to.equal(5000);
  });

  it('name the line of a syntax error', async () => {
    const broken = statement =>
      open(`export { default } from 'dep';`, dep(`${statement}\n\nconst a = 1 +* 2;`));
    expect(await (await broken('export default 1;')).error()).to.include(
      'node_modules/dep/index.js:3:14',
    );
    expect(await (await broken('module.exports = 1;')).error()).to.equal(
      `/node_modules/dep/index.js:3: Unexpected token '*'`,
    );
  });

  it('run nothing where an import names no export, and say where it is', async () => {
    const tab = await open(`import './a.js';\nimport { lable } from './b.js';`, {
      'a.js': logging('a'),
      'b.js': 'export const label = 1;',
      'run.js': `import './main.js';`,
    });
    expect(await tab.error())
      .to.include('main.js:2:23: cannot import "lable"')
      .and.include('Did you mean "label"?');
    expect(await tab.page.evaluate('window.log')).to.equal(undefined);
  });
});

describe('a packed module in the debugger', () => {
  async function debug(tab) {
    await tab.result();
    const devTools = await tab.page.context().newCDPSession(tab.page);
    defer(() => devTools.detach());
    const [scripts, pauses] = [[], []];
    devTools.on('Debugger.scriptParsed', script => scripts.push(script));
    devTools.on('Debugger.paused', ({ callFrames }) => pauses.push(callFrames[0]));
    await devTools.send('Debugger.enable');
    const mapOf = async name => {
      const { sourceMapURL } = scripts.find(({ url }) => url === tab.server.url + name);
      return new SourceMap(JSON.parse((await tab.server.get(sourceMapURL)).text));
    };
    return { devTools, mapOf, paused: () => until(() => pauses.shift()) };
  }

  it('stops at a breakpoint that is set by URL and line, also after a reload', async () => {
    const files = {
      'a.js': `import { rate } from './b.js';\n\nexport default function total(count) {\n  return rate * count;\n}\n`,
      'b.js': 'export const rate = 3;',
    };
    const tab = await open(`import total from './a.js'; export default total(2);`, files);
    const { devTools, paused } = await debug(tab);
    await devTools.send('Debugger.setBreakpointByUrl', {
      url: `${tab.server.url}a.js`,
      lineNumber: 3,
    });
    await tab.reload();
    const { callFrameId, functionName, location } = await paused();
    const { result } = await devTools.send('Debugger.evaluateOnCallFrame', {
      callFrameId,
      expression: '`${rate} ${count}`',
    });
    expect([functionName, location.lineNumber, location.columnNumber, result.value]).to.deep.equal([
      'total',
      3,
      2,
      '3 2',
    ]);
    await devTools.send('Debugger.resume');
    expect(await tab.result()).to.equal(6);
  });

  it('leads a pause back to its TypeScript, past imports that are read at each use', async () => {
    const files = {
      'a.ts': `import { n } from './b.js';\ninterface Unused {\n  n: number;\n}\nexport const stop = (): void => [n, n].forEach(() => { debugger; });\n`,
      'b.js': 'export let n = 0; export const up = () => n++;',
    };
    const tab = await open(
      `import { stop } from './a'; window.halt = stop; export default 1;`,
      files,
    );
    const { devTools, mapOf, paused } = await debug(tab);
    await tab.page.evaluate('setTimeout(halt)');
    const { lineNumber, columnNumber } = (await paused()).location;
    expect((await mapOf('a.ts')).findEntry(lineNumber, columnNumber)).to.include({
      originalSource: '/a.ts',
      originalLine: 4,
      originalColumn: files['a.ts'].split('\n')[4].indexOf('debugger'),
    });
    await devTools.send('Debugger.disable');
  });

  for (const pack of [true, false]) {
    it(`keeps the columns of a minified package's map (pack: ${pack})`, async () => {
      const original = `import { n } from 'dep';\nexport default () => {\n  console.log(n, n, n, process.env.NODE_ENV);\n  return new Error().stack;\n};`;
      const { code, map } = await transform(original, {
        minify: true,
        sourcemap: true,
        sourcefile: 'src/a.js',
      });
      const lib = pkg('lib', esm, {
        'index.js': `${code}//# sourceMappingURL=index.js.map`,
        'index.js.map': map,
      });
      const tab = await open(
        `import stack from 'lib'; export default stack();`,
        { ...lib, ...dep('exports.n = 1') },
        { options: { pack } },
      );
      const [, line, column] = /lib\/index.js:(\d+):(\d+)/.exec(await tab.result());
      const served = await (await debug(tab)).mapOf('node_modules/lib/index.js');
      expect(served.findEntry(line - 1, column - 1)).to.include({
        originalSource: '/node_modules/lib/src/a.js',
        originalLine: 3,
        originalColumn: 9,
      });
    });
  }
});
