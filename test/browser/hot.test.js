import { once } from 'node:events';
import fs from 'node:fs';
import path from 'node:path';
import { expect } from 'chai';
import fc from 'fast-check';
import { WebSocket } from 'ws';
import { defer } from '../support/cleanup.js';
import { BLUE, COLOR, openHot, TEXT, watch } from '../support/hot.js';
import { CLI, start } from '../support/process.js';
import { createFolder, dep, html, installed, shell, value, write } from '../support/project.js';
import { freePort, serve, until } from '../support/server.js';

const OVERLAY = `(document.querySelector('barewire-overlay')?.shadowRoot.querySelector('.location').textContent ?? 'none')`;
const sheet = (color, name = 'a.css') => ({ [name]: `body { color: ${color} }` });
const link = name => ({ 'index.html': html(`<link rel="stylesheet" href="${name}">`) });
const label = text => ({ 'label.js': `export const label = '${text}';` });
const view = (from, more = 'import.meta.hot.accept();') => ({
  'view.js': `import { label } from '${from}'; document.body.textContent = label; ${more}`,
});

describe('hot updates', () => {
  for (const [which, packages] of Object.entries({ 'a new': {}, 'an old': dep('') }))
    it(`keep a page that lacks an optional package, when a cache appears in ${which} node_modules`, async () => {
      const optional = { 'optional.cjs': `try { require('absent'); } catch {}` };
      const tab = await openHot(`import './optional.cjs'; import './view.js'`, {
        ...view('./label.js'),
        ...label('one'),
        ...optional,
        ...packages,
      });
      tab.save({ 'node_modules/.other/cache': '', ...label('two') });
      await tab.shows(TEXT, 'two');
      tab.save(label('three'));
      await tab.shows(TEXT, 'three');
      expect(await tab.isKept()).to.equal(true);
    });

  const SHEETS = {
    'an imported sheet': [`import './a.css'`, sheet('red'), sheet('blue')],
    'a linked sheet': ['', { ...link('a.css'), ...sheet('red') }, sheet('blue')],
    'an @import of a linked sheet': [
      '',
      { ...link('b.css'), 'b.css': `@import 'a.css';`, ...sheet('red') },
      sheet('blue'),
    ],
    'an @import of an imported sheet': [
      `import './b.css'`,
      { 'b.css': `@import 'a.css';`, ...sheet('red') },
      sheet('blue'),
    ],
    'a partial of a linked sheet': [
      '',
      {
        ...installed('sass'),
        ...link('b.scss'),
        'b.scss': `@use 'a';`,
        ...sheet('red', '_a.scss'),
      },
      sheet('blue', '_a.scss'),
    ],
    'a CSS module': [
      `import s from './a.module.css'; document.body.className = s.a`,
      { 'a.module.css': '.a { color: red }' },
      { 'a.module.css': '.a { color: blue }' },
    ],
    'a new import, in its place in the cascade': [
      `import './view.js'`,
      {
        'view.js': `import './a.css'; import './c.css'; import.meta.hot.accept();`,
        ...sheet('blue'),
        ...sheet('green', 'b.css'),
        ...sheet('red', 'c.css'),
      },
      { 'view.js': `import './b.css'; import './a.css'; import.meta.hot.accept();` },
    ],
  };
  for (const [name, [main, files, change]] of Object.entries(SHEETS)) {
    it(`swaps ${name}`, async () => {
      const tab = await openHot(main, files);
      tab.save(change);
      await tab.shows(COLOR, BLUE);
      expect(await tab.isKept()).to.equal(true);
    });
  }

  for (const pack of [true, false]) {
    it(`climbs through a barrel and a cycle (pack: ${pack})`, async () => {
      const files = {
        ...view('./index.js'),
        ...label('one'),
        'index.js': `export * from './label.js'; export * from './b.js';`,
        'b.js': `import { label } from './index.js'; export const b = () => label;`,
        ...dep('export const d = "d";'),
      };
      const tab = await openHot(`import './view.js'`, files, { pack });
      tab.save({ 'label.js': `import { d } from 'dep'; export const label = 'two' + d;` });
      await tab.shows(TEXT, 'twod');
      expect(await tab.isKept()).to.equal(true);
    });
  }

  it('has accept in all forms, dispose, data, prune and events', async () => {
    const self = (n, head = '') =>
      `${head} const { hot } = import.meta; export const n = ${n}; hot.accept(next => log.push('self ' + next.n + ' ' + hot.data.was)); hot.dispose(data => (data.was = n));`;
    const tab = await openHot(
      `import './a.js'; import './b.js'; import './c.js'; import './self.js'; const { hot } = import.meta;
       hot.accept('./a', next => log.push('a ' + next.default)); hot.accept(['./b.js', './c.js'], all => log.push(all.map(each => each?.default ?? '-').join()));
       hot.on('vite:afterUpdate', ({ updates }) => log.push(updates[0].acceptedPath))`,
      {
        'a.js': value(1),
        'b.js': value(1),
        'c.js': value(1),
        'self.js': self(1, `import './old.js';`),
        'old.js': `import.meta.hot.prune(() => log.push('pruned'));`,
      },
    );
    const steps = [
      [{ 'a.js': value(2) }, ['a 2', '/a.js']],
      [{ 'c.js': value(3) }, ['-,3', '/c.js']],
      [{ 'self.js': self(4) }, ['pruned', 'self 4 1', '/self.js']],
    ];
    for (const [change, expected] of steps) {
      tab.save(change);
      await tab.shows('log', expected);
      await tab.page.evaluate('log.length = 0');
    }
  });

  it('passes an update on after invalidate, and gives import() the new module', async () => {
    const refusing = text => ({
      'label.js': `export const label = '${text}'; import.meta.hot.accept(() => import.meta.hot.invalidate());`,
    });
    const tab = await openHot(`await import('./view.js')`, {
      'view.js': `document.body.textContent = (await import('./label.js')).label; import.meta.hot.accept();`,
      ...refusing('one'),
    });
    tab.save(refusing('two'));
    await tab.shows(TEXT, 'two');
    expect(await tab.isKept()).to.equal(true);
  });

  const RELOADS = {
    'no module accepts': [{ ...view('./label.js', ''), ...label('one') }, label('two')],
    'a dependency changes': [
      { ...view('dep'), ...dep(`export const label = 'one';`) },
      dep(`export const label = 'two';`),
    ],
    'hot is false': [
      { ...view('./label.js', 'import.meta.hot?.accept();'), ...label('one') },
      label('two'),
      { hot: false },
    ],
    'a worker has the module too': [
      {
        ...view(
          './label.js',
          `await new Promise(done => (new Worker('/job.js', { type: 'module' }).onmessage = done)); import.meta.hot.accept();`,
        ),
        'job.js': `import './label.js'; postMessage(1);`,
        ...label('one'),
      },
      label('two'),
    ],
  };
  for (const [name, [files, change, options]] of Object.entries(RELOADS)) {
    it(`reloads where ${name}`, async () => {
      const tab = await openHot(`import './view.js'`, files, options);
      tab.save(change);
      await tab.shows(TEXT, 'two');
      expect(await tab.isKept()).to.equal(false);
    });
  }

  it('shows a fault, keeps running, and recovers', async () => {
    const tab = await openHot(`import './view.js'`, { ...view('./label.js'), ...label('one') });
    const faults = [
      ['export const label = ;', 'label.js:1:22'],
      [`import 'gone'; export const label = 1;`, 'label.js:1:8'],
      ['export const other = 1;', 'view.js:1:23'],
      ['export const label = null.x;', ''],
    ];
    for (const [text, place] of faults) {
      tab.save({ 'label.js': text });
      await tab.shows(`[${OVERLAY}, ${TEXT}]`, [place, 'one']);
    }
    tab.save(label('two'));
    await tab.shows(`[${OVERLAY}, ${TEXT}, window.kept]`, ['none', 'two', true]);
  });

  it("keeps React's state through edits to a component and a hook, and an error in between", async () => {
    const counter = body => ({
      'Counter.tsx': `import { useCount } from './count'; export function Counter() { const [n, up] = useCount(); return <button onClick={up}>${body} {n}</button>; }`,
    });
    const hook = step => ({
      'count.js': `import { useState } from 'react'; export function useCount() { const [n, set] = useState(0); return [n * ${step}, () => set(n + 1)]; }`,
    });
    const tab = await openHot(
      `import { createRoot } from 'react-dom/client'; import { Counter } from './Counter'; createRoot(document.body.appendChild(document.createElement('p'))).render(<Counter />)`,
      {
        ...installed('react', 'react-dom'),
        'package.json': { dependencies: { react: '*' } },
        ...counter('one'),
        ...hook(1),
      },
    );
    await tab.page.click('button');
    tab.save(counter('two'));
    await tab.shows(TEXT, 'two 1');
    tab.save(counter('<'));
    await tab.shows(`${OVERLAY}.split(':')[0]`, 'Counter.tsx');
    tab.save({ ...counter('three'), ...hook(10) });
    await tab.shows(`[${OVERLAY}, ${TEXT}]`, ['none', 'three 10']);
  });

  it('prints a line for each update, and reloads after a restart', async () => {
    const root = createFolder({
      ...shell(),
      'main.js': `import './view.js'; export default 1;`,
      ...view('./label.js'),
      ...label('one'),
    });
    const args = [CLI, '--port', await freePort()];
    const server = start(args, root);
    const tab = await watch((await server.printed(/Page +(\S+)/))[1]);
    write(root, label('two'));
    await server.printed(/label\.js: updated/);
    write(root, { 'main.js': `import './view.js'; export default 2;` });
    await server.printed(/main\.js: reloaded, since no module accepts it/);
    await tab.becomes(2);
    await tab.followed();
    server.child.kill('SIGINT');
    await server.closed;
    write(root, label('three'));
    start(args, root);
    await tab.shows(TEXT, 'three');
  });

  it('prints the line for a file that was saved while the page was loading', async () => {
    const server = await serve(
      {
        'main.js': `import './view.js'; export default 1;`,
        ...view('./label.js'),
        ...label('one'),
      },
      { config: { watch: true } },
    );
    const page = (await server.get('/', { accept: 'text/html' })).text;
    const [, generation] = /data-barewire-hot="([^"]*)"/.exec(page);
    const socket = new WebSocket(`${server.origin.replace('http', 'ws')}/wds`);
    defer(() => socket.terminate());
    const send = message => socket.send(JSON.stringify(message));
    socket.on('message', text => {
      const { type, number } = JSON.parse(text);
      if (type === 'barewire:update')
        send({ type: 'barewire:outcome', number, outcome: 'updated' });
    });
    await once(socket, 'open');
    send({ type: 'barewire:hold', generation, variant: '', modules: [['/label.js', 'older']] });
    await until(() => server.log().includes('label.js: updated'), server.log);
  });

  describe('after an edit that reloaded the page', () => {
    const view = (imports, text) =>
      `${imports} document.body.textContent = ${text}; import.meta.hot.accept();`;
    const reloadBy = async (tab, files) => {
      await tab.page.evaluate('window.kept = true');
      tab.save(files);
      await until(async () => !(await tab.isKept()));
      await tab.result();
      await tab.followed();
    };

    it('bring a module back as it is now', async () => {
      const withNote = view(`import note from './note.js';`, 'note');
      const tab = await openHot(`import './view.js'`, {
        'view.js': withNote,
        'note.js': value('old'),
      });
      await reloadBy(tab, {
        'view.js': view('', `'none'`),
        'index.html': html('<title>2</title>'),
      });
      tab.save({ 'note.js': value('new'), 'view.js': view('', `'still none'`) });
      await tab.shows(TEXT, 'still none');
      tab.save({ 'view.js': withNote });
      await tab.shows(TEXT, 'new');
    });

    it('follow an import that this edit added', async () => {
      const tab = await openHot(`import './view.js'`, {
        'view.js': view('', `'none'`),
        'note.js': value('first'),
      });
      await reloadBy(tab, {
        'view.js': view(`import note from './note.js';`, 'note'),
        'index.html': html('<title>2</title>'),
      });
      // Only the importer can tell that this is a fault.
      tab.save({ 'note.js': 'export const other = 1;' });
      await tab.shows(`${OVERLAY}.split(':')[0]`, 'view.js');
    });
  });

  it('shows what a fresh load would, after any series of edits in two environments', async function () {
    this.timeout(90_000);
    const names = ['a', 'b', 'c', 'slim'];
    const state = Object.fromEntries(
      names.map(name => [name, { n: 0, imports: [], extension: 'js' }]),
    );
    const fileOf = name => `${name}.${state[name].extension}`;
    const textOf =
      name => `${state[name].imports.map(other => `import { show as ${other} } from './${other}';`).join('')}
      export const show = depth => '${name}${state[name].n}' + (depth < 2 ? [${state[name].imports}].map(each => each(depth + 1)).join('') : '');`;
    const expected = (name, depth = 0) =>
      name +
      state[name].n +
      (depth < 2 ? state[name].imports.map(other => expected(other, depth + 1)).join('') : '');
    const tab = await openHot(
      `import './view.js'`,
      {
        'view.js': `import { show } from 'first'; document.body.textContent = show(0); import.meta.hot.accept();`,
        ...Object.fromEntries(names.map(name => [fileOf(name), textOf(name)])),
      },
      { alias: { first: './a' }, environments: { slim: { alias: { first: './slim' } } } },
    );
    const slim = await watch(`${tab.server.url}?barewire=slim`);
    const edit = fc.record({
      name: fc.constantFrom(...names),
      imports: fc.subarray(names),
      way: fc.constantFrom('write', 'write', 'rename', 'delete', 'extension', 'typo'),
      pause: fc.constantFrom(0, 2, 20),
    });
    let count = 0;
    for (const series of fc.sample(fc.array(edit, { minLength: 1, maxLength: 4 }), {
      seed: 7,
      numRuns: 25,
    })) {
      for (const { name, imports, way, pause } of series) {
        const at = file => path.join(tab.server.folder, file);
        if (way === 'delete' || way === 'extension') fs.rmSync(at(fileOf(name)));
        if (way === 'typo') tab.save({ [fileOf(name)]: 'export const = ;' });
        await tab.page.waitForTimeout(pause);
        Object.assign(
          state[name],
          { n: ++count, imports },
          way === 'extension' && { extension: state[name].extension === 'js' ? 'ts' : 'js' },
        );
        tab.save({ [way === 'rename' ? 'saving.tmp' : fileOf(name)]: textOf(name) });
        if (way === 'rename') fs.renameSync(at('saving.tmp'), at(fileOf(name)));
      }
      await tab.shows(`[${OVERLAY}, ${TEXT}]`, ['none', expected('a')]);
      await slim.shows(`[${OVERLAY}, ${TEXT}]`, ['none', expected('slim')]);
    }
  });
});
