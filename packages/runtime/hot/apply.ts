// Brings a running page up to date.

import * as runtime from '../runtime.js';
import type { FailureNotice, Update } from '../../protocol/index.js';
import type { Entry, Namespace } from '../registry.js';
import { type Climb, climb, lastGood, tryRefresher } from './boundaries.js';
import { dataOf, emit, forgetData, subscriptions } from './context.js';
import { announced } from './events.js';
import { forgetImporters, importsOf, isReachable, isRewired } from './graph.js';
import { removeStyle, sortStyles } from './styles.js';

/** Thrown where only a reload can. */
export class MustReload extends Error {}

/** For each module whose new definition has not run yet, the one that has. */
const outdated = new Map<string, Entry>();
const lost = new Map<string, FailureNotice | undefined>();
/** The modules that threw in the last update, were cut off by one that did, or that a plugin wants run. */
const unfinished = new Set<string>();
const refusals: string[] = [];

export function invalidate(id: string, message?: string): void {
  refusals.push(id);
  void emit('vite:invalidate', { path: id, message });
}

export const isLost = (id: string): boolean => lost.has(id);

export function install(update: Update): void {
  for (const { id, failure } of update.lost) lost.set(id, failure);
  // The same sheet again would change nothing.
  for (const id of update.again) if (runtime.entries.get(id)?.format !== 'css') unfinished.add(id);
  for (const definition of update.definitions) {
    const { id, version } = definition;
    const replaced = runtime.entries.get(id);
    runtime.entries.set(id, { ...definition, variant: update.variant });
    if (replaced && isRewired(replaced, definition)) forgetImporters();
    lost.delete(id);
    if (replaced && !outdated.has(id)) outdated.set(id, replaced);
    if (outdated.get(id)?.version === version) outdated.delete(id);
  }
}

/** The outdated modules, and what they import that has yet to run. */
function awaitingRun(): Entry[] {
  const ids = new Set([...outdated.keys(), ...unfinished].filter(isReachable));
  for (const id of ids)
    for (const next of importsOf(runtime.entryOf(id)))
      if (runtime.entries.has(next) && !runtime.hasRun(next)) ids.add(next);
  return [...ids].map(runtime.entryOf);
}

/** What would stop a fresh load. */
export function tryFault(): FailureNotice | undefined {
  const ofLost = [...lost].map(([id, failure]) => (isReachable(id) ? failure : undefined));
  const ofEntries = awaitingRun().flatMap(({ failure, record }) => [
    failure,
    record?.missing,
    ...(record?.requests ?? []).map(address =>
      typeof address === 'object' && 'failure' in address ? address.failure : undefined,
    ),
  ]);
  return [...ofLost, ...ofEntries].find(Boolean);
}

async function loadNativeImports(): Promise<void> {
  for (const address of awaitingRun().flatMap(runtime.addressesOf)) {
    if (typeof address !== 'object' || !('native' in address)) continue;
    if (runtime.nativeNamespaces.has(address.native)) continue;
    const [url = '', type] = address.native.split('\n');
    try {
      const options = type === undefined ? undefined : { with: { type } };
      runtime.provide(address.native, (await import(url, options)) as Namespace);
    } catch {
      // The browser remembers the failure, so no later save could mend it.
      throw new MustReload(`${url} did not load`);
    }
  }
}

async function call(id: string, kind: 'disposers' | 'pruners'): Promise<void> {
  for (const callback of subscriptions.get(id)?.[kind].splice(0) ?? [])
    await callback(dataOf(id) as never);
}

/** Ends the modules that nothing imports any more. */
async function prune(candidates: Set<string>): Promise<void> {
  const paths: string[] = [];
  for (const id of candidates) {
    const entry = runtime.entries.get(id);
    const isKept = id.includes('/node_modules/') && entry?.format !== 'css';
    if (!entry || isKept || isReachable(id)) continue;
    paths.push(id);
    for (const next of importsOf(entry)) candidates.add(next);
  }
  if (paths.length > 0) await emit('vite:beforePrune', { type: 'prune', paths });
  for (const id of paths) {
    await call(id, 'disposers');
    await call(id, 'pruners');
    forgetData(id);
    subscriptions.delete(id);
    removeStyle(id);
    runtime.forget(id);
  }
}

