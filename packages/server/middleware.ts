// The engine as two Koa middlewares. Between them may stand the user's own, which can then rewrite
// URLs before files are checked, and set a policy before a page is planned.
import type { Context, Next } from 'koa';
import { BarewireError } from '../project/index.js';
import { isMounted, isReserved, ROUTES, WRAPPED_QUERY } from '../transform/index.js';
import { judgeRequest, tryHostRefusal } from './guards.js';
import type { Host } from './host.js';
import { rewritePage } from './pages.js';
import { dropForeignValidators, refuse, sendFile } from './respond.js';
import { serveRoute, serveWrapped } from './routes.js';
import { rewriteResponse, sendFailure, sendScriptFile } from './scripts.js';

const isHtml = (ctx: Context): boolean => ctx.response.type === 'text/html';

const isOwnRoute = ({ path }: Context): boolean => path.startsWith(ROUTES) && !isMounted(path);

/** Bad input ends in an explanation. Any other error is for Koa to report. */
async function explaining(
  { engine }: Host,
  ctx: Context,
  work: () => void | Promise<void>,
): Promise<void> {
  try {
    await work();
  } catch (error) {
    if (!(error instanceof BarewireError)) throw error;
    engine.reporter.print(error);
    refuse(ctx, 400, error);
  }
}

/** Checks the `Host` header, and injects the import map into whatever HTML comes back. */
export async function outer(host: Host, ctx: Context, next: Next): Promise<void> {
  await host.engine.refresh();
  const refusal = tryHostRefusal(ctx.req.headers, [
    host.hostname ?? '',
    ...host.engine.site.project.settings.allowedHosts,
  ]);
  if (refusal) return refuse(ctx, 403, refusal);
  const url = ctx.originalUrl.replace(/^(?:https?:\/\/[^/]*)?\/*/, '/');
  if (ctx.method === 'GET' && ctx.get('Accept').includes('text/html')) dropForeignValidators(ctx);
  await next();
  const isRedirect = ctx.status >= 300 && ctx.status < 400;
  if (isHtml(ctx) && !isRedirect && !isOwnRoute(ctx))
    await explaining(host, ctx, () => rewritePage(host, ctx, url));
}

/** Checks the file that a URL leads to, and answers for modules. */
export async function inner(host: Host, ctx: Context, next: Next): Promise<void> {
  const { site } = host.engine;
  const isRead = ctx.method === 'GET' || ctx.method === 'HEAD';
  if (isRead && isOwnRoute(ctx)) return explaining(host, ctx, () => serveRoute(host, ctx));
  const verdict = judgeRequest(site, ctx.path, ctx.querystring);
  if (verdict.refusal) return refuse(ctx, verdict.status, verdict.refusal);
  if (!isRead) return void (await next());

  const { file } = verdict;
  const { url } = ctx;
  const isOurs = file !== undefined && !isReserved(ctx.path);
  // The host knows nothing of mounted folders.
  const hostServes = host.servesFiles && !isMounted(ctx.path);
  if (isOurs && site.sources.isScript(file)) {
    if (ctx.search.startsWith(WRAPPED_QUERY))
      return explaining(host, ctx, () => serveWrapped(host, ctx, file));
    if (!host.neighbours || !hostServes)
      return explaining(host, ctx, () => sendScriptFile(host, ctx, file));
    dropForeignValidators(ctx);
  } else if (isOurs && !hostServes && !/\.html?$/.test(file)) return sendFile(ctx, file);

  await next();
  const isUnanswered = ctx.status === 404 && ctx.body == null && ctx.respond !== false;
  if (isOurs && !hostServes && isUnanswered) return sendFile(ctx, file);
  if (file === undefined && (ctx.status === 404 || isHtml(ctx)))
    return explainUnserved(host, ctx, url);
  if (hostServes && ctx.status === 200 && ctx.response.type.endsWith('/javascript'))
    await explaining(host, ctx, () => rewriteResponse(host, ctx, file));
}

/** An import of a path with no file was left for others to serve. Now it is clear that none does. */
function explainUnserved(host: Host, ctx: Context, url: string): void {
  const { reporter } = host.engine;
  const unserved = reporter.tryUnserved(host.baseOf(ctx) + url);
  if (!unserved || ctx.get('Accept').includes('text/html')) return;
  // Only browsers say that they want a module, and only to secure origins and to this machine.
  if (!/script|worker/.test(ctx.get('Sec-Fetch-Dest'))) return reporter.print(unserved.failure);
  sendFailure(host, ctx, unserved.failure, { names: unserved.names, form: null });
}
