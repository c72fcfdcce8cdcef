/**
 * Remembers results together with what they read, so that none is ever stale.
 *
 * Time passes in epochs, one per request. Within an epoch the disk counts as unchanged. In a
 * later one, a result is reused only after all the inputs beneath it have been read again.
 */
export class Memo {
  epoch = 0;
  size = 0;
  /** What the running computation has read so far. */
  reads: Cell<unknown>[] | undefined;
  readonly #clock = this.input(() => this.epoch);

  tick(): void {
    this.epoch++;
  }

  /** A value from outside. `read` returns `previous` to say that nothing changed. */
  input<T>(read: (previous: T | undefined) => T): Cell<T> {
    return new Cell<T>(this, '', (_, previous) => read(previous), true);
  }

  /** Memoises a synchronous function of inputs and other tables. */
  table<T>(compute: (key: string) => T): (key: string) => T {
    const cells = new Map<string, Cell<T>>();
    return key => {
      let cell = cells.get(key);
      if (!cell) cells.set(key, (cell = new Cell(this, key, compute, false)));
      return cell.get();
    };
  }

  /** Keeps the running computation from being reused in a later epoch. */
  volatile(): void {
    this.#clock.get();
  }
}

export class Cell<T> {
  private value: T | undefined;
  private thrown: { error: unknown } | undefined;
  private reads: Cell<unknown>[] | undefined;
  private checkedAt = -1;
  private changedAt = -1;

  constructor(
    private readonly memo: Memo,
    private readonly key: string,
    private readonly compute: (key: string, previous: never) => T,
    private readonly isInput: boolean,
  ) {
    memo.size++;
  }

  get(): T {
    this.memo.reads?.push(this);
    this.refresh();
    if (this.thrown) throw this.thrown.error;
    return this.value as T;
  }

  private refresh(): void {
    if (this.checkedAt === this.memo.epoch) return;
    if (this.isInput || !this.isCurrent()) this.run();
    this.checkedAt = this.memo.epoch;
  }

  private isCurrent(): boolean {
    if (!this.reads) return false;
    for (const cell of this.reads) {
      cell.refresh();
      if (cell.changedAt > this.checkedAt) return false;
    }
    return true;
  }

  private run(): void {
    const { memo, value: previous, thrown: threw } = this;
    const outer = memo.reads;
    const reads: Cell<unknown>[] = (memo.reads = []);
    try {
      this.value = this.compute(this.key, previous as never);
      this.thrown = undefined;
    } catch (error) {
      this.thrown = { error };
    }
    memo.reads = outer;
    // A copy has no spare capacity, which counts over a hundred thousand cells.
    if (!this.isInput) this.reads = reads.slice();
    if (threw || this.thrown || this.value !== previous) this.changedAt = memo.epoch;
  }
}
