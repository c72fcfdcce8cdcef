// Answers for JavaScript at its own URL.
import type { Context } from 'koa';
import { LRUCache } from 'lru-cache';
import {
  type Asked,
  CYCLE_PARAM,
  editNative,
  failureFacade,
  inlineMapOf,
  nativeCode,
  type Variant,
  VARIANT_PARAM,
  withMapUrl,
  withRealSources,
  wrap,
  WRAPPED_PARAM,
} from '../emit/index.js';
import { mapDataUrl, moduleId, type Source, withInlineMap } from '../load/index.js';
import { leewayOf } from '../page/index.js';
import type { Failure } from '../project/index.js';
import { isRelative } from '../resolve/index.js';
import { literal, NO_SYNTAX, type Syntax } from '../syntax/index.js';
import type { Exchange } from './exchange.js';
import { policiesOf } from './pages.js';
import { JAVASCRIPT, sendFile, sendText, tryReadBody } from './respond.js';

export function sendFailure(exchange: Exchange, failure: Failure, asked: Asked): void {
  const { ctx, service, variants, base } = exchange;
  service.reporter.print(failure);
  sendText(ctx, JAVASCRIPT, failureFacade(variants.get(base, ''), failure, asked));
}

/** What is no ES module stays as it is, for `<script src>`. */
export async function sendModule(exchange: Exchange, id: string): Promise<void> {
  const { ctx, variants, params } = exchange;
  exchange.answeredId = id;
  const source = await exchange.settle(() => variants.sources.get(id));
  const { file, failure, format, code, map } = source;
  // Video segments share their extension with TypeScript.
  if (failure && file.endsWith('.ts') && code.startsWith('G') && code.includes('\0'))
    return sendFile(ctx, file);
  if (failure) return sendFailure(exchange, failure, { names: [], form: 'static' });
  if (params.has(WRAPPED_PARAM)) return sendWrapped(exchange, source);
  if (format === 'module') return sendEsModule(exchange, source);
  exchange.service.hot?.pin(file);
  if (ctx.body != null && variants.project.disk.isUtf8(file)) return;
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

function variantOfRealm(exchange: Exchange, destination: 'script' | 'worker' | 'worklet'): Variant {
  const { ctx, variants, params, variant: named } = exchange;
  const ofPage = exchange.askingPage?.page.variant;
  if (destination === 'script') return (params.has(VARIANT_PARAM) ? undefined : ofPage) ?? named;
  // A worker has a policy of its own, while a worklet has its page's.
  const isNative =
    destination === 'worker' ? !leewayOf(policiesOf(ctx)).mayCompile : ofPage?.overlay.isNative;
  return variants.changed(named, {
    isWorker: true,
    isNative: isNative || undefined,
    mocks: ofPage?.overlay.mocks,
  });
}

function sendScriptFile({ ctx, variants }: Exchange, file: string): void {
  sendFile(ctx, file, variants.project.disk.isUtf8(file) ? JAVASCRIPT : 'text/javascript');
}

/**
 * A browser that imports the URL gets the one instance of its realm, by a facade or a forwarder.
 * Anyone else gets the module's text.
 */
async function sendEsModule(exchange: Exchange, source: Source): Promise<void> {
  const { ctx, variants } = exchange;
  const { id } = source;
  const destination = tryDestination(ctx);
  // A file with no module syntax may be meant as a classic script.
  const isInPage = destination === 'script' && exchange.askingPage?.moduleIds.has(id) === true;
  const isImported =
    destination !== undefined &&
    (source.isSurelyModule || (isInPage && ctx.get('Sec-Fetch-Mode') !== 'no-cors'));
  if (!isImported && ctx.get('Referer') !== '') exchange.service.hot?.pin(source.file);
  // With no charset in its type, a classic script is read as its page declares.
  if (!isImported && !source.isSurelyModule && !variants.project.disk.isUtf8(source.file))
    return sendScriptFile(exchange, source.file);
  const named = exchange.variant;
  const variant = isImported ? variantOfRealm(exchange, destination) : named;

  if (isImported && variant.isNative(source)) exchange.service.hot?.pin(source.file);
  let code: string;
  if (isImported && !variant.isNative(source)) {
    const asked: Asked = { names: [], form: destination === 'script' ? 'whole' : 'entry' };
    // Coverage must not take the facade for the file.
    const name = `//# sourceURL=barewire:facade\n`;
    code = (await exchange.again().facade(variant, id, 'node', asked)) + name;
  } else if (variant.urls.variant !== named.urls.variant) {
    const clauses = source.syntax.exports.has('default') ? ['*', '{ default }'] : ['*'];
    code = clauses
      .map(each => `export ${each} from ${literal(variant.urls.module(id))};\n`)
      .join('');
  } else code = await exchange.settle(() => variant.cached(nativeCode, id));
  ctx.vary('Sec-Fetch-Dest');
  sendText(ctx, JAVASCRIPT, code);
}

/** The test runner fetches a script again, to turn the places in its stacks and coverage into lines. */
async function sendWrapped(exchange: Exchange, source: Source): Promise<void> {
  const { ctx, variant, params } = exchange;
  const isInCycle = params.get(WRAPPED_PARAM) === CYCLE_PARAM;
  const code = await exchange.settle(() => {
    const { head, edits } = wrap(variant, variant.modules.get(source.id), isInCycle);
    const url = mapDataUrl(
      withRealSources(variant, source, inlineMapOf(variant, source, edits, head)),
    );
    return head + withMapUrl(source, edits, url);
  });
  sendText(ctx, JAVASCRIPT, code);
}

/** The start of a static import or re-export. It only spares a parse of the test framework. */
const MODULE_REQUEST = /(?:^|[;}\n])\s*(?:import\s*[\w{*"']|export\s*(?:\*|\{[^}]*\}\s*from))/;

/** Each test file asks for the test framework, which is slow to parse. */
const tools = new LRUCache<string, Source>({ max: 50 });

/** The scripts of the host and its plugins import by URL, which must stay so. Only names are resolved. */
export async function rewriteTool(exchange: Exchange): Promise<void> {
  const { ctx, variants, variant } = exchange;
  const body = (await tryReadBody(ctx))?.toString();
  const file = variants.tryModuleFile(ctx.path);
  if (body === undefined || file === undefined || !MODULE_REQUEST.test(body)) return;
  const id = moduleId(file, ctx.search);
  const known = tools.get(id);
  const read =
    known?.code === body
      ? known
      : variants.sources.fromText(id, body, { text: body, start: 0 }, false);
  tools.set(id, read);
  if (read.format !== 'module' || read.failure) return;
  const isNamed = ({ specifier }: { specifier?: string }): boolean =>
    specifier !== undefined && !isRelative(specifier);
  const syntax: Syntax = {
    ...NO_SYNTAX,
    requests: read.syntax.requests.filter(isNamed),
    importCalls: read.syntax.importCalls.filter(isNamed),
  };

  const { edits } = await exchange.settle(() =>
    editNative(variant, variant.modules.of({ ...read, syntax })),
  );
  const code = edits.toString();
  // Where nothing changes, the browser may keep it as the host tells it to.
  if (code !== body) sendText(ctx, JAVASCRIPT, code);
}
