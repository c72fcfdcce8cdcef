import type { Definition } from '../protocol/index.js';
import type { Namespace } from './registry.js';

/** What each factory has returned, by the id of its mock. */
export const mockResults = new Map<string, unknown>();

/** While a factory runs, the way to the original for the modules that the factory itself needs. */
export const earlyOriginals = new Map<string, () => Namespace>();

/** Interop code and promises ask any object for these. */
const PROBES = ['then', '__esModule', 'default', 'toJSON'];

export const lackedExport = ({ mock }: Definition, name: string): Error =>
  new Error(
    `The factory of ${mock} returned no ${JSON.stringify(name)}.\nAdd it, or keep the rest with "...await original()".`,
  );

/** What `require` gives. A name that the mock lacks is an error, not a silent `undefined`. */
export function mockExports(entry: Definition): unknown {
  const result = (): Namespace => {
    const exports =
      (mockResults.get(entry.id) as Namespace | undefined) ?? earlyOriginals.get(entry.id)?.();
    if (!exports)
      throw new Error(
        `${entry.mock} is used before its factory has finished.\nUse it inside a function.`,
      );
    return exports;
  };
  const made = mockResults.get(entry.id);
  if (mockResults.has(entry.id) && (typeof made !== 'object' || made === null)) return made;
  return new Proxy(
    {},
    {
      get(_, key): unknown {
        if (key === '__esModule') return 'default' in result();
        const isLacked = typeof key === 'string' && !(key in result()) && !PROBES.includes(key);
        if (isLacked && mockResults.has(entry.id)) throw lackedExport(entry, key);
        return Reflect.get(result(), key);
      },
      set: (_, key, value) => Reflect.set(result(), key, value),
      defineProperty: (_, key, descriptor) => Reflect.defineProperty(result(), key, descriptor),
      has: (_, key) => key in result(),
      ownKeys: () => Reflect.ownKeys(result()),
      getOwnPropertyDescriptor(_, key) {
        const descriptor = Reflect.getOwnPropertyDescriptor(result(), key);
        return descriptor && { ...descriptor, configurable: true };
      },
    },
  );
}
