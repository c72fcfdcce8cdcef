// What a suite that was written for jsdom takes for granted of Node, and the registry that its modules are in.
import { EventEmitter } from 'events';
import type { Address, Definition, RegistrySettings } from '../../../protocol/index.js';
import type * as RuntimeModule from '../../../runtime/runtime.js';
import { errorText } from './errors.js';
import { behaveLikeJsdom, ownValue, tryLooseGlobals } from './jsdom.js';
import { sessionOf } from './session.js';

export type Runtime = typeof RuntimeModule;
export type Exports = Record<string, unknown>;
type Listener = (...values: unknown[]) => void;

const MAX_READ_MS = 200;

const session = sessionOf<RegistrySettings>();
const { builtIns, env, root, home, runtimeUrl, packUrls } = session.settings;
// Tests put fakes in the place of these.
const { setTimeout, queueMicrotask, performance, crypto } = globalThis;
const now = performance.now.bind(performance);

export const isDependency = (id: string): boolean => id.includes('/node_modules/');

const stream = { isTTY: false, write: (text: unknown): boolean => (console.log(text), true) };

export const process = Object.assign(new EventEmitter(), {
  ...{ env: { ...env }, argv: [], version: '', versions: {}, platform: 'browser', browser: true },
  ...{ stdout: { ...stream }, stderr: { ...stream }, cwd: () => root },
  emitWarning: (warning: unknown) => console.warn(warning),
  nextTick: (callback: Listener, ...values: unknown[]) => queueMicrotask(() => callback(...values)),
  hrtime([seconds, nanoseconds] = [0, 0]) {
    const passed = now() * 1e6 - seconds * 1e9 - nanoseconds;
    return [Math.floor(passed / 1e9), Math.floor(passed % 1e9)];
  },
});

