import type { Read } from './memo.js';

/**
 * The memo turned round: for each result, those that read it. With it, what a change affects is
 * found without a look at everything else.
 */
export class Readers {
  readonly #readers = new Map<Read, Read[]>();
  /** What each result had read when it was added. */
  readonly #added = new Map<Read, readonly Read[]>();

  has(read: Read): boolean {
    return this.#added.has(read);
  }

  /** Adds results and all beneath them. Call it again for those that may have been computed anew. */
  add(results: Iterable<Read>): void {
    const open = [...results];
    for (let result; (result = open.pop());) {
      const { reads = NONE } = result;
      const before = this.#added.get(result);
      if (before === reads) continue;
      this.#added.set(result, reads);
      const seen = new Set(before);
      for (const read of reads) {
        if (seen.size === seen.add(read).size) continue;
        const readers = this.#readers.get(read);
        if (readers) readers.push(result);
        else this.#readers.set(read, [result]);
        if (!this.#added.has(read)) open.push(read);
      }
    }
  }

  /** An input, and every result that depends on it. */
  above(input: Read): Set<Read> {
    const found = new Set([input]);
    for (const read of found)
      for (const reader of this.#readers.get(read) ?? NONE) found.add(reader);
    return found;
  }
}

const NONE: readonly Read[] = [];
