// Most hooks answer at once, and most answers are "not mine". An `async` function would make each of
// thousands of modules wait all the same, so the code that calls hooks is written as generators.

/** Work that yields a promise where an `async` function would await it. */
export type Steps<T> = Generator<PromiseLike<unknown>, T, unknown>;

/** Gives a promise only if the work had to wait. */
export function runSteps<T>(steps: Steps<T>): T | Promise<T> {
  const proceed = (step: IteratorResult<PromiseLike<unknown>, T>): T | Promise<T> =>
    step.done
      ? step.value
      : Promise.resolve(step.value).then(
          value => proceed(steps.next(value)),
          (error: unknown) => proceed(steps.throw(error)),
        );
  return proceed(steps.next());
}

export const isThenable = (value: unknown): value is PromiseLike<unknown> =>
  typeof (value as Partial<PromiseLike<unknown>> | null | undefined)?.then === 'function';
