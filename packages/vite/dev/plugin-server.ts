// The dev server as Vite's plugins know it: `configureServer` and all that it gives them.
import type { ServerResponse } from 'node:http';
import { BarewireError, explanationOf, messageOf, quote } from '../../disk/index.js';
import { type Hook, hooksOf, pluginFailure, type PluginHost } from '../../load/index.js';
import type { CompilerPlugin, ViteRun } from '../../project/index.js';
import { Channel } from './channel.js';
import { FileEvents, hearsOfFiles, type Verdict } from './file-events.js';
import { HttpServerView } from './http-server.js';
import { type Lack, lacking, SERVER_LACKS } from './lacks.js';
import { createMiddlewares, type Layer, type Request, runLayers } from './middlewares.js';
import { GraphView } from './module-graph.js';
import { createServerApi } from './server-api.js';
import { pluginsOf, type Surroundings } from './surroundings.js';
import { PluginWatcher } from './watcher.js';

/** Middleware runs ahead of barewire's files, or after them where a hook has returned a function. */
export type Phase = 'before' | 'after';

export class PluginServer implements PluginHost {
  readonly channel: Channel;
  /** Resolves once the `configureServer` hooks have run. Never rejects. */
  readonly ready: Promise<void>;
  readonly #watcher: PluginWatcher;
  readonly #events: FileEvents;
  readonly #httpServer: HttpServerView | null;
  readonly #api: object;
  readonly #views = new Map<CompilerPlugin, object>();
  readonly #stack: Layer[] = [];
  readonly #lateLayers = new Set<Layer>();
  /** The name of the plugin that each layer and listener belongs to. */
  readonly #owners = new WeakMap<object, string>();
  /** The messages of the lacks that have been told. The failures that follow from them are not. */
  readonly #lacks = new Set<string>();

