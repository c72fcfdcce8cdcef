// The modules that have been asked for, and which of them a plugin has declared to be out of date.
import type { Cell, Memo, Read } from '../../disk/index.js';

export class SeenModules {
  readonly ids = new Set<string>();
  readonly #invalidations = new Map<string, number>();
  readonly #inputs = new Map<string, Cell<number>>();

  constructor(private readonly memo: Memo) {}

  add(id: string): void {
    this.ids.add(id);
  }

  /** What the hooks make of a module depends on this. */
  inputOf(id: string): Cell<number> {
    const input = this.#inputs.get(id) ?? this.memo.input(id, this.#count);
    this.#inputs.set(id, input);
    return input;
  }

  /** From the next epoch on, the hooks are asked again. Returns the input that has changed. */
  invalidate(id: string): Read {
    this.#invalidations.set(id, this.#count(id) + 1);
    return this.inputOf(id);
  }

  readonly #count = (id: string): number => this.#invalidations.get(id) ?? 0;
}
