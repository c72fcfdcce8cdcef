import { mask } from './mask.js';

export type Range = [start: number, end: number];

interface Brackets {
  /** The offset of every bracket, in order. */
  offsets: number[];
  /** For each of `offsets`, the opener that encloses the text after it, or -1. */
  enclosing: number[];
  partners: Map<number, number>;
}

const ESCAPES: Record<string, string> = {
  b: '\b',
  f: '\f',
  n: '\n',
  r: '\r',
  t: '\t',
  v: '\v',
  0: '\0',
};
const CONTINUES_EXPRESSION =
  /^(?:in|of|instanceof|typeof|new|void|delete|await|var|let|const|function|class|extends)$/;

/** The value of a string literal, given with its quotes. */
export function unquote(literal: string): string {
  return literal
    .slice(1, -1)
    .replace(
      /\\(?:x(\w{2})|u\{(\w+)\}|u(\w{4})|\r?\n|([^]))/g,
      (_, x?: string, point?: string, u?: string, char = '') => {
        const code = parseInt(x ?? point ?? u ?? '', 16);
        return code <= 0x10ffff
          ? String.fromCodePoint(code)
          : (ESCAPES[char as string] ?? (char as string));
      },
    );
}

/** JavaScript text, with just enough structure to find one's way in it without a parser. */
export class Code {
  readonly masked: string;
  #brackets: Brackets | undefined;

  constructor(readonly source: string) {
    this.masked = mask(source);
  }

  char(at: number): string {
    return this.masked.charAt(at);
  }

  /** The offset of the last character before `at` that is no white space, or -1. */
  before(at: number): number {
    do at--;
    while (at >= 0 && this.masked.charCodeAt(at) <= 0x20);
    return at;
  }

  /** The offset of the first character from `at` on that is no white space. */
  after(at: number): number {
    while (this.masked.charCodeAt(at) <= 0x20) at++;
    return at;
  }

  wordBefore(at: number): string {
    const end = this.before(at) + 1;
    let start = end;
    while (/[\w$]/.test(this.char(start - 1))) start--;
    return this.isMember(start) ? '' : this.masked.slice(start, end);
  }

  /** Whether the name that starts here follows a dot. */
  isMember(start: number): boolean {
    const dot = this.before(start);
    return this.char(dot) === '.' && this.char(dot - 1) !== '.';
  }

  /** Runs a sticky pattern on the masked text. */
  match(pattern: RegExp, at: number): RegExpExecArray | null {
    pattern.lastIndex = at;
    return pattern.exec(this.masked);
  }

  /** The string literal, or template with no substitution, that starts at `at` or after white space. */
  tryString(at: number): { value: string; end: number } | undefined {
    const start = this.after(at);
    const literal = this.match(/(["'`]) *\1/y, start)?.[0];
    if (literal === undefined || this.source[start] === '/') return undefined;
    const end = start + literal.length;
    return { value: unquote(this.source.slice(start, end)), end };
  }

  /** The bracket that matches the one at `at`. */
  partner(at: number): number {
    return (
      this.#table().partners.get(at) ?? ('([{'.includes(this.char(at)) ? this.masked.length : -1)
    );
  }

  /** The innermost opener around the token that starts at `at`, or -1. */
  enclosing(at: number): number {
    const { offsets, enclosing } = this.#table();
    let low = 0;
    for (let high = offsets.length; low < high;) {
      const middle = (low + high) >> 1;
      if ((offsets[middle] ?? 0) < at) low = middle + 1;
      else high = middle;
    }
    return enclosing[low - 1] ?? -1;
  }

  /** Whether the line break before the token at `at` ends a statement. */
  followsInsertedSemicolon(at: number): boolean {
    const last = this.before(at);
    if (!/[\w$)\]}"'`]/.test(this.char(last)) || !this.masked.slice(last, at).includes('\n'))
      return false;
    const word = this.match(/[\w$]+/y, at)?.[0];
    return (
      word !== undefined &&
      !/^(?:in|instanceof)$/.test(word) &&
      !CONTINUES_EXPRESSION.test(this.wordBefore(at))
    );
  }

  /** Where the block, expression or simple statement that starts at `start` ends. */
  endOf(start: number, stops = ',;'): number {
    const first = this.after(start);
    if (this.char(first) === '{') return this.partner(first) + 1;
    for (let at = first; at < this.masked.length; at++) {
      const char = this.char(at);
      if (stops.includes(char) || ')]}'.includes(char)) return at;
      if ('([{'.includes(char)) at = this.partner(at);
      else if (char === '\n' && this.followsInsertedSemicolon(this.after(at))) return at;
    }
    return this.masked.length;
  }

  #table(): Brackets {
    if (this.#brackets) return this.#brackets;
    const { offsets, enclosing, partners }: Brackets = (this.#brackets = {
      offsets: [],
      enclosing: [],
      partners: new Map(),
    });
    const open: number[] = [];
    for (const pattern = /[()[\]{}]/g; pattern.test(this.masked);) {
      const at = pattern.lastIndex - 1;
      const opener = '([{'.includes(this.char(at)) ? void open.push(at) : open.pop();
      if (opener !== undefined) partners.set(opener, at).set(at, opener);
      offsets.push(at);
      enclosing.push(open.at(-1) ?? -1);
    }
    return this.#brackets;
  }
}
