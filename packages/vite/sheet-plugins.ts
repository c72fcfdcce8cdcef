// Some plugins know a sheet only once all scripts are read. They then hand its text to Vite's own
// plugins for CSS, which they find in the config. Those do not run here, so a build takes their place.
import type { ViteConfig } from '../project/index.js';
import { literal } from '../syntax/index.js';
import type { VitePlugin } from './plugin-list.js';

/** @param onSheet Gets the id that plugins know, and the text. */
export function takeLateSheets(
  { plugins }: ViteConfig,
  onSheet: (pluginId: string, css: string) => void,
): void {
  for (const plugin of plugins as VitePlugin[]) {
    if (plugin.name === 'vite:css') plugin.transform = () => null;
    if (plugin.name !== 'vite:css-post') continue;
    plugin.transform = (css: string, id: string) => {
      if (/[?&]inline\b/.test(id)) return { code: `export default ${literal(css)};` };
      onSheet(id, css);
      return { code: '' };
    };
  }
}
