// Requests that never reach a socket. They show a packed module to the server's middleware and plugins.
import type { IncomingHttpHeaders, ServerResponse } from 'node:http';
import type { Socket } from 'node:net';
import { PassThrough } from 'node:stream';
import type { Context } from 'koa';
import { lazy } from '../disk/index.js';
import { splitUrl } from '../graph/index.js';
import type { Exchange, Middleware } from './exchange.js';
import { judgeRequest } from './guards.js';
import { requestState } from './request-state.js';

// A build loads this file too, and sends no request.
const http = lazy<typeof import('node:http')>('node:http');
const compose = lazy<(stack: Middleware[]) => (ctx: Context) => Promise<void>>('koa-compose');

/** These belong to the response that the browser is waiting for, or to the protocol. */
const OWN_HEADERS = /^(?::|if-|range$|accept-encoding$|content-|transfer-|sec-fetch-user$|upgrade)/;

export const runStack = async (stack: Middleware[], ctx: Context): Promise<void> =>
  stack.length > 0 ? compose()(stack)(ctx) : undefined;

function templateOf({ ctx }: Exchange): { headers: IncomingHttpHeaders; socket: Socket } {
  const kept = Object.entries(ctx.req.headers).filter(([name]) => !OWN_HEADERS.test(name));
  const headers = {
    ...Object.fromEntries(kept),
    host: ctx.host,
    accept: '*/*',
    referer: `${ctx.protocol}://${ctx.host}${ctx.originalUrl}`,
    'sec-fetch-dest': 'script',
    'sec-fetch-mode': 'cors',
    'sec-fetch-site': 'same-origin',
  };
  // A socket of its own, since ending a request may destroy it.
  const { remoteAddress, remotePort, localAddress, localPort } = ctx.req.socket;
  const address = { remoteAddress, remotePort, localAddress, localPort, encrypted: ctx.secure };
  const socket = Object.assign(new PassThrough(), address, { setTimeout: () => socket });
  return { headers, socket: socket as unknown as Socket };
}

/** A context as if the page of `exchange` had asked for the module at `url`. */
export function contextFor(exchange: Exchange, url: string): Context {
  const template = (requestState(exchange.ctx).template ??= templateOf(exchange));
  const request = Object.assign(new (http().IncomingMessage)(template.socket), {
    url,
    method: 'GET',
    headers: { ...template.headers },
    httpVersion: '1.1',
    httpVersionMajor: 1,
    httpVersionMinor: 1,
    complete: true,
  });
  request.push(null);
  const response = Object.assign(new (http().ServerResponse)(request), { statusCode: 404 });
  const ctx = exchange.ctx.app.createContext(request, response);
  requestState(ctx).parent = exchange;
  return ctx;
}

/** It must pass the guards as a browser's request would, since plugins read whatever it names. */
function isRefused({ engine, base }: Exchange, url: string): boolean {
  const [pathname, query] = splitUrl(url.startsWith(base) ? url.slice(base.length) : url);
  // Nearly all are for a file that this look has found to be open.
  if (query === '' && engine.tryFile(pathname) !== undefined) return false;
  return judgeRequest(engine, pathname, query).refusal !== undefined;
}

/** Undefined where the stack answers by hand, past Koa, as a proxy does. */
export async function requestInProcess(
  exchange: Exchange,
  url: string,
  stack: Middleware[],
): Promise<Context | undefined> {
  const ctx = contextFor(exchange, url);
  // It stays a 404, which tells nothing of what is there.
  if (isRefused(exchange, url)) return ctx;
  const { res } = ctx;
  // With no socket such an answer never finishes, and middleware may be waiting for that.
  const isByHand = await new Promise<boolean>((resolve, reject) => {
    const onUse = (): ServerResponse => {
      resolve(true);
      return res;
    };
    Object.assign(res, { writeHead: onUse, write: onUse, end: onUse });
    runStack(stack, ctx).then(() => resolve(ctx.respond === false), reject);
  });
  if (!isByHand) return ctx;
  setImmediate(() => void (res.emit('finish'), res.emit('close')));
  return undefined;
}
