// The `plugins` option: Rollup plugins that resolve, load and transform modules. This joins the parts.
import { Task } from '../../disk/index.js';
import type { CompilerPlugin } from '../../project/index.js';
import type { Resolver } from '../../resolve/index.js';
import type { Loaded } from '../loader.js';
import { callHook } from './call.js';
import { metaOf } from './environment.js';
import { guardedFileSystem } from './file-system.js';
import type { Hook } from './hooks.js';
import { PluginIds } from './ids.js';
import { PluginImports } from './imports.js';
import { type ModuleInfo, ModuleInfos } from './module-info.js';
import { PluginModules } from './modules.js';
import { Preloader } from './preload.js';
import { resolveForHook } from './resolve-id.js';
import type { PluginHost, Shared } from './site.js';
import { Startup } from './startup.js';
import { runSteps } from './steps.js';

export class Plugins {
  readonly modules: PluginModules;
  readonly ids: PluginIds;
  readonly #startup: Startup;
  readonly #shared: Shared;
  readonly #imports = new Map<Resolver, PluginImports>();

  /** @param compiled A module after the plugins and barewire's own compilers. */
  constructor(
    private readonly resolver: Resolver,
    compiled: (id: string) => Loaded,
  ) {
    const { project } = resolver;
    const ids = (this.ids = new PluginIds(project));
    this.#shared = {
      modules: new ModuleInfos(),
      watchedFiles: new Set(),
      meta: metaOf(project),
      fs: guardedFileSystem(project),
      resolve: (site, specifier, importer, options) =>
        resolveForHook(this.#startup.current.resolveId, site, [
          specifier,
          importer,
          options,
          importer === undefined ? undefined : site.task.track(() => ids.fileOf(importer)),
        ]),
      load: (site, options) => preloader.load(site, options),
    };
    this.#startup = new Startup(resolver, this.#shared);
    this.modules = new PluginModules(resolver, this.#startup, ids, this.#shared);
    const preloader = new Preloader(ids, this.modules, compiled);
  }

  get host(): PluginHost | undefined {
    return this.#shared.host;
  }

  set host(host: PluginHost | undefined) {
    this.#shared.host = host;
  }

  tryInfo(pluginId: string): ModuleInfo | undefined {
    return this.#shared.modules.tryGet(pluginId);
  }

  /** The plugins, once their `options` and `buildStart` hooks have run. */
  async started(): Promise<CompilerPlugin[]> {
    await this.resolver.project.disk.memo.tick().settle(() => this.#startup.hooks());
    return this.#startup.plugins;
  }

  /** Calls a hook that works on no module. Rejects with a {@link BarewireError} that names the plugin. */
  async call(hook: Hook, args: unknown[]): Promise<unknown> {
    await this.started();
    return this.callAtOnce(hook, args);
  }

  /** The same, whether or not the plugins have started. */
  async callAtOnce(hook: Hook, args: unknown[]): Promise<unknown> {
    const { resolver } = this;
    const { project } = resolver;
    const task = new Task(project.disk.memo.tick());
    const site = { project, resolver, shared: this.#shared, task };
    return await runSteps(callHook(hook, site, args, result => result));
  }

  importsFor(resolver: Resolver): PluginImports {
    const imports =
      this.#imports.get(resolver) ??
      new PluginImports(resolver, this.#startup, this.ids, this.#shared);
    this.#imports.set(resolver, imports);
    return imports;
  }
}
