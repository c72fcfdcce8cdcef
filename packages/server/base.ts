// Finds the path under which the browser reaches the server.
import path from 'node:path';
import { ROUTES, splitUrl } from '../graph/index.js';
import type { Exchange, Middleware } from './exchange.js';
import { requestInProcess } from './in-process.js';

const PROBE = `${ROUTES}probe.js`;

/** Stands where a browser's request would meet barewire. */
export const answerProbe: Middleware = (ctx, next) =>
  ctx.path === PROBE ? (ctx.body = PROBE) : next();

/** Middleware may strip a prefix from every URL, so each prefix is tried on it. */
export async function findBase(exchange: Exchange): Promise<string> {
  const { adapter, ctx, base, engine } = exchange;
  const [written] = splitUrl(ctx.originalUrl);
  if (written === base + ctx.path || written === ctx.path) return base;
  const stack = adapter.tryStack(exchange, path.join(engine.project.root, PROBE));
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
