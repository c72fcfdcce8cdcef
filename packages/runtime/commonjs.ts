// Node's CommonJS loader: a file is compiled and run at its first `require`, and only then.
import {
  type Address,
  type Definition,
  type NodeGlobal,
  type Referrer,
  type RequireAnswer,
  WRAPPER_HEAD,
  WRAPPER_TAIL,
} from '../protocol/index.js';
import { valueOf } from './classic/take-globals.js';
import { askNow, importFrom } from './computed.js';
import { fail, failureError } from './failures.js';
import { testHooks } from './hooks.js';
import { mockExports } from './mock-exports.js';
import { asRequired, readQuietly } from './namespaces.js';
import { absentBuiltIn, clearImmediate, setImmediate } from './node-globals.js';
import { absoluteUrl } from './origin.js';
import { processOver } from './process.js';
import { define, type Entry, entryOf, type Namespace, nativeNamespaces } from './registry.js';
import { addStyle, compile, readGlobal, runScript } from './scripts.js';

export interface Module {
  id: string;
  filename: string;
  path: string;
  paths: string[];
  exports: unknown;
  loaded: boolean;
  parent: Module | undefined;
  children: Module[];
  require: (specifier: string) => unknown;
}

type Wrapper = (...nodeGlobals: unknown[]) => (...locals: unknown[]) => void;
type Require = (specifier: string) => unknown;

const globals: Record<string, unknown> = globalThis;
export const commonJsCache = Object.create(null) as Record<string, Module | undefined>;
/** For each plain script that set several globals: their names. */
const ambiguousGlobals = new Map<string, string[]>();

export const esModules: { require?: (id: string, importer: string) => Namespace } = {};

export const codedError = (error: Error, code: string): Error => Object.assign(error, { code });

