// What a call of a hook knows of its surroundings.
import type { Task } from '../../disk/index.js';
import type { CompilerPlugin } from '../../project/index.js';
import type { Resolver } from '../../resolve/index.js';
import type { Scene } from './failures.js';
import type { ModuleInfo, ModuleInfos } from './module-info.js';

/** What `resolveId` answers, and `this.resolve` gives. */
export interface ResolvedId {
  id: string;
  external: boolean | string;
  meta: Record<string, unknown>;
  resolvedBy: string;
  [more: string]: unknown;
}

/** A call of `this.resolve` that is under way. */
export interface OpenCall {
  /** Undefined where the caller wants to be asked itself. */
  skipped: CompilerPlugin | undefined;
  specifier: string;
  importer: string | undefined;
}

/** What a server or a build adds to the plugins' surroundings. */
export interface PluginHost {
  /** Laid over `this` in each hook. */
  context?: object;
  /** Vite's dev server, as the plugin of a hook sees it. */
  viewFor?(hook: { plugin: CompilerPlugin; pluginName: string }): object;
}

/** What all hooks of a project share. */
export interface Shared {
  host?: PluginHost;
  modules: ModuleInfos;
  watchedFiles: Set<string>;
  fs: object;
  meta: object;
  resolve(
    site: Site,
    specifier: string,
    importer: string | undefined,
    options: object,
  ): Promise<ResolvedId | null>;
  load(site: Site, options: { id: string; resolveDependencies?: boolean }): Promise<ModuleInfo>;
}

export interface Site extends Scene {
  shared: Shared;
  resolver: Resolver;
  task: Task;
  /** The module at work, as plugins know it. */
  pluginId?: string;
  /** In a transform: the map from its code to the original. */
  map?: () => object;
  /** In the transform of a sheet: what it has passed to `this.addWatchFile`. */
  watched?: string[];
  openCalls?: readonly OpenCall[];
  /** Set within `buildStart`, which all other work waits for. */
  isStarting?: boolean;
}
