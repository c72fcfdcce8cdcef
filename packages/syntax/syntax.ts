// All that barewire needs to know of a file, so that its tree need not be kept.
import type { Program } from 'oxc-parser';
import { quote, SourceError } from '../project/index.js';
import { DEFAULT_LOCAL } from '../protocol/index.js';
import {
  type FileUrl,
  type ImportCall,
  importCallOf,
  type ResolveCall,
  tryFileUrlAt,
  tryResolveCall,
} from './calls.js';
import {
  COMMONJS_GLOBALS,
  type GlobalUse,
  globalUseAt,
  keepsParameter,
  NODE_GLOBALS,
  type RequireCall,
  tryRequireCall,
} from './globals.js';
import { isInert } from './inert.js';
import { tryArguments, tryWrite, withParentheses } from './nodes.js';
import { parse } from './parser.js';
import { type LateWrite, lateWritesOf, type Reference, referenceAt } from './references.js';
import { readStatements, type Statements } from './statements.js';
import { type Path, walk, type Walked } from './walk.js';

export interface Syntax extends Statements {
  hasModuleSyntax: boolean;
  hasTopLevelAwait: boolean;
  /** No function can stand in for it: it has a direct `eval`, or imports in a phase. */
  mustStayNative: boolean;
  /** It passes on the exports of others, and beside that only declares things. */
  isBarrel: boolean;
  importCalls: ImportCall[];
  resolveCalls: ResolveCall[];
  fileUrls: FileUrl[];
  /** The uses of imported variables. */
  references: Reference[];
  /** The writes to exported variables, and to constants that are declared with one. */
  writes: Reference[];
  lateWrites: LateWrite[];
  globals: GlobalUse[];
  requires: RequireCall[];
}

export const NO_SYNTAX: Syntax = {
  requests: [],
  exports: new Map(),
  exportRanges: [],
  defaultExport: undefined,
  constants: [],
  hasModuleSyntax: false,
  hasTopLevelAwait: false,
  mustStayNative: false,
  isBarrel: false,
  importCalls: [],
  resolveCalls: [],
  fileUrls: [],
  references: [],
  writes: [],
  lateWrites: [],
  globals: [],
  requires: [],
};

const ALWAYS_SOUGHT = new Set([...NODE_GLOBALS, ...COMMONJS_GLOBALS, 'arguments', 'eval']);

/**
 * Reads JavaScript. A fault is returned, not thrown.
 *
 * @param globalNames The globals to report beside Node's.
 */
export function readSyntax(
  code: string,
  sourceType: 'module' | 'commonjs',
  globalNames: readonly string[] = [],
): Syntax | SourceError {
  const program = parse(code, sourceType);
  return program instanceof SourceError ? program : describe(code, program, globalNames);
}

function describe(
  code: string,
  program: Program,
  globalNames: readonly string[],
): Syntax | SourceError {
  const statements = readStatements(program);
  const { requests, exports, exportRanges, defaultExport } = statements;
  const imported = new Set<string>();
  for (const { keyword, bindings } of requests)
    if (keyword === 'import') for (const { as } of bindings) imported.add(as);
  const exported = new Set<string>();
  for (const entry of exports.values()) if ('localName' in entry) exported.add(entry.localName);
  const constants = statements.constants.filter(({ names }) => names.some(n => exported.has(n)));
  const owned = new Set([...exported, ...constants.flatMap(({ names }) => names)]);

  const walked = walk(
    program,
    name =>
      ALWAYS_SOUGHT.has(name) ||
      imported.has(name) ||
      owned.has(name) ||
      globalNames.includes(name),
  );
  for (const name of exported) {
    if (name === DEFAULT_LOCAL || walked.topLevel.has(name)) continue;
    const reason = `${quote(name)} is exported, but not declared.`;
    const at = exportRanges.find(range => code.slice(...range).includes(name))?.[0] ?? 0;
    return new SourceError(reason, 'Declare it, or remove the export.', at);
  }
  const ownedUses = walked.uses.filter(({ node }) => owned.has(node.name));
  const passesOn = requests.some(({ isStar }) => isStar) || exported.size < exports.size;
  const syntax: Syntax = {
    requests,
    exports,
    exportRanges,
    defaultExport,
    constants,
    hasModuleSyntax: requests.length + exportRanges.length > 0 || defaultExport !== undefined,
    hasTopLevelAwait: false,
    mustStayNative: requests.some(({ phase }) => phase !== undefined),
    isBarrel: passesOn && program.body.every(isInert),
    importCalls: [],
    resolveCalls: [],
    fileUrls: [],
    references: walked.uses.filter(({ node }) => imported.has(node.name)).map(referenceAt),
    writes: ownedUses.filter(use => tryWrite(use)).map(referenceAt),
    lateWrites: lateWritesOf(ownedUses.filter(({ node }) => exported.has(node.name))),
    globals: [],
    requires: [],
  };
  addGlobals(syntax, walked);
  for (const mark of walked.marks) addMark(syntax, mark);
  return syntax;
}

function addGlobals(syntax: Syntax, { uses, localUses, topLevel }: Walked): void {
  const kept = syntax.hasModuleSyntax ? [] : uses.filter(keepsParameter);
  const keptNames = new Set(kept.map(({ node }) => node.name));
  for (const use of uses) {
    const { name } = use.node;
    const isFree = !topLevel.has(name) || keptNames.has(name);
    const call = tryRequireCall(use, isFree);
    if (call) syntax.requires.push(call);
    if (!isFree) continue;
    if (name === 'eval') syntax.mustStayNative ||= tryArguments(withParentheses(use)) !== undefined;
    else syntax.globals.push(globalUseAt(use, [name]));
  }
  for (const use of localUses) {
    const call = tryRequireCall(use, false);
    if (call) syntax.requires.push(call);
  }
}

function addMark(syntax: Syntax, mark: Path): void {
  const { node } = mark;
  if (node.type === 'ImportExpression') {
    syntax.importCalls.push(importCallOf(node));
    if (node.phase) syntax.mustStayNative = true;
  } else if (node.type === 'MetaProperty') {
    syntax.hasModuleSyntax = true;
    syntax.globals.push(globalUseAt(mark, ['import', 'meta']));
    const [call, url] = [tryResolveCall(mark), tryFileUrlAt(mark)];
    if (call) syntax.resolveCalls.push(call);
    if (url) syntax.fileUrls.push(url);
  } else if (node.type === 'ThisExpression') syntax.globals.push(globalUseAt(mark, ['this']));
  else syntax.hasTopLevelAwait = true;
}
