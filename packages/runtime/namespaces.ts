// Objects that behave as module namespaces do.
import type { Namespace } from './registry.js';

/** One exported variable, whichever module passes it on. */
export interface Variable {
  read: () => unknown;
  /** Set where a test may replace its value. */
  write?: (value: unknown) => void;
  /** Those to call when its module changes an export. */
  watchers?: Set<() => void>;
}

/** Whatever can be imported from. */
export interface Exporter {
  id: string;
  /** The names that it exports now. */
  names(): string[];
  has(name: string): boolean;
  isEnumerable(name: string): boolean;
  variable(name: string): Variable;
  namespace(): Namespace;
}

/** The exporter behind each namespace, for stubs. */
export const exporters = new WeakMap<object, Exporter>();

const REFUSE_CHANGES = { set: () => false, setPrototypeOf: () => false };

/** For an ES module, whose names are fixed. */
export function fixedNamespace(exporter: Exporter): Namespace {
  const names = exporter.names().sort();
  const target = Object.create(null) as Namespace;
  for (const name of names)
    Object.defineProperty(target, name, { writable: true, enumerable: true });
  Object.preventExtensions(Object.defineProperty(target, Symbol.toStringTag, { value: 'Module' }));
  const variables = new Map<unknown, Variable>(names.map(name => [name, exporter.variable(name)]));
  const namespace = new Proxy(target, {
    ...REFUSE_CHANGES,
    get(_, key): unknown {
      const variable = variables.get(key);
      return variable ? variable.read() : Reflect.get(target, key);
    },
    getOwnPropertyDescriptor(_, key) {
      const variable = variables.get(key);
      // Consoles show the target, so it is brought up to date on the way.
      if (variable) Reflect.set(target, key, variable.read());
      return Reflect.getOwnPropertyDescriptor(target, key);
    },
    defineProperty: (_, key, { value, ...rest }) =>
      variables.has(key) &&
      Object.is(value, variables.get(key)?.read()) &&
      Reflect.defineProperty(target, key, { ...rest, writable: true }),
  });
  exporters.set(namespace, exporter);
  return namespace;
}

/** For CommonJS, whose names may change. It reads a value only when that is asked for. */
export function openNamespace(exporter: Exporter): Namespace {
  const namespace = new Proxy(Object.create(null) as Namespace, {
    ...REFUSE_CHANGES,
    get(_, key) {
      if (typeof key === 'string') return exporter.variable(key).read();
      return key === Symbol.toStringTag ? 'Module' : undefined;
    },
    has: (_, key) => typeof key === 'string' && exporter.has(key),
    ownKeys: () => [...new Set(exporter.names())].sort(),
    getOwnPropertyDescriptor(_, key) {
      if (typeof key !== 'string' || !exporter.has(key)) return undefined;
      const get = (): unknown => exporter.variable(key).read();
      return { configurable: true, enumerable: exporter.isEnumerable(key), get };
    },
    defineProperty: () => false,
    deleteProperty: () => false,
  });
  exporters.set(namespace, exporter);
  return namespace;
}

/** For a variable that may be in its dead zone, or a getter that may throw. */
export function readQuietly(variable: Variable): unknown {
  try {
    return variable.read();
  } catch {
    return undefined;
  }
}

export const isEnumerable = (object: unknown, name: string): boolean =>
  Object.prototype.propertyIsEnumerable.call(object ?? {}, name);

const marked = new WeakMap<object, Namespace>();

/** An ES module as `require` gives it: marked as one, so that compiled code finds its default export. */
export function asRequired(namespace: Namespace): unknown {
  if ('module.exports' in namespace) return namespace['module.exports'];
  const exports = marked.get(namespace) ?? Object.defineProperty({}, '__esModule', { value: true });
  marked.set(namespace, exports);
  const exporter = exporters.get(namespace);
  // In a cycle, an `export *` of CommonJS may have brought more names since the last call.
  for (const name of Object.getOwnPropertyNames(namespace)) {
    if (Object.hasOwn(exports, name)) continue;
    const enumerable = exporter?.isEnumerable(name) ?? true;
    Object.defineProperty(exports, name, { enumerable, get: () => namespace[name] });
  }
  return exports;
}
