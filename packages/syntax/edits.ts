import { countLeading } from '../disk/index.js';

export type Range = [start: number, end: number];

const escapeUnit = (char: string): string =>
  `\\u${char.charCodeAt(0).toString(16).padStart(4, '0')}`;

/** Escapes what could end a script element, and what a legacy encoding could not carry. */
export const inlineSafe = (code: string): string =>
  code.replace(/<(?=[/!]|script)|[\u0080-\uffff]/gi, escapeUnit);

/** A value as JavaScript or JSON that is safe anywhere, also inside HTML. */
export const literal = (value: unknown): string => inlineSafe(JSON.stringify(value));

function countBreaks(text: string): number {
  let count = 0;
  for (let at = text.indexOf('\n'); at !== -1; at = text.indexOf('\n', at + 1)) count++;
  return count;
}

/** `rank` orders the edits at one offset. */
type Edit = [start: number, end: number, text: string, rank?: number];

/** Replacements in a text, by offsets in the original. */
export class Edits {
  readonly #edits: Edit[] = [];

  constructor(private readonly source: string) {}

  get isEmpty(): boolean {
    return this.#edits.length === 0;
  }

  /** Keeps the line breaks of what it replaces, so that no later line moves. */
  replace([start, end]: Range, text: string): void {
    const lost = countBreaks(this.source.slice(start, end)) - countBreaks(text);
    this.#edits.push([start, end, lost > 0 ? text + '\n'.repeat(lost) : text]);
  }

  /** Pads a shorter text, so that no later column moves either. */
  overwrite([start, end]: Range, text: string): void {
    const replaced = this.source.slice(start, end);
    const lastLine = replaced.length - replaced.lastIndexOf('\n') - 1;
    this.replace([start, end], text);
    this.append(
      end,
      ' '.repeat(Math.max(0, replaced.includes('\n') ? lastLine : lastLine - text.length)),
    );
  }

  /** Adds to what ends at `at`, ahead of whatever else is put there. */
  append(at: number, text: string): void {
    if (text !== '') this.#edits.push([at, at, text, Number.MIN_SAFE_INTEGER]);
  }

  insert(at: number, text: string): void {
    if (text !== '') this.#edits.push([at, at, text]);
  }

  /** Puts text around a range. Of two ranges that end together, the later one closes first. */
  surround([start, end]: Range, before: string, after: string): void {
    this.insert(start, before);
    this.#edits.push([end, end, after, -this.#edits.length]);
  }

  toString(): string {
    if (this.#edits.length === 0) return this.source;
    const parts: string[] = [];
    let done = 0;
    for (const [start, end, text] of this.#inOrder()) {
      parts.push(this.source.slice(done, start), text);
      done = end;
    }
    parts.push(this.source.slice(done));
    return parts.join('');
  }

  /** Where each place of the original is after the edits. Lines do not move. Both count from 0. */
  columnMapper(): (line: number, column: number) => number {
    const shifts = new Map<number, [from: number, by: number][]>();
    let [line, lineStart, shift] = [0, 0, 0];
    let nextBreak = this.source.indexOf('\n');
    for (const [start, end, text] of this.#inOrder()) {
      for (; nextBreak !== -1 && nextBreak < end; line++) {
        lineStart = nextBreak + 1;
        nextBreak = this.source.indexOf('\n', lineStart);
        shift = 0;
      }
      const lastLine = text.slice(start < lineStart ? text.lastIndexOf('\n') + 1 : 0);
      shift += lastLine.length - (end - Math.max(start, lineStart));
      const inLine = shifts.get(line) ?? [];
      inLine.push([end - lineStart, shift]);
      shifts.set(line, inLine);
    }
    return (at, column) => {
      const inLine = shifts.get(at) ?? [];
      return column + (inLine[countLeading(inLine, ([from]) => from <= column) - 1]?.[1] ?? 0);
    };
  }

  /** Of two edits that overlap, the one that starts first counts. */
  #inOrder(): Edit[] {
    this.#edits.sort((a, b) => a[0] - b[0] || a[1] - b[1] || (a[3] ?? 0) - (b[3] ?? 0));
    const kept: Edit[] = [];
    let done = 0;
    for (const edit of this.#edits) {
      if (edit[0] < done) continue;
      kept.push(edit);
      done = edit[1];
    }
    return kept;
  }
}
