// What a kept result depends on, in a form that another process can check.
import { Cell, type Disk, Pending, type Read, TRANSIENT, VOLATILE } from '../../disk/index.js';

/** A check of the memo that must pass, or the places of other traces that must all hold, in order. */
export type Trace = [checkName: string, key: string] | number[];

export const isCheck = (trace: Trace): trace is [string, string] => typeof trace[0] === 'string';

/** Tells of each place in `traces` whether that trace holds, and memoises it. */
export function traceChecker({ memo }: Disk, traces: Trace[]): (at: number) => boolean {
  const allHold = memo.table(at => (traces[Number(at)] as number[]).every(holds));
  function holds(at: number): boolean {
    const trace = traces[at];
    if (!trace) return false;
    if (!isCheck(trace)) return allHold(String(at));
    try {
      return memo.checks.get(trace[0])?.(trace[1]) ?? false;
    } catch (error) {
      if (error instanceof Pending) throw error;
      // Its key may be damaged. A true fault shows again when the result is computed.
      return false;
    }
  }
  return holds;
}

/** Lists traces, each of them once. */
export class TraceList {
  readonly traces: Trace[] = [];
  readonly #places = new Map<string, number>();
  readonly #added = new Map<Read | Trace, number | undefined>();

  constructor(private readonly disk: Disk) {}

  /** The place of the trace of a result. Undefined where it is out of date, or cannot be checked. */
  tryAdd({ reads = [], computedAt = -1 }: Pick<Read, 'reads' | 'computedAt'>): number | undefined {
    const places = new Set<number>();
    for (const read of reads) {
      if (!this.#added.has(read)) this.#added.set(read, this.#tryAddRead(read));
      const place = this.#added.get(read);
      if (place === undefined || read.changedAt > computedAt) return undefined;
      places.add(place);
    }
    return places.size === 1 ? [...places][0] : this.#place([...places]);
  }

  /** The same for a trace of an earlier list. */
  copy(from: Trace[], at: number): number {
    const trace = from[at] ?? [];
    const place =
      this.#added.get(trace) ??
      this.#place(isCheck(trace) ? trace : trace.map(each => this.copy(from, each)));
    this.#added.set(trace, place);
    return place;
  }

  #tryAddRead(read: Read): number | undefined {
    if (read === VOLATILE || read === TRANSIENT) return undefined;
    if (!(read instanceof Cell)) return this.tryAdd(read);
    if (read.checkName !== undefined)
      return read.peek() === true ? this.#place([read.checkName, read.key]) : undefined;
    if (!read.isInput) return this.tryAdd(read);
    const check = this.disk.tryCheckOf(read.key);
    return check && this.#place(check);
  }

  #place(trace: Trace): number {
    const key = trace.join();
    const place = this.#places.get(key) ?? this.traces.push(trace) - 1;
    this.#places.set(key, place);
    return place;
  }
}
