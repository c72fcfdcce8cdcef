// The request that another server gets in the place of the client's.
import type { IncomingMessage } from 'node:http';
import type { ServerOptions } from 'http-proxy-3';
import { messageOf, quote } from '../../disk/index.js';
import { hopByHop } from './relay.js';
import type { Route } from './route.js';

export function optionsFor(
  { method }: IncomingMessage,
  { target, changeOrigin, secure, options }: Route,
): ServerOptions {
  // Nothing has checked the field of a package.json.
  if (!/^(?:http|ws)s?:\/\//.test(target) || !URL.canParse(target))
    throw new Error('that is no URL of the form http://host:port');
  return {
    ...options,
    // For a plain request to `wss:`, the library would use no TLS.
    target: target.replace(/^ws/, 'http'),
    method,
    changeOrigin,
    secure,
    // The path goes as it came. Parsed as a URL, `//a/b` would lose its first part.
    toProxy: true,
    selfHandleResponse: true,
  };
}

function pathFor({ url = '/' }: IncomingMessage, { rewrite }: Route): string {
  let path: unknown;
  try {
    path = rewrite ? rewrite(url) : url;
  } catch (error) {
    throw new Error(`"rewrite" threw: ${messageOf(error)}`, { cause: error });
  }
  if (typeof path !== 'string') throw new Error(`"rewrite" gave ${quote(path)}, which is no path`);
  return path;
}

/** The library copies what it sends from the request, within `send`. So for that long the request is changed. */
export function asForwarded(request: IncomingMessage, route: Route, send: () => void): void {
  const { url, method, headers } = request;
  const isSocket = /\bupgrade\b/i.test(headers.connection ?? '') && headers.upgrade !== undefined;
  // Node has told a client that expects it to go on, and the library would not show us such a request.
  const left = [...hopByHop(request), 'expect'];
  const kept = Object.entries({ ...headers, ...route.headers }).filter(
    ([name, value]) => value !== undefined && !left.includes(name),
  );
  request.url = pathFor(request, route);
  request.headers = {
    ...Object.fromEntries(kept),
    ...(isSocket && { connection: 'Upgrade', upgrade: headers.upgrade }),
  };
  // The library gives a DELETE or OPTIONS in chunks the length 0, and sends its body all the same.
  if (headers['transfer-encoding'] !== undefined) request.method = 'POST';
  try {
    send();
  } finally {
    Object.assign(request, { url, method, headers });
  }
}
