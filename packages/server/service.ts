import type { IncomingMessage } from 'node:http';
import type { Server } from 'node:net';
import { LRUCache } from 'lru-cache';
import { type Failure, messageOf } from '../disk/index.js';
import { Engine, type EngineSetup } from '../graph/index.js';
import type { ServerLoader } from '../load/index.js';
import { type Pack, Packs, type PageRequest, type RewrittenScript } from '../page/index.js';
import {
  type ConfigRequest,
  type Configured,
  type Options,
  type Project,
  type ProjectOptions,
  realRoot,
} from '../project/index.js';
import { type Caches, tryCaches } from './cache/result-cache.js';
import { configure } from './configure.js';
import type { HotUpdates } from './hot/updates.js';
import { LiveConfig } from './live-config.js';
import { PluginServers } from './plugin-servers.js';
import { type Logger, Reporter } from './reporter.js';
import { Watcher, type WatchSetup } from './watcher.js';

export interface ServiceSetup extends Omit<EngineSetup, 'observer' | 'serverLoader' | 'storesFor'> {
  root: string;
  /** Where undefined, they are read from the config file, and again after it changes. */
  options: Options | undefined;
  /** Set by the command, which has read the config to find the root. */
  configured?: [ConfigRequest, Configured];
  /** The value of `--mode`. */
  mode?: string;
  logger: Logger;
  /** What else on the server has a say in modules, as things stand. */
  serverLoader?: () => ServerLoader | undefined;
  watch?: WatchSetup;
  hot?: HotUpdates;
  /** For plugins: the server that listens, and the name that it was configured with. */
  httpServer?: Server;
  hostname?: string;
}

export interface ServedPage {
  request: PageRequest;
  html: string;
  packs: Pack[];
  scripts: RewrittenScript[];
  variantId: string;
  /** The one that its HTML chooses. */
  ownEnvironment: string | undefined;
  moduleIds: string[];
  /** The files of those modules that no hot update can replace. */
  unswappable: string[];
  /** The faults in its inline scripts. */
  failures: Failure[];
}

/** The state of one server, under the plugin and the middleware alike. */
export class Service {
  engine: Engine;
  readonly packs = new Packs();
  readonly reporter: Reporter;
  readonly hot: HotUpdates | undefined;
  readonly pluginServers: PluginServers;
  /** The pages that were served last, by URL. */
  readonly pages = new LRUCache<string, ServedPage>({ max: 50 });
  isClosed = false;
  readonly watcher: Watcher | undefined;
  readonly #config: LiveConfig;
  /** The command looks at a request twice: for its proxy, and to answer it. */
  readonly #refreshed = new WeakSet<IncomingMessage>();
  #caches: Caches | undefined;
  #options: ProjectOptions;

  /** Rejects where the options or the environment are wrong. */
  static async start(setup: ServiceSetup): Promise<Service> {
    const { root, options, environment, mode, underTestRunner, logger } = setup;
    const request: ConfigRequest = {
      ...{ folder: realRoot(root), options, environment, mode, underTestRunner },
      warn: underTestRunner ? undefined : message => logger.warn(`barewire: ${message}`),
    };
    const service = new Service(
      setup,
      ...(setup.configured ?? [request, await configure(request)]),
    );
    await service.pluginServers.follow();
    return service;
  }

  private constructor(
    private readonly setup: ServiceSetup,
    request: ConfigRequest,
    configured: Configured,
  ) {
    const { options } = configured;
    this.#options = options;
    this.hot = setup.hot;
    this.reporter = new Reporter(setup.logger);
    this.pluginServers = new PluginServers({
      ...setup,
      watches: !setup.underTestRunner || setup.watch !== undefined,
      engine: () => this.engine,
      restart: () => this.#config.reload().then(() => this.refresh()),
    });
    this.watcher =
      setup.watch &&
      new Watcher({
        ...setup.watch,
        onChange: file => this.#announce(file),
        warn: message => this.reporter.warn(`barewire: ${message}`),
      });
    try {
      this.engine = this.#createEngine(options);
    } catch (error) {
      void this.close();
      throw error;
    }
    const current = (): Project => this.engine.project;
    this.#config = new LiveConfig(request, configured, current, this.reporter, changed => {
      this.#replaceEngine(changed);
      this.#warnOfMissingTargets();
    });
    this.#warnOfMissingTargets();
  }

  /** Set while the config file is broken. */
  get configFailure(): Failure | undefined {
    return this.#config.failure;
  }

  /**
   * Starts a new look at the disk. Called for each request, so that no answer is stale. Never rejects.
   *
   * @param request One for a page makes a broken config run again, since what it lacked may have been installed.
   */
  async refresh(request?: IncomingMessage): Promise<void> {
    if (request && this.#refreshed.has(request)) return;
    if (request) this.#refreshed.add(request);
    const { access, disk, variables } = (this.engine = this.engine.again()).project;
    if (disk.isFull || variables.haveChanged(disk) || access.haveLinksChanged()) this.forget();
    const reloading = this.#config.refresh(request?.headers.accept?.includes('text/html') === true);
    if (reloading) await reloading;
    await this.pluginServers.follow();
  }

  /** Drops every cached result. */
  forget(): void {
    try {
      this.#replaceEngine(this.#options);
    } catch (error) {
      // The root may be gone for a moment. The next request tries again.
      this.reporter.print({ message: messageOf(error) });
    }
  }

  /** Resolves once the plugins have ended and no cache is being written. */
  async close(): Promise<void> {
    this.isClosed = true;
    this.watcher?.close();
    this.hot?.close();
    await Promise.all([this.#closeCaches(), this.pluginServers.close()]);
  }

  get hasKeptPages(): boolean {
    return this.#caches?.answers.isFilled === true;
  }

  async writeCache(): Promise<void> {
    await this.#caches?.modules.writeNow();
  }

  #closeCaches(): Promise<unknown> {
    return Promise.all(Object.values(this.#caches ?? {}).map(cache => cache.close()));
  }

  #createEngine(options: ProjectOptions, previous?: Engine): Engine {
    const serverLoader = this.setup.serverLoader?.();
    return Engine.create(
      this.setup.root,
      options,
      {
        ...this.setup,
        observer: this.watcher,
        followsEdits: this.hot !== undefined,
        serverLoader,
        storesFor: (project, paths) => {
          void this.#closeCaches();
          // What the host's import hooks depend on cannot be known, and they cannot be asked again ahead.
          const mayKeep = project.settings.cache && !this.setup.importHooks;
          return (this.#caches = mayKeep
            ? tryCaches(project, paths, serverLoader !== undefined)
            : undefined);
        },
        warn: message => this.reporter.warn(`barewire: ${message}`),
      },
      previous,
    );
  }

  #replaceEngine(options: ProjectOptions): void {
    this.engine = this.#createEngine(options, this.engine);
    this.#options = options;
    this.pages.clear();
    this.hot?.reset();
    void this.pluginServers.follow();
  }

  /** It runs in a timer or in the middle of a read, where an error has nowhere to go. */
  #announce(file: string): void {
    try {
      this.setup.watch?.onChange(file);
    } catch (error) {
      const name = this.engine.project.disk.show(file);
      this.reporter.print({
        message: `A listener failed on the change of ${name}: ${messageOf(error)}`,
      });
    }
  }

  /** Only a warning: the target may be installed while the server runs. */
  #warnOfMissingTargets(): void {
    for (const sentence of this.engine.resolvers.get().missingTargets())
      this.reporter.warn(`barewire: ${sentence}`);
  }
}
