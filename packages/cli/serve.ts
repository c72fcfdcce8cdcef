import fs from 'node:fs';
import path from 'node:path';
import type { Logger, Plugin } from '@web/dev-server-core';
import { createPlugin } from '../adapters/index.js';
import { Access, BarewireError, Disk, lazy, quote } from '../disk/index.js';
import { ROUTES } from '../graph/index.js';
import { type ConfigRequest, isOrigin, realRoot } from '../project/index.js';
import { configure, type Service } from '../server/index.js';
import { type Flags, UsageError } from './arguments.js';
import { Backend } from './backend/backend.js';
import { answerConnections } from './connections.js';
import {
  addressOf,
  createServer,
  isEverywhere,
  listen,
  openBrowser,
  tryTlsOptions,
} from './listen.js';
import { Forwarder } from './proxy/forwarder.js';
import { interrupted, paint, print, printError, printWarning } from './terminal.js';

const hostLibrary = lazy<typeof import('@web/dev-server-core')>('@web/dev-server-core');

const quiet = (): void => undefined;
const logger: Logger = {
  log: (...parts) => print(parts.join(' ')),
  warn: (...parts) => printWarning(parts.join(' ')),
  error: (...parts) => printError(parts.join(' ')),
  logSyntaxError: ({ message }) => printError(message),
  debug: quiet,
  group: quiet,
  groupEnd: quiet,
};

/** barewire follows edits where it finds the host's plugin of this name. */
const WATCH: Plugin = { name: 'watch', injectWebSocket: true };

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
  const { host } = addressOf(flags);
  const request: ConfigRequest = {
    folder: realRoot(folder),
    environment: flags.env,
    mode: flags.mode,
    movesRoot: true,
    front: { backend: tryBackend(flags.backend) },
    warn: isWatched ? message => logger.warn(`barewire: ${message}`) : undefined,
  };
  if (!fs.statSync(request.folder).isDirectory())
    throw new BarewireError(`${folder} is no folder.`, 'Name the folder to serve.');
  const configured = await configure(request);
  const { root, options } = configured;
  const disk = new Disk(root, new Access(root), quiet);
  // The host would take 127.0.0.1 for every interface, so the server is our own.
  const server = createServer(tryTlsOptions(options, root, disk));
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
    return { service: started as Service, origin: await listen(server, flags), stop };
  } catch (error) {
    await stop();
    throw error;
  }
}

/** Resolves once the server has stopped. */
export async function serve(folder: string, flags: Flags): Promise<void> {
  const { service, origin, stop } = await startServer(folder, flags);
  const stopped = interrupted();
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
