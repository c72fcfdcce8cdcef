// barewire as two Koa middlewares. Between them may stand the user's own, which can then rewrite
// URLs before files are checked, and set a policy before a page is planned.
import type { Context, Next } from 'koa';
import { BarewireError } from '../disk/index.js';
import { unwrappedPath } from '../emit/index.js';
import { isMounted, ROUTES, withoutOwnParams, WRAPPED_PARAM } from '../graph/index.js';
import { findBase } from './base.js';
import { retryOnEdit, REVISION_ROUTE } from './error-page.js';
import { type Adapter, Exchange } from './exchange.js';
import { serveFile } from './files.js';
import { judgeRequest, type Verdict } from './guards.js';
import { tryHostRefusal } from './hosts.js';
import { tryIndexPath } from './index-pages.js';
import { tryRedirectForEnvironment, withChoiceOf } from './navigation.js';
import { rewritePage } from './pages.js';
import { askPlugins, asksForPage } from './plugin-middleware.js';
import { requestState } from './request-state.js';
import { dropForeignValidators, refuse, restoreCaching, sendText } from './respond.js';
import { serveRoute } from './routes.js';

const isHtml = (ctx: Context): boolean => ctx.response.type === 'text/html';

const isOwnRoute = ({ path }: Context): boolean => path.startsWith(ROUTES) && !isMounted(path);

/** Bad input ends in an explanation. Any other error is for Koa to report. */
async function explaining(
  { service }: Adapter,
  ctx: Context,
  work: () => Promise<void>,
): Promise<void> {
  try {
    await work();
  } catch (error) {
    if (!(error instanceof BarewireError)) throw error;
    service.reporter.print(error);
    refuse(ctx, 400, error);
  }
}

/** Checks the `Host` header, and injects the import map into whatever HTML comes back. */
export async function outer(adapter: Adapter, ctx: Context, next: Next): Promise<void> {
  const { service, hostname = '' } = adapter;
  await service.refresh(ctx.req);
  const { allowedHosts } = service.engine.project.settings;
  const refusal = tryHostRefusal(ctx.req.headers, [hostname, ...allowedHosts]);
  if (refusal) return refuse(ctx, 403, refusal);
  const revision = (requestState(ctx).revision = service.hot?.revision);
  if (revision && ctx.path.endsWith(REVISION_ROUTE)) return sendText(ctx, 'text/plain', revision);
  await explaining(adapter, ctx, () => answer(adapter, ctx, next));
  retryOnEdit(ctx, adapter.baseOf(ctx), revision);
}

async function answer(adapter: Adapter, ctx: Context, next: Next): Promise<void> {
  const { service } = adapter;
  const location = tryRedirectForEnvironment(service, ctx.req, ctx.originalUrl);
  if (location !== undefined) {
    // This status keeps the method and the body of a form.
    ctx.status = 307;
    return ctx.set('Location', location);
  }
  for (const [name, value] of service.engine.project.vite?.headers ?? []) ctx.set(name, value);
  if (ctx.search.includes(WRAPPED_PARAM)) ctx.path = unwrappedPath(ctx.path);
  if (ctx.method === 'GET' && ctx.get('Accept').includes('text/html')) dropForeignValidators(ctx);
  // Middleware and plugins see a module's URL as its importer wrote it.
  else if (!ctx.path.includes(ROUTES) && /\.(?!html?$)\w+$/i.test(ctx.path))
    ctx.search = withoutOwnParams(ctx.search);
  await next();
  restoreCaching(ctx);
  const state = requestState(ctx);
  const isRedirect = ctx.status >= 300 && ctx.status < 400;
  const onward = isRedirect && !ctx.headerSent && ctx.response.get('Location');
  if (onward) ctx.set('Location', withChoiceOf(ctx.req, ctx.originalUrl, onward));
  if (!isHtml(ctx) || isRedirect || isOwnRoute(ctx) || state.isPublicFile) return;
  const base = state.admitted?.base ?? (await findBase(new Exchange(adapter, ctx)));
  // The page may have taken long enough for files to change.
  await service.refresh();
  await rewritePage(new Exchange(adapter, ctx, base));
}

/** Checks the file that a URL leads to, and answers for it. */
export async function inner(adapter: Adapter, ctx: Context, next: Next): Promise<void> {
  let exchange = new Exchange(adapter, ctx);
  const base = await findBase(exchange);
  if (base !== exchange.base) exchange = exchange.again(base);
  const isRead = ctx.method === 'GET' || ctx.method === 'HEAD';
  if (isRead && isOwnRoute(ctx)) return explaining(adapter, ctx, () => serveRoute(exchange));
  const judge = (): Verdict => judgeRequest(exchange.engine, ctx.path, ctx.querystring);
  let verdict = judge();
  for (const phase of ['before', 'after'] as const) {
    if (verdict.refusal || (phase === 'after' && !asksForPage(exchange, verdict.file))) break;
    const { url } = ctx;
    if (await askPlugins(exchange, phase)) return;
    if (ctx.url !== url) verdict = judge();
  }
  const indexPath =
    isRead && !verdict.refusal && verdict.file === undefined && ctx.body == null
      ? tryIndexPath(exchange)
      : undefined;
  if (indexPath !== undefined) {
    ctx.path = indexPath;
    verdict = judge();
  }
  if (verdict.refusal) return refuse(ctx, verdict.status, verdict.refusal);
  const { file } = verdict;
  requestState(ctx).admitted = exchange;
  if (isRead) await explaining(adapter, ctx, () => serveFile(exchange, file, next));
  else await next();
  const isUnanswered = ctx.status === 404 && ctx.respond !== false;
  if (isUnanswered && !asksForPage(exchange, file)) await askPlugins(exchange, 'after');
}
