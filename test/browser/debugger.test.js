import { SourceMap } from 'node:module';
import { decode } from '@jridgewell/sourcemap-codec';
import { expect } from 'chai';
import { transform } from 'esbuild';
import { open } from '../support/browser.js';
import { defer } from '../support/cleanup.js';
import { dep, esm, pkg } from '../support/project.js';
import { until } from '../support/server.js';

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
    const paused = () => until(() => pauses.shift());
    /** Calls `halt()`, and evaluates an expression at each of its pauses. */
    async function watch(...expressions) {
      await tab.page.evaluate('setTimeout(halt)');
      const values = [];
      for (const expression of expressions) {
        const { callFrameId } = await paused();
        const question = { callFrameId, expression, returnByValue: true };
        values.push((await devTools.send('Debugger.evaluateOnCallFrame', question)).result.value);
        await devTools.send('Debugger.resume');
      }
      return values;
    }
    return { devTools, mapOf, paused, watch };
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

  const WRITTEN = {
    'own.js': `import { n } from './n.js'; export default () => { n; n; debugger; };\n`,
    'cyclic.js': `import './cyclic.js';\r\nimport {\r\n  n,\r\n} from './n.js'; export default function () { [n]; debugger; }`,
    'own.cjs': `module.exports = () => { process.env.NODE_ENV; debugger; };`,
    'with-glob.js': `export default () => { import.meta.glob('./n.*');\n debugger; };`,
    'node_modules/dep/index.js': `'use strict';\nmodule.exports = () => { debugger; };\n//# sourceMappingURL=lost.map\n`,
    'node_modules/dep/plain.js': `var halting = function () { debugger; };`,
  };
  for (const [name, text] of Object.entries(WRITTEN)) {
    it(`shows ${name} as it is written, with a pause in its place`, async () => {
      const tab = await open(
        `import halt from './${name}'; window.halt = halt; export default 1;`,
        {
          ...dep(''),
          [name]: text,
          'n.js': 'export let n = 0; export const up = () => n++;',
        },
      );
      const { devTools, mapOf, paused } = await debug(tab);
      await tab.page.evaluate('setTimeout(halt)');
      const { lineNumber, columnNumber } = (await paused()).location;
      await devTools.send('Debugger.resume');
      const map = await mapOf(name);
      const { originalSource, originalLine, originalColumn } = map.findEntry(
        lineNumber,
        columnNumber,
      );
      expect([originalSource, map.payload.sourcesContent]).to.deep.equal([`/${name}`, [text]]);
      expect(text.split('\n')[originalLine].slice(originalColumn)).to.match(/^debugger/);
    });
  }

  it('shows the value of a live import, also after a change and through a barrel', async () => {
    const tab = await open(
      `import { n, up } from './barrel.js'; import { size, grow } from 'dep';
       window.halt = () => { debugger; up(); grow(); size; debugger; }; export default 1;`,
      {
        'barrel.js': `export * from './n.js';`,
        'n.js': 'export let n = 0; export const up = () => n++;',
        ...dep('exports.size = 4; exports.grow = () => exports.size++;'),
      },
    );
    expect(await (await debug(tab)).watch('[n, size]', '[n, size]')).to.deep.equal([
      [0, 4],
      [1, 5],
    ]);
  });

  it('shows the values of imports in a cycle', async () => {
    const tab = await open(`import './a.js'; export default 1;`, {
      'a.js': `import { b } from './b.js'; export const a = 'a'; await 0; window.halt = () => { debugger; stop(); };`,
      'b.js': `import { a } from './a.js'; export const b = 'b'; window.stop = () => { debugger; };`,
    });
    expect(await (await debug(tab)).watch('b', 'a')).to.deep.equal(['b', 'a']);
  });

  it('catches up after a long loop of writes', async () => {
    const tab = await open(
      `import { n, up } from './n.js'; window.halt = () => { debugger; };
       for (let at = 0; at < 50000; at++) up(); export default 1;`,
      { 'n.js': 'export let n = 0; export const up = () => n++;' },
    );
    expect(await (await debug(tab)).watch('n')).to.deep.equal([50000]);
  });

  it('runs no getter of CommonJS to show it, until the module reads it', async () => {
    const tab = await open(
      `import { lazy } from 'dep'; window.halt = () => { debugger; lazy; debugger; }; export default 1;`,
      dep(`window.runs = 0; Object.defineProperty(exports, 'lazy', { get: () => ++runs });`),
    );
    expect(await (await debug(tab)).watch('[typeof lazy, runs]', '[lazy, runs]')).to.deep.equal([
      ['function', 0],
      [1, 1],
    ]);
  });

  it("gives the reader of a live import no name from a package's map", async () => {
    const original = `import { count } from 'dep'; export default other => other + count.n;`;
    const { code, map } = await transform(original, {
      minify: true,
      sourcemap: true,
      format: 'esm',
    });
    const lib = pkg('lib', esm, {
      'index.js': `${code}//# sourceMappingURL=index.js.map`,
      'index.js.map': map,
    });
    const tab = await open(`import 'lib'; export default 1;`, {
      ...lib,
      ...dep('exports.count = {};'),
    });
    const served = await (await debug(tab)).mapOf('node_modules/lib/index.js');
    const namesAt = (each, name) =>
      decode(each.mappings)[0]
        .filter(segment => segment[3] === original.lastIndexOf(name))
        .map(segment => each.names[segment[4]]);
    expect(namesAt(JSON.parse(map), 'count')).to.deep.equal(['count']);
    expect(namesAt(served.payload, 'count')).to.deep.equal([undefined]);
    expect(namesAt(served.payload, 'other')).to.deep.equal(['other']);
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
