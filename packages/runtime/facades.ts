// What native modules call, to reach those in the registry.
import type { FacadeTarget } from '../protocol/index.js';
import { assertOneGlobal, codedError } from './commonjs.js';
import { beginEvaluation, evaluate, link, mustWait, resumeEvaluations } from './evaluation.js';
import { missingExport } from './functions.js';
import { rootIds } from './hooks.js';
import { Leaf } from './leaves.js';
import { lackedExport, mockResults } from './mock-exports.js';
import {
  type Exporter,
  exporters,
  isEnumerable,
  openNamespace,
  readQuietly,
} from './namespaces.js';
import { importedVariable, ModuleRecord, requestedAt } from './records.js';
import { entryOf, type Namespace, nativeNamespaces } from './registry.js';
import { canCompile } from './scripts.js';

/** Fills a facade's exports. */
type Assign = (values: unknown[]) => void;

/** Every facade's way to read its exports again. */
const refreshers: (() => void)[] = [];

/** Runs a module up to the first native module beneath it. The facade imports those next. */
export function begin(id: string): void {
  const root = requestedAt(id, 'node');
  if (root instanceof ModuleRecord && canCompile() && !link(root)) beginEvaluation(root);
}

/** Hands over a native module that has run. */
export function provide(key: string, namespace: Namespace): void {
  nativeNamespaces.set(key, namespace);
  resumeEvaluations();
}

function follow(exporter: Exporter, names: (string | null)[], assign: Assign): void {
  if (names.length === 0) return;
  const variables = names.map(name => importedVariable(exporter, name));
  const refresh = (): void => assign(variables.map(readQuietly));
  for (const { owner } of variables) if (owner) (owner.watchers ??= new Set()).add(refresh);
  refreshers.push(refresh);
  refresh();
}

/**
 * Runs a module for its facade, and keeps the facade's exports up to date.
 *
 * @param names Null stands for the namespace.
 */
export function run(
  { id, interop, required, nativeUrl, isDynamic }: FacadeTarget,
  names: (string | null)[],
  assign: Assign,
): Promise<void> | undefined {
  if (nativeUrl !== undefined && !canCompile()) {
    return import(nativeUrl).then((native: Namespace) =>
      assign(names.map(name => (name === null ? native : native[name]))),
    );
  }
  if (!isDynamic) rootIds.add(id);
  const root = requestedAt(id, interop);
  if (root instanceof Leaf) {
    root.run();
    if (required.includes('default')) assertOneGlobal(root.id);
    const lacked = mockResults.has(id) ? required.find(name => !root.has(name)) : undefined;
    if (lacked !== undefined) throw lackedExport(entryOf(id), lacked);
    follow(root, names, assign);
    return undefined;
  }
  const needsMicrotask = link(root);
  const missing = required.find(name => !root.mayHave(name));
  if (missing !== undefined) throw missingExport(root, missing);
  const finish = (): void => follow(root, names, assign);
  const evaluation = needsMicrotask ? Promise.resolve(root).then(evaluate) : evaluate(root);
  if (evaluation) return evaluation.then(finish);
  finish();
  return undefined;
}

/** A native module, with the names that its `export *` of CommonJS has only at run time. */
export function mergeStars(
  own: Namespace,
  stars: Namespace[],
  names: (string | null)[],
  assign: Assign,
): void {
  const trySource = (name: string): Namespace | undefined =>
    name in own ? own : stars.find(star => name !== 'default' && name in star);
  const exporter: Exporter = {
    id: '',
    names: () =>
      [own, ...stars].flatMap(each => Object.getOwnPropertyNames(each)).filter(trySource),
    has: name => trySource(name) !== undefined,
    isEnumerable: name => isEnumerable(trySource(name), name),
    variable: name => ({ read: () => trySource(name)?.[name], isLazy: () => !(name in own) }),
    namespace() {
      const namespace = merged.get(own) ?? openNamespace(exporter);
      merged.set(own, namespace);
      return namespace;
    },
  };
  follow(exporter, names, assign);
}

const merged = new WeakMap<object, Namespace>();

/** Sets an export for every importer. Undefined where the module is not stubbable. */
export function tryWriter(namespace: object): ((name: string, value: unknown) => void) | undefined {
  const exporter = exporters.get(namespace);
  if (!exporter?.id || !entryOf(exporter.id).stubbable) return undefined;
  return (name, value) => {
    const { write } = exporter.variable(name);
    if (!write) {
      throw new Error(
        `Cannot stub "${name}": ${exporter.id} re-exports it from a module that is outside the "stubbable" option.\n` +
          'Add that file or package to the option.',
      );
    }
    write(value);
    for (const refresh of refreshers) refresh();
  };
}

/** As in Node, `require` runs an ES module at the call, and cannot wait. */
export function requireEsModule(id: string, importer: string): Namespace {
  const record = requestedAt(id, 'node') as ModuleRecord;
  link(record);
  if (mustWait(record)) {
    const message = `${importer}: cannot require ${id}.\nIt, or a module that it imports, has a top-level await. Use import().`;
    throw codedError(new Error(message), 'ERR_REQUIRE_ASYNC_MODULE');
  }
  void evaluate(record);
  return record.namespace();
}
