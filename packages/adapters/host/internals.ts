// Every touch of the host's internals: the order of its middleware and plugins, and its watcher.
import type { IncomingMessage } from 'node:http';
import type { Duplex } from 'node:stream';
import type { Plugin, ServerStartParams } from '@web/dev-server-core';
import { BarewireError } from '../../disk/index.js';
import type { Middleware } from '../../server/index.js';
import type { RunnerApi } from './runner-files.js';

/** The host's client, which every page with a socket loads. */
export const SOCKET_MODULE = '/__web-dev-server__web-socket.js';

const MODULE_HOOKS = [
  'serve',
  'transform',
  'resolveMimeType',
  'resolveImport',
  'transformImport',
  'fileParsed',
] as const;

/** What the host and its test runner put ahead of the user's plugins, in their order. None changes a module. */
const LEADING_PLUGINS = [
  'web-sockets',
  'test-runner-api',
  'wtr-test-runner-html',
  'wtr-serve-test-framework',
  'syntax-checker',
];
/** What they put last. barewire does the work of both. */
const TRAILING_PLUGINS = ['node-resolve', 'resolve-module-imports'];

/** The host's middleware from `fileParsed` to `serve`. */
const PLUGIN_STAGES = 4;
/** What the test runner puts ahead of the user's middleware. */
const RUNNER_MIDDLEWARE = 2;

const unknownHost = (part: string): BarewireError =>
  new BarewireError(
    `barewire does not know this version of @web/dev-server-core: ${part} not where it expects.`,
    'Use version 0.7 or 1 of that package, or update barewire.',
  );

export class HostInternals {
  readonly underTestRunner: boolean;
  readonly runner: RunnerApi | undefined;
  /** The plugins that may see or change a module, other than barewire and the host's own. */
  readonly foreignPlugins: Plugin[];
  /** The host's middleware that calls plugins. */
  readonly pluginStages: Middleware[];
  readonly #stack: Middleware[];
  readonly #known: Set<Middleware>;
  #basePath: Middleware | undefined;
  /** The first of the host's middleware after the user's. */
  readonly #first: Middleware;

