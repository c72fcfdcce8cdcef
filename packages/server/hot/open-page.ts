import {
  type Defined,
  definedOf,
  needsOf,
  summaryOf,
  splitSuffix,
  type Variant,
  type Variants,
} from '../../emit/index.js';
import { moduleId } from '../../load/index.js';
import { crawl, modulesInCycles } from '../../page/index.js';
import type { Epoch, Failure, Read, Readers } from '../../project/index.js';
import type { HeldModule, Update } from '../../protocol/index.js';

export interface Socket {
  send(text: string): void;
}

interface Held {
  version: string | undefined;
  isInCycle: boolean;
  needs: string[];
}

/** A module as it is now. Its result in the memo is what a page watches. */
function snapshot(
  variant: Variant,
  id: string,
  isInCycle: boolean,
): { needs: string[]; defined?: Defined; failure?: Failure } {
  const summary = summaryOf(variant, id);
  const needs = needsOf(summary);
  return summary.travels === 'defined'
    ? { needs, defined: definedOf(variant, id, isInCycle) }
    : { needs, failure: variant.sources.get(id).failure };
}

const snapshotAcyclic = (variant: Variant, id: string) => snapshot(variant, id, false);
const snapshotCyclic = (variant: Variant, id: string) => snapshot(variant, id, true);

export interface Difference {
  definitions: Defined[];
  lost: Update['lost'];
}

/** What one page in a browser has of one variant, and how that differs from the disk. */
export class OpenPage {
  /** The project's own modules, by id. */
  readonly #held = new Map<string, Held>();
  /** The URLs of its dependencies. */
  readonly #dependencies = new Set<string>();
  readonly #idsByResult = new Map<Read, string>();

  constructor(
    readonly variant: Variant,
    private readonly readers: Readers,
  ) {}

  /** Notes modules that the page says it has. Returns the ids of those to compare. */
  hold(variants: Variants, modules: HeldModule[]): string[] {
    return modules.flatMap(([url, version, isInCycle = false]) => {
      if (version === undefined) return (this.#dependencies.add(url), []);
      const [pathname, suffix] = splitSuffix(this.variant.urls.withoutBase(url));
      const file = variants.tryModuleFile(pathname);
      if (file === undefined) return [];
      const id = moduleId(file, suffix);
      if (this.#held.has(id)) return [];
      this.#held.set(id, { version, isInCycle, needs: [] });
      return id;
    });
  }

  idsAmong(results: Iterable<Read>): string[] {
    return [...results].flatMap(result => this.#idsByResult.get(result) ?? []);
  }

  /** Compares some modules. From then on the page counts as having what is returned. */
  async compare(epoch: Epoch, ids: string[]): Promise<Difference> {
    const difference: Difference = { definitions: [], lost: [] };
    const added = new Set<string>();
    for (const id of ids) {
      const before = this.#held.get(id) as Held;
      const after = await this.#refresh(epoch, id, before.isInCycle, difference);
      if (after.version === before.version) continue;
      for (const need of after.needs) if (!before.needs.includes(need)) added.add(need);
    }
    // A new import brings modules, and may close a cycle, whose members then need another form.
    const graph = await crawl(this.variant, epoch, [...added]);
    const inCycles = modulesInCycles(graph);
    for (const [id, { isEsModule }] of graph) {
      const isInCycle = inCycles.has(id) && isEsModule;
      const held = this.#held.get(id);
      const isHeld = held
        ? held.isInCycle || !isInCycle
        : this.#dependencies.has(this.variant.urls.plain(id));
      if (!isHeld) await this.#refresh(epoch, id, isInCycle, difference);
    }
    return difference;
  }

  async #refresh(
    epoch: Epoch,
    id: string,
    isInCycle: boolean,
    difference: Difference,
  ): Promise<Held> {
    const { variant } = this;
    const reads: Read[] = [];
    const { needs, defined, failure } = await epoch.settle(
      () => variant.cached(isInCycle ? snapshotCyclic : snapshotAcyclic, id),
      reads,
    );
    this.readers.add(reads);
    for (const result of reads) this.#idsByResult.set(result, id);
    const held = { version: defined?.version ?? failure?.message, isInCycle, needs };
    const isChanged = held.version !== this.#held.get(id)?.version;
    this.#held.set(id, held);
    if (isChanged && defined) difference.definitions.push(defined);
    else if (isChanged)
      difference.lost.push({
        id: variant.urls.plain(id),
        failure: failure && variant.noticeOf(failure),
      });
    return held;
  }
}
