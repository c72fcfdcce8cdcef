import type { AliasEntry, AliasTarget } from '../project/index.js';

export interface Alias extends AliasEntry {
  /** Set for an alias of Vite's: the name of its config. */
  source?: string;
}

/** An alias, and what it makes of one specifier. */
export interface AliasHit {
  alias: Alias;
  result: AliasTarget;
  /** For a pattern: the start of the result that the options name, where that is a path. */
  named?: string;
  /** The result is read as if the importer had written it. */
  isFromImporter?: boolean;
}
