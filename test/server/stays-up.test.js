// No request, file or setting ends or hangs the server.
import { once } from 'node:events';
import fs from 'node:fs';
import net from 'node:net';
import path from 'node:path';
import { expect } from 'chai';
import fc from 'fast-check';
import sinon from 'sinon';
import { WebSocket } from 'ws';
import { tryMapComment } from '../../packages/load/index.ts';
import { flattenEnvironment, Project } from '../../packages/project/index.ts';
import { readConfig, Resolvers, validateOptions } from '../../packages/resolve/index.ts';
import { defer } from '../support/cleanup.js';
import { CLI, start } from '../support/process.js';
import { createFolder, dep, generate, html, shell, value, write } from '../support/project.js';
import { adapters, get, ROUTES, serve, until } from '../support/server.js';

const importOf = specifier =>
  `${ROUTES}import.js?${new URLSearchParams({ from: '/main.js', specifier })}`;

/** A file of zeros that takes no room on the disk. */
function grow(folder, name, megabytes) {
  write(folder, { [name]: '' });
  fs.truncateSync(path.join(folder, name), megabytes << 20);
}

/** Permissions do not hold for root, so the system's answer is made up. */
function deny(file) {
  const stubs = ['readFileSync', 'openSync'].map(method => {
    const stub = sinon.stub(fs, method).callThrough();
    stub.withArgs(file).throws(Object.assign(new Error('denied'), { code: 'EACCES' }));
    return stub;
  });
  const restore = () => stubs.forEach(stub => stub.restore());
  defer(restore);
  return restore;
}

async function startCommand(files) {
  const root = createFolder({ ...shell(), 'main.js': value(1), ...files });
  const command = start([CLI], root);
  const [, origin] = await command.printed(/Page +(\S+)/);
  return { ...command, root, origin, get: url => get(origin, url) };
}

const PARTS = [
  ...[
    '/',
    '/',
    '/',
    './',
    '../',
    '..',
    '.',
    '\\',
    '?',
    '#',
    '&',
    '=',
    ':',
    '@',
    '*',
    '~',
    ' ',
    '[',
    '{',
    '(',
    '$&',
  ],
  ...[
    '%',
    '%2f',
    '%2e',
    '%00',
    '%5c',
    '%25',
    '%3F',
    '%ff',
    '%ED%A0%80',
    'C:',
    'file:',
    'node:',
    'http://',
    'data:',
  ],
  ...[
    'dep',
    'main.js',
    'a.css',
    'index.html',
    'package.json',
    'node_modules',
    '__proto__',
    'constructor',
    'alias',
    'paths',
    '#own',
  ],
  ...[
    'raw',
    'inline',
    'worker',
    'lang.scss',
    'barewire',
    'barewire-wrapped',
    'barewire-mock',
    '__virtual__',
    'a.zip/node_modules',
  ],
  ...['__wds-outside-root__/1', 'a/'.repeat(200), 'a'.repeat(300)],
];
const joined = parts =>
  fc.array(fc.noBias(fc.constantFrom(...parts)), { maxLength: 8 }).map(each => each.join(''));
const FUZZED = {
  'main.js': value(1),
  'a.css': 'a { b: c }',
  'package.json': { imports: { '#own/*': './*', '#own': 'dep' } },
  'tsconfig.json': { compilerOptions: { baseUrl: '.', paths: { 'paths/*': ['./*'] } } },
  ...dep('', {}, { exports: { '.': './index.js', './*': './*' } }),
};
const ALIASES = { alias: { alias: '.', '~/': 'dep/', './a.css': false } };
const fuzzing = numRuns => ({
  seed: Number(process.env.FUZZ_SEED ?? 1),
  numRuns: numRuns * (process.env.FUZZ_TIMES ?? 1),
});

describe('any specifier', () => {
  it('resolves to something, or to an explanation', () => {
    const project = new Project(createFolder(FUZZED), ALIASES);
    const resolver = new Resolvers(project).get();
    const kinds = fc.constantFrom('import', 'require', 'style', 'sass', 'less');
    const check = (specifier, kind) => {
      const resolution = resolver.resolve(specifier, path.join(project.root, 'main.js'), kind);
      if (resolution.kind === 'file') expect(fs.statSync(resolution.path).isFile()).to.equal(true);
      else if (resolution.kind === 'miss') expect(resolution.remedy).to.match(/[.?]$/);
      else expect(['url', 'empty', 'built-in']).to.include(resolution.kind);
    };
    fc.assert(
      fc.property(joined([...PARTS, '\0', '\n', '\ud800', 'é']), kinds, check),
      fuzzing(600),
    );
  });
});

