// The import and export statements of a module, in the terms of the specification.
import { parse, type StaticImport } from 'es-module-lexer';
import { type Range, unquote } from './code.js';

export interface Binding {
  /** The name in the requested module, or null for its namespace. */
  importName: string | null;
  /** The local or exported name, as written. */
  as: string;
}

/** An `import` or `export … from` statement. */
export interface ModuleRequest {
  specifier: string;
  statement: Range;
  /** With its quotes. */
  literal: Range;
  keyword: 'import' | 'export';
  bindings: Binding[];
  isStar: boolean;
  /** The browser loads the file by itself: there is a `type` attribute or a source phase. */
  isNative: boolean;
  /** The offset of a legacy `assert` keyword. */
  assertAt?: number;
}

export interface ImportCall {
  /** Undefined where it is computed. */
  specifier: string | undefined;
  start: number;
  /** The offset of the opening parenthesis. */
  open: number;
  literal: Range;
  isNative: boolean;
}

export type ExportEntry =
  | { localName: string | undefined; statementStart: number }
  | { request: ModuleRequest; importName: string | null };

export interface Syntax {
  hasModuleSyntax: boolean;
  requests: ModuleRequest[];
  importCalls: ImportCall[];
  /** The range of each `import.meta`. */
  metas: Range[];
  exports: Map<string, ExportEntry>;
  firstExportAt: number | undefined;
}

const TOKEN =
  /\/\*[^]*?\*\/|\/\/.*|"(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*'|[{},*]|(?:\\u\{\w+\}|[^\s{},*/"'])+/g;
const LEGACY_ASSERT = /([ \t]*)assert\s*\{[^}]*\}/y;

export const NO_SYNTAX: Syntax = {
  hasModuleSyntax: false,
  requests: [],
  importCalls: [],
  metas: [],
  exports: new Map(),
  firstExportAt: undefined,
};

/** Throws the lexer's error, whose `idx` is an offset. */
export function readSyntax(source: string): Syntax {
  if (!/\b(?:import|export)\b/.test(source)) return NO_SYNTAX;
  const [imports, exports, , hasModuleSyntax] = parse(source);
  const syntax: Syntax = {
    hasModuleSyntax,
    requests: [],
    importCalls: [],
    metas: [],
    exports: new Map(),
    firstExportAt: exports[0]?.exportStart,
  };
  const requests = imports.map(found => {
    if (found.type === 'import-meta') return void syntax.metas.push([found.start, found.end]);
    if (found.type !== 'dynamic')
      return syntax.requests[syntax.requests.push(readRequest(source, found)) - 1];
    const hasType =
      found.attributesStart !== -1 &&
      /\btype\b/.test(source.slice(found.attributesStart, found.importEnd));
    const isComputed =
      found.glob || (found.attributesStart !== -1 && source[found.attributesStart] !== '{');
    if (isComputed && found.phase) return undefined;
    syntax.importCalls.push({
      specifier: isComputed ? undefined : found.specifier,
      start: found.importStart,
      open: found.dynamicStart,
      literal: [found.start, found.end],
      isNative: hasType || found.phase === 'source',
    });
    return undefined;
  });
  for (const entry of exports) {
    if (entry.type === 'reexport-all') continue;
    const request = entry.type === 'reexport' ? requests[entry.importIndex] : undefined;
    if (entry.type === 'direct')
      syntax.exports.set(entry.name, {
        localName: entry.localName,
        statementStart: entry.exportStart,
      });
    else if (request) syntax.exports.set(entry.name, { request, importName: entry.importName });
  }
  return syntax;
}

function readRequest(source: string, found: StaticImport): ModuleRequest {
  const { specifier, importStart, importEnd, start, end } = found;
  const request: ModuleRequest = {
    specifier,
    statement: [importStart, importEnd],
    literal: [start - 1, end + 1],
    keyword: source[importStart] === 'e' ? 'export' : 'import',
    bindings:
      found.phase === 'source'
        ? []
        : readBindings(source.slice(importStart + 6, start - 1), found.phase !== null),
    isStar: found.type === 'reexport-star',
    isNative:
      found.phase === 'source' || (found.attributes?.some(([key]) => key === 'type') ?? false),
  };
  LEGACY_ASSERT.lastIndex = importEnd;
  const legacy = LEGACY_ASSERT.exec(source);
  if (!legacy) return request;
  return {
    ...request,
    statement: [importStart, LEGACY_ASSERT.lastIndex],
    isNative: true,
    assertAt: importEnd + (legacy[1]?.length ?? 0),
  };
}

function readBindings(clause: string, hasPhase: boolean): Binding[] {
  const tokens = (clause.match(TOKEN) ?? [])
    .filter(token => !token.startsWith('/'))
    .slice(hasPhase ? 1 : 0, -1);
  const bindings: Binding[] = [];
  let inBraces = false;
  for (let at = 0; at < tokens.length; at++) {
    const token = tokens[at] ?? '';
    if (token === '{' || token === '}') inBraces = token === '{';
    if ('{},'.includes(token)) continue;
    const isRenamed = tokens[at + 1] === 'as';
    const as = isRenamed ? (tokens[(at += 2)] ?? '') : token;
    if (token !== '*')
      bindings.push({
        importName: inBraces ? unquote(/^["']/.test(token) ? token : `"${token}"`) : 'default',
        as,
      });
    else if (isRenamed) bindings.push({ importName: null, as });
  }
  return bindings;
}

/** The place and value of each specifier that is a string literal. */
export function literalSpecifiers(source: string): { specifier: string; literal: Range }[] {
  return parse(source)[0].flatMap(found => {
    if (
      found.type === 'import-meta' ||
      found.specifier === undefined ||
      (found.type === 'dynamic' && found.glob)
    )
      return [];
    const quote = found.type === 'dynamic' ? 0 : 1;
    return { specifier: found.specifier, literal: [found.start - quote, found.end + quote] };
  });
}
