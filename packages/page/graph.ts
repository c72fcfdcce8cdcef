import { limits } from '../project/index.js';
import { type Modules, type Output, tooManyModules } from '../transform/index.js';

/** Modules by URL, breadth first. */
export type Graph = Map<string, Output>;

/** Yields each module that `entries` reach, so that a caller can pause between them. */
export function* walk(
  modules: Modules,
  entries: Output[],
  followsLazy: boolean,
): Generator<[string, Output]> {
  const urls = new Set<string>();
  const follow = ({ imports, lazyImports }: Output): void => {
    for (const url of imports) urls.add(url);
    if (followsLazy) for (const url of lazyImports) urls.add(url);
    if (urls.size > limits.graphModules) throw tooManyModules();
  };
  entries.forEach(follow);
  for (const url of urls) {
    const output = modules.tryLoad(url);
    if (!output) continue;
    follow(output);
    yield [url, output];
  }
}

export const crawl = (modules: Modules, entries: Output[], followsLazy: boolean): Graph =>
  new Map(walk(modules, entries, followsLazy));

/** For each file that the entries reach, the files that import or require it. */
export function importersIn(graph: Graph, entries: Output[]): Map<string, Set<string>> {
  const importers = new Map<string, Set<string>>();
  const note = (importer: string | undefined, file: string | undefined): void => {
    if (file === undefined || file === importer) return;
    const known = importers.get(file) ?? new Set();
    importers.set(file, importer === undefined ? known : known.add(importer));
  };
  for (const output of [...entries, ...graph.values()]) {
    for (const url of [...output.imports, ...output.lazyImports])
      note(output.file, graph.get(url)?.file);
    for (const { file, requires } of output.closure ?? [])
      for (const required of requires) note(file, required);
  }
  return importers;
}
