import type { Engine, ModuleGraph, Variant } from '../graph/index.js';
import type { Output } from './output.js';
import { literal } from '../syntax/index.js';

/** An expression for the object in which the scripts that replace tags offer their modules, and their own URL. */
export const LENT = 'globalThis[Symbol.for("barewire")]';

/** An expression for the function that requires one of those modules. */
export const loaderOf = ({ urls }: Variant, id: string): string =>
  `${LENT}[${literal(urls.canonical(id))}]`;

export interface SheetFiles {
  /** For each page, the names of its files. */
  ofPages: string[][];
  /** For each module that is loaded lazily, the files that its pages may lack. */
  ofLazy: Map<string, string[]>;
}

/** What all the parts of a build share, for the pages or workers of one variant. */
export interface Site {
  engine: Engine;
  variant: Variant;
  output: Output;
  /** The browsers to lower syntax for, where Vite builds the rest. */
  target?: string[];
  onProgress?: () => void;
  sourcemap: boolean;
  /** It builds the classic script that runs in the place of a tag. */
  isClassic?: true;
  /** For the id of each module that such a script holds, the name of that script. */
  lenders?: ReadonlyMap<string, string>;
}

/** What a script does with the URL of a file. An inline worker is carried by the script that starts it. */
export type UrlUse = 'file' | 'worker' | 'inline worker';

/** The files that a script names by their URL, which is known only once they are built. */
export interface UrlsToFill {
  files: string[];
  use: UrlUse;
  /** @param codes An expression for the URL of each. */
  fill: (codes: string[]) => void;
}

/** What the parts of one run of Rolldown share. */
export interface Build extends Site {
  graph: ModuleGraph;
  /** It has several entries or a lazy import. */
  sharesChunks: boolean;
  /** They are made at the first call. */
  sheets: () => Promise<SheetFiles>;
  /** An expression for the URL of a file, from any chunk. */
  urlCodeOf: (file: string, use: UrlUse) => Promise<string>;
}
