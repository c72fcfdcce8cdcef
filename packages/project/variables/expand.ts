// References in a value, as dotenv-expand documents them: `$A`, `${A}`, `${A:-b}`, `${A-b}`,
// `${A:+b}`, `${A+b}` and `\$`. What a reference gives is text, and is never read for more.
import { BarewireError, limits } from '../../disk/index.js';

/** One line of a `.env` file. */
export interface Assignment {
  /** As messages show it. */
  file: string;
  name: string;
  value: string;
  /** The assignment to the same name that this one overrides. */
  tryEarlier(): Assignment | undefined;
}

/** An escaped dollar, a plain reference, or the start of one in braces. */
const REFERENCE = /\\\$|\$([a-z_]\w*)|\$\{([\w.]+)(:?[-+]|(?=\}))/gi;

/** For each opening brace that is closed, where. */
function closingBraces(text: string): Map<number, number> {
  const closing = new Map<number, number>();
  const open: number[] = [];
  for (const { 0: brace, index } of text.matchAll(/[{}]/g)) {
    if (brace === '{') open.push(index);
    else closing.set(open.pop() ?? -1, index);
  }
  return closing;
}

/** Expands only what it is asked for, so a private variable that nothing public uses cannot fail. */
export class Expander {
  readonly #values = new Map<Assignment, string>();
  /** The assignments that are being expanded, outermost first. */
  readonly #active: Assignment[] = [];
  #depth = 0;
  #length = 0;

  /** @param assignments The last one to each name. */
  constructor(
    private readonly assignments: ReadonlyMap<string, Assignment>,
    private readonly ofProcess: ReadonlyMap<string, string | undefined>,
  ) {}

  /** The process wins over the files. */
  tryValue(name: string): string | undefined {
    const inherited = this.ofProcess.get(name);
    if (inherited !== undefined) return inherited;
    let assignment = this.assignments.get(name);
    // As in a shell, `A=$A:b` adds to what A was before. With nothing before, a cycle ends as unset.
    while (assignment && this.#active.includes(assignment)) assignment = assignment.tryEarlier();
    if (!assignment) return undefined;
    let value = this.#values.get(assignment);
    if (value === undefined) {
      this.#active.push(assignment);
      value = this.#expand(assignment.value);
      this.#active.pop();
      this.#values.set(assignment, value);
    }
    return value;
  }

  #expand(text: string): string {
    if (!text.includes('$')) return text;
    if (++this.#depth > limits.expansionDepth)
      throw this.#pastLimit(`nest deeper than the limit of ${limits.expansionDepth} levels`);
    const closing = closingBraces(text);
    let result = '';
    let done = 0;
    for (const { 0: head, 1: plain, 2: braced, 3: operator = '', index } of text.matchAll(
      REFERENCE,
    )) {
      const headEnd = index + head.length;
      const close = braced === undefined ? undefined : closing.get(index + 1);
      if (index < done || (braced !== undefined && close === undefined)) continue;
      const name = plain ?? braced;
      result += text.slice(done, index);
      result +=
        name === undefined
          ? '$'
          : this.#substitute(name, operator, text.slice(headEnd, close ?? headEnd));
      done = close === undefined ? headEnd : close + 1;
    }
    this.#depth--;
    return result + text.slice(done);
  }

  #substitute(name: string, operator: string, word: string): string {
    const value = this.tryValue(name);
    // With a colon, an empty value counts as unset.
    const isSet = operator.startsWith(':') ? Boolean(value) : value !== undefined;
    if (operator.endsWith('+')) return isSet ? this.#expand(word) : '';
    if (value === undefined || !isSet) return this.#expand(word);
    this.#length += value.length;
    if (this.#length > limits.expandedLength)
      throw this.#pastLimit(`add up to more than the limit of ${limits.expandedLength >> 20} MB`);
    return value;
  }

  /** It names the variable that was asked for, and so no private one. */
  #pastLimit(fault: string): BarewireError {
    const [{ file, name }] = this.#active as [Assignment];
    return new BarewireError(
      `${file}: the references in ${name} ${fault}.`,
      'Write the value out. For a dollar sign that is no reference, write "\\$".',
    );
  }
}
