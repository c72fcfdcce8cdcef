// What barewire serves under its own prefix.
import type { Context } from 'koa';
import { importerChain } from '../page/index.js';
import {
  type Definition,
  type FailureDetails,
  type RequireAnswer,
  WRAPPER_HEAD,
} from '../protocol/index.js';
import {
  answerImport,
  answerRequire,
  askedBy,
  type Asker,
  askerAt,
  type Failure,
  type Modules,
  type Registered,
  renderDefinitions,
  ROUTES,
  tryWrappedMap,
} from '../transform/index.js';
import type { Engine } from './engine.js';
import { type Host, modulesFor } from './host.js';
import { HTML, JAVASCRIPT, JSON_TYPE, refuse, send, sendText } from './respond.js';
import { sendFailure, sendModule } from './scripts.js';

export async function serveRoute(host: Host, ctx: Context): Promise<void> {
  const route = ctx.path.slice(ROUTES.length);
  const params = new URLSearchParams(ctx.querystring);
  const [, name, rest = ''] = /^([a-z]*)(.*)$/s.exec(route) ?? [];
  if (route === '')
    return sendText(
      ctx,
      HTML,
      (await import('./inspector.js')).renderInspector(
        host.engine,
        host.baseOf(ctx),
        params.get('page'),
      ),
    );
  if (name === 'pack') return servePack(host, ctx, rest.slice(1, -'.js'.length));
  if (name === 'failure') return serveFailure(host, ctx, rest.slice(1), params);
  const modules = modulesFor(host, ctx);
  if (route === 'import.json' || route === 'require.json')
    return serveAnswer(host, ctx, modules, params);
  if (name === 'map') return serveMap(ctx, modules, rest.slice(0, -'.js'.length));
  const output = modules.tryLoad(modules.context.urls.base + ctx.path + ctx.search);
  if (!output) return notFound(ctx);
  if (!output.closure || !host.neighbours) return sendModule(host, ctx, modules, output);
  host.engine.reporter.remember(output.lateFailures);
  sendText(
    ctx,
    JAVASCRIPT,
    renderDefinitions(
      modules.context.urls,
      await definitionsOf(host, ctx, modules, output.closure),
    ),
  );
}

/** The test runner fetches a file again, to turn the offsets of its coverage into lines. */
export async function serveWrapped(host: Host, ctx: Context, file: string): Promise<void> {
  const modules = modulesFor(host, ctx);
  const [definition] = await definitionsOf(host, ctx, modules, [modules.commonJs.registered(file)]);
  sendText(ctx, JAVASCRIPT, WRAPPER_HEAD + (definition?.source ?? ''));
}

function notFound(ctx: Context): void {
  refuse(ctx, 404, {
    reason: 'barewire has nothing at this URL, or nothing that it may serve.',
    remedy: 'Reload the page.',
  });
}

function servePack({ engine }: Host, ctx: Context, id: string): void {
  const pack = engine.packs.tryGet(id);
  if (!pack) return notFound(ctx);
  // As text, megabytes would be scanned once for their type, once for their length and once to send.
  const body = (): Buffer => Buffer.from(pack.render());
  send(ctx, { type: JAVASCRIPT, body, version: id, isImmutable: true });
}

function serveMap(ctx: Context, modules: Modules, pathname: string): void {
  const { project, urls, sources } = modules.context;
  const file = modules.tryFile(pathname);
  const map = file === undefined ? undefined : tryWrappedMap(project, urls, sources.get(file));
  return map === undefined ? notFound(ctx) : sendText(ctx, JSON_TYPE, map);
}

function serveFailure(host: Host, ctx: Context, name: string, params: URLSearchParams): void {
  const { engine } = host;
  const failure = engine.reporter.tryById(name.replace(/\..*/s, ''));
  if (!failure) return notFound(ctx);
  if (name.endsWith('.js')) return sendFailure(host, ctx, failure, askedBy(params));
  engine.reporter.print(failure);
  // With no details there is no overlay, which would get in the way of tests.
  if (engine.site.project.underTestRunner) ctx.status = 204;
  else sendText(ctx, JSON_TYPE, JSON.stringify(detailsOf(engine, failure)));
}

function detailsOf(
  { pages }: Engine,
  { file, location, headline, reason, remedy, frame }: Failure,
): FailureDetails {
  let importers: string[] = [];
  for (const { modules, roots } of pages.values())
    if (importers.length === 0) importers = importerChain(modules, roots, file);
  return { location, headline, reason, remedy, frame, importers };
}

async function serveAnswer(
  host: Host,
  ctx: Context,
  modules: Modules,
  params: URLSearchParams,
): Promise<void> {
  const importer = modules.tryImporter(modules.context.urls.withoutBase(params.get('from') ?? ''));
  const specifier = params.get('specifier');
  if (importer === undefined || specifier === null) return notFound(ctx);
  const asker = askerAt(specifier, importer);
  const answer = ctx.path.endsWith('require.json')
    ? await requireAnswer(host, ctx, modules, asker)
    : importAnswer(host, modules, asker, params.has('type'));
  sendText(ctx, JSON_TYPE, JSON.stringify(answer));
}

function importAnswer(
  { engine }: Host,
  { context }: Modules,
  asker: Asker,
  isNative: boolean,
): unknown {
  const { answer, failure } = answerImport(
    context,
    asker,
    context.targets.resolve(asker.specifier, asker.importer),
    isNative,
  );
  if (failure) engine.reporter.remember([failure]);
  return answer;
}

async function requireAnswer(
  host: Host,
  ctx: Context,
  modules: Modules,
  asker: Asker,
): Promise<RequireAnswer> {
  const { link, closure, failures } = answerRequire(modules, asker);
  host.engine.reporter.remember(failures);
  return { link, definitions: await definitionsOf(host, ctx, modules, closure) };
}

/** Files in a closure have no request of their own, so other plugins are shown each one here. */
async function definitionsOf(
  { neighbours }: Host,
  ctx: Context,
  { context }: Modules,
  closure: Registered[],
): Promise<Definition[]> {
  const definitions: Definition[] = [];
  for (const { definition } of closure) {
    const isScript = definition.format === 'commonjs' || definition.format === 'script';
    const source = isScript
      ? await neighbours?.transformScript(
          ctx,
          context.urls.withoutBase(definition.id),
          definition.source,
        )
      : undefined;
    definitions.push(source === undefined ? definition : { ...definition, source });
  }
  return definitions;
}
