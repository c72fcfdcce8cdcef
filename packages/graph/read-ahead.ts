// Reads the project's own modules before a build crawls them. It does one step for many files and then
// the next, which keeps the code of each step in the processor's cache: oxc then takes a third of the time.
import { type Epoch, isDependency, mapTogether, Pending } from '../disk/index.js';
import { type Module, tryIdOf } from './modules.js';
import { idsNeededBy } from './summaries.js';
import type { Variant } from './variant.js';

/** It only fills the memo. Dependencies are left out, since a crawl skips most of what their barrels name. */
export async function readAhead(
  { sources, modules }: Variant,
  epoch: Epoch,
  roots: (Module | string)[],
): Promise<void> {
  // A plugin must not be shown a module that the crawl would leave out.
  if (sources.plugins) return;
  const compile = (id: string): void => {
    try {
      sources.loadAlone(id);
    } catch (error) {
      // The source of the module will hold any other as its failure.
      if (error instanceof Pending) throw error;
    }
  };
  const importedIds = (id: string): string[] =>
    [...modules.writtenEdges(id), ...modules.lazyImportsOf(sources.get(id))].flatMap(
      edge => tryIdOf(edge) ?? [],
    );
  const seen = new Set<string>();
  let ids = roots.flatMap(root => (typeof root === 'string' ? root : idsNeededBy(root)));
  while (ids.length > 0) {
    const level = [...new Set(ids)].filter(id => !seen.has(id) && !isDependency(id));
    for (const id of level) seen.add(id);
    await epoch.settle(() => mapTogether(level, compile));
    await epoch.settle(() => mapTogether(level, sources.get));
    ids = (await epoch.settle(() => mapTogether(level, importedIds))).flat();
  }
}
