// The import maps that a page has of its own.
import path from 'node:path';
import { isObject } from '../disk/index.js';
import type { Engine, ImportMap, NormalizedMap } from '../graph/index.js';

/** Undefined where the browser would reject the text. */
export function tryParseImportMap(text: string): ImportMap | undefined {
  try {
    const map: unknown = JSON.parse(text);
    if (!isObject(map)) return undefined;
    const { imports = {}, scopes = {}, integrity = {} } = map;
    return isObject(scopes) && [imports, integrity, ...Object.values(scopes)].every(isObject)
      ? map
      : undefined;
  } catch {
    return undefined;
  }
}

/** Modules are known by their real paths, so a scope that names a link covers its target too. */
export function withRealScopes(
  { project, paths }: Engine,
  map: NormalizedMap,
  base: string,
): NormalizedMap {
  const prefix = map.origin + base;
  const real = Object.entries(map.scopes).flatMap(([scope, imports]) => {
    const spelled = scope.startsWith(`${prefix}/`)
      ? paths.tryToFile(scope.slice(prefix.length))
      : undefined;
    if (spelled === undefined) return [];
    const target = scope.endsWith('/')
      ? project.disk.realFolder(path.resolve(spelled)) + path.sep
      : project.disk.tryFile(spelled);
    return target === undefined ? [] : [[prefix + paths.toUrlPath(target), imports] as const];
  });
  return { ...map, scopes: { ...Object.fromEntries(real), ...map.scopes } };
}

/**
 * The keys that a page's classic scripts may put in a map of their own, if any makes one.
 * Only the browser will know that map, so it is left to resolve these names.
 */
export function tryScriptedKeys(scripts: string[]): string[] | undefined {
  const makers = scripts.filter(code => /["'`]importmap["'`]|type=\\?["']?importmap/.test(code));
  if (makers.length === 0) return undefined;
  const keys = makers
    .join('\n')
    .matchAll(/[{,]\s*["']?([\w@#$][^\s"':,{}()]*)["']?\s*:\s*["'`][./h]/g);
  return [...new Set([...keys].map(([, key = '']) => key))];
}
