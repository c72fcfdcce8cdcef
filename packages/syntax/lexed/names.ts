// Searches for the uses of a variable. Each may only err toward a parse.
import { tryCovering } from '../../disk/index.js';
import { GAP, matchAt } from '../lexer.js';
import type { Reference } from '../references.js';
import type { Statements } from '../statements.js';
import type { LexedStatements } from './clauses.js';
import { CALL_PROBE, NAME_PROBE, type Probe, tryProbes } from './in-code.js';

const NAME_PART = /[\w$#\u0080-\uffff]/y;
/** After a name, these show that it is read, and is not itself declared or written. */
const MEMBER = new RegExp(String.raw`[[\`]|${GAP}\??\.(?![.\d])`, 'y');
const AFTER_DECLARATION = /(?<=(?<![\w$.])(?:var|let|const|class|function\*?) )/y;
/** A comment may hide the operator. */
const BEFORE_OPERATOR =
  /[\s)]*(?:(?:\*\*|<<|>>>?|&&|\|\||\?\?|[-+*/%&|^])?=(?![=>])|\+\+|--|(?:in|of)\b|\/[*/])/y;
const AFTER_OPERATOR = /(?<=(?:\+\+|--|\*\/|\/\/.*[\r\n])[\s(]{0,200})/y;
/** It may lie in a pattern that is assigned to, unless its statement is seen to end first. */
const IN_PATTERN = /[\s)]*[,\]}](?:[^;={'"`/]{0,500}(?:;|$))?/y;
/** Neither a pattern nor a list of parameters can go on with a string that is no key. */
const BEFORE_STRING = /,\s*"[^"\\\n]*"\s*[,)\]]/y;
/** It is a last argument, since parentheses around a target hold no comma, or else a value that is assigned. */
const AS_VALUE = /(?<=, ?)[\w$]+\)|(?<== ?)/y;
/** It is first in the parentheses after a name. After these keywords, they may hold an arrow's parameters. */
const FIRST_ARGUMENT =
  /(?<=[\w$]\()(?<!\b(?:async|await|case|default|do|else|import|in|of|return|throw|yield)\()[\w$]+[,)]/y;
const AFTER_NEW = /(?<=(?<![\w$.#])new(\s+))/y;

/** Names times characters. Past this, the parser is the quicker. */
const MAX_SEARCH = 2e8;

/** Whether an offset lies in an import statement or a list of exports, where a name is no use of it. */
export function isInClause({ requests, exportRanges }: Statements, offset: number): boolean {
  const request = tryCovering(requests, ({ statement }) => statement, offset);
  return (request ?? tryCovering(exportRanges, range => range, offset)) !== undefined;
}

/** Where a name stands as a whole word, be it in a comment or a string. */
function occurrencesOf(code: string, statements: Statements, name: string): number[] {
  const offsets: number[] = [];
  for (let at = code.indexOf(name); at !== -1; at = code.indexOf(name, at + name.length)) {
    const isPart =
      (at > 0 && matchAt(NAME_PART, code, at - 1)) || matchAt(NAME_PART, code, at + name.length);
    if (!isPart && !isInClause(statements, at)) offsets.push(at);
  }
  return offsets;
}

function mayBeWritten(code: string, start: number, end: number): boolean {
  if (code[end] === '(' || code[end] === ':' || matchAt(MEMBER, code, end)) return false;
  if (matchAt(BEFORE_OPERATOR, code, end) || matchAt(AFTER_OPERATOR, code, start)) return true;
  if (matchAt(BEFORE_STRING, code, end) || matchAt(AS_VALUE, code, start)) return false;
  const rest = matchAt(IN_PATTERN, code, end)?.[0];
  if (rest === undefined) return false;
  const isEnded = rest.endsWith(';') || end + rest.length === code.length;
  return !isEnded || /[\]}]\s*(?:in|of)\b/.test(rest);
}

/** Where an exported variable may be written. Undefined where one is not seen to be declared. */
export function tryPossibleWrites(code: string, statements: LexedStatements): number[] | undefined {
  if (statements.unsureNames.size * code.length > MAX_SEARCH) return undefined;
  const offsets: number[] = [];
  for (const [name, state] of statements.unsureNames) {
    let isDeclared = state === 'declared';
    for (const at of occurrencesOf(code, statements, name)) {
      if (matchAt(AFTER_DECLARATION, code, at)) isDeclared = true;
      else if (mayBeWritten(code, at, at + name.length)) offsets.push(at);
    }
    if (!isDeclared) return undefined;
  }
  return offsets;
}

interface Occurrence {
  name: string;
  start: number;
  end: number;
  /** A parenthesis that makes it a read, if that opens a call. */
  parenthesis: number | undefined;
}

function occurrenceAt(code: string, name: string, start: number): Occurrence {
  const end = start + name.length;
  const isFirstArgument = matchAt(FIRST_ARGUMENT, code, start) !== null;
  return {
    name,
    start,
    end,
    parenthesis: code[end] === '(' ? end : isFirstArgument ? start - 1 : undefined,
  };
}

const isPlainlyRead = (code: string, { start, end }: Occurrence): boolean =>
  matchAt(MEMBER, code, end) !== null ||
  (matchAt(BEFORE_STRING, code, end) !== null && !matchAt(AFTER_OPERATOR, code, start));

/**
 * The uses of some imported variables. Where each is seen to be read, no local variable can have its
 * name. Undefined where one stands in any other way.
 */
export function tryLexedReferences(
  code: string,
  statements: Statements,
  names: ReadonlySet<string>,
): Reference[] | undefined {
  if (names.size * code.length > MAX_SEARCH || /\bnew\s*\/[*/]/.test(code)) return undefined;
  const found: Occurrence[] = [];
  const probes: Probe[] = [];
  for (const name of names) {
    for (const start of occurrencesOf(code, statements, name)) {
      const occurrence = occurrenceAt(code, name, start);
      found.push(occurrence);
      probes.push([start, NAME_PROBE]);
      if (occurrence.parenthesis !== undefined) probes.push([occurrence.parenthesis, CALL_PROBE]);
    }
  }
  const reported = tryProbes(code, probes);
  if (!reported) return undefined;
  const references: Reference[] = [];
  for (const occurrence of found.sort((a, b) => a.start - b.start)) {
    const { name, start, end, parenthesis = -1 } = occurrence;
    if (!reported.has(start)) continue;
    if (!reported.has(parenthesis) && !isPlainlyRead(code, occurrence)) return undefined;
    const gapAfterNew = matchAt(AFTER_NEW, code, start)?.[1];
    // On the line above, the word may end a comment.
    if (gapAfterNew !== undefined && gapAfterNew !== ' ') return undefined;
    const isConstructed = gapAfterNew !== undefined;
    references.push({ name, start, end, isConstructed, isShorthand: false, isWritten: false });
  }
  return references;
}
