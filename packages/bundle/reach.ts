// All that some scripts can load: what a crawl finds, and what their patterns match.
import {
  crawlModules,
  type Edge,
  idsNeededBy,
  type Module,
  type ModuleGraph,
  referralsOf,
  tryIdOf,
  type Variant,
} from '../graph/index.js';
import { mayMatchInCode, tryParseFor } from '../syntax/index.js';
import type { Site } from './build.js';

const COMPUTED_REQUIRE = /(?<![\w$.])require\s*\((?!\s*(?:"[^"\\]*"|'[^'\\]*')\s*\))/g;

/** The ids that some modules load lazily. A pattern has one for each file that it matches. */
export async function lazyIdsOf(variant: Variant, modules: Module[]): Promise<string[]> {
  const edges = modules
    .filter(({ source }) => source.syntax.importCalls.length > 0)
    .flatMap(module => referralsOf(variant, module))
    .map(async (referral): Promise<Edge | Edge[]> => {
      if (referral.kind === 'import') return referral.edge();
      return referral.kind === 'computedImport' ? referral.edges() : [];
    });
  return (await Promise.all(edges)).flat().flatMap(edge => tryIdOf(edge) ?? []);
}

/** Most CommonJS is served without a parse, so its computed calls are not known. */
function withComputedNames(module: Module): Module {
  const { source } = module;
  const { format, code, syntax } = source;
  const isKnown = format !== 'commonjs' || syntax.computedNames.length > 0;
  if (isKnown || !mayMatchInCode(code, COMPUTED_REQUIRE)) return module;
  const { computedNames = [] } = tryParseFor(code, ['require']) ?? {};
  return { ...module, source: { ...source, syntax: { ...syntax, computedNames } } };
}

/** A server finds these when they are asked for. A build must have them ahead. */
async function withComputedRequires(variant: Variant, written: Module): Promise<Module> {
  const module = withComputedNames(written);
  if (module.source.syntax.computedNames.length === 0) return module;
  const edges = await Promise.all(
    referralsOf(variant, module).flatMap(referral =>
      referral.kind === 'computedRequire' ? referral.edges() : [],
    ),
  );
  return { ...module, requires: [...module.requires, ...edges.flat()] };
}

export interface Reach {
  /** The roots that were given, as the build sees them. */
  roots: Module[];
  graph: ModuleGraph;
  /** The modules at which a lazy import starts. */
  lazyIds: string[];
}

export async function reachOf({ variant }: Site, written: Module[]): Promise<Reach> {
  const complete = (modules: Module[]): Promise<Module[]> =>
    Promise.all(modules.map(module => withComputedRequires(variant, module)));
  const roots = await complete(written);
  const graph: ModuleGraph = new Map();
  const lazyIds = new Set<string>();
  for (let added = roots; added.length > 0;) {
    const lazy = await lazyIdsOf(variant, added);
    for (const id of lazy) lazyIds.add(id);
    const needed = [...lazy, ...added.flatMap(idsNeededBy)].filter(id => !graph.has(id));
    const found = [...(await crawlModules(variant, needed))].filter(([id]) => !graph.has(id));
    added = await complete(found.map(([, module]) => module));
    for (const module of added) graph.set(module.source.id, module);
  }
  return { roots, graph, lazyIds: [...lazyIds] };
}
