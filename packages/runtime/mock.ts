import { tryWriter } from './runtime.js'; // Not bundled: the page has one instance.
import { type MockOutcome, MOCKS_ELEMENT_ID } from '../protocol/index.js';

/** A module's exports, all of them assignable. */
export type Stubbable<Namespace> = { -readonly [Name in keyof Namespace]: Namespace[Name] };

/** What a factory returns: some of the exports, or a default export that is no object. */
export type Mocked<Module> =
  | Partial<Module>
  | Extract<
      'default' extends keyof Module
        ? unknown extends Module['default']
          ? Plain
          : Module['default']
        : never,
      Plain
    >;

type Plain = string | number | bigint | boolean | symbol | null | ((...args: never[]) => unknown);

const report =
  typeof document === 'undefined'
    ? undefined
    : document.getElementById(MOCKS_ELEMENT_ID)?.textContent;
const outcomes = JSON.parse(report ?? '[]') as MockOutcome[];

/**
 * Replaces a module for this test file's page, before anything runs. The server reads the call,
 * so both arguments must be literals. Throws if the mock did not take effect.
 *
 * @param specifier The module to replace, written as this file would import it.
 * @param replacement The module to load in its place, or `false` for an empty one.
 */
export function mock(specifier: string, replacement: string | false): void;
/**
 * Replaces a module with what a function returns. The function runs before this file does, so it may
 * use globals and the file's imports, but none of its variables.
 *
 * @example
 * mock<typeof import('./api.js')>('./api.js', async original => ({ ...(await original()), user: () => 'Ada' }));
 */
export function mock<Module extends object = Record<string, unknown>>(
  specifier: string,
  factory: (original: () => Promise<Module>) => Mocked<Module> | Promise<Mocked<Module>>,
): void;
export function mock(specifier: string, second: unknown): void {
  const replacement = typeof second === 'function' || second;
  const matching = outcomes.filter(
    other => other.specifier === specifier && other.replacement === replacement,
  );
  if (matching.length > 0 && matching.every(({ error }) => error === undefined)) return;
  const reason =
    matching.find(({ error }) => error !== undefined)?.error ??
    'The server did not find this call when it served the page.\nWrite it in the test file or a file that it imports, with a string literal for the module, and a literal or the function itself for its replacement.';
  const written = replacement === true ? 'factory' : JSON.stringify(replacement);
  throw new Error(`mock(${JSON.stringify(specifier)}, ${written}) did not take effect. ${reason}`);
}

const views = new WeakMap<object, object>();

/**
 * A writable view of a module. What is assigned to it is seen by every importer.
 *
 * @example
 * import * as api from '../src/api.js';
 * sinon.stub(stubbable(api), 'fetchUser').resolves({ name: 'Ada' });
 */
export function stubbable<Namespace extends object>(namespace: Namespace): Stubbable<Namespace> {
  if ((namespace as Record<symbol, unknown> | undefined)?.[Symbol.toStringTag] !== 'Module') {
    throw new TypeError('stubbable() takes a module namespace. Get one with "import * as name".');
  }
  const write = tryWriter(namespace);
  if (!write) {
    throw new Error(
      'This module is outside the "stubbable" option. Add its path or the name of its package to the option.',
    );
  }
  const exported = (key: string | symbol): key is string =>
    typeof key === 'string' && key in namespace;
  const set = (key: string | symbol, value: unknown): true => {
    if (!exported(key))
      throw new TypeError(`Cannot stub "${String(key)}": the module has no such export.`);
    write(key, value);
    return true;
  };
  const read = (key: string): unknown => Reflect.get(namespace, key);
  const view =
    views.get(namespace) ??
    new Proxy(
      {},
      {
        get: (target, key): unknown => (exported(key) ? read(key) : Reflect.get(target, key)),
        has: (_, key) => exported(key),
        ownKeys: () => Object.keys(namespace),
        getOwnPropertyDescriptor: (_, key) =>
          exported(key)
            ? { value: read(key), writable: true, enumerable: true, configurable: true }
            : undefined,
        set: (_, key, value) => set(key, value),
        defineProperty: (_, key, descriptor) =>
          set(key, descriptor.get ? descriptor.get() : descriptor.value),
      },
    );
  views.set(namespace, view);
  return view as Stubbable<Namespace>;
}
