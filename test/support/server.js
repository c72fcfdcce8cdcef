// Real servers on loopback, through either adapter.
import { once } from 'node:events';
import http from 'node:http';
import path from 'node:path';
import { buffer } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { format, stripVTControlCharacters } from 'node:util';
import { startDevServer } from '@web/dev-server';
import { barewire } from 'barewire';
import { barewire as middleware } from 'barewire/koa';
import Koa from 'koa';
import mount from 'koa-mount';
import Koa2 from 'koa2';
import sinon from 'sinon';
import { defer } from './cleanup.js';
import { freePort, LOOPBACK } from './ports.js';
import { createFolder, shell, write } from './project.js';

export { freePort, LOOPBACK };

export const ROUTES = '/__web-dev-server__/barewire/';

/** Resolves to the first truthy result of `probe`. */
export async function until(probe, describe = () => `never true: ${probe}`) {
  for (const deadline = Date.now() + 25_000; Date.now() < deadline; await sleep(25)) {
    const result = await probe();
    if (result) return result;
  }
  throw new Error(describe());
}

/** Unlike `fetch`, this sends the path and every header as they are written. */
export async function get(origin, path, headers = {}, more = {}) {
  const [response] = await once(
    http.get(origin, { path, headers, agent: false, ...more }),
    'response',
  );
  const bytes = await buffer(response);
  return { status: response.statusCode, headers: response.headers, bytes, text: String(bytes) };
}

let terminal;

/** What this test's servers print. */
function captureTerminal() {
  if (terminal) return terminal;
  const lines = (terminal = []);
  const stubs = ['log', 'warn', 'error'].map(level =>
    sinon.stub(console, level).callsFake((...parts) => lines.push(format(...parts))),
  );
  defer(() => {
    for (const stub of stubs) stub.restore();
    terminal = undefined;
  });
  return lines;
}

async function startPlugin(root, { options, config = {}, plugins = own => [own] }) {
  const devServer = await startDevServer({
    config: {
      rootDir: root,
      hostname: LOOPBACK,
      port: await freePort(),
      clearTerminalOnReload: false,
      plugins: plugins(barewire(options)),
      ...config,
      ...(config.appIndex && { appIndex: path.join(root, config.appIndex) }),
    },
    readCliArgs: false,
    readFileConfig: false,
    logStartMessage: false,
    autoExitProcess: false,
  });
  const { server } = devServer;
  return { server, base: config.basePath, stop: () => devServer.stop() };
}

const startKoa =
  (App, base) =>
  async (root, { options, before = [], after = [] }) => {
    const own = middleware({ root, ...options });
    const app = new App();
    for (const each of [...before, base ? mount(base, own) : own, ...after]) app.use(each);
    const server = app.listen(0, '127.0.0.1');
    await once(server, 'listening');
    const stop = async () => {
      server.close().closeAllConnections();
      await own.close();
    };
    return { server, base, stop, middleware: own };
  };

const ADAPTERS = {
  plugin: startPlugin,
  'Koa 3': startKoa(Koa),
  'Koa 2, mounted': startKoa(Koa2, '/app'),
};

export const adapters = Object.keys(ADAPTERS);

/** Serves `files`, with a page that runs `setup.main`, until the test ends. */
export async function serve(files, setup = {}) {
  const folder = createFolder({ 'package.json': {} });
  const root = path.join(folder, setup.root ?? '');
  write(root, shell(setup.main));
  write(folder, files);
  return { ...(await serveFolder(root, setup)), folder, write: more => write(folder, more) };
}

export async function serveFolder(root, setup = {}) {
  const lines = captureTerminal();
  const started = await ADAPTERS[setup.adapter ?? 'plugin'](root, setup);
  let stopping;
  const stop = () => (stopping ??= started.stop());
  defer(stop);
  const { address, port } = started.server.address();
  const { base = '' } = started;
  const origin = `http://${address.includes(':') ? `[${address}]` : address}:${port}`;
  return {
    origin,
    url: `${origin}${base}/`,
    middleware: started.middleware,
    stop,
    log: () => stripVTControlCharacters(lines.join('\n')),
    get: (path, headers, more) => get(origin, base + path, headers, more),
  };
}
