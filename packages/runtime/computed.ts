// Specifiers that are known only at run time are resolved by asking the server.
import type { ImportAnswer, Referrer } from '../protocol/index.js';
import { fail } from './failures.js';

function questionUrl(
  route: string,
  specifier: string,
  { from, variant }: Referrer,
  more = {},
): URL {
  const query = new URLSearchParams({ specifier, from, barewire: variant, ...more });
  return new URL(`../${route}.json?${query}`, import.meta.url);
}

/** Blocks, because `require` and `import.meta.resolve` are synchronous. */
export function askNow<T>(route: 'import' | 'require', specifier: string, referrer: Referrer): T {
  const request = new XMLHttpRequest();
  request.open('GET', questionUrl(route, specifier, referrer), false);
  request.send();
  if (request.status !== 200) throw new Error(request.responseText);
  return JSON.parse(request.responseText) as T;
}

/** The server knows its own files by path. */
function withoutOrigin(specifier: string): string {
  const { origin } = new URL(import.meta.url);
  return specifier.startsWith(`${origin}/`) ? specifier.slice(origin.length) : specifier;
}

export async function importComputed(
  referrer: Referrer,
  value: unknown,
  options?: ImportCallOptions,
): Promise<unknown> {
  const specifier = withoutOrigin(String(value));
  if (/^(?:data|blob|https?):/.test(specifier)) return import(specifier, options);
  const type = options?.with?.type;
  const response = await fetch(questionUrl('import', specifier, referrer, type ? { type } : {}));
  if (!response.ok) throw new Error(await response.text());
  const { module, failure } = (await response.json()) as ImportAnswer;
  return import(module, failure ? undefined : options);
}

export function resolveComputed(referrer: Referrer, value: unknown): string {
  const { file, module, failure } = askNow<ImportAnswer>(
    'import',
    withoutOrigin(String(value)),
    referrer,
  );
  if (failure && file === undefined) fail(failure);
  return new URL(file ?? module, import.meta.url).href;
}
