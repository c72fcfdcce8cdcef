// The uses of some globals in CommonJS, without a parse. It answers only where each name stands in a
// form that can neither declare it nor write to it. Then the file has no variable of that name.
import { type GlobalUse, mayReadGlobalMode } from '../globals.js';
import { matchAt } from '../lexer.js';
import { offsetsOf, tryOffsetsInCode, wordsPattern } from './in-code.js';

const PATH = /[\w$]+(?:\.[\w$]+)*/y;
const AFTER_TYPEOF = /(?<=\btypeof +)/y;
/** Only a value can follow these. */
const AFTER_OPERATOR = /(?<=(?:&&|\|\||[?!=]|\breturn) *)/y;
/** A statement that starts here continues none above it, unless this is the end of a comment. */
const AFTER_PUNCTUATOR = /(?<=[;{(,:[&|?=]\s*)(?<!\/\/.{0,200}\n\s*)/y;
/** The path is read, and does not go on in a spelling of another kind. */
const READ_END =
  /\s*(?:[!=]==?|(?:&&|\|\|)(?!=)|[(;:]|\?(?![.?])|\)(?![\s)]*(?:=(?!=)|[-+*/%&|^?<>]+=|\+\+|--|[.[]|\?\.)))/y;

function tryUseAt(code: string, start: number): GlobalUse | undefined {
  const written = matchAt(PATH, code, start)?.[0] ?? '';
  const path = written.split('.');
  const isTypeof = matchAt(AFTER_TYPEOF, code, start) !== null;
  const isValue =
    isTypeof ||
    matchAt(AFTER_OPERATOR, code, start) !== null ||
    (path.length > 1 && matchAt(AFTER_PUNCTUATOR, code, start) !== null);
  const isDeleted = /\b(?:delete|typeof)[\s(]*\($|\bdelete\s+$/.test(
    code.slice(Math.max(0, start - 20), start),
  );
  if (!isValue || isDeleted || !matchAt(READ_END, code, start + written.length)) return undefined;
  return { ...plainRead(start, path), isProbe: isTypeof && path.length === 1 };
}

/** A dotted path that is written with no gaps, and is only read. */
export const plainRead = (start: number, path: string[]): GlobalUse => ({
  start,
  path,
  ends: path.map((_, at) => start + path.slice(0, at + 1).join('.').length),
  isProbe: false,
  isAssigned: false,
  isShorthand: false,
  // It matters only where a replacement in parentheses could continue the statement above.
  startsStatement: false,
});

/** Undefined where the parser's answer could differ. */
export function tryScanGlobals(code: string, names: readonly string[]): GlobalUse[] | undefined {
  if (mayReadGlobalMode(code)) return undefined;
  const offsets = tryOffsetsInCode(code, offsetsOf(code, wordsPattern(names)));
  const uses = offsets?.map(start => tryUseAt(code, start));
  return uses?.every(use => use !== undefined) ? uses : undefined;
}
