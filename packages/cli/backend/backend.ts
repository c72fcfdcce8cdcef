// Stands in front of the server that renders the pages.
import type { IncomingHttpHeaders, IncomingMessage, ServerResponse } from 'node:http';
import type { Context } from 'koa';
import { isProgram } from '../../disk/index.js';
import { type Engine, splitSuffix, splitUrl, withoutOwnParams } from '../../graph/index.js';
import { type Adapter, isLoopback, tryRedirectForEnvironment } from '../../server/index.js';
import type { Route } from '../proxy/route.js';
import { readableCodings } from './bodies.js';
import { sendDown } from './down.js';
import { isAddress, Origins } from './origins.js';
import { Reply } from './pages.js';
import { sendViteModule } from './vite-tags.js';

const isRead = ({ method }: IncomingMessage): boolean => method === 'GET' || method === 'HEAD';

/** Whether a URL names a file that is open. Pages and programs are the backend's even so. */
function isOwnFile(engine: Engine, url: string): boolean {
  const { basePath } = engine.project;
  const [pathname] = splitUrl(url.slice(basePath.length));
  const file = url.startsWith(`${basePath}/`) ? engine.tryFile(pathname) : undefined;
  return file !== undefined && !isProgram(file) && !/\.html?$/i.test(file);
}

function withoutEnvironment(url: string): string {
  const [pathname, suffix] = splitSuffix(url);
  return suffix.includes('barewire') ? pathname + withoutOwnParams(suffix) : url;
}

export class Backend {
  /** The backends that redirect every other name to their own, as WordPress does. */
  readonly #insisting = new Set<string>();
  /** What was printed of the failure that still lasts. */
  #failure: string | undefined;

  constructor(
    private readonly adapter: Adapter,
    private readonly contextFor: (request: IncomingMessage, response: ServerResponse) => Context,
  ) {}

  /** Undefined for a request that barewire answers. */
  tryRoute(request: IncomingMessage, target: string): Route | undefined {
    const { url = '/', headers } = request;
    if (isRead(request) && isOwnFile(this.adapter.service.engine, url)) return undefined;
    const backend = new URL(target);
    const isSecure = 'encrypted' in request.socket;
    const scheme = isSecure || headers['x-forwarded-proto'] === 'https' ? 'https' : 'http';
    const origins = new Origins(backend, `${scheme}://${headers.host ?? 'localhost'}`);
    // Under our name, a framework makes its URLs for our origin, and its checks of `Origin` pass.
    // With HTTPS on either side, its scheme or its certificate may not fit that name.
    const changeOrigin =
      !isAddress(backend) ||
      isSecure ||
      backend.protocol === 'https:' ||
      this.#insisting.has(target);
    return {
      target,
      changeOrigin,
      ws: true,
      // A backend may refuse a parameter that it does not know, or redirect to be rid of it.
      rewrite: withoutEnvironment,
      bypass: (_, response) => {
        const location = tryRedirectForEnvironment(this.adapter.service, request, url);
        if (location !== undefined) response?.writeHead(307, { location }).end();
        else if (response) sendViteModule(request, response);
        return Promise.resolve();
      },
      headers: headersFor(request, changeOrigin ? origins : undefined),
      relay: (answer, response) => {
        this.#failure = undefined;
        const { location = '' } = answer.headers;
        const asked = origins.own + withoutEnvironment(url);
        const isToItself = location !== asked && origins.inHeader(location) === asked;
        if (isRead(request) && isToItself) this.#insisting.add(target);
        const ctx = this.contextFor(request, response);
        return new Reply(this.adapter, ctx, backend, origins).send(answer);
      },
      fail: (cause, response) => {
        const message = this.#report(backend, cause);
        if (response) sendDown(request, response, message);
      },
    };
  }

  #report({ origin }: URL, cause: string): string {
    const remedy = /CERT|SIGNATURE/.test(cause)
      ? 'Name the authority of its certificate in the variable NODE_EXTRA_CA_CERTS.'
      : 'Start that server, or correct the "backend" setting.';
    const message = `The backend at ${origin} does not answer (${cause}).\n${remedy}`;
    if (message !== this.#failure) this.adapter.service.reporter.print({ message });
    return (this.#failure = message);
  }
}

/** @param origins Set where the backend is asked by its own name. */
function headersFor(request: IncomingMessage, origins: Origins | undefined): IncomingHttpHeaders {
  const { headers, socket } = request;
  const changed: IncomingHttpHeaders = {};
  if (origins)
    for (const name of ['origin', 'referer'] as const)
      changed[name] = origins.toBackend(headers[name]);
  if (headers['accept-encoding'] !== undefined)
    changed['accept-encoding'] = readableCodings(String(headers['accept-encoding']));
  // The backend's page may be as it was while its modules are not.
  if (isRead(request) && headers.accept?.includes('text/html'))
    changed['if-none-match'] = changed['if-modified-since'] = undefined;
  // Frameworks show their debugging tools only to this machine, which every client would seem to be.
  if (!isLoopback(socket))
    changed['x-forwarded-for'] = [headers['x-forwarded-for'] ?? [], socket.remoteAddress]
      .flat()
      .join(', ');
  return changed;
}
