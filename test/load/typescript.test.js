import { SourceMap } from 'node:module';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect } from 'chai';
import fc from 'fast-check';
import typescript from 'typescript';
import { open, run } from '../support/browser.js';
import { sized } from '../support/full.js';
import { CLI, runToEnd } from '../support/process.js';
import { createFolder, esm, html, installed, pkg, shell } from '../support/project.js';
import { serve, until } from '../support/server.js';
import { visitFolder } from '../support/static.js';
import { randomForm } from './random-namespaces.js';
import { FORMS, LIBRARY } from './typescript-forms.js';

const tsconfig = compilerOptions => ({ 'tsconfig.json': { compilerOptions } });

function compileWithTsc({ source, settings, extension }) {
  const { options } = typescript.convertCompilerOptionsFromJson(
    { target: 'es2024', module: 'preserve', ...settings },
    '.',
  );
  const fileName = `form.${extension}`;
  return typescript.transpileModule(source, { compilerOptions: options, fileName }).outputText;
}

/** A project whose `main.js` gives the value of each form by its title. */
function projectOf(forms, filesOf) {
  const entries = Object.entries(forms);
  const loaders = entries.map(
    ([title], n) => `[${JSON.stringify(title)}, () => import('./${n}/form.js')]`,
  );
  const files = entries.flatMap(([, form], n) =>
    Object.entries(filesOf(form)).map(([name, text]) => [`${n}/${name}`, text]),
  );
  return {
    ...Object.fromEntries(files),
    ...pkg(
      'tags',
      { ...esm, exports: { './jsx-runtime': './index.js' } },
      { 'index.js': 'export const jsx = (...all) => all, jsxs = jsx;' },
    ),
    'package.json': esm,
    'library.js': LIBRARY,
    'main.js': `const values = {};
      for (const [title, load] of [${loaders}]) values[title] = await load().then(module => JSON.stringify(module.default), String);
      export default values;`,
  };
}

const asWritten = ({ source, settings, extension }) => ({
  [`form.${extension}`]: source,
  ...tsconfig(settings),
});

async function valuesFromTsc(forms) {
  const root = createFolder(projectOf(forms, form => ({ 'form.js': compileWithTsc(form) })));
  const { default: values } = await import(pathToFileURL(path.join(root, 'main.js')));
  expect(Object.entries(values).filter(([, value]) => /^\w*Error/.test(value))).to.deep.equal([]);
  return values;
}

describe('forms of TypeScript, in a project with no `typescript`', () => {
  it('have the values that tsc gives them, in development', async () => {
    const { 'main.js': main, ...files } = projectOf(FORMS, asWritten);
    expect(await run(main, files)).to.deep.equal(await valuesFromTsc(FORMS));
  });

  it('have them where namespaces, members and shadows are put together at random', async () => {
    const forms = fc.sample(randomForm, {
      seed: 1,
      numRuns: Number(process.env.RANDOM_FORMS ?? sized(20, 60)),
    });
    const bySource = Object.fromEntries(forms.map(form => [form.source, form]));
    const { 'main.js': main, ...files } = projectOf(bySource, asWritten);
    expect(await run(main, files)).to.deep.equal(await valuesFromTsc(bySource));
  });

  it('have them in a build', async () => {
    const root = createFolder({ ...shell(), ...projectOf(FORMS, asWritten) });
    const { code, output } = await runToEnd([CLI, 'bundle'], root);
    expect(code, output).to.equal(0);
    const tab = await visitFolder(path.join(root, 'dist'));
    expect(await tab.result()).to.deep.equal(await valuesFromTsc(FORMS));
  });
});

describe('a file whose namespaces are rewritten', () => {
  it('has a source map that leads to each line and column', async () => {
    const lines = [
      'interface Unused {}',
      'export namespace A.B {',
      '  export let count: number = first();',
      '  export enum E { X = 1, Y = second(count) }',
      '}',
      'export namespace A.B { count += count; third(count); }',
    ];
    const { text } = await (await serve({ 'a.ts': lines.join('\n') })).get('/a.ts');
    const payload = JSON.parse(atob(/base64,(.*)/.exec(text)[1]));
    expect(payload).to.deep.include({ sources: ['a.ts'], sourcesContent: [lines.join('\n')] });
    const placeOf = (word, all) => {
      const line = all.findIndex(each => each.includes(word));
      return [line, all[line].indexOf(word)];
    };
    for (const word of ['first', 'second', 'third']) {
      const entry = new SourceMap(payload).findEntry(...placeOf(word, text.split('\n')));
      expect([entry.originalLine, entry.originalColumn], word).to.deep.equal(placeOf(word, lines));
    }
  });

  it('keeps the state of its components through an edit', async () => {
    const app = label => `import { useState } from 'react';
      namespace Text { export let label = '${label}'; } namespace Text { export const read = () => label; }
      export function App() { const [n, set] = useState(0); return <button onClick={() => set(n + 1)}>{Text.read()} {n}</button>; }`;
    const main = `import { createRoot } from 'react-dom/client'; import { App } from './app';
      createRoot(document.body.appendChild(document.createElement('div'))).render(<App />); export default 1;`;
    const files = {
      'app.tsx': app('old'),
      'package.json': { dependencies: { react: '*' } },
      ...installed('react', 'react-dom'),
    };
    const setup = { main: 'main.tsx', config: { watch: true } };
    const { page, server, result, followed } = await open(main, files, setup);
    await result();
    // An edit reloads a page that has not yet told the server what it holds.
    await followed();
    await page.click('button');
    server.write({ 'app.tsx': app('new') });
    await until(async () => (await page.textContent('button')).startsWith('new'));
    expect(await page.textContent('button')).to.equal('new 1');
  });
});

