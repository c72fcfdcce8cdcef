import { everyEntry, type Inputs, pathsIn, Task } from '../../disk/index.js';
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
  /** What it depended on when it was last compared. */
  inputs: Inputs;
}

const hasQuery = (id: string): boolean => splitId(id)[1] !== '';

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

/** The keys of those results that depend on a changed path, and all the paths that they depend on. */
export function affectedBy(
  changed: ReadonlySet<string>,
  results: ReadonlyMap<string, { inputs: Inputs }>,
): { keys: string[]; paths: Set<string> } {
  const verdicts = new Map<Inputs, boolean>();
  const isUntouched = ({ path }: { path: string }): boolean => !changed.has(path);
  const affected = [...results].filter(
    ([, { inputs }]) => !everyEntry(inputs, isUntouched, verdicts),
  );
  return {
    keys: affected.map(([key]) => key),
    paths: pathsIn(affected.map(([, { inputs }]) => inputs)),
  };
}

/** What one page in a browser has of one variant, and how that differs from the disk. */
export class OpenPage {
  /** The project's own modules, by id. */
  readonly held = new Map<string, Held>();
  /** The URLs of its dependencies. */
  readonly #dependencies = new Set<string>();

  constructor(readonly variantId: string) {}

  /** Notes modules that the page says it has. Returns the ids of those to compare. */
  hold(engine: Engine, { urls }: Variant, modules: HeldModule[]): string[] {
    return modules.flatMap(([url, version, isInCycle = false]) => {
      if (version === undefined) {
        this.#dependencies.add(url);
        return [];
      }
      const [pathname, suffix] = splitSuffix(urls.withoutBase(url));
      const file = engine.tryModuleFile(pathname);
      if (file === undefined) return [];
      const id = moduleId(file, suffix);
      if (this.held.has(id)) return [];
      this.held.set(id, { version, isInCycle, needs: [], inputs: [] });
      return id;
    });
  }

  *imports(): Generator<[string, string[]]> {
    for (const [id, { needs }] of this.held) yield [id, needs];
  }

  /** Compares some modules. From then on the page counts as having what is returned. */
  async compare(
    variant: Variant,
    ids: string[],
    { spared, forced }: Wishes = {},
  ): Promise<Difference> {
    const difference: Difference = { definitions: [], lost: [], again: [] };
    const added = new Set<string>();
    const all = new Set([...ids, ...[...(forced ?? [])].filter(id => this.held.has(id))]);
    // A plugin makes the blocks of a component as it compiles the file, so the file comes first.
    for (const id of [...all].sort((a, b) => Number(hasQuery(a)) - Number(hasQuery(b)))) {
      const before = this.held.get(id) as Held;
      const isForced = forced?.has(id) === true;
      const isSpared = spared?.has(id) === true && !isForced && !before.isLost;
      const after = await this.#refresh(variant, id, before.isInCycle, difference, isSpared);
      if (after.version === before.version) {
        if (isForced && !after.isLost) difference.again.push(variant.urls.canonical(id));
        continue;
      }
      const known = new Set(before.needs);
      for (const need of after.needs) if (!known.has(need)) added.add(need);
    }
    // A new import brings modules, and may close a cycle, whose members then need another form.
    const graph = await crawl(variant, [...added]);
    const inCycles = modulesInCycles(graph);
    for (const [id, { isEsModule }] of graph) {
      const isInCycle = inCycles.has(id) && isEsModule;
      const held = this.held.get(id);
      const isHeld = held
        ? held.isInCycle || !isInCycle
        : this.#dependencies.has(variant.urls.canonical(id));
      if (!isHeld) await this.#refresh(variant, id, isInCycle, difference);
    }
    return difference;
  }

  async #refresh(
    variant: Variant,
    id: string,
    isInCycle: boolean,
    difference: Difference,
    isSpared = false,
  ): Promise<Held> {
    const task = new Task(variant.project.disk);
    const { inputs } = task;
    const before = this.held.get(id);
    const summary = await summaryOf(variant, id, task);
    const isDefined = summary.travels === 'defined';
    const defined = isDefined ? await encodedDefinitionOf(variant, id, isInCycle, task) : undefined;
    const failure = isDefined ? undefined : (await variant.sources.load(id)).failure;
    if (before && isSpared && defined) return Object.assign(before, { inputs });
    const version = defined?.version ?? failure?.message;
    const held = { version, isInCycle, needs: needsOf(summary), isLost: !defined, inputs };
    this.held.set(id, held);
    if (version === before?.version) return held;
    if (defined) difference.definitions.push(defined);
    else
      difference.lost.push({
        id: variant.urls.canonical(id),
        failure: failure && variant.noticeOf(failure),
      });
    return held;
  }
}
