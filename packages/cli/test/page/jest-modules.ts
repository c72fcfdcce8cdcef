// Jest's module mocks, on barewire's `require`.
import type { Address, Definition, JestSettings, MockTarget } from '../../../protocol/index.js';
import {
  AsyncLocalStorage,
  builtInModule,
  ensureDefined,
  type Exports,
  isDependency,
  type Runtime,
  tryBuiltInName,
} from './node.js';
import { sessionOf } from './session.js';

type Require = (specifier: string) => unknown;

export interface Mocker {
  getMetadata(value: unknown): unknown;
  generateFromMetadata(metadata: unknown): unknown;
}

const session = sessionOf<JestSettings>();
const { manualMocks } = session.settings;

/** Jest's own packages read and write snapshots through this. */
const snapshotFiles = {
  existsSync: (path: string) =>
    /\.snap$|\.snap\./.test(path) && session.call('readSnapshot', path) !== null,
  readFileSync: (path: string) => session.call('readSnapshot', path),
  writeFileSync: (path: string, text: string) => session.call('writeSnapshot', path, text),
  unlinkSync: (path: string) => session.call('writeSnapshot', path, null),
  mkdirSync: () => undefined,
};

/** What Jest's own packages get in the place of Node's modules. */
const FOR_JEST: Exports = {
  'graceful-fs': snapshotFiles,
  fs: snapshotFiles,
  module: { builtinModules: [] },
  console: { Console: Object },
  // Fake timers would also replace what these export.
  ...{ timers: {}, 'timers/promises': {} },
  async_hooks: { AsyncLocalStorage },
  // Only the server writes inline snapshots, which is all that these are for.
  ...Object.fromEntries(
    ['core', 'generator', 'traverse', 'types'].map(name => [`@babel/${name}`, { types: {} }]),
  ),
  synckit: { createSyncFn: () => undefined },
};

export class JestModules {
  mocker!: Mocker;
  /** What `@jest/globals` gives. */
  readonly globals: Exports = {};
  /** By module, whether a test has asked for its mock. */
  readonly #isMocked = new Map<string, boolean>();
  readonly #factories = new Map<string, () => unknown>();
  #mocks = new Map<string, unknown>();
  readonly #targets = new Map<string, MockTarget>();
  /** The modules that Jest itself has loaded. They see no mock, and are never reset. */
  readonly #internal = new Set<string>();
  #isLoadingInternal = false;

