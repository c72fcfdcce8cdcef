import { setImmediate as breathe } from 'node:timers/promises';
import { limits, type Task } from '../disk/index.js';
import { tooManyModules } from '../load/index.js';
import { cyclesAmong } from './cycles.js';
import { type Edge, type Module, requiredEdges, tryIdOf } from './modules.js';
import { type Needs, needsOf, summarize, type Summary, summaryOf } from './summaries.js';
import type { Variant } from './variant.js';

/** Summaries by id. */
export type Graph = Map<string, Summary>;

/** The same with whole modules, for what needs their sources. */
export type ModuleGraph = Map<string, Module>;

export interface CrawlOptions {
  followsLazy?: boolean;
  /** Is told of each module, also of a root that has no id. */
  onSummary?: (summary: Summary) => void;
}

/** How many loads may be under way at once. */
const MAX_LOADS = 64;
/** How long a crawl may keep another request waiting. */
const SLICE_MS = 4;

/** What is imported lazily may be required elsewhere, and a build must choose for both ahead. */
function withDualsOf(lazy: Edge[], summary: Summary): Summary {
  if (lazy.length === 0) return summary;
  const { import: imported = [], require = [] } = summary.duals ?? {};
  const more = lazy.flatMap(({ target }) => target.dual ?? []);
  return { ...summary, duals: { import: [...imported, ...more], require } };
}

/** The modules that `roots` reach. Their order does not depend on which load ends first. */
export async function crawl(
  variant: Variant,
  roots: (Module | string)[],
  { followsLazy, onSummary }: CrawlOptions = {},
): Promise<Graph> {
  const graph: Graph = new Map();
  const seen = new Set(roots.filter(root => typeof root === 'string'));
  const queue = [...roots];
  const add = (id: string): void => {
    if (id === '' || seen.has(id)) return;
    if (seen.add(id).size > limits.graphModules) throw tooManyModules();
    queue.push(id);
  };
  const visit = async (item: Module | string): Promise<[Summary, lazy: Edge[]]> => {
    const isId = typeof item === 'string';
    const summary = isId ? await summaryOf(variant, item) : summarize(variant, item);
    if (!followsLazy) return [summary, []];
    const source = isId ? await variant.sources.load(item) : item.source;
    return [summary, await variant.modules.lazyImportsOf(source)];
  };
  let pauseAt = performance.now() + SLICE_MS;
  for (let done = 0; done < queue.length;) {
    const items = queue.slice(done, done + MAX_LOADS);
    for (const [summary, lazy] of await Promise.all(items.map(visit))) {
      const item = queue[done++];
      if (typeof item === 'string') graph.set(item, summary);
      onSummary?.(withDualsOf(lazy, summary));
      for (const id of needsOf(summary)) add(id);
      for (const edge of lazy) add(tryIdOf(edge) ?? '');
    }
    if (performance.now() < pauseAt) continue;
    await breathe();
    pauseAt = performance.now() + SLICE_MS;
  }
  return graph;
}

/** All that `roots` can load, also through `import()`. */
export async function crawlModules(
  variant: Variant,
  roots: (Module | string)[],
): Promise<ModuleGraph> {
  const ids = [...(await crawl(variant, roots, { followsLazy: true })).keys()];
  const modules = await Promise.all(ids.map(id => variant.modules.get(id)));
  return new Map(modules.map(module => [module.source.id, module]));
}

/** The modules that can reach themselves. */
export const modulesInCycles = (graph: ReadonlyMap<string, Needs>): ReadonlyMap<string, string> =>
  cyclesAmong(graph.keys(), id => {
    const needs = graph.get(id);
    return needs ? needsOf(needs) : [];
  });

/** All that a module asks for by a literal. */
export const edgesOf = async (
  { modules }: Variant,
  module: Module,
  task?: Task,
): Promise<Edge[]> => [
  ...module.imports,
  ...requiredEdges(module),
  ...(await modules.lazyImportsOf(module.source, task)),
];
