import type { Range } from './code.js';

const escapeUnit = (char: string): string =>
  `\\u${char.charCodeAt(0).toString(16).padStart(4, '0')}`;

/** Escapes what could end a script element, and what a legacy encoding could not carry. */
export const inlineSafe = (code: string): string =>
  code.replace(/<(?=[/!]|script)|[\u0080-\uffff]/gi, escapeUnit);

/** A value as JavaScript or JSON that is safe anywhere, also inside HTML. */
export const literal = (value: unknown): string => inlineSafe(JSON.stringify(value));

const countBreaks = (text: string): number =>
  text.includes('\n') ? text.split('\n').length - 1 : 0;

/** Replacements in a text, by offsets in the original. */
export class Edits {
  readonly #edits: [start: number, end: number, text: string][] = [];

  constructor(private readonly source: string) {}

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
    this.insert(
      end,
      ' '.repeat(Math.max(0, replaced.includes('\n') ? lastLine : lastLine - text.length)),
    );
  }

  insert(at: number, text: string): void {
    if (text !== '') this.#edits.push([at, at, text]);
  }

  /** Of two edits that overlap, the one that starts first counts. */
  toString(): string {
    if (this.#edits.length === 0) return this.source;
    const parts: string[] = [];
    let done = 0;
    for (const [start, end, text] of this.#edits.sort((a, b) => a[0] - b[0] || a[1] - b[1])) {
      if (start < done) continue;
      parts.push(this.source.slice(done, start), text);
      done = end;
    }
    parts.push(this.source.slice(done));
    return parts.join('');
  }
}
