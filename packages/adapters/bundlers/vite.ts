import type { Plugin } from 'vite';
import { Guest, JAVASCRIPT_FILE } from '../../bundle/index.js';
import type { Options } from '../../project/index.js';
import { rollupHooks } from './rollup-hooks.js';

/**
 * barewire's aliases, environments and `define` in `vite build`.
 *
 * @param options Without them, the config file of Vite's root is read.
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
    apply: 'build',
    enforce: 'pre',
    async config({ root = process.cwd(), define }) {
      guest = await Guest.start(root, options);
      return { define: { ...guest.defines, ...define } };
    },
    // Vite runs no `config` hook for the next build of its watch mode.
    watchChange: () => guest.refresh(),
  };
}
