// A page's own import map, resolved as the HTML standard does, with URLs kept relative to the origin.
import { isRelative, isUrl } from '../resolve/index.js';

export type SpecifierMap = Record<string, string | null>;

export interface ImportMap {
  imports?: SpecifierMap;
  scopes?: Record<string, SpecifierMap>;
  integrity?: Record<string, string>;
}

const ORIGIN = 'http://barewire.invalid';

const isUrlLike = (specifier: string): boolean =>
  specifier.startsWith('/') || isRelative(specifier) || isUrl(specifier);

/** `url` against `base`. On the server's own origin, both the base and the result start with a slash. */
export function tryJoinUrl(url: string, base: string): string | undefined {
  if (url.startsWith('//')) return url;
  const href = URL.parse(url, base.startsWith('/') ? ORIGIN + base : base)?.href;
  return href?.startsWith(`${ORIGIN}/`) ? href.slice(ORIGIN.length) : href;
}

/** `map` with its relative URLs resolved against the page's. */
export function normalizeImportMap(
  { imports = {}, scopes = {}, integrity }: ImportMap,
  base: string,
): ImportMap {
  const tryUrl = (text: string): string | undefined =>
    isUrlLike(text) ? tryJoinUrl(text, base) : undefined;
  const normalize = (map: SpecifierMap): SpecifierMap =>
    Object.fromEntries(
      Object.entries(map).map(([key, target]) => [
        tryUrl(key) ?? key,
        typeof target === 'string' ? (tryUrl(target) ?? null) : null,
      ]),
    );
  return {
    imports: normalize(imports),
    integrity:
      integrity &&
      Object.fromEntries(
        Object.entries(integrity).map(([key, metadata]) => [tryUrl(key) ?? key, String(metadata)]),
      ),
    scopes: Object.fromEntries(
      Object.entries(scopes).map(([scope, map]) => [
        tryJoinUrl(scope, base) ?? scope,
        normalize(map),
      ]),
    ),
  };
}

/** The keys that cover `name`, most specific first. */
const covering = (map: object, name: string): string[] =>
  Object.keys(map)
    .filter(key => key === name || (key.endsWith('/') && name.startsWith(key)))
    .sort((a, b) => b.length - a.length);

/** The URL that a normalised map gives, null where it blocks the specifier, or undefined. */
export function tryMapSpecifier(
  { imports = {}, scopes = {} }: ImportMap,
  specifier: string,
  importerUrl: string,
): string | null | undefined {
  const name = (isUrlLike(specifier) ? tryJoinUrl(specifier, importerUrl) : undefined) ?? specifier;
  for (const map of [...covering(scopes, importerUrl).map(scope => scopes[scope] ?? {}), imports]) {
    const [key] = covering(map, name);
    if (key === undefined) continue;
    const target = map[key];
    return typeof target === 'string' ? target + name.slice(key.length) : null;
  }
  return undefined;
}

/** The folders of the server that are keys of a normalised map, shortest first. */
export const mappedFolders = ({ imports = {}, scopes = {} }: ImportMap): string[] =>
  [imports, ...Object.values(scopes)]
    .flatMap(map => Object.keys(map))
    .filter(key => key.startsWith('/') && key.endsWith('/'))
    .sort((a, b) => a.length - b.length);
