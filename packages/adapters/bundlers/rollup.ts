import type { Plugin } from 'rollup';
import { Guest } from '../../bundle/index.js';
import type { Options } from '../../project/index.js';
import { rollupHooks } from './rollup-hooks.js';

/**
 * barewire's aliases, environments and `define` in Rollup. List it ahead of `@rollup/plugin-commonjs`.
 *
 * @param options Without them, the config file of the working folder is read.
 */
export function barewire(options?: Options): Plugin {
  let guest: Guest;
  let hasCommonJs = false;
  return {
    name: 'barewire',
    ...rollupHooks({
      guest: () => guest,
      hasCommonJs: () => hasCommonJs,
      empty: { code: 'export default {};', syntheticNamedExports: true },
      accepts: id => /\.[cm]?[jt]sx?$/.test(id),
    }),
    async options({ plugins }) {
      guest = await Guest.start(process.cwd(), options);
      hasCommonJs = [plugins]
        .flat(2)
        .some(plugin => plugin && 'name' in plugin && plugin.name === 'commonjs');
    },
  };
}
