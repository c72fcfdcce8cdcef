// Answers for `import()`, and for specifiers that a page knows only at run time.
import { Task } from '../disk/index.js';
import {
  addressOf,
  type Asked,
  failureFacade,
  forwardCode,
  linksOf,
  swapCode,
  urlFor,
} from '../emit/index.js';
import {
  createModule,
  type Edge,
  findFailuresBeneath,
  forLoader,
  idOf,
  idsNeededBy,
  type Module,
  splitSuffix,
  type Swap,
  tryAskedTarget,
  tryFailure,
  tryIdOf,
  tryJoinUrl,
  tryProviding,
  trySwap,
  trySwapFailure,
  type Variant,
} from '../graph/index.js';
import { moduleId, splitId, unreadSource } from '../load/index.js';
import { Page } from '../page/index.js';
import type { ImportAnswer } from '../protocol/index.js';
import { isUrl } from '../resolve/index.js';
import type { Exchange } from './exchange.js';

/** A module that requires these specifiers, and does nothing else. */
export async function requiring(
  variant: Variant,
  id: string,
  specifiers: string[],
): Promise<Module> {
  const importer = unreadSource(id);
  const requires: Edge[] = [];
  for (const specifier of specifiers) {
    const target =
      (await tryAskedTarget(variant, importer, specifier, 'require')) ??
      (await variant.importTargets.load(
        specifier,
        importer,
        new Task(variant.project.disk),
        'require',
      ));
    requires.push({ specifier, importer, offset: undefined, target });
  }
  await findFailuresBeneath(variant, requires);
  return createModule(importer, { requires });
}

export async function tryAnswer(exchange: Exchange, route: string): Promise<string | undefined> {
  const { engine, variant, params } = exchange;
  const [pathname, suffix] = splitSuffix(variant.urls.withoutBase(params.get('from') ?? ''));
  const file = engine.tryModuleFile(pathname);
  const specifier = params.get('specifier');
  if (file === undefined || specifier === null) return undefined;
  const id = moduleId(file, suffix);
  if (route === 'require.json') return answerRequire(exchange, id, specifier);
  const type = params.get('type') ?? undefined;
  if (type !== undefined && !/^\w+$/.test(type)) return undefined;
  const edge = await importEdge(variant, id, specifier, type);
  return route === 'import.js'
    ? answerImport(exchange, edge)
    : JSON.stringify(await answerResolve(variant, edge));
}

export async function importEdge(
  variant: Variant,
  id: string,
  specifier: string,
  type?: string,
): Promise<Edge> {
  const isPage = /\.html?$/i.test(splitId(id)[0]);
  const importer = isPage ? unreadSource(id) : await variant.sources.load(id);
  const offset = importer.syntax.importCalls.find(call => call.specifier === specifier)?.literal[0];
  const target = await tryAskedTarget(variant, importer, specifier, 'import');
  if (target) return { specifier, importer, offset, target, type };
  return variant.modules.edgeOf({ specifier, importer, offset }, type);
}

/** A module that brings what the realm lacks, and passes on the namespace. */
async function answerImport(exchange: Exchange, edge: Edge): Promise<string> {
  const { ctx, service, variant, params } = exchange;
  const asked: Asked = { names: [], form: 'dynamic' };
  const failure = tryFailure(variant, edge, 'import');
  const address = addressOf(variant, edge, 'import');
  if (failure) {
    // The test runner fetches the URLs in a stack again, and that is no second failure.
    if (ctx.get('Referer') !== '') service.reporter.print(failure);
    return failureFacade(variant, failure, asked);
  }
  const id = tryIdOf(edge);
  if (typeof address === 'string' && id !== undefined) {
    const packs = (params.get('have') ?? '')
      .split('.')
      .flatMap(pack => service.packs.tryGet(pack) ?? []);
    const main = edge.target.dual?.require;
    const root =
      main !== undefined && packs.some(({ memberIds }) => memberIds.includes(main)) ? main : id;
    const interop = variant.interopOf(edge.importer.file);
    return exchange.facade(variant, root, interop, asked, packs);
  }
  const { url, isFacade } = await urlFor(variant, edge, asked);
  return forwardCode(
    !isFacade && typeof address === 'object' && 'native' in address ? address.native : url,
  );
}

async function answerResolve(variant: Variant, edge: Edge): Promise<ImportAnswer> {
  const failure = tryFailure(variant, edge, 'import');
  return {
    module: (await urlFor(variant, edge, { names: [], form: 'dynamic' })).url,
    file: tryFileUrl(variant, edge),
    failure: failure && variant.noticeOf(failure),
  };
}

/** As in browsers, a path need not exist to be resolved, and one that ends in a slash is a folder. */
function tryFileUrl(
  { urls, targets }: Variant,
  { specifier, importer, target }: Edge,
): string | undefined {
  const isFolder = specifier.endsWith('/');
  if (target.kind === 'file' && !isFolder) return urls.canonical(idOf(target));
  if (target.kind === 'url') return target.url;
  if (targets.isBlocked(specifier, importer.file)) return undefined;
  if (isUrl(specifier)) return specifier;
  if (/^\.{0,2}\//.test(specifier)) return tryJoinUrl(specifier, urls.canonical(importer.file));
  const manifest = isFolder
    ? targets.resolve(`${specifier}package.json`, importer.file)
    : undefined;
  return manifest?.kind === 'file'
    ? urls.canonical(manifest.path).replace(/[^/]*$/, '')
    : undefined;
}

async function answerRequire(exchange: Exchange, id: string, specifier: string): Promise<string> {
  const { variant } = exchange;
  const module = await requiring(variant, id, [specifier]);
  const delivery = await exchange.deliver(variant, [module]);
  const link = linksOf(variant, module)[0]?.[1];
  const definitions = delivery.definitionsFor(idsNeededBy(module)).map(({ bytes }) => bytes);
  return `{"link":${JSON.stringify(link)},"definitions":[${definitions.join()}]}`;
}

/** The swap that the query of a script's URL asks for. */
export async function trySwapIn(
  variant: Variant,
  params: URLSearchParams,
): Promise<Swap | undefined> {
  const [provided, src, amdId] = ['provide', 'src', 'amd'].map(
    name => params.get(name) ?? undefined,
  );
  const importer = unreadSource(variant.project.layout.index);
  const script = { specifier: provided ?? src ?? '', importer, offset: undefined };
  if (provided !== undefined) return tryProviding(variant, script);
  const swap = await trySwap(variant, script, amdId);
  return swap && amdId !== undefined ? forLoader(variant, swap) : swap;
}

/** The script that runs in the place of one that an alias names. */
export async function trySwapAnswer(exchange: Exchange): Promise<string | undefined> {
  const { variant, params, askingPage, service } = exchange;
  const asked = await trySwapIn(variant, params);
  if (!asked) return undefined;
  let swap = asked;
  // Only the page knows where the tag stands, for a message.
  if (askingPage && (await trySwapFailure(variant, asked))) {
    const { scripts } = await Page.of(exchange.engine, askingPage.request);
    const tag = scripts.swaps.find(({ edge }) => edge.specifier === asked.edge.specifier);
    swap = { ...asked, edge: { ...(tag ?? asked).edge, target: asked.edge.target } };
  }
  const failure = await trySwapFailure(variant, swap);
  if (failure) service.reporter.print(failure);
  const module = createModule(swap.edge.importer, { requires: [swap.edge] });
  const definitions = (await exchange.deliver(variant, [module])).definitionsFor(
    idsNeededBy(module),
  );
  return swapCode(variant, swap, definitions);
}
