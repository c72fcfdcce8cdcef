// The one list of what a script refers to. A function, a native module and a build each print it their own way.
import path from 'node:path';
import type { Source } from '../load/index.js';
import {
  type ComputedName,
  type FileUrl,
  type GlobalUse,
  type ImportCall,
  literal,
  type ModuleRequest,
  type ResolveCall,
} from '../syntax/index.js';
import { definedLength, type Defines, withoutDefined } from './defines.js';
import type { Edge, ImportEdge, Module } from './modules.js';
import { type NamedFile, patternEdges, patternFiles, tryNamedFile } from './named-files.js';
import type { Target } from './targets.js';
import type { Variant } from './variant.js';

/** What needs a file to be resolved is a function, since not every form needs the answer. */
export type Referral =
  /** An import statement has several edges where a barrel is skipped, and none where it names only types. */
  | { kind: 'statement'; request: ModuleRequest; edges: ImportEdge[] }
  | { kind: 'import'; call: ImportCall; edge: () => Promise<Edge> }
  /** It has edges where its specifier has a pattern that files match. */
  | { kind: 'computedImport'; call: ImportCall; edges: () => Promise<Edge[]> }
  | { kind: 'computedRequire'; name: ComputedName; edges: () => Promise<Edge[]> }
  | { kind: 'fileUrl'; url: FileUrl; file: NamedFile | undefined }
  | { kind: 'computedUrl'; name: ComputedName; files: () => NamedFile[] }
  /** `import.meta.resolve`, with the file that it names where that is known ahead. */
  | { kind: 'resolve'; call: ResolveCall; target: (Target & { kind: 'file' }) | undefined }
  /** Globals with a known value: those of `define`, the variables, `__filename` and `__dirname`. */
  | { kind: 'constants'; uses: GlobalUse[]; values: Defines }
  /** All other globals, and `import.meta`. */
  | { kind: 'globals'; uses: GlobalUse[] };

/** The uses of globals in a script, and the values that are known for them. */
export interface Globals {
  uses: GlobalUse[];
  defines: Defines;
  /** Those of Node's globals that the script is given. */
  nodeGlobals: readonly string[];
}

function statementReferrals({ source, imports }: Module): Referral[] {
  let next = 0;
  return source.syntax.requests.map(request => {
    const first = next;
    while (imports[next]?.request === request) next++;
    return { kind: 'statement', request, edges: imports.slice(first, next) };
  });
}

function importReferral(variant: Variant, source: Source, call: ImportCall): Referral {
  const {
    specifier,
    pattern,
    type,
    literal: [offset],
  } = call;
  if (specifier !== undefined)
    return { kind: 'import', call, edge: () => variant.modules.lazyImport(source, call) };
  const edges = (): Promise<Edge[]> =>
    patternEdges(variant, source, { kind: 'import', pattern, offset, type });
  return { kind: 'computedImport', call, edges };
}

function computedReferral(variant: Variant, source: Source, name: ComputedName): Referral {
  const {
    kind,
    pattern,
    argument: [offset],
  } = name;
  if (kind !== 'require')
    return { kind: 'computedUrl', name, files: () => patternFiles(variant, source, name) };
  const edges = (): Promise<Edge[]> => patternEdges(variant, source, { kind, pattern, offset });
  return { kind: 'computedRequire', name, edges };
}

function resolveReferral({ resolved }: Module, call: ResolveCall): Referral {
  const target = call.specifier === undefined ? undefined : resolved?.get(call.specifier);
  return { kind: 'resolve', call, target: target?.kind === 'file' ? target : undefined };
}

function withPaths({ urls }: Variant, file: string, { defines, nodeGlobals }: Globals): Defines {
  if (!nodeGlobals.some(name => name.startsWith('__'))) return defines;
  const filename = decodeURIComponent(urls.canonical(file));
  const paths = Object.entries({ __filename: filename, __dirname: path.posix.dirname(filename) })
    .filter(([name]) => nodeGlobals.includes(name))
    .map(([name, value]) => [name, literal(value)] as const);
  return new Map([...paths, ...defines]);
}

export function globalReferrals(variant: Variant, file: string, globals: Globals): Referral[] {
  const { uses } = globals;
  if (uses.length === 0) return [];
  const values = withPaths(variant, file, globals);
  return [
    { kind: 'constants', uses: uses.filter(use => definedLength(use, values) > 0), values },
    { kind: 'globals', uses: withoutDefined(uses, values) },
  ];
}

/** @param globals A build knows more of them than development does. */
export function referralsOf(variant: Variant, module: Module, globals?: Globals): Referral[] {
  const { source } = module;
  const { importCalls, fileUrls, computedNames, resolveCalls, globals: uses } = source.syntax;
  globals ??= { uses, defines: variant.defines, nodeGlobals: [...module.nodeGlobals.keys()] };
  const referrals = globalReferrals(variant, source.file, globals).concat(
    statementReferrals(module),
  );
  for (const call of importCalls) referrals.push(importReferral(variant, source, call));
  for (const url of fileUrls)
    referrals.push({ kind: 'fileUrl', url, file: tryNamedFile(variant, source, url) });
  for (const name of computedNames) referrals.push(computedReferral(variant, source, name));
  for (const call of resolveCalls) referrals.push(resolveReferral(module, call));
  return referrals;
}
