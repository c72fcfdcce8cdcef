import type { Plugin } from 'rolldown';
import { Guest, JAVASCRIPT_FILE } from '../../bundle/index.js';
import type { Options } from '../../project/index.js';
import { rollupHooks } from './rollup-hooks.js';

/**
 * barewire's aliases, environments and `define` in Rolldown.
 *
 * @param options Without them, the config file of Rolldown's `cwd` is read.
 */
export function barewire(options?: Options): Plugin {
  let guest: Guest;
  return {
    name: 'barewire',
    ...rollupHooks({
      guest: () => guest,
      hasCommonJs: () => true,
      accepts: id => JAVASCRIPT_FILE.test(id),
    }),
    async options(input) {
      guest = await Guest.start(input.cwd ?? process.cwd(), options);
      return {
        ...input,
        transform: { ...input.transform, define: { ...guest.defines, ...input.transform?.define } },
      };
    },
  };
}
