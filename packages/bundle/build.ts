import type { Variant } from '../emit/index.js';
import type { ModuleGraph } from '../page/index.js';
import type { Epoch } from '../project/index.js';
import type { Output } from './output.js';

/** What the parts of one run of Rolldown share. */
export interface Build {
  variant: Variant;
  epoch: Epoch;
  output: Output;
  graph: ModuleGraph;
  sheetsOfLazy: Map<string, string[]>;
  /** An expression for the URL of a file, from any chunk. */
  urlCodeOf: (file: string, isWorker: boolean) => Promise<string>;
  onProgress?: () => void;
}
