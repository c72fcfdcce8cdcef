// Plugins write into the output folder by themselves. What they add joins the list, so that the next
// build removes it.
import fs from 'node:fs';
import path from 'node:path';
import { Entries } from './entries.js';
import { isOutputName, tryReadList, writeList } from './list.js';

const statsOf = (out: string, name: string): fs.BigIntStats =>
  fs.lstatSync(path.join(out, name), { bigint: true });

/** What tells a file from all others, whatever its name becomes. */
const identityOf = ({ ino, birthtimeNs }: fs.BigIntStats): string => `${ino} ${birthtimeNs}`;

function filesIn(out: string): Map<string, fs.BigIntStats> {
  const isFolder = fs.statSync(out, { throwIfNoEntry: false })?.isDirectory();
  const entries = isFolder ? new Entries(out).beneath('') : [];
  const names = entries.filter(({ kind }) => kind !== 'folder').map(({ name }) => name);
  return new Map(names.filter(isOutputName).map(name => [name, statsOf(out, name)]));
}

/** A folder as it was when a build began. */
export class FolderWatch {
  readonly #before: Map<string, fs.BigIntStats>;
  readonly #listed: Set<string>;

  /** @param out A real path. */
  constructor(private readonly out: string) {
    this.#before = filesIn(out);
    this.#listed = new Set(this.#before.size > 0 ? tryReadList(out) : []);
  }

  /** Whether a file has been written since. */
  isNew(name: string, stats = statsOf(this.out, name)): boolean {
    return this.#before.get(name)?.ctimeNs !== stats.ctimeNs;
  }

  /**
   * A file that was there and was no build's stays unlisted, also if a plugin has changed or renamed it.
   * Returns the sizes of the files that are new.
   */
  finish(): number[] {
    const now = [...filesIn(this.out)];
    const fresh = now.filter(([name, stats]) => this.isNew(name, stats));
    if (fresh.length === 0) return [];
    const listed = new Set(tryReadList(this.out));
    const foreign = new Map([...this.#before].filter(([name]) => !this.#listed.has(name)));
    const identities = new Set([...foreign.values()].map(identityOf));
    const own = now.filter(
      ([name, stats]) =>
        listed.has(name) || (!foreign.has(name) && !identities.has(identityOf(stats))),
    );
    writeList(
      this.out,
      own.map(([name]) => name),
    );
    return fresh.map(([, { size }]) => Number(size));
  }
}
