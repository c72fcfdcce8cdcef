// Modules as they travel from the server to the registry in the browser.

/** How the default import of a CommonJS module is chosen. */
export type Interop = 'node' | 'babel';

/** A failure as generated code carries it. `report` answers with its {@link FailureDetails}. */
export interface FailureNotice {
  message: string;
  report: string;
}

export interface FailureDetails {
  location: string;
  headline: string;
  reason: string;
  remedy: string;
  frame: string;
  /** From the failing file up to the page. */
  importers: string[];
}

/** What an import or a `require` leads to. A string is the id of a definition. */
export type Address =
  | string
  /** A module that the browser loads by itself: its URL, and after a line break its `type` attribute. */
  | { native: string }
  | { empty: true }
  | { builtIn: string }
  | { failure: FailureNotice };

/** A specifier or URL, and after a line break its `type` attribute. */
export const importKey = (specifier: string, type: string | undefined): string =>
  type === undefined ? specifier : `${specifier}\n${type}`;

/** What an `import()` gives, if the realm has it already. */
export interface LazyLink {
  /** The first that the realm has counts. A package with two builds has one for each. */
  addresses: Address[];
  interop: Interop;
}

export type NodeGlobal = 'process' | 'Buffer';

/** A module in the registry, not yet run. */
export interface Definition {
  /** The module's URL from its origin on, with no variant. */
  id: string;
  /** A hash of all the rest. */
  version?: string;
  /** `css` is added to the document, while a `sheet` is exported as a `CSSStyleSheet`. */
  format: 'module' | 'commonjs' | 'script' | 'json' | 'css' | 'sheet' | 'asset';
  source: string;
  /** What stacks and coverage call it, where that is not its id. */
  sourceUrl?: string;
  /** What each literal `require` leads to. */
  links?: [specifier: string, Address][];
  /** What each literal `import()` leads to, by {@link importKey}. */
  lazyLinks?: [key: string, LazyLink][];
  nodeGlobals?: Partial<Record<NodeGlobal, Address>>;
  /** The globals of `provide` that it reads, each with its module. */
  provided?: [name: string, Address][];
  /** For a plain script: the global that is its export. */
  global?: string;
  /** It is the `process` module, whose `env` gets the variables. */
  isProcess?: true;
  stubbable?: true;
  /** For the mock that a factory makes: what messages call it. Its one link is the factory. */
  mock?: string;
  /** For a CSS module: its names. */
  classNames?: Record<string, string>;
  /** For a style sheet: the fault in one that it imports. */
  failure?: FailureNotice;
  /** For an ES module, whose source is then a function of one {@link ModuleHelper}. */
  record?: RecordDefinition;
}

/** The specification's Source Text Module Record. A number is a place in `requests`. */
export interface RecordDefinition {
  requests: Address[];
  /** Set where tests may mock what it imports: each request as it is written. */
  specifiers?: string[];
  /** Null stands for the namespace. A live import is passed as a function that reads it. */
  imports: [request: number, importName: string | null, isLive?: true][];
  /** For each exported variable, the names under which it is exported. */
  locals: string[][];
  reexports?: [exportName: string, request: number, importName: string | null][];
  stars?: number[];
  interop: Interop;
  isAsync?: true;
  usesMeta?: true;
  /** Its function is a generator, which stops once its hoisted functions can be called. */
  isInCycle?: true;
  /** Its default export is a hoisted function that had to be given a name. */
  namesDefault?: true;
  /** An import of a name that does not exist. */
  missing?: FailureNotice;
}

/**
 * Reads the variable of a module at a place, or writes the one at `~place`. The `locals` come
 * first, and then the variables that show its live imports to the debugger.
 */
export type Accessor = (place: number, value?: unknown) => unknown;

/** What the function of an ES module gets. Calling it is `import()`. */
export interface ModuleHelper {
  (specifier: unknown, options?: ImportOptions): Promise<unknown>;
  meta: object;
  /** Node's globals, each loaded when it is read. */
  node: object;
  /** Hands over the module's variables, and gives its imports. */
  link(access?: Accessor): unknown[];
  /** Tells those who hold a copy that an export has changed, and passes its argument on. */
  changed<T>(value: T): T;
  /** Stands for a constant that is written to. */
  constant: unknown;
}

export interface ImportOptions {
  with?: Record<string, string>;
}

/** What a facade stands for. */
export interface FacadeTarget {
  id: string;
  interop: Interop;
  /** The names that the importer asked for, which must exist. */
  required: string[];
  /** Where the module loads natively, should a policy forbid to compile it. */
  nativeUrl?: string;
  /** It is asked for by `import()`. */
  isDynamic?: true;
}

/** What comes with a batch of definitions. */
export interface Batch {
  variant: string;
  /** The id of the pack, if it is one. */
  pack?: string;
  /** The variables of `process.env`. */
  env?: Record<string, unknown>;
  /** `import.meta.env` */
  metaEnv?: object;
}

/** Who asks the server, when a specifier is known only at run time. */
export interface Referrer {
  /** The importer's id. */
  from: string;
  variant: string;
}

export interface RequireAnswer {
  link: Address;
  definitions: Definition[];
}

export interface ImportAnswer {
  /** What `import()` loads. */
  module: string;
  /** What `import.meta.resolve` returns. */
  file?: string;
  failure?: FailureNotice;
}

/** The variable that a default export gets. With `const` and `=`, it fits in the place of `export default`. */
export const DEFAULT_LOCAL = '$efault';

/** What became of one `mock` call that the server found. */
export interface MockOutcome {
  specifier: string;
  /** True stands for a factory. */
  replacement: string | boolean;
  error?: string;
}

export const MOCKS_ELEMENT_ID = 'barewire-mocks';

/** The export under which a facade offers the run-time namespace. */
export const NAMESPACE_EXPORT = '__namespace';

/** Stands for the keyword `import` in a function. Being as long, it moves no column. */
export const HELPER = '$mport';

/**
 * The outer function lets a file declare a `process` or `global` of its own. The parentheses around
 * the inner one make engines compile it at once, where they would read the whole file twice.
 */
export const WRAPPER_HEAD = `(function(process,Buffer,global,setImmediate,clearImmediate,define,${HELPER}){return(function(exports,require,module,__filename,__dirname){`;
export const WRAPPER_TAIL = '\n})})';
