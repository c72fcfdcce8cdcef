// Vite's server as the container of the plugins: in middleware mode, with barewire's resolver and
// compilers in the place of its built-in plugins.
import fs from 'node:fs';
import path from 'node:path';
import type { DevEnvironment, InlineConfig, Plugin, ResolvedConfig, ViteDevServer } from 'vite';
import { isInside, isObject, relativePath, withoutQuery } from '../disk/index.js';
import {
  type HookHost,
  type HookResult,
  type PluginContainer,
  tryHandler,
  withHandler,
} from '../project/index.js';
import {
  type Guard,
  guardedPlugin,
  HOST,
  MODULE_HOOKS,
  type ResolveOptions,
} from './guarded-plugin.js';
import { majorOf, type Vite } from './installed.js';

/** Vite 5 has no environments, and its server has these members itself. */
export type Client = Pick<DevEnvironment, 'pluginContainer' | 'moduleGraph' | 'reloadModule'>;
export type ModuleNode = NonNullable<ReturnType<Client['moduleGraph']['getModuleById']>>;

/** The id that stands for "barewire's own resolver has the answer". */
const OWN_ANSWER = '\0barewire';

const isForServer = (options: unknown): boolean => isObject(options) && options.ssr === true;

/** A built-in plugin stays at work for the modules that a plugin runs in the server. */
function forServerOnly(plugin: Plugin, hasEnvironments: boolean): Plugin {
  // Plugins call this one by hand for the code that they serve, whose imports barewire rewrites.
  const isCalled = plugin.name === 'vite:import-analysis';
  const hooks = MODULE_HOOKS.filter(name => plugin[name] && (isCalled || !hasEnvironments)).map(
    name => [
      name,
      withHandler(plugin[name], function (...args) {
        if (isForServer(args.at(-1))) return tryHandler(plugin[name])?.apply(this, args);
        return isCalled && name === 'transform' ? { code: args[0], map: null } : null;
      }),
    ],
  );
  const { applyToEnvironment: applies = () => true } = plugin;
  return {
    ...{ ...plugin, ...(Object.fromEntries(hooks) as object) },
    ...(hasEnvironments
      ? { applyToEnvironment: each => each.name !== 'client' && applies(each) }
      : { handleHotUpdate: undefined }),
  };
}

/** Only regular expressions are judged here. Vite has the last word on every filter. */
function mayPass(hook: unknown, id: string): boolean {
  const rule = isObject(hook) && isObject(hook.filter) ? hook.filter.id : undefined;
  const isPair = isObject(rule) && !(rule instanceof RegExp);
  const { include, exclude } = isPair ? rule : { include: rule, exclude: undefined };
  const matches = (each: unknown): boolean => each instanceof RegExp && id.search(each) !== -1;
  const wanted = [include ?? []].flat();
  if ([exclude].flat().some(matches)) return false;
  return wanted.length === 0 || wanted.some(each => !(each instanceof RegExp) || matches(each));
}

export abstract class Container implements PluginContainer, Guard {
  createHost!: () => HookHost;
  /** Set once {@link prepare} has resolved. */
  server!: ViteDevServer;
  readonly starts: Guard['starts'] = new Map();
  /** What Vite's watcher leaves out. It does no work until a server says otherwise. */
  protected isIgnored: (file: string) => boolean = () => true;
  /** The plugins of barewire's that stand around the project's. */
  protected readonly ahead: Plugin[] = [];
  protected readonly behind: Plugin[] = [];

  /** Those that Vite gets for the project's plugins. */
  readonly #guarded = new Set<Plugin>();
  /** Those, and the built-in ones. A plugin may name others for the browser, which join later. */
  readonly #passed = new Set<Plugin>();
  #hooks: { name: string; hook: unknown; isPre: boolean }[] = [];
  /** The work on each module that is under way, by id. */
  readonly #jobs = new Map<unknown, { host: HookHost; done: Promise<unknown> }>();
  /** The modules that are being added to Vite's graph, which asks where their URLs lead. */
  readonly #entering = new Map<string, { id: string; meta?: object }>();
  readonly #metas = new Map<string, object>();
  #resume!: () => Promise<unknown>;
  #running: Promise<unknown> | undefined;

