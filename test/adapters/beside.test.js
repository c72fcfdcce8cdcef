// What works on the host alone must work with barewire added, and stay packed.
import { createHash } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { DevServer, PluginSyntaxError } from '@web/dev-server-core';
import { barewire } from 'barewire';
import { expect } from 'chai';
import { open, run, visit } from '../support/browser.js';
import { letFilesAge } from '../support/cache.js';
import { defer } from '../support/cleanup.js';
import { createFolder, dep, esm, generate, html, shell, value } from '../support/project.js';
import { get, LOOPBACK, serve, serveFolder, until } from '../support/server.js';

const withPlugin = plugin => ({ plugins: own => [plugin, own] });
const withMiddleware = (...middleware) => ({ config: { middleware } });
const adding = middleware => ({
  name: 'adding',
  serverStart: ({ app }) => void app.use(middleware),
});
const useA = `export { default } from './a.js';`;
const digest = text => `sha256-${createHash('sha256').update(text).digest('base64')}`;
const RUN = `import value from './main.js'; window.result = { value };`;

const replacing = async (ctx, next) => {
  await next();
  if (ctx.path === '/a.js')
    ctx.body = `${ctx.body}\nglobalThis.count = (globalThis.count ?? 0) + 1;`;
};

describe('beside middleware', () => {
  const setups = {
    'the plugin': withMiddleware,
    Koa: middleware => ({ adapter: 'Koa 3', before: [middleware] }),
  };
  for (const [name, setupWith] of Object.entries(setups)) {
    for (const pack of [true, false]) {
      const start = (main, files, middleware, more) =>
        open(main, files, { ...setupWith(middleware), options: { pack }, ...more });
      const title = text => `${text} (${name}, pack: ${pack})`;

      it(title('a rewritten URL is followed'), async () => {
        const rewrite = (ctx, next) => (ctx.url === '/a.js' && (ctx.url = '/b.js'), next());
        const tab = await start(useA, { 'a.js': value('a'), 'b.js': value('b') }, rewrite);
        expect(await tab.result()).to.equal('b');
        expect(tab.requests.some(url => url.includes('/a.js'))).to.equal(!pack);
      });

      it(title('a body that is set before next() stays, and is never stale'), async () => {
        let loads = 0;
        const preset = (ctx, next) => {
          if (ctx.path === '/') loads++;
          if (ctx.path === '/a.js')
            Object.assign(ctx, {
              type: 'js',
              body: `import n from 'dep'; export default n + ${loads};`,
            });
          return next();
        };
        const tab = await start(
          useA,
          { 'a.js': value('disk'), ...dep('module.exports = 10') },
          preset,
        );
        expect(await tab.result()).to.equal(11);
        expect(await (await tab.reload()).result()).to.equal(12);
      });

      it(title('a change after next() is made once'), async () => {
        const tab = await start(
          `import './a.js'; export default count;`,
          { 'a.js': 'export {};' },
          replacing,
        );
        expect(await tab.result()).to.equal(1);
      });

      it(title('a module that is answered by hand comes by request, in its place'), async () => {
        const byHand = (ctx, next) => {
          if (ctx.path !== '/a.js') return next();
          ctx.respond = false;
          ctx.res.writeHead(200, { 'Content-Type': 'text/javascript' }).end(`log.push('hand');`);
          return new Promise(done => ctx.res.on('finish', done));
        };
        const files = {
          'a.js': '',
          'first.js': `globalThis.log = ['first'];`,
          'last.js': `log.push('last');`,
        };
        const tab = await start(
          `import './first.js'; import './a.js'; import './last.js'; export default log;`,
          files,
          byHand,
        );
        expect(await tab.result()).to.deep.equal(['first', 'hand', 'last']);
      });

      it(title('a prefix that it strips is kept in every URL'), async () => {
        const strip = (ctx, next) =>
          ctx.url.startsWith('/app/') ? ((ctx.url = ctx.url.slice(4)), next()) : undefined;
        const main = `import n from 'dep'; export default [n, (await import('./a.js')).default];`;
        const tab = await start(main, { ...dep('module.exports = 1'), 'a.js': value(2) }, strip, {
          path: 'app/',
        });
        expect(await tab.result()).to.deep.equal([1, 2]);
      });
    }

    it(`a file that it refuses is in no pack (${name})`, async () => {
      const guard = (ctx, next) =>
        ctx.path === '/a.js' && ctx.get('Cookie') !== 'admin' ? ctx.throw(401) : next();
      const server = await serve({ 'main.js': useA, 'a.js': value('hush') }, setupWith(guard));
      const packsFor = async headers => {
        const urls = (await server.get('/', headers)).text.match(/\/__web[^"]*pack[^"]*/g);
        return (await Promise.all(urls.map(url => server.get(url)))).map(({ text }) => text).join();
      };
      expect(await packsFor({ Cookie: 'admin' })).to.include('hush');
      expect(await packsFor({})).to.not.include('hush');
    });
  }

  it('a route that a plugin adds can be imported, whether it starts before or after', async () => {
    const route = adding((ctx, next) =>
      ctx.path === '/a.js' ? Object.assign(ctx, { type: 'js', body: value('made') }) : next(),
    );
    for (const plugins of [own => [route, own], own => [own, route]])
      expect(await run(useA, {}, { plugins })).to.equal('made');
  });

  it('headers that a plugin adds reach workers, also those in packages', async () => {
    const isolate = adding((ctx, next) => {
      ctx.set({
        'Cross-Origin-Opener-Policy': 'same-origin',
        'Cross-Origin-Embedder-Policy': 'require-corp',
      });
      return next();
    });
    const main = `const ask = (url, type) => new Promise(done => Object.assign(new Worker(url, { type }), { onmessage: ({ data }) => done(data), onerror: () => done('blocked') }));
      export default [await ask('./job.js', 'classic'), await ask('./node_modules/dep/index.js', 'module')];`;
    const files = {
      'job.js': 'postMessage(crossOriginIsolated);',
      ...dep('postMessage(crossOriginIsolated); export {};'),
    };
    expect(await run(main, files, withPlugin(isolate))).to.deep.equal([true, true]);
  });
});

