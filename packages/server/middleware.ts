// barewire as two Koa middlewares. Between them may stand the user's own, which can then rewrite
// URLs before files are checked, and set a policy before a page is planned.
import type { Context, Next } from 'koa';
import {
  isMounted,
  ROUTES,
  unwrappedPath,
  withoutOwnParams,
  WRAPPED_PARAM,
} from '../emit/index.js';
import { BarewireError } from '../project/index.js';
import { type Adapter, Exchange } from './exchange.js';
import { isUntouched, serveFile, tryIndexPath } from './files.js';
import { judgeRequest, tryHostRefusal } from './guards.js';
import { findBase } from './in-process.js';
import { rewritePage } from './pages.js';
import { dropForeignValidators, refuse, restoreCaching } from './respond.js';
import { serveRoute } from './routes.js';

const isHtml = (ctx: Context): boolean => ctx.response.type === 'text/html';

const isOwnRoute = ({ path }: Context): boolean => path.startsWith(ROUTES) && !isMounted(path);

/** The requests that passed the guards, each as `inner` saw it. */
const admitted = new WeakMap<object, Exchange>();

export const tryAdmitted = (ctx: object): Exchange | undefined => admitted.get(ctx);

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
  await service.refresh();
  const { allowedHosts } = service.variants.project.settings;
  const refusal = tryHostRefusal(ctx.req.headers, [hostname, ...allowedHosts]);
  if (refusal) return refuse(ctx, 403, refusal);
  if (ctx.search.includes(WRAPPED_PARAM)) ctx.path = unwrappedPath(ctx.path);
  if (ctx.method === 'GET' && ctx.get('Accept').includes('text/html')) dropForeignValidators(ctx);
  // Middleware and plugins see a module's URL as its importer wrote it.
  else if (!ctx.path.includes(ROUTES) && /\.(?!html?$)\w+$/.test(ctx.path))
    ctx.search = withoutOwnParams(ctx.search);
  await next();
  restoreCaching(ctx);
  const isRedirect = ctx.status >= 300 && ctx.status < 400;
  if (!isHtml(ctx) || isRedirect || isOwnRoute(ctx) || isUntouched(ctx)) return;
  await explaining(adapter, ctx, async () => {
    const base = admitted.get(ctx)?.base ?? (await findBase(new Exchange(adapter, ctx)));
    // The page may have taken long enough for files to change.
    await service.refresh();
    await rewritePage(new Exchange(adapter, ctx, base));
  });
}

/** Checks the file that a URL leads to, and answers for it. */
export async function inner(adapter: Adapter, ctx: Context, next: Next): Promise<void> {
  let exchange = new Exchange(adapter, ctx);
  const base = await findBase(exchange);
  if (base !== exchange.base) exchange = exchange.again(base);
  const isRead = ctx.method === 'GET' || ctx.method === 'HEAD';
  if (isRead && isOwnRoute(ctx)) return explaining(adapter, ctx, () => serveRoute(exchange));
  let verdict = judgeRequest(exchange.variants, ctx.path, ctx.querystring);
  const indexPath =
    isRead && !verdict.refusal && verdict.file === undefined && ctx.body == null
      ? tryIndexPath(exchange)
      : undefined;
  if (indexPath !== undefined) {
    ctx.path = indexPath;
    verdict = judgeRequest(exchange.variants, ctx.path, ctx.querystring);
  }
  if (verdict.refusal) return refuse(ctx, verdict.status, verdict.refusal);
  admitted.set(ctx, exchange);
  if (!isRead) return void (await next());
  await explaining(adapter, ctx, () => serveFile(exchange, verdict.file, next));
}
