import type { LRUCache } from 'lru-cache';
import {
  type Entry,
  type Failure,
  hash,
  type Inputs,
  isDependency,
  Records,
  Task,
} from '../disk/index.js';
import type { Source, Sources } from '../load/index.js';
import { type Environment, type Project, tryVariableName } from '../project/index.js';
import type { FailureNotice, Interop } from '../protocol/index.js';
import type { Resolver } from '../resolve/index.js';
import { BarrelRecords, Barrels } from './barrels.js';
import { type Defines, definesOf, variablesOf } from './defines.js';
import { Exports } from './exports.js';
import { type ImportHooks, ImportTargets } from './import-targets.js';
import { Modules } from './modules.js';
import { stubbableMatcher } from './stubbable.js';
import { type Overlay, type Target, Targets } from './targets.js';
import type { Urls } from './urls.js';

/** Keeps results from one process to the next. */
export interface ResultStore {
  /** The kept result, if its inputs hold. Or else what `work` makes, which is then kept. */
  get<T extends object>(
    key: string,
    task: Task,
    engine: Shared,
    work: (task: Task) => Promise<T>,
  ): Promise<T>;
}

/** All that has been linked in one variant. It outlasts each look at the disk. */
export class VariantRecords {
  /** The summary and the definitions of each module. */
  readonly modules = new Records<object>();
  readonly barrels = new BarrelRecords();
  readonly hookedImports = new Records<Target>();
}

/** What the variants of a project have in common. */
export interface Shared {
  project: Project;
  sourcesOf(environment: string | undefined): Sources;
  /** If the others on the server still leave alone what a note says that they did: what that depends on. */
  tryConfirm(note: Entry): Promise<Inputs | undefined>;
  recordsOf(variantKey: string): VariantRecords;
  importHooks: ImportHooks | undefined;
  store: ResultStore | undefined;
  /** The failures that generated code names, by id, for when a browser runs into one. */
  failures: LRUCache<string, Failure>;
}

/** All that shapes the modules of a page, in one look at the disk: an environment, plus what the page lays over it. */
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
  /** Tells it from all others, in any process. */
  readonly key: string;
  readonly #records: VariantRecords;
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
    this.variables = variablesOf(project, resolver.environment, urls.base);
    this.key = hash(JSON.stringify([urls.base, urls.variant, this.variables]));
    const records = (this.#records = shared.recordsOf(this.key));
    const importTargets = new ImportTargets(
      targets,
      sources,
      urls,
      importHooks,
      records.hookedImports,
    );
    this.project = project;
    this.sources = sources;
    this.environment = resolver.environment;
    this.targets = targets;
    this.importTargets = importTargets;
    // Vite gives its variables to `import.meta.env` alone.
    this.defines = definesOf(this.environment, project.vite?.file ? {} : this.variables);
    const linksLate = project.suite?.linksLate;
    if (linksLate)
      this.defines = new Map([...this.defines].filter(([key]) => !tryVariableName(key)));
    this.isStubbable = stubbableMatcher(project);
    this.exports = new Exports(project.disk, sources, importTargets, this.isStubbable);
    const barrels =
      project.settings.pack && !linksLate
        ? new Barrels(
            project,
            sources,
            importTargets,
            this.exports,
            this.isStubbable,
            records.barrels,
          )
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

  /** The result of `compute` for this variant, worked out once in this look. */
  cached<T>(compute: (variant: Variant, key: string) => T, key: string): T {
    const table =
      this.#tables.get(compute) ?? this.project.disk.cached(each => compute(this, each));
    this.#tables.set(compute, table);
    return table(key) as T;
  }

  /** The same for a result that is kept, in memory and on disk, for as long as its inputs hold. */
  kept<T extends object>(
    key: string,
    work: (task: Task) => Promise<T>,
    user = new Task(this.project.disk),
  ): Promise<T> {
    const { shared } = this;
    // What a mock has shaped holds for one test file's page.
    const store = this.overlay.mocks ? undefined : shared.store;
    const make = store ? (task: Task) => store.get(this.key + key, task, shared, work) : work;
    return this.#records.modules.get(user, key, make) as Promise<T>;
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
    this.project.disk.transient();
    this.shared.failures.set(failure.id, failure);
    return { message: failure.message, report: this.urls.fixed(`failure/${failure.id}.json`) };
  }
}
