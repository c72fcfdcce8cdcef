// Who imports whom, among the definitions of this realm.

import * as runtime from '../runtime.js'; // Not bundled: the page has one instance.
import type { Definition } from '../../protocol/index.js';

const importers = new Map<string, Set<string>>();
/** By importer, what it has loaded with `import()`. */
const lazyImports = new Map<string, Set<string>>();

export const importsOf = (entry: Definition): string[] =>
  runtime.addressesOf(entry).filter(address => typeof address === 'string');

export const importersOf = (id: string): ReadonlySet<string> => importers.get(id) ?? new Set();

function addTo(sets: Map<string, Set<string>>, key: string, value: string): void {
  const set = sets.get(key) ?? new Set<string>();
  set.add(value);
  sets.set(key, set);
}

export function addImports(entry: Definition, replaced?: Definition): void {
  for (const id of replaced ? importsOf(replaced) : [])
    if (!lazyImports.get(entry.id)?.has(id)) importers.get(id)?.delete(entry.id);
  for (const id of importsOf(entry)) addTo(importers, id, entry.id);
}

export function addLazyImport(importer: string, id: string): void {
  addTo(lazyImports, importer, id);
  addTo(importers, id, importer);
}

/** Whether the page still leads to a module. */
export function isReachable(id: string): boolean {
  const above = new Set([id]);
  for (const each of above) {
    if (runtime.rootIds.has(each) || !runtime.entries.has(each)) return true;
    for (const importer of importersOf(each)) above.add(importer);
  }
  return false;
}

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
