// Which aliases have been followed, so that one which does nothing can be named.
import { type Disk, quote } from '../disk/index.js';
import type { Environment } from './environments.js';
import type { AliasTarget } from './options.js';

export interface AliasEntry {
  key: string;
  target: AliasTarget;
  scope?: string;
}

/** `node:fs` and `fs` are one key. */
const idOf = ({ key, target, scope }: AliasEntry): string =>
  JSON.stringify([key.replace(/^node:/, ''), target, scope]);

const entriesOf = ({ alias, scopes }: Environment): AliasEntry[] =>
  [[undefined, alias] as const, ...Object.entries(scopes)].flatMap(([scope, aliases]) =>
    Object.entries(aliases).map(([key, target]) => ({ key, target, scope })),
  );

export const describeAlias = ({ key, scope }: AliasEntry): string =>
  quote(key) + (scope === undefined ? '' : ` in ${quote(scope)}`);

export const UNUSED_ALIAS_REMEDY =
  'Check the key against the import or the script\'s file name, or name the script by its path, as in "./js/libs.js".';

export class AliasUses {
  readonly used = new Set<string>();
  #isCounting = true;

  note(disk: Disk, alias: AliasEntry): void {
    if (this.#isCounting) disk.note('alias', idOf(alias));
  }

  /** For a look at where an alias leads, which no source has asked for. */
  uncounted<T>(resolve: () => T): T {
    const before = this.#isCounting;
    this.#isCounting = false;
    try {
      return resolve();
    } finally {
      this.#isCounting = before;
    }
  }

  /** @param under An environment whose aliases are left out. */
  unusedIn(environment: Environment, under?: Environment): AliasEntry[] {
    const passed = new Set([...this.used, ...(under ? entriesOf(under).map(idOf) : [])]);
    return entriesOf(environment).filter(alias => !passed.has(idOf(alias)));
  }
}
