// What hot updates and factories need of the registry.
import { commonJsCache, filenameOf } from './commonjs.js';
import { evaluate, hasFinished, link } from './evaluation.js';
import { Leaf } from './leaves.js';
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

/** The namespace of an ES module that has run. */
export const tryNamespace = (id: string): Namespace | undefined =>
  hasRun(id) ? requestedModules.get(id)?.namespace() : undefined;

/** The namespace is wrapped, since it may export a `then`. */
export async function load(id: string): Promise<{ namespace: Namespace }> {
  const root = requestedAt(id, 'babel');
  if (root instanceof Leaf) root.run();
  else {
    if (link(root)) await Promise.resolve();
    await evaluate(root);
  }
  return { namespace: root.namespace() };
}
