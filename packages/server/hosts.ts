// Who may ask.
import type { IncomingHttpHeaders } from 'node:http';
import { isIP, type Socket } from 'node:net';
import { type Explanation, quote } from '../disk/index.js';

export const isLoopback = ({ remoteAddress = '' }: Socket): boolean =>
  /^(?:::1$|(?:::ffff:)?127\.)/.test(remoteAddress);

const hostOf = (headers: IncomingHttpHeaders): string | undefined =>
  headers.host ?? (headers[':authority'] as string | undefined);

function isNamed(hostname: string, names: readonly string[]): boolean {
  return names
    .map(name => name.toLowerCase().replace(/:\d+$/, ''))
    .some(name => (name.startsWith('.') ? `.${hostname}`.endsWith(name) : hostname === name));
}

/** A name that someone else controls can be pointed at this machine, which would let their pages read ours. */
export function tryHostRefusal(
  headers: IncomingHttpHeaders,
  names: readonly string[],
): Explanation | undefined {
  const host = hostOf(headers);
  if (host === undefined) return undefined;
  const hostname = host.toLowerCase().replace(/\.?(?::\d*)?$/, '');
  if (
    isIP(hostname.replace(/^\[(.*)\]$/, '$1')) ||
    (/^[\w.-]+$/.test(hostname) && isNamed(hostname, ['.localhost', ...names]))
  )
    return undefined;
  return {
    reason: `This server does not answer to the host ${quote(hostname)}.`,
    remedy: 'Add the name to the "allowedHosts" option of barewire.',
  };
}

/** Any page may open a WebSocket to any server, so the server must ask where it comes from. */
export function allowsSocket(
  headers: IncomingHttpHeaders,
  hostname: string | undefined,
  allowedHosts: readonly string[],
): boolean {
  if (tryHostRefusal(headers, [hostname ?? '', ...allowedHosts])) return false;
  if (headers.origin === undefined) return true;
  const origin = URL.parse(headers.origin);
  return (
    origin !== null &&
    (origin.host === hostOf(headers)?.toLowerCase() || isNamed(origin.hostname, allowedHosts))
  );
}
