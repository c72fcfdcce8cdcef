// The scripts of a build: their graph, their sheets and their chunks.
import { idsNeededBy, type Module, type Variants } from '../emit/index.js';
import { isScript, isStyleSheet, linkedId } from '../load/index.js';
import { crawlModules, faultsIn, type ModuleGraph } from '../page/index.js';
import { BarewireError, mapTogether } from '../project/index.js';
import { literal } from '../syntax/index.js';
import type { Build } from './build.js';
import { bundleEntries, type EntryChunk } from './chunks.js';
import { lazyIdsOf } from './lazy-imports.js';
import { BuildFailure } from './output.js';
import { addSheet, sheetText, splitSheets } from './styles.js';

export type Setting = Pick<Build, 'variant' | 'epoch' | 'output' | 'onProgress'> & {
  variants: Variants;
};

export interface BuiltScripts {
  chunks: EntryChunk[];
  /** For each group of roots, the names of its sheets. */
  sheets: string[][];
}

/** All that the roots can load, and the modules at which a lazy import starts. */
async function crawlWhole(
  { variant, epoch }: Setting,
  roots: Module[],
): Promise<{ graph: ModuleGraph; lazyIds: string[] }> {
  let lazyIds: string[] = [];
  for (;;) {
    const graph = await crawlModules(variant, epoch, [...roots, ...lazyIds]);
    const found = new Set(
      await epoch.settle(() => lazyIdsOf(variant, [...roots, ...graph.values()])),
    );
    lazyIds = [...found];
    if (lazyIds.every(id => graph.has(id))) return { graph, lazyIds };
  }
}

/** A file that a script or a page names by its URL. Returns its name among the assets. */
export async function addNamedFile(
  setting: Setting,
  file: string,
  isWorker: boolean,
  above: string[] = [],
): Promise<string> {
  const { variants, variant, epoch, output } = setting;
  if (isStyleSheet(file)) {
    const text = await epoch.settle(() =>
      sheetText(variant, output, variant.sources.get(linkedId(file))),
    );
    return addSheet(output, file, [text]);
  }
  const source = isScript(variant.project, file)
    ? await epoch.settle(() => variant.sources.get(file))
    : undefined;
  const needsBuild =
    source &&
    (source.syntax.requests.length > 0 ||
      source.map !== undefined ||
      (isWorker && (source.isSurelyModule || source.failure)));
  if (!needsBuild) return output.copyAsset(file);
  if (source.failure) throw new BuildFailure([source.failure]);
  const inWorker = { ...setting, variant: variants.changed(variant, { isWorker: true }) };
  const { chunks } = await buildScripts(inWorker, [[file]], [...above, file]);
  return chunks[0]?.name ?? '';
}

/**
 * @param groups For each page, the ids of its scripts, and its inline ones.
 * @param above The workers that are being built, the innermost last.
 */
export async function buildScripts(
  setting: Setting,
  groups: (string | Module)[][],
  above: string[] = [],
): Promise<BuiltScripts> {
  const { variant, epoch, output } = setting;
  const moduleOf = (root: string | Module): Module =>
    typeof root === 'string' ? variant.modules.get(root) : root;
  const entries = await epoch.settle(() => mapTogether(groups.flat(), moduleOf));
  const { graph, lazyIds } = await crawlWhole(setting, entries);
  for (const [at, root] of groups.flat().entries())
    if (typeof root === 'string') graph.set(root, entries[at] as Module);
  const { errors } = await epoch.settle(() => faultsIn(variant, [...entries, ...graph.values()]));
  if (errors.length > 0) throw new BuildFailure(errors);

  const rootIdsOf = (group: (string | Module)[]): string[] =>
    group.flatMap(root => (typeof root === 'string' ? root : idsNeededBy(root)));
  const { ofPages, ofLazy } = await splitSheets(
    { variant, epoch, output, graph },
    groups.map(rootIdsOf),
    lazyIds,
  );
  const named = new Map<string, Promise<string>>();
  const urlCodeOf = async (file: string, isWorker: boolean): Promise<string> => {
    if (file === above.at(-1)) return 'import.meta.url';
    if (above.includes(file))
      throw new BarewireError(
        `The worker ${variant.project.disk.show(file)} is started by a worker that it starts.`,
        'Pass its URL in a message.',
      );
    if (!named.has(file)) named.set(file, addNamedFile(setting, file, isWorker, above));
    return literal(await named.get(file));
  };
  return {
    chunks: await bundleEntries({ ...setting, graph, sheetsOfLazy: ofLazy, urlCodeOf }, entries),
    sheets: ofPages,
  };
}