  constructor(
    private readonly params: ServerStartParams,
    own: Plugin,
  ) {
    const { config, app } = params;
    const { plugins = [], middleware = [] } = config;
    if (plugins.some(({ name }) => name === 'legacy')) {
      throw new BarewireError(
        '@web/dev-server-legacy cannot run beside barewire. It compiles modules to SystemJS, and barewire needs a browser with ES modules and import maps.',
        'Remove legacyPlugin(), or use it in a config without barewire.',
      );
    }
    const hosts = hostsOwnPlugins(plugins);
    this.underTestRunner = hosts.some(({ name }) => name === 'wtr-test-runner-html');
    this.runner = hosts.find(({ name }) => name === 'test-runner-api') as RunnerApi | undefined;
    if (this.underTestRunner && !this.runner?.sessions)
      throw unknownHost(`its runner's sessions are`);
    this.foreignPlugins = plugins.filter(
      plugin => plugin !== own && !hosts.includes(plugin) && hasModuleHook(plugin),
    );
    const importPass = hosts.find(({ name }) => name === 'resolve-module-imports');
    if (!importPass) throw unknownHost('its import pass is');
    // The import pass mistakes templates, drops a file's last character and writes HTML anew.
    importPass.transform = undefined;

    // Earlier plugins may have added middleware at either end, so the count starts from the static files.
    const stack = (this.#stack = app.middleware as unknown as Middleware[]);
    const files = stack.findIndex(({ name }) => name === 'serveCustomRootDirMiddleware');
    const caching = 2 + Number(!config.disableFileWatcher) + Number(Boolean(config.appIndex));
    const first = files - PLUGIN_STAGES - caching;
    const users = first - middleware.length;
    const logger = users - Number(Boolean(config.basePath)) - 1;
    if (logger < 0 || middleware.some((each, at) => stack[users + at] !== (each as unknown)))
      throw unknownHost('its middleware is');
    this.pluginStages = stack.slice(files - PLUGIN_STAGES, files);
    this.#basePath = config.basePath ? stack[logger + 1] : undefined;
    this.#first = stack[first] as Middleware;
    const ownEnd = users + (this.underTestRunner ? RUNNER_MIDDLEWARE : 0);
    this.#known = new Set([...stack.slice(logger, ownEnd), ...stack.slice(first, files + 2)]);
  }

  /** Changes when a plugin adds middleware. */
  get stackLength(): number {
    return this.#stack.length;
  }

  /** Puts middleware first that does the work of the host's `basePath`. */
  installBasePath(middleware: Middleware): void {
    this.#stack.unshift(middleware);
    this.#known.add((this.#basePath = middleware));
  }

  /** Puts `outer` first, and `inner` after the user's middleware. */
  install(outer: Middleware, inner: Middleware): void {
    this.#stack.splice(this.#stack.indexOf(this.#first), 0, inner);
    this.#stack.unshift(outer);
    this.#known.add(outer).add(inner);
  }

  /** The middleware of the user and of plugins, ahead of the host's and behind it. */
  foreignMiddleware(): { before: Middleware[]; after: Middleware[]; isEmpty: boolean } {
    const first = this.#stack.indexOf(this.#first);
    const isForeign = (each: Middleware): boolean => !this.#known.has(each);
    return {
      before: this.#stack
        .slice(0, first)
        .filter(each => isForeign(each) || each === this.#basePath),
      after: this.#stack.slice(first).filter(isForeign),
      isEmpty: !this.#stack.some(isForeign),
    };
  }

  guardSocket(allows: (request: IncomingMessage) => boolean): void {
    const { server, webSockets } = this.params;
    if (!webSockets) return;
    // The host listens for no error here, so a broken frame or connection would end the process.
    server?.on('upgrade', (_, socket: Duplex) => socket.on('error', () => socket.destroy()));
    webSockets.webSocketServer.on('connection', socket =>
      socket.on('error', () => socket.terminate()),
    );
    webSockets.webSocketServer.options.verifyClient = ({ req }: { req: IncomingMessage }) =>
      allows(req);
  }

  /** The host hears of no error of these, so a lack of watchers or descriptors would end the process. */
  outlastShortages(warn: (message: string) => void): void {
    const { fileWatcher, server } = this.params;
    fileWatcher.on('error', error =>
      warn(
        `The system gives no more file watchers (${(error as NodeJS.ErrnoException).code}), so edits are found by polling.`,
      ),
    );
    server?.on('error', ({ message }) => warn(message));
  }

  /** Takes the reload away from `--watch`, whose one debounced listener hears of changes and deletions. */
  stopReloading(): void {
    const { fileWatcher } = this.params;
    const own = fileWatcher.listeners('unlink').find(listener => 'flush' in listener) as
      (() => void) | undefined;
    if (own) fileWatcher.off('change', own).off('unlink', own);
  }

  /** The host adds a served file to its watcher a little later, which reopens one that is closed. */
  sealWatcher(): void {
    const { fileWatcher } = this.params;
    fileWatcher.add = () => fileWatcher;
  }
}

export const hasModuleHook = (plugin: Plugin): boolean =>
  MODULE_HOOKS.some(hook => plugin[hook] !== undefined);

/** A plugin is the host's by its exact name and its place, so a user's may have any name. */
function hostsOwnPlugins(plugins: Plugin[]): Plugin[] {
  const take = (candidates: Plugin[], names: string[]): Plugin[] => {
    const taken: Plugin[] = [];
    let next = 0;
    for (const plugin of candidates) {
      const at = names.indexOf(plugin.name, next);
      if (at === -1 && hasModuleHook(plugin) && !FROM_OPTIONS.includes(plugin.name)) break;
      if (at === -1) continue;
      taken.push(plugin);
      next = at + 1;
    }
    return taken;
  };
  return [
    ...take(plugins, LEADING_PLUGINS),
    ...take(plugins.toReversed(), TRAILING_PLUGINS.toReversed()),
  ];
}

/** The host makes these from the user's options, among its own. They do change modules. */
const FROM_OPTIONS = ['mime-types', 'esbuild'];
