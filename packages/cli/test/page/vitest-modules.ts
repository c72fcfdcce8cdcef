// Runs a project's modules as Vitest does: one import after another, with exports that a spy can
// redefine and mocks in the place of any. Dependencies run in barewire's registry, and see no mock.
import {
  type Accessor,
  type Address,
  importKey,
  type MockTarget,
  type ModuleHelper,
  type RecordDefinition,
} from '../../../protocol/index.js';
import type { Entry } from '../../../runtime/registry.js';
import {
  builtInModule,
  ensureDefined,
  type Exports,
  isDependency,
  type Runtime,
  tryBuiltInName,
} from './node.js';
import { sessionOf } from './session.js';

type Factory = (() => unknown) | { spy?: boolean } | undefined;

interface Instance {
  exports: Exports;
  finished: Promise<unknown>;
}

interface Mock {
  target: MockTarget;
  make: () => Promise<Exports>;
  exports?: Promise<Exports>;
  /** Until then, what its factory imports gets the real module. */
  isMaking?: boolean;
}

const session = sessionOf();

const createExports = (prototype: object | null = null): Exports =>
  Object.defineProperty(Object.create(prototype) as Exports, Symbol.toStringTag, {
    value: 'Module',
  });

const defineExport = (exports: Exports, name: string, get: () => unknown): unknown =>
  Object.defineProperty(exports, name, { get, enumerable: true, configurable: true });

/** Vitest passes on the URL that it has found in a stack. */
const idIn = (importer: string): string => new URL(importer, location.origin).pathname;

/** A name that a factory has left out is an error, not a silent `undefined`. */
function strictly(exports: unknown, specifier: string): Exports {
  if (typeof exports !== 'object' || exports === null || Array.isArray(exports))
    throw new TypeError(
      `The factory of vi.mock("${specifier}") returned no object.\nReturn one with the exports, such as { default: value }.`,
    );
  return new Proxy(exports as Exports, {
    get(target, key) {
      if (typeof key === 'symbol' || key in target || ['then', '__esModule'].includes(key))
        return Reflect.get(target, key) as unknown;
      throw new Error(
        `The factory of vi.mock("${specifier}") returned no "${key}".\nAdd it, or keep the rest with "...await importOriginal()".`,
      );
    },
  });
}

export class VitestModules {
  /** Vitest's own function for automatic mocks. */
  automock!: (exports: Exports, type: string) => Exports;
  readonly #instances = new Map<string, Instance>();
  readonly #dependencies = new Map<string, Exports>();
  readonly #mocks = new Map<string, Mock>();
  readonly #loading = new Set<Promise<unknown>>();

  /** @param env The value of `import.meta.env`. */
  constructor(
    private readonly runtime: Runtime,
    private readonly env: object,
  ) {}

