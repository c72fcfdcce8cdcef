// One script as the bundler gets it.
import {
  type Edge,
  type Module,
  splitSuffix,
  statementsOf,
  tryIdOf,
  type Variant,
} from '../emit/index.js';
import type { Source } from '../load/index.js';
import { isPath, isUrl } from '../resolve/index.js';
import { Edits, literal, type Range } from '../syntax/index.js';
import type { Build } from './build.js';
import { replaceGlobals } from './globals.js';
import { computedRequires, computedWarning, lazyImportsIn } from './lazy-imports.js';

export const SHEET_LOADER_SPECIFIER = 'barewire-sheets';

export interface Linked {
  edits: Edits;
  /** Where the specifiers of the edited text lead, by kind and specifier. */
  edges: Map<string, Edge>;
}

/** The files that a script names by URL, each with the text to replace. */
export interface NamedFile {
  file: string;
  range: Range;
  isWorker: boolean;
  /** It is a whole call of `import.meta.resolve`. */
  isResolved?: true;
}

export function filesNamedBy({ targets, importTargets }: Variant, source: Source): NamedFile[] {
  const { fileUrls, resolveCalls } = source.syntax;
  const byUrl = fileUrls.flatMap(({ specifier, literal: range, isWorker }) => {
    const written = splitSuffix(specifier)[0];
    if (isUrl(specifier) || (!/\.\w+$/.test(written) && !isWorker)) return [];
    const found = [isPath(written) ? written : `./${written}`, written]
      .map(each => targets.resolveUnmocked(each, source.file))
      .find(target => target.kind === 'file');
    return found ? { file: found.path, range, isWorker } : [];
  });
  const resolved = resolveCalls.flatMap(({ specifier, call }) => {
    const target = specifier === undefined ? undefined : importTargets.get(specifier, source);
    return target?.kind === 'file'
      ? { file: target.path, range: call, isWorker: false, isResolved: true as const }
      : [];
  });
  return [...byUrl, ...resolved];
}

export function linkModule(build: Build, module: Module): Linked {
  const { source } = module;
  const linked: Linked = { edits: new Edits(source.code), edges: new Map() };
  const nameOf = (edge: Edge): string => {
    const specifier = `barewire-${linked.edges.size}`;
    linked.edges.set(`import ${specifier}`, edge);
    return specifier;
  };
  for (const edge of module.requires) linked.edges.set(`require ${edge.specifier}`, edge);
  for (const request of source.syntax.requests) {
    const edges = module.imports.filter(edge => edge.request === request);
    const [first] = edges;
    const isAsWritten =
      edges.length === 1 && first?.bindings === request.bindings && request.type === undefined;
    if (isAsWritten && !request.specifier.endsWith('.wasm'))
      linked.edges.set(`import ${request.specifier}`, first);
    else if (request.isStar && first) linked.edits.replace(request.literal, literal(nameOf(first)));
    else
      linked.edits.replace(
        request.statement,
        statementsOf(
          request,
          edges.map(edge => ({ edge, url: nameOf(edge), isFacade: false })),
        ),
      );
  }
  linkLazyImports(build, source, linked.edits, nameOf);
  for (const offset of computedRequires(source))
    build.output.warn(computedWarning(build.variant, source, offset, 'require'));
  replaceGlobals(build.variant, source, linked.edits, true);
  return linked;
}

function linkLazyImports(
  { variant, output, sheetsOfLazy }: Build,
  source: Source,
  edits: Edits,
  nameOf: (edge: Edge) => string,
): void {
  const isModule = source.format === 'module';
  let loadsSheets = false;
  const importOf = (edge: Edge): string => {
    const call = `import(${literal(nameOf(edge))})`;
    const sheets = sheetsOfLazy.get(tryIdOf(edge) ?? '') ?? [];
    loadsSheets ||= sheets.length > 0;
    const load = isModule
      ? '$loadSheets'
      : `require(${literal(SHEET_LOADER_SPECIFIER)}).loadSheets`;
    return sheets.length > 0 ? `${load}(${literal(sheets)}).then(()=>${call})` : call;
  };
  for (const { call, edges } of lazyImportsIn(variant, source)) {
    const [first] = edges;
    if (!first) output.warn(computedWarning(variant, source, call.start, 'import'));
    else if (call.specifier !== undefined) edits.replace([call.start, call.end], importOf(first));
    else {
      const cases = edges.map(
        edge =>
          `case ${literal(edge.specifier)}:case ${literal(edge.specifier.replace(/\.\w+$/, ''))}:return ${importOf(edge)};`,
      );
      const choose = `$path=>{switch($path){${cases.join('')}}throw new TypeError("The build has no module "+$path)}`;
      edits.replace([call.start, call.start + 'import'.length], 'Promise.resolve');
      edits.append(call.end, `.then(${choose})`);
    }
  }
  if (loadsSheets && isModule)
    edits.insert(
      source.code.length,
      `\n;import{loadSheets as $loadSheets}from${literal(SHEET_LOADER_SPECIFIER)};`,
    );
}