for (const adapter of adapters.slice(0, 2)) {
  describe(`the server (${adapter})`, () => {
    it('answers any URL', async () => {
      const server = await serve(FUZZED, { adapter, options: ALIASES });
      const text = joined(PARTS.map(part => part.replace(' ', '%20')));
      const routes = [
        'closure',
        'facade',
        'stars',
        'map',
        'require',
        'pack',
        'runtime',
        'failure',
        'mount',
      ];
      const questions = [
        '',
        'import.js',
        'import.json',
        'require.json',
        'syntax.json',
        'empty.js',
        'facade/main.js.js',
        'require/main.js.js',
      ];
      const names = [
        'from',
        'specifier',
        'specifier',
        'type',
        'suffix',
        'have',
        'page',
        'name',
        'barewire',
      ];
      const url = fc.oneof(
        text.map(rest => `/${rest}`),
        fc
          .tuple(fc.constantFrom(...routes), text)
          .map(([route, rest]) => `${ROUTES}${route}/${rest}.js`),
        fc
          .tuple(
            fc.constantFrom(...questions),
            fc.dictionary(fc.constantFrom(...names), joined([...PARTS, '\0', '\n']), {
              maxKeys: 2,
            }),
          )
          .map(
            ([route, params]) =>
              `${ROUTES}${route}?${new URLSearchParams({ from: '/main.js', specifier: 'dep', ...params })}`,
          ),
      );
      const headers = fc.constantFrom(
        {},
        { Accept: 'text/html' },
        { Accept: 'text/css' },
        { 'Sec-Fetch-Dest': 'worker', Referer: '%' },
      );
      const check = async (...request) =>
        expect((await server.get(...request)).status).to.be.below(500);
      await fc.assert(
        fc.asyncProperty(url, headers, async (...request) => void (await check(...request))),
        fuzzing(250),
      );
    });

    it('refuses a path of too many segments', async () => {
      const server = await serve({}, { adapter });
      expect((await server.get('/a'.repeat(5000))).status).to.equal(400);
      expect((await server.get(importOf(`.${'/a'.repeat(3000)}`))).text).to.include(
        'limit of 256 segments',
      );
    });

    it('says which file it cannot read, and reads it once it can', async () => {
      const server = await serve(
        { '.env': 'VITE_A=1', 'main.js': value('mended'), 'public/a.txt': 'a' },
        { adapter },
      );
      for (const [name, url] of [
        ['.env', '/?barewire='],
        ['main.js', importOf('./main.js')],
        ['public/a.txt', '/a.txt'],
      ]) {
        const restore = deny(path.join(server.folder, name));
        server.write({ [name]: `${name === '.env' ? '' : value('mended')}\n` });
        expect((await server.get(url)).text).to.include(`${name} cannot be read (EACCES)`);
        restore();
        expect((await server.get(url)).text).to.not.include('EACCES');
      }
    });

    it('inlines no file past the limit, and reads none for its URL', async () => {
      const passive = { name: 'passive', transform: () => undefined };
      const server = await serve(
        {
          'index.html': html(
            '<script src="big.js"></script>',
            '<script type="module" src="main.js"></script>',
          ),
          'main.js': `export { default } from './big.glb';`,
          'package.json': { dependencies: { 'react-scripts': '5' } },
        },
        { adapter, plugins: own => [passive, own], before: [(_, next) => next()] },
      );
      for (const name of ['big.glb', 'big.js', 'big.svg', 'big.wasm'])
        grow(server.folder, name, 65);
      for (const specifier of ['./big.glb?inline', './big.glb?raw', './big.wasm?instance'])
        expect((await server.get(importOf(specifier))).text).to.include(
          'larger than the limit of 64 MB',
        );
      expect((await server.get('/')).status).to.equal(200);
      for (const name of ['big.glb', 'big.js', 'big.svg']) grow(server.folder, name, 9);
      const read = sinon.spy(fs, 'readFileSync');
      defer(() => read.restore());
      expect((await server.get('/')).status).to.equal(200);
      for (const specifier of ['./big.glb', './big.glb?url', './big.svg'])
        expect((await server.get(importOf(specifier))).text).to.not.include('failure');
      expect(
        read.args.map(([file]) => String(file)).filter(file => file.includes('big.')),
      ).to.deep.equal([]);
    });
  });
}

