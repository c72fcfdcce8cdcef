import types from 'node:util/types';
import { expect } from 'chai';
import { describeInBrowsers, open, run } from '../support/browser.js';
import { dep, generate, html, value } from '../support/project.js';
import { createSuite, expectToPass, HEAD } from '../support/suite.js';

/** What each internal method of a namespace answers. It runs in the page. */
function probe(ns) {
  const attempt = act => {
    try {
      return act() ?? String(act());
    } catch (error) {
      return error.name;
    }
  };
  const keys = ['a', 'default', 'absent', 'toString', Symbol.toStringTag, Symbol.iterator];
  const descriptors = [
    {},
    { value: 1 },
    { value: 2 },
    { value: 'Module' },
    { value: undefined },
    { get() {} },
    { get: undefined },
    { value: 1, writable: true, enumerable: true, configurable: false },
    ...['writable', 'enumerable', 'configurable'].flatMap(field => [
      { [field]: true },
      { [field]: false },
    ]),
  ];
  const each = act => keys.map(key => attempt(() => act(key)));
  const ofKeys = () => ({
    ownKeys: Reflect.ownKeys(ns).map(String),
    get: each(key => ns[key]),
    has: each(key => key in ns),
    descriptor: each(key => Reflect.getOwnPropertyDescriptor(ns, key)),
    set: each(key => Reflect.set(ns, key, 1)),
    delete: each(key => Reflect.deleteProperty(ns, key)),
    define: each(key => descriptors.map(wanted => Reflect.defineProperty(ns, key, wanted))),
  });
  return {
    first: ofKeys(),
    prototype: Reflect.getPrototypeOf(ns),
    setPrototype: [null, {}].map(prototype => Reflect.setPrototypeOf(ns, prototype)),
    isExtensible: Reflect.isExtensible(ns),
    preventExtensions: Reflect.preventExtensions(ns),
    integrity: [Object.isSealed(ns), Object.isFrozen(ns)],
    seal: attempt(() => Object.seal(ns) === ns),
    freeze: attempt(() => Object.freeze(ns) === ns),
    again: ofKeys(),
  };
}

describeInBrowsers('a namespace', browser => {
  it('answers every internal method as a native one does', async () => {
    const source = 'export let a = 1, B = 2; export default 2;';
    const [native, ...others] = await run(
      `import * as esm from './esm.js'; import * as cjs from './cjs.js'; import * as star from './star.js';
       const native = await import(${JSON.stringify(`data:text/javascript,${source}`)});
       export default [native, esm, cjs, star].map(${probe});`,
      {
        'esm.js': source,
        // Its mark is inherited, and so is no name of the namespace.
        'cjs.js': `module.exports = { __proto__: { __esModule: true }, a: 1, B: 2, default: 2 };`,
        'star.js': `export * from './part.cjs'; export const B = 2; export default 2;`,
        'part.cjs': 'exports.a = 1;',
      },
      { browser },
    );
    expect(native.first.define[0]).to.include.members([true, false]);
    // As with esbuild, what `exports` inherits can be read, so `toString` is a function there.
    const inherited = 3;
    for (const { get } of [others[1].first, others[1].again]) {
      expect(get[inherited]).to.equal(null);
      get[inherited] = 'undefined';
    }
    for (const other of others) expect(other).to.deep.equal(native);
  });

  it('throws for a variable in its dead zone, and follows CommonJS after it is sealed', async () => {
    const main = `import * as self from './main.js'; import * as cjs from './a.cjs';
      const thrown = [() => Object.keys(self), () => Reflect.defineProperty(self, 'default', {})].map(act => { try { act(); } catch (error) { return error.name; } });
      Object.preventExtensions(cjs); const keys = Object.keys(cjs); cjs.grow();
      export default [thrown, keys, cjs.late, cjs.default.reads];`;
    const files = {
      'a.cjs': `module.exports = { reads: 0, get lazy() { this.reads++; }, grow() { module.exports.late = 1; } };`,
    };
    expect(await run(main, files, { browser })).to.deep.equal([
      ['ReferenceError', 'ReferenceError'],
      ['default', 'grow', 'lazy', 'reads'],
      1,
      0,
    ]);
  });
});

describe('util/types', () => {
  const samples = () => [
    ...[undefined, null, 1, 'a', true, 1n, Symbol()].flatMap(each => [each, Object(each)]),
    ...[Map, Set, WeakMap, WeakSet, Date, RegExp, TypeError, ArrayBuffer].flatMap(Type => [
      new Type(),
      Object.create(Type.prototype),
      Type.prototype,
    ]),
    ...[Int8Array, Uint8Array, Uint8ClampedArray, Float64Array, BigInt64Array].map(T => new T()),
    new DataView(new ArrayBuffer(1)),
    ...[new Map().keys(), new Set().keys(), Promise.resolve(), { then() {}, catch() {} }],
    ...[function* () {}, async function* () {}, async () => {}].flatMap(make => [make, make()]),
    (function () {
      return arguments;
    })(),
  ];
  const judge = (all, names, values) =>
    Object.fromEntries(
      names.map(name => [name, values.map(each => Number(all[name](each))).join('')]),
    );

  it('has each function of Node, with the same answers', async () => {
    const names = Object.keys(types);
    const main = `import all, * as named from 'node:util/types'; import required from './a.cjs';
      export default [all, named, required].map(each => (${judge})(each, ${JSON.stringify(names)}, (${samples})()));`;
    const expected = judge(types, names, samples());
    expect(await run(main, { 'a.cjs': `module.exports = require('util/types');` })).to.deep.equal([
      expected,
      expected,
      expected,
    ]);
  });
});

