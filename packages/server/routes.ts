// What barewire serves under its own prefix.
import path from 'node:path';
import { ownRuntimeText } from '../disk/index.js';
import {
  addedScriptsCode,
  askedBy,
  definitionsCode,
  editNative,
  emptyFacade,
  encodedDefinitionOf,
  failureFacade,
  interopIn,
  mapOf,
  servedRules,
  starsFacade,
  wrap,
} from '../emit/index.js';
import {
  CYCLE_PARAM,
  NATIVE_PARAM,
  ROUTES,
  RUNTIME_VERSION,
  tryScriptFile,
} from '../graph/index.js';
import { importerChain, Page, tryModuleRoute } from '../page/index.js';
import type { FailureDetails } from '../protocol/index.js';
import { requiring, tryAnswer, trySwapAnswer } from './answers.js';
import type { Exchange } from './exchange.js';
import { renderInspector } from './inspector.js';
import { sendFailure } from './modules.js';
import { HTML, JAVASCRIPT, JSON_TYPE, refuse, send, sendText } from './respond.js';
import { trySyntaxAnswer } from './syntax-faults.js';

const RUNTIME_FILE =
  /^(?:runtime|mock|overlay|inspector|hot\/reload|classic\/(?:environment|backend-requests))\.js$/;

export async function serveRoute(exchange: Exchange): Promise<void> {
  const { ctx, params } = exchange;
  const route = ctx.path.slice(ROUTES.length);
  const [, name, rest = ''] = /^([a-z]*)(?:-\w+)?\/?(.*)$/s.exec(route) ?? [];
  if (route === '') return sendText(ctx, HTML, await renderInspector(exchange));
  if (route === 'empty.js') return sendText(ctx, JAVASCRIPT, emptyFacade(askedBy(params)));
  if (name === 'pack') return servePack(exchange, rest.slice(0, -'.js'.length));
  if (name === 'runtime') return serveRuntime(exchange, rest);
  if (name === 'failure') return serveFailure(exchange, rest);
  if (route === 'swap.js') return serveSwap(exchange);
  const text = await tryGenerate(exchange, route);
  if (text === undefined) return notFound(exchange);
  sendText(ctx, name === 'map' || route.endsWith('.json') ? JSON_TYPE : JAVASCRIPT, text);
}

async function tryGenerate(exchange: Exchange, route: string): Promise<string | undefined> {
  if (route === 'syntax.json') return trySyntaxAnswer(exchange);
  if (route === 'added-scripts.js') return addedScriptsCode(servedRules(exchange.variant));
  const isQuestion = ['import.js', 'import.json', 'require.json'].includes(route);
  return isQuestion ? tryAnswer(exchange, route) : tryAboutModule(exchange);
}

function notFound({ ctx }: Exchange): void {
  refuse(ctx, 404, {
    reason: 'barewire has nothing at this URL, or nothing that it may serve.',
    remedy: 'Reload the page.',
  });
}

async function serveSwap(exchange: Exchange): Promise<void> {
  const { ctx, variant, params } = exchange;
  const code = await trySwapAnswer(exchange);
  if (code !== undefined) return sendText(ctx, JAVASCRIPT, code);
  // The page went by a file's name, and only its text has shown that it is not the library.
  const file = tryScriptFile(variant, params.get('src') ?? '');
  return file === undefined ? notFound(exchange) : ctx.redirect(variant.urls.canonical(file));
}

function servePack(exchange: Exchange, id: string): void {
  const { ctx, service, adapter, engine } = exchange;
  const pack = service.packs.tryGet(id);
  if (!pack) return notFound(exchange);
  // As text, megabytes are scanned several times on their way out. But middleware expects text.
  const isSeen =
    !adapter.hasLastWord?.() &&
    adapter.tryStack(exchange, path.join(engine.project.root, 'index.js'));
  const { parts } = pack;
  const bytes = (): Buffer => (parts.length === 1 ? (parts[0] as Buffer) : Buffer.concat(parts));
  const body = (): string | Buffer => (isSeen ? String(bytes()) : bytes());
  send(ctx, { type: JAVASCRIPT, body, version: id, isImmutable: true });
}

function serveRuntime(exchange: Exchange, name: string): void {
  if (!RUNTIME_FILE.test(name)) return notFound(exchange);
  const code = ownRuntimeText(name);
  const isImmutable = exchange.ctx.path.includes(`/runtime-${RUNTIME_VERSION}/`);
  send(exchange.ctx, { type: JAVASCRIPT, body: () => code, version: RUNTIME_VERSION, isImmutable });
}

async function serveFailure(exchange: Exchange, name: string): Promise<void> {
  const { ctx, service, engine, params } = exchange;
  const failure = engine.failures.get(name.replace(/\..*/s, ''));
  if (!failure) return notFound(exchange);
  if (name.endsWith('.js')) return sendFailure(exchange, failure, askedBy(params));
  service.reporter.print(failure);
  // With no details there is no overlay, which would get in the way of tests.
  if (engine.project.underTestRunner) return void (ctx.status = 204);
  const { file, location, headline, reason, remedy, frame } = failure;
  let importers: string[] = [];
  for (const { request } of [...service.pages.values()])
    if (importers.length === 0)
      importers = await importerChain(await Page.of(engine, request), file);
  const details: FailureDetails = { location, headline, reason, remedy, frame, importers };
  sendText(ctx, JSON_TYPE, JSON.stringify(details));
}

/** What is generated about one module. */
async function tryAboutModule(exchange: Exchange): Promise<string | undefined> {
  const { ctx, engine, variant, params } = exchange;
  const route = tryModuleRoute(engine, ctx.path, params);
  if (!route) return undefined;
  const { name, id } = route;
  if (name === 'require') return requireOf(exchange, id);
  const source = await variant.sources.load(id);
  if (source.format === 'absent' || source.format === 'remote') return undefined;
  if (source.failure)
    return name === 'map' ? undefined : failureFacade(variant, source.failure, askedBy(params));
  if (name === 'facade' && !variant.isNative(source))
    return exchange.facade(variant, id, interopIn(params), askedBy(params));
  const isInCycle = params.has(CYCLE_PARAM);
  if (name === 'stars' && source.format === 'module')
    return starsFacade(variant, id, askedBy(params));
  if (name === 'closure' && !variant.isNative(source))
    return definitionsCode(variant, [await encodedDefinitionOf(variant, id, isInCycle)]).join('');
  if (name !== 'map' || !['module', 'commonjs', 'script'].includes(source.format)) return undefined;
  const module = await variant.modules.get(id);
  const { edits, head } = params.has(NATIVE_PARAM)
    ? { ...(await editNative(variant, module)), head: '' }
    : wrap(variant, module, isInCycle);
  return JSON.stringify(mapOf(variant, source, edits, head));
}

/** The importer may be an inline script, so the URL lists its specifiers. */
async function requireOf(exchange: Exchange, id: string): Promise<string> {
  const { variant, params } = exchange;
  const module = await requiring(variant, id, params.getAll('specifier'));
  const delivery = await exchange.deliver(variant, [module]);
  const code = delivery.requireFacade(module);
  exchange.service.packs.keep(delivery.named);
  return code;
}
