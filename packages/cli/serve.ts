import { spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import http from 'node:http';
import type { AddressInfo, Socket } from 'node:net';
import path from 'node:path';
import { DevServer, type Logger, type Plugin } from '@web/dev-server-core';
import { createPlugin } from '../adapters/index.js';
import { ROUTES } from '../emit/index.js';
import { BarewireError, messageOf, Project, quote, realRoot } from '../project/index.js';
import { readConfig } from '../resolve/index.js';
import { type Flags, UsageError } from './arguments.js';
import { Forwarder } from './proxy.js';
import { paint, print, printError } from './terminal.js';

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
  spawn(opener, [url], { stdio: 'ignore', detached: true })
    .on('error', () => logger.warn(`Cannot run ${opener}. Open ${url} yourself.`))
    .unref();
}

function tryPort(written: string | undefined): number | undefined {
  if (written === undefined) return undefined;
  if (!/^\d{1,5}$/.test(written) || Number(written) > 65_535)
    throw new UsageError(`${quote(written)} is no port.`, 'Give a number from 0 to 65535.');
  return Number(written);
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

/** Resolves once the server has stopped. */
export async function serve(folder: string, flags: Flags): Promise<void> {
  const chosenPort = tryPort(flags.port);
  const root = realRoot(folder);
  if (!fs.statSync(root).isDirectory())
    throw new BarewireError(`${folder} is no folder.`, 'Name the folder to serve.');
  const { environmentName, layout } = new Project(root, await readConfig(root), {
    environment: flags.env,
  });
  const host = flags.host ?? '127.0.0.1';
  // The host would take 127.0.0.1 for every interface, so the server is our own.
  const server = http.createServer();
  const appIndex = tryAppIndex(root, flags['app-index']);
  let forwarder: Forwarder | undefined;
  const plugin = createPlugin(undefined, {
    environment: flags.env,
    fallback: flags['no-app-index'] ? undefined : { file: appIndex },
    onStart: service => (forwarder = new Forwarder(service, host)),
  });
  const devServer = new DevServer(
    {
      rootDir: root,
      hostname: host,
      appIndex,
      plugins: [WATCH, plugin],
      injectWebSocket: true,
      middlewareMode: { server },
    },
    logger,
  );
  const handle = devServer.koaApp.callback();
  server.on('request', (request, response) => {
    void forwarder
      ?.tryRequest(request, response)
      .then(isForwarded => (isForwarded ? undefined : handle(request, response)));
  });
  server.on(
    'upgrade',
    (request, socket, head) => void forwarder?.upgrade(request, socket as Socket, head),
  );
  const stopped = new Promise(resolve => process.once('SIGINT', resolve).once('SIGTERM', resolve));
  try {
    await devServer.start();
    await listen(server, host, chosenPort);
    const isEverywhere = host === '0.0.0.0' || host === '::';
    const name = isEverywhere ? 'localhost' : host.includes(':') ? `[${host}]` : host;
    const origin = `http://${name}:${(server.address() as AddressInfo).port}`;
    const rows = [
      ['Page', `${origin}/${isEverywhere ? ' (and on every interface)' : ''}`],
      ['Environment', environmentName ?? 'default'],
      ['Inspector', origin + ROUTES],
    ];
    const lines = rows.map(
      ([label = '', value = '']) => `  ${paint('dim', label.padEnd(12))} ${paint('cyan', value)}\n`,
    );
    print(
      `\n${paint('bold', `barewire serves ${path.relative('.', root) || 'this folder'}`)}\n\n${lines.join('')}`,
    );
    if (!appIndex && !fs.existsSync(layout.index))
      logger.warn('The folder has no index.html. Add one, or name another folder.');
    if (flags.open) openBrowser(`${origin}/`);
    await stopped;
  } finally {
    for (const socket of devServer.webSockets?.webSocketServer.clients ?? []) socket.terminate();
    server.close().closeAllConnections();
    await devServer.stop();
  }
}
