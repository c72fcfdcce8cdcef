import { once } from 'node:events';
import fs from 'node:fs';
import http from 'node:http';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect } from 'chai';
import WebSocket from 'ws';
import { run } from '../support/browser.js';
import { defer } from '../support/cleanup.js';
import { openHot } from '../support/hot.js';
import { CLI, start } from '../support/process.js';
import { createFolder, installed, pkg, value } from '../support/project.js';
import { adapters, get, serve, until } from '../support/server.js';
import { installedVite, VITE_MAJORS } from '../support/vite.js';

const PAGE = { Accept: 'text/html' };

describe('the dev server that plugins get', () => {
  for (const [adapter, major] of [
    ...adapters.map(each => [each, 8]),
    ...[5, 6, 7].map(each => ['plugin', each]),
  ]) {
    it(`runs middleware behind the guards, and tells of files (${adapter}, Vite ${major})`, async () => {
      const [asked, events, hooks] = [[], [], []];
      let vite;
      const plugin = {
        name: 'helper',
        configureServer(server) {
          vite = server;
          hooks.push('configureServer');
          const { middlewares, watcher } = server;
          watcher.on('all', (event, file) => events.push(`${event} ${path.basename(file)}`));
          middlewares.use((request, response, next) => {
            asked.push(request.url);
            response.setHeader('X-By', 'helper');
            request.url = request.url.replace('/to/', '/');
            next();
          });
          middlewares.use('/api', (request, response) =>
            response.end(`${request.method} ${request.url}`),
          );
          middlewares.use('/throws', () => Promise.reject(new Error('the hidden cause')));
          middlewares.use('/ssr', async (_, response) =>
            response.end(`${(await server.ssrLoadModule('/b.ts')).b}`),
          );
          middlewares.use('/page', async (request, response) =>
            response.end(
              await server.transformIndexHtml(
                request.originalUrl,
                `<html><head></head><script type="module" src="/main.js"></script></html>`,
              ),
            ),
          );
          return () =>
            middlewares.use((request, response, next) =>
              request.url === '/' ? next() : response.end('late'),
            );
        },
        buildStart: () => void hooks.push('buildStart'),
        watchChange: (file, { event }) => void hooks.push(`${event} ${path.basename(file)}`),
      };
      const broken = { name: 'broken', configureServer: server => server.absent() };
      const server = await serve(
        {
          ...installedVite(major),
          '.env': 'KEY=hidden',
          'a.txt': 'text',
          'main.js': value(1),
          'b.ts': 'export const b: number = 1;',
        },
        { adapter, options: { plugins: [broken, plugin] } },
      );
      const textOf = async (...request) => (await server.get(...request)).text;

      expect(await textOf('/api/users?n=1')).to.equal('GET /users?n=1');
      expect(await textOf('/api', {}, { method: 'POST' })).to.equal('POST /');
      expect(hooks).to.deep.equal(['configureServer', 'buildStart']);
      const rewritten = await server.get('/to/a.txt');
      expect([rewritten.text, rewritten.headers['x-by']]).to.deep.equal(['text', 'helper']);
      expect([await textOf('/apiary'), await textOf('/route', PAGE)]).to.deep.equal([
        'late',
        'late',
      ]);
      expect(await textOf('/', PAGE)).to.include('importmap');
      expect(await textOf('/page')).to.include('importmap');

      asked.length = 0;
      expect((await server.get('/api', { Host: 'elsewhere.example' })).status).to.equal(403);
      expect((await server.get('/.env')).status).to.equal(403);
      expect((await server.get('/to/.env')).status).to.equal(403);
      expect(asked).to.deep.equal(['/to/.env']);

      const failed = await server.get('/throws');
      expect(failed.status).to.equal(500);
      expect(failed.text).to.include('middleware of a plugin').and.not.include('the hidden cause');
      expect(await textOf('/ssr')).to.equal('1');
      expect(server.log())
        .to.match(/A plugin failed: the hidden cause/)
        .and.match(/"broken" failed: .*absent/);
      // Vite's own middleware would serve these.
      for (const path of ['/@vite/client', `/@fs${server.folder}/a.txt`, '/__open-in-editor'])
        expect(await textOf(path), path).to.equal('late');

      await vite.transformRequest('/main.js');
      expect((await vite.moduleGraph.getModuleByUrl('/main.js')).file).to.equal(
        path.join(server.folder, 'main.js'),
      );
      expect((await vite.transformRequest('/b.ts')).code).to.include('b = 1');
      expect(await vite.transformRequest('/.env').catch(({ message }) => message)).to.match(
        /secret|Denied/,
      );
      expect(vite.config.server.hmr).to.equal(false);

      const heard = (list, line) =>
        until(
          () => list.includes(line),
          () => `no "${line}" in ${list}`,
        );
      server.write({ '.env': 'KEY=other', 'node_modules/x/ignored.js': '1', 'new/c.txt': 'one' });
      await heard(hooks, 'create c.txt');
      server.write({ 'new/c.txt': 'longer' });
      await heard(hooks, 'update c.txt');
      fs.rmSync(path.join(server.folder, 'new'), { recursive: true });
      await heard(hooks, 'delete c.txt');
      await heard(events, 'unlinkDir new');
      expect(events).to.include.members([
        'addDir new',
        'add c.txt',
        'change c.txt',
        'unlink c.txt',
      ]);
      expect(`${events} ${hooks}`).to.not.include('ignored.js');
      expect(`${hooks}`).to.not.include('.env');
    });
  }

  it('comes ahead of the proxy under the command, starts again when asked, and ends its plugins', async () => {
    const api = http.createServer((request, response) => response.end(`real ${request.url}`));
    await once(api.listen(0, '127.0.0.1'), 'listening');
    defer(() => api.close().closeAllConnections());
    const root = createFolder({
      ...installed('vite'),
      'index.html': '',
      'vite.config.mjs': `const run = (globalThis.runs = (globalThis.runs ?? 0) + 1);
        export default { server: { proxy: { '/api': 'http://127.0.0.1:${api.address().port}' } }, plugins: [{ name: 'mock',
          closeBundle: () => console.log('ended run ' + run),
          configureServer({ middlewares, restart, httpServer }) {
            middlewares.use('/api/mocked', (_, response) => response.end('mock ' + run));
            middlewares.use('/restart', (_, response) => restart().then(() => response.end()));
            httpServer.on('upgrade', (_, socket) => socket.end('HTTP/1.1 418 Mine\\r\\n\\r\\n'));
          } }] };`,
    });
    const command = start([CLI, '--port', 0], root);
    const [, url] = await command.printed(/Page +(\S+)/);
    expect((await get(url, '/api/mocked')).text).to.equal('mock 1');
    expect((await get(url, '/api/other')).text).to.equal('real /api/other');
    expect((await get(url, '/api/mocked', { Host: 'elsewhere.example' })).status).to.equal(403);
    expect((await get(url, '/own', { Connection: 'Upgrade', Upgrade: 'other' })).status).to.equal(
      418,
    );
    await get(url, '/restart');
    expect((await get(url, '/api/mocked')).text).to.equal('mock 2');
    await command.printed(/ended run 1/);
  });

  it('lets a plugin hear only the sockets that pass the checks', async () => {
    const urls = [];
    const plugin = {
      name: 'sockets',
      configureServer({ httpServer }) {
        httpServer.once('listening', () => urls.push(httpServer.address().port));
        httpServer.on('upgrade', (request, socket) => (urls.push(request.url), socket.destroy()));
      },
    };
    const server = await serve({}, { options: { plugins: [plugin] }, config: { watch: true } });
    const open = (url, options) =>
      new Promise(done =>
        new WebSocket(server.origin.replace('http', 'ws') + url, options).on('error', done),
      );
    await open('/foreign', { origin: 'http://elsewhere.example' });
    await open('/rebound', { headers: { Host: 'elsewhere.example' } });
    await open('/own');
    expect(urls).to.deep.equal([Number(new URL(server.origin).port), '/own']);
  });

  for (const major of VITE_MAJORS)
    it(`lets plugins talk to a page, and choose its updates (Vite ${major})`, async () => {
      let vite;
      let count = 0;
      const importers = [];
      const talker = {
        name: 'talker',
        configureServer(server) {
          vite = server;
          server.ws.on('ping', (n, client) => client.send('note', `pong ${n}`));
          server.ws.on('ping', () => Promise.reject(new Error('deaf')));
        },
        resolveId: id => (id === 'virtual:data' ? '\0data' : null),
        load: id =>
          id === '\0data' ? `log.push('data ${count}'); import.meta.hot.accept();` : null,
        async handleHotUpdate({ file, server, modules, read }) {
          if (file.endsWith('data.txt')) {
            count = Number(await read());
            return [server.moduleGraph.getModuleById('\0data')];
          }
          if (!file.endsWith('quiet.js')) return undefined;
          importers.push(...[...modules[0].importers].map(({ url }) => url));
          server.ws.send({ type: 'custom', event: 'note', data: 'quiet' });
          return [];
        },
      };
      const newer = {
        name: 'newer',
        hotUpdate({ type, file }) {
          if (file.endsWith('.md')) this.environment.hot.send('note', type);
        },
        transform: (code, id) => (id.endsWith('marked.js') ? code.replace('__N__', count) : null),
      };
      const accepting = text => `globalThis.log?.push('${text}'); import.meta.hot.accept();`;
      const partly = n =>
        `export default ${n}; export const other = ${n}; import.meta.hot.acceptExports('default');`;
      const tab = await openHot(
        `import './log.js'; import 'virtual:data'; import './quiet.js'; import './marked.js'; import './same.js'; import './same.css'; import './takes.js'; import part from './part.js';
       import.meta.hot.on('note', text => log.push(text)); import.meta.hot.send('ping', 1)`,
        {
          ...installedVite(major),
          'log.js': 'window.log = [];',
          'quiet.js': '',
          'same.css': 'a { order: 1 }',
          'marked.js': accepting('marked __N__'),
          'same.js': accepting('same'),
          'part.js': partly(1),
          'takes.js': `import { other } from './part.js'; log.push('other ' + other); import.meta.hot.accept();`,
          'data.txt': '0',
        },
        { plugins: [talker, newer] },
      );
      const log = [];
      const logs = (...lines) => tab.shows('log', (log.push(...lines), log));
      await logs('pong 1');
      await until(() => tab.server.log().includes('A plugin failed: deaf'));

      tab.save({ 'quiet.js': `log.push('never');` });
      await logs('quiet');
      expect(importers).to.deep.equal(['/main.js']);
      tab.save({ 'data.txt': '5' });
      await logs('data 5');
      tab.save({ 'a.md': 'new' });
      if (major > 5) await logs('create');
      vite.watcher.emit('change', path.join(tab.server.folder, 'marked.js'));
      await logs('marked 5');
      for (const url of ['/same.css', '/same.js'])
        await vite.reloadModule(await vite.moduleGraph.getModuleByUrl(url));
      await logs('same');
      vite.ws.send({ type: 'update', updates: [{ type: 'js-update', path: '/same.js' }] });
      await logs('same');
      tab.save({ 'part.js': partly(2) });
      await logs('other 2');
      expect(await tab.isKept()).to.equal(true);

      vite.ws.send({ type: 'error', err: { message: 'Out of tea', plugin: 'talker' } });
      await tab.page.getByText('Out of tea').waitFor();
      vite.ws.send({ type: 'full-reload' });
      await tab.shows('[window.kept, window.result?.value]', [undefined, 1]);
    });
});