describe('the command', () => {
  it('outlives settings files that are too large', async () => {
    const server = await startCommand({ '.env': 'VITE_A=1' });
    const page = async () => (await server.get('/')).text;
    expect(await page()).to.include('importmap');
    for (const name of ['.env.bak', '.env.production', 'vite.config.js'])
      grow(server.root, name, 65);
    expect(await page()).to.include('importmap');
    grow(server.root, '.env', 65);
    expect(await page()).to.include('.env is larger than the limit of 64 MB');
    write(server.root, { '.env': null });
    grow(server.root, 'barewire.config.json', 65);
    expect(await page()).to.include('importmap');
    await server.printed(/barewire.config.json is larger than the limit of 64 MB/);
    expect((await server.get('/main.js')).status).to.equal(200);
  });

  it('outlives the loss of its root', async () => {
    const server = await startCommand({ '.env': 'VITE_A=1' });
    await server.get('/');
    fs.rmSync(server.root, { recursive: true });
    expect((await server.get('/')).status).to.equal(404);
    write(server.root, { 'a.js': value('again') });
    expect((await server.get('/a.js')).text).to.include('again');
  });

  it('outlives broken sockets', async () => {
    const server = await startCommand();
    const { hostname, port } = new URL(server.origin);
    const socket = new WebSocket(`ws://${hostname}:${port}/wds`);
    await once(socket, 'open');
    for (const message of [
      '{',
      'null',
      '{"type":"barewire:hold"}',
      '{"type":"barewire:outcome","number":0}',
    ])
      socket.send(message);
    // A client must mask its frames.
    socket.send('{}', { mask: false });
    await once(socket, 'close');
    const raw = net.connect(port, hostname);
    raw.write(
      `GET /other HTTP/1.1\r\nHost: ${hostname}\r\nConnection: Upgrade\r\nUpgrade: websocket\r\n\r\n`,
    );
    raw.on('error', () => undefined);
    await server.get('/main.js');
    raw.resetAndDestroy();
    await server.get('/main.js');
    expect((await server.get('/main.js')).status).to.equal(200);
  });
});

describe('the watcher', () => {
  it("outlives a listener of the host's that throws", async () => {
    const failing = {
      name: 'failing',
      serverStart: ({ fileWatcher }) =>
        void fileWatcher.on('change', () => {
          throw new Error('no luck');
        }),
    };
    const server = await serve(
      { 'main.js': `import 'dep';`, ...dep('') },
      { config: { watch: true }, plugins: own => [own, failing] },
    );
    await server.get('/');
    server.write(dep('module.exports = 2'));
    await until(() => /A listener failed on the change of .*no luck/.test(server.log()));
  });
});

describe('settings', () => {
  it('may extend environments by any number of ways', () => {
    const environments = generate(60, n => [
      `e${n}`,
      n === 0 ? { mode: 'deep' } : { extends: [`e${n - 1}`, `e${n - 1}`] },
    ]);
    expect(flattenEnvironment({ environments }, 'e59').mode).to.equal('deep');
  });

  it('get an explanation for a value that JSON cannot show', () => {
    const loop = {};
    loop.self = loop;
    for (const mode of [1n, loop])
      expect(() => validateOptions({ mode })).to.throw('The option "mode" is');
  });

  it('are given up on where their module never finishes', async () => {
    const root = createFolder({ 'barewire.config.mjs': 'await new Promise(() => {});' });
    const clock = sinon.useFakeTimers({ toFake: ['setTimeout'] });
    defer(() => clock.restore());
    const outcome = readConfig(root).catch(error => error.message);
    clock.tick(30_000);
    expect(await outcome).to.include('has not finished within the limit of 30 seconds');
  });
});

describe('a file', () => {
  it('may have any number of slashes after the comment that names its map', () => {
    const comment = `//# ${'sourceMappingURL'}=a.map\n${'/'.repeat(100_000)}\n`;
    expect(tryMapComment(comment).url).to.equal('a.map');
    expect(tryMapComment(`${comment}code`)).to.equal(undefined);
  });

  it('is kept where the globs of its package\'s "sideEffects" cannot be matched', () => {
    const project = new Project(
      createFolder(dep('', {}, { sideEffects: [`${'*a'.repeat(30)}b`] })),
      {},
    );
    const file = path.join(project.root, 'node_modules/dep', 'a'.repeat(100));
    expect(project.manifests.mayHaveSideEffects(file)).to.equal(true);
  });

  it('gets an explanation for a glob that cannot be used', async () => {
    const calls = [
      `''`,
      `'!'`,
      `'./${'a'.repeat(70_000)}'`,
      `'./${'*a'.repeat(30)}b'`,
      `'./*', { base: 1 }`,
    ];
    const server = await serve(
      generate(calls.length, n => [`${n}.js`, `import.meta.glob(${calls[n]});`]),
    );
    for (const n of calls.keys())
      expect((await server.get(`/${n}.js`)).text).to.match(/empty, too long|is no string/);
  });
});
