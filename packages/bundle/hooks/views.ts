// A build's files and modules as Rollup shows them to plugins, with the ids that plugins know.
import path from 'node:path';
import type { ModuleInfo, PreRenderedChunk, RenderedChunk } from 'rolldown';
import type { Source } from '../../load/index.js';
import { LargeFile } from '../content.js';
import { withSheetsRenamed } from '../late-sheets.js';
import { nameOfPath, type Output, stemOf } from '../output.js';
import { checkedContent, checkedPath } from './emitted-files.js';

/** The id that plugins know for one of Rolldown's. Undefined for a module that the build makes up. */
export type IdOf = (id: string) => string | undefined;

export type Bundle = Record<string, Record<string, unknown>>;

const idsOf = (ids: string[], idOf: IdOf): string[] => ids.flatMap(id => idOf(id) ?? []);

export function moduleView(info: ModuleInfo, idOf: IdOf, known?: { meta: object }): object {
  const { id, code, exports, isEntry } = info;
  const lists = ['importers', 'dynamicImporters', 'importedIds', 'dynamicallyImportedIds'] as const;
  return {
    ...{ id: idOf(id), code, exports, isEntry, meta: known?.meta ?? {} },
    ...Object.fromEntries(lists.map(name => [name, idsOf(info[name], idOf)])),
  };
}

export function chunkView(
  chunk: PreRenderedChunk | RenderedChunk,
  idOf: IdOf,
): Record<string, unknown> {
  const { name, isEntry, isDynamicEntry, facadeModuleId, moduleIds, exports } = chunk;
  const { fileName, imports, dynamicImports, modules = {} } = chunk as Partial<RenderedChunk>;
  const known = Object.entries(modules).flatMap(([id, module]) => {
    const pluginId = idOf(id);
    return pluginId === undefined ? [] : [[pluginId, module] as const];
  });
  return {
    ...{ type: 'chunk', name: stemOf(name), fileName, isEntry, isDynamicEntry },
    ...{ exports, imports, dynamicImports },
    facadeModuleId: idOf(facadeModuleId ?? '') ?? null,
    moduleIds: idsOf(moduleIds, idOf),
    modules: Object.fromEntries(known),
    viteMetadata: { importedCss: new Set(), importedAssets: new Set() },
  };
}

/** The second argument of `generateBundle`, whose changes go back into the output. */
export class BundleView {
  readonly bundle: Bundle = {};
  /** The paths that the bundle had when it last agreed with the output. */
  readonly #shown = new Set<string>();

  constructor(
    private readonly output: Output,
    private readonly pluginIdOf: (source: Source | undefined) => string | undefined,
  ) {}

  /** As in Vite, a public file is no part of the bundle. Nor is one that is too large to hold. */
  readonly show = (fileName: string): void => {
    const { output } = this;
    const content = output.files.get(fileName);
    if (content instanceof LargeFile || output.publicFiles.has(fileName)) return;
    const built = output.chunks.get(fileName);
    const name = path.posix.basename(fileName).replace(/-[\da-f]{8}(?=\.\w+$)/, '');
    this.#shown.add(fileName);
    this.bundle[fileName] = built
      ? {
          ...chunkView(built.chunk, id => this.pluginIdOf(built.trySourceOf(id))),
          code: content,
          map: built.chunk.map,
          sourcemapFileName: built.chunk.sourcemapFileName,
          viteMetadata: {
            importedCss: new Set(built.sheets),
            importedAssets: new Set(output.assetsOf(built)),
          },
        }
      : { type: 'asset', fileName, name, names: [name], originalFileNames: [], source: content };
  };

  /** Throws for a file that a build may not write. */
  takeChanges(): void {
    const { output } = this;
    this.#forgetDeletedSheets();
    for (const name of this.#shown) output.files.delete(name);
    this.#shown.clear();
    for (const [key, { type, fileName = key, code, source }] of Object.entries(this.bundle)) {
      const name = checkedPath(fileName);
      output.setFile(name, checkedContent(type === 'chunk' ? code : source, name));
      this.#shown.add(name);
    }
  }

  /** A plugin has put them elsewhere, and an `import()` that still asked for one would fail. */
  #forgetDeletedSheets(): void {
    const files = Object.values(this.bundle);
    const kept = new Set(files.map(({ fileName }) => fileName));
    const gone = [...this.#shown].filter(file => file.endsWith('.css') && !kept.has(file));
    const names = new Map(gone.map(file => [nameOfPath(file), '']));
    for (const file of gone.length > 0 ? files : [])
      if (typeof file.code === 'string') file.code = withSheetsRenamed(file.code, names);
    for (const built of this.output.chunks.values())
      built.sheets = built.sheets.filter(file => !gone.includes(file));
  }
}
