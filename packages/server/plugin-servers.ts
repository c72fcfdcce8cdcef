// Keeps a running server joined to Vite's, which each run of the config replaces. A project with no plugins has none.
import type { Server } from 'node:net';
import type { Engine } from '../graph/index.js';
import type { PluginServer } from '../vite/index.js';
import { allowsSocket } from './hosts.js';
import type { HotUpdates } from './hot/updates.js';

export interface PluginServersSetup {
  engine(): Engine;
  restart(): Promise<void>;
  watches: boolean;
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
    if (this.#held && this.#held.engine.project.vite === engine.project.vite) {
      this.#held.engine = engine;
      return this.#ready;
    }
    const held = (this.#held = { engine });
    return (this.#ready = this.#ready.then(() => this.#replace(held)));
  }

  async close(): Promise<void> {
    const { current } = this;
    this.#isClosed = true;
    this.current = undefined;
    await current?.close();
  }

  async #replace(held: { engine: Engine }): Promise<void> {
    const { hot, httpServer, hostname, watches } = this.setup;
    const { project } = held.engine;
    // The `plugins` option gives both servers the same objects, so the old one ends first.
    await this.current?.close();
    const next = project.vite?.container as PluginServer | undefined;
    if (this.#isClosed) return next?.close();
    this.current = next;
    if (hot) hot.plugins = next;
    await next?.attach({
      engine: () => held.engine.again(),
      ...{ pages: hot, httpServer, watches },
      allowsSocket: ({ headers }) => allowsSocket(headers, hostname, project.settings.allowedHosts),
      restart: () => this.setup.restart(),
      renderPage: (url, html) => this.renderPage(url, html),
    });
  }
}
