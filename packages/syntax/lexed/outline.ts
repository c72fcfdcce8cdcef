// A script with all its braces emptied that hold none of some names. Those names mean in it what they
// mean in the whole, and the parser reads a fraction of the text.
import type { Range } from '../edits.js';
import { matchAt } from '../lexer.js';
import { offsetsOf } from './in-code.js';

const TOKEN =
  /\/\/.*|\/\*[^]*?\*\/|"[^"\\\n]*(?:\\[^][^"\\\n]*){0,500}"|'[^'\\\n]*(?:\\[^][^'\\\n]*){0,500}'|[{}`"'/]/g;
const TEMPLATE_STOP = /\\[^]|`|\$\{/g;
const REGEX = /\/(?:[^\\/[\n]|\\.|\[(?:[^\]\\\n]|\\.){0,500}\]){1,2000}\//y;
const BEFORE_REGEX =
  /(?:[(,=:[!&|?{};<>*%^~]|(?<![+-])[+-]|(?<![\w$.])(?:case|do|else|in|of|return|throw|typeof|void|yield|await))$/;

/** The insides of the outermost braces that hold none of `kept`. Undefined where the text does not add up. */
function tryIdleRanges(code: string, kept: number[]): Range[] | undefined {
  const ranges: Range[] = [];
  /** For each open brace, where its inside starts. The hole of a template has -1. */
  const open: number[] = [];
  let [passed, commentStart, commentEnd] = [0, 0, 0];
  const skipTemplate = (): void => {
    let stop = matchAt(TEMPLATE_STOP, code, TOKEN.lastIndex)?.[0];
    while (stop?.startsWith('\\')) stop = TEMPLATE_STOP.exec(code)?.[0];
    TOKEN.lastIndex = stop === undefined ? code.length : TEMPLATE_STOP.lastIndex;
    if (stop !== '`') open.push(-1);
  };
  /** Where the last token ahead of an offset ends. */
  const endAhead = (offset: number): number => {
    while (code.charCodeAt(offset - 1) <= 32) offset--;
    return offset === commentEnd ? commentStart : offset;
  };
  TOKEN.lastIndex = 0;
  for (let match; (match = TOKEN.exec(code));) {
    const { 0: token, index } = match;
    if (token === '{') open.push(index + 1);
    else if (token === '`') skipTemplate();
    else if (token === '"' || token === "'") return undefined;
    else if (token === '/') {
      const end = endAhead(index);
      const isRegex = BEFORE_REGEX.test(code.slice(Math.max(0, end - 8), end));
      if (isRegex && matchAt(REGEX, code, index)) TOKEN.lastIndex = REGEX.lastIndex;
    } else if (token === '}') {
      const start = open.pop();
      if (start === undefined) return undefined;
      while ((kept[passed] ?? Infinity) < index) passed++;
      if (start === -1) skipTemplate();
      else if ((kept[passed - 1] ?? -1) < start) {
        while ((ranges.at(-1)?.[0] ?? -1) > start) ranges.pop();
        ranges.push([start, index]);
      }
    } else if (token.startsWith('/')) {
      commentStart = endAhead(index);
      commentEnd = index + token.trimEnd().length;
    }
  }
  return open.length === 0 ? ranges : undefined;
}

/**
 * No offset moves. Whether a slash starts a regular expression is a guess, and where a wrong one
 * matters, the outline does not parse.
 *
 * @param names A global pattern.
 */
export function tryOutline(code: string, names: RegExp): string | undefined {
  const ranges = tryIdleRanges(code, offsetsOf(code, names));
  if (!ranges) return undefined;
  let [outline, done] = ['', 0];
  for (const [start, end] of ranges) {
    outline += code.slice(done, start) + ' '.repeat(end - start);
    done = end;
  }
  return outline + code.slice(done);
}
