// `import()`, and specifiers that are known only at run time, are resolved by asking the server.
import type { ImportAnswer, ImportOptions, Referrer } from '../protocol/index.js';
import { fail } from './failures.js';
import { hotHooks } from './hooks.js';
import { absoluteUrl, ORIGIN } from './origin.js';
import { arrivedPacks } from './registry.js';

const BASE_URL = import.meta.url;
/** Servers refuse very long URLs. A pack that goes unnamed is at worst sent again. */
const MAX_NAMED_PACKS = 300;

const routeUrl = (route: string): string => BASE_URL.replace(/runtime[^/]*\/[^/]*$/, route);

function questionUrl(route: string, specifier: string, { from, variant }: Referrer): string {
  const encode = encodeURIComponent;
  return `${routeUrl(route)}?specifier=${encode(specifier)}&from=${encode(from)}&barewire=${encode(variant)}`;
}

/** Blocks, because `require` and `import.meta.resolve` are synchronous. */
export function askNow<T>(route: 'import' | 'require', specifier: string, referrer: Referrer): T {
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

/** The answer is a module that brings what this realm lacks, and resolves to the namespace. */
export async function importFrom(
  referrer: Referrer,
  value: unknown,
  options?: ImportOptions,
): Promise<unknown> {
  const specifier = withoutOrigin(String(value));
  if (/^(?:data|blob):/.test(specifier)) return import(specifier, options);
  const type = options?.with?.type;
  const question =
    questionUrl('import.js', specifier, referrer) +
    (type === undefined ? '' : `&type=${encodeURIComponent(type)}`);
  const url =
    asked.get(question) ?? `${question}&have=${arrivedPacks.slice(0, MAX_NAMED_PACKS).join('.')}`;
  asked.set(question, url);
  const namespace: unknown = await import(url);
  return hotHooks.imported?.(referrer.from, namespace) ?? namespace;
}

export function resolveFrom(referrer: Referrer, value: unknown): string {
  const specifier = withoutOrigin(String(value));
  const { file, module, failure } = askNow<ImportAnswer>('import', specifier, referrer);
  if (failure && file === undefined) fail(failure);
  return absoluteUrl(file ?? module);
}
