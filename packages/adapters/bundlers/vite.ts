import type { Plugin } from 'vite';
import type { Options } from '../../project/index.js';
import { createDevPlugins } from './vite-dev.js';
import { createVitePlugin } from './vite-plugin.js';

/**
 * barewire's aliases, environments and `define` in `vite build`, `vite dev` and Vitest.
 *
 * @param options Without them, the config file of Vite's root is read.
 */
export function barewire(options?: Options): Plugin[] {
  // barewire's own server takes the options from `api`.
  return [{ ...createVitePlugin(options), api: { options } }, ...createDevPlugins(options)];
}
