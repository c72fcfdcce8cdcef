// A component that nothing compiles must not pass for an asset.
import path from 'node:path';
import { BarewireError, quote } from '../disk/index.js';
import type { Project } from '../project/index.js';
import { splitBare } from '../resolve/index.js';
import { isScript, type Loader } from './loader.js';

const PLUGINS: Record<string, string> = {
  '.vue': '@vitejs/plugin-vue',
  '.svelte': '@sveltejs/vite-plugin-svelte',
  '.mdx': '@mdx-js/rollup',
  '.riot': 'rollup-plugin-riot',
  '.marko': '@marko/rollup',
  '.styl': 'rollup-plugin-styles',
  '.stylus': 'rollup-plugin-styles',
  '.coffee': 'rollup-plugin-coffee-script',
};

/** A script, or a component that a plugin makes one of. */
export const isCode = (project: Project, file: string): boolean =>
  isScript(project, file) || (Object.hasOwn(PLUGINS, path.extname(file)) && !/\.styl/.test(file));

export const uncompiledLoader: Loader = {
  accepts: name => Object.hasOwn(PLUGINS, path.extname(name)),
  load({ project, name, input: loaded }) {
    const isAsWritten =
      loaded.kind === 'asset' ||
      (loaded.kind === 'script' && loaded.original === undefined && isScript(project, name));
    if (!isAsWritten) return loaded;
    const extension = path.extname(name);
    const plugin = PLUGINS[extension] ?? '';
    throw new BarewireError(
      `Nothing compiles ${extension} files.`,
      `Run "npm install --save-dev ${splitBare(plugin)[0]}", and add the plugin from ${quote(plugin)} to the "plugins" option.`,
    );
  },
};
