import type { Plugin, ResolvedIdMap } from 'rollup';
import { type Guest, pathOfId } from '../../bundle/index.js';
import type { Options } from '../../project/index.js';
import { rollupHooks } from './rollup-hooks.js';

/** Whether an import of a cached module leads to another file than it did. */
function resolvesAnew(guest: Guest, importer: string, resolved: ResolvedIdMap): boolean {
  return Object.entries(resolved).some(([specifier, { id, external }]) => {
    const target = external ? undefined : guest.resolve(specifier, importer, 'import');
    // The CommonJS plugin wraps an id.
    return target?.kind === 'file' ? pathOfId(id) !== target.path : target?.kind === 'miss';
  });
}

/**
 * barewire's aliases, environments and `define` in Rollup. List it ahead of `@rollup/plugin-commonjs`.
 *
 * @param options Without them, the config file of the working folder is read.
 */
export function barewire(options?: Options): Plugin {
  let hasCommonJs = false;
  const { guest, hooks, withLastPlugin } = rollupHooks({
    options: () => options,
    root: () => process.cwd(),
    settings: () => ({}),
    handed: () => ({}),
    hasCommonJs: () => hasCommonJs,
    empty: { code: 'export default {};', syntheticNamedExports: true },
    accepts: id => /\.[cm]?[jt]sx?$/i.test(id),
  });
  // Rollup's cache keeps a module's code and where its imports led, for as long as its file is the same.
  const marksVersion: Plugin = {
    name: 'barewire:cache',
    transform: () => ({ meta: { barewire: guest().version } }),
  };
  return {
    name: 'barewire',
    ...hooks,
    options(input) {
      hasCommonJs = [input.plugins]
        .flat(2)
        .some(plugin => plugin && 'name' in plugin && plugin.name === 'commonjs');
      return withLastPlugin({ ...input, plugins: [input.plugins, marksVersion].flat() });
    },
    shouldTransformCachedModule: {
      order: 'pre',
      handler({ id, meta, resolvedSources }) {
        const isStale =
          meta.barewire !== guest().version || resolvesAnew(guest(), id, resolvedSources);
        for (const file of Object.values(guest().inputs.take()).flat())
          this.addWatchFile(file as string);
        return isStale || null;
      },
    },
  };
}
