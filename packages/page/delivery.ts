// How each module of a page reaches the browser. Speed is the number of requests and of modules.
import { isDependency } from '../project/index.js';
import { hash, type Modules, type Output, VERSION_PARAM, withParam } from '../transform/index.js';
import type { Graph } from './graph.js';
import { type Linked, planLinking } from './linking.js';
import {
  closurePack,
  fitsInline,
  type Inlined,
  inlined,
  linkedFacades,
  linkedPack,
  mapPack,
  type Member,
  type Pack,
} from './packs.js';

export interface Delivery {
  /** Where the browser gets a module, by its canonical URL. Those in the map's pack are not listed. */
  redirects: ReadonlyMap<string, string>;
  /** The canonical URLs of both kinds. */
  mappedUrls: ReadonlySet<string>;
  /** The script that adds modules to the import map. */
  mapPack?: Pack;
  packs: Pack[];
  /** Requests that the page would otherwise find only after several round trips. */
  preloads: string[];
}

export interface Constraints {
  /** The modules that the page runs, in order. */
  startUrls: string[];
  /** URLs for which a `data:` module cannot stand in, or `all`. */
  pinned: string[] | 'all';
}

export const BY_REQUEST: Delivery = {
  redirects: new Map(),
  mappedUrls: new Set(),
  packs: [],
  preloads: [],
};

/** About how many of the project's files an edit to one of them sends again, where they are linked. */
const OWN_FILES_PER_PACK = 250;

/** Past this many requests the connections are busy anyway. */
const MAX_OWN_PRELOADS = 50;

const lastPlans = new WeakMap<Modules, { key: string; outputs: Output[]; delivery: Delivery }>();

export function planDelivery(modules: Modules, graph: Graph, constraints: Constraints): Delivery {
  const key = JSON.stringify([constraints, [...graph.keys()]]);
  const outputs = [...graph.values()];
  const last = lastPlans.get(modules);
  if (last?.key === key && last.outputs.every((output, at) => output === outputs[at]))
    return last.delivery;
  const delivery = plan(modules, graph, constraints);
  lastPlans.set(modules, { key, outputs, delivery });
  return delivery;
}

function plan(modules: Modules, graph: Graph, { startUrls, pinned }: Constraints): Delivery {
  const { urls, project } = modules.context;
  const pinnedUrls = new Set(pinned === 'all' ? graph.keys() : pinned);
  const linked =
    pinned === 'all'
      ? new Map<string, Linked>()
      : planLinking(modules, graph, startUrls, url => !pinnedUrls.has(url));
  const redirects = new Map<string, string>();
  const preloads: string[] = [];
  const inMap: Inlined[] = [];
  const closures: Member[] = [];
  // Linked modules need the runtime, whether or not anything else does.
  const runtime = linked.size > 0 ? modules.tryLoad(urls.runtime) : undefined;
  for (const member of runtime ? new Map(graph).set(urls.runtime, runtime) : graph) {
    const [url, output] = member;
    if (linked.has(url)) continue;
    if (output.kind === 'closure') closures.push(member);
    else if (
      output.kind !== 'runtime' &&
      !isOwnFile(output) &&
      fitsInline(output) &&
      !pinnedUrls.has(url)
    )
      inMap.push(inlined(modules, member));
    // The test runner's watch mode learns its graph from requests, so none may be saved by a cache.
    else if (!project.underTestRunner) {
      const versioned = withParam(url, VERSION_PARAM, modules.versionOf(output));
      redirects.set(url, versioned);
      if (!isOwnFile(output) || preloads.length < MAX_OWN_PRELOADS) preloads.push(versioned);
    }
  }
  const packs = groupForCaching([...linked.values()]).map(group => linkedPack(modules, group));
  if (packs.length > 0)
    for (const facade of linkedFacades(urls, [...linked.values()], packs)) inMap.push(facade);
  if (closures.length > 0) {
    const pack = closurePack(modules, closures);
    for (const [url] of closures) redirects.set(url, pack.url);
    packs.push(pack);
  }
  const script = inMap.length > 0 ? mapPack(urls, inMap) : undefined;
  return {
    redirects,
    mappedUrls: new Set([...redirects.keys(), ...inMap.map(({ url }) => url)]),
    mapPack: script,
    packs: script ? [script, ...packs] : packs,
    preloads: [...packs.map(({ url }) => url), ...preloads],
  };
}

const isOwnFile = ({ kind, file }: Output): boolean => kind === 'file' && !isDependency(file ?? '');

/** Dependencies together, and the project's files in groups that stay the same from edit to edit. */
function groupForCaching(modules: Linked[]): Linked[][] {
  const own = modules.filter(({ output }) => isOwnFile(output)).length;
  const count = 2 ** Math.max(0, Math.round(Math.log2(own / OWN_FILES_PER_PACK)));
  const groups = new Map<number, Linked[]>();
  for (const module of modules.toSorted((a, b) => (a.url < b.url ? -1 : 1))) {
    const key = isOwnFile(module.output) ? parseInt(hash(module.url), 16) % count : -1;
    groups
      .set(key, groups.get(key) ?? [])
      .get(key)
      ?.push(module);
  }
  return [...groups.values()];
}
