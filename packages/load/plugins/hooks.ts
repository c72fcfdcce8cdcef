// The hooks of a list of plugins, in the order in which they run.
import type { CompilerPlugin } from '../../project/index.js';
import { pluginFailure } from './failures.js';
import { compileFilter, type Filter } from './filters.js';

export interface Hook {
  plugin: CompilerPlugin;
  /** What messages call the plugin. */
  pluginName: string;
  handler: (this: object, ...args: unknown[]) => unknown;
  filter: Filter;
  /** Its `order`, or else its plugin's `enforce`, is `pre`. */
  isPre: boolean;
}

/** The hooks that work on modules. barewire's compilers run between the two kinds of transform. */
export type ModuleHooks = Record<'resolveId' | 'load' | 'preTransform' | 'transform', Hook[]>;

const RANKS: Record<string, number> = { pre: -1, post: 1 };

const rankOf = (order: unknown): number => (typeof order === 'string' && RANKS[order]) || 0;

/** Throws a {@link BarewireError} for a hook of the wrong shape. */
export function hooksOf(plugins: readonly CompilerPlugin[], name: string): Hook[] {
  const ranked = plugins.flatMap((plugin, at) => {
    const pluginName = typeof plugin.name === 'string' ? plugin.name : `at position ${at + 1}`;
    try {
      const { [name]: hook, enforce } = plugin as unknown as Record<string, unknown>;
      if (!hook) return [];
      const { handler, order, filter } = (
        typeof hook === 'function' ? { handler: hook } : hook
      ) as Record<string, unknown>;
      if (typeof handler !== 'function')
        throw new TypeError(`its "${name}" is neither a function nor an object with a "handler"`);
      // A hook's own order outweighs that of its plugin.
      const rank = 3 * rankOf(order) + rankOf(enforce);
      const isPre = rank < 0;
      return {
        hook: { plugin, pluginName, handler, filter: compileFilter(filter), isPre } as Hook,
        rank,
      };
    } catch (error) {
      throw pluginFailure(pluginName, error);
    }
  });
  return ranked.sort((a, b) => a.rank - b.rank).map(({ hook }) => hook);
}
