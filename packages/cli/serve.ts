import { once } from 'node:events';
import fs from 'node:fs';
import http from 'node:http';
import type { AddressInfo } from 'node:net';
import path from 'node:path';
import type { Logger, Plugin } from '@web/dev-server-core';
import { createPlugin } from '../adapters/index.js';
import { BarewireError, childProcess, lazy, messageOf, quote } from '../disk/index.js';
import { ROUTES } from '../graph/index.js';
import { type ConfigRequest, isOrigin, realRoot } from '../project/index.js';
import { configure, type Service } from '../server/index.js';
import { type Flags, UsageError } from './arguments.js';
import { Backend } from './backend/backend.js';
import { answerConnections } from './connections.js';
import { Forwarder } from './proxy/forwarder.js';
import { paint, print, printError } from './terminal.js';

const hostLibrary = lazy<typeof import('@web/dev-server-core')>('@web/dev-server-core');

const FIRST_PORT = 8000;
const PORTS_TO_TRY = 100;

const quiet = (): void => undefined;
const logger: Logger = {
  log: (...parts) => print(parts.join(' ')),
  warn: (...parts) => console.error(paint('yellow', parts.join(' '), process.stderr)),
  error: (...parts) => printError(parts.join(' ')),
  logSyntaxError: ({ message }) => printError(message),
  debug: quiet,
  group: quiet,
  groupEnd: quiet,
};

/** barewire follows edits where it finds the host's plugin of this name. */
const WATCH: Plugin = { name: 'watch', injectWebSocket: true };

async function listen(
  server: http.Server,
  host: string,
  chosen: number | undefined,
): Promise<void> {
  for (let port = chosen ?? FIRST_PORT; ; port = port < FIRST_PORT + PORTS_TO_TRY ? port + 1 : 0) {
    try {
      await once(server.listen(port, host), 'listening');
      return;
    } catch (error) {
      const isTaken = (error as NodeJS.ErrnoException).code === 'EADDRINUSE';
      if (isTaken && chosen === undefined) continue;
      const reason = isTaken
        ? `Port ${port} is in use.`
        : `Cannot listen on ${host}, port ${port}: ${messageOf(error)}.`;
      throw new BarewireError(
        reason,
        isTaken
          ? 'Choose another with --port, or leave it out for a free one.'
          : 'Check --host and --port.',
      );
    }
  }
}

function openBrowser(url: string): void {
  const opener = { darwin: 'open', win32: 'explorer' }[process.platform as string] ?? 'xdg-open';
  childProcess()
    .spawn(opener, [url], { stdio: 'ignore', detached: true })
    .on('error', () => logger.warn(`Cannot run ${opener}. Open ${url} yourself.`))
    .unref();
}

function tryPort(written: string | undefined): number | undefined {
  if (written === undefined) return undefined;
  if (!/^\d{1,5}$/.test(written) || Number(written) > 65_535)
    throw new UsageError(`${quote(written)} is no port.`, 'Give a number from 0 to 65535.');
  return Number(written);
}

function tryBackend(written: string | undefined): string | undefined {
  if (written === undefined || isOrigin(written)) return written;
  throw new UsageError(
    `${quote(written)} is no origin.`,
    'Give --backend a URL with no path, such as http://localhost:8080.',
  );
}

function tryAppIndex(root: string, written: string | undefined): string | undefined {
  if (written === undefined) return undefined;
  const file = [path.resolve(root, written), path.resolve(written)].find(candidate =>
    fs.existsSync(candidate),
  );
  if (file === undefined)
    throw new BarewireError(
      `There is no file ${written}.`,
      'Give --app-index the page of your app.',
    );
  return fs.realpathSync(file);
}

const isEverywhere = (host: string | undefined): boolean => host === '0.0.0.0' || host === '::';

export interface RunningServer {
  service: Service;
  origin: string;
  stop: () => Promise<void>;
}

