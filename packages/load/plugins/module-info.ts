// What `this.getModuleInfo` tells. Modules are compiled on demand, so it knows those seen so far.
import { SourceError } from '../../disk/index.js';
import { parseEstree, parseSyntax, type Syntax } from '../../syntax/index.js';
import type { ModuleHooks } from './hooks.js';

export class ModuleInfo {
  /** Null until the module has been loaded and transformed. */
  code: string | null = null;
  readonly meta: Record<string, unknown> = {};
  readonly attributes = {};
  moduleSideEffects: unknown = true;
  isExternal = false;
  readonly isEntry = false;
  readonly importers: string[] = [];
  readonly dynamicImporters: string[] = [];
  /** Filled by `this.load` with `resolveDependencies`, as are the next three. */
  importedIds: string[] = [];
  importedIdResolutions: object[] = [];
  dynamicallyImportedIds: string[] = [];
  dynamicallyImportedIdResolutions: object[] = [];

  constructor(readonly id: string) {}

  get ast(): object | null {
    return this.code === null ? null : parseEstree(this.code);
  }

  get exports(): string[] | null {
    const syntax = trySyntaxOf(this);
    if (!syntax) return null;
    return [
      ...syntax.exports.keys(),
      ...syntax.requests.flatMap(({ isStar }) => (isStar ? '*' : [])),
    ];
  }

  get hasDefaultExport(): boolean | null {
    return this.exports?.includes('default') ?? null;
  }
}

export function trySyntaxOf({ code }: ModuleInfo): Syntax | undefined {
  const syntax = code === null ? undefined : parseSyntax(code, 'module');
  return syntax instanceof SourceError ? undefined : syntax;
}

const STAGES: (keyof ModuleHooks)[] = ['resolveId', 'load', 'preTransform', 'transform'];

type Stage = keyof ModuleHooks;

interface Entry {
  info: ModuleInfo;
  /** What each kind of hook has put in `meta`. */
  added: Record<Stage, object>;
}

/** By the ids that plugins use. */
export class ModuleInfos {
  readonly #entries = new Map<string, Entry>();

  tryGet(id: string): ModuleInfo | undefined {
    return this.#entries.get(id)?.info;
  }

  ids(): IterableIterator<string> {
    return this.#entries.keys();
  }

  /** Takes in what a hook's result says of a module. As in Rollup, `meta` is merged by key. */
  note(id: string, stage: Stage, result: unknown): ModuleInfo {
    const { info, added } = this.#entryOf(id);
    if (typeof result !== 'object' || result === null) return info;
    const { meta, moduleSideEffects } = result as Partial<ModuleInfo>;
    Object.assign(added[stage], meta);
    Object.assign(info.meta, meta);
    info.moduleSideEffects = moduleSideEffects ?? info.moduleSideEffects;
    return info;
  }

  /** Hooks that run again find the `meta` that they found at first, as in a new build of Rollup's. */
  begin(id: string, stage: Stage): ModuleInfo {
    const { info, added } = this.#entryOf(id);
    const at = STAGES.indexOf(stage);
    for (const key of STAGES.slice(at).flatMap(each => Object.keys(added[each])))
      delete info.meta[key];
    added[stage] = {};
    Object.assign(info.meta, ...STAGES.slice(0, at).map(each => added[each]));
    return info;
  }

  /** If a stage came to the same text, the later ones do not run again, and their `meta` still holds. */
  end(id: string, stage: Stage): void {
    const { info, added } = this.#entryOf(id);
    Object.assign(info.meta, ...STAGES.slice(STAGES.indexOf(stage) + 1).map(each => added[each]));
  }

  #entryOf(id: string): Entry {
    let entry = this.#entries.get(id);
    if (!entry) {
      entry = {
        info: new ModuleInfo(id),
        added: { resolveId: {}, load: {}, preTransform: {}, transform: {} },
      };
      this.#entries.set(id, entry);
    }
    return entry;
  }
}
