// Objects that behave as module namespaces do.
import type { Namespace } from './registry.js';

/** One exported variable, whichever module passes it on. */
export interface Variable {
  read: () => unknown;
  /** Whether it is a getter or an inherited property, which only an explicit read may touch. */
  isLazy?: () => boolean;
  /** Set where a test may replace its value. */
  write?: (value: unknown) => void;
  /** Set where an ES module declares it. */
  owner?: Owner;
}

/** An ES module, as those see it who hold a copy of one of its variables. */
export interface Owner {
  /** Whether its body has run to the end, so that no variable is in its dead zone. */
  hasRun: boolean;
  /** The facades to call when it changes an export. */
  watchers?: Set<() => void>;
  mirrors?: { show(): void }[];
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

/** A proxy may report a property as fixed only if its target has it so. Consoles show the target too. */
const createTarget = (): Namespace =>
  Object.defineProperty(Object.create(null) as Namespace, Symbol.toStringTag, { value: 'Module' });

const sortedKeys = (names: string[]): (string | symbol)[] => [
  ...[...new Set(names)].sort(),
  Symbol.toStringTag,
];

/** The specification's [[DefineOwnProperty]], which succeeds only where it would change nothing. */
function changesNothing(current: PropertyDescriptor | undefined, wanted: PropertyDescriptor) {
  const fields = Object.keys(wanted) as (keyof PropertyDescriptor)[];
  return (
    current !== undefined &&
    fields.every(
      field =>
        field in current && Object.is(Reflect.get(current, field), Reflect.get(wanted, field)),
    )
  );
}

/** Adds the internal methods that every namespace has alike. */
function createNamespace(
  exporter: Exporter,
  target: Namespace,
  methods: ProxyHandler<Namespace>,
): Namespace {
  const namespace: Namespace = new Proxy(target, {
    ...methods,
    set: () => false,
    setPrototypeOf: (_, prototype) => prototype === null,
    defineProperty: (_, key, wanted) =>
      changesNothing(Reflect.getOwnPropertyDescriptor(namespace, key), wanted),
    deleteProperty: (_, key) => !(key in namespace),
  });
  exporters.set(namespace, exporter);
  return namespace;
}

/** For an ES module, whose names are fixed. */
export function fixedNamespace(exporter: Exporter): Namespace {
  const names = exporter.names().sort();
  const target = createTarget();
  for (const name of names)
    Object.defineProperty(target, name, { writable: true, enumerable: true });
  Object.preventExtensions(target);
  const variables = new Map<unknown, Variable>(names.map(name => [name, exporter.variable(name)]));
  return createNamespace(exporter, target, {
    get(_, key): unknown {
      const variable = variables.get(key);
      return variable ? variable.read() : Reflect.get(target, key);
    },
    ownKeys: () => sortedKeys(names),
    getOwnPropertyDescriptor(_, key) {
      const variable = variables.get(key);
      if (variable) Reflect.set(target, key, variable.read());
      return Reflect.getOwnPropertyDescriptor(target, key);
    },
  });
}

/** For CommonJS, whose names may change. It runs a getter only when that is asked for. */
export function openNamespace(exporter: Exporter): Namespace {
  const target = createTarget();
  const describe = (name: string): PropertyDescriptor => {
    const { read, isLazy } = exporter.variable(name);
    const enumerable = exporter.isEnumerable(name);
    return isLazy?.()
      ? { get: read, enumerable, configurable: true }
      : { value: read(), writable: true, enumerable, configurable: false };
  };
  /** A namespace is never extensible. Once this one has said so, later names can be read but are not listed. */
  const close = (): void => {
    if (!Object.isExtensible(target)) return;
    for (const name of exporter.names())
      if (!(name in target)) Object.defineProperty(target, name, { configurable: true });
    Object.preventExtensions(target);
  };
  return createNamespace(exporter, target, {
    get: (_, key): unknown =>
      typeof key === 'string' ? exporter.variable(key).read() : Reflect.get(target, key),
    has: (_, key) => key in target || (typeof key === 'string' && exporter.has(key)),
    ownKeys() {
      const current = Object.isExtensible(target) ? exporter.names() : [];
      return sortedKeys([...current, ...Object.getOwnPropertyNames(target)]);
    },
    getOwnPropertyDescriptor(_, key) {
      if (typeof key === 'string' && exporter.has(key)) {
        const descriptor = describe(key);
        // What is not fixed stays off the target, which would list it from then on.
        if (descriptor.configurable && !(key in target) && Object.isExtensible(target))
          return descriptor;
        Reflect.defineProperty(target, key, descriptor);
      }
      return Reflect.getOwnPropertyDescriptor(target, key);
    },
    isExtensible() {
      close();
      return false;
    },
    preventExtensions() {
      close();
      return true;
    },
  });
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
