// The socket that the server and `preview` listen on.
import { once } from 'node:events';
import http from 'node:http';
import type { AddressInfo } from 'node:net';
import path from 'node:path';
import { BarewireError, childProcess, type Disk, lazy, messageOf, quote } from '../disk/index.js';
import type { Options } from '../project/index.js';
import { type Flags, UsageError } from './arguments.js';
import { printWarning } from './terminal.js';

const tls = lazy<typeof import('node:https')>('node:https');

const FIRST_PORT = 8000;
const PORTS_TO_TRY = 100;

export const isEverywhere = (host: string | undefined): boolean =>
  host === '0.0.0.0' || host === '::';

/** Without `--port`, the port is the first free one from here. */
export function addressOf({ host = '127.0.0.1', port }: Flags): { host: string; port: number } {
  if (port !== undefined && (!/^\d{1,5}$/.test(port) || Number(port) > 65_535))
    throw new UsageError(`${quote(port)} is no port.`, 'Give a number from 0 to 65535.');
  return { host, port: Number(port ?? FIRST_PORT) };
}

/** The `https` option, with the content of the files that it names. */
export function tryTlsOptions({ https }: Options, folder: string, disk: Disk): object | undefined {
  const entries = Object.entries(https ?? {}).map(([name, value]) => {
    const isPath =
      ['key', 'cert', 'ca', 'pfx'].includes(name) &&
      typeof value === 'string' &&
      !value.includes('-----BEGIN');
    return [name, isPath ? disk.secretBytes(path.resolve(folder, value)) : value] as const;
  });
  return https && Object.fromEntries(entries);
}

export function createServer(tlsOptions: object | undefined): http.Server {
  try {
    return tlsOptions ? tls().createServer(tlsOptions) : http.createServer();
  } catch (error) {
    throw new BarewireError(
      `Cannot serve HTTPS: ${messageOf(error)}.`,
      'Give "https" a key and its certificate, in PEM format.',
    );
  }
}

export function originOf(server: http.Server, host: string): string {
  const name = isEverywhere(host) ? 'localhost' : host.includes(':') ? `[${host}]` : host;
  const scheme = 'setSecureContext' in server ? 'https' : 'http';
  return `${scheme}://${name}:${(server.address() as AddressInfo).port}`;
}

/** Resolves to the origin. */
export async function listen(server: http.Server, flags: Flags): Promise<string> {
  const { host, port: first } = addressOf(flags);
  for (let port = first; ; port = port < FIRST_PORT + PORTS_TO_TRY ? port + 1 : 0) {
    try {
      await once(server.listen(port, host), 'listening');
      return originOf(server, host);
    } catch (error) {
      const isTaken = (error as NodeJS.ErrnoException).code === 'EADDRINUSE';
      if (isTaken && flags.port === undefined) continue;
      throw isTaken
        ? new BarewireError(
            `Port ${port} is in use.`,
            'Choose another with --port, or leave it out for a free one.',
          )
        : new BarewireError(
            `Cannot listen on ${host}, port ${port}: ${messageOf(error)}.`,
            'Check --host and --port.',
          );
    }
  }
}

export function openBrowser(url: string): void {
  const opener = { darwin: 'open', win32: 'explorer' }[process.platform as string] ?? 'xdg-open';
  childProcess()
    .spawn(opener, [url], { stdio: 'ignore', detached: true })
    .on('error', () => printWarning(`Cannot run ${opener}. Open ${url} yourself.`))
    .unref();
}
