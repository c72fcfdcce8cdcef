// A finished module as a pack sees it: what it asks for, what it gives, and whether a plain
// function can do the same.
import { DEFAULT_LOCAL } from '../protocol/index.js';
import { Code } from './code.js';
import { tryNameDefault } from './default-export.js';
import { Edits, literal } from './edits.js';
import { ASSIGNMENT } from './scan.js';
import { enclosingFunctionBody, wordsPattern } from './scope.js';
import { tryMapComment } from './source-maps.js';
import { type ModuleRequest, readSyntax, type Syntax } from './syntax.js';

export interface Shape {
  requests: ModuleRequest[];
  /** True for an export that keeps its value once the module has run. */
  exports: Map<string, boolean | { url: string; importName: string }>;
  /** It may use top-level `await`. */
  isAsync: boolean;
  /** A function of its imported bindings that returns its exports, with every line where it was. */
  asFunction: string | undefined;
}

/** The function's head shares the first line, which in minified code would undo the source map. */
const MAX_MAPPED_FIRST_LINE = 200;
const EXPORT_STATEMENT =
  /(?<![\w$#])export(?=\s*\{|\s+(?:default|const|let|var|function|class|async)\b)/g;

export function shapeOf(text: string): Shape {
  const syntax = readSyntax(text);
  const code = new Code(text);
  const exports: Shape['exports'] = new Map();
  const variables: string[] = [];
  for (const entry of syntax.exports.values()) {
    if (
      !('request' in entry) &&
      entry.localName &&
      !code.match(/export\s+const\b/y, entry.statementStart)
    )
      variables.push(entry.localName);
  }
  const reassigned = findReassigned(code, variables);
  for (const [name, entry] of syntax.exports) {
    if (!('request' in entry)) exports.set(name, !reassigned.has(asMasked(entry.localName ?? '')));
    else
      exports.set(
        name,
        entry.importName === null || { url: entry.request.specifier, importName: entry.importName },
      );
  }
  const isAsync = uses(
    code,
    /(?<![\w$#])await(?![\w$])/g,
    at => enclosingFunctionBody(code, at) === -1,
  );
  const needsModule =
    isAsync ||
    syntax.metas.length > 0 ||
    reassigned.size > 0 ||
    [...syntax.exports.values()].some(entry => 'request' in entry) ||
    syntax.requests.some(({ keyword, isNative }) => keyword === 'export' || isNative) ||
    (!text.slice(0, MAX_MAPPED_FIRST_LINE).includes('\n') && tryMapComment(text) !== undefined);
  return {
    requests: syntax.requests,
    exports,
    isAsync,
    asFunction: needsModule ? undefined : toFunction(code, syntax),
  };
}

const asMasked = (name: string): string => name.replace(/[^\w$]/g, '_');

function uses(code: Code, pattern: RegExp, counts: (at: number) => boolean): boolean {
  for (const { index } of code.masked.matchAll(pattern))
    if (!code.isMember(index) && counts(index)) return true;
  return false;
}

/** Those of `names` that may be assigned after the module has run. In doubt, a name counts. */
function findReassigned(code: Code, names: string[]): Set<string> {
  const reassigned = new Set<string>();
  if (names.length === 0) return reassigned;
  if (/\beval\s*\(/.test(code.masked)) return new Set(names.map(asMasked));
  for (const { 0: name, index } of code.masked.matchAll(wordsPattern(names.map(asMasked)))) {
    if (
      !code.isMember(index) &&
      mayBeAssigned(code, index, index + name.length) &&
      !runsAtOnce(code, index)
    )
      reassigned.add(name);
  }
  return reassigned;
}

function mayBeAssigned(code: Code, start: number, end: number): boolean {
  // The name may be part of a pattern, or stand in parentheses.
  for (;;) {
    const last = code.before(start);
    if (/^(?:var|let|const)$/.test(code.wordBefore(start))) return false;
    if (
      code.match(ASSIGNMENT, end) ||
      code.match(/\s*(?:of|in)\b/y, end) ||
      /^(?:\+\+|--)$/.test(code.masked.slice(last - 1, last + 1))
    )
      return true;
    const open = ',)]}'.includes(code.char(code.after(end))) ? code.enclosing(start) : -1;
    if (open === -1) return false;
    [start, end] = [open, code.partner(open) + 1];
  }
}

/** A statement or declarator at the top level, or the `E || (E = {})` that ends a compiled enum. */
function runsAtOnce(code: Code, start: number): boolean {
  const open = code.enclosing(start);
  if (open === -1)
    return ';},'.includes(code.char(code.before(start))) || code.followsInsertedSemicolon(start);
  const call = code.enclosing(open);
  return (
    call !== -1 &&
    code.enclosing(call) === -1 &&
    /\}\s*\)\s*\(\s*[\w$]+\s*\|\|\s*$/.test(code.masked.slice(Math.max(0, call - 8), open))
  );
}

function toFunction(code: Code, { requests, exports }: Syntax): string {
  const edits = new Edits(code.source);
  let isDefaultAnonymous = false;
  for (const { statement } of requests) edits.overwrite(statement, ';');
  for (const { index: start } of code.masked.matchAll(EXPORT_STATEMENT)) {
    if (code.isMember(start)) continue;
    const next = code.after(start + 'export'.length);
    const found = tryNameDefault(code, start, edits);
    isDefaultAnonymous ||= found?.isAnonymous ?? false;
    const end =
      found?.keywordsEnd ?? (code.char(next) === '{' ? code.masked.indexOf('}', next) + 1 : next);
    edits.overwrite([start, end], found?.isExpression ? `let ${DEFAULT_LOCAL}=` : ';');
  }
  const members = [...exports].map(([name, entry]) => {
    const local =
      (name === 'default' && isDefaultAnonymous) || 'request' in entry
        ? DEFAULT_LOCAL
        : entry.localName;
    return `[${literal(name)}]:${local ?? DEFAULT_LOCAL}`;
  });
  const imported = requests.flatMap(({ bindings }) => bindings).map(({ as }, at) => `${at}:${as}`);
  return `(function(){"use strict";const{${imported.join()}}=arguments;${edits.toString()}\n;return{${members.join()}}})`;
}
