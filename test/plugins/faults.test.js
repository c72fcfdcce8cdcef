import fs from 'node:fs';
import path from 'node:path';
import { expect } from 'chai';
import { run } from '../support/browser.js';
import { load, spyOnReads } from '../support/cache.js';
import { CLI, runToEnd } from '../support/process.js';
import { createFolder, shell, value } from '../support/project.js';
import { ROUTES, serve } from '../support/server.js';

const withPlugins = (files, ...plugins) =>
  serve({ 'main.js': value('main'), ...files }, { options: { plugins } });

async function failureOf(server, specifier) {
  const query = new URLSearchParams({ specifier, from: '/main.js' });
  const { status, text } = await server.get(`${ROUTES}import.json?${query}`);
  expect(status, text).to.equal(200);
  return JSON.parse(text).failure?.message;
}

const throwing = thrown => () => {
  throw thrown;
};

const FAULTS = [
  [throwing(null), 'failed: null'],
  [throwing(Symbol('odd')), 'Symbol(odd)'],
  [throwing(Object.create(null)), 'null prototype'],
  [throwing({ message: 'far', loc: { line: 1e9, column: -5 } }), 'failed: far'],
  [throwing({ message: 'nowhere', loc: { line: 'x' }, pos: NaN, id: 7 }), 'failed: nowhere'],
  [() => Promise.reject('later'), 'failed: later'],
  [() => 42, 'returned neither text'],
  [() => ['a'], 'returned neither text'],
  [() => Buffer.from('a'), 'returned neither text'],
];

describe('a plugin at fault', () => {
  for (const hook of ['resolveId', 'load', 'transform']) {
    it(`is named whatever its ${hook} throws or returns, and is asked again`, async () => {
      let fault;
      const handler = function () {
        return fault?.call(this);
      };
      const plugin = { name: 'odd', [hook]: { filter: { id: /a\.js/ }, handler } };
      const server = await withPlugins({ 'a.js': value(1) }, plugin);
      for (const [each, words] of FAULTS) {
        fault = each;
        const message = await failureOf(server, `./a.js?${words.length}`);
        expect(message).to.include('The plugin "odd" failed').and.include(words);
      }
      fault = undefined;
      expect(await failureOf(server, './a.js?12')).to.equal(undefined);
    });
  }

  it('is named when its buildStart fails, until it is mended', async () => {
    let isBroken = true;
    const server = await withPlugins(
      {},
      { name: 'odd', buildStart: () => isBroken && throwing('no')() },
    );
    expect(await failureOf(server, './run.js')).to.include('The plugin "odd" failed: no.');
    isBroken = false;
    expect(await failureOf(server, './run.js')).to.equal(undefined);
  });

  it('does not end the server with a broken source map', async () => {
    const server = await withPlugins(
      { 'a.js': '' },
      { transform: (_, id) => (id.endsWith('a.js') ? { code: '1', map: '{' } : null) },
    );
    expect(await failureOf(server, './a.js'))
      .to.include('A plugin failed')
      .and.include('JSON');
    expect(await failureOf(server, './run.js')).to.equal(undefined);
  });

  it('gets its place shown: by `pos`, by `loc`, and in another file', async () => {
    const ERRORS = {
      pos: context => context.error('bad', 5),
      loc: context => context.error('bad', { line: 2, column: 2 }),
      other: (context, id) =>
        context.error({
          message: 'bad',
          loc: { file: id.replace(/a\.js.*/, 'b.txt'), line: 3, column: 0 },
        }),
    };
    const server = await withPlugins(
      { 'a.js': '1;\n234;', 'b.txt': '\n\nthird' },
      {
        transform(_, id) {
          ERRORS[id.split('?')[1]]?.(this, id);
        },
      },
    );
    const places = Object.keys(ERRORS).map(
      async key => (await failureOf(server, `./a.js?${key}`)).split(': ')[0],
    );
    expect(await Promise.all(places)).to.deep.equal(['a.js:2:3', 'a.js:2:3', 'b.txt:3:1']);
  });

  it('cannot hang or end the server through its context', async () => {
    const server = await withPlugins(
      { 'a.js': '' },
      {
        resolveId(id, importer) {
          if (id === 'endless') return this.resolve(id, importer, { skipSelf: false });
          return id === 'lost' ? '\0lost' : null;
        },
        async transform(_, id) {
          void this.load({});
          await this.load({ id });
          if (id.endsWith('a.js')) this.parse('['.repeat(50_000) + ']'.repeat(50_000));
        },
      },
    );
    expect(await failureOf(server, 'endless')).to.include('calls itself');
    expect(await failureOf(server, 'lost')).to.include('which no plugin loads');
    expect(await failureOf(server, './a.js')).to.include('nests deeper');
    expect(await failureOf(server, './run.js')).to.equal(undefined);
  });

  it('stops a build, which names it', async () => {
    const root = createFolder({
      ...shell(),
      'main.js': '',
      'barewire.config.mjs': `export default { plugins: [{ name: 'odd', transform() { throw new Error('no luck'); } }] };`,
    });
    const { code, output } = await runToEnd([CLI, 'bundle'], root);
    expect(code).to.equal(1);
    expect(output).to.include('odd').and.include('no luck');
  });
});

describe('a specifier with a scheme', () => {
  it('is an error that names its importer, where no plugin provides it', async () => {
    const main = `import 'virtual:routes';`;
    const words = /main\.js:1:8: cannot import "virtual:routes"[^]*a plugin must provide it/;
    expect(await run(main).catch(String)).to.match(words);
    const root = createFolder({ ...shell(), 'main.js': main });
    expect((await runToEnd([CLI, 'bundle'], root)).output).to.match(words);
  });

  it('stays with the browser if it is a URL, or if a plugin calls it external', async () => {
    const server = await withPlugins({}, { resolveId: id => (id === 'own:x' ? false : null) });
    for (const url of [
      'https://a.invalid/a.js',
      '//a.invalid/a.js',
      'data:,',
      'blob:a',
      'app://a/b',
      'own:x',
    ])
      expect(await failureOf(server, url), url).to.equal(undefined);
  });

  it('may be caught, resolved and mapped', async () => {
    const main = `export default [await import('bun:sqlite').catch(() => 'caught'), import.meta.resolve('mailto:a'), (await import('own:a')).default];`;
    const page = shell()['index.html'].replace(
      '<head>',
      '$&<script type="importmap">{ "imports": { "own:a": "/a.js" } }</script>',
    );
    expect(await run(main, { 'index.html': page, 'a.js': value(1) })).to.deep.equal([
      'caught',
      'mailto:a',
      1,
    ]);
  });
});

describe('an asset beside a transform', () => {
  it('is not read if it is large, or an image, or outside the filter', async () => {
    const names = ['large.bin', 'large.svg', 'a.png', 'a.dat', 'a.txt'];
    const server = await withPlugins(
      {
        ...Object.fromEntries(names.map(name => [name, ''])),
        'main.js': names.map(name => `import './${name}';`).join(''),
      },
      { transform: { filter: { id: { exclude: /dat$/ } }, handler: () => null } },
    );
    for (const name of names.slice(0, 2))
      fs.truncateSync(path.join(server.folder, name), 200 << 20);
    const read = spyOnReads(server.folder);
    expect((await load(server)).match(/"format":"asset"/g)).to.have.length(5);
    expect([...new Set(read().filter(name => names.includes(name)))]).to.deep.equal(['a.txt']);
  });
});
