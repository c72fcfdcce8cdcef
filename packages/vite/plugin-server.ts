// Joins Vite's server to a running server of barewire's: its requests, pages, sockets and updates.
import type { IncomingMessage, ServerResponse } from 'node:http';
import type { AddressInfo, Server } from 'node:net';
import path from 'node:path';
import { Server as TlsServer } from 'node:tls';
import type { Connect, Plugin } from 'vite';
import { BarewireError, explanationOf, messageOf, realPlace } from '../disk/index.js';
import type { Engine } from '../graph/index.js';
import type { Plugins } from '../load/index.js';
import type { HookHost, HookResult } from '../project/index.js';
import { Channel } from './channel.js';
import { type Client, Container, type ModuleNode } from './container.js';
import { HotHooks, type Verdict } from './hot-hooks.js';
import { HttpServerView } from './http-server.js';
import type { Vite } from './installed.js';
import { tryServedModule } from './served-module.js';

/** Middleware runs ahead of barewire's files, or after them where a hook has returned a function. */
export type Phase = 'before' | 'after';

/** A module that a plugin has declared to be out of date. */
export interface Renewal {
  id: string;
  pluginId: string;
  /** It runs again in the page even if its text is the same. */
  isForced: boolean;
}

export interface OpenPages {
  reload(reason: string): void;
  renew(renewal: Renewal): void;
}

/** What Vite's server needs of barewire's own. */
export interface OwnServer {
  /** With a new look at the disk. */
  engine(): Engine;
  /** Undefined where no page follows edits. */
  pages: OpenPages | undefined;
  /** False for a single run of tests. */
  watches: boolean;
  /** Undefined under Koa, which listens by itself. */
  httpServer: Server | undefined;
  allowsSocket(request: IncomingMessage): boolean;
  /** Runs the config again. */
  restart(): Promise<void>;
  /** A page as barewire would serve it. */
  renderPage(url: string, html: string): Promise<string>;
}

/** What Vite's own step works on, in the place of a page. */
const NO_PAGE = '<head></head>';

