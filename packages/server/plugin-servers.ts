// Gives the plugins of a running server their view of it. A project with none loads nothing for this.
import type { Server } from 'node:net';
import type { Engine } from '../graph/index.js';
import type { PluginServer } from '../vite/index.js';
import { allowsSocket } from './hosts.js';
import type { HotUpdates } from './hot/updates.js';

export interface PluginServersSetup {
  engine(): Engine;
  restart(): Promise<void>;
  hot?: HotUpdates;
  httpServer?: Server;
  hostname?: string;
}

export class PluginServers {
  current: PluginServer | undefined;
  /** Set by each request that reaches the plugins' middleware, since a page is made for a request. */
  renderPage = (_url: string, html: string): Promise<string> => Promise.resolve(html);
  /** The engine that `current` works with. The last one stays with a server that is closed. */
  #held: { engine: Engine } | undefined;
  #ready = Promise.resolve();
  #isClosed = false;

  constructor(private readonly setup: PluginServersSetup) {}

  /** Resolves once the plugins of the present engine have configured the server. */
  follow(): Promise<void> {
    const engine = this.setup.engine();
    const { project, sources } = engine;
    if (this.#held && this.#held.engine.project.vite === project.vite) {
      this.#held.engine = engine;
      if (sources.plugins) sources.plugins.host = this.current;
      return this.#ready;
    }
    const held = (this.#held = { engine });
    return (this.#ready = this.#ready.then(() => this.#replace(held)));
  }

  close(): void {
    this.#isClosed = true;
    this.current?.close();
    this.current = undefined;
  }

  async #replace(held: { engine: Engine }): Promise<void> {
    const { hot, httpServer, hostname } = this.setup;
    const { project, sources } = held.engine;
    const layer = project.vite && sources.plugins && (await import('../vite/index.js'));
    this.current?.close();
    this.current =
      layer && project.vite && !this.#isClosed
        ? new layer.PluginServer(project.vite, {
            engine: () => held.engine,
            pages: hot,
            httpServer,
            allowsSocket: ({ headers }) =>
              allowsSocket(headers, hostname, project.settings.allowedHosts),
            restart: () => this.setup.restart(),
            renderPage: (url, html) => this.renderPage(url, html),
          })
        : undefined;
    if (hot) hot.plugins = this.current;
    await this.current?.ready;
  }
}
