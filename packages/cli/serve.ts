import fs from 'node:fs';
import path from 'node:path';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { Access, BarewireError, Disk, tuneV8, quote } from '../disk/index.js';
import { ROUTES } from '../graph/index.js';
import { type ConfigRequest, isOrigin, realRoot } from '../project/index.js';
import { configure, crawlEarly, Service } from '../server/index.js';
import type { App } from './app.js';
import { type Flags, UsageError } from './arguments.js';
import { answerConnections } from './connections.js';
import { HotSocket } from './hot-socket.js';
import {
  addressOf,
  createServer,
  isEverywhere,
  listen,
  openBrowser,
  tryTlsOptions,
} from './listen.js';
import { interrupted, paint, print, printError, printWarning } from './terminal.js';

const logger = { warn: printWarning, error: printError };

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
  const disk = new Disk(root, new Access(root), () => undefined);
  const server = createServer(tryTlsOptions(options, root, disk));
  const appIndex = tryAppIndex(root, flags['app-index']);
  let onStarted!: (app: App) => void;
  const closeConnections = answerConnections(server, new Promise(resolve => (onStarted = resolve)));
  const origin = await listen(server, flags);
  const closeServer = (): void => {
    server.close();
    closeConnections();
  };
  // A client can connect while Koa loads.
  const { App } = await import('./app.js');
  tuneV8(options.viteRun === undefined);
  const hotSocket = isWatched ? new HotSocket() : undefined;
  const hot = hotSocket?.updates;
  const service = await Service.start({
    root,
    options: undefined,
    configured: [request, configured],
    environment: flags.env,
    logger,
    hot,
    hostname: host,
    httpServer: server,
    watch: hot && { onChange: file => hot.changed(file) },
  }).catch((error: unknown) => {
    closeServer();
    throw error;
  });
  // A lack of descriptors comes as an error of the server, which would end the process.
  server.on('error', ({ message }) => service.reporter.warn(`barewire: ${message}`));
  const fallback = flags['no-app-index'] ? undefined : { file: appIndex };
  const app = new App({ service, hostname: host, fallback }, hotSocket);
  onStarted(app);
  const { layout, basePath } = service.engine.project;
  // Node takes two turns to read a request that is waiting. Behind the banner and the crawl, it would wait 15 ms more.
  await nextTurn();
  await nextTurn();
  void crawlEarly({ service, isWholeServer: true }, appIndex ?? layout.index, basePath);
  return { service, origin, stop: () => (closeServer(), app.close()) };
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