describe('the hooks of a plugin', () => {
  for (const major of VITE_MAJORS)
    it(`may leave a virtual module to its middleware (Vite ${major})`, async () => {
      const plugin = {
        name: 'served',
        resolveId: id => (id.startsWith('~') ? id : null),
        load: id => (id.startsWith('~') ? '' : null),
        configureServer({ middlewares, config }) {
          const { transform } = config.plugins.find(each => each.name === 'vite:import-analysis');
          middlewares.use('/@id/~served', async (_, response) => {
            const text = `export { default } from 'kit';`;
            const { code } = await (transform.handler ?? transform)(text, '~served', {
              ssr: false,
            });
            response.end(code);
          });
        },
      };
      const files = { ...installedVite(major), ...pkg('kit', {}, { 'index.js': value('ünë') }) };
      const main = `import '~empty'; export { default } from '~served';`;
      expect(await run(main, files, { options: { plugins: [plugin] } })).to.equal('ünë');
    });

  it('hear of a change only once it has started', async () => {
    const heard = [];
    let isStarted = false;
    const plugin = {
      name: 'early',
      configureServer: ({ watcher, config }) =>
        void watcher.emit('change', path.join(config.root, 'run.js')),
      buildStart: () => sleep(100).then(() => (isStarted = true)),
      handleHotUpdate: () => void heard.push(isStarted),
    };
    await serve({ 'run.js': '' }, { options: { plugins: [plugin] }, config: { watch: true } });
    await until(() => heard.length > 0);
    expect(heard).to.not.include(false);
  });

  // One wait for each import would make the time grow with the square of a package's size.
  it("are asked together about the files of a package's index", async () => {
    const names = Array.from({ length: 30 }, (_, at) => `part${at}`);
    let [open, most] = [0, 0];
    const plugin = {
      name: 'slow',
      async resolveId(specifier) {
        if (specifier !== './inner.js') return;
        most = Math.max(most, ++open);
        await sleep(5);
        open--;
      },
    };
    const files = names.flatMap(name => [
      [`${name}/index.js`, `import inner from './inner.js'; export const ${name} = inner;`],
      [`${name}/inner.js`, value(name)],
    ]);
    const index = names.map(name => `export { ${name} } from './${name}/index.js';`).join('\n');
    const server = await serve(
      {
        'main.js': `export { part0 as default } from 'kit';`,
        ...pkg(
          'kit',
          { sideEffects: ['*.css'] },
          { 'index.js': index, ...Object.fromEntries(files) },
        ),
      },
      { options: { plugins: [plugin] } },
    );
    await server.get('/', PAGE);
    expect(most).to.be.at.least(names.length - 1);
  });
});
