// Where the literal `import()` calls of a module lead, so that a realm which has the target need not ask.
import type { Task } from '../disk/index.js';
import { type Edge, idOf, type Module, tryIdOf, type Variant } from '../graph/index.js';
import { type Address, importKey, type LazyLink } from '../protocol/index.js';
import { type ImportCall, literal } from '../syntax/index.js';

/** A module with more is a table of icons, languages or the like, of which a page loads few. */
const MAX_RESOLVED_CALLS = 100;

/** Reads no file: whether the target is in the registry shows in the browser. */
function tryLazyLink(variant: Variant, edge: Edge): LazyLink | undefined {
  const { target, type, importer } = edge;
  if (target.kind !== 'file') return undefined;
  const url = variant.urls.canonical(idOf(target));
  const main = target.dual?.require;
  let addresses: Address[] = main === undefined ? [url] : [variant.urls.canonical(main), url];
  if (type !== undefined) addresses = [{ native: importKey(url, type) }];
  return { addresses, interop: variant.interopOf(importer.file) };
}

export async function lazyLinksOf(
  variant: Variant,
  { source }: Module,
  task: Task,
): Promise<[string, LazyLink][]> {
  const { importCalls, requests } = source.syntax;
  const calls = importCalls.filter(({ specifier }) => specifier !== undefined);
  const imported = new Set(requests.map(({ specifier }) => specifier));
  const isCheap = ({ specifier = '' }: ImportCall): boolean => {
    if (imported.has(specifier)) return true;
    if (calls.length > MAX_RESOLVED_CALLS) return false;
    // To follow a miss, a query or WebAssembly, the loaders must run.
    const target = variant.targets.resolve(specifier, source.file);
    if (target.kind !== 'file' || /\.wasm$/i.test(target.path)) return false;
    return !target.suffix || target.mock !== undefined;
  };
  const links: [string, LazyLink][] = [];
  for (const call of task.track(() => calls.filter(isCheap))) {
    const { specifier = '', type } = call;
    // An edge would have its target loaded, which only an implied query needs.
    const edge =
      call.phase === undefined && type === undefined && !/\.wasm$/i.test(specifier)
        ? {
            specifier,
            importer: source,
            offset: undefined,
            target: await variant.importTargets.resolve(specifier, source, task),
          }
        : await variant.modules.lazyImport(source, call, task);
    const link = task.track(() => tryLazyLink(variant, edge));
    if (link) links.push([importKey(specifier, type), link]);
  }
  return links;
}

/** An `import()` as a native module makes it. Undefined where the browser loads the target by itself. */
export function tryLazyImportCode(variant: Variant, edge: Edge, url: string): string | undefined {
  const { sources, urls } = variant;
  const id = tryIdOf(edge);
  const target = id === undefined ? undefined : sources.get(id);
  if (!target || target.failure || variant.isNative(target)) return undefined;
  const values = [urls.canonical(edge.importer.id), tryLazyLink(variant, edge), url];
  return `import(${literal(urls.runtime)}).then(r=>r.importAt(${values.map(literal).join()}))`;
}
