// Runs first in each page that `barewire compare` opens, and tells which members its libraries have.
import {
  type LibraryAddress,
  type LibraryShape,
  type Members,
  type Probe,
  PROBE_GLOBAL,
} from '../../protocol/index.js';
import { globalsSetSince, globalValues } from './global-values.js';

type Bag = Record<string, unknown>;
type Callable = (...values: unknown[]) => unknown;

const globals: Bag = globalThis;
const isBag = (value: unknown): value is Bag => Object(value) === value;

function quietly<T>(work: () => T): T | undefined {
  try {
    return work();
  } catch {
    // A getter or a method that throws tells nothing of its library.
    return undefined;
  }
}

/** With those that it inherits, other than from every object and function. */
function namesIn(value: unknown): string[] {
  const names = new Set<string>();
  for (
    let at = value;
    isBag(at) && at !== Object.prototype && at !== (Function.prototype as unknown);
    at = Object.getPrototypeOf(at)
  )
    for (const name of Object.getOwnPropertyNames(at)) names.add(name);
  return [...names].filter(name => !(name in Function.prototype) && name !== 'prototype');
}

const membersOf = (value: unknown): Members =>
  Object.fromEntries(
    namesIn(value).map(name => {
      const member = quietly(() => (value as Bag)[name]);
      return [name, isBag(member) ? namesIn(member) : null];
    }),
  );

/** A library as it was before any plugin had added to it. */
interface Found {
  value: unknown;
  statics: Members;
  methods: string[];
}

const foundAs = (value: unknown, namespace: Bag = {}): Found => ({
  value,
  statics: { ...membersOf(namespace), ...membersOf(value) },
  methods: namesIn(isBag(value) && value.prototype),
});

/** By the URL of each script, the globals that it has set. A page may take them back, as `noConflict` does. */
const setBy = new Map<string, Map<string, Found>>();
let known = globalValues();

function onLoad({ target }: Event): void {
  if (!(target instanceof HTMLScriptElement)) return;
  const changed = globalsSetSince(known).filter(([, value]) => isBag(value));
  setBy.set(target.src, new Map(changed.map(([name, value]) => [name, foundAs(value)])));
  known = globalValues();
}

async function tryFind({
  script,
  globals: names,
  amdId,
  module,
}: LibraryAddress): Promise<Found | undefined> {
  const set = setBy.get(script ?? '');
  const ofScript = names.map(name => set?.get(name)).find(Boolean);
  if (ofScript) return ofScript;
  const loader = globals.requirejs as Callable | undefined;
  const defined = amdId === undefined ? undefined : quietly(() => loader?.(amdId));
  const value = [defined, ...(set ? names.map(name => globals[name]) : [])].find(isBag);
  if (value) return foundAs(value);
  const namespace =
    module === undefined
      ? undefined
      : ((await import(module).catch(() => undefined)) as Bag | undefined);
  return namespace && foundAs(namespace.default ?? namespace, namespace);
}

const ARGUMENTS = { none: [], plain: ['a'], object: [{}], more: ['a', 'b'] };

const make = (value: unknown): unknown =>
  quietly(() => (value as Callable)()) ?? quietly(() => new (value as new () => unknown)());

function shapeOf({ value, statics, methods }: Found): LibraryShape {
  // Some libraries keep the methods of their instances elsewhere than on `prototype`.
  const instance = make(value);
  const now = isBag(instance) && !(instance instanceof Promise) ? namesIn(instance) : [];
  return {
    statics,
    instance: methods.length > 0 ? methods : now,
    atEnd: { statics: membersOf(value), instance: now },
  };
}

function chainsOf(value: unknown, method: string): string[] {
  const prototypeOf = (other: unknown): unknown => isBag(other) && Object.getPrototypeOf(other);
  return Object.entries(ARGUMENTS).flatMap(([shape, values]) => {
    const instance = make(value) as Record<string, Callable>;
    const result = quietly(() => instance[method]?.(...values));
    return isBag(result) && prototypeOf(result) === prototypeOf(instance) ? shape : [];
  });
}

// The page has had no time yet to add to the browser's own objects.
const builtInNames = Object.getOwnPropertyNames(globals).flatMap(name => {
  const value: unknown = Object.getOwnPropertyDescriptor(globals, name)?.value;
  const owners = [value, isBag(value) && value.prototype].filter(isBag);
  return [name, ...owners.flatMap(owner => Object.getOwnPropertyNames(owner))];
});

let found: (Found | undefined)[] = [];
const probe: Probe = {
  async find(addresses) {
    found = await Promise.all(addresses.map(tryFind));
  },
  describe: at => (found[at] ? shapeOf(found[at]) : null),
  chains: (at, method) => chainsOf(found[at]?.value, method),
  builtInNames: () => [...new Set(builtInNames)],
};
Object.defineProperty(globalThis, PROBE_GLOBAL, { value: probe });
document.addEventListener('load', onLoad, true);
