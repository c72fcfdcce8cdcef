// Results that outlive a request. Each is kept with its inputs, and is reused only where a new look
// at the disk finds those unchanged. So no answer depends on a watcher.
import { type Disk, Task } from './disk.js';
import type { Inputs } from './entries.js';

interface Result<T> {
  inputs: Inputs;
  given: unknown;
  value: Promise<T>;
  isFinished: boolean;
}

/** A `Map`, or one that forgets. */
export interface Table<T> {
  get(key: string): T | undefined;
  set(key: string, value: T): unknown;
}

export class Records<T> {
  constructor(private readonly results: Table<Result<T>> = new Map()) {}

  /**
   * @param user The task that depends on the result.
   * @param work It gets the result that is out of date, if there is one.
   * @param given What else the result is made from. It is compared by identity.
   */
  get(
    user: Task,
    key: string,
    work: (task: Task, previous?: Promise<T>) => Promise<T>,
    given?: unknown,
  ): Promise<T> {
    const known = this.results.get(key);
    const use = (): Promise<T> => {
      const holds = known && known.given === given && user.disk.holds(known.inputs);
      const { inputs, value } = holds ? known : this.#make(user.disk, key, work, given, known);
      user.inputs.push(inputs);
      return value;
    };
    // Another request may be at work on it, and its inputs are known only afterwards.
    return known && !known.isFinished ? known.value.then(use, use) : use();
  }

  #make(
    disk: Disk,
    key: string,
    work: (task: Task, previous?: Promise<T>) => Promise<T>,
    given: unknown,
    previous: Result<T> | undefined,
  ): Result<T> {
    const task = new Task(disk);
    const value = task.track(() => work(task, previous?.value));
    const result = { inputs: task.inputs, given, value, isFinished: false };
    const finish = (): boolean => (result.isFinished = true);
    value.then(finish, finish);
    this.results.set(key, result);
    return result;
  }
}
