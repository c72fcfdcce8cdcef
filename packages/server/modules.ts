// Answers for JavaScript at its own URL.
import type { Context } from 'koa';
import { type Failure, hash } from '../disk/index.js';
import {
  type Asked,
  failureFacade,
  inlineMapOf,
  mayRunAsClassic,
  nativeCode,
  tryClassicBytes,
  tryClassicCode,
  unimportedCode,
  withMapUrl,
  withRealSources,
  wrap,
} from '../emit/index.js';
import { CYCLE_PARAM, type Variant, WRAPPED_PARAM } from '../graph/index.js';
import { extensionOf, mapDataUrl, type Source, withInlineMap } from '../load/index.js';
import { leewayOf } from '../page/index.js';
import { VARIANT_PARAM } from '../protocol/index.js';
import { literal } from '../syntax/index.js';
import type { Exchange } from './exchange.js';
import { tryAskersChoice } from './navigation.js';
import { policiesOf } from './pages.js';
import { JAVASCRIPT, send, sendFile, sendText } from './respond.js';

export function sendFailure(exchange: Exchange, failure: Failure, asked: Asked): void {
  const { ctx, service, engine, base } = exchange;
  service.reporter.print(failure);
  sendText(ctx, JAVASCRIPT, failureFacade(engine.variantById(base, ''), failure, asked));
}

/** What is no ES module stays as it is, for `<script src>`. */
export async function sendModule(exchange: Exchange, id: string): Promise<void> {
  const { ctx, engine, params } = exchange;
  exchange.answeredId = id;
  const source = await askersVariant(exchange).sources.load(id);
  const { file, failure, format, code, map } = source;
  // Video segments share their extension with TypeScript.
  if (failure && extensionOf(file) === '.ts' && code.startsWith('G') && code.includes('\0'))
    return sendFile(ctx, file);
  if (failure) return sendFailure(exchange, failure, { names: [], form: 'static' });
  if (params.has(WRAPPED_PARAM)) return sendWrapped(exchange, source);
  if (format === 'module') return sendEsModule(exchange, source);
  exchange.service.hot?.pin(file);
  if (await trySendClassic(exchange, source)) return;
  if (ctx.body != null && engine.project.disk.isUtf8(file)) return;
  return map ? sendText(ctx, JAVASCRIPT, withInlineMap(code, map)) : sendScriptFile(exchange, file);
}

/** Browsers say what a request is for, but only to secure origins and to this machine. */
export function tryDestination(ctx: Context): 'script' | 'worker' | 'worklet' | undefined {
  const destination = ctx.get('Sec-Fetch-Dest');
  if (destination.endsWith('worker')) return 'worker';
  if (destination.endsWith('worklet')) return 'worklet';
  if (destination !== '') return destination === 'script' ? destination : undefined;
  return ctx.get('Referer') !== '' && ctx.get('Accept') === '*/*' ? 'script' : undefined;
}

/** The variant that the URL names, or else the environment of the page or worker that asks. */
function askersVariant({ params, service, ctx, engine, base, variant }: Exchange): Variant {
  const choice = params.has(VARIANT_PARAM) ? undefined : tryAskersChoice(service, ctx.req);
  // A browser keeps a service worker for every tab.
  if (!choice || ctx.get('Sec-Fetch-Dest') === 'serviceworker') return variant;
  return engine.variantFor(base, engine.variantById(base, choice[1]).environment.name);
}

/** The same, with all that the page lays over its environment. */
const variantOfScript = (exchange: Exchange): Variant =>
  (exchange.params.has(VARIANT_PARAM) ? undefined : exchange.askingVariant) ??
  askersVariant(exchange);

function variantOfRealm(exchange: Exchange, destination: 'script' | 'worker' | 'worklet'): Variant {
  if (destination === 'script') return variantOfScript(exchange);
  const { ctx, engine } = exchange;
  const ofPage = exchange.askingVariant;
  // A worker has a policy of its own, while a worklet has its page's.
  const isNative =
    destination === 'worker' ? !leewayOf(policiesOf(ctx)).mayCompile : ofPage?.overlay.isNative;
  return engine.variantWith(askersVariant(exchange), {
    isWorker: true,
    isNative: isNative || undefined,
    mocks: ofPage?.overlay.mocks,
  });
}

