// The rest of the server as a loader: its middleware and its plugins have their say in a module,
// although the browser never asks for it.
import type { Context } from 'koa';
import {
  BarewireError,
  decodeText,
  isDependency,
  isObject,
  messageOf,
  type Task,
} from '../disk/index.js';
import {
  isGeneratedBy,
  isMedia,
  type Loaded,
  loadFile,
  needsCompiling,
  type ServerLoader,
  splitId,
} from '../load/index.js';
import { looksLikeModule } from '../syntax/index.js';
import { type Exchange, type Middleware, tryExchangeOf } from './exchange.js';
import { servedText } from './in-process-files.js';
import { requestInProcess } from './in-process.js';
import { tryReadBody } from './respond.js';

const REMOTE: Loaded = { kind: 'remote', text: '' };

export const serverLoader: ServerLoader = async (id, task) => {
  const [file, suffix] = splitId(id);
  if (isGeneratedBy(suffix) || suffix.includes('lang.')) return undefined;
  const exchange = tryExchangeOf(task);
  const stack = exchange?.adapter.tryStack(exchange, file);
  if (!exchange || !stack) return undefined;
  if (exchange.answeredId !== id) return askStack(exchange, stack, id, task);
  // The stack has seen the browser's own request, and must not have its say twice.
  task.volatile();
  return exchange.ctx.body == null ? undefined : readResponse(exchange, exchange.ctx, file, task);
};

async function askStack(
  exchange: Exchange,
  stack: Middleware[],
  id: string,
  task: Task,
): Promise<Loaded | undefined> {
  const { adapter, base, engine } = exchange;
  const { project } = engine;
  const [file, suffix] = splitId(id);
  const isFile = project.disk.kind(file) === 'file';
  // The host reads whole whatever is shown to its plugins.
  const isLargeAsset = (): boolean =>
    project.disk.isLarge(file) && loadFile(project, file).kind === 'asset';
  if (isFile && (isMedia(file) || isLargeAsset()) && !(await adapter.claims?.(exchange, file)))
    return undefined;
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
    ctx?.state.isFromDisk === true && ctx.body === task.track(() => loadFile(project, file).text);
  // The host keeps what its plugins change. What they left alone is asked again, but for dependencies.
  if (!isAsOnDisk || !isDependency(file) || adapter.variesByRequest) task.volatile();
  if (ctx?.status === 404 && !isFile) return undefined;
  return ctx?.status === 200 ? readResponse(exchange, ctx, file, task) : REMOTE;
}

function tryKind(type: string): Loaded['kind'] | undefined {
  if (/\/(?:x-)?(?:java|ecma)script$/.test(type)) return 'script';
  if (type === 'text/css') return 'css';
  return type.endsWith('json') ? 'json' : undefined;
}

async function readResponse(
  { engine }: Exchange,
  ctx: Context,
  file: string,
  task: Task,
): Promise<Loaded | undefined> {
  const { project } = engine;
  const kind = tryKind(ctx.response.type);
  const body = kind && (await tryReadBody(ctx));
  const onDisk = task.track(() => loadFile(project, file));
  if (kind === undefined) {
    // A history fallback answers every path with a page.
    const isServed = onDisk.kind === 'absent' && ctx.response.type !== 'text/html';
    return isServed ? { kind: 'asset', text: '' } : undefined;
  }
  if (body === undefined)
    return isObject(ctx.body) ? { kind, text: JSON.stringify(ctx.body) } : REMOTE;
  const text = typeof body === 'string' ? body.replace(/^\ufeff/, '') : decodeText(body);
  if (onDisk.kind === 'absent') return { kind, text };
  if (onDisk.kind === 'asset' && kind !== 'script') return undefined;
  if (
    kind === onDisk.kind &&
    (text === onDisk.text || text === (await servedText(engine, file, task)))
  )
    return undefined;
  // barewire loads CommonJS more exactly than a plugin that makes an ES module of it.
  const isConverted =
    onDisk.kind === 'script' &&
    looksLikeModule(text) &&
    !needsCompiling(file) &&
    !looksLikeModule(onDisk.text) &&
    task.track(() => engine.sources.formats.read(file, onDisk.text)).format !== 'module';
  return isConverted
    ? undefined
    : { kind, text, original: onDisk.kind === 'asset' ? undefined : onDisk.text };
}