/** A query stays, since it can name one of several blocks of a file. */
export const filenameOf = (id: string): string =>
  id.includes('%') ? id.replace(/^[^?#]*/, decodeURIComponent) : id;

function createModule(filename: string, parent: Module | undefined): Module {
  const path = filename.slice(0, filename.lastIndexOf('/')) || '/';
  const require = (specifier: string): never => {
    throw codedError(
      new Error(`Cannot find module '${specifier}' from ${filename}.`),
      'MODULE_NOT_FOUND',
    );
  };
  return {
    id: filename,
    filename,
    path,
    paths: [],
    exports: {},
    loaded: false,
    parent,
    children: [],
    require,
  };
}

/** The parent of imported files, which take a missing `module.parent` to mean "run as a program". */
const page = createModule('/', undefined);

export function loadModule(id: string, parent = page): Module {
  const filename = filenameOf(id);
  const cached = commonJsCache[filename];
  if (cached) return cached;
  const module = createModule(filename, parent);
  commonJsCache[filename] = module;
  parent.children.push(module);
  try {
    runFile(entryOf(id), module);
    module.loaded = true;
  } finally {
    // Not a `catch`, so that debuggers pause where the error is thrown.
    if (!module.loaded) {
      Reflect.deleteProperty(commonJsCache, filename);
      parent.children.splice(parent.children.indexOf(module), 1);
    }
  }
  return module;
}

/** Sets the globals of `provide` that a file reads, unless the page has. */
export function provideGlobals({ provided }: Entry): void {
  for (const [name, address] of provided ?? []) {
    if (globals[name] !== undefined) continue;
    const exports = requireAt(address, page);
    // The module may be one that imports this file, and so have no value yet.
    globals[name] = readQuietly({ read: () => valueOf(exports) });
  }
}

function runFile(entry: Entry, module: Module): void {
  provideGlobals(entry);
  if (entry.wrapper) return runCommonJs(entry, module);
  switch (entry.format) {
    case 'commonjs':
      if (entry.mock === undefined) return runCommonJs(entry, module);
      module.exports = mockExports(entry);
      return;
    case 'script':
      return runPlainScript(entry, module);
    case 'css':
      if (entry.failure) fail(entry.failure);
      // The sheets that it composes come first.
      for (const [, address] of entry.links ?? []) requireAt(address, module);
      module.exports = entry.classNames ?? {};
      return addStyle(entry);
    case 'sheet': {
      if (entry.failure) fail(entry.failure);
      const sheet = new CSSStyleSheet();
      sheet.replaceSync(entry.source);
      module.exports = sheet;
      return;
    }
    case 'json':
      module.exports = JSON.parse(entry.source);
      return;
    case 'asset':
      module.exports = absoluteUrl(entry.source || entry.id);
  }
}

/** Node's globals as one file sees them. */
export class NodeGlobals {
  constructor(
    private readonly entry: Entry,
    private module?: Module,
  ) {}

  get global(): unknown {
    return testHooks.globalsOf?.(this.entry.id)?.global ?? globalThis;
  }

  get process(): unknown {
    if (testHooks.process) return testHooks.process;
    const exports = this.#tryLoad('process');
    return exports ? processOver(exports.default ?? exports) : globals.process;
  }

  get Buffer(): unknown {
    return (this.#tryLoad('Buffer') ?? globals).Buffer;
  }

  get setImmediate(): unknown {
    return globals.setImmediate ?? setImmediate;
  }

  get clearImmediate(): unknown {
    return globals.clearImmediate ?? clearImmediate;
  }

  get require(): Require {
    const usual = createRequire(this.entry, this.#module);
    return testHooks.require?.(usual, this.entry) ?? usual;
  }

  get #module(): Module {
    return (this.module ??= createModule(filenameOf(this.entry.id), page));
  }

  #tryLoad(name: NodeGlobal): Namespace | undefined {
    const address = this.entry.nodeGlobals?.[name];
    return address === undefined ? undefined : (requireAt(address, this.#module) as Namespace);
  }
}

function runCommonJs(entry: Entry, module: Module): void {
  const { id, source, sourceUrl, variant } = entry;
  const wrapper = (entry.wrapper ??
    compile(id, WRAPPER_HEAD + source + WRAPPER_TAIL, sourceUrl)) as Wrapper;
  const node = new NodeGlobals(entry, module);
  const body = wrapper(
    node.process,
    node.Buffer,
    node.global,
    node.setImmediate,
    node.clearImmediate,
    // UMD must not see an AMD loader on the page.
    undefined,
    importFrom.bind(null, { from: id, variant }),
  );
  const { exports, filename, path } = module;
  const { root = '' } = testHooks;
  body.call(exports, exports, node.require, module, root + filename, root + path);
  if (entry.isProcess) module.exports = testHooks.process ?? processOver(module.exports);
}

function runPlainScript(entry: Entry, module: Module): void {
  const added = runScript(entry);
  const named = entry.global === undefined ? undefined : readGlobal(entry.global);
  const values = new Set(added.values());
  module.exports = named ?? (values.size === 1 ? [...values][0] : Object.fromEntries(added));
  const isMisnamed = entry.global !== undefined && values.size > 0;
  if (named === undefined && (values.size > 1 || isMisnamed))
    ambiguousGlobals.set(entry.id, [...added.keys()]);
}

/** For an import of the default export. */
export function assertOneGlobal(id: string): void {
  const names = ambiguousGlobals.get(id);
  if (!names) return;
  throw new Error(
    `${id} is a plain script, and it is unclear which of its globals is the default export: ${names.join(', ')}.\n` +
      'Name one of them in the "globals" option.',
  );
}

/** JSON is required for its value, also where a plugin has made an ES module of it. */
function requiredValue(url: string, namespace: Namespace): unknown {
  const isJson = /^[^?#]*\.json(?:[?#]|$)/i.test(url) && 'default' in namespace;
  return isJson ? namespace.default : asRequired(namespace);
}

export function requireAt(address: Address, module = page): unknown {
  if (typeof address === 'string') {
    const namespace = entryOf(address).record && esModules.require?.(address, module.filename);
    return namespace ? requiredValue(address, namespace) : loadModule(address, module).exports;
  }
  if ('empty' in address) return {};
  if ('builtIn' in address) return absentBuiltIn(address.builtIn, module.filename);
  if ('failure' in address)
    throw codedError(failureError(address.failure, Error), 'MODULE_NOT_FOUND');
  const namespace = nativeNamespaces.get(address.native);
  if (namespace) return requiredValue(address.native, namespace);
  throw codedError(
    new Error(
      `${module.filename}: cannot require ${address.native}.\n` +
        'It is a native ES module, which must be loaded before the call. Name it in a string literal, or use import().',
    ),
    'ERR_REQUIRE_ESM',
  );
}

function createRequire({ id, variant, links }: Entry, module: Module): Require {
  const addresses = new Map(links);
  const addressOf = (specifier: unknown): Address => {
    if (typeof specifier !== 'string')
      throw codedError(new TypeError('require() takes a string.'), 'ERR_INVALID_ARG_TYPE');
    const known = addresses.get(specifier);
    if (known !== undefined) return known;
    const answer = askNow<RequireAnswer>('require', specifier, { from: id, variant });
    define({ variant }, answer.definitions);
    addresses.set(specifier, answer.link);
    return answer.link;
  };
  // Unlike an arrow function, this may be called with `new`.
  function require(specifier: string): unknown {
    return requireAt(addressOf(specifier), module);
  }
  const resolve = (specifier: string): string => {
    const address = addressOf(specifier);
    if (typeof address === 'string') return filenameOf(address);
    if ('failure' in address) requireAt(address, module);
    return 'native' in address ? address.native : specifier;
  };
  // Libraries reach Node's modules through an alias of `module` so that browsers do without them.
  const refuse = module.require;
  module.require = specifier =>
    (addresses.has(specifier) || /^[./]/.test(specifier) ? require : refuse)(specifier);
  require.resolve = resolve;
  require.cache = commonJsCache;
  require.main = undefined;
  return require;
}

/** The `require` of a native ES module that calls it. */
export function requireFor({ from, variant }: Referrer, links: Definition['links']): Require {
  return new NodeGlobals({ id: from, variant, format: 'commonjs', source: '', links }).require;
}