  constructor(private readonly runtime: Runtime) {
    runtime.forTests.testHooks.require = (usual, entry) =>
      Object.assign(
        this.#requireFor(usual, entry),
        usual,
        this.#isLoadingInternal && {
          resolve: (specifier: string) => specifier,
        },
      );
  }

  requireInternal(address: Address): unknown {
    return this.#asInternal(() => this.requireAt(address));
  }

  requireAt(address: Address): unknown {
    ensureDefined(this.runtime, address);
    return this.runtime.forTests.requireAt(address);
  }

  /** The methods of the `jest` object. */
  readonly methods = {
    mock: (specifier: string, factory?: () => unknown, options?: { virtual?: boolean }): void => {
      const { key, address } = this.#targetOf(this.#caller(), specifier);
      if (key.startsWith('missing:') && !options?.virtual) this.requireAt(address);
      this.#isMocked.set(key, true);
      if (factory) this.#factories.set(key, factory);
    },
    unmock: (specifier: string): void =>
      void this.#isMocked.set(this.#targetOf(this.#caller(), specifier).key, false),
    requireActual: (specifier: string): unknown => this.#actual(this.#caller(), specifier),
    requireMock: (specifier: string): unknown => this.#mockOf(this.#caller(), specifier),
    createMockFromModule: (specifier: string): unknown => this.#automock(this.#caller(), specifier),
    resetModules: (): void => void this.#swapRegistry(),
    isolateModules: (work: () => void): void => {
      const restore = this.#swapRegistry(this.#mocks);
      try {
        work();
      } finally {
        restore();
      }
    },
    isolateModulesAsync: async (work: () => Promise<void>): Promise<void> => {
      const restore = this.#swapRegistry(this.#mocks);
      await work().finally(restore);
    },
  };

  #asInternal(load: () => unknown): unknown {
    const was = this.#isLoadingInternal;
    this.#isLoadingInternal = true;
    try {
      return load();
    } finally {
      this.#isLoadingInternal = was;
    }
  }

  #requireFor(usual: Require, { id, links = [] }: Definition): Require {
    if (this.#isLoadingInternal) {
      this.#internal.add(id);
      return specifier => {
        const name = tryBuiltInName(specifier) ?? specifier;
        if (name in FOR_JEST) return FOR_JEST[name];
        const address = links.find(([written]) => written === specifier)?.[1];
        return typeof address === 'object' ? {} : this.#asInternal(() => usual(specifier));
      };
    }
    return specifier => {
      if (specifier === '@jest/globals') return this.globals;
      const name = tryBuiltInName(specifier);
      const hasManual = Object.hasOwn(manualMocks, specifier) && name === undefined;
      if (hasManual || this.#isMocked.size > 0) {
        const isMocked = this.#isMocked.get(this.#keyOf(id, specifier));
        // The file in `__mocks__` itself gets the real module.
        if (isMocked ?? (hasManual && manualMocks[specifier] !== id))
          return this.#mockOf(id, specifier);
      }
      if (name === undefined) return usual(specifier);
      const hasStandIn = typeof links.find(([written]) => written === specifier)?.[1] === 'string';
      if (hasStandIn) return builtInModule(name, id, usual(specifier));
      // A package may only be testing for Node.
      return isDependency(id) ? usual(specifier) : this.#actual(id, specifier);
    };
  }

  /** The file that has called a method of `jest`, from which a path counts. */
  #caller(): string {
    const paths = new Error().stack?.match(/(?<=\/\/[^/\s]+)\/[^\s?]+?(?=\?|:\d+:\d+)/g) ?? [];
    return paths.find(path => this.runtime.entries.has(path)) ?? session.settings.testPath;
  }

  #keyOf(from: string, specifier: string): string {
    const address = this.runtime.entries
      .get(from)
      ?.links?.find(([written]) => written === specifier)?.[1];
    return typeof address === 'string' ? address : this.#targetOf(from, specifier).key;
  }

  #targetOf(from: string, specifier: string): MockTarget {
    const question = `${from} ${specifier}`;
    const target =
      this.#targets.get(question) ?? session.call('resolve', from, specifier, 'require');
    this.#targets.set(question, target);
    return target;
  }

  #actual(from: string, specifier: string): unknown {
    const { address } = this.#targetOf(from, specifier);
    const name = tryBuiltInName(specifier);
    if (name === undefined) return this.requireAt(address);
    return builtInModule(
      name,
      from,
      typeof address === 'string' ? this.requireAt(address) : undefined,
    );
  }

  #mockOf(from: string, specifier: string): unknown {
    const key = this.#keyOf(from, specifier);
    if (this.#mocks.has(key)) return this.#mocks.get(key);
    const factory = this.#factories.get(key);
    const manual = factory
      ? undefined
      : (manualMocks[specifier] ?? this.#targetOf(from, specifier).manual);
    const mock = factory
      ? factory()
      : manual
        ? this.requireAt(manual)
        : this.#automock(from, specifier);
    this.#mocks.set(key, mock);
    return mock;
  }

  /** The real module runs in a registry of its own, so that it leaves no trace. */
  #automock(from: string, specifier: string): unknown {
    const { key } = this.#targetOf(from, specifier);
    if (key.startsWith('node:'))
      throw new Error(
        `${from.slice(1)} needs Node: the automatic mock of "${specifier}" is made from that module.\nGive jest.mock a factory.`,
      );
    const restore = this.#swapRegistry();
    try {
      // A cycle may lead back to the module.
      this.#mocks.set(key, {});
      const metadata = this.mocker.getMetadata(this.#actual(from, specifier));
      return this.mocker.generateFromMetadata(metadata);
    } finally {
      restore();
    }
  }

  /** Empties the registry, and returns a function that puts back what it held. */
  #swapRegistry(keptMocks?: Map<string, unknown>): () => void {
    const cache = this.runtime.forTests.commonJsCache;
    const [modules, mocks] = [{ ...cache }, this.#mocks];
    const empty = (): void => {
      for (const id of this.runtime.entries.keys())
        if (!this.#internal.has(id)) this.runtime.forget(id);
    };
    empty();
    this.#mocks = new Map(keptMocks);
    return () => {
      empty();
      Object.assign(cache, modules);
      this.#mocks = mocks;
    };
  }
}
