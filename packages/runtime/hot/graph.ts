// Who imports whom, among the definitions of this realm.

import * as runtime from '../runtime.js';
import type { Definition } from '../../protocol/index.js';

/** By importer, what it has loaded with `import()`. */
const lazyImports = new Map<string, Set<string>>();
/** The importers of each module that the page leads to, and how many definitions and roots there were then. */
let known: { importers: Map<string, Set<string>>; count: number } | undefined;

export const importsOf = (entry: Definition): string[] =>
  runtime.addressesOf(entry).filter(address => typeof address === 'string');

export const isRewired = (before: Definition, after: Definition): boolean =>
  importsOf(before).join() !== importsOf(after).join();

export const forgetImporters = (): void => (known = undefined);

export function addLazyImport(importer: string, id: string): void {
  const ids = lazyImports.get(importer) ?? new Set();
  if (!ids.has(id)) forgetImporters();
  lazyImports.set(importer, ids.add(id));
}

/** A load pays nothing for this walk, and most updates leave its result as it is. */
function currentImporters(): Map<string, Set<string>> {
  const { entries, rootIds } = runtime;
  const count = entries.size + rootIds.size;
  if (known?.count === count) return known.importers;
  const natives = [...lazyImports.keys()].filter(id => !entries.has(id));
  const importers = new Map([...rootIds, ...natives].map(id => [id, new Set<string>()]));
  for (const importer of importers.keys()) {
    const entry = entries.get(importer);
    for (const id of [...(entry ? importsOf(entry) : []), ...(lazyImports.get(importer) ?? [])])
      importers.set(id, (importers.get(id) ?? new Set<string>()).add(importer));
  }
  known = { importers, count };
  return importers;
}

/** Only those that the page still leads to. */
export const importersOf = (id: string): ReadonlySet<string> =>
  currentImporters().get(id) ?? new Set();

/** Whether the page still leads to a module. */
export const isReachable = (id: string): boolean =>
  currentImporters().has(id) || !runtime.entries.has(id);

/** The modules in the order in which a fresh load would run them. */
export function evaluationOrder(): string[] {
  const order: string[] = [];
  const seen = new Set<string>();
  const steps = [...runtime.rootIds, ...[...lazyImports.values()].flatMap(ids => [...ids])]
    .map(id => ({ id, isLeaving: false }))
    .reverse();
  for (let step; (step = steps.pop());) {
    const entry = runtime.entries.get(step.id);
    if (step.isLeaving) order.push(step.id);
    if (step.isLeaving || !entry || seen.has(step.id)) continue;
    seen.add(step.id);
    steps.push({ id: step.id, isLeaving: true });
    for (const id of importsOf(entry).reverse()) steps.push({ id, isLeaving: false });
  }
  return order;
}