describe('beside a plugin', () => {
  const onA = transform => ({
    name: 'wtr-like',
    transform: ctx => (ctx.path === '/a.js' ? transform(ctx) : undefined),
  });

  it('all modules stay packed, its own output included', async () => {
    const markdown = {
      name: 'markdown',
      resolveMimeType: ({ path }) => (path.endsWith('.md') ? 'js' : undefined),
      transform: ({ path, body }) => (path.endsWith('.md') ? value(body) : undefined),
    };
    const index = Array.from({ length: 30 }, (_, n) => `import './m${n}.js';`).join('');
    const files = {
      'note.md': 'old',
      ...dep(
        index,
        generate(30, n => [`m${n}.js`, value(n)]),
        esm,
      ),
    };
    const tab = await open(
      `import 'dep'; export { default } from './note.md';`,
      files,
      withPlugin(markdown),
    );
    expect(await tab.result()).to.equal('old');
    expect(tab.requests.length).to.be.below(7);
    tab.server.write({ 'note.md': 'new' });
    expect(await (await tab.reload()).result()).to.equal('new');
  });

  it('its results are reused as the host reuses them', async () => {
    const loads = async (plugin, between = () => {}) => {
      const root = createFolder({ ...shell(), 'main.js': useA, 'a.js': value(0) });
      await letFilesAge();
      const tab = await visit((await serveFolder(root, withPlugin(plugin))).url);
      const first = await tab.result();
      between();
      return [first, await (await tab.reload()).result()];
    };
    let [count, key, watcher] = [0, 'a'];
    const counting = onA(() => value(++count));
    expect(await loads(counting)).to.deep.equal([1, 1]);
    expect(await loads(onA(() => ({ body: value(++count), transformCache: false })))).to.deep.equal(
      [2, 3],
    );
    expect(
      await loads({ ...counting, transformCacheKey: () => key }, () => (key = 'b')),
    ).to.deep.equal([4, 5]);
    expect(
      await loads({
        name: 'serving',
        serve: ({ path }) => (path === '/a.js' ? value(++count) : undefined),
      }),
    ).to.deep.equal([6, 7]);
    const evicting = { ...counting, serverStart: params => void (watcher = params) };
    const evict = () =>
      watcher.fileWatcher.emit('change', path.join(watcher.config.rootDir, 'a.js'));
    expect(await loads(evicting, evict)).to.deep.equal([8, 9]);
  });

  // The lexer alone reads the first, while a pattern takes a parse.
  for (const computed of ["'./' + 'own.js'", "`./${'own'}.js`"]) {
    it(`a script of its own gets packages by name, and import(${computed}) by URL`, async () => {
      const scripts = {
        '/__web-dev-server__/tool/main.js': `import first from 'dep'; import own from './own.js';
          const [later, again] = await Promise.all([import('dep/later.js'), import(${computed})]);
          window.result = { value: [first, later.default, own, again.default] };`,
        '/__web-dev-server__/tool/own.js': `export default (globalThis.runs = (globalThis.runs ?? 0) + 1);`,
      };
      const files = {
        'run.js': `const script = Object.assign(document.createElement('script'), { type: 'module' });
          script.src = '/__web-dev-server__/tool/main.js'; document.head.append(script);`,
        ...dep(`module.exports = 'first';`, { 'later.js': `module.exports = 'later';` }),
      };
      const plugin = { name: 'tool', serve: ({ path }) => scripts[path] };
      expect(await run('', files, withPlugin(plugin))).to.deep.equal(['first', 'later', 1, 1]);
    });
  }

  it('pages that are served at once each get their own output', async () => {
    const byAgent = onA(async ctx => (await sleep(20), value(`for ${ctx.get('User-Agent')}`)));
    const plugin = { ...byAgent, transformCacheKey: ctx => ctx.get('User-Agent') };
    const server = await serve({ 'main.js': useA, 'a.js': '' }, withPlugin(plugin));
    const agents = ['one', 'two', 'three'];
    const pages = await Promise.all(agents.map(agent => server.get('/', { 'User-Agent': agent })));
    const packs = await Promise.all(
      pages.map(({ text }) => server.get(/\/__web[^"]*pack[^"]*/.exec(text)[0])),
    );
    expect(packs.map(({ text }) => /for (\w+)/.exec(text)[1])).to.deep.equal(agents);
  });

  for (const pack of [true, false]) {
    it(`a query that transformImport appends leaves named imports of CommonJS working (pack: ${pack})`, async () => {
      const plugin = { name: 'bust', transformImport: ({ source }) => `${source}?v=1` };
      const files = {
        ...dep('exports.n = 1'),
        'a.js': 'export default import.meta.url.split("/").pop();',
      };
      const main = `import { n } from 'dep'; import a from './a.js'; export default [n, a];`;
      expect(await run(main, files, { ...withPlugin(plugin), options: { pack } })).to.deep.equal([
        1,
        'a.js?v=1',
      ]);
    });
  }

  it('an error that it throws names the file, and the server stays up', async () => {
    let isBroken = true;
    const plugin = onA(() => {
      if (isBroken) throw new Error('out of ink');
    });
    const tab = await open(useA, { 'a.js': value(1) }, withPlugin(plugin));
    expect(await tab.error())
      .to.include('a.js')
      .and.include('out of ink');
    isBroken = false;
    expect(await (await tab.reload()).result()).to.equal(1);
  });
});

