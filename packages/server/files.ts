// Answers for a URL that may name a file.
import type { Context, Next } from 'koa';
import { isYarnPath, tryDecode } from '../disk/index.js';
import { isMounted, isReserved } from '../graph/index.js';
import { isGeneratedBy, isScript, isStyleSheet, moduleId } from '../load/index.js';
import type { Exchange } from './exchange.js';
import { rewriteHostScript } from './host-scripts.js';
import { tryPageNamedBy, tryRedirectToFolder } from './index-pages.js';
import { sendModule, tryDestination } from './modules.js';
import { requestState } from './request-state.js';
import { dropForeignValidators, refuse, sendFile } from './respond.js';
import { trySendStyleSheet, wantsStyleSheet } from './style-sheets.js';

const isUnanswered = (ctx: Context): boolean =>
  ctx.status === 404 && ctx.body == null && ctx.respond !== false;

function sendPublicFile({ ctx, engine: { project } }: Exchange, pathname: string): void {
  const file = project.layout.tryPublicFile(tryDecode(pathname) ?? '');
  if (file === undefined) return;
  const refusal = project.access.tryRefusal(file);
  if (refusal) return refuse(ctx, 403, refusal);
  requestState(ctx).isPublicFile = true;
  sendFile(ctx, file);
}

function sendPageNamedBy(exchange: Exchange, pathname: string): void {
  const file = tryPageNamedBy(exchange, pathname);
  if (file === undefined) return;
  exchange.ctx.path = `${pathname}.html`;
  requestState(exchange.ctx).isOwnPage = true;
  exchange.service.hot?.pin(file);
  sendFile(exchange.ctx, file);
}

/** A native module imports a component by its own URL. */
async function isPluginModule(exchange: Exchange, file: string): Promise<boolean> {
  const { ctx, engine } = exchange;
  if (ctx.get('Sec-Fetch-Dest') !== 'script') return false;
  const { format } = await engine.sources.load(moduleId(file, ctx.search));
  return format === 'module';
}

/** @param found The real path behind the URL, if there is one. */
export async function serveFile(
  exchange: Exchange,
  found: string | undefined,
  next: Next,
): Promise<void> {
  const { adapter, ctx, engine } = exchange;
  const { path: pathname, search } = ctx;
  // As under Vite, and in its build, a public file hides the root's. A page and a module are barewire's to make.
  const isImport = ctx.get('Sec-Fetch-Dest') === 'script' && ctx.get('Sec-Fetch-Mode') === 'cors';
  if (
    engine.project.vite?.file &&
    found &&
    !/\.html?$/i.test(found) &&
    !isImport &&
    ctx.body == null
  ) {
    sendPublicFile(exchange, pathname);
    if (!isUnanswered(ctx)) return;
  }
  const file = isReserved(pathname) ? undefined : found;
  // The host knows nothing of mounted folders, or of Yarn's archives.
  const hostServes = adapter.servesFiles && !isMounted(pathname) && !isYarnPath(file ?? '');
  const isSheet = file !== undefined && isStyleSheet(file) && wantsStyleSheet(ctx);
  const isModule =
    file !== undefined &&
    (isScript(engine.project, file) ||
      (isGeneratedBy(search) && tryDestination(ctx) !== undefined) ||
      (engine.sources.plugins !== undefined && (await isPluginModule(exchange, file))));

  if (file !== undefined && !isSheet && !isModule) exchange.service.hot?.pin(file);
  if (file !== undefined && ctx.body == null) {
    const isAlone = !hostServes || !adapter.tryStack(exchange, file);
    if (hostServes) requestState(ctx).isOwnPage = true;
    if (hostServes && tryRedirectToFolder(exchange, pathname, file)) return;
    if (isAlone && isSheet && (await trySendStyleSheet(exchange, file))) return;
    if (isModule && (isAlone || isGeneratedBy(search)))
      return sendModule(exchange, moduleId(file, search));
    if (!hostServes && !/\.html?$/i.test(file)) return sendFile(ctx, file);
  }
  if (isModule || isSheet) dropForeignValidators(ctx);
  if (hostServes || file === undefined || ctx.body == null) await next();

  if (found === undefined && isUnanswered(ctx)) {
    const place = engine.sources.plugins && engine.tryModuleFile(pathname);
    if (place !== undefined && engine.sources.plugins?.ids.isVirtual(moduleId(place, search)))
      return sendModule(exchange, moduleId(place, search));
    sendPublicFile(exchange, pathname);
    if (isUnanswered(ctx) && (adapter.servesFiles || adapter.isWholeServer))
      sendPageNamedBy(exchange, pathname);
    return;
  }
  if (file !== undefined && !hostServes && isUnanswered(ctx)) {
    requestState(ctx).isOwnPage = true;
    return tryRedirectToFolder(exchange, pathname, file) ? undefined : sendFile(ctx, file);
  }
  if (ctx.status !== 200 || ctx.respond === false || ctx.response.type === 'text/html') return;
  const isJavaScript = ctx.response.type.endsWith('/javascript');
  if (isSheet && !isJavaScript) return void (await trySendStyleSheet(exchange.again(), file));
  if (isReserved(pathname)) return isJavaScript ? rewriteHostScript(exchange) : undefined;
  const moduleFile = file ?? engine.tryModuleFile(pathname);
  if (moduleFile !== undefined && (isJavaScript || isModule))
    await sendModule(exchange, moduleId(moduleFile, search));
}
