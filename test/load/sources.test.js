import { SourceMap } from 'node:module';
import { expect } from 'chai';
import { open, run } from '../support/browser.js';
import { dep, installed, pkg } from '../support/project.js';
import { serve } from '../support/server.js';

const tsconfig = compilerOptions => ({ 'tsconfig.json': { compilerOptions } });

describe('TypeScript and JSX', () => {
  it('load under every extension, and under the name of their output', async () => {
    const files = {
      'a.mts': 'export default 1 as number;',
      'b.tsx': 'export default (<b />).type as string;',
      'c.jsx': 'export default (<></>).props;',
      'd.cts': 'const d: number = 4; module.exports = d;',
      ...installed('react'),
    };
    const main = `import a from './a.mjs'; import b from './b.js'; import c from './c'; import d from './d.cjs';
      export default [a, b, c, d];`;
    expect(await run(main, files, { main: 'main.ts' })).to.deep.equal([1, 'b', {}, 4]);
  });

  it('support enums, namespaces, parameter properties and `export =`', async () => {
    const files = {
      'a.ts': `export enum E { A = 1 } export namespace N { export const b = 2; } export class C { constructor(public c = 3) {} }`,
      'b.ts': `import a = require('./c.cjs'); export = a + 1;`,
      'c.cjs': 'module.exports = 3;',
      'types.ts': 'export interface T {}',
    };
    const main = `import { E, N, C } from './a'; import b from './b'; import { T } from './types'; export * from './types';
      export default [E.A, N.b, new C().c, b] as T;`;
    expect(await run(main, files, { main: 'main.ts' })).to.deep.equal([1, 2, 3, 4]);
  });

  it("follow tsconfig's JSX settings", async () => {
    const main = { main: 'main.tsx' };
    const classic = tsconfig({ jsx: 'react', jsxFactory: 'h' });
    const automatic = {
      ...tsconfig({ jsx: 'react-jsx', jsxImportSource: 'dep' }),
      ...dep('', { 'jsx-runtime.js': `exports.jsx = tag => 'auto ' + tag;` }),
    };
    expect(
      await run(`const h = (tag: string) => 'h ' + tag; export default <p />;`, classic, main),
    ).to.equal('h p');
    expect(await run(`export default <p />;`, automatic, main)).to.equal('auto p');
  });

  it("follow tsconfig's decorator and class-field settings, also from a package that it extends", async () => {
    const main = `const seen: string[] = []; const note = (_: object, key: string) => void seen.push(key);
      class A { @note a = 1; b?: number; } export default [seen, Object.keys(new A())];`;
    const base = useDefineForClassFields => ({
      'tsconfig.json': { extends: 'base/tsconfig.json' },
      ...pkg('base', {}, tsconfig({ experimentalDecorators: true, useDefineForClassFields })),
    });
    expect(await run(main, base(false), { main: 'main.ts' })).to.deep.equal([['a'], ['a']]);
    expect(await run(main, base(true), { main: 'main.ts' })).to.deep.equal([['a'], ['a', 'b']]);
  });

  it('come with a source map that leads to the right line', async () => {
    const source = `import type { A } from 'a';\ninterface B {\n  b: A;\n}\nimport 'dep';\n\nthrow new Error();\n`;
    const { text } = await (await serve({ 'a.ts': source, ...dep('') })).get('/a.ts');
    const map = new SourceMap(JSON.parse(atob(/base64,(.*)/.exec(text)[1])));
    const line = text.split('\n').findIndex(each => each.startsWith('throw'));
    expect(map.findEntry(line, 0)).to.include({ originalSource: 'a.ts', originalLine: 6 });
  });

  it('report a syntax error at its place in the source', async () => {
    const tab = await open(`import './a'; export default 1;`, {
      'a.ts': `const é = 1;\nlet b: = 2;`,
    });
    expect(await tab.error()).to.include('a.ts:2:8');
  });
});

describe('assets', () => {
  it("rebase a style sheet's URLs, and apply its conditional imports", async () => {
    const files = pkg(
      'theme',
      {},
      {
        'css/a.css': `@import url(b.css) print; @import 'c.css' screen; body { background-image: url(../img/a.png?v=1) }`,
        'css/b.css': 'body { top: 1px }',
        'css/c.css': 'body { left: 2px }',
        'img/a.png': '',
      },
    );
    const main = `import 'theme/css/a.css'; const { backgroundImage, top, left } = getComputedStyle(document.body);
      export default [backgroundImage.replace(location.origin, ''), top, left];`;
    expect(await run(main, files)).to.deep.equal([
      'url("/node_modules/theme/img/a.png?v=1")',
      'auto',
      '2px',
    ]);
  });

  it('stay plain files for fetch and link', async () => {
    const files = { 'a.css': '@import "b.css";', 'a.json': '{ "a": 1 }' };
    const server = await serve(files);
    for (const [name, text] of Object.entries(files))
      expect((await server.get(`/${name}`)).text).to.equal(text);
  });

  it('are found by new URL() in a package, and as a worker with no extension', async () => {
    const main = `const ask = worker => new Promise(done => (worker.onmessage = ({ data }) => done(data)));
      export default [
        await (await fetch(new URL('dep/a.txt', import.meta.url))).text(),
        await ask(new Worker(new URL('./w', import.meta.url), { type: 'module' })),
        ...[new URL('dep', import.meta.url), new URL('dep/b.txt', import.meta.url)].map(url => url.pathname),
      ];`;
    const files = {
      ...dep('', { 'a.txt': 'text', 'b.txt': '' }),
      'dep/b.txt': '',
      'w.ts': 'postMessage(1 as number); export {};',
    };
    expect(await run(main, files)).to.deep.equal(['text', 1, '/dep', '/dep/b.txt']);
  });

  it('give their URL when they are neither script, JSON nor CSS', async () => {
    const main = `import url from './a.svg'; export default await (await fetch(url)).text();`;
    expect(await run(main, { 'a.svg': '<svg/>' })).to.equal('<svg/>');
  });
});
