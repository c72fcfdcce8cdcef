// The parts of a page's import map.
import path from 'node:path';
import { urlFor } from '../emit/index.js';
import { type ImportMap, type SpecifierMap, tryFailure, type Variant } from '../graph/index.js';
import { unreadSource } from '../load/index.js';
import { isPath, isPatternKey, isUrl, nameOfKey } from '../resolve/index.js';

/**
 * The aliases of an environment as an import map. Served modules have them applied already; the map
 * brings them to code that never passed through the server, such as the console.
 */
export async function aliasMap(
  variant: Variant,
): Promise<Required<Pick<ImportMap, 'imports' | 'scopes'>>> {
  const { project, environment, targets, urls } = variant;
  const entriesFor = async (
    aliases: Record<string, string | false>,
    folder: string,
  ): Promise<SpecifierMap> => {
    const importer = path.join(folder, 'index.html');
    const tryUrl = (
      key: string,
      target: string | false,
    ): string | undefined | Promise<string | undefined> => {
      if (key.endsWith('/')) {
        if (target === false || !(isUrl(target) || isPath(target))) return undefined;
        return (
          isUrl(target)
            ? target
            : urls.canonical(targets.resolver.files.fromRoot(target) + path.sep)
        ).replace(/\/*$/, '/');
      }
      return tryAliasUrl(variant, key, importer);
    };
    const entries: [string, string][] = [];
    for (const [key, target] of Object.entries(aliases)) {
      const url =
        isPath(key) || isPatternKey(key) ? undefined : await tryUrl(nameOfKey(key), target);
      if (url !== undefined) entries.push([nameOfKey(key), url]);
    }
    return Object.fromEntries(entries);
  };
  const scopes: [string, SpecifierMap][] = [];
  for (const [scope, aliases] of Object.entries(environment.scopes)) {
    const installed = targets.resolver.files
      .moduleFolders(project.root)
      .map(modules => path.join(modules, scope));
    const folder = (isPath(scope) ? [targets.resolver.files.fromRoot(scope)] : installed).find(
      other => project.disk.kind(other) === 'folder',
    );
    if (folder === undefined) continue;
    const real = project.disk.realFolder(folder);
    scopes.push([
      urls.canonical(real + path.sep).replace(/\/*$/, '/'),
      await entriesFor(aliases, real),
    ]);
  }
  const ofVite = (project.vite?.aliases ?? []).flatMap(({ find, replacement }) =>
    typeof find === 'string' && !find.endsWith('/') ? [[find, replacement] as const] : [],
  );
  return {
    imports: await entriesFor(
      { ...Object.fromEntries(ofVite), ...environment.alias },
      project.root,
    ),
    scopes: Object.fromEntries(scopes),
  };
}

async function tryAliasUrl(
  variant: Variant,
  specifier: string,
  importer: string,
): Promise<string | undefined> {
  const target = variant.project.aliasUses.uncounted(() =>
    variant.targets.resolve(specifier, importer),
  );
  const mention = { specifier, importer: unreadSource(importer), offset: undefined };
  const edge = await variant.modules.loaded({ ...mention, target });
  if (tryFailure(variant, edge, 'import')) return undefined;
  // At its own URL an ES module has all its names, for static imports too.
  const module = variant.exports.tryModule(target);
  return module
    ? variant.urls.module(module.id)
    : (await urlFor(variant, edge, { names: [], form: 'dynamic' })).url;
}

/** Later maps win. */
export function mergeImportMaps(maps: ImportMap[]): ImportMap {
  const scopes = new Map<string, SpecifierMap>();
  for (const [scope, entries] of maps.flatMap(map => Object.entries(map.scopes ?? {})))
    scopes.set(scope, { ...scopes.get(scope), ...entries });
  const integrity = maps.flatMap(map => Object.entries(map.integrity ?? {}));
  return {
    ...(integrity.length > 0 && { integrity: Object.fromEntries(integrity) }),
    ...(scopes.size > 0 && { scopes: Object.fromEntries(scopes) }),
    imports: Object.fromEntries(maps.flatMap(map => Object.entries(map.imports ?? {}))),
  };
}
