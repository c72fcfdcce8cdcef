// Which plugins of a list take part, and in which order.
import { isObject } from '../disk/index.js';
import type { CompilerPlugin, ViteCommand, ViteConfig } from '../project/index.js';

/** A plugin as Vite knows it. */
export interface VitePlugin extends CompilerPlugin {
  enforce?: unknown;
  apply?: unknown;
  applyToEnvironment?: unknown;
  [hook: string]: unknown;
}

/** The second argument of `apply` and of the `config` hook. */
export interface ConfigEnv {
  command: ViteCommand;
  mode: string;
  isSsrBuild: boolean;
  isPreview: boolean;
}

export type Handler = (this: unknown, ...args: unknown[]) => unknown;

/** A list may hold lists, promises and gaps. */
export async function flatPlugins(list: unknown): Promise<VitePlugin[]> {
  const item: unknown = await list;
  if (Array.isArray(item)) return (await Promise.all(item.map(flatPlugins))).flat();
  return isObject(item) ? [item as VitePlugin] : [];
}

export function appliesTo(plugin: VitePlugin, config: object, env: ConfigEnv): boolean {
  const { apply } = plugin;
  if (typeof apply !== 'function') return !apply || apply === env.command;
  return Boolean((apply as Handler).call(plugin, { ...config, mode: env.mode }, env));
}

const rankOfOrder = (order: unknown): number => (order === 'pre' ? -1 : order === 'post' ? 1 : 0);

export const sortedByEnforce = (plugins: VitePlugin[]): VitePlugin[] =>
  plugins.toSorted((a, b) => rankOfOrder(a.enforce) - rankOfOrder(b.enforce));

/** A hook is a function, or an object with one. */
export function tryHandler(hook: unknown): Handler | undefined {
  const handler = isObject(hook) ? hook.handler : hook;
  return typeof handler === 'function' ? (handler as Handler) : undefined;
}

/** The plugins that have this hook, by its `order`. */
export function pluginsWith(plugins: VitePlugin[], name: string): VitePlugin[] {
  const rank = ({ [name]: hook }: VitePlugin): number =>
    rankOfOrder(isObject(hook) ? hook.order : undefined);
  return plugins.filter(plugin => tryHandler(plugin[name])).sort((a, b) => rank(a) - rank(b));
}

/** Each plugin may decline to run for the browser, or name others that run in its place. */
export async function forBrowser(plugins: VitePlugin[], top: ViteConfig): Promise<VitePlugin[]> {
  const { client } = (top.environments ?? {}) as { client?: object };
  const environment = {
    name: 'client',
    config: { ...top, ...client, consumer: 'client' },
    logger: top.logger,
    getTopLevelConfig: () => top,
  };
  const chosen: VitePlugin[] = [];
  for (const plugin of plugins) {
    const ask = tryHandler(plugin.applyToEnvironment);
    const answer = ask ? await ask.call(plugin, environment) : true;
    chosen.push(...(answer === true ? [plugin] : await flatPlugins(answer)));
  }
  return chosen;
}
