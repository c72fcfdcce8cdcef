// `import()` of a module that this realm has been sent. As in a browser, it takes no request.
import type { Address, LazyLink } from '../protocol/index.js';
import { hotHooks } from './hooks.js';
import { mockResults } from './mock-exports.js';
import { addressesOf, entries, type Namespace, nativeNamespaces } from './registry.js';
import { hasRun, load } from './replace.js';

/** Whether all that it needs is here too. Packs, native modules and factories each take their time. */
function canRun(start: Address): boolean {
  const addresses = new Set([start]);
  for (const address of addresses) {
    if (typeof address === 'object') {
      if ('native' in address && !nativeNamespaces.has(address.native)) return false;
      continue;
    }
    if (hasRun(address)) continue;
    const entry = entries.get(address);
    if (!entry || hotHooks.isLost?.(address)) return false;
    if (entry.mock !== undefined && !mockResults.has(address)) return false;
    for (const next of addressesOf(entry)) addresses.add(next);
  }
  return true;
}

/** Undefined where the server must be asked. The namespace is wrapped, since it may export a `then`. */
export async function tryImportArrived({
  addresses,
  interop,
}: LazyLink): Promise<{ namespace: Namespace } | undefined> {
  // The modules that are running finish first.
  await Promise.resolve();
  const address = addresses.find(canRun);
  if (typeof address === 'string') return load(address, interop);
  const namespace = address && 'native' in address && nativeNamespaces.get(address.native);
  return namespace ? { namespace } : undefined;
}
