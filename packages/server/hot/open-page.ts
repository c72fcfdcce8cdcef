import type { Epoch, Failure, Read, Readers } from '../../disk/index.js';
import { type EncodedDefinition, encodedDefinitionOf } from '../../emit/index.js';
import {
  crawl,
  type Engine,
  modulesInCycles,
  needsOf,
  splitSuffix,
  summaryOf,
  type Variant,
} from '../../graph/index.js';
import { moduleId, splitId } from '../../load/index.js';
import type { HeldModule, Update } from '../../protocol/index.js';

interface Held {
  version: string | undefined;
  isInCycle: boolean;
  needs: string[];
  /** It has no definition. */
  isLost?: boolean;
}

/** A module as it is now. Its result in the memo is what a page watches. */
function snapshot(
  variant: Variant,
  id: string,
  isInCycle: boolean,
): { needs: string[]; defined?: EncodedDefinition; failure?: Failure } {
  const summary = summaryOf(variant, id);
  const needs = needsOf(summary);
  return summary.travels === 'defined'
    ? { needs, defined: encodedDefinitionOf(variant, id, isInCycle) }
    : { needs, failure: variant.sources.get(id).failure };
}

const hasQuery = (id: string): boolean => splitId(id)[1] !== '';

const snapshotAcyclic = (variant: Variant, id: string) => snapshot(variant, id, false);
const snapshotCyclic = (variant: Variant, id: string) => snapshot(variant, id, true);

export interface Difference {
  definitions: EncodedDefinition[];
  lost: Update['lost'];
  again: Update['again'];
}

/** What plugins want of an update, by id. */
export interface Wishes {
  /** The page keeps what it has of these, unless a fault has come or gone. */
  spared?: ReadonlySet<string>;
  /** These run again, changed or not. */
  forced?: ReadonlySet<string>;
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
  hold(engine: Engine, modules: HeldModule[]): string[] {
    return modules.flatMap(([url, version, isInCycle = false]) => {
      if (version === undefined) {
        this.#dependencies.add(url);
        return [];
      }
      const [pathname, suffix] = splitSuffix(this.variant.urls.withoutBase(url));
      const file = engine.tryModuleFile(pathname);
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

  *imports(): Generator<[string, string[]]> {
    for (const [id, { needs }] of this.#held) yield [id, needs];
  }

  /** Compares some modules. From then on the page counts as having what is returned. */
  async compare(epoch: Epoch, ids: string[], { spared, forced }: Wishes = {}): Promise<Difference> {
    const difference: Difference = { definitions: [], lost: [], again: [] };
    const added = new Set<string>();
    const all = new Set([...ids, ...[...(forced ?? [])].filter(id => this.#held.has(id))]);
    // A plugin makes the blocks of a component as it compiles the file, so the file comes first.
    for (const id of [...all].sort((a, b) => Number(hasQuery(a)) - Number(hasQuery(b)))) {
      const before = this.#held.get(id) as Held;
      const isForced = forced?.has(id) === true;
      const isSpared = spared?.has(id) === true && !isForced && !before.isLost;
      const after = await this.#refresh(epoch, id, before.isInCycle, difference, isSpared);
      if (after.version === before.version) {
        if (isForced && !after.isLost) difference.again.push(this.variant.urls.canonical(id));
        continue;
      }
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
        : this.#dependencies.has(this.variant.urls.canonical(id));
      if (!isHeld) await this.#refresh(epoch, id, isInCycle, difference);
    }
    return difference;
  }

  async #refresh(
    epoch: Epoch,
    id: string,
    isInCycle: boolean,
    difference: Difference,
    isSpared = false,
  ): Promise<Held> {
    const { variant } = this;
    const reads: Read[] = [];
    const { needs, defined, failure } = await epoch.settle(
      () => variant.cached(isInCycle ? snapshotCyclic : snapshotAcyclic, id),
      reads,
    );
    this.readers.add(reads);
    for (const result of reads) this.#idsByResult.set(result, id);
    if (isSpared && defined) return this.#held.get(id) as Held;
    const held = {
      version: defined?.version ?? failure?.message,
      isInCycle,
      needs,
      isLost: !defined,
    };
    const isChanged = held.version !== this.#held.get(id)?.version;
    this.#held.set(id, held);
    if (isChanged && defined) difference.definitions.push(defined);
    else if (isChanged)
      difference.lost.push({
        id: variant.urls.canonical(id),
        failure: failure && variant.noticeOf(failure),
      });
    return held;
  }
}
