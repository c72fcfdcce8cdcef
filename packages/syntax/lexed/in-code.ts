// Tells code from comments, strings, the text of templates and regular expressions.
//
// The lexer reports a keyword only in code, and not after the dot of a property. So a copy of the text
// gets an `import` or an `export` at each place in question, and the lexer says which of them it sees.
import { GAP, matchAt, tryLex } from '../lexer.js';

/** Reported wherever a name can stand. */
export const NAME_PROBE = ' import.meta ';
/** Ahead of a parenthesis, this is reported for a call, and not for the parameters of a function. */
export const CALL_PROBE = ' import';

/** Reported only outside all brackets. */
export const TOP_LEVEL_PROBE = ' export{$} ';

/** The lexer overlooks a function's body where another probe lies among its parameters. */
const BODY = new RegExp(`${GAP}\\{`, 'y');

export type Probe = [offset: number, text: string];

/**
 * The offsets of the probes that the lexer reports. Undefined where it cannot lex the text.
 *
 * @param probes None is in an import statement or a list of exports. Of two at one offset, the first counts.
 */
export function tryProbes(code: string, probes: readonly Probe[]): Set<number> | undefined {
  if (probes.length === 0) return new Set();
  const offsetsByKeyword = new Map<number, number>();
  let copy = '';
  let done = -1;
  for (const [offset, text] of probes.toSorted((a, b) => a[0] - b[0])) {
    if (offset === done) continue;
    copy += code.slice(Math.max(0, done), offset);
    offsetsByKeyword.set(copy.length + ' '.length, offset);
    copy += text;
    done = offset;
  }
  copy += code.slice(done);
  const lexed = tryLex(copy);
  if (!lexed) return undefined;
  const reported = new Set<number>();
  const report = (keyword: number): void => {
    const offset = offsetsByKeyword.get(keyword);
    if (offset !== undefined) reported.add(offset);
  };
  for (const { type, importStart, importEnd } of lexed.imports)
    if (type !== 'dynamic' || !matchAt(BODY, copy, importEnd)) report(importStart);
  for (const { exportStart } of lexed.exports) report(exportStart);
  return reported;
}

export const nameProbes = (offsets: readonly number[]): Probe[] =>
  offsets.map(offset => [offset, NAME_PROBE]);

/** Those of some offsets at which a token starts in code. */
export function tryOffsetsInCode(code: string, offsets: readonly number[]): number[] | undefined {
  const reported = tryProbes(code, nameProbes(offsets));
  return reported && offsets.filter(offset => reported.has(offset));
}

/** A global pattern for whole words. It looks behind only after a match, which makes the search a third quicker. */
export const wordsPattern = (names: readonly string[]): RegExp =>
  new RegExp(String.raw`(${names.join('|').replaceAll('$', '\\$')})(?![\w$])(?<![\w$#\\]\1)`, 'g');

/** @param pattern A global one. */
export function offsetsOf(code: string, pattern: RegExp): number[] {
  const offsets: number[] = [];
  pattern.lastIndex = 0;
  for (let match; (match = pattern.exec(code));) offsets.push(match.index);
  return offsets;
}

/** Whether a global pattern matches in code. Where the text cannot be lexed, any match counts. */
export const mayMatchInCode = (code: string, pattern: RegExp): boolean =>
  tryOffsetsInCode(code, offsetsOf(code, pattern))?.length !== 0;
