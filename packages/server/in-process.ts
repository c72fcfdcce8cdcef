// Requests that never reach a socket. They show a packed module to the server's middleware and plugins.
import { type IncomingHttpHeaders, IncomingMessage, ServerResponse } from 'node:http';
import type { Socket } from 'node:net';
import path from 'node:path';
import { PassThrough } from 'node:stream';
import type { Context } from 'koa';
import { ROUTES, splitUrl, type Variants } from '../emit/index.js';
import { isScript, type Loaded, needsCompiling, splitId, withInlineMap } from '../load/index.js';
import { explanationOf, lazy, readBytes } from '../project/index.js';
import type { Exchange, Middleware } from './exchange.js';

const compose = lazy<(stack: Middleware[]) => (ctx: Context) => Promise<void>>('koa-compose');

/** These belong to the response that the browser is waiting for, or to the protocol. */
const OWN_HEADERS = /^(?::|if-|range$|accept-encoding$|content-|transfer-|sec-fetch-user$|upgrade)/;
const PROBE = `${ROUTES}probe.js`;

export const runStack = async (stack: Middleware[], ctx: Context): Promise<void> =>
  stack.length > 0 ? compose()(stack)(ctx) : undefined;

const parents = new WeakMap<object, Exchange>();
const templates = new WeakMap<Exchange, { headers: IncomingHttpHeaders; socket: Socket }>();

/** For a request in process, the browser's request that it is made for. */
export const tryParentOf = (ctx: object): Exchange | undefined => parents.get(ctx);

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
  const template = templates.get(exchange) ?? templateOf(exchange);
  templates.set(exchange, template);
  const request = Object.assign(new IncomingMessage(template.socket), {
    url,
    method: 'GET',
    headers: { ...template.headers },
    httpVersion: '1.1',
    httpVersionMajor: 1,
    httpVersionMinor: 1,
    complete: true,
  });
  request.push(null);
  const response = Object.assign(new ServerResponse(request), { statusCode: 404 });
  const ctx = exchange.ctx.app.createContext(request, response);
  parents.set(ctx, exchange);
  return ctx;
}

/** Undefined where the stack answers by hand, past Koa, as a proxy does. */
export async function requestInProcess(
  exchange: Exchange,
  url: string,
  stack: Middleware[],
): Promise<Context | undefined> {
  const ctx = contextFor(exchange, url);
  const { res } = ctx;
  // With no socket such an answer never finishes, and middleware may be waiting for that.
  const isByHand = await new Promise<boolean>((resolve, reject) => {
    const onUse = (): ServerResponse => (resolve(true), res);
    Object.assign(res, { writeHead: onUse, write: onUse, end: onUse });
    runStack(stack, ctx).then(() => resolve(ctx.respond === false), reject);
  });
  if (!isByHand) return ctx;
  setImmediate(() => void (res.emit('finish'), res.emit('close')));
  return undefined;
}

/** Stands where a browser's request would meet barewire. */
export const answerProbe: Middleware = (ctx, next) =>
  ctx.path === PROBE ? (ctx.body = PROBE) : next();

/** The path under which the browser reaches the server. Middleware may strip one from every URL. */
export async function findBase(exchange: Exchange): Promise<string> {
  const { adapter, ctx, base, variants } = exchange;
  const [written] = splitUrl(ctx.originalUrl);
  if (written === base + ctx.path || written === ctx.path) return base;
  const stack = adapter.tryStack(exchange, path.join(variants.project.root, PROBE));
  const prefixes = [...written.matchAll(/(?<=[^/])(?=\/|$)/g)].map(({ index }) =>
    written.slice(0, index),
  );
  for (const prefix of stack ? prefixes.slice(0, 8) : []) {
    const answer = await requestInProcess(exchange, prefix + PROBE, stack ?? []).catch(
      () => undefined,
    );
    if (answer?.body === PROBE) return prefix;
  }
  return base;
}

const servedTexts = new WeakMap<Loaded, string>();

/** A script as barewire alone would hand it on: compiled, unless it does not compile. */
export function servedText({ sources, project }: Variants, id: string): string {
  try {
    const loaded = sources.loadAlone(id);
    const text = servedTexts.get(loaded) ?? withInlineMap(loaded.text, loaded.map);
    if (loaded.map) servedTexts.set(loaded, text);
    return text;
  } catch (error) {
    explanationOf(error);
    return project.disk.text(splitId(id)[0]);
  }
}

/** Stands for the server's static files, which take a millisecond each. */
export async function serveInProcess(ctx: Context, compiles: boolean): Promise<boolean> {
  const exchange = tryParentOf(ctx);
  const file = exchange?.epoch.run(() => exchange.variants.tryFile(ctx.path));
  if (!exchange || file === undefined) return false;
  const { variants } = exchange;
  const isText = isScript(variants.project, file);
  const text = (): string =>
    compiles ? servedText(variants, file) : variants.project.disk.text(file);
  ctx.body = isText ? await exchange.settle(text) : readBytes(file);
  ctx.type = isText && (compiles || !needsCompiling(file)) ? 'js' : path.extname(file);
  ctx.state.isFromDisk = true;
  return true;
}