/** It keeps the last value, which does while tests run in turn. */
export class AsyncLocalStorage {
  #value: unknown;
  getStore = (): unknown => this.#value;
  enterWith = (value: unknown): unknown => (this.#value = value);
  disable = (): unknown => this.enterWith(undefined);
  run = (value: unknown, work: Listener, ...values: unknown[]): unknown => (
    (this.#value = value),
    work(...values)
  );
}

/** Node's modules export many of the web's globals under the same names. */
const WEB_VALUES: Exports = {
  ...Object.fromEntries(
    Object.getOwnPropertyNames(window)
      .filter(name =>
        /^(?:Text(?:En|De)coder|URL|Blob|File$|MessageChannel|MessagePort|Broadcast|Performance|performance$|[ab]to[ab]$)/.test(
          name,
        ),
      )
      .map(name => [name, Reflect.get(window, name)]),
  ),
  ...{ AsyncLocalStorage, webcrypto: crypto, subtle: crypto.subtle },
  randomUUID: () => crypto.randomUUID(),
  getRandomValues: (array: Uint8Array<ArrayBuffer>) => crypto.getRandomValues(array),
};

export const tryBuiltInName = (specifier: string): string | undefined =>
  specifier.startsWith('node:') ? specifier.slice(5) : builtIns.find(name => name === specifier);

/**
 * One of Node's modules as a project's file gets it.
 *
 * @param standIn Its browser version, if it has one.
 */
export function builtInModule(name: string, importer: string, standIn?: unknown): unknown {
  if (standIn !== undefined) {
    if (name === 'os') Object.assign(standIn as object, { homedir: () => home });
    for (const [key, value] of Object.entries(WEB_VALUES))
      if (!(key in Object(standIn)))
        Reflect.defineProperty(standIn as object, key, ownValue(value));
    return standIn;
  }
  const refuse = (key: string) =>
    function () {
      throw new Error(
        `${importer.slice(1)} needs Node: it uses ${name}.${key}, which no browser has.\nMock "${name}" with a factory, or leave the test file out.`,
      );
    };
  const absent: Exports = new Proxy<Exports>(
    {},
    {
      get(target, key) {
        if (typeof key === 'symbol' || key === 'then' || key in target)
          return Reflect.get(target, key) as unknown;
        if (key === '__esModule') return true;
        return key === 'default' || key === 'promises' ? absent : (WEB_VALUES[key] ?? refuse(key));
      },
    },
  );
  return absent;
}

/** A package may only be testing for Node, so it reads `undefined`, and a failure names that later. */
function builtInForPackages(runtime: Runtime, name: string): object {
  const createRequire = (from: unknown) => (specifier: string) => {
    const { pathname } = new URL(String(from).replace(root, ''), location.href);
    const { address } = session.call('resolve', pathname, specifier, 'require');
    ensureDefined(runtime, address);
    return runtime.forTests.requireAt(address);
  };
  return new Proxy<Exports>(name === 'module' ? { createRequire } : {}, {
    get(target, key) {
      if (typeof key === 'symbol' || key in target) return Reflect.get(target, key) as unknown;
      if (key in WEB_VALUES) return WEB_VALUES[key];
      session.lacked(`${name}.${key}`);
      // A package may extend a class that it never uses here.
      return /^[A-Z][a-z]/.test(key) ? (target[key] = class {}) : undefined;
    },
  });
}

/**
 * Node reads a response that a test has made within microtasks, so tests wait for it with one
 * `setImmediate`. A browser takes several tasks, which these wait for.
 */
function createImmediates(): object {
  const reads = new Set<unknown>();
  for (const name of ['json', 'text', 'arrayBuffer', 'blob'] as const) {
    const read = Reflect.get(Response.prototype, name) as () => Promise<unknown>;
    Reflect.set(Response.prototype, name, function (this: Response) {
      if (this.type === 'default') reads.add(this);
      return read.call(this).finally(() => reads.delete(this));
    });
  }
  const waiting = new Set<unknown>();
  return {
    clearImmediate: (id: unknown) => waiting.delete(id),
    setImmediate(callback: Listener, ...values: unknown[]) {
      // A stream may never end.
      const end = now() + MAX_READ_MS;
      const check = (): void => {
        if (reads.size > 0 && now() < end) setTimeout(check);
        else if (waiting.delete(id)) callback(...values);
      };
      const id = setTimeout(check);
      return (waiting.add(id), id);
    },
  };
}

/** Fetches the definitions of a module that the page was not sent. */
export function ensureDefined(runtime: Runtime, address: Address): void {
  if (typeof address !== 'string' || runtime.entries.has(address)) return;
  runtime.define({ variant: '' }, session.call('definitions', address) as Definition[]);
}

/** Gives `run` the registry with the page's definitions, none of which has run. Ends the session after it. */
export async function withRegistry(
  tool: 'jest' | 'vitest',
  run: (runtime: Runtime) => Promise<number>,
): Promise<void> {
  let filteredOut = 0;
  try {
    const [runtime] = (await Promise.all([runtimeUrl, ...packUrls].map(url => import(url)))) as [
      Runtime,
    ];
    const own = [...runtime.entries.values()].filter(({ id }) => !isDependency(id));
    const globals = tryLooseGlobals(
      own.map(({ source }) => source),
      tool === 'vitest',
    );
    const absentBuiltIn = (name: string): object => builtInForPackages(runtime, name);
    const globalsOf = (id: string): unknown => (isDependency(id) ? undefined : globals);
    Object.assign(runtime.forTests.testHooks, { process, root, globalsOf, absentBuiltIn });
    Object.assign(window, { global: window, process }, createImmediates());
    // Jest and Vitest look for the test's own frame in a stack.
    Reflect.set(Error, 'stackTraceLimit', 100);
    if (session.isLikeJsdom) behaveLikeJsdom();
    // The page's own scripts are no part of the document that a test expects.
    for (const script of document.querySelectorAll('script')) script.remove();
    filteredOut = await run(runtime);
  } catch (error) {
    session.fail(errorText(error));
  }
  session.finish(filteredOut);
}