  /** What the methods of `vi` call. */
  readonly mocker = {
    queueMock: (specifier: string, importer: string, factory: Factory): void => {
      const mock = this.#createMock(specifier, idIn(importer), factory);
      this.#mocks.set(mock.target.key, mock);
    },
    queueUnmock: (specifier: string, importer: string): boolean =>
      this.#mocks.delete(session.call('resolve', idIn(importer), specifier, 'import').key),
    importActual: (specifier: string, importer: string): Promise<Exports> =>
      this.#actual(
        session.call('resolve', idIn(importer), specifier, 'import').address,
        specifier,
        [idIn(importer)],
      ),
    importMock: (specifier: string, importer: string): Promise<Exports> => {
      const mock = this.#createMock(specifier, idIn(importer), undefined);
      return this.#exportsOf(this.#mocks.get(mock.target.key) ?? mock);
    },
    mockObject: (object: Exports, _?: unknown, type = 'automock'): Exports =>
      this.automock(object, type),
    getMockContext: (): object => ({ callstack: null }),
  };

  load(address: Address): Promise<Exports> {
    return this.#actual(address, '', []);
  }

  reset(): void {
    this.#instances.clear();
  }

  /** Resolves once no `import()` is under way. */
  async settled(): Promise<void> {
    do
      await Promise.allSettled([
        ...this.#loading,
        new Promise(resolve => parent.setTimeout(resolve)),
      ]);
    while (this.#loading.size > 0);
  }

  #createMock(specifier: string, from: string, factory: Factory): Mock {
    const target = session.call('resolve', from, specifier, 'import');
    const make = async (): Promise<Exports> => {
      if (typeof factory === 'function') return strictly(await factory(), specifier);
      if (target.manual && !factory?.spy) return this.load(target.manual);
      if (target.key.startsWith('node:'))
        throw new Error(
          `${from.slice(1)} needs Node: the automatic mock of "${specifier}" is made from that module.\nGive vi.mock a factory.`,
        );
      return this.automock(
        await this.#actual(target.address, specifier, [from]),
        factory?.spy ? 'autospy' : 'automock',
      );
    };
    return { target, make };
  }

  #exportsOf(mock: Mock): Promise<Exports> {
    if (mock.exports) return mock.exports;
    mock.isMaking = true;
    return (mock.exports = mock.make().finally(() => (mock.isMaking = false)));
  }

  /** @param chain The importer, and then those that wait for it. */
  #import(address: Address, specifier: string, chain: string[]): Promise<Exports> {
    const keyOf = (): string =>
      typeof address === 'string'
        ? address
        : session.call('resolve', chain[0] ?? '', specifier, 'import').key;
    const mock = this.#mocks.size > 0 ? this.#mocks.get(keyOf()) : undefined;
    return mock && !mock.isMaking ? this.#exportsOf(mock) : this.#actual(address, specifier, chain);
  }

  async #actual(address: Address, specifier: string, chain: string[]): Promise<Exports> {
    const builtIn = tryBuiltInName(specifier);
    if (typeof address === 'object') {
      if (builtIn) return builtInModule(builtIn, chain[0] ?? '') as Exports;
      if ('failure' in address) this.runtime.fail(address.failure);
      if (!('native' in address)) return { default: {} };
      const [url = '', type] = address.native.split('\n');
      return import(url, type ? { with: { type } } : undefined) as Promise<Exports>;
    }
    ensureDefined(this.runtime, address);
    const entry = this.runtime.entryOf(address);
    if (builtIn && !entry.record)
      builtInModule(builtIn, '', this.runtime.forTests.requireAt(address));
    if (!entry.record || isDependency(address)) return this.#dependency(entry);
    let instance = this.#instances.get(address);
    if (!instance) {
      const exports = createExports();
      const { record } = entry;
      // A cycle may come back for the instance before the first `await`.
      const finished = Promise.resolve().then(() =>
        this.#run(entry, record, exports, [address, ...chain]),
      );
      this.#instances.set(address, (instance = { exports, finished }));
    }
    if (!chain.includes(address)) await instance.finished;
    return instance.exports;
  }

  async #dependency({ id, format, variant }: Entry): Promise<Exports> {
    const known = this.#dependencies.get(id);
    if (known) return known;
    const arrived = await this.runtime.forTests.tryImportArrived({
      addresses: [id],
      interop: 'babel',
    });
    const namespace = (arrived?.namespace ??
      (await this.runtime.importFrom({ from: id, variant }, id))) as Exports;
    // CommonJS may have names that cannot be listed.
    const exports =
      this.#dependencies.get(id) ?? createExports(format === 'commonjs' ? namespace : null);
    for (const name of Object.keys(namespace)) defineExport(exports, name, () => namespace[name]);
    this.#dependencies.set(id, exports);
    return exports;
  }

  #importLazily({ id, lazyLinks }: Entry, specifier: string): Promise<Exports> {
    const [address = session.call('resolve', id, specifier, 'import').address] =
      lazyLinks?.find(([key]) => key === importKey(specifier, undefined))?.[1].addresses ?? [];
    const loading = this.#import(address, specifier, [id]);
    const done = (): unknown => this.#loading.delete(loading);
    this.#loading.add(loading);
    loading.then(done, done);
    return loading;
  }

  async #run(
    entry: Entry,
    record: RecordDefinition,
    exports: Exports,
    chain: string[],
  ): Promise<void> {
    const { requests, specifiers = [], locals, reexports = [], stars = [] } = record;
    const { NodeGlobals, bodyOf, provideGlobals } = this.runtime.forTests;
    // Hoisted calls need `vi` ahead of any import.
    const imported = requests.map((each, at) =>
      specifiers[at] === 'vitest' ? this.#dependencies.get(each as string) : undefined,
    );
    const reader = (at: number, name: string | null) => (): unknown => {
      const source = imported[at];
      if (source) return name === null ? source : source[name];
      throw new ReferenceError(
        `${entry.id.slice(1)} uses "${specifiers[at]}" before it is imported.\nIf a factory of vi.mock needs it, import it there.`,
      );
    };
    let access: Accessor | undefined;
    locals.forEach((names, at) =>
      names.forEach(name => defineExport(exports, name, () => access?.(at))),
    );
    for (const [name, at, original] of reexports)
      defineExport(exports, name, () => imported[at] && reader(at, original)());
    const loadImports = async (): Promise<void> => {
      for (const [at, address] of requests.entries()) {
        const source = (imported[at] = await this.#import(address, specifiers[at] ?? '', chain));
        for (const name of stars.includes(at) ? Object.keys(source) : [])
          if (name !== 'default' && !(name in exports))
            defineExport(exports, name, () => source[name]);
      }
      provideGlobals(entry);
    };
    const referrer = { from: entry.id, variant: entry.variant };
    const helper = Object.assign(
      (specifier: unknown) => this.#importLazily(entry, String(specifier)),
      {
        meta: {
          ...{ url: location.origin + entry.id, env: this.env, loadImports },
          resolve: (specifier: unknown) => this.runtime.resolveFrom(referrer, specifier),
        },
        node: new NodeGlobals(entry),
        link(accessor?: Accessor) {
          access = accessor;
          return record.imports.map(([at, name]) => reader(at, name));
        },
        changed: <T>(value: T) => value,
        constant: undefined,
      },
    ) satisfies ModuleHelper;
    const body = bodyOf(entry);
    // In a cycle, the function stops once its hoisted functions can be called.
    const generator =
      record.isInCycle && (body(helper) as Iterator<unknown> | AsyncIterator<unknown>);
    if (generator) await generator.next();
    if (!entry.source.includes('.meta.loadImports()')) await loadImports();
    await (generator ? generator.next() : body(helper));
  }
}
