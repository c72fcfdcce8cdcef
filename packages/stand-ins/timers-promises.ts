interface TimerOptions {
  signal?: AbortSignal;
}

const aborted = ({ reason }: AbortSignal): Error =>
  Object.assign(new Error('The operation was aborted', { cause: reason }), {
    name: 'AbortError',
    code: 'ABORT_ERR',
  });

export function setTimeout<T>(
  delay?: number,
  value?: T,
  { signal }: TimerOptions = {},
): Promise<T | undefined> {
  return new Promise((resolve, reject) => {
    if (signal?.aborted) return reject(aborted(signal));
    const abort = (): void => {
      clearTimeout(timer);
      reject(aborted(signal as AbortSignal));
    };
    const timer = globalThis.setTimeout(() => {
      signal?.removeEventListener('abort', abort);
      resolve(value);
    }, delay);
    signal?.addEventListener('abort', abort, { once: true });
  });
}

export const setImmediate = <T>(value?: T, options?: TimerOptions): Promise<T | undefined> =>
  setTimeout(0, value, options);

export async function* setInterval<T>(
  delay?: number,
  value?: T,
  options?: TimerOptions,
): AsyncGenerator<T | undefined> {
  for (;;) yield await setTimeout(delay, value, options);
}

export const scheduler = {
  wait: (delay?: number, options?: TimerOptions): Promise<undefined> =>
    setTimeout(delay, undefined, options),
  yield: (): Promise<undefined> => setImmediate(),
};

export default { setTimeout, setImmediate, setInterval, scheduler };
