// A page's own import map, parsed and resolved as the HTML standard says.

export type SpecifierMap = Record<string, string | null>;

export interface ImportMap {
  imports?: SpecifierMap;
  scopes?: Record<string, SpecifierMap>;
  integrity?: Record<string, string>;
}

/** A map whose URLs are absolute. Null blocks a specifier. */
export interface NormalizedMap extends Required<ImportMap> {
  /** The origin of the page. */
  origin: string;
}

/** Stands for the server's origin, where no request tells it. */
export const UNKNOWN_ORIGIN = 'http://barewire.invalid';

const SPECIAL_SCHEME = /^(?:ftp|file|https?|wss?):/;

const withoutOrigin = (url: string, origin: string): string =>
  url.startsWith(`${origin}/`) && !url.startsWith(`${origin}//`) ? url.slice(origin.length) : url;

/** `url` against `base`. On the server's own origin, both the base and the result start with a slash. */
export function tryJoinUrl(url: string, base: string, origin = UNKNOWN_ORIGIN): string | undefined {
  if (url.startsWith('//') && origin === UNKNOWN_ORIGIN) return url;
  const href = URL.parse(url, base.startsWith('/') ? origin + base : base)?.href;
  return href && withoutOrigin(href, origin);
}

/** "Resolve a URL-like module specifier" */
const tryUrlLike = (specifier: string, base: string): string | undefined =>
  URL.parse(specifier, /^\.{0,2}\//.test(specifier) ? base : undefined)?.href;

/** "Sort and normalize a module specifier map" */
function normalizeSpecifiers(map: SpecifierMap, base: string): SpecifierMap {
  const entries = Object.entries(map).flatMap(([key, value]) => {
    const address = typeof value === 'string' ? tryUrlLike(value, base) : undefined;
    const isValid = address !== undefined && (!key.endsWith('/') || address.endsWith('/'));
    return key === '' ? [] : [[tryUrlLike(key, base) ?? key, isValid ? address : null] as const];
  });
  return Object.fromEntries(entries);
}

/** A page's maps as one. Where two have the same key, the first counts. */
export function normalizeImportMaps(
  maps: ImportMap[],
  baseUrl: string,
  origin: string,
): NormalizedMap {
  const base = baseUrl.startsWith('/') ? origin + baseUrl : baseUrl;
  const merged: NormalizedMap = { origin, imports: {}, scopes: {}, integrity: {} };
  for (const { imports = {}, scopes = {}, integrity = {} } of maps) {
    merged.imports = { ...normalizeSpecifiers(imports, base), ...merged.imports };
    const own = new Map(
      Object.entries(scopes).map(([scope, map]) => [URL.parse(scope, base)?.href, map]),
    );
    for (const [scope, map] of own)
      if (scope !== undefined)
        merged.scopes[scope] = { ...normalizeSpecifiers(map, base), ...merged.scopes[scope] };
    for (const [key, metadata] of Object.entries(integrity)) {
      const url = tryUrlLike(key, base);
      if (url !== undefined && typeof metadata === 'string') merged.integrity[url] ??= metadata;
    }
  }
  return merged;
}

/** The keys that cover `name`, most specific first. */
const covering = (map: object, name: string, allowsPrefix = true): string[] =>
  Object.keys(map)
    .filter(key => key === name || (allowsPrefix && key.endsWith('/') && name.startsWith(key)))
    .sort((a, b) => b.length - a.length);

/** "Resolve a module specifier": the URL that the map gives, null where it blocks the specifier, or undefined. */
export function tryMapSpecifier(
  { imports, scopes, origin }: NormalizedMap,
  specifier: string,
  importerUrl: string,
): string | null | undefined {
  const base = origin + importerUrl;
  const asUrl = tryUrlLike(specifier, base);
  const name = asUrl ?? specifier;
  for (const map of [...covering(scopes, base).map(scope => scopes[scope] ?? {}), imports]) {
    const [key] = covering(map, name, asUrl === undefined || SPECIAL_SCHEME.test(asUrl));
    if (key === undefined) continue;
    const address = map[key];
    if (typeof address !== 'string') return null;
    const url = key === name ? address : URL.parse(name.slice(key.length), address)?.href;
    // What follows a prefix may not climb out of it.
    return url?.startsWith(address) ? withoutOrigin(url, origin) : null;
  }
  return undefined;
}

/** The folders of the server that are keys of a map, shortest first. */
export const mappedFolders = ({ imports, scopes, origin }: NormalizedMap): string[] =>
  [imports, ...Object.values(scopes)]
    .flatMap(map => Object.keys(map).map(key => withoutOrigin(key, origin)))
    .filter(key => key.startsWith('/') && key.endsWith('/'))
    .sort((a, b) => a.length - b.length);
