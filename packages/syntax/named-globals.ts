// The parser's answer about a few globals in CommonJS, for the price of the parts that name them.
import { SourceError } from '../disk/index.js';
import { wordsPattern } from './lexed/in-code.js';
import { tryOutline } from './lexed/outline.js';
import { parseSyntax } from './parsed.js';
import type { Syntax } from './syntax.js';

/** Only what it says of `names` holds. Undefined where the text does not parse. */
export function tryParseFor(code: string, names: readonly string[]): Syntax | undefined {
  for (const text of [tryOutline(code, wordsPattern(names)), code]) {
    const syntax = text === undefined ? undefined : parseSyntax(text, 'commonjs', names);
    if (syntax && !(syntax instanceof SourceError)) return syntax;
  }
  return undefined;
}
