// Node's CommonJS loader: a file is compiled and run at its first `require`, and only then.
import {
  type Definition,
  type Link,
  type NodeGlobal,
  type RequireAnswer,
  WRAPPER_HEAD,
} from '../protocol/index.js';
import { askNow, importComputed } from './computed.js';
import { addStyle, evaluate, readGlobal, runScript } from './evaluate.js';
import { failureError } from './failures.js';
import { absentBuiltIn, clearImmediate, setImmediate } from './node-globals.js';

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

interface Entry extends Omit<Definition, 'links'> {
  links: Map<string, Link>;
  variant: string;
  filename: string;
  /** For a plain script that set several globals: their names. */
  ambiguousGlobals?: string[];
}

type Wrapper = (...nodeGlobals: unknown[]) => (...locals: unknown[]) => void;

const globals: Record<string, unknown> = globalThis;
const entries = new Map<string, Entry>();
const esModules = new Map<string, () => unknown>();
const cache = Object.create(null) as Record<string, Module | undefined>;

export function define(variant: string, definitions: Definition[]): void {
  for (const definition of definitions)
    if (!entries.has(definition.id)) entries.set(definition.id, createEntry(variant, definition));
}

function createEntry(variant: string, definition: Definition): Entry {
  const { id, links } = definition;
  return { ...definition, links: new Map(links), variant, filename: decodeURIComponent(id) };
}

export const tryEntry = (id: string): Entry | undefined => entries.get(id);

/** Offers an ES module to `require`, which cannot load one by itself. */
export function linkEsModule(url: string, namespace: Record<string, unknown>): void {
  let marked: object | undefined;
  if (esModules.has(url)) return;
  esModules.set(url, () => {
    if ('module.exports' in namespace) return namespace['module.exports'];
    if (!('default' in namespace) || '__esModule' in namespace) return namespace;
    if (!marked) {
      marked = Object.create(null, {
        __esModule: { value: true },
        [Symbol.toStringTag]: { value: 'Module' },
      }) as object;
      for (const name of Object.getOwnPropertyNames(namespace)) {
        Object.defineProperty(marked, name, { enumerable: true, get: () => namespace[name] });
      }
    }
    return marked;
  });
}

const codedError = (error: Error, code: string): Error => Object.assign(error, { code });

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

export function load(id: string, parent = page): unknown {
  const entry = entries.get(id);
  if (!entry) throw new Error(`${id} changed while the page was loading. Reload the page.`);
  const cached = cache[entry.filename];
  if (cached) return cached.exports;
  const module = createModule(entry.filename, parent);
  cache[module.filename] = module;
  parent.children.push(module);
  try {
    run(entry, module);
    module.loaded = true;
  } finally {
    // Not a `catch`, so that debuggers pause where the error is thrown.
    if (!module.loaded) {
      Reflect.deleteProperty(cache, module.filename);
      parent.children.splice(parent.children.indexOf(module), 1);
    }
  }
  return module.exports;
}

function run(entry: Entry, module: Module): void {
  switch (entry.format) {
    case 'commonjs':
      return runCommonJs(entry, module);
    case 'script':
      return runPlainScript(entry, module);
    case 'css':
      return addStyle(entry);
    case 'json':
      module.exports = JSON.parse(entry.source);
      return;
    case 'asset':
      module.exports = new URL(entry.id, import.meta.url).href;
  }
}

function runCommonJs(entry: Entry, module: Module): void {
  const nodeGlobal = (name: NodeGlobal): unknown => {
    const link = entry.nodeGlobals?.[name];
    if (link === undefined) return globals[name];
    const exports = follow(link, module) as Record<string, unknown>;
    return name === 'Buffer' ? exports.Buffer : (exports.default ?? exports);
  };
  const wrapper = evaluate(
    entry.id,
    `${WRAPPER_HEAD}${entry.source}\n}})`,
    entry.sourceUrl,
  ) as Wrapper;
  const body = wrapper(
    nodeGlobal('process'),
    nodeGlobal('Buffer'),
    globalThis,
    globals.setImmediate ?? setImmediate,
    globals.clearImmediate ?? clearImmediate,
    // UMD must not see an AMD loader on the page.
    undefined,
    importComputed.bind(null, { from: entry.id, variant: entry.variant }),
  );
  body.call(
    module.exports,
    module.exports,
    createRequire(entry, module),
    module,
    module.filename,
    module.path,
  );
  if (entry.mode !== undefined)
    Object.assign((module.exports as { env?: object }).env ?? {}, { NODE_ENV: entry.mode });
}

function runPlainScript(entry: Entry, module: Module): void {
  const added = runScript(entry);
  const named = entry.global === undefined ? undefined : readGlobal(entry.global);
  const values = new Set(added.values());
  module.exports = named ?? (values.size === 1 ? [...values][0] : Object.fromEntries(added));
  const isMisnamed = entry.global !== undefined && values.size > 0;
  if (named === undefined && (values.size > 1 || isMisnamed))
    entry.ambiguousGlobals = [...added.keys()];
}

function follow(link: Link, module: Module): unknown {
  if (typeof link === 'string') return load(link, module);
  if ('empty' in link) return {};
  if ('builtIn' in link) return absentBuiltIn(link.builtIn, module.filename);
  if ('failure' in link) throw codedError(failureError(link.failure), 'MODULE_NOT_FOUND');
  const esModule = esModules.get(link.esModule);
  if (esModule) return esModule();
  throw codedError(
    new Error(
      `${module.filename}: cannot require ${link.esModule}.\n` +
        'It is an ES module, which must be loaded before the call. Name it in a string literal, or use import().',
    ),
    'ERR_REQUIRE_ESM',
  );
}

function createRequire(entry: Entry, module: Module): (specifier: string) => unknown {
  const linkOf = (specifier: unknown): Link => {
    if (typeof specifier !== 'string')
      throw codedError(new TypeError('require() takes a string.'), 'ERR_INVALID_ARG_TYPE');
    const known = entry.links.get(specifier);
    if (known !== undefined) return known;
    const { link, definitions } = askNow<RequireAnswer>('require', specifier, {
      from: entry.id,
      variant: entry.variant,
    });
    define(entry.variant, definitions);
    entry.links.set(specifier, link);
    return link;
  };
  const require = (specifier: string): unknown => follow(linkOf(specifier), module);
  const resolve = (specifier: string): string => {
    const link = linkOf(specifier);
    if (typeof link === 'string') return decodeURIComponent(link);
    if ('failure' in link) follow(link, module);
    return 'esModule' in link ? link.esModule : specifier;
  };
  // Libraries reach Node's modules through an alias of `module` so that browsers do without them.
  const refuse = module.require;
  module.require = specifier =>
    (entry.links.has(specifier) || /^[./]/.test(specifier) ? require : refuse)(specifier);
  require.resolve = resolve;
  require.cache = cache;
  require.main = undefined;
  return require;
}

/** The `require` of an ES module that calls it. */
export function requireFor(
  variant: string,
  id: string,
  links: [string, Link][],
): (specifier: string) => unknown {
  const entry = createEntry(variant, { id, format: 'commonjs', source: '', links });
  return createRequire(entry, createModule(entry.filename, page));
}
