// What a graph consists of, and what is wrong with it, found without a browser.
import { isDependency, type Package, quote, suggest } from '../project/index.js';
import {
  type Context,
  createFailure,
  type Failure,
  type Format,
  type Modules,
  type Output,
  placeOf,
  type Source,
} from '../transform/index.js';
import { crawl, importersIn } from './graph.js';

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
  /** What fails only if a dependency gets to it, which it may well guard against. */
  warnings: Failure[];
}

const distinct = (failures: Failure[]): Failure[] => [
  ...new Map(failures.map(failure => [failure.id, failure])).values(),
];

/** @param inline Sources that are no files, whose imports are checked too. */
export function survey(modules: Modules, roots: Output[], inline: Source[] = []): Survey {
  const { context } = modules;
  const graph = crawl(modules, roots, true);
  const importers = importersIn(graph, roots);
  const outputs = [...roots, ...graph.values()];
  const sources = [...importers.keys()].map(context.sources.get);
  const late = outputs.flatMap(output => output.lateFailures);
  const failures = outputs.flatMap(({ failures: all, imports, file = '' }) =>
    all.map(failure => ({
      failure,
      isOptional: isDependency(file) && !imports.some(url => url.includes(failure.id)),
    })),
  );
  const packages = packagesOf(context, importers);
  const byName = new Map<string, LoadedPackage[]>();
  for (const pkg of packages) byName.set(pkg.name, [...(byName.get(pkg.name) ?? []), pkg]);
  return {
    files: [...importers.keys()],
    packages,
    duplicates: [...byName.values()].filter(copies => copies.length > 1),
    errors: distinct([
      ...failures.filter(({ isOptional }) => !isOptional).map(({ failure }) => failure),
      ...late.filter(({ file }) => !isDependency(file)),
      ...[...inline, ...sources].flatMap(source => missingExports(context, source)),
    ]),
    warnings: distinct([
      ...failures.filter(({ isOptional }) => isOptional).map(({ failure }) => failure),
      ...late.filter(({ file }) => isDependency(file)),
    ]),
  };
}

function missingExports({ project, targets, exports }: Context, source: Source): Failure[] {
  return source.syntax.requests.flatMap(({ specifier, bindings, literal, isNative }) => {
    const module = isNative
      ? undefined
      : exports.tryModule(targets.resolve(specifier, source.file));
    if (!module) return [];
    return bindings.flatMap(({ importName }) => {
      if (importName === null || exports.has(module, importName)) return [];
      if (importName !== 'default' && exports.openStars(module.file).length > 0) return [];
      const names = [...module.syntax.exports.keys()];
      return createFailure(
        project.disk,
        placeOf(source, literal[0], specifier),
        `cannot import ${quote(importName)} from ${quote(specifier)}.`,
        {
          reason: `${project.disk.show(module.file)} has no such export.`,
          remedy:
            names.length > 0
              ? suggest(importName, names)
              : 'Export it there, or remove the import.',
        },
      );
    });
  });
}

function packagesOf(
  { project: { disk, manifests, root }, sources }: Context,
  importers: Map<string, Set<string>>,
): LoadedPackage[] {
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
export function importerChain(modules: Modules, roots: Output[], file: string): string[] {
  const importers = importersIn(crawl(modules, roots, true), roots);
  const chain = new Set([file]);
  // The walk is breadth first, so the first importer is the one nearest to the page.
  for (const current of chain)
    for (const importer of [...(importers.get(current) ?? [])].slice(0, 1)) chain.add(importer);
  return [...chain].slice(1).map(importer => modules.context.project.disk.show(importer));
}
