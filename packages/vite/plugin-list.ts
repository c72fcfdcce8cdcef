// The project's plugins, as barewire hands them to Vite.
import type { Plugin } from 'vite';
import { BarewireError, isObject, quote } from '../disk/index.js';

/** The plugins for these languages go by one name, behind the prefix of their bundler. */
const COMPILER =
  /^(?:vite:|vite-plugin-|rollup-plugin-|unplugin-)?(vue|vue-jsx|svelte|solid|marko|riot|@mdx-js\/rollup)$/;

/** A list may hold lists, promises and gaps. */
export async function flatPlugins(list: unknown): Promise<Plugin[]> {
  const item: unknown = await list;
  if (Array.isArray(item)) return (await Promise.all(item.map(flatPlugins))).flat();
  return isObject(item) ? [item as unknown as Plugin] : [];
}

/** The plugins of barewire's option. They resolve and load ahead of any built-in step, as Rollup's expect. */
export async function pluginsOfOption(list: unknown): Promise<Plugin[]> {
  return (await flatPlugins(list)).map((plugin, at) => {
    plugin.name ??= `at position ${at + 1}`;
    const early = (['resolveId', 'load'] as const).flatMap(name => {
      const hook = plugin.enforce === undefined ? plugin[name] : undefined;
      const whole = typeof hook === 'function' ? { handler: hook } : hook;
      return whole ? [[name, { order: 'pre', ...whole }] as const] : [];
    });
    return early.length > 0 ? { ...plugin, ...Object.fromEntries(early) } : plugin;
  });
}

/** Throws where both lists compile one language, since the second would get the output of the first. */
export function assertOneCompiler(ofVite: readonly Plugin[], ofOption: Plugin[]): void {
  const languageOf = ({ name }: Plugin): string | undefined => COMPILER.exec(name)?.[1];
  for (const plugin of ofOption.filter(languageOf)) {
    const twin = ofVite.find(each => languageOf(each) === languageOf(plugin));
    if (twin)
      throw new BarewireError(
        `its plugin ${quote(twin.name)} compiles the same files as ${quote(plugin.name)} in barewire's "plugins" option`,
        `Remove ${quote(plugin.name)} from barewire's "plugins" option.`,
      );
  }
}