describe("the host's start and stop", () => {
  async function startHost(plugins, logged = []) {
    const rootDir = createFolder({
      'index.html': html(),
      'run.js': `import 'x';`,
      'a.txt': 'text',
      '.env': 'hush',
    });
    const logger = {
      debug() {},
      warn() {},
      error: text => logged.push(text),
      logSyntaxError: error => logged.push(error),
    };
    const server = new DevServer({ rootDir, hostname: LOOPBACK, port: 0, plugins }, logger);
    defer(() => server.stop());
    await server.start();
    return server;
  }
  const originOf = ({ server }) => `http://localhost:${server.address().port}`;

  for (const hook of ['transform', 'resolveImport', 'transformImport']) {
    it(`a PluginSyntaxError from ${hook} goes to logSyntaxError`, async () => {
      const error = new PluginSyntaxError('Bad.', 'run.js', 'code', 1, 1);
      const throwing = argument => {
        if ((argument.context ?? argument).path === '/run.js') throw error;
      };
      const logged = [];
      const host = await startHost(
        [
          { name: 'strict', [hook]: throwing },
          barewire({ alias: hook === 'transformImport' ? { x: './a.txt' } : {} }),
        ],
        logged,
      );
      expect((await get(originOf(host), '/')).status).to.equal(200);
      expect(logged).to.deep.equal([error]);
    });
  }

  it('an earlier plugin can await a request in serverStart, but gets no secret', async () => {
    let text, secret;
    const early = {
      name: 'early',
      async serverStart(params) {
        secret = get(originOf(params), '/.env');
        text = (await get(originOf(params), '/a.txt')).text;
      },
    };
    await startHost([early, barewire()]);
    expect([text, (await secret).status]).to.deep.equal(['text', 307]);
  });

  it('the legacy plugin is refused, with the reason', async () => {
    const error = await startHost([barewire(), { name: 'legacy', transform() {} }]).catch(
      error => error,
    );
    expect(error.message).to.include('SystemJS').and.include('Remove legacyPlugin()');
  });

  it('a file that is added to the watcher after the stop does not reopen it', async () => {
    const host = await startHost([barewire()]);
    await host.stop();
    host.fileWatcher.add(path.join(host.config.rootDir, 'a.txt'));
    expect(host.fileWatcher.closed).to.equal(true);
  });
});

