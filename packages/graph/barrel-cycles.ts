// Skipping a barrel changes where a cycle is entered, and so the order in which its files run.
import { mapTogether } from '../disk/index.js';
import type { Source, Sources } from '../load/index.js';
import type { Binding } from '../syntax/index.js';

/** An import between two files of one package. */
export interface InnerImport {
  to: string;
  bindings: Binding[];
}

type ImportsOf = (file: string) => InnerImport[];

function reach(start: string, importsOf: ImportsOf): Set<string> {
  const files = new Set([start]);
  for (const file of files) for (const { to } of importsOf(file)) files.add(to);
  return files;
}

/** Whether `start` reaches a cycle in which one file needs another to have run already. */
export function isOrderSensitive(start: string, trackedOf: ImportsOf, sources: Sources): boolean {
  const graph = new Map<string, InnerImport[]>();
  const files = new Set([start]);
  // A level at a time, so that its files load together.
  for (let level = [start]; level.length > 0; level = [...files].slice(graph.size)) {
    mapTogether(level, trackedOf).forEach((imports, at) => {
      graph.set(level[at] ?? '', imports);
      for (const { to } of imports) files.add(to);
    });
  }
  const importsOf: ImportsOf = file => graph.get(file) ?? [];
  // Files that lead to no cycle are peeled off, which usually leaves none.
  const left = new Set([...files].reverse());
  for (let size; size !== left.size;) {
    size = left.size;
    for (const file of left) if (!importsOf(file).some(({ to }) => left.has(to))) left.delete(file);
  }
  const importsLeft: ImportsOf = file => importsOf(file).filter(({ to }) => left.has(to));
  const reached = new Map<string, Set<string>>();
  const leadsBack = (from: string, file: string): boolean => {
    if (!reached.has(from)) reached.set(from, reach(from, importsLeft));
    return reached.get(from)?.has(file) === true;
  };
  return [...left].some(file =>
    importsLeft(file).some(({ to, bindings }) => {
      // Only the files of a cycle are worth a parse.
      if (bindings.length === 0 || !leadsBack(to, file)) return false;
      const late = bindings.filter(({ importName }) => !isHoisted(sources.get(to), importName));
      return readsAtOnce(sources.get(file), late);
    }),
  );
}

function isHoisted({ syntax }: Source, name: string | null): boolean {
  const entry = name === null ? undefined : syntax.exports.get(name);
  return (
    entry !== undefined && 'localName' in entry && syntax.details().hoisted.has(entry.localName)
  );
}

const readsAtOnce = ({ syntax }: Source, bindings: Binding[]): boolean =>
  bindings.some(({ as }) => syntax.details().readAtOnce.has(as));
