// Asynchronous work as an input of the memo, which itself stays synchronous.
import { isDeepStrictEqual } from 'node:util';
import {
  areUnchanged,
  type Epoch,
  type Memo,
  Pending,
  type Read,
  TRANSIENT,
  VOLATILE,
} from './memo.js';

/** One run of asynchronous work. It is reused until something that it read changes. */
export class Task {
  readonly reads: Read[] = [];

  readonly startedAt = Date.now();

  constructor(readonly epoch: Epoch) {}

  /** Reads from the memo after an `await`, or reads what may be pending itself. */
  read<T>(compute: () => T): Promise<T> {
    return this.epoch.settle(compute, this.reads);
  }

  /** The same for what cannot be pending, where there is no way to wait. */
  track<T>(compute: () => T): T {
    return this.epoch.run(compute, this.reads);
  }

  /** Keeps the result from being reused for another request. */
  volatile(): void {
    this.epoch.isVolatile = true;
    this.reads.push(VOLATILE);
  }

  /** Keeps the result from being reused by another process. */
  transient(): void {
    this.reads.push(TRANSIENT);
  }
}

/** Like `then`, but makes no promise of a value that is none. */
export const andThen = <T, U>(
  value: T | Promise<T>,
  next: (value: T) => U | Promise<U>,
): U | Promise<U> => (value instanceof Promise ? value.then(next) : next(value));

type Outcome<T> = { value: T } | { error: unknown };

/** A task and what came of it. It has changed for good, once one of its reads has. */
class Run<T> implements Read {
  changedAt = 0;
  readonly reads: Read[];

  constructor(
    task: Task,
    readonly computedAt: number,
    public outcome: Outcome<T>,
  ) {
    this.reads = task.reads;
  }

  refresh(): void {
    if (this.changedAt === 0 && !areUnchanged(this.reads, this.computedAt))
      this.changedAt = Infinity;
  }

  isCurrent(): boolean {
    this.refresh();
    return this.changedAt === 0;
  }
}

type Work<T> = (key: string, task: Task) => T | Promise<T>;

const tryPending = ({ outcome }: Run<unknown>): Pending | undefined =>
  'error' in outcome && outcome.error instanceof Pending ? outcome.error : undefined;

/** Memoises work that may be asynchronous. Until it has finished, the table throws {@link Pending}. */
export function taskTable<T>(memo: Memo, work: Work<T>): (key: string) => T {
  const latest = new Map<string, Run<T>>();
  // A request keeps the runs that it started, whatever another request does meanwhile.
  const started = new WeakMap<Epoch, Map<string, Run<T>>>();

  const runOf = (key: string): Run<T> => {
    const { epoch } = memo;
    const own = started.get(epoch)?.get(key);
    if (own) return own;
    const last = latest.get(key);
    if (last && !last.reads.includes(VOLATILE) && (tryPending(last) || last.isCurrent()))
      return last;
    const run = start(memo, key, work);
    latest.set(key, run);
    started.set(epoch, (started.get(epoch) ?? new Map<string, Run<T>>()).set(key, run));
    return run;
  };

  return memo.table<T>((key, previous) => {
    const run = runOf(key);
    const { outcome } = run;
    memo.reads?.push(run);
    if ('error' in outcome) throw outcome.error;
    // Work that comes to the same result leaves all that depends on it as it is.
    const isSame = previous !== undefined && isDeepStrictEqual(outcome.value, previous);
    return isSame ? previous : outcome.value;
  });
}

function start<T>(memo: Memo, key: string, work: Work<T>): Run<T> {
  const task = new Task(memo.epoch);
  let result: T | Promise<T>;
  try {
    result = memo.epoch.run(() => work(key, task), task.reads);
  } catch (error) {
    if (error instanceof Pending) throw error;
    return new Run(task, memo.revision, { error });
  }
  if (!(result instanceof Promise)) return new Run(task, memo.revision, { value: result });
  const finished = result.then(
    value => (run.outcome = { value }),
    (error: unknown) => (run.outcome = { error }),
  );
  const run: Run<T> = new Run(task, memo.revision, { error: new Pending(finished) });
  return run;
}
