// In development the `plugins` option gets JSON, sheets and assets as text, and may make modules of
// them, as Rollup's plugins expect. Vite's build would take those files first, so here it waits its turn.
import path from 'node:path';
import type { Plugin } from 'vite';
import { guessType, isMedia, tryTypeOfName } from '../../load/index.js';
import { type Project, tryHandler, withHandler } from '../../project/index.js';
import { literal } from '../../syntax/index.js';

/** Vite has no use for the text of these, or reads it by itself. */
const NO_TEXT = /\.(?:html?|[cm]?[jt]sx?)$/i;

const typeOf = (id: string): string | undefined =>
  /[?\0]/.test(id) ? undefined : tryTypeOfName(id);

const isMadeModule = (code: string, id: string): boolean =>
  ['css', 'json'].includes(typeOf(id) ?? '') && guessType(typeOf(id) ?? '', code) === 'js';

/** One of Vite's plugins, which leaves a file alone once another has made a module of it. */
function yielding(plugin: Plugin): Plugin {
  const handler = tryHandler(plugin.transform);
  if (!handler || plugin.name.startsWith('builtin:')) return plugin;
  const transform = withHandler(plugin.transform, function (code, id, ...rest) {
    return isMadeModule(code as string, id as string)
      ? null
      : handler.call(this, code, id, ...rest);
  });
  return { ...plugin, transform } as Plugin;
}

/** @param plugins All of Vite's, in order. */
export function inOrderOfDevelopment(plugins: Plugin[], project: () => Project): Plugin[] {
  /** The assets that plugins have been given, each with its text. */
  const texts = new Map<string, string>();
  const reader: Plugin = {
    name: 'barewire:text',
    load(id) {
      const { disk } = project();
      const isText =
        path.extname(id) !== '' && !NO_TEXT.test(id) && (!isMedia(id) || /\.svg$/i.test(id));
      if (!isText || /[?\0]/.test(id) || typeOf(id) || disk.kind(id) !== 'file' || disk.isLarge(id))
        return null;
      this.addWatchFile(id);
      texts.set(id, disk.bytes(id).toString());
      return { code: texts.get(id) as string, moduleType: 'js' };
    },
  };
  const finisher: Plugin = {
    name: 'barewire:modules',
    transform(code, id) {
      if (isMadeModule(code, id)) return { code, map: null, moduleType: 'js' };
      const isAsset =
        texts.has(id) && (texts.get(id) === code || guessType('asset', code) !== 'js');
      return isAsset
        ? { code: `export{default}from${literal(`${id}?url`)};`, map: { mappings: '' } }
        : null;
    },
  };
  const isJson = ({ name }: Plugin): boolean => /^(?:vite:json|builtin:vite-json)$/.test(name);
  return plugins.flatMap(plugin => {
    if (isJson(plugin)) return [];
    if (plugin.name === 'vite:asset') return [reader, plugin];
    if (plugin.name === 'vite:css') return yielding(plugin);
    return plugin.name === 'vite:css-post'
      ? [finisher, ...[...plugins.filter(isJson), plugin].map(yielding)]
      : plugin;
  });
}