describe('import() of a module that the page has', () => {
  /** Timers are no help to it: it settles within microtasks, as no request can. */
  const atOnce = `const atOnce = async promise => { let found = 'asked'; promise.then(ns => (found = ns), error => (found = error));
    for (let turn = 0; turn < 100; turn++) await 0; const seen = found; await promise.catch(() => {}); return seen; };`;

  for (const config of [{}, { watch: true }]) {
    it(`resolves at once, whichever way it came (${JSON.stringify(config)})`, async () => {
      const main = `import * as a from './src/a.js'; import * as cjs from 'dep'; import { lazily } from './src/deep/b.cjs';
        import data from './data.json' with { type: 'json' }; import * as raw from './data.json?raw'; import './src/early.js'; import './src/later.js';
        ${atOnce} const before = await atOnce(import('./src/route.js'));
        export default [before,
          await atOnce(import('./src/a')) === a, await atOnce(import('short')) === a, await atOnce(lazily()) === a,
          await atOnce(import('dep')) === cjs, (await atOnce(import('./src/shared.js'))).default,
          (await atOnce(import('./data.json', { with: { type: 'json' } }))).default === data,
          await atOnce(import('./data.json?raw')) === raw, (await early).default, order];`;
      const files = {
        ...dep('exports.x = 1;'),
        'data.json': {},
        'src/a.js': value('a'),
        'src/deep/b.cjs': `exports.lazily = () => import('../a.js');`,
        'src/route.js': `import './shared.js';`,
        'src/shared.js': value('shared'),
        'src/early.js': `window.early = import('./later.js'); window.order = ['early']; export {};`,
        'src/later.js': `order.push('later'); export default 'later';`,
      };
      const tab = await open(main, files, { config, options: { alias: { short: './src/a.js' } } });
      expect(await tab.result()).to.deep.equal([
        'asked',
        true,
        true,
        true,
        true,
        'shared',
        true,
        true,
        'later',
        ['early', 'later'],
      ]);
      expect(tab.requests.filter(url => url.includes('/import.js?'))).to.have.length(1);
    });
  }

  it("gives the module of the page's own environment", async () => {
    const main = `import './full.js'; import './slim.js'; ${atOnce} export default (await atOnce(import('kind'))).default;`;
    const options = {
      alias: { kind: './full.js' },
      environments: { slim: { alias: { kind: './slim.js' } } },
    };
    const files = { 'full.js': value('full'), 'slim.js': value('slim') };
    expect(await run(main, files, { options, path: '?barewire=slim' })).to.equal('slim');
  });

  it('gives a test its mocks, its stubs and its sheets', async () => {
    const root = createSuite({
      'src/api.js': `export const user = () => 'real';`,
      'src/clock.js': `export const now = () => 1;`,
      'src/a.css': 'p { color: red }',
      'src/app.js': `export const api = () => import('./api.js'), clock = () => import('./clock.js'), sheet = () => import('./a.css', { with: { type: 'css' } });`,
      'test/a.test.js': `${HEAD} import * as app from '../src/app.js'; import '../src/api.js'; import * as clock from '../src/clock.js';
        import sheet from '../src/a.css' with { type: 'css' }; ${atOnce}
        mock('../src/api.js', () => ({ user: () => 'fake' }));
        it('resolves at once', async () => {
          sinon.stub(stubbable(clock), 'now').returns(2);
          expect((await atOnce(app.api())).user()).to.equal('fake');
          expect((await atOnce(app.clock())).now()).to.equal(2);
          expect((await atOnce(app.sheet())).default).to.equal(sheet).and.be.instanceOf(CSSStyleSheet);
        });`,
    });
    await expectToPass(root, 1);
  });

  it('asks for nothing from an inline script', async () => {
    const script = `<script type="module">import * as a from './a.js'; window.result = { value: (await import('./a.js')).x === a.x };</script>`;
    const tab = await open('', { 'index.html': html('', script), 'a.js': 'export const x = {};' });
    expect(await tab.result()).to.equal(true);
    expect(tab.requests.filter(url => url.includes('form=dynamic'))).to.deep.equal([]);
  });

  it('loads no lazy module ahead of its call, and resolves none of a large table', async () => {
    const seen = [];
    const spy = {
      name: 'spy',
      resolveId: specifier => void seen.push(specifier),
      load: id => void seen.push(`load ${id.replace(/.*\//, '')}`),
    };
    const icons = generate(101, n => [`icon${n}.js`, value(n)]);
    const table = Object.keys(icons).map(name => `() => import('./${name}')`);
    const files = { ...icons, 'table.js': `export default [${table}];`, 'route.js': value(1) };
    const main = `import './table.js'; window.go = () => import('./route.js'); export default 1;`;
    await run(main, files, { options: { plugins: [spy] } });
    expect(seen).to.include('load table.js').and.not.include('load route.js');
    expect(seen.filter(each => each.includes('icon'))).to.deep.equal([]);
  });
});

describe('require() of JSON that a plugin has made a module of', () => {
  const json = {
    name: 'json',
    resolveMimeType: ({ path }) => (path.endsWith('codes.json') ? 'js' : undefined),
    transform: ({ path, body }) =>
      path.endsWith('codes.json') ? `export const named = 1; export default ${body}` : undefined,
  };
  for (const pack of [true, false]) {
    it(`gives the value that an import gets (pack: ${pack})`, async () => {
      const main = `import required from 'dep'; import imported from 'dep/codes.json'; export default [required, required === imported];`;
      const files = dep(`module.exports = require('./codes');`, { 'codes.json': { 200: 'OK' } });
      expect(
        await run(main, files, { options: { pack }, plugins: own => [json, own] }),
      ).to.deep.equal([{ 200: 'OK' }, true]);
    });
  }
});
