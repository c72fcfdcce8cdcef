// What one look at a path tells, with no content read.
import path from 'node:path';
import { isShortage } from './descriptors.js';
import { fileSystemFor } from './file-system.js';

export interface Entry {
  kind: 'file' | 'folder' | 'missing';
  /** Set where the last segment is a link, or may differ in letter case. */
  realPath?: string;
  size?: number;
  stamp?: string;
  changedAt?: number;
  /** For the listing of a folder. */
  names?: string[];
  /** Why a folder cannot be listed for now. */
  fault?: string;
  /** Changed so lately that a second write could leave the same timestamps. */
  unsettled?: boolean;
}

const MISSING: Entry = { kind: 'missing' };
const FOLDER: Entry = { kind: 'folder' };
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
      return { kind: 'missing', names, stamp: names.join('/') };
    }
    let stats = fs.lstatSync(file, { throwIfNoEntry: false });
    if (!stats) return MISSING;
    const isLink = stats.isSymbolicLink();
    if (isLink) stats = fs.statSync(file);
    const realPath = isLink || FOLDS_CASE ? fs.realpathSync(file) : undefined;
    if (stats.isDirectory()) return realPath ? { kind: 'folder', realPath } : FOLDER;
    // Reading a pipe or a device would block.
    if (!stats.isFile()) return MISSING;
    const { ino, size, mtimeMs, ctimeMs } = stats;
    const tick = ctimeMs % 1000 === 0 ? 2000 : 25;
    const unsettled = Math.abs(Date.now() - ctimeMs) < tick;
    return {
      kind: 'file',
      realPath,
      size,
      stamp: `${ino} ${size} ${mtimeMs} ${ctimeMs}`,
      changedAt: ctimeMs,
      unsettled,
    };
  } catch (error) {
    if (isShortage(error))
      return { kind: 'missing', fault: error.code, stamp: error.code, unsettled: true };
    // Link loops, overlong names and NUL bytes name no file.
    return MISSING;
  }
}

export const stateOf = ({ kind, stamp = '', realPath = '' }: Entry): string =>
  `${kind} ${stamp}${realPath}`;