describe('chokidarOptions', () => {
  async function watchWith(chokidarOptions) {
    const changes = [];
    const listener = {
      name: 'listener',
      serverStart: ({ fileWatcher }) =>
        void fileWatcher.on('change', file => changes.push(path.basename(file))),
    };
    const files = {
      'main.js': `import './a.js'; import './made/b.js';`,
      'a.js': '',
      'made/b.js': '',
    };
    const server = await serve(files, {
      ...withPlugin(listener),
      config: { watch: true, chokidarOptions },
    });
    await server.get('/');
    return { server, changes };
  }

  it('with usePolling, an edit is seen that sends no event', async () => {
    const { server, changes } = await watchWith({ usePolling: true, interval: 20 });
    // A write through a link in another folder tells the file's own folder nothing.
    const link = path.join(createFolder(), 'link.js');
    fs.linkSync(path.join(server.folder, 'a.js'), link);
    // The poller may take its first look after any one write.
    await until(() => (fs.appendFileSync(link, ';'), changes.length > 0));
    expect(changes.splice(0)).to.include('a.js');
    fs.writeFileSync(link, '// edited');
    expect(await until(() => changes[0])).to.equal('a.js');
  });

  for (const ignored of ['**/made/**', /made/, [file => file.endsWith('made')]]) {
    it(`a file that ${ignored} ignores causes no reload`, async () => {
      const { server, changes } = await watchWith({ ignored });
      server.write({ 'made/b.js': '// edited', 'a.js': '// edited' });
      await until(() => changes.includes('a.js'));
      expect(changes).to.not.include('b.js');
    });
  }
});

describe('a page that works in the browser alone', () => {
  for (const pack of [true, false]) {
    it(`has its import map applied once (pack: ${pack})`, async () => {
      const map = JSON.stringify({ imports: { '/src/': '/mocks/', 'real/': '/src/' } });
      const files = {
        'index.html': html(`<script type="importmap">${map}</script>`),
        ...{
          'src/x.js': value('real'),
          'mocks/x.js': value('mock'),
          'src/y.js': value('real'),
          'mocks/y.js': value('mock'),
        },
        ...{ 'src/z.js': value('real'), 'mocks/z.js': value('mock') },
      };
      const main = `import x from 'real/x.js'; export default [x, (await import('real/y.js')).default, (await import('real/' + 'z.js')).default];`;
      expect(await run(main, files, { options: { pack } })).to.deep.equal(['real', 'real', 'real']);
    });
  }

  it("has a script's integrity checked against the file", async () => {
    const page = text => ({
      'run.js': RUN,
      'index.html': html(
        '',
        `<script type="module" src="./run.js" integrity="${digest(text)}" onerror="window.result = { value: 'refused' }"></script>`,
      ),
    });
    expect(await run(value(1), page(RUN))).to.equal(1);
    expect(await run(value(1), page('other'))).to.equal('refused');
  });

  it('keeps an inline script that its policy allows by hash, and no other', async () => {
    const policy = `script-src 'self' '${digest(RUN)}'`;
    const body = `<script type="module">import './main.js'; window.result = { value: 'other' };</script><script type="module">${RUN}</script>`;
    const header = (ctx, next) => (ctx.set('Content-Security-Policy', policy), next());
    const meta = `<meta http-equiv="Content-Security-Policy" content="${policy}">`;
    expect(await run(value(1), { 'index.html': html(meta, body) })).to.equal(1);
    expect(await run(value(1), { 'index.html': html('', body) }, withMiddleware(header))).to.equal(
      1,
    );
  });
});
