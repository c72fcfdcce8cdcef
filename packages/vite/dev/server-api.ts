// The members of Vite's `ViteDevServer` and `DevEnvironment`, made of barewire's parts.
import type { AddressInfo } from 'node:net';
import { createEnvironment, viteEnvironmentOf } from '../../load/index.js';
import type { ViteRun } from '../../project/index.js';
import type { HttpServerView } from './http-server.js';
import { lacking } from './lacks.js';
import type { GraphView, ModuleNode } from './module-graph.js';
import { resolveSpecifier, transformRequest } from './requests.js';
import { pluginsOf, type Surroundings } from './surroundings.js';
import type { PluginWatcher } from './watcher.js';

export interface ServerParts {
  vite: ViteRun;
  surroundings: Surroundings;
  graph: GraphView;
  watcher: PluginWatcher;
  httpServer: HttpServerView | null;
  /** The channel, for what names no plugin. */
  hot: object;
}

const ignore = (): void => undefined;
const resolved = (): Promise<void> => Promise.resolve();

/** What the server and its environment `client` both have. */
function sharedMembers({ surroundings, graph, hot }: ServerParts): object {
  return {
    hot,
    moduleGraph: graph,
    transformRequest: (url: string) => transformRequest(surroundings, url),
    warmupRequest: (url: string) => transformRequest(surroundings, url).then(ignore, ignore),
    reloadModule: (node: ModuleNode) => Promise.resolve(graph.renew(node, true)),
    waitForRequestsIdle: resolved,
    pluginContainer: {
      ...lacking('pluginContainer', ['transform', 'watchChange', 'close']),
      buildStart: resolved,
      resolveId: (specifier: string, importer?: string) =>
        resolveSpecifier(surroundings, specifier, importer),
      load: (id: string) => transformRequest(surroundings, id),
      getModuleInfo: (id: string) => pluginsOf(surroundings).tryInfo(id) ?? null,
    },
  };
}

/** Plugins invalidate their modules in every environment. This one never has any. */
function idleEnvironment({ vite }: ServerParts): object {
  return {
    ...createEnvironment(vite.config, 'ssr'),
    ...lacking('environments.ssr', ['transformRequest', 'fetchModule']),
    runner: lacking('environments.ssr.runner', ['import']),
    hot: { send: ignore, on: ignore, off: ignore },
    reloadModule: resolved,
    moduleGraph: {
      ...{ idToModuleMap: new Map(), urlToModuleMap: new Map(), fileToModulesMap: new Map() },
      ...{ getModuleById: ignore, getModulesByFile: ignore, getModuleByUrl: resolved },
      ...{ invalidateModule: ignore, invalidateAll: ignore, onFileChange: ignore },
    },
  };
}

function urlsOf({ httpServer, vite }: ServerParts): object | null {
  const { address, port } = (httpServer?.address() ?? {}) as Partial<AddressInfo>;
  if (address === undefined) return null;
  const host = ['::', '0.0.0.0'].includes(address)
    ? 'localhost'
    : address.includes(':')
      ? `[${address}]`
      : address;
  return { local: [`http://${host}:${port}${vite.config.base}`], network: [] };
}

/** All that is the same for every plugin. */
export function createServerApi(parts: ServerParts): object {
  const { vite, surroundings, watcher, httpServer } = parts;
  const shared = sharedMembers(parts);
  const client = Object.assign(viteEnvironmentOf(vite), shared);
  return {
    ...shared,
    config: vite.config,
    environments: { client, ssr: idleEnvironment(parts) },
    watcher,
    httpServer,
    get resolvedUrls() {
      return urlsOf(parts);
    },
    transformIndexHtml: (url: string, html: string, originalUrl = url) =>
      surroundings.renderPage(originalUrl, html),
    restart: () => surroundings.restart(),
    printUrls: ignore,
    bindCLIShortcuts: ignore,
  };
}
