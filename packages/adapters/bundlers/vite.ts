import type { Plugin } from 'vite';
import type { Options } from '../../project/index.js';
import { createVitePlugin } from './vite-plugin.js';

/**
 * barewire's aliases, environments and `define` in `vite build`.
 *
 * @param options Without them, the config file of Vite's root is read.
 */
export function barewire(options?: Options): Plugin {
  return createVitePlugin(options);
}
