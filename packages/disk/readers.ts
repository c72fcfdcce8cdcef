import type { Read } from './memo.js';

/**
 * The memo turned round: for each result, those that read it. With it, what a change affects is
 * found without a look at everything else.
 */
export class Readers {
  readonly #readers = new Map<Read, Read[]>();
  /** What each result had read when it was added. */
  readonly #added = new Map<Read, readonly Read[]>();
  /** What has been added, and lies above no input that has changed since. */
  readonly #current = new Set<Read>();

  isCurrent(read: Read): boolean {
    return this.#current.has(read);
  }

  /** Adds results that have just been brought up to date, and all beneath them. */
  add(results: Iterable<Read>): void {
    const open = [...results];
    for (let result; (result = open.pop());) {
      if (this.#current.has(result)) continue;
      this.#current.add(result);
      const { reads = NONE } = result;
      const linked = new Set(this.#added.get(result));
      this.#added.set(result, reads);
      for (const read of reads) {
        open.push(read);
        if (linked.has(read)) continue;
        linked.add(read);
        const readers = this.#readers.get(read);
        if (readers) readers.push(result);
        else this.#readers.set(read, [result]);
      }
    }
  }

  /** Returns an input that has changed, and every result that depends on it. None is current until it is added again. */
  outdate(input: Read): Set<Read> {
    const found = new Set([input]);
    for (const read of found) {
      this.#current.delete(read);
      for (const reader of this.#readers.get(read) ?? NONE) found.add(reader);
    }
    return found;
  }
}

const NONE: readonly Read[] = [];
