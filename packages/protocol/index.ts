// What the server and the browser agree on. This file uses neither the DOM nor Node.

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

/** What a `require` call leads to. A string is the id of a definition. */
export type Link =
  | string
  | { esModule: string }
  | { empty: true }
  | { builtIn: string }
  | { failure: FailureNotice };

export type NodeGlobal = 'process' | 'Buffer';

/** A file in the registry, not yet run. */
export interface Definition {
  /** The file's URL path. */
  id: string;
  format: 'commonjs' | 'script' | 'json' | 'css' | 'asset';
  source: string;
  /** What stacks and coverage call it, where that is not its id. */
  sourceUrl?: string;
  links?: [specifier: string, Link][];
  nodeGlobals?: Partial<Record<NodeGlobal, Link>>;
  /** For a plain script: the global that is its export. */
  global?: string;
  /** For the stand-in of `process`: the value of `NODE_ENV`. */
  mode?: string;
  stubbable?: boolean;
}

/** Who asks the server, when a specifier is known only at run time. */
export interface Referrer {
  /** The importer's URL path. */
  from: string;
  variant: string;
}

export interface RequireAnswer {
  link: Link;
  definitions: Definition[];
}

export interface ImportAnswer {
  /** What `import()` loads. */
  module: string;
  /** What `import.meta.resolve` returns. */
  file?: string;
  failure?: FailureNotice;
}

/** How a stubbable ES module comes by its exports. Ids are URL paths. */
export interface StubPlan {
  id: string;
  locals: string[];
  forwards: [name: string, id: string, importName: string][];
  stars: string[];
}

/** An ES module as a function of the names that it imports, in order. Null stands for a namespace. */
export type LinkedModule = [
  url: string,
  source: string,
  requests: [url: string, names: (string | null)[]][],
];

/** The variable that an anonymous default export is given. With `let` and `=`, it fits in the place of `export default`. */
export const DEFAULT_LOCAL = '__default';

/** What became of one `mock` call that the server found. */
export interface MockOutcome {
  specifier: string;
  replacement: string | false;
  error?: string;
}

export const MOCKS_ELEMENT_ID = 'barewire-mocks';

/** The export under which a facade offers the run-time namespace. */
export const NAMESPACE_EXPORT = '__namespace';

/** Stands for `import` in CommonJS. Being as long, it moves no column. */
export const IMPORT_STAND_IN = '$mport';

/** Stands for the page's origin in a pack. */
export const ORIGIN_MARK = '@barewire-origin@';

/** A script ahead of the pack's. It marks its element, if the page allows `data:` scripts. */
export const DATA_PROBE = 'data:text/javascript,document.currentScript.dataset.ran=1';

/** How an injected import map ends. JSON has a tab nowhere else. */
export const MAP_END = '}}\t';

/** The outer function lets a file declare a `process` or `global` of its own. */
export const WRAPPER_HEAD = `(function(process,Buffer,global,setImmediate,clearImmediate,define,${IMPORT_STAND_IN}){return function(exports,require,module,__filename,__dirname){`;
