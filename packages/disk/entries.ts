// What one look at a path tells, with no content read.
import path from 'node:path';
import { isShortage } from './descriptors.js';
import { fileSystemFor } from './file-system.js';
import { isDependency } from './paths.js';

export interface Entry {
  path: string;
  kind: 'file' | 'folder' | 'missing';
  /** Set where the last segment is a link, or may differ in letter case. */
  realPath?: string;
  size?: number;
  inode?: number;
  stamp?: string | number;
  changedAt?: number;
  /** A hash of its text, for a file of the project that has been read. */
  digest?: string;
  /** For the listing of a folder. */
  names?: string[];
  /** Why a folder cannot be listed for now. */
  fault?: string;
  /** Changed so lately that a second write could leave the same timestamps. */
  unsettled?: boolean;
  /** Set where it stands for no path, but for something that {@link Disk.note} was told. */
  note?: string;
}

const FOLDS_CASE = process.platform !== 'linux';

/** The path that stands for some names in a folder. No file can have it. */
export const listingOf = (folder: string, pattern: RegExp): string =>
  path.join(folder, `\0${encodeURIComponent(pattern.source)}`);

export const isListing = (file: string): boolean => file.includes(`${path.sep}\0`);

export function look(file: string): Entry {
  try {
    const fs = fileSystemFor(file);
    if (isListing(file)) {
      const pattern = new RegExp(decodeURIComponent(path.basename(file).slice(1)));
      const names = fs
        .readdirSync(path.dirname(file))
        .filter(name => pattern.test(name))
        .sort();
      // A folder that appears with no such name in it is no change.
      return { path: file, kind: 'missing', names, stamp: names.join('/') || undefined };
    }
    let stats = fs.lstatSync(file, { throwIfNoEntry: false });
    if (!stats) return { path: file, kind: 'missing' };
    const isLink = stats.isSymbolicLink();
    if (isLink) stats = fs.statSync(file);
    const realPath = isLink || FOLDS_CASE ? fs.realpathSync(file) : undefined;
    if (stats.isDirectory()) return { path: file, kind: 'folder', realPath };
    // Reading a pipe or a device would block.
    if (!stats.isFile()) return { path: file, kind: 'missing' };
    const { ino, size, mtimeMs, ctimeMs } = stats;
    const tick = ctimeMs % 1000 === 0 ? 2000 : 25;
    const unsettled = Math.abs(Date.now() - ctimeMs) < tick;
    return {
      path: file,
      kind: 'file',
      realPath,
      size,
      inode: ino,
      stamp: mtimeMs,
      changedAt: ctimeMs,
      unsettled,
    };
  } catch (error) {
    if (isShortage(error))
      return { path: file, kind: 'missing', fault: error.code, stamp: error.code, unsettled: true };
    // Link loops, overlong names and NUL bytes name no file.
    return { path: file, kind: 'missing' };
  }
}

export const isSameEntry = (a: Entry, b: Entry): boolean =>
  a.kind === b.kind &&
  a.realPath === b.realPath &&
  a.size === b.size &&
  a.inode === b.inode &&
  a.stamp === b.stamp &&
  a.changedAt === b.changedAt;

/** The paths that a result depends on. Results that rest on the same work share its list. */
export type Inputs = (Entry | Inputs)[] & {
  /** Another process does without these, since a note beside them has it ask again. */
  isLocal?: true;
};

/**
 * Whether every entry passes a test. Lists may nest deeper than the stack allows.
 *
 * @param verdicts Those of the lists that earlier calls with the same test have seen.
 */
export function everyEntry(
  inputs: Inputs,
  test: (entry: Entry) => boolean,
  verdicts: Map<Inputs, boolean>,
  skipsLocal = false,
): boolean {
  const open = verdicts.has(inputs) ? [] : [{ list: inputs, next: 0 }];
  for (let frame; (frame = open.at(-1));) {
    const input = frame.list[frame.next++];
    if (input === undefined) {
      verdicts.set(frame.list, true);
      open.pop();
      continue;
    }
    const passes = Array.isArray(input)
      ? (skipsLocal && input.isLocal) || verdicts.get(input)
      : test(input);
    if (passes === undefined) open.push({ list: input as Inputs, next: 0 });
    else if (!passes) for (const { list } of open.splice(0)) verdicts.set(list, false);
  }
  return verdicts.get(inputs) === true;
}

export function pathsIn(inputs: Inputs): Set<string> {
  const paths = new Set<string>();
  everyEntry(inputs, ({ path }) => Boolean(paths.add(path)), new Map());
  return paths;
}

/** A name that no file system spells in another way, but for its case. */
const PLAIN_NAME = /^[\w@$.-]*[\w$]$/;

/** The paths that have been examined since some moment. */
export class Examined {
  readonly #entries = new Map<string, Entry>();
  /** By folder, how many names were missing there, and later all its names in lower case. */
  readonly #folders = new Map<string, number | Set<string>>();

  entryOf(file: string): Entry {
    let entry = this.#entries.get(file);
    if (!entry) this.#entries.set(file, (entry = this.#examine(file)));
    return entry;
  }

  /** An import with no extension tries several, and one listing rules them out for a whole folder. */
  #examine(file: string): Entry {
    const start = file.lastIndexOf(path.sep) + 1;
    const [folder, name] = [file.slice(0, start), file.slice(start)];
    const known = this.#folders.get(folder) ?? 0;
    if (typeof known === 'object' && !known.has(name.toLowerCase()) && PLAIN_NAME.test(name))
      return { path: file, kind: 'missing' };
    const entry = look(file);
    if (entry.kind !== 'missing' || typeof known === 'object') return entry;
    // A package's folder may hold thousands of files, of which a page needs a few.
    const isDue = known === (isDependency(folder) ? 32 : 4);
    const names = isDue ? look(listingOf(folder, /./)).names : undefined;
    this.#folders.set(folder, names ? new Set(names.map(each => each.toLowerCase())) : known + 1);
    return entry;
  }
}
