// The scripts that a classic worker names in `importScripts`.
import type { FileUrl } from '../calls.js';
import { GAP, matchAt } from '../lexer.js';
import { offsetsOf, tryOffsetsInCode } from './in-code.js';

const CALL = /(?<![\w$.])(?:(?:self|globalThis)\.)?importScripts\s*\(/g;
const ARGUMENT = new RegExp(String.raw`(${GAP})("[^"\\\n]*"|'[^'\\\n]*')${GAP}(,|(?=\)))`, 'y');

/** Each argument that is a plain string, up to the first that is not. */
export function findImportedScripts(code: string): Omit<FileUrl, 'isWorker'>[] {
  const found: Omit<FileUrl, 'isWorker'>[] = [];
  for (const start of tryOffsetsInCode(code, offsetsOf(code, CALL)) ?? []) {
    let at = code.indexOf('(', start) + 1;
    for (let match; (match = matchAt(ARGUMENT, code, at)); at += match[0].length) {
      const [, gap = '', string = ''] = match;
      const from = at + gap.length;
      found.push({ specifier: string.slice(1, -1), start, literal: [from, from + string.length] });
    }
  }
  return found;
}
