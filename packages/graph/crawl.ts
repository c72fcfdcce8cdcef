import { setImmediate as breathe } from 'node:timers/promises';
import { BarewireError, type Epoch, limits, mapTogether, Pending } from '../disk/index.js';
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
  /** Makes the crawl give way to requests, and end once this says so. */
  isAbandoned?: () => boolean;
}

/** How many loads may be under way at once. */
const MAX_LOADS = 64;
/** How long a crawl that gives way may keep a request waiting. */
const SLICE_MS = 4;

/** What is imported lazily may be required elsewhere, and a build must choose for both ahead. */
function withDualsOf(lazy: Edge[], summary: Summary): Summary {
  if (lazy.length === 0) return summary;
  const { import: imported = [], require = [] } = summary.duals ?? {};
  const more = lazy.flatMap(({ target }) => target.dual ?? []);
  return { ...summary, duals: { import: [...imported, ...more], require } };
}

/** The modules that `roots` reach. */
export async function crawl(
  variant: Variant,
  epoch: Epoch,
  roots: (Module | string)[],
  { followsLazy, isAbandoned, onSummary }: CrawlOptions = {},
): Promise<Graph> {
  const graph: Graph = new Map();
  const seen = new Set(roots.filter(root => typeof root === 'string'));
  const queue = [...roots];
  const add = (id: string): void => {
    if (id === '' || seen.has(id)) return;
    seen.add(id);
    queue.push(id);
  };
  const visit = (item: Module | string): void => {
    const isId = typeof item === 'string';
    const summary = isId ? summaryOf(variant, item) : summarize(variant, item);
    const lazy = followsLazy
      ? variant.modules.lazyImportsOf(isId ? variant.sources.get(item) : item.source)
      : [];
    if (isId) graph.set(item, summary);
    onSummary?.(withDualsOf(lazy, summary));
    for (const id of needsOf(summary)) add(id);
    for (const edge of lazy) add(tryIdOf(edge) ?? '');
  };
  let pauseAt = 0;
  for (let next = 0; next < queue.length;) {
    const loads: Promise<void>[] = [];
    for (; next < queue.length && loads.length < MAX_LOADS; next++) {
      const item = queue[next] ?? '';
      try {
        epoch.run(() => visit(item));
      } catch (error) {
        if (!(error instanceof Pending)) throw error;
        loads.push(error.finished.then(() => epoch.settle(() => visit(item))));
      }
      if (!isAbandoned || performance.now() < pauseAt) continue;
      await breathe();
      if (isAbandoned()) queue.length = 0;
      pauseAt = performance.now() + SLICE_MS;
    }
    await Promise.all(loads);
    if (seen.size > limits.graphModules) {
      throw new BarewireError(
        `The graph has more modules than the limit of ${limits.graphModules}.`,
        'Load part of it with import().',
      );
    }
  }
  return graph;
}

function modulesOf({ modules }: Variant, graph: Graph): ModuleGraph {
  return new Map(mapTogether([...graph.keys()], id => [id, modules.get(id)]));
}

/** All that `roots` can load, also through `import()`. */
export async function crawlModules(
  variant: Variant,
  epoch: Epoch,
  roots: (Module | string)[],
): Promise<ModuleGraph> {
  const graph = await crawl(variant, epoch, roots, { followsLazy: true });
  return epoch.settle(() => modulesOf(variant, graph));
}

/** The modules that can reach themselves. This is Tarjan's algorithm, without recursion. */
export function modulesInCycles(graph: ReadonlyMap<string, Needs>): Set<string> {
  const inCycles = new Set<string>();
  /** The modules whose cycle, if they have one, is not complete yet. */
  const open: string[] = [];
  const places = new Map<string, number>();
  const enter = (id: string) => {
    const place = open.push(id) - 1;
    places.set(id, place);
    const summary = graph.get(id);
    return { id, needs: summary ? needsOf(summary) : [], next: 0, place, lowest: Infinity };
  };
  for (const root of graph.keys()) {
    const frames = places.has(root) ? [] : [enter(root)];
    for (let frame; (frame = frames.at(-1));) {
      const id = frame.needs[frame.next++];
      if (id !== undefined) {
        const place = places.get(id);
        if (place === undefined) frames.push(enter(id));
        else frame.lowest = Math.min(frame.lowest, place);
        continue;
      }
      frames.pop();
      const parent = frames.at(-1);
      if (frame.lowest <= frame.place) inCycles.add(frame.id);
      if (parent && frame.lowest < frame.place)
        parent.lowest = Math.min(parent.lowest, frame.lowest);
      else for (const closed of open.splice(frame.place)) places.set(closed, Infinity);
    }
  }
  return inCycles;
}

/** All that a module asks for by a literal. */
export const edgesOf = ({ modules }: Variant, module: Module): Edge[] => [
  ...module.imports,
  ...requiredEdges(module),
  ...modules.lazyImportsOf(module.source),
];
