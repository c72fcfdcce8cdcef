// What a graph consists of, and what is wrong with it, found without a browser.
import { type Failure, isDependency } from '../disk/index.js';
import { bundleCss } from '../emit/index.js';
import {
  crawlModules,
  type Edge,
  edgesOf,
  missingExports,
  type Module,
  type ModuleGraph,
  type Swap,
  tryAbsentBuiltIn,
  tryFailure,
  tryIdOf,
  trySyntaxFailure,
  type Variant,
} from '../graph/index.js';
import type { Format, Source } from '../load/index.js';
import type { Package } from '../project/index.js';
import type { RequestKind } from '../resolve/index.js';
import { hasIgnoreComment } from '../syntax/index.js';
import type { Page } from './page.js';

export interface LoadedPackage {
  name: string;
  version: string | undefined;
  /** From the root. */
  folder: string;
  formats: Format[];
  files: number;
  bytes: number;
  /** The packages, and the project's own files, that import it. */
  importers: string[];
}

export interface Survey {
  files: string[];
  packages: LoadedPackage[];
  /** Packages that are loaded from more than one folder. */
  duplicates: LoadedPackage[][];
  /** Imports that fail. */
  errors: Failure[];
  /** What fails only if it runs, which the code may well guard against. */
  warnings: Failure[];
}

const distinct = (failures: Failure[]): Failure[] => [
  ...new Map(failures.map(failure => [failure.id, failure])).values(),
];

/** For each file that the roots reach, the files that import or require it, nearest to the page first. */
async function importersIn(
  variant: Variant,
  graph: ModuleGraph,
  roots: Module[],
): Promise<Map<string, Set<string>>> {
  const importers = new Map<string, Set<string>>();
  const modules = new Set(roots);
  for (const module of modules) {
    for (const edge of await edgesOf(variant, module)) {
      const next = graph.get(tryIdOf(edge) ?? '');
      if (!next) continue;
      modules.add(next);
      const known = importers.get(next.source.file) ?? new Set();
      importers.set(next.source.file, known);
      if (next.source.file !== module.source.file) known.add(module.source.file);
    }
  }
  return importers;
}

export async function survey(page: Page): Promise<Survey> {
  const { variant, roots } = page;
  const graph = await crawlModules(variant, roots);
  const sources = [...page.inline.map(({ module }) => module), ...graph.values()].map(
    ({ source }) => source,
  );
  const added = await page.scripts.addedSwaps(sources);
  const ids = added.flatMap(({ edge }) => tryIdOf(edge) ?? []);
  for (const [id, module] of await crawlModules(variant, ids)) graph.set(id, module);
  return surveyGraph(page, graph, added);
}

function tryFailureIn(variant: Variant, edge: Edge, isParsed: ParseFilter): Failure | undefined {
  const id = tryIdOf(edge);
  const source = id === undefined ? undefined : variant.sources.get(id);
  return source && isParsed(source) ? trySyntaxFailure(variant, source) : undefined;
}

type ParseFilter = (source: Source) => boolean;

/** Whether a literal `import()` carries Vite's or webpack's comment to leave it alone. */
function isIgnoredImport({ importer: { code, syntax }, offset = 0 }: Edge): boolean {
  const call = syntax.importCalls.find(({ literal }) => literal[0] === offset);
  return call !== undefined && hasIgnoreComment(code, call.start, offset);
}

/** @param isParsed Which sources to search for the faults of syntax that the lexer lets pass. */
export async function faultsIn(
  variant: Variant,
  modules: Module[],
  isParsed: ParseFilter = () => true,
): Promise<Pick<Survey, 'errors' | 'warnings'>> {
  const errors: Failure[] = [];
  const warnings: Failure[] = [];
  const note = (list: Failure[], edge: Edge, kind: RequestKind): void => {
    const failure = tryFailure(variant, edge, kind) ?? tryFailureIn(variant, edge, isParsed);
    if (failure) list.push(failure);
  };
  for (const { source, imports, requires, provided } of modules) {
    for (const edge of imports) note(errors, edge, 'import');
    for (const edge of imports) {
      errors.push(...missingExports(variant, edge));
      const absent = tryAbsentBuiltIn(variant, edge);
      if (absent) warnings.push(absent);
    }
    const perhapsUnused = isDependency(source.file) ? warnings : errors;
    for (const edge of await variant.modules.lazyImportsOf(source)) {
      const { kind } = edge.target;
      if (kind !== 'file' && isIgnoredImport(edge)) continue;
      // Code that also runs in Node asks for its modules only there.
      note(kind === 'built-in' ? warnings : perhapsUnused, edge, 'import');
    }
    for (const edge of requires) note(perhapsUnused, edge, 'require');
    // The page may set the global by itself.
    for (const [, edge] of provided) note(warnings, edge, 'import');
  }
  return { errors: distinct(errors), warnings: distinct(warnings) };
}

