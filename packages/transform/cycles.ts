// Skipping a barrel changes where a cycle is entered, and so the order in which its files run.
import { Code } from './code.js';
import { enclosingFunctionBody, wordsPattern } from './scope.js';
import type { Source, Sources } from './sources.js';
import type { Binding } from './syntax.js';

export interface Edge {
  to: string;
  bindings: Binding[];
}

function reach(start: string, edgesOf: (file: string) => Edge[]): Set<string> {
  const files = new Set([start]);
  for (const file of files) for (const { to } of edgesOf(file)) files.add(to);
  return files;
}

/** Whether `start` reaches a cycle in which one file needs another to have run already. */
export function isOrderSensitive(
  start: string,
  trackedEdgesOf: (file: string) => Edge[],
  sources: Sources,
): boolean {
  const graph = new Map<string, Edge[]>();
  const edgesOf = (file: string): Edge[] =>
    graph.get(file) ?? graph.set(file, trackedEdgesOf(file)).get(file) ?? [];
  // Files that lead to no cycle are peeled off, which usually leaves none.
  const left = new Set([...reach(start, edgesOf)].reverse());
  for (let size; size !== left.size;) {
    size = left.size;
    for (const file of left) if (!edgesOf(file).some(({ to }) => left.has(to))) left.delete(file);
  }
  const edgesLeft = (file: string): Edge[] => edgesOf(file).filter(({ to }) => left.has(to));
  return [...left].some(file =>
    edgesLeft(file).some(({ to, bindings }) => {
      const late = bindings.filter(({ importName }) => !isHoisted(sources.get(to), importName));
      return (
        late.length > 0 && reach(to, edgesLeft).has(file) && readsAtOnce(sources.get(file), late)
      );
    }),
  );
}

function isHoisted({ code, syntax }: Source, name: string | null): boolean {
  const entry = name === null ? undefined : syntax.exports.get(name);
  if (!entry || 'request' in entry) return false;
  return /^export\s+(?:default\s+)?(?:async\s+)?function\b/.test(
    code.slice(entry.statementStart, entry.statementStart + 40),
  );
}

/** Whether a file uses one of `bindings` outside any function. */
function readsAtOnce({ code: text, syntax }: Source, bindings: Binding[]): boolean {
  const code = new Code(text);
  const isInRequest = (at: number): boolean =>
    syntax.requests.some(({ statement: [start, end] }) => start <= at && at < end);
  const isExportList = (at: number): boolean => code.wordBefore(code.enclosing(at)) === 'export';
  return [
    ...code.masked.matchAll(wordsPattern(bindings.map(({ as }) => as.replace(/[^\w$]/g, '_')))),
  ].some(
    ({ index }) =>
      !code.isMember(index) &&
      !isInRequest(index) &&
      enclosingFunctionBody(code, index) === -1 &&
      !isExportList(index),
  );
}
