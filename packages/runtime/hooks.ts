import type { Definition } from '../protocol/index.js';

/** Where hot updates join in. Without their client, the page has none of these. */
export const hotHooks: {
  contextOf?: (id: string) => object;
  defined?: (entry: Definition & { variant: string }) => void;
  /** Whether a definition is of a file that is gone, or has a fault. */
  isLost?: (id: string) => boolean;
  /** Is told of an `import()`, and gives the namespace that is current. */
  imported?: (importer: string, namespace: unknown) => unknown;
  /** The number of `import()` calls that wait for the server. */
  importCount: number;
} = { importCount: 0 };

/** Where the adapters of Jest and Vitest join in. */
export const testHooks: {
  /** Makes a file's `require` of its usual one. */
  require?: <T extends (specifier: string) => unknown>(usual: T, entry: Definition) => T;
  /** The globals that a file sees in the place of the page's own. */
  globalsOf?: (id: string) => Record<string, unknown> | undefined;
  /** What a package gets for one of Node's modules that has no browser version. */
  absentBuiltIn?: (name: string) => object;
  /** The one `process` of all modules. */
  process?: object;
  /** The folder on disk that `__filename` and `__dirname` start with. */
  root?: string;
} = {};

/** The modules that the page or a native module imports, in the order in which they were run. */
export const rootIds = new Set<string>();
