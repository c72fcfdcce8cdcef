// Passes a page's environment on to the pages, frames and workers that it opens. The environment stays
// in each URL, so two tabs can differ, and a reload keeps it.
import type { IncomingMessage } from 'node:http';
import { isReserved, splitUrl, withParam } from '../graph/index.js';
import { INHERITED_PARAM, VARIANT_PARAM } from '../protocol/index.js';
import type { Service } from './service.js';

const PARAMS = [VARIANT_PARAM, INHERITED_PARAM];

/** The parameter that gives the environment of the page or worker that asks, if that has chosen one. */
export function tryAskersChoice(
  { pages }: Service,
  { headers }: IncomingMessage,
): [name: string, value: string] | undefined {
  const referer = URL.parse(headers.referer ?? '');
  if (!referer || (referer.host !== headers.host && headers['sec-fetch-site'] !== 'same-origin'))
    return undefined;
  const { searchParams, pathname, search } = referer;
  const chosen = searchParams.get(VARIANT_PARAM);
  if (chosen) return [VARIANT_PARAM, chosen];
  const inherited =
    pages.peek(pathname + search)?.ownEnvironment || searchParams.get(INHERITED_PARAM);
  return inherited ? [INHERITED_PARAM, inherited] : undefined;
}

/** Where to send a request for a page or a worker, so that it has the environment of the one that opens it. */
export function tryRedirectForEnvironment(
  service: Service,
  request: IncomingMessage,
  url: string,
): string | undefined {
  const {
    accept = '',
    'sec-fetch-dest': destination = '',
    'sec-fetch-mode': mode,
  } = request.headers;
  // A browser refuses a redirect for a service worker, which serves every tab anyway.
  const isWorker = destination === 'worker' || destination === 'sharedworker';
  const isPage =
    accept.includes('text/html') &&
    (request.method === 'GET' || (mode ?? 'navigate') === 'navigate');
  const choice = isWorker || isPage ? tryAskersChoice(service, request) : undefined;
  const [pathname, query] = splitUrl(url);
  if (!choice || isReserved(pathname) || PARAMS.some(name => new URLSearchParams(query).has(name)))
    return undefined;
  // With only a query, it holds behind a proxy that has changed the path.
  return withParam(query && `?${query}`, isWorker ? VARIANT_PARAM : choice[0], choice[1]);
}

/** The `Location` of a redirect within the site, with the choice of the URL that it answers. A first visit has no `Referer`. */
export function withChoiceOf({ headers }: IncomingMessage, url: string, location: string): string {
  const asked = new URLSearchParams(splitUrl(url)[1]);
  const name = PARAMS.find(each => asked.get(each));
  const next = URL.parse(location, `http://${headers.host}`);
  if (
    !name ||
    !next ||
    next.host !== headers.host ||
    PARAMS.some(each => next.searchParams.has(each))
  )
    return location;
  return withParam(location, name, asked.get(name) ?? '');
}
