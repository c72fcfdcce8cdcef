// `server.middlewares`: a stack of handlers, as Connect runs them.
import type { IncomingMessage, ServerResponse } from 'node:http';

export type Request = IncomingMessage & { originalUrl?: string };
type Next = (error?: unknown) => void;
/** One with four parameters handles errors, and gets the error first. */
type Handle = (...args: unknown[]) => unknown;

export interface Layer {
  route: string;
  handle: Handle;
}

export interface Middlewares {
  (request: Request, response: ServerResponse, done?: Next): void;
  /** Plugins also put their layers in by hand. */
  stack: Layer[];
  use(first: unknown, second?: unknown): Middlewares;
  handle(request: Request, response: ServerResponse, done?: Next): void;
}

/** The rest of a URL beneath a route. */
function tryBeneath(route: string, url: string): string | undefined {
  if (route === '') return url;
  const rest = url.slice(route.length);
  const isMatch = url.toLowerCase().startsWith(route.toLowerCase()) && /^(?:$|[/.?])/.test(rest);
  return isMatch ? (rest.startsWith('/') ? rest : `/${rest}`) : undefined;
}

/** @param done Called unless a layer answers. With an error, it also gets the layer that raised it. */
export function runLayers(
  layers: readonly Layer[],
  request: Request,
  response: ServerResponse,
  done: (error?: unknown, culprit?: Layer) => void,
): void {
  let culprit: Layer | undefined;
  const runFrom = (first: number, error?: unknown): void => {
    const url = request.url ?? '/';
    const at = layers.findIndex(
      ({ route, handle }, each) =>
        each >= first &&
        (handle.length === 4) === Boolean(error) &&
        tryBeneath(route, url) !== undefined,
    );
    const layer = layers[at];
    if (!layer) return done(error, culprit);
    const inner = (request.url = tryBeneath(layer.route, url));
    const next: Next = raised => {
      if (raised && raised !== error) culprit = layer;
      // A layer may rewrite the URL for those that follow.
      request.url = request.url === inner ? url : layer.route + (request.url ?? '');
      runFrom(at + 1, raised);
    };
    const args = error ? [error, request, response, next] : [request, response, next];
    // A handler that throws or rejects must not end the process.
    new Promise(resolve => resolve(layer.handle(...args))).catch((thrown: unknown) =>
      next(thrown || new Error('a middleware threw nothing')),
    );
  };
  runFrom(0);
}

/** @param onUse Is told of each new layer. */
export function createMiddlewares(stack: Layer[], onUse: (layer: Layer) => void): Middlewares {
  const handle = (request: Request, response: ServerResponse, done?: Next): void =>
    runLayers(
      stack,
      request,
      response,
      done ?? (error => response.writeHead(error ? 500 : 404).end()),
    );
  const app: Middlewares = Object.assign(handle, {
    stack,
    handle,
    use(first: unknown, second?: unknown) {
      const [route, given] = typeof first === 'string' ? [first, second] : ['', first];
      const nested = (given as { handle?: Handle } | undefined)?.handle;
      // Another app, such as Connect's or Polka's, is mounted by its `handle`.
      const handler: unknown = nested ? (...args: unknown[]) => nested.apply(given, args) : given;
      if (typeof handler !== 'function') throw new TypeError('middlewares.use() needs a function');
      const layer = { route: route.replace(/\/$/, ''), handle: handler as Handle };
      stack.push(layer);
      onUse(layer);
      return app;
    },
  });
  return app;
}
