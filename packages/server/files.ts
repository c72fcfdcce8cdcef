// Answers for a URL that may name a file.
import path from 'node:path';
import type { Context, Next } from 'koa';
import { isMounted, isReserved, splitSuffix } from '../emit/index.js';
import { isGeneratedBy, isScript, isStyleSheet, moduleId } from '../load/index.js';
import { isYarnPath, tryDecode } from '../project/index.js';
import type { Exchange } from './exchange.js';
import { rewriteTool, sendModule, tryDestination } from './modules.js';
import { dropForeignValidators, refuse, sendFile } from './respond.js';
import { trySendStyleSheet, wantsStyleSheet } from './style-sheets.js';

const isUnanswered = (ctx: Context): boolean =>
  ctx.status === 404 && ctx.body == null && ctx.respond !== false;

/** The relative URLs of a folder's page count from the folder only if its URL ends in a slash. */
function tryRedirectToFolder({ ctx, base }: Exchange, pathname: string, file: string): boolean {
  const [written, suffix] = splitSuffix(ctx.originalUrl);
  const isFolder = path.basename(file) === 'index.html' && !/\.html?$/i.test(pathname);
  if (!isFolder || written !== (base + pathname).replace(/\/$/, '')) return false;
  ctx.redirect(`./${written.slice(written.lastIndexOf('/') + 1)}/${suffix}`);
  return true;
}

const untouched = new WeakSet<object>();

export const isUntouched = (ctx: object): boolean => untouched.has(ctx);

function sendPublicFile({ ctx, variants: { project } }: Exchange, pathname: string): void {
  const file = project.layout.tryPublicFile(tryDecode(pathname) ?? '');
  if (file === undefined) return;
  const refusal = project.access.tryRefusal(file);
  if (refusal) return refuse(ctx, 403, refusal);
  untouched.add(ctx);
  sendFile(ctx, file);
}

/** The URL path of the page that answers a request with no file of its own, if one does. */
export function tryIndexPath({ adapter, ctx, variants }: Exchange): string | undefined {
  const { layout, disk } = variants.project;
  const isRoot = ctx.path === '/' || ctx.path === '/index.html';
  const isRoute =
    adapter.fallback !== undefined &&
    ctx.get('Accept').includes('text/html') &&
    !ctx.path.startsWith('/__w') &&
    layout.tryPublicFile(tryDecode(ctx.path) ?? '') === undefined;
  const page = (isRoute ? adapter.fallback?.file : undefined) ?? layout.index;
  return (isRoot || isRoute) && disk.kind(page) === 'file'
    ? variants.paths.toUrlPath(page)
    : undefined;
}

/** @param found The real path behind the URL, if there is one. */
export async function serveFile(
  exchange: Exchange,
  found: string | undefined,
  next: Next,
): Promise<void> {
  const { adapter, ctx, variants } = exchange;
  const { path: pathname, search } = ctx;
  const file = isReserved(pathname) ? undefined : found;
  // The host knows nothing of mounted folders, or of Yarn's archives.
  const hostServes = adapter.servesFiles && !isMounted(pathname) && !isYarnPath(file ?? '');
  const isSheet = file !== undefined && isStyleSheet(file) && wantsStyleSheet(ctx);
  const isModule =
    file !== undefined &&
    (isScript(variants.project, file) ||
      (isGeneratedBy(search) && tryDestination(ctx) !== undefined));

  if (file !== undefined && !isSheet && !isModule) exchange.service.hot?.pin(file);
  if (file !== undefined && ctx.body == null) {
    const isAlone = !hostServes || !adapter.tryStack(exchange, file);
    if (hostServes && tryRedirectToFolder(exchange, pathname, file)) return;
    if (isAlone && isSheet && (await trySendStyleSheet(exchange, file))) return;
    if (isModule && (isAlone || isGeneratedBy(search)))
      return sendModule(exchange, moduleId(file, search));
    if (!hostServes && !/\.html?$/.test(file)) return sendFile(ctx, file);
  }
  if (isModule || isSheet) dropForeignValidators(ctx);
  if (hostServes || file === undefined || ctx.body == null) await next();

  if (found === undefined && isUnanswered(ctx)) return sendPublicFile(exchange, pathname);
  if (file !== undefined && !hostServes && isUnanswered(ctx))
    return tryRedirectToFolder(exchange, pathname, file) ? undefined : sendFile(ctx, file);
  if (ctx.status !== 200 || ctx.respond === false || ctx.response.type === 'text/html') return;
  const isJavaScript = ctx.response.type.endsWith('/javascript');
  if (isSheet && !isJavaScript) return void (await trySendStyleSheet(exchange.again(), file));
  if (isReserved(pathname)) return isJavaScript ? rewriteTool(exchange) : undefined;
  const moduleFile = file ?? variants.tryModuleFile(pathname);
  if (moduleFile !== undefined && (isJavaScript || isModule))
    await sendModule(exchange, moduleId(moduleFile, search));
}
