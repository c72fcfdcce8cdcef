// The `process` that modules see: the page's own, if it has one, over barewire's stand-in.
import { variables } from './registry.js';

type Properties = Record<string | symbol, unknown>;

const made = new WeakSet<object>();

/** `base`, under the layers that exist at the time of each read. A write goes to the last layer. */
function layered(base: Properties, layersAbove: () => (Properties | undefined)[]): Properties {
  const layers = (): Properties[] => [
    ...layersAbove().filter(
      (layer): layer is Properties => Object(layer) === layer && !made.has(layer as object),
    ),
    base,
  ];
  const holder = (key: string | symbol): Properties =>
    layers().find(layer => Object.hasOwn(layer, key)) ?? base;
  const proxy = new Proxy(base, {
    get: (_, key) => holder(key)[key],
    set: (_, key, value) => Reflect.set(holder(key), key, value) || true,
    has: (_, key) => key in holder(key),
    deleteProperty: (_, key) =>
      layers().every(layer => layer === variables || Reflect.deleteProperty(layer, key)),
    ownKeys: () => [...new Set(layers().flatMap(layer => Reflect.ownKeys(layer)))],
    getOwnPropertyDescriptor(_, key) {
      const descriptor = Reflect.getOwnPropertyDescriptor(holder(key), key);
      return descriptor && { ...descriptor, configurable: true };
    },
  });
  made.add(proxy);
  return proxy;
}

const pageProcess = (): Properties | undefined =>
  (globalThis as Properties).process as Properties | undefined;

/** A `define` of a variable is stronger than the page's value. */
export function processOver(standIn: unknown): unknown {
  if (Object(standIn) !== standIn || made.has(standIn as object)) return standIn;
  const base = standIn as Properties;
  const env = layered((base.env ?? {}) as Properties, () => {
    const own = pageProcess();
    return [variables, own && !made.has(own) ? (own.env as Properties | undefined) : undefined];
  });
  const top = { env };
  return layered(base, () => [top, pageProcess()]);
}
