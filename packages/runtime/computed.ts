// `import()`, and specifiers that are known only at run time, are resolved by asking the server.
import {
  type ImportAnswer,
  importKey,
  type ImportOptions,
  type LazyLink,
  type Referrer,
} from '../protocol/index.js';
import { fail } from './failures.js';
import { hotHooks } from './hooks.js';
import { absoluteUrl, ORIGIN } from './origin.js';
import { arrivedPacks, entries } from './registry.js';

const BASE_URL = import.meta.url;
// A page may put a fake in its place later.
const { XMLHttpRequest } = globalThis;
/** Servers refuse very long URLs. A pack that goes unnamed is at worst sent again. */
const MAX_NAMED_PACKS = 300;

const routeUrl = (route: string): string => BASE_URL.replace(/runtime[^/]*\/[^/]*$/, route);

function questionUrl(route: string, specifier: string, { from, variant }: Referrer): string {
  const encode = encodeURIComponent;
  return `${routeUrl(route)}?specifier=${encode(specifier)}&from=${encode(from)}&barewire=${encode(variant)}`;
}

/** Blocks, because `require` and `import.meta.resolve` are synchronous. */
export function askNow<T>(
  route: 'import' | 'require' | 'syntax',
  specifier: string,
  referrer: Referrer,
): T {
  const request = new XMLHttpRequest();
  request.open('GET', questionUrl(`${route}.json`, specifier, referrer), false);
  request.send();
  if (request.status !== 200) throw new Error(request.responseText);
  return JSON.parse(request.responseText) as T;
}

/** The server knows its own files by path. */
const withoutOrigin = (specifier: string): string =>
  specifier.startsWith(`${ORIGIN}/`) ? specifier.slice(ORIGIN.length) : specifier;

/** For each question, the URL under which it was first asked, and which the browser remembers. */
const asked = new Map<string, string>();

export const arrivals: {
  tryImport?: (link: LazyLink) => Promise<{ namespace: unknown } | undefined>;
} = {};

/** @param urlOf Gives a module that brings what this realm lacks, and resolves to the namespace. */
async function importWith(
  importer: string,
  link: LazyLink | undefined,
  urlOf: () => string,
): Promise<unknown> {
  const arrived = link && (await arrivals.tryImport?.(link));
  const loading = arrived ? undefined : import(urlOf()).finally(() => hotHooks.importCount--);
  if (loading) hotHooks.importCount++;
  const namespace: unknown = arrived ? arrived.namespace : await loading;
  return hotHooks.imported?.(importer, namespace) ?? namespace;
}

/** A literal `import()` in a native module, for which the server has written the URL. */
export const importAt = (importer: string, link: LazyLink, url: string): Promise<unknown> =>
  importWith(importer, link, () => url);

export async function importFrom(
  referrer: Referrer,
  value: unknown,
  options?: ImportOptions,
): Promise<unknown> {
  const specifier = withoutOrigin(String(value));
  if (/^(?:data|blob):/.test(specifier)) return import(specifier, options);
  const type = options?.with?.type;
  const importer = entries.get(referrer.from);
  const key = importKey(specifier, type);
  const link = importer && (importer.lazyLinksByKey ??= new Map(importer.lazyLinks)).get(key);
  return importWith(referrer.from, link, () => {
    let question = questionUrl('import.js', specifier, referrer);
    if (type !== undefined) question += `&type=${encodeURIComponent(type)}`;
    // After an update of the importer, the same specifier may lead to another file.
    if (hotHooks.imported && importer) question += `&version=${importer.version}`;
    const url =
      asked.get(question) ?? `${question}&have=${arrivedPacks.slice(0, MAX_NAMED_PACKS).join('.')}`;
    asked.set(question, url);
    return url;
  });
}

export function resolveFrom(referrer: Referrer, value: unknown): string {
  const specifier = withoutOrigin(String(value));
  const { file, module, failure } = askNow<ImportAnswer>('import', specifier, referrer);
  if (failure && file === undefined) fail(failure);
  return absoluteUrl(file ?? module);
}