async function surveyGraph(page: Page, graph: ModuleGraph, added: Swap[]): Promise<Survey> {
  const { variant, roots } = page;
  const { errors, warnings } = await faultsIn(variant, [...roots, ...graph.values()]);
  errors.unshift(...roots.flatMap(({ source }) => source.failure ?? []));
  const { scripts } = page;
  errors.push(
    ...scripts.missingFiles(),
    ...(await scripts.swapFailures([...scripts.swaps, ...added])),
  );
  const imported = [...graph.values()]
    .map(({ source }) => source)
    .filter(({ format }) => format === 'css');
  for (const sheet of [...imported, ...(await page.linkedSheets())]) {
    const { failures, misses } = await bundleCss(variant, sheet);
    errors.push(...failures, ...misses);
  }
  const importers = await importersIn(variant, graph, roots);
  const packages = await packagesOf(variant, importers);
  const byName = new Map<string, LoadedPackage[]>();
  for (const pkg of packages) byName.set(pkg.name, [...(byName.get(pkg.name) ?? []), pkg]);
  return {
    files: [...importers.keys(), ...scripts.kept.flatMap(({ file }) => file ?? [])],
    packages,
    duplicates: [...byName.values()].filter(copies => copies.length > 1),
    errors: distinct(errors),
    warnings,
  };
}

async function packagesOf(
  { project: { disk, manifests, root }, sources }: Variant,
  importers: Map<string, Set<string>>,
): Promise<LoadedPackage[]> {
  // A module's id may have a query, and an importer may be a page.
  const files = new Set([...importers].flatMap(([file, from]) => [file, ...from]));
  for (const file of files) await sources.load(file);
  const tryPackage = (file: string): Package | undefined => {
    const owner = sources.get(file).failure ? undefined : manifests.tryOwnerOf(file);
    return owner === manifests.tryOwner(root) ? undefined : owner;
  };
  const packages = new Map<Package, LoadedPackage>();
  for (const [file, from] of importers) {
    const pkg = tryPackage(file);
    if (!pkg) continue;
    const { name, version } = pkg;
    const loaded = packages.get(pkg) ?? {
      name,
      version,
      folder: disk.show(pkg.folder),
      formats: [],
      files: 0,
      bytes: 0,
      importers: [],
    };
    const { format, original } = sources.get(file);
    const outside = [...from]
      .filter(other => tryPackage(other) !== pkg)
      .map(other => tryPackage(other)?.name ?? disk.show(other));
    packages.set(pkg, {
      ...loaded,
      formats: [...new Set([...loaded.formats, format])],
      files: loaded.files + 1,
      bytes: loaded.bytes + Buffer.byteLength(original.text),
      importers: [...new Set([...loaded.importers, ...outside])],
    });
  }
  return [...packages.values()].sort(
    (a, b) => a.name.localeCompare(b.name) || a.folder.localeCompare(b.folder),
  );
}

/** The shortest way from a page's roots to `file`: its importer first, the page last. */
export async function importerChain({ variant, roots }: Page, file: string): Promise<string[]> {
  const graph = await crawlModules(variant, roots);
  const importers = await importersIn(variant, graph, roots);
  const chain = new Set([file]);
  for (const current of chain)
    for (const importer of [...(importers.get(current) ?? [])].slice(0, 1)) chain.add(importer);
  return [...chain].slice(1).map(importer => variant.project.disk.show(importer));
}
