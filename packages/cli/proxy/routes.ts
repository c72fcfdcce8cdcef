// Which requests are another server's.
import type { IncomingMessage } from 'node:http';
import { tryDecode } from '../../disk/index.js';
import { type Engine, splitUrl } from '../../graph/index.js';
import type { ProxyEntry } from '../../project/index.js';
import { tryHostRefusal } from '../../server/index.js';
import type { Route } from './route.js';
import { followViteEntry } from './vite-entry.js';

/** The route to a backend. Undefined for a request that barewire answers. */
export type BackendRoute = (request: IncomingMessage, target: string) => Promise<Route | undefined>;

const OWN_PATH = /^\/__(?:web-dev-server|wds-outside-root)__/;
/** No browser sends one, and it could climb out of the path that a target names. */
const PARENT_SEGMENT = /^[^?]*[/\\](?:\.|%2e){2}(?:[/\\?]|$)/i;

/** A URL with no slash at its start names a server, or no resource at all. */
export const isNeverForwarded = (url: string): boolean =>
  !url.startsWith('/') || OWN_PATH.test(url) || PARENT_SEGMENT.test(url);

function routeOf(entry: ProxyEntry): Route {
  const { target, rewrite, changeOrigin, secure } = entry;
  const ws = entry.ws === true || /^wss?:/.test(target);
  return { target, rewrite, changeOrigin, secure, ws, ...followViteEntry(entry) };
}

export async function tryRoute(
  engine: Engine,
  hostname: string,
  request: IncomingMessage,
  tryBackendRoute: BackendRoute | undefined,
): Promise<Route | undefined> {
  const { url = '/', method, headers } = request;
  const { settings, layout, basePath, backend } = engine.project;
  const ownUrl = url.startsWith(`${basePath}/`) ? url.slice(basePath.length) : url;
  if (OWN_PATH.test(ownUrl)) return undefined;
  if (tryHostRefusal(headers, [hostname, ...settings.allowedHosts])) return undefined;
  const entry = tryEntry(settings.proxy, url);
  if (typeof entry === 'string') return { target: entry, changeOrigin: true, ws: true };
  if (entry) return routeOf(entry);
  if (backend !== undefined) return tryBackendRoute?.(request, backend);

  const target = layout.fallbackProxy;
  if (target === undefined || (method === 'GET' && headers.accept?.includes('text/html')))
    return undefined;
  const [pathname] = splitUrl(ownUrl);
  const isOwnFile =
    (method === 'GET' || method === 'HEAD') &&
    (engine.tryFile(pathname) ?? layout.tryPublicFile(tryDecode(pathname) ?? '')) !== undefined;
  if (isOwnFile) return undefined;
  // react-scripts makes the page's own requests look as if the API had served the page.
  const isFromPage = headers.origin?.replace(/^https:/, 'http:') === `http://${headers.host}`;
  const disguise = isFromPage ? { origin: URL.parse(target)?.origin } : undefined;
  return { target, changeOrigin: true, ws: true, headers: disguise };
}

/** The first key that matches decides. If it is a prefix, the longest prefix wins. */
function tryEntry(
  entries: Record<string, string | ProxyEntry>,
  url: string,
): string | ProxyEntry | undefined {
  const matching = Object.entries(entries).filter(([key]) =>
    key.startsWith('^') ? new RegExp(key).test(url) : url.startsWith(key),
  );
  const prefixes = matching.filter(([key]) => !key.startsWith('^'));
  if (matching[0] !== prefixes[0]) return matching[0]?.[1];
  return prefixes.sort(([a], [b]) => b.length - a.length)[0]?.[1];
}