/**
 * No request tells a classic worker from a module, so the answer is valid as both.
 * Returns false where the script uses no `define` and no variable.
 */
async function trySendClassic(exchange: Exchange, source: Source): Promise<boolean> {
  const { ctx, engine } = exchange;
  const destination = tryDestination(ctx);
  if (destination === undefined) return false;
  const variant = variantOfRealm(exchange, destination);
  const isAsOnDisk = source.original.start !== undefined;
  if (isAsOnDisk && !engine.project.disk.isUtf8(source.file)) {
    const bytes = tryClassicBytes(variant, source.file);
    if (bytes) send(ctx, { type: 'text/javascript', body: () => bytes, version: hash(bytes) });
    return bytes !== undefined;
  }
  const code = await tryClassicCode(variant, source);
  if (code === undefined) return false;
  ctx.vary('Sec-Fetch-Dest');
  sendText(ctx, JAVASCRIPT, code);
  return true;
}

function sendScriptFile({ ctx, engine }: Exchange, file: string): void {
  sendFile(ctx, file, engine.project.disk.isUtf8(file) ? JAVASCRIPT : 'text/javascript');
}

/**
 * A browser that imports the URL gets the one instance of its realm, by a facade or a forwarder.
 * Anyone else gets the module's text.
 */
async function sendEsModule(exchange: Exchange, source: Source): Promise<void> {
  const { ctx, engine } = exchange;
  const { id } = source;
  const destination = tryDestination(ctx);
  // A file with no module syntax may be meant as a classic script.
  const isInPage = (): boolean =>
    destination === 'script' && exchange.askingPage?.moduleIds.includes(id) === true;
  const isImported =
    destination !== undefined &&
    (!mayRunAsClassic(variantOfScript(exchange), source) ||
      (isInPage() && ctx.get('Sec-Fetch-Mode') !== 'no-cors'));
  if (!isImported && ctx.get('Referer') !== '') exchange.service.hot?.pin(source.file);
  if (!isImported && (await trySendClassic(exchange, source))) return;
  // With no charset in its type, a classic script is read as its page declares.
  if (!isImported && !source.isSurelyModule && !engine.project.disk.isUtf8(source.file))
    return sendScriptFile(exchange, source.file);
  const named = exchange.variant;
  const variant = isImported ? variantOfRealm(exchange, destination) : named;

  if (isImported && variant.isNative(source)) exchange.service.hot?.pin(source.file);
  let code: string;
  if (isImported && !variant.isNative(source)) {
    const asked: Asked = { names: [], form: destination === 'script' ? 'whole' : 'entry' };
    // Coverage must not take the facade for the file.
    const name = `//# sourceURL=barewire:facade\n`;
    const later = exchange.again();
    const same = later.engine.variantById(variant.urls.base, variant.urls.variant);
    code = (await later.facade(same, id, 'node', asked)) + name;
  } else if (variant.urls.variant !== named.urls.variant) {
    const clauses = source.syntax.exports.has('default') ? ['*', '{ default }'] : ['*'];
    code = clauses
      .map(each => `export ${each} from ${literal(variant.urls.module(id))};\n`)
      .join('');
  } else code = await (isImported ? nativeCode : unimportedCode)(variant, id);
  ctx.vary('Sec-Fetch-Dest');
  sendText(ctx, JAVASCRIPT, code);
}

/** The test runner fetches a script again, to turn the places in its stacks and coverage into lines. */
async function sendWrapped(exchange: Exchange, source: Source): Promise<void> {
  const { ctx, variant, params } = exchange;
  const isInCycle = params.get(WRAPPED_PARAM) === CYCLE_PARAM;
  const { head, edits } = wrap(variant, await variant.modules.get(source.id), isInCycle);
  const url = mapDataUrl(
    withRealSources(variant, source, inlineMapOf(variant, source, edits, head)),
  );
  sendText(ctx, JAVASCRIPT, head + withMapUrl(source, edits, url));
}
