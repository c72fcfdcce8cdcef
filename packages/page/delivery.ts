// How each module of a page reaches the browser. Speed is the number of requests.
import { isDependency } from '../resolve/index.js';
import { type Modules, type Output, VERSION_PARAM, withParam } from '../transform/index.js';
import type { Graph } from './graph.js';
import { fitsInPack, type Member, type Packs } from './packs.js';

export interface Delivery {
  /** Where the browser gets a module, by its canonical URL. Packed modules are not listed. */
  redirects: Map<string, string>;
  /** The script that adds the packed modules to the import map. */
  packUrl?: string;
  /** Requests that the page would otherwise find only after several round trips. */
  preloads: string[];
}

export const byRequest = (): Delivery => ({ redirects: new Map(), preloads: [] });

/** @param mayInline Whether a `data:` module may stand in for a URL. */
export function planDelivery(
  modules: Modules,
  graph: Graph,
  packs: Packs,
  mayInline: (url: string) => boolean,
): Delivery {
  const delivery = byRequest();
  // The test runner's watch mode learns its graph from requests, so none may be saved by a cache.
  const hasVersions = !modules.context.project.underTestRunner;
  const packed: Member[] = [];
  const closures: Member[] = [];
  for (const member of graph) {
    const [url, output] = member;
    if (output.kind === 'closure') closures.push(member);
    else if (isPackable(output) && mayInline(url)) packed.push(member);
    else if (hasVersions) {
      const versioned = withParam(url, VERSION_PARAM, modules.versionOf(output));
      delivery.redirects.set(url, versioned);
      if (!isOwnFile(output)) delivery.preloads.push(versioned);
    }
  }
  if (closures.length > 0) {
    const url = packs.addClosures(modules, closures);
    for (const [closureUrl] of closures) delivery.redirects.set(closureUrl, url);
    delivery.preloads.unshift(url);
  }
  if (packed.length > 0) delivery.packUrl = packs.addModules(modules, packed);
  return delivery;
}

const isOwnFile = ({ kind, file }: Output): boolean => kind === 'file' && !isDependency(file ?? '');

const isPackable = (output: Output): boolean =>
  output.kind !== 'runtime' && !isOwnFile(output) && fitsInPack(output);
