// What is wrong with an import or a `require`, if anything is.
import {
  createFailure,
  type Explanation,
  type Failure,
  isDependency,
  quote,
  suggest,
} from '../disk/index.js';
import { placeOf } from '../load/index.js';
import { noBrowserVersion, type RequestKind } from '../resolve/index.js';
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
  const module = edge.type === undefined ? exports.tryModule(edge.target) : undefined;
  if (!module) return [];
  const missing = edge.bindings
    .map(({ importName }) => importName)
    .filter((name): name is string => name !== null && exports.lacks(module, name));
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
export function tryFailureBeneath(variant: Variant, start: string): Failure | undefined {
  const ids = new Set([start]);
  for (const id of ids) {
    for (const edge of variant.modules.get(id).imports) {
      const failure = tryFailure(variant, edge, 'import');
      if (failure) return failure;
      ids.add(tryIdOf(edge) ?? start);
    }
  }
  return undefined;
}
