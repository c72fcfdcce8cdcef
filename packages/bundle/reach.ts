// All that some scripts can load: what a crawl finds, and what their patterns match.
import { mapTogether } from '../disk/index.js';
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
export const lazyIdsOf = (variant: Variant, modules: Module[]): string[] =>
  mapTogether(
    modules.filter(({ source }) => source.syntax.importCalls.length > 0),
    module =>
      mapTogether(referralsOf(variant, module), (referral): Edge[] => {
        if (referral.kind === 'import') return [referral.edge()];
        return referral.kind === 'computedImport' ? referral.edges() : [];
      }),
  )
    .flat(2)
    .flatMap(edge => tryIdOf(edge) ?? []);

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
function withComputedRequires(variant: Variant, written: Module): Module {
  const module = withComputedNames(written);
  if (module.source.syntax.computedNames.length === 0) return module;
  const edges = mapTogether(referralsOf(variant, module), referral =>
    referral.kind === 'computedRequire' ? referral.edges() : [],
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

export async function reachOf({ variant, epoch }: Site, written: Module[]): Promise<Reach> {
  const complete = (modules: Module[]): Promise<Module[]> =>
    epoch.settle(() => mapTogether(modules, module => withComputedRequires(variant, module)));
  const roots = await complete(written);
  const graph: ModuleGraph = new Map();
  const lazyIds = new Set<string>();
  for (let added = roots; added.length > 0;) {
    const lazy = await epoch.settle(() => lazyIdsOf(variant, added));
    for (const id of lazy) lazyIds.add(id);
    const needed = [...lazy, ...added.flatMap(idsNeededBy)].filter(id => !graph.has(id));
    const found = [...(await crawlModules(variant, epoch, needed))].filter(
      ([id]) => !graph.has(id),
    );
    added = await complete(found.map(([, module]) => module));
    for (const module of added) graph.set(module.source.id, module);
  }
  return { roots, graph, lazyIds: [...lazyIds] };
}
