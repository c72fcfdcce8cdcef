import type { LRUCache } from 'lru-cache';
import { type Failure, hash, isDependency } from '../disk/index.js';
import type { Source, Sources } from '../load/index.js';
import type { Environment, Project } from '../project/index.js';
import type { FailureNotice, Interop } from '../protocol/index.js';
import type { Resolver } from '../resolve/index.js';
import { Barrels } from './barrels.js';
import { type Defines, definesOf, variablesOf } from './defines.js';
import { Exports } from './exports.js';
import { type ImportHooks, ImportTargets } from './import-targets.js';
import { Modules } from './modules.js';
import { stubbableMatcher } from './stubbable.js';
import { type Overlay, Targets } from './targets.js';
import type { Urls } from './urls.js';

/** Keeps results from one process to the next. They are JSON, but for a `bytes` property. */
export interface ResultStore {
  get<T extends object>(key: string, compute: () => T): T;
}

/** What the variants of a project have in common. */
export interface Shared {
  project: Project;
  sourcesOf(environment: string | undefined): Sources;
  importHooks: ImportHooks | undefined;
  store: ResultStore | undefined;
  /** The failures that generated code names, by id, for when a browser runs into one. */
  failures: LRUCache<string, Failure>;
}

/** All that shapes the modules of a page: an environment, plus what the page lays over it. */
export class Variant {
  readonly project: Project;
  readonly sources: Sources;
  readonly environment: Environment;
  readonly targets: Targets;
  readonly importTargets: ImportTargets;
  readonly exports: Exports;
  readonly modules: Modules;
  /** What `import.meta.env` and `%NAME%` give. */
  readonly variables: Record<string, string | boolean>;
  readonly defines: Defines;
  readonly isStubbable: (file: string) => boolean;
  readonly #tables = new Map<unknown, (key: string) => unknown>();

  constructor(
    private readonly shared: Shared,
    readonly urls: Urls,
    resolver: Resolver,
    readonly overlay: Overlay,
  ) {
    const { project, importHooks } = shared;
    const sources = shared.sourcesOf(resolver.environment.name);
    const targets = new Targets(resolver, urls, overlay);
    const importTargets = new ImportTargets(targets, sources, urls, importHooks);
    this.project = project;
    this.sources = sources;
    this.environment = resolver.environment;
    this.targets = targets;
    this.importTargets = importTargets;
    this.variables = variablesOf(project, this.environment, urls.base);
    // Vite gives its variables to `import.meta.env` alone.
    this.defines = definesOf(this.environment, project.vite?.file ? {} : this.variables);
    this.isStubbable = stubbableMatcher(project);
    this.exports = new Exports(sources, targets, importTargets, this.isStubbable);
    const barrels = project.settings.pack
      ? new Barrels(project, sources, importTargets, this.exports, this.isStubbable)
      : undefined;
    this.modules = new Modules(
      sources,
      targets,
      importTargets,
      this.exports,
      barrels,
      this.defines,
    );
  }

  /**
   * The result of `compute` for this variant, memoised.
   *
   * @param storeName Set for a result that may be kept on disk.
   */
  cached<T>(compute: (variant: Variant, key: string) => T, key: string, storeName?: string): T {
    let table = this.#tables.get(compute);
    if (!table) {
      const work = (each: string): T => compute(this, each);
      table = this.project.disk.memo.table(
        storeName === undefined ? work : this.#stored(storeName, work),
      );
      this.#tables.set(compute, table);
    }
    return table(key) as T;
  }

  #stored<T>(name: string, compute: (key: string) => T): (key: string) => T {
    const { store } = this.shared;
    // What a mock has shaped holds for one test file's page.
    if (!store || this.overlay.mocks) return compute;
    const prefix = hash(JSON.stringify([name, this.urls.base, this.urls.variant, this.variables]));
    return key => store.get(prefix + key, () => compute(key) as object) as T;
  }

  /** Whether the browser loads a module by itself. Any other is a definition in the registry. */
  isNative({ format, syntax, file }: Source): boolean {
    if (format !== 'module') return format === 'remote';
    if (syntax.mustStayNative || this.overlay.isNative) return true;
    // Only a function can be stubbed or swapped.
    const { settings, isHot } = this.project;
    if (settings.pack || this.overlay.hasSwaps) return false;
    return !this.isStubbable(file) && !(isHot && !isDependency(file));
  }

  interopOf(importer: string): Interop {
    const { settings, manifests } = this.project;
    if (settings.interop !== 'auto') return settings.interop;
    // Vite has always left dependencies to a bundler, with its rule.
    if (!isDependency(importer) && this.project.isForOldVite()) return 'babel';
    return /\.m[jt]s$/.test(importer) || manifests.typeOf(importer) === 'module' ? 'node' : 'babel';
  }

  /** A failure as generated code carries it. */
  noticeOf(failure: Failure): FailureNotice {
    this.project.disk.memo.transient();
    this.shared.failures.set(failure.id, failure);
    return { message: failure.message, report: this.urls.fixed(`failure/${failure.id}.json`) };
  }
}
