// The fields that only an entry of Vite's `server.proxy` has.
import type { IncomingMessage, ServerResponse } from 'node:http';
import type { ProxyServer, ServerOptions } from 'http-proxy-3';
import { messageOf } from '../../disk/index.js';
import type { ProxyEntry } from '../../project/index.js';
import { type Header, headersOf, parsedHeadersOf, relayResponse } from './relay.js';
import type { Fail, Route } from './route.js';

/** The library applies these to what it sends. */
const REQUEST_FIELDS = [
  ...['headers', 'auth', 'xfwd', 'agent', 'ca', 'localAddress'],
  ...['prependPath', 'ignorePath', 'followRedirects', 'timeout', 'proxyTimeout'],
];
const REDIRECTS = [201, 301, 302, 307, 308];

/** For each value of a cookie's attribute, or for `*`, the new one. An empty one removes the attribute. */
type CookieRewrite = string | Record<string, string> | false;

interface ViteEntry extends ProxyEntry {
  bypass?: (request: IncomingMessage, response: unknown, entry: ViteEntry) => unknown;
  configure?: (proxy: ProxyServer, options: ServerOptions) => void;
  selfHandleResponse?: boolean;
  rewriteWsOrigin?: boolean;
  cookieDomainRewrite?: CookieRewrite;
  cookiePathRewrite?: CookieRewrite;
  autoRewrite?: boolean;
  hostRewrite?: string;
  protocolRewrite?: string;
}

function withAttribute(cookie: string, name: string, rewrite?: CookieRewrite): string {
  const values = new Map(
    Object.entries(typeof rewrite === 'string' ? { '*': rewrite } : rewrite || {}),
  );
  return cookie.replace(new RegExp(`(;\\s*${name}=)([^;]+)`, 'i'), (all, head: string, old) => {
    const key = [String(old), '*'].find(each => values.has(each));
    if (key === undefined) return all;
    return values.get(key) ? head + values.get(key) : '';
  });
}

function locationFor(entry: ViteEntry, location: string, { headers }: IncomingMessage): string {
  const { target, autoRewrite, hostRewrite, protocolRewrite } = entry;
  const url = URL.parse(location);
  const host = hostRewrite || (autoRewrite ? headers.host : undefined);
  if (!url || url.host !== URL.parse(target)?.host || !(host || protocolRewrite)) return location;
  if (protocolRewrite) url.protocol = protocolRewrite;
  // A host with no port would keep the old one.
  if (host) Object.assign(url, { port: '' }, { host });
  return url.href;
}

function relay(entry: ViteEntry, answer: IncomingMessage, response: ServerResponse): void {
  if (entry.selfHandleResponse || response.headersSent) return;
  const isRedirect = REDIRECTS.includes(answer.statusCode ?? 0);
  const rewritten = ([name, value]: Header): Header => {
    if (isRedirect && /^location$/i.test(name))
      return [name, locationFor(entry, value, response.req)];
    if (!/^set-cookie$/i.test(name)) return [name, value];
    const cookie = withAttribute(value, 'domain', entry.cookieDomainRewrite);
    return [name, withAttribute(cookie, 'path', entry.cookiePathRewrite)];
  };
  const headers = entry.configure ? parsedHeadersOf(answer) : headersOf(answer);
  relayResponse(answer, response, headers.map(rewritten));
}

/** One that throws fails its request, and not the process. */
function guardListeners(proxy: ProxyServer, fail: Fail): void {
  const emit = proxy.emit.bind(proxy) as (...args: unknown[]) => boolean;
  proxy.emit = (name: unknown, ...args: unknown[]): boolean => {
    try {
      return emit(name, ...args);
    } catch (error) {
      fail(new Error(`a listener of "${String(name)}" threw: ${messageOf(error)}`));
      // These events bring the request to the other server, or its answer.
      if (String(name).startsWith('proxyRe')) (args[0] as IncomingMessage).destroy();
      return true;
    }
  };
}

/** What the fields of Vite add to the route of an entry. */
export function followViteEntry(entry: ViteEntry): Partial<Route> {
  const { target, bypass, configure, rewriteWsOrigin } = entry;
  return {
    options: Object.fromEntries(
      Object.entries(entry).filter(([name]) => REQUEST_FIELDS.includes(name)),
    ),
    async bypass(request, response, fail) {
      try {
        return await bypass?.(request, response, entry);
      } catch (error) {
        fail(new Error(`"bypass" threw: ${messageOf(error)}`));
        return false;
      }
    },
    prepare(proxy, options, fail) {
      if (configure) guardListeners(proxy, fail);
      configure?.(proxy, options);
      proxy.on('proxyReqWs', outgoing => {
        if (rewriteWsOrigin && outgoing.hasHeader('origin')) outgoing.setHeader('origin', target);
      });
    },
    relay: (answer, response) => relay(entry, answer, response),
  };
}
