// The middleware that plugins add in `configureServer`. It gets only requests that have passed the guards.
import type { IncomingMessage, ServerResponse } from 'node:http';
import { BarewireError, tryDecode } from '../disk/index.js';
import { isReserved, splitUrl } from '../graph/index.js';
import type { Phase } from '../vite/index.js';
import { Exchange } from './exchange.js';
import { judgeRequest } from './guards.js';
import { contextFor } from './in-process.js';
import { rewritePage } from './pages.js';
import { requestState } from './request-state.js';
import { refuse } from './respond.js';
import type { Service } from './service.js';

/** `server.transformIndexHtml`: middleware answers by hand, so its page would lack the import map. */
async function renderPage(exchange: Exchange, url: string, html: string): Promise<string> {
  const ctx = contextFor(exchange, url);
  Object.assign(ctx, { status: 200, type: 'html', body: html });
  requestState(ctx).isOwnPage = true;
  await rewritePage(new Exchange(exchange.adapter, ctx, exchange.base));
  return String(ctx.body);
}

/** The late middleware comes ahead of pages, and behind every other answer. */
export function asksForPage({ ctx, engine, service }: Exchange, file: string | undefined): boolean {
  if (!service.pluginServers.current?.hasMiddleware('after')) return false;
  if (file !== undefined) return /\.html?$/i.test(file);
  const isPublic = engine.project.layout.tryPublicFile(tryDecode(ctx.path) ?? '') !== undefined;
  return !isPublic && ctx.get('Accept').includes('text/html');
}

/** Whether a plugin has answered. One that has not may have rewritten the URL. */
export async function askPlugins(exchange: Exchange, phase: Phase): Promise<boolean> {
  const { ctx, service, engine } = exchange;
  const { pluginServers } = service;
  const server = pluginServers.current;
  if (!server?.hasMiddleware(phase) || isReserved(ctx.path) || ctx.body != null) return false;
  pluginServers.renderPage = (url, html) => renderPage(exchange, url, html);
  const { req, res, url } = ctx;
  const { statusCode } = res;
  // As under Vite, the early middleware sees the base.
  const { basePath } = engine.project;
  const base = phase === 'before' && ctx.originalUrl.startsWith(`${basePath}/`) ? basePath : '';
  Object.assign(req, { url: base + url, originalUrl: ctx.originalUrl });
  // Koa starts at 404, and Connect at 200.
  res.statusCode = 200;
  try {
    if (await server.answer(phase, req, res)) {
      ctx.respond = false;
      return true;
    }
  } catch (error) {
    if (!(error instanceof BarewireError)) throw error;
    if (res.headersSent) res.destroy();
    else refuse(ctx, 500, error);
    return true;
  }
  res.statusCode = statusCode;
  const rewritten = req.url ?? url;
  ctx.url = rewritten.startsWith(`${base}/`) ? rewritten.slice(base.length) : rewritten;
  return false;
}

/** A plugin may stand in for the server behind a proxy. Call it once the `Host` header has passed. */
export async function askPluginsAheadOfProxy(
  { engine, pluginServers }: Service,
  request: IncomingMessage,
  response: ServerResponse,
): Promise<boolean> {
  const server = pluginServers.current;
  if (!server?.hasMiddleware('before')) return false;
  const { url = '/' } = request;
  const { basePath } = engine.project;
  const [pathname, query] = splitUrl(
    url.startsWith(`${basePath}/`) ? url.slice(basePath.length) : url,
  );
  if (judgeRequest(engine, pathname, query).refusal) return false;
  const isAnswered = await server.answer(
    'before',
    Object.assign(request, { originalUrl: url }),
    response,
  );
  // The route was chosen for the URL as it came.
  request.url = url;
  return isAnswered;
}
