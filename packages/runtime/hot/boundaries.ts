// How far an update must climb.

import * as runtime from '../runtime.js';
import { REFRESH_GLOBAL } from '../../protocol/index.js';
import type { Exporter } from '../namespaces.js';
import type { Namespace } from '../registry.js';
import { type Acceptance, subscriptions } from './context.js';
import { importersOf } from './graph.js';

/** A module that takes an update, and the module whose new namespace it gets. */
export interface Boundary {
  id: string;
  acceptedId: string;
  take(namespace: Namespace): unknown;
}

export interface Climb {
  /** The modules that must run again. */
  stale: Set<string>;
  boundaries: Boundary[];
  /** Set where it reached the page. */
  deadEnd?: string;
}

/** React Fast Refresh, where the page has it. */
export interface Refresher {
  /** Undefined unless the module exports components, and beside them only plain constants. */
  tryAccept(id: string, before: Namespace): ((after: Namespace) => boolean) | undefined;
  refresh(): void;
}

export const tryRefresher = (): Refresher | undefined =>
  Reflect.get(globalThis, REFRESH_GLOBAL) as Refresher | undefined;

/** Each module's last good run, kept while a later one has thrown. */
export const lastGood = new Map<string, Exporter>();

const tryLastRun = (id: string): Exporter | undefined =>
  lastGood.get(id) ?? runtime.tryExporter(id);

/** What each acceptance names, for one climb. Every specifier costs a request. */
const acceptedIds = new Map<Acceptance, string[]>();

function idOfSpecifier(importer: string, specifier: string): string {
  const url = new URL(
    runtime.resolveFrom({ from: importer, variant: runtime.entryOf(importer).variant }, specifier),
  );
  return url.href.slice(url.origin.length);
}

function acceptorsIn(id: string, acceptedId: string): Boundary[] {
  return (subscriptions.get(id)?.acceptances ?? []).flatMap(acceptance => {
    const { specifiers, callback } = acceptance;
    const ids = acceptedIds.get(acceptance) ??
      specifiers?.map(specifier => idOfSpecifier(id, specifier)) ?? [id];
    acceptedIds.set(acceptance, ids);
    const take = (namespace: Namespace): unknown =>
      callback(ids.map(each => (each === acceptedId ? namespace : undefined)));
    return ids.includes(acceptedId) ? { id, acceptedId, take } : [];
  });
}

function selfAcceptors(id: string, invalidate: (id: string) => void): Boundary[] {
  const written = acceptorsIn(id, id);
  const before = tryLastRun(id);
  const isCompatible =
    written.length === 0 && before ? tryRefresher()?.tryAccept(id, before.namespace()) : undefined;
  return isCompatible
    ? [{ id, acceptedId: id, take: after => isCompatible(after) || invalidate(id) }]
    : written;
}

/** After `acceptExports`, the importers that use another export. They must take the update too. */
function usersOfOtherExports(id: string): string[] {
  const own = (subscriptions.get(id)?.acceptances ?? []).filter(({ specifiers }) => !specifiers);
  if (own.length === 0 || own.some(({ exportNames }) => !exportNames)) return [];
  const accepted = new Set<string | null>(own.flatMap(({ exportNames = [] }) => exportNames));
  if ((tryLastRun(id)?.names() ?? []).every(name => accepted.has(name))) return [];
  return [...importersOf(id)].filter(importer => {
    const record = runtime.entries.get(importer)?.record;
    if (!record?.requests.includes(id)) return true;
    const isOther = (request: number, name: string | null): boolean =>
      record.requests[request] === id && !accepted.has(name);
    return (
      record.imports.some(([request, name]) => isOther(request, name)) ||
      record.reexports?.some(([, request, name]) => isOther(request, name)) ||
      record.stars?.some(request => isOther(request, null))
    );
  });
}

/** @param refused The modules that have run again, and then passed the update on. */
export function climb(
  changed: string[],
  refused: string[],
  invalidate: (id: string) => void,
): Climb {
  acceptedIds.clear();
  const hasRefused = new Set(refused);
  const result: Climb = { stale: new Set(changed), boundaries: [] };
  const passOn = (id: string, importers?: string[]): void => {
    if (!importers && runtime.rootIds.has(id)) result.deadEnd = id;
    for (const importer of importers ?? importersOf(id)) {
      if (!runtime.entries.has(importer)) result.deadEnd = id;
      else {
        const acceptors = acceptorsIn(importer, id);
        result.boundaries.push(...acceptors);
        if (acceptors.length === 0) result.stale.add(importer);
      }
    }
  };
  for (const id of refused) passOn(id);
  for (const id of result.stale) {
    const acceptors = selfAcceptors(id, invalidate);
    result.boundaries.push(...acceptors);
    if (acceptors.length === 0 || hasRefused.has(id)) passOn(id);
    else passOn(id, usersOfOtherExports(id));
  }
  // A module that runs again has no use for the callbacks of its last run. In a cycle, nothing above may be left.
  result.boundaries = result.boundaries.filter(
    ({ id, acceptedId }) => id === acceptedId || !result.stale.has(id),
  );
  if (result.boundaries.length === 0) result.deadEnd ??= [...changed, ...refused][0];
  return result;
}
