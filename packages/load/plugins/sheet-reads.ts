// A plugin that compiles a sheet reads its imports by itself, and names them to `this.addWatchFile`.
import { quote } from '../../disk/index.js';
import { PluginReads } from '../styles/postcss-reads.js';
import type { Hook } from './hooks.js';
import type { Site } from './site.js';

/** Throws if what the hook made of a sheet, or its error, may hold a file that the access check refuses. */
export function checkSheetReads({ pluginName }: Hook, site: Site, hasFailed: boolean): void {
  const { file, code, watched = [] } = site;
  if (file === undefined || code === undefined || watched.length === 0) return;
  const messages = watched.map(each => ({
    type: each.includes('*') ? 'dir-dependency' : 'dependency',
    file: each,
  }));
  new PluginReads(site, file, code, `The plugin ${quote(pluginName)}`).check(messages, hasFailed);
}
