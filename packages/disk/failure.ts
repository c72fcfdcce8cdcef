import type { FailureDetails } from '../protocol/index.js';
import type { Disk } from './disk.js';
import { BarewireError, type Explanation } from './error.js';
import { hash } from './hash.js';
import { countLeading } from './sorted.js';

/** A fault at a known place in a file. */
export class SourceError extends BarewireError {
  constructor(
    reason: string,
    remedy: string,
    readonly offset: number,
    /** Set where it is not the file that is being loaded. */
    readonly file?: string,
  ) {
    super(reason, remedy);
  }
}

/** Where something is written, in the text as its author sees it. */
export interface Place {
  file: string;
  text: string;
  /** Unknown for a specifier that is computed at run time. */
  offset: number | undefined;
}

export interface Failure extends Omit<FailureDetails, 'importers'> {
  id: string;
  /** The file at fault. */
  file: string;
  message: string;
}

const FRAME_WIDTH = 120;

let lastLines = { text: '', starts: [0] };

/** Where each line starts. The last answer is kept, since one file may have thousands of failures. */
function lineStartsOf(text: string): number[] {
  if (text !== lastLines.text) {
    const starts = [0];
    for (let at = 0; (at = text.indexOf('\n', at) + 1);) starts.push(at);
    lastLines = { text, starts };
  }
  return lastLines.starts;
}

function codeFrame(source: string, line: number, column: number): string {
  const starts = lineStartsOf(source);
  // Minified code has lines of any length.
  const from = column > FRAME_WIDTH ? column - FRAME_WIDTH / 2 : 0;
  const gutter = String(line + 1).length;
  const rows: string[] = [];
  for (let at = Math.max(1, line - 2); at <= Math.min(starts.length, line + 1); at++) {
    const whole = source.slice(starts[at - 1], starts[at]);
    const text = whole.slice(from, from + FRAME_WIDTH).replace(/\p{Cc}/gu, ' ');
    rows.push(`${at === line ? '>' : ' '} ${String(at).padStart(gutter)} | ${text}`.trimEnd());
    if (at === line) rows.push(`  ${' '.repeat(gutter)} | ${' '.repeat(column - 1 - from)}^`);
  }
  return rows.join('\n');
}

export function createFailure(
  disk: Disk,
  { file, text, offset }: Place,
  headline: string,
  { reason, remedy }: Explanation,
): Failure {
  let location = disk.show(file);
  let frame = '';
  if (offset !== undefined) {
    const starts = lineStartsOf(text);
    const line = Math.max(
      1,
      countLeading(starts, start => start <= offset),
    );
    const column = Math.max(0, Math.min(offset, text.length) - (starts[line - 1] ?? 0)) + 1;
    location += `:${line}:${column}`;
    frame = codeFrame(text, line, column);
  }
  const message = `${location}: ${headline}\n${reason}\n${remedy}`;
  return { id: hash(message), file, message, location, headline, reason, remedy, frame };
}

/** The offset of a line, counted from 1, and a column, counted from 0. */
export function offsetOf(text: string, line: number, column: number): number {
  return (lineStartsOf(text)[Math.max(0, line - 1)] ?? text.length + 1) + column;
}