  constructor(private readonly vite: Vite) {}

  get client(): Client {
    return this.server.environments?.client ?? this.server;
  }

  /** The project's plugins that work for the browser. */
  get plugins(): Plugin[] {
    return this.#list.filter(plugin => this.#guarded.has(plugin));
  }

  get #list(): Plugin[] {
    return (this.server.environments?.client ?? this.server.config).plugins as Plugin[];
  }

  /**
   * Resolves the config, and holds Vite ahead of the `configureServer` hooks. Those may ask for
   * modules, and barewire can answer only once it has made a project of the config.
   */
  prepare(config: InlineConfig, plugins: Plugin[]): Promise<ResolvedConfig> {
    return new Promise((resolve, reject) => {
      let builtIns: Plugin[] = [];
      const hold: Plugin = {
        name: 'barewire:hold',
        enforce: 'pre',
        configResolved: {
          order: 'pre',
          handler: ({ plugins }) => void (builtIns = plugins.filter(each => !all.includes(each))),
        },
        configureServer: {
          order: 'pre',
          handler: server =>
            new Promise<void>(proceed => {
              this.server = server;
              this.#resume = () => (proceed(), created);
              this.#guardAll(this.#list, []);
              resolve(server.config);
            }),
        },
      };
      const adapt: Plugin = {
        name: 'barewire:adapt',
        enforce: 'post',
        configResolved: { order: 'post', handler: resolved => this.#adapt(resolved, builtIns) },
      };
      const all = [hold, ...this.ahead, ...this.#ownSteps(), ...plugins, ...this.behind, adapt];
      const server = { ...config.server, middlewareMode: true, warmup: {} };
      const created = this.vite.createServer({ ...config, server, plugins: all });
      created.catch(reject);
    });
  }

  /** Lets Vite go on. Resolves once the plugins have configured the server. */
  run(): Promise<unknown> {
    if (this.#running) return this.#running;
    const { config, environments, ws } = this.server;
    // barewire needs no bundle of the dependencies, and no second socket.
    Object.assign(config.optimizeDeps, { noDiscovery: true, include: [], disabled: true });
    for (const environment of Object.values(environments ?? {}))
      environment.depsOptimizer = undefined;
    ws.listen = () => undefined;
    return (this.#running = this.#resume());
  }

  async start(host: HookHost): Promise<void> {
    await this.run();
    for (const start of this.starts.values()) await start(host);
    // A plugin may set its filters as it starts.
    const ownAt = this.#list.findIndex(({ name }) => name === 'barewire:compile');
    this.#hooks = this.plugins.flatMap(plugin =>
      MODULE_HOOKS.flatMap(name => {
        const hook = plugin[name];
        const order = isObject(hook) ? hook.order : undefined;
        const isPre = order ? order === 'pre' : this.#list.indexOf(plugin) < ownAt;
        return hook ? [{ name, hook, isPre }] : [];
      }),
    );
  }

  mayTake(wanted: string, id: string, side?: 'pre' | 'post'): boolean {
    return this.#hooks.some(
      ({ name, hook, isPre }) =>
        name === wanted && side !== (isPre ? 'post' : 'pre') && mayPass(hook, id),
    );
  }

  async resolveId(
    specifier: string,
    importer: string,
    isRequire: boolean,
    host: HookHost,
  ): ReturnType<PluginContainer['resolveId']> {
    const found = await this.client.pluginContainer.resolveId(specifier, importer, {
      kind: isRequire ? 'require-call' : 'import-statement',
      custom: { 'node-resolve': { isRequire }, [HOST]: { host, depth: 0 } },
    } as object);
    if (!found || found.id === OWN_ANSWER) return undefined;
    if (found.meta) this.#metas.set(found.id, found.meta);
    return { id: found.id, isExternal: Boolean(found.external) };
  }

  load(id: string, host: HookHost): Promise<HookResult | undefined> {
    return this.#work(id, host, async () => {
      const result = await this.client.pluginContainer.load(id);
      return typeof result === 'string' ? { code: result } : (result ?? undefined);
    });
  }

  transform(id: string, input: HookResult, host: HookHost): Promise<HookResult> {
    const { code = '', map: inMap, moduleType } = input;
    return this.#work(id, host, () =>
      this.client.pluginContainer.transform(code, id, { inMap, moduleType } as object),
    );
  }

  /** A module's node in Vite's graph, which is added if need be. */
  async nodeOf(id: string): Promise<ModuleNode> {
    const { moduleGraph } = this.client;
    const known = moduleGraph.getModuleById(id);
    if (known) return known;
    const { root } = this.server.config;
    const file = withoutQuery(id);
    let url = id;
    if (path.isAbsolute(file) && isInside(root, file))
      url = `/${relativePath(root, file)}${id.slice(file.length)}`;
    else if (path.isAbsolute(file) && !id.includes('\0') && fs.existsSync(file)) {
      url = path.posix.join('/@fs', id);
      this.server.watcher.add(file);
    }
    this.#entering.set(url, { id, meta: this.#metas.get(id) });
    return moduleGraph.ensureEntryFromUrl(url).finally(() => this.#entering.delete(url));
  }

  hostOf(id?: unknown): HookHost {
    return this.#jobs.get(id)?.host ?? this.createHost();
  }

  abstract warn(error: Error): void;

  /** Plugins that have not started do not hear of an end. */
  async close(): Promise<void> {
    await (this.#running ? this.server.close() : this.server.watcher.close());
  }

  /** One job at a time for each module, since a hook tells its job only by the id. */
  #work<T>(id: string, host: HookHost, work: () => Promise<T>): Promise<T> {
    const running = this.#jobs.get(id);
    if (running) return running.done.then(() => this.#work(id, host, work));
    const result = this.nodeOf(id)
      .then(work)
      .finally(() => this.#jobs.delete(id));
    this.#jobs.set(id, { host, done: result.catch(() => undefined) });
    return result;
  }

  /** barewire's access check ahead of all plugins, and its resolver and compilers behind the `pre` ones. */
  #ownSteps(): Plugin[] {
    const check: Plugin = {
      name: 'barewire:check',
      enforce: 'pre',
      resolveId: { order: 'pre', handler: url => this.#entering.get(url) },
      load: {
        order: 'pre',
        handler: (id, options) => void (isForServer(options) || this.hostOf(id).check(id)),
      },
    };
    const compile: Plugin = {
      name: 'barewire:compile',
      resolveId: (specifier, importer, options) => {
        if (isForServer(options)) return null;
        const { kind, custom } = options as ResolveOptions;
        const { host = this.hostOf(), depth } = custom?.[HOST] ?? {};
        const isRequire = kind === 'require-call' || custom?.['node-resolve']?.isRequire === true;
        const id = host.resolve(specifier, importer, isRequire);
        return id !== undefined && depth === 0 ? OWN_ANSWER : id;
      },
      transform: (code, id, options) =>
        isForServer(options) ? null : (this.hostOf(id).compile(code, id) as Promise<undefined>),
    };
    return [check, compile];
  }

  #adapt(config: ResolvedConfig, builtIns: Plugin[]): void {
    // Only Vite's own plugin calls an alias's `customResolver`.
    const callsResolvers = config.resolve.alias.some(({ customResolver }) => customResolver);
    const replaced = builtIns.filter(({ name }) => name !== 'alias' || !callsResolvers);
    this.#guardAll(config.plugins as Plugin[], replaced);
    const { server, experimental } = config;
    const ignored = [server.watch?.ignored ?? [], (file: string) => this.isIgnored(file)].flat();
    if (server.watch !== null) server.watch = { ...server.watch, ignored, persistent: false };
    server.ws = false;
    experimental.bundledDev = false;
  }

  #guardAll(plugins: Plugin[], builtIns: Plugin[]): void {
    for (const [at, plugin] of plugins.entries()) {
      if (builtIns.includes(plugin)) plugins[at] = forServerOnly(plugin, majorOf(this.vite) > 5);
      else if (!this.#passed.has(plugin) && !plugin.name?.startsWith('barewire:'))
        this.#guarded.add((plugins[at] = guardedPlugin(plugin, this)));
      this.#passed.add(plugins[at] as Plugin);
    }
  }
}