  constructor(
    readonly vite: ViteRun,
    private readonly surroundings: Surroundings,
  ) {
    const { root, isHot, settings } = surroundings.engine().project;
    const { config } = vite;
    // Plugins would write code that needs `import.meta.hot`.
    if (!isHot) config.server.hmr = false;
    const onError = (error: unknown, owner?: object): void => this.#report(error, owner);
    const graph = new GraphView(surroundings);
    this.channel = new Channel({
      reload: () => surroundings.pages?.reload('a plugin asked for it'),
      update(urls) {
        for (const url of urls)
          graph.getModuleByUrl(url).then(node => node && graph.renew(node, true), onError);
      },
      onError,
    });
    this.#events = new FileEvents({
      surroundings,
      graph,
      onError,
      viewFor: hook => this.viewFor(hook),
    });
    const watcher = new PluginWatcher({
      root,
      config,
      onError,
      onEvent: (...event) => this.#events.take(...event),
    });
    this.#watcher = watcher;
    if (settings.plugins.some(hearsOfFiles)) watcher.add(root);
    const httpServer = surroundings.httpServer
      ? new HttpServerView(
          surroundings.httpServer,
          request => surroundings.allowsSocket(request),
          onError,
        )
      : null;
    this.#httpServer = httpServer;
    this.#api = createServerApi({
      vite,
      surroundings,
      graph,
      watcher,
      httpServer,
      hot: this.channel.api(),
    });
    this.ready = this.#configure(settings.plugins).catch(onError);
  }

  /** Each plugin has its own, so that a message can name it. */
  viewFor({ plugin, pluginName }: Pick<Hook, 'plugin' | 'pluginName'>): object {
    let view = this.#views.get(plugin);
    if (view) return view;
    const own = (part: object): void => void this.#owners.set(part, pluginName);
    const ws = this.channel.api(own);
    view = Object.defineProperties({}, Object.getOwnPropertyDescriptors(this.#api));
    Object.assign(
      view,
      lacking('server', SERVER_LACKS, lack => this.#tellOfLack(pluginName, lack)),
      {
        ws,
        hot: ws,
        middlewares: createMiddlewares(this.#stack, own),
      },
    );
    this.#views.set(plugin, view);
    return view;
  }

  /** What the plugins make of a change that barewire's own watcher has seen. */
  review(file: string): Promise<Verdict> {
    this.#watcher.check(file);
    return this.#events.verdictOn(file);
  }

  /** Whether a plugin may answer a socket that nothing else does. */
  get hearsSockets(): boolean {
    return (this.#httpServer?.listenerCount('upgrade') ?? 0) > 0;
  }

  hasMiddleware(phase: Phase): boolean {
    return this.#layersOf(phase).length > 0;
  }

  /** Resolves to whether a plugin has answered. Rejects with a {@link BarewireError} that names the plugin. */
  async answer(phase: Phase, request: Request, response: ServerResponse): Promise<boolean> {
    // Middleware may need what `buildStart` has made. A failure of that shows with the modules.
    await pluginsOf(this.surroundings).started().catch(explanationOf);
    return new Promise((resolve, reject) => {
      const onClose = (): void => resolve(true);
      response.once('close', onClose);
      runLayers(this.#layersOf(phase), request, response, (error, culprit) => {
        response.off('close', onClose);
        if (!error) return resolve(response.headersSent);
        this.#report(error, culprit);
        // Its message may quote a file that is not served.
        const name = quote((culprit && this.#owners.get(culprit)) ?? 'with no name');
        reject(
          new BarewireError(
            `The middleware of the plugin ${name} failed.`,
            'Read its message in the terminal.',
          ),
        );
      });
    });
  }

  close(): void {
    void this.#watcher.close();
    this.#httpServer?.stop();
    // Vite's plugins end their workers there. Rollup's take it for the end of a bundle.
    if (this.vite.file !== undefined) this.#end().catch((error: unknown) => this.#report(error));
  }

  #layersOf(phase: Phase): Layer[] {
    return this.#stack.filter(layer => this.#lateLayers.has(layer) === (phase === 'after'));
  }

  /** A hook that fails is one warning, since the plugin's other hooks may do without it. */
  async #configure(list: CompilerPlugin[]): Promise<void> {
    const plugins = pluginsOf(this.surroundings);
    plugins.host = this;
    const attempt = (hook: Hook): Promise<unknown> =>
      plugins.callAtOnce(hook, [this.viewFor(hook)]).catch((error: unknown) => this.#report(error));
    const lateHooks: Hook[] = [];
    for (const hook of hooksOf(list, 'configureServer')) {
      const handler = await attempt(hook);
      if (typeof handler === 'function')
        lateHooks.push({ ...hook, handler: handler as Hook['handler'] });
    }
    const early = new Set(this.#stack);
    for (const hook of lateHooks) await attempt(hook);
    for (const layer of this.#stack) if (!early.has(layer)) this.#lateLayers.add(layer);
    this.#httpServer?.start();
  }

  async #end(): Promise<void> {
    const { project, sources } = this.surroundings.engine();
    for (const name of ['buildEnd', 'closeBundle'])
      for (const hook of hooksOf(project.settings.plugins, name))
        await sources.plugins?.callAtOnce(hook, []);
  }

  #tellOfLack(pluginName: string, lack: Lack): void {
    this.#lacks.add(lack.message);
    this.surroundings
      .engine()
      .project.warn(
        `The plugin ${quote(pluginName)} asked for ${lack.what}, which barewire lacks. Do without that part of it, or leave the plugin out.`,
      );
  }

  #report(error: unknown, owner?: object): void {
    const name = owner && this.#owners.get(owner);
    const { reason } =
      error instanceof BarewireError
        ? error
        : name === undefined
          ? { reason: `A plugin's listener failed: ${messageOf(error)}` }
          : pluginFailure(name, error);
    if (![...this.#lacks].some(lack => reason.includes(lack)))
      this.surroundings.engine().project.warn(reason);
  }
}
