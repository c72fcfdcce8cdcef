// What `barewire compare` asks a page about a library that runs in it.

/** The names in an object, and in each of its members. A member that has none is null. */
export type Members = Record<string, string[] | null>;

/** The ways to a library, of which the first that leads somewhere counts. */
export interface LibraryAddress {
  /** The URL of the script that sets its globals. */
  script?: string;
  globals: string[];
  amdId?: string;
  /** A module that `import()` can load. */
  module?: string;
}

export interface LibraryShape {
  statics: Members;
  /** The members of what a call of it returns. */
  instance: string[];
  /** The members once the page has loaded, with what its scripts have added. */
  atEnd: Pick<LibraryShape, 'statics' | 'instance'>;
}

/** What the probe offers, under this name on the global object. */
export const PROBE_GLOBAL = '__barewireProbe';

export interface Probe {
  /** Finds the libraries while the server can be reached. */
  find(addresses: LibraryAddress[]): Promise<void>;
  /** It calls the library, so the network is cut off by then. Null stands for one that was not found. */
  describe(at: number): LibraryShape | null;
  /** The shapes of the calls for which a method of an instance returns an instance. */
  chains(at: number, method: string): string[];
  /** The name of every member of the browser's own objects. */
  builtInNames(): string[];
}