/** Where the importers of a sheet need not know of its update, the function that makes it. */
function tryInPlace(id: string, before: Entry): (() => void) | undefined {
  const { format, source, classNames, links } = runtime.entryOf(id);
  const sheet = format === 'sheet' ? runtime.tryExports(id) : undefined;
  if (sheet instanceof CSSStyleSheet) return () => sheet.replaceSync(source);
  const style = runtime.styles.get(id);
  const isAlike =
    JSON.stringify([classNames, links]) === JSON.stringify([before.classNames, before.links]);
  return format === 'css' && style?.isConnected && isAlike
    ? () => void (style.textContent = source)
    : undefined;
}

async function runAgain({ stale, boundaries, deadEnd }: Climb): Promise<void> {
  if (deadEnd !== undefined) throw new MustReload(`no module accepts it, up to ${deadEnd}`);
  await announced('js-update', boundaries, () => replace(stale, boundaries));
}

async function replace(stale: Climb['stale'], boundaries: Climb['boundaries']): Promise<void> {
  const before = new Map([...stale].map(id => [id, subscriptions.get(id)]));
  for (const id of stale) {
    await call(id, 'disposers');
    const exporter = runtime.tryExporter(id);
    if (exporter && !lastGood.has(id)) lastGood.set(id, exporter);
    subscriptions.delete(id);
    removeStyle(id);
    runtime.forget(id);
    unfinished.add(id);
  }
  const namespaces: Namespace[] = [];
  try {
    for (const { acceptedId } of boundaries)
      namespaces.push((await runtime.load(acceptedId)).namespace);
  } catch (error) {
    // The next save must find the same modules accepting.
    for (const [id, old] of before)
      if (old) subscriptions.set(id, { ...old, disposers: subscriptions.get(id)?.disposers ?? [] });
    throw error;
  }
  for (const id of stale) lastGood.delete(id);
  unfinished.clear();
  for (const [at, boundary] of boundaries.entries())
    await boundary.take(namespaces[at] as Namespace);
  // While an update is still climbing, new components would render beside old values.
  if (refusals.length === 0) tryRefresher()?.refresh();
}

/** Runs what has been installed. Throws what a module throws. */
export async function apply(): Promise<void> {
  const missing = [...lost.keys()].find(isReachable);
  if (missing !== undefined) throw new MustReload(`${missing} is gone`);
  await loadNativeImports();
  const replaced = [...outdated];
  outdated.clear();
  const changed: string[] = [];
  const swaps: { id: string; acceptedId: string; swap: () => void }[] = [];
  for (const [id, before] of replaced.filter(([id]) => isReachable(id))) {
    const swap = tryInPlace(id, before);
    if (swap) swaps.push({ id, acceptedId: id, swap });
    else changed.push(id);
  }
  // To Vite an imported sheet is a module that accepts itself.
  if (swaps.length > 0)
    await announced('js-update', swaps, () => swaps.forEach(({ swap }) => swap()));
  const toRun = [...new Set([...changed, ...unfinished])].filter(isReachable);
  const rewired = replaced.filter(([id, before]) => isRewired(before, runtime.entryOf(id)));
  await prune(
    new Set([...replaced.map(([id]) => id), ...rewired.flatMap(([, before]) => importsOf(before))]),
  );
  if (toRun.length > 0) await runAgain(climb(toRun, [], invalidate));
  const refused = new Set<string>();
  while (refusals.length > 0) {
    const ids = [...new Set(refusals.splice(0))];
    if (ids.some(id => refused.has(id))) throw new MustReload(`${ids.join(', ')} refused it twice`);
    for (const id of ids) refused.add(id);
    await runAgain(climb([], ids, invalidate));
  }
  if (rewired.length > 0 || changed.some(id => runtime.entryOf(id).format === 'css')) sortStyles();
}