export class PluginServer extends Container {
  readonly channel = new Channel({
    reload: () => this.#own?.pages?.reload('a plugin asked for it'),
    update: urls => urls.forEach(url => void this.#renewUrl(url).catch(this.#report)),
    onError: error => this.#report(error),
  });
  #own: OwnServer | undefined;
  #httpServer: HttpServerView | undefined;
  #transformHtml!: (path: string, html: string, url: string) => Promise<string>;
  /** By the URL of a page: barewire's step between the `pre` hooks and the others. */
  readonly #fills = new Map<unknown, (html: string) => Promise<string>>();
  readonly #hotHooks = new HotHooks();
  /** The lists of imports that Vite's graph has been told of. */
  readonly #linked = new WeakSet<object>();
  /** How many layers of middleware run ahead of barewire's files. */
  #earlyLayers = 0;

  constructor(vite: Vite) {
    super(vite);
    const [html, middleware] = [this.#htmlPlugins(), this.#middlewarePlugins()];
    this.ahead.push(this.#hotHooks.first, html[0], middleware[0]);
    this.behind.push(this.#hotHooks.last, html[1], middleware[1]);
  }

  /** Resolves once the `configureServer` hooks have run. Never rejects. */
  async attach(own: OwnServer): Promise<void> {
    const { server } = this;
    const { config, watcher } = server;
    const { isHot, vite } = own.engine().project;
    this.#own = own;
    // Plugins would write code that needs `import.meta.hot`.
    if (!isHot) config.server.hmr = false;
    this.channel.takeOver(server.ws);
    this.#followGraph(this.client);
    this.#transformHtml = server.transformIndexHtml.bind(server);
    const view = (this.#httpServer =
      own.httpServer &&
      new HttpServerView(own.httpServer, request => own.allowsSocket(request), this.#report));
    view?.once('listening', () => {
      const { address, port } = view.address() as AddressInfo;
      const host = /^(?:::1?|0\.0\.0\.0)$/.test(address) ? 'localhost' : address;
      const scheme = own.httpServer instanceof TlsServer ? 'https' : 'http';
      server.resolvedUrls = { local: [`${scheme}://${host}:${port}${config.base}`], network: [] };
    });
    Object.assign(server, {
      httpServer: view ?? null,
      restart: () => own.restart(),
      transformIndexHtml: (url: string, html: string, asked = url) => own.renderPage(asked, html),
    });
    // A listener that throws must not end the process.
    const emit = watcher.emit.bind(watcher);
    watcher.emit = (...args) => {
      try {
        return emit(...args);
      } catch (error) {
        return (this.#report(error), true);
      }
    };
    // Hooks read a changed file and send what they find to pages. barewire follows the config itself.
    const { access } = own.engine().project;
    this.isIgnored = file =>
      !own.watches || access.isSecret(file) || vite?.dependencies.includes(file) === true;
    watcher.add([config.root, config.publicDir].filter(Boolean));
    await this.run().catch(this.#report);
    view?.start();
  }

  warn({ message }: Error): void {
    (this.#own?.engine().project.warn ?? console.warn)(message);
  }

  override async close(): Promise<void> {
    this.#httpServer?.stop();
    await super.close().catch(this.#report);
  }

  /** Whether a plugin may answer a socket that nothing else does. */
  get hearsSockets(): boolean {
    return (this.#httpServer?.listenerCount('upgrade') ?? 0) > 0;
  }

  hasMiddleware(phase: Phase): boolean {
    return this.#layersOf(phase).length > 0;
  }

  /** Resolves to whether a plugin has answered. Rejects with a {@link BarewireError}. */
  async answer(phase: Phase, request: IncomingMessage, response: ServerResponse): Promise<boolean> {
    // Middleware may need what `buildStart` has made. A failure of that shows with the modules.
    await this.#plugins.started().catch(explanationOf);
    // Connect would let a promise that rejects end the process.
    const stack = this.#layersOf(phase).map(({ route, handle: given }) => {
      const layer = given as (...args: unknown[]) => unknown;
      const handle = (...args: unknown[]) =>
        Promise.resolve(layer(...args)).catch(args[2] as never);
      return { route, handle: layer.length === 4 ? layer : handle };
    });
    return new Promise((resolve, reject) => {
      const onClose = (): void => resolve(true);
      response.once('close', onClose);
      this.server.middlewares.handle.call({ stack }, request, response, (error: unknown) => {
        response.off('close', onClose);
        if (!error) return resolve(response.headersSent);
        this.#report(error);
        // Its message may quote a file that is not served.
        const remedy = 'Read its message in the terminal.';
        reject(new BarewireError('The middleware of a plugin failed.', remedy));
      });
    });
  }

  override async transform(id: string, input: HookResult, host: HookHost): Promise<HookResult> {
    const result = await super.transform(id, input, host);
    if (result.code !== '' || path.isAbsolute(id) || !this.hasMiddleware('before')) return result;
    const url = `${this.server.config.base}@id/${encodeURI(id.replace('\0', '__x00__'))}`;
    const code = await tryServedModule(url, (...exchange) => this.answer('before', ...exchange));
    return code === undefined ? result : { code };
  }

  /** Runs the `transformIndexHtml` hooks. `fill` stands between the `pre` ones and the others. */
  async transformPage(
    page: { path: string; url: string; html: string },
    fill: (html: string) => Promise<string>,
  ): Promise<string> {
    await this.#plugins.started();
    this.#fills.set(page.url, fill);
    try {
      return await this.#transformHtml(page.path, page.html, page.url);
    } catch (error) {
      throw this.hostOf().explain(undefined, error);
    } finally {
      // Another request for this URL may be under way.
      if (this.#fills.size > 100) this.#fills.delete(this.#fills.keys().next().value);
    }
  }

  /** What the plugins make of a change that barewire's own watcher has seen. */
  async review(file: string): Promise<Verdict | undefined> {
    const { config, watcher } = this.server;
    const { disk } = (this.#own as OwnServer).engine().project;
    const isHeard = config.server.hmr !== false && !this.isIgnored(realPlace(file));
    const hasHooks = this.plugins.some(each => each.hotUpdate ?? each.handleHotUpdate);
    if (!isHeard || !hasHooks || disk.kind(file) !== 'file') return undefined;
    const verdict = await this.#hotHooks.review(file, watcher);
    return (
      verdict && { ...verdict, spared: verdict.spared.map(id => this.#plugins.ids.toOwnId(id)) }
    );
  }

  /** Tells Vite's graph what the modules of the open pages import, since hooks follow importers. */
  async link(imports: Iterable<[string, readonly string[]]>): Promise<void> {
    const { ids } = this.#plugins;
    const nodeOf = (id: string) => this.nodeOf(ids.toPluginId(id));
    for (const [id, needs] of [...imports].filter(([, each]) => !this.#linked.has(each))) {
      this.#linked.add(needs);
      const node = await nodeOf(id);
      // In Vite 5, `importedModules` is a copy.
      const imported = (Reflect.get(node, 'clientImportedModules') ??
        node.importedModules) as Set<ModuleNode>;
      const fresh = await Promise.all(needs.map(nodeOf));
      for (const old of imported) old.importers.delete(node);
      imported.clear();
      for (const each of fresh) {
        imported.add(each);
        each.importers.add(node);
      }
    }
  }

  get #plugins(): Plugins {
    return this.#own?.engine().sources.plugins as Plugins;
  }

  readonly #report = (error: unknown): void => {
    const place = error instanceof Error && /^\s+at .*/m.exec(error.stack ?? '')?.[0];
    this.warn(new Error(`A plugin failed: ${messageOf(error)}${place ? `\n${place}` : ''}`));
  };

  #layersOf(phase: Phase): Connect.ServerStackItem[] {
    const { stack } = this.server.middlewares;
    return phase === 'before' ? stack.slice(0, this.#earlyLayers) : stack.slice(this.#earlyLayers);
  }

  /** Vite adds its own layers around those of the plugins, and they would serve past barewire's guards. */
  #middlewarePlugins(): [Plugin, Plugin] {
    const keep = (count: number): void => void (this.server.middlewares.stack.length = count);
    const first = (): (() => void) => (keep(0), () => keep(this.#earlyLayers));
    const last = (): (() => void) => {
      const { stack } = this.server.middlewares;
      this.#earlyLayers = stack.length;
      // Vite adds the last of its own once this function has returned.
      return () => queueMicrotask(keep.bind(undefined, stack.length));
    };
    return [
      {
        name: 'barewire:layers',
        enforce: 'pre',
        configureServer: { order: 'pre', handler: first },
      },
      {
        name: 'barewire:layers',
        enforce: 'post',
        configureServer: { order: 'post', handler: last },
      },
    ];
  }

  /** Vite's own step would point the page at its client and its URLs, so the page passes it by. */
  #htmlPlugins(): [Plugin, Plugin] {
    const pages = new WeakMap<object, Promise<string> | undefined>();
    return [
      { name: 'barewire:page', enforce: 'pre', transformIndexHtml: (_, page) => pages.get(page) },
      {
        name: 'barewire:page',
        enforce: 'post',
        transformIndexHtml: {
          order: 'pre',
          handler: async (html, page) => {
            await pages.set(page, this.#fills.get(page.originalUrl)?.(html)).get(page);
            return NO_PAGE;
          },
        },
      },
    ];
  }

  /** Makes what plugins invalidate or reload in Vite's graph count in barewire's. */
  #followGraph(client: Client): void {
    const { moduleGraph } = client;
    const invalidate = moduleGraph.invalidateModule.bind(moduleGraph);
    let depth = 0;
    // Vite goes on to the importers, whose text is the same.
    moduleGraph.invalidateModule = (node, ...rest) => {
      if (depth++ === 0 && node?.id) this.#plugins.invalidate(node.id);
      try {
        invalidate(node, ...rest);
      } finally {
        depth--;
      }
    };
    const reloadModule = (node: Pick<ModuleNode, 'id'>): Promise<void> =>
      Promise.resolve(this.#renew(node.id, true));
    for (const each of [client, this.server]) Object.assign(each, { reloadModule });
    this.#hotHooks.setup = {
      started: () => this.#plugins.started().catch(explanationOf),
      idsOf: file => [...(moduleGraph.getModulesByFile(file) ?? [])].flatMap(({ id }) => id ?? []),
      renew: (file, own, others) => {
        // barewire's own watcher may be yet to see the change.
        const { disk } = (this.#own as OwnServer).engine().project;
        disk.kind(file);
        for (const id of own) this.#renew(id, false);
        for (const id of others) this.#renew(id, true);
      },
    };
  }

  async #renewUrl(url: string): Promise<void> {
    const name = url.replace(/^\/@id\//, '').replace('__x00__', '\0');
    this.#renew((await this.client.moduleGraph.getModuleByUrl(name))?.id, true);
  }

  #renew(pluginId: string | null | undefined, isForced: boolean): void {
    const node = this.client.moduleGraph.getModuleById(pluginId ?? '');
    if (!pluginId || !node) return;
    this.client.moduleGraph.invalidateModule(node, undefined, undefined, true);
    this.#own?.pages?.renew({ id: this.#plugins.ids.toOwnId(pluginId), pluginId, isForced });
  }
}
