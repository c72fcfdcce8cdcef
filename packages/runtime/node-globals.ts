import { testHooks } from './hooks.js';

export const global = globalThis;

export function setImmediate(callback: (...args: unknown[]) => void, ...args: unknown[]): number {
  return setTimeout(callback, 0, ...args);
}

export function clearImmediate(handle: number): void {
  clearTimeout(handle);
}

const absentBuiltIns = new Map<string, object>();

/** An empty object, so that a feature test sees `undefined`. It warns once, when it is read. */
export function absentBuiltIn(name: string, requiredBy: string): object {
  let hasWarned = false;
  const standIn =
    absentBuiltIns.get(name) ??
    testHooks.absentBuiltIn?.(name) ??
    new Proxy(
      {},
      {
        get(target, key): unknown {
          if (typeof key === 'string' && !(key in target) && key !== '__esModule' && !hasWarned) {
            hasWarned = true;
            console.warn(
              `${requiredBy} read ${name}.${key}, but "${name}" is built into Node and has no browser version. ` +
                `Give it an alias to a replacement, or to false to silence this.`,
            );
          }
          return Reflect.get(target, key);
        },
      },
    );
  absentBuiltIns.set(name, standIn);
  return standIn;
}