/** @param isWatched False for a run whose pages must not reload, and whose output is its own. */
export async function startServer(
  folder: string,
  flags: Flags,
  isWatched = true,
): Promise<RunningServer> {
  const chosenPort = tryPort(flags.port);
  const request: ConfigRequest = {
    folder: realRoot(folder),
    command: 'serve',
    environment: flags.env,
    movesRoot: true,
    front: { backend: tryBackend(flags.backend) },
    warn: message => logger.warn(`barewire: ${message}`),
  };
  if (!fs.statSync(request.folder).isDirectory())
    throw new BarewireError(`${folder} is no folder.`, 'Name the folder to serve.');
  const configured = await configure(request);
  const { root } = configured;
  const host = flags.host ?? '127.0.0.1';
  // The host would take 127.0.0.1 for every interface, so the server is our own.
  const server = http.createServer();
  const appIndex = tryAppIndex(root, flags['app-index']);
  let forwarder: Forwarder | undefined;
  let started: Service | undefined;
  const plugin = createPlugin(undefined, {
    environment: flags.env,
    configured: [request, configured],
    fallback: flags['no-app-index'] ? undefined : { file: appIndex },
    onStart(service, adapter) {
      started = service;
      const front = new Backend(adapter, (...pair) => devServer.koaApp.createContext(...pair));
      forwarder = new Forwarder(service, host, (...asked) => front.tryRoute(...asked));
    },
  });
  const devServer = new (hostLibrary().DevServer)(
    {
      rootDir: root,
      hostname: host,
      appIndex,
      plugins: isWatched ? [WATCH, plugin] : [plugin],
      injectWebSocket: true,
      disableFileWatcher: !isWatched,
      middlewareMode: { server },
    },
    isWatched ? logger : { ...logger, log: quiet },
  );
  const closeConnections = answerConnections(server, devServer, () => forwarder);
  const stop = async (): Promise<void> => {
    server.close();
    closeConnections();
    await devServer.stop();
  };
  try {
    await devServer.start();
    await listen(server, host, chosenPort);
  } catch (error) {
    await stop();
    throw error;
  }
  const name = isEverywhere(host) ? 'localhost' : host.includes(':') ? `[${host}]` : host;
  const origin = `http://${name}:${(server.address() as AddressInfo).port}`;
  return { service: started as Service, origin, stop };
}

/** Resolves once the server has stopped. */
export async function serve(folder: string, flags: Flags): Promise<void> {
  const { service, origin, stop } = await startServer(folder, flags);
  const stopped = new Promise(resolve => process.once('SIGINT', resolve).once('SIGTERM', resolve));
  const { root, environmentName, layout, basePath, vite, backend } = service.engine.project;
  // The base is that of the files. A backend has its pages where it likes.
  const home = `${origin}${backend === undefined ? basePath : ''}/`;
  const rows = [
    ['Page', `${home}${isEverywhere(flags.host) ? ' (and on every interface)' : ''}`],
    ...(backend === undefined ? [] : [['Backend', backend]]),
    ['Environment', environmentName ?? 'default'],
    ['Inspector', origin + basePath + ROUTES],
    ...(vite?.file ? [['Vite config', path.relative('.', vite.file)]] : []),
    ...(vite?.leftOut.length ? [['Left out', vite.leftOut.join(', ')]] : []),
  ];
  const lines = rows.map(
    ([label = '', value = '']) => `  ${paint('dim', label.padEnd(12))} ${paint('cyan', value)}\n`,
  );
  print(
    `\n${paint('bold', `barewire serves ${path.relative('.', root) || 'this folder'}`)}\n\n${lines.join('')}`,
  );
  if (!flags['app-index'] && backend === undefined && !fs.existsSync(layout.index))
    logger.warn('The folder has no index.html. Add one, or name another folder.');
  if (flags.open) openBrowser(home);
  await stopped;
  await stop();
}
