// What is wrong with an import or a `require`, if anything is.
import {
  createFailure,
  type Explanation,
  type Failure,
  isDependency,
  quote,
  suggest,
  type Task,
} from '../disk/index.js';
import { placeOf } from '../load/index.js';
import { noBrowserVersion, type RequestKind } from '../resolve/index.js';
import type { ExportKind } from './exports.js';
import { type Edge, type ImportEdge, type Mention, tryIdOf } from './modules.js';
import type { Variant } from './variant.js';

export function failureAt(
  { project }: Variant,
  { importer, offset, specifier }: Mention,
  headline: string,
  explanation: Explanation,
): Failure {
  return createFailure(project.disk, placeOf(importer, offset, specifier), headline, explanation);
}

/** Packages import Node's modules for functions that only run there. */
const isTolerated = (edge: Edge): boolean =>
  edge.target.kind === 'built-in' && 'request' in edge && isDependency(edge.importer.file);

/** A package's import statement of a built-in that has no browser version. It gives an empty module. */
export function tryAbsentBuiltIn(variant: Variant, edge: ImportEdge): Failure | undefined {
  const { specifier } = edge;
  return isTolerated(edge)
    ? failureAt(variant, edge, `${quote(specifier)} is empty.`, noBrowserVersion(specifier))
    : undefined;
}

export function tryFailure(variant: Variant, edge: Edge, kind: RequestKind): Failure | undefined {
  const { target, specifier } = edge;
  const id = tryIdOf(edge);
  if (id !== undefined) return variant.sources.get(id).failure;
  // `require` gives an empty object for a built-in.
  const isAbsent = target.kind === 'built-in' && kind === 'import' && !isTolerated(edge);
  const miss = isAbsent ? noBrowserVersion(specifier) : target;
  return miss.kind === 'miss'
    ? failureAt(variant, edge, `cannot ${kind} ${quote(specifier)}.`, miss)
    : undefined;
}

/** The imports of names that an ES module does not export. */
export function missingExports(variant: Variant, edge: ImportEdge): Failure[] {
  const { project, exports } = variant;
  const module = edge.origins && exports.tryModule(edge.target);
  if (!module) return [];
  const missing = edge.bindings
    .map(({ importName }) => importName)
    .filter((name): name is string => name !== null && edge.origins?.get(name) === 'missing');
  const names = missing.length > 0 ? [...module.syntax.exports.keys()] : [];
  return missing.map((importName, at) => {
    const headline = `cannot import ${quote(importName)} from ${quote(edge.specifier)}.`;
    return failureAt(variant, edge, headline, {
      reason: `${project.disk.show(module.file)} has no such export.`,
      remedy:
        // Each hint reads all names, so only the first few get one.
        names.length > 0 && at < 20
          ? suggest(importName, names)
          : 'Export it there, or remove the import.',
    });
  });
}

/** The first static import that fails in the graph of an ES module. */
export async function tryFailureBeneath(
  variant: Variant,
  start: string,
  task?: Task,
): Promise<Failure | undefined> {
  const ids = new Set([start]);
  for (const id of ids) {
    for (const edge of (await variant.modules.get(id, task)).imports) {
      const failure = tryFailure(variant, edge, 'import');
      if (failure) return failure;
      ids.add(tryIdOf(edge) ?? start);
    }
  }
  return undefined;
}

/** A native module is loaded ahead of its `require`. One that cannot load must fail only at the call. */
export async function findFailuresBeneath(
  variant: Variant,
  required: Edge[],
  task?: Task,
): Promise<void> {
  for (const edge of required) {
    const id = tryIdOf(edge);
    if (id !== undefined && variant.isNative(variant.sources.get(id)))
      edge.failureBeneath = await tryFailureBeneath(variant, id, task);
  }
}

/** Whether an import stays the same once its exporter has run. */
export const kindOfImport = (
  { exports }: Variant,
  { target, origins }: ImportEdge,
  name: string,
): ExportKind =>
  exports.kindOf(origins?.get(name) ?? exports.tryOwnOrigin(target, name) ?? 'missing');
