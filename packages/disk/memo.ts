/** Thrown by whatever needs a task that has not finished. {@link Epoch.settle} waits, and asks again. */
export class Pending extends Error {
  /** @param finished Never rejects. */
  constructor(readonly finished: Promise<unknown>) {
    // A crawl throws thousands, and nobody reads their stacks.
    const { stackTraceLimit } = Error;
    Error.stackTraceLimit = 0;
    super('A task has not finished.');
    Error.stackTraceLimit = stackTraceLimit;
  }
}

/** Like `map`, but starts the tasks of all items before it waits for any. */
export function mapTogether<T, U>(items: readonly T[], compute: (item: T, at: number) => U): U[] {
  const results: U[] = [];
  const waits: Promise<unknown>[] = [];
  for (let at = 0; at < items.length; at++) {
    try {
      results.push(compute(items[at] as T, at));
    } catch (error) {
      if (!(error instanceof Pending)) throw error;
      waits.push(error.finished);
    }
  }
  if (waits.length > 0) throw new Pending(Promise.all(waits));
  return results;
}

/** One request's view of the disk, which counts as unchanged for as long as the request lasts. */
export class Epoch {
  /** Says of a result that it cannot have changed, which spares a look at its inputs. */
  isTrusted: ((result: Read) => boolean) | undefined;
  /** Every input that it has looked at. */
  readonly inputs: Read[] = [];
  /** Whether it has used a result that holds for no other epoch. */
  isVolatile = false;

  constructor(
    private readonly memo: Memo,
    readonly number: number,
    /** The memo's revision when it began. */
    readonly startRevision: number,
  ) {}

  /** Runs `compute` in this epoch, although a later one may have begun. */
  run<T>(compute: () => T, reads?: Read[]): T {
    const { memo } = this;
    const { epoch: outer, reads: outerReads } = memo;
    memo.epoch = this;
    memo.reads = reads;
    try {
      return compute();
    } finally {
      memo.epoch = outer;
      memo.reads = outerReads;
    }
  }

  /** Runs `compute` again and again, until all the tasks that it needs have finished. */
  async settle<T>(compute: () => T, reads?: Read[]): Promise<T> {
    for (;;) {
      try {
        return this.run(compute, reads);
      } catch (error) {
        if (!(error instanceof Pending)) throw error;
        await error.finished;
      }
    }
  }

  /** The same, with no promise where no task is pending. */
  atOnce<T>(compute: () => T): T | Promise<T> {
    try {
      return this.run(compute);
    } catch (error) {
      if (!(error instanceof Pending)) throw error;
      return error.finished.then(() => this.settle(compute));
    }
  }
}

/** Something that a result depends on. */
export interface Read {
  /** The revision at which its value last changed. */
  changedAt: number;
  /** What it has read in turn. */
  readonly reads?: readonly Read[];
  /** The revision at which it read them. */
  readonly computedAt?: number;
  refresh(): void;
}

/** Among a result's reads, this keeps it from being reused in another epoch. */
export const VOLATILE: Read = { changedAt: Infinity, refresh: () => undefined };

/** Among a result's reads, this keeps it from being reused by another process. */
export const TRANSIENT: Read = { changedAt: 0, refresh: () => undefined };

export function areUnchanged(reads: readonly Read[], revision: number): boolean {
  for (const read of reads) {
    read.refresh();
    if (read.changedAt > revision) return false;
  }
  return true;
}

function withoutReads<T>(compute: (key: string, previous: undefined) => T): (key: string) => T {
  const values = new Map<string, T>();
  return key => {
    let value = values.get(key);
    if (value === undefined && !values.has(key)) values.set(key, (value = compute(key, undefined)));
    return value as T;
  };
}

/**
 * Remembers results together with what they read, so that none is ever stale. In a new epoch, a
 * result is reused only after all the inputs beneath it have been read again.
 */
export class Memo {
  epoch = new Epoch(this, 0, 0);
  /** Counts the changes of values. */
  revision = 0;
  size = 0;
  /** What the running computation has read so far. */
  reads: Read[] | undefined;

  /** Set where this epoch is the last. No result can then go stale, so none keeps what it read. */
  isFinal = false;

  /** The tables that {@link check} has made, by name. */
  readonly checks = new Map<string, (key: string) => boolean>();

  /** Begins a new epoch. */
  tick(): Epoch {
    return (this.epoch = new Epoch(this, this.epoch.number + 1, this.revision));
  }

  /** A value from outside. `read` returns `previous` to say that nothing changed. */
  input<T>(key: string, read: (key: string, previous: T | undefined) => T): Cell<T> {
    return new Cell<T>(this, key, read, true);
  }

  /** Memoises a synchronous function of inputs and other tables. */
  table<T>(
    compute: (key: string, previous: T | undefined) => T,
    checkName?: string,
  ): (key: string) => T {
    const cells = new Map<string, Cell<T>>();
    const final = withoutReads(compute);
    return key => {
      if (this.isFinal) return final(key);
      let cell = cells.get(key);
      if (!cell) cells.set(key, (cell = new Cell(this, key, compute, false, checkName)));
      return cell.get();
    };
  }

  /** A table that another process can ask again, by its name, to learn whether a kept result holds. */
  check(name: string, compute: (key: string) => boolean): (key: string) => boolean {
    const table = this.table(compute, name);
    this.checks.set(name, table);
    return table;
  }

  /** Keeps the running computation from being reused by another process. */
  transient(): void {
    this.reads?.push(TRANSIENT);
  }

  /** Keeps the running computation from being reused in another epoch. */
  volatile(): void {
    this.epoch.isVolatile = true;
    this.reads?.push(VOLATILE);
  }
}

export class Cell<T> implements Read {
  changedAt = 0;
  private value: T | undefined;
  private thrown: { error: unknown } | undefined;
  reads: Read[] | undefined;
  computedAt = -1;
  private checkedIn = -1;
  private listedIn = -1;

  constructor(
    private readonly memo: Memo,
    readonly key: string,
    private readonly compute: (key: string, previous: T | undefined) => T,
    readonly isInput: boolean,
    readonly checkName?: string,
  ) {
    memo.size++;
  }

  /** The value as it was last seen. */
  peek(): T | undefined {
    return this.value;
  }

  get(): T {
    this.refresh();
    this.memo.reads?.push(this);
    if (this.thrown) throw this.thrown.error;
    return this.value as T;
  }

  refresh(): void {
    const { number, isTrusted, inputs } = this.memo.epoch;
    if (isTrusted?.(this)) return;
    if (this.isInput && this.listedIn !== number) {
      this.listedIn = number;
      inputs.push(this);
    }
    // A later look at the disk serves an earlier request too. A result may hold for one request only.
    if (this.isInput ? this.checkedIn >= number : this.checkedIn === number) return;
    if (!this.reads || !areUnchanged(this.reads, this.computedAt)) this.run();
    this.checkedIn = number;
  }

  private run(): void {
    const { memo, value: previous, thrown: threw } = this;
    const outer = memo.reads;
    const reads: Read[] = (memo.reads = []);
    try {
      this.value = this.compute(this.key, previous);
      this.thrown = undefined;
    } catch (error) {
      if (error instanceof Pending) throw error;
      this.thrown = { error };
    } finally {
      memo.reads = outer;
    }
    // A copy has no spare capacity, which counts over a hundred thousand cells.
    if (!this.isInput) this.reads = reads.slice();
    const hasChanged = threw || this.thrown || this.value !== previous;
    if (hasChanged && this.computedAt !== -1) this.changedAt = ++memo.revision;
    this.computedAt = memo.revision;
  }
}
