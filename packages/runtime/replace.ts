// What hot updates, factories and `import()` need of the registry.
import type { Interop } from '../protocol/index.js';
import { commonJsCache, filenameOf } from './commonjs.js';
import { evaluate, hasFinished, link } from './evaluation.js';
import { Leaf } from './leaves.js';
import type { Exporter } from './namespaces.js';
import { ModuleRecord, requestedAt, requestedModules } from './records.js';
import type { Namespace } from './registry.js';

/** The next import runs the module anew. Those that have imported it keep what they have. */
export function forget(id: string): void {
  for (const key of [id, `node ${id}`, `babel ${id}`]) requestedModules.delete(key);
  Reflect.deleteProperty(commonJsCache, filenameOf(id));
}

export function hasRun(id: string): boolean {
  const record = requestedModules.get(id);
  return record instanceof ModuleRecord ? hasFinished(record) : filenameOf(id) in commonJsCache;
}

/** The exports of anything but an ES module, once it has run. */
export const tryExports = (id: string): unknown => commonJsCache[filenameOf(id)]?.exports;

/** An ES module that has run. */
export const tryExporter = (id: string): Exporter | undefined =>
  hasRun(id) ? requestedModules.get(id) : undefined;

/** The namespace is wrapped, since it may export a `then`. */
export async function load(
  id: string,
  interop: Interop = 'babel',
): Promise<{ namespace: Namespace }> {
  const root = requestedAt(id, interop);
  if (root instanceof Leaf) root.run();
  else {
    if (link(root)) await Promise.resolve();
    await evaluate(root);
  }
  return { namespace: root.namespace() };
}
