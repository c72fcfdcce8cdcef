// The rest of the server as a loader: its middleware and its plugins have their say in a module,
// although the browser never asks for it.
import type { Context } from 'koa';
import { BarewireError, decodeText, isDependency, isObject, messageOf } from '../disk/index.js';
import {
  isGeneratedBy,
  isMedia,
  type Loaded,
  type Loader,
  loadFile,
  type LoadRequest,
  moduleId,
  needsCompiling,
} from '../load/index.js';
import { looksLikeModule } from '../syntax/index.js';
import { type Exchange, type Middleware, tryExchangeOf } from './exchange.js';
import { servedText } from './in-process-files.js';
import { requestInProcess } from './in-process.js';
import { tryReadBody } from './respond.js';

const REMOTE: Loaded = { kind: 'remote', text: '' };

export const serverLoader: Loader = {
  accepts: (_, suffix) => !isGeneratedBy(suffix) && !suffix.includes('lang.'),
  load(request) {
    const { file, suffix, task, next } = request;
    const exchange = tryExchangeOf(task);
    const stack = exchange?.adapter.tryStack(exchange, file);
    if (!exchange || !stack) return next();
    if (exchange.answeredId !== moduleId(file, suffix)) return askStack(exchange, stack, request);
    // The stack has seen the browser's own request, and must not have its say twice.
    task.volatile();
    return exchange.ctx.body == null ? next() : readResponse(exchange, exchange.ctx, request);
  },
};

async function askStack(
  exchange: Exchange,
  stack: Middleware[],
  request: LoadRequest,
): Promise<Loaded> {
  const { project, file, suffix, task, next } = request;
  const { adapter, base, engine } = exchange;
  const isFile = project.disk.kind(file) === 'file';
  // The host reads whole whatever is shown to its plugins.
  const isLargeAsset = (): boolean =>
    project.disk.isLarge(file) && loadFile(project, file).kind === 'asset';
  if (isFile && (isMedia(file) || isLargeAsset()) && !(await adapter.claims?.(exchange, file)))
    return task.read(next);
  let ctx: Context | undefined;
  try {
    ctx = await requestInProcess(
      exchange,
      base + engine.paths.toUrlPath(file) + suffix.replace(/#.*/s, ''),
      stack,
    );
    if (ctx?.status === 500) throw new Error('see the terminal');
  } catch (error) {
    task.volatile();
    // Middleware refuses by throwing, and the browser is the one to be told.
    if (((error as { status?: number }).status ?? 500) < 500) return REMOTE;
    throw new BarewireError(
      `A plugin or middleware of the server failed on it: ${messageOf(error).replace(/\.$/, '')}.`,
      'Mend the file, or keep that plugin away from it.',
    );
  }
  const isAsOnDisk =
    ctx?.state.isFromDisk === true && ctx.body === (await task.read(() => textOf(request)));
  // The host keeps what its plugins change. What they left alone is asked again, but for dependencies.
  if (!isAsOnDisk || !isDependency(file) || adapter.variesByRequest) task.volatile();
  if (ctx?.status === 404 && !isFile) return task.read(next);
  return ctx?.status === 200 ? readResponse(exchange, ctx, request) : REMOTE;
}

const textOf = ({ project, file }: LoadRequest): string => loadFile(project, file).text;

function tryKind(type: string): Loaded['kind'] | undefined {
  if (/\/(?:x-)?(?:java|ecma)script$/.test(type)) return 'script';
  if (type === 'text/css') return 'css';
  return type.endsWith('json') ? 'json' : undefined;
}

async function readResponse(
  { engine }: Exchange,
  ctx: Context,
  request: LoadRequest,
): Promise<Loaded> {
  const { project, file, task, next } = request;
  const kind = tryKind(ctx.response.type);
  const body = kind && (await tryReadBody(ctx));
  return task.read((): Loaded => {
    const onDisk = loadFile(project, file);
    if (kind === undefined) {
      // A history fallback answers every path with a page.
      const isServed = onDisk.kind === 'absent' && ctx.response.type !== 'text/html';
      return isServed ? { kind: 'asset', text: '' } : next();
    }
    if (body === undefined)
      return isObject(ctx.body) ? { kind, text: JSON.stringify(ctx.body) } : REMOTE;
    const text = typeof body === 'string' ? body.replace(/^\ufeff/, '') : decodeText(body);
    if (onDisk.kind === 'absent') return { kind, text };
    if (onDisk.kind === 'asset' && kind !== 'script') return next();
    if (kind === onDisk.kind && (text === onDisk.text || text === servedText(engine, file)))
      return next();
    // barewire loads CommonJS more exactly than a plugin that makes an ES module of it.
    const isConverted =
      onDisk.kind === 'script' &&
      looksLikeModule(text) &&
      !needsCompiling(file) &&
      !looksLikeModule(onDisk.text) &&
      engine.sources.formats.read(file, onDisk.text).format !== 'module';
    return isConverted
      ? next()
      : { kind, text, original: onDisk.kind === 'asset' ? undefined : onDisk.text };
  });
}