describe('a fault in a compiled file', () => {
  it('has its place, after any characters and whichever step finds it', async () => {
    const foreign = `// ${'日本語😀'.repeat(9)}\nconst s = 'é😀'; `;
    const faults = {
      'plain.ts': ['const b = ;', ';'],
      'unparsed.ts': ['namespace N { export let a = ; }', ';'],
      'twice.ts': ['namespace N { export let a = 1; a++; let twice; let twice; }', 'twice'],
      'decorated.ts': ['@d class A { m(@e b) {} }', '@e'],
      'tags.js': ['const b = <a></b>;', 'b>'],
    };
    const names = Object.keys(faults);
    const root = createFolder({
      ...shell(),
      ...Object.fromEntries(names.map(name => [name, foreign + faults[name][0]])),
      'package.json': {},
      'main.js': `${names.map(name => `import './${name}';`).join('')} export default 1;`,
    });
    const { output } = await runToEnd([CLI, 'check'], root);
    for (const [name, [code, mark]] of Object.entries(faults)) {
      const column = foreign.split('\n')[1].length + code.indexOf(mark) + 1;
      expect(output).to.include(`${name}:2:${column}:`);
    }
    expect(output).to.include('Unexpected token.').and.not.to.include('PARSE_ERROR');
  });

  it('ends no process where the file nests too deep', async () => {
    const deep = `${'['.repeat(50_000)}${']'.repeat(50_000)}`;
    const tab = await open(`import './a'; export default 1;`, {
      'a.ts': `namespace N { ${deep} }`,
    });
    expect(await tab.error())
      .to.include('a.ts:1:')
      .and.to.include('nests deeper');
  });

  it('is printed where the compiler only warns', async () => {
    const server = await serve({ 'a.tsx': 'export default <a key />;', ...installed('react') });
    expect((await server.get('/a.tsx')).status).to.equal(200);
    expect(server.log()).to.match(/a\.tsx: .*key/);
  });
});

describe('which files are compiled', () => {
  it('those with an extension in upper case', async () => {
    const files = {
      'a.TS': 'namespace N { export let a = 1; a++; } export default <number>N.a;',
      'b.TSX': 'export default (<b />).type as string;',
      'c.JS': 'export default (<i />).type;',
      'd.TS': 'const d = (_: any) => {}; @d class A {} export default typeof A;',
      ...installed('react'),
    };
    const main = `import a from './a.TS'; import b from './b.TSX'; import c from './c.JS'; import d from './d.TS'; export default [a, b, c, d];`;
    expect(await run(main, files)).to.deep.equal([2, 'b', 'i', 'function']);
  });

  it('JavaScript with JSX or a decorator, wherever that stands, and no other', async () => {
    const compiled = [
      '<a />;',
      'x = () => <a />;',
      'x = (\n  // Why.\r\n  <a />\n);',
      'x = /* Why. */ <></>;',
      'x = [...<É />];',
      'function* f() { yield <a />; }',
      'export default <a />;',
      '@d class A {}',
      '/* Why. */ @d class A {}',
      'x = [1, @d class {}];',
      'class A { @a.b() c; }',
      'class A { accessor b; }',
    ];
    const untouched = [
      'x = html`<a\n  @click=${f}>\n  <b>${y ? html`<i></i>` : z}</b>: <u></u></a>`;',
      'x = css`a {} @media print {}`;',
      `x = a <b; y = '(<a />)'; // = <a />`,
      '/** {@link x}\n * @type {a} accessor b */ x = 1;',
    ];
    const sources = [...compiled, ...untouched].map(source => `${source}\nimport.meta;`);
    const server = await serve(
      {
        ...Object.fromEntries(sources.map((source, n) => [`${n}.js`, source])),
        ...installed('react'),
      },
      { options: { pack: false } },
    );
    for (const [n, source] of sources.entries()) {
      const { status, text } = await server.get(`/${n}.js`, {
        'sec-fetch-dest': 'script',
        'sec-fetch-mode': 'cors',
      });
      expect([status, text.includes('sourceMappingURL')], text + source).to.deep.equal([
        200,
        n < compiled.length,
      ]);
    }
  });

  it('a classic script that could not be a module', async () => {
    const files = {
      'a.ts': 'var await: number = 1;',
      'index.html': html('<script src="a.ts"></script>'),
    };
    expect(await run(`export default window.await;`, files)).to.equal(1);
  });
});

describe('"jsx": "react-jsxdev"', () => {
  const files = {
    ...tsconfig({ jsx: 'react-jsxdev' }),
    ...installed('react'),
    'decorated.tsx': 'const d = () => {}; @d class A {} export default <b />;',
  };
  const main = `import b from './decorated'; export default [(<p />).type, b.type];`;

  it('holds in development', async () => {
    const { text } = await (await serve({ ...files, 'a.tsx': main })).get('/a.tsx');
    expect(text).to.include('jsxDEV');
  });

  it("gives way in a build, where React's runtime for it is empty", async () => {
    const root = createFolder({
      ...shell('main.tsx'),
      ...files,
      'main.tsx': main,
      'package.json': {},
    });
    expect(await runToEnd([CLI, 'bundle'], root)).to.include({ code: 0 });
    expect(await (await visitFolder(path.join(root, 'dist'))).result()).to.deep.equal(['p', 'b']);
  });

  it('gives way for a page that chooses an environment for production', async () => {
    const options = { environments: { live: { mode: 'production' } } };
    const setup = { main: 'main.tsx', options, path: '?barewire=live' };
    expect(await run(main, files, setup)).to.deep.equal(['p', 'b']);
  });
});
