// The chunks for the scripts of some pages, or for one worker.
import path from 'node:path';
import type { Module } from '../graph/index.js';
import type { Build } from './build.js';
import { nameOfPath, stemOf } from './output.js';
import { RolldownModules } from './rolldown-plugin.js';
import { runRolldown } from './run-rolldown.js';

export interface EntryChunk {
  name: string;
  /** The chunks that it imports, at any depth. */
  imports: string[];
  code: string;
}

/** Compilers may write where a file is. */
const withoutRoot = (map: string, root: string): string =>
  path.dirname(root) === path.parse(root).root
    ? map
    : map.replaceAll(JSON.stringify(root + path.sep).slice(1, -1), '');

/**
 * @param entries Each is a module of the graph, or an inline script.
 * @param isInline Makes one chunk of all, which is not written.
 */
export async function bundleEntries(
  build: Build,
  entries: Module[],
  isInline: boolean,
): Promise<EntryChunk[]> {
  if (entries.length === 0) return [];
  const { variant, output, graph } = build;
  const { root } = variant.project;
  for (const { source } of graph.values()) output.inputs.add(source.file);
  const modules = new RolldownModules(build);
  const ids = entries.map((module, at) =>
    graph.get(module.source.id) === module
      ? modules.ids.idOf(module.source)
      : modules.ids.idOf(module.source, module, String(at)),
  );
  for (const id of ids) modules.entryIds.add(id);
  const { trySourceOf } = modules.ids;
  const isApart = variant.overlay.isWorker ?? build.isClassic;
  const generated = await runRolldown(build, modules, isInline);
  const chunks = generated.filter(each => each.type === 'chunk');
  for (const each of isInline ? [] : generated)
    output.files.set(
      each.fileName,
      each.type === 'chunk' ? each.code : withoutRoot(String(each.source), root),
    );
  for (const chunk of isApart ? [] : chunks) {
    const source = trySourceOf(chunk.facadeModuleId ?? '');
    const name = stemOf(chunk.name);
    output.chunks.set(chunk.fileName, { chunk, name, source, trySourceOf, sheets: [] });
  }
  const byName = new Map(chunks.map(chunk => [chunk.fileName, chunk]));
  return ids.map(id => {
    const name = chunks.find(chunk => chunk.isEntry && chunk.facadeModuleId === id)?.fileName ?? '';
    const imports = new Set([name]);
    for (const each of imports)
      for (const next of byName.get(each)?.imports ?? []) if (byName.has(next)) imports.add(next);
    return {
      name: nameOfPath(name),
      imports: [...imports].slice(1).map(nameOfPath),
      code: byName.get(name)?.code ?? '',
    };
  });
}
