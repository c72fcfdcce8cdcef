// Reads the project's own modules before a build crawls them. It does one step for many files and then
// the next, which is quicker than all steps for one file: the code of a step stays in the processor's cache.
import { type Epoch, isDependency, mapTogether, Pending } from '../disk/index.js';
import { isScript, splitId } from '../load/index.js';
import { type Module, tryIdOf } from './modules.js';
import { idsNeededBy } from './summaries.js';
import type { Variant } from './variant.js';

/** The crawl meets the same fault again, and reports it. */
function ignoringFaults(step: (id: string) => unknown, id: string): void {
  try {
    step(id);
  } catch (error) {
    if (error instanceof Pending) throw error;
  }
}

/** It only fills the memo. Dependencies are left out, since a crawl skips most of what their barrels name. */
export async function readAhead(
  { project, sources, modules }: Variant,
  epoch: Epoch,
  roots: (Module | string)[],
): Promise<void> {
  const seen = new Set<string>();
  let found: string[] = [];
  const add = (id: string | undefined): void => {
    if (id === undefined || seen.has(id) || isDependency(id)) return;
    seen.add(id);
    found.push(id);
  };
  const read = (id: string): void => {
    if (splitId(id)[1] === '' && isScript(project, id)) project.disk.text(id);
  };
  const follow = (id: string): void => {
    for (const edge of modules.writtenEdges(id)) add(tryIdOf(edge));
    for (const edge of modules.lazyImportsOf(sources.get(id))) add(tryIdOf(edge));
  };
  roots.flatMap(root => (typeof root === 'string' ? root : idsNeededBy(root))).forEach(add);
  while (found.length > 0) {
    const level = found;
    found = [];
    for (const step of [read, sources.loadAlone, sources.get, follow])
      await epoch.settle(() => mapTogether(level, id => ignoringFaults(step, id)));
  }
}
