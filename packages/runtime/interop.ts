// CommonJS as ES modules see it.
import type { Interop } from '../protocol/index.js';
import { load, tryEntry } from './registry.js';
import { aliasStubs, registerWriter } from './stubs.js';

type Namespace = Record<string, unknown>;

interface Imported {
  namespaces: Partial<Record<Interop, Namespace>>;
  /** Stubs of exports that cannot be assigned, such as the getters that compilers emit. */
  overrides: Map<string, unknown>;
  refreshers: (() => void)[];
}

const imported = new Map<string, Imported>();

const isObjectLike = (value: unknown): value is Namespace => Object(value) === value;

/** Own and inherited properties count, but not those of every object, function or promise. */
function holds(exports: unknown, name: string): boolean {
  const common: unknown[] = [Object.prototype, Function.prototype, Promise.prototype];
  for (
    let object = exports;
    isObjectLike(object) && !common.includes(object);
    object = Object.getPrototypeOf(object)
  ) {
    if (Object.hasOwn(object, name)) return true;
  }
  return false;
}

/** A read-only view that follows its source, and reads a value only when it is asked for. */
function createNamespace(
  names: () => string[],
  has: (name: string) => boolean,
  read: (name: string) => unknown,
): Namespace {
  return new Proxy(Object.create(null) as Namespace, {
    get: (_, key) =>
      typeof key === 'string' ? read(key) : key === Symbol.toStringTag ? 'Module' : undefined,
    has: (_, key) => typeof key === 'string' && has(key),
    ownKeys: () => [...new Set(names())].sort(),
    getOwnPropertyDescriptor: (_, key) =>
      typeof key === 'string' && has(key)
        ? { configurable: true, enumerable: true, get: () => read(key) }
        : undefined,
    set: () => false,
    defineProperty: () => false,
    deleteProperty: () => false,
  });
}

function exportedNames(exports: unknown): string[] {
  if (!isObjectLike(exports)) return [];
  const intrinsic =
    typeof exports === 'function' || Array.isArray(exports)
      ? ['length', 'name', 'prototype', 'arguments', 'caller']
      : [];
  return Object.getOwnPropertyNames(exports).filter(
    name =>
      name !== '__esModule' &&
      (!intrinsic.includes(name) || Object.prototype.propertyIsEnumerable.call(exports, name)),
  );
}

function namespaceOf(id: string, interop: Interop, { overrides, refreshers }: Imported): Namespace {
  const isProperty = (exports: unknown, name: string): exports is Namespace =>
    isObjectLike(exports) &&
    (name !== 'default' || (interop === 'babel' && Boolean(exports.__esModule)));
  const original = (name: string): unknown => {
    const exports = load(id);
    // An inherited `then` would make `import()` wait for the exported promise.
    if (isProperty(exports, name))
      return name === 'then' && !holds(exports, name) ? undefined : exports[name];
    return name === 'default' ? exports : undefined;
  };
  const namespace = createNamespace(
    () => ['default', ...exportedNames(load(id))],
    name => name === 'default' || holds(load(id), name),
    name => (overrides.has(name) ? overrides.get(name) : original(name)),
  );
  if (tryEntry(id)?.stubbable) {
    registerWriter(id, namespace, (name, value) => {
      const exports = load(id);
      if (isProperty(exports, name)) Reflect.set(exports, name, value);
      if (Object.is(original(name), value)) overrides.delete(name);
      else overrides.set(name, value);
      for (const refresh of refreshers) refresh();
    });
  }
  return namespace;
}

function assertOneGlobal(id: string): void {
  const names = tryEntry(id)?.ambiguousGlobals;
  if (!names) return;
  throw new Error(
    `${id} is a plain script, and it is unclear which of its globals is the default export: ${names.join(', ')}.\n` +
      'Name one of them in the "globals" option.',
  );
}

/** Runs a file for a facade. `assign` copies names out of the namespace, now and after each stub. */
export function importCommonJs(
  id: string,
  interop: Interop,
  needsDefault: boolean,
  assign: (namespace: Namespace) => void,
): Namespace {
  load(id);
  if (needsDefault) assertOneGlobal(id);
  const record: Imported = imported.get(id) ?? {
    namespaces: {},
    overrides: new Map(),
    refreshers: [],
  };
  imported.set(id, record);
  const namespace = (record.namespaces[interop] ??= namespaceOf(id, interop, record));
  record.refreshers.push(() => assign(namespace));
  assign(namespace);
  return namespace;
}

const merged = new WeakMap<object, Namespace>();

/** An ES module's namespace, plus the names that its `export *` of CommonJS has only at run time. */
export function mergeStars(
  own: Namespace,
  stars: Namespace[],
  assign: (namespace: Namespace) => void,
): Namespace {
  const trySource = (name: string): Namespace | undefined =>
    name in own ? own : stars.find(star => name !== 'default' && name in star);
  const namespace =
    merged.get(own) ??
    createNamespace(
      () => [own, ...stars].flatMap(source => Object.getOwnPropertyNames(source)).filter(trySource),
      name => trySource(name) !== undefined,
      name => trySource(name)?.[name],
    );
  merged.set(own, namespace);
  aliasStubs(namespace, own);
  for (const { namespaces, refreshers } of imported.values()) {
    if (Object.values(namespaces).some(star => stars.includes(star)))
      refreshers.push(() => assign(namespace));
  }
  assign(namespace);
  return namespace;
}

/** For `export *`, where a getter that throws must not fail importers of other names. */
export function readQuietly(namespace: Namespace, name: string): unknown {
  try {
    return namespace[name];
  } catch {
    return undefined;
  }
}
