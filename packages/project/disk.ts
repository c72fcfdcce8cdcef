import { isUtf8 } from 'node:buffer';
import path from 'node:path';
import { BarewireError, messageOf } from './error.js';
import { fileSystemFor, readBytes } from './file-system.js';
import { limits } from './limits.js';
import { type Cell, Memo } from './memo.js';
import { relativePath } from './paths.js';
import { decodeText, isInUnknownEncoding, isPlainUtf8, tryDeclaredEncoding } from './text.js';

/** Hears of every path that a result depends on, present or not. */
export interface DiskObserver {
  observed(file: string): void;
  changed(file: string): void;
}

interface Entry {
  kind: 'file' | 'folder' | 'missing';
  /** Set where the last segment is a link, or may differ in letter case. */
  realPath?: string;
  size?: number;
  stamp?: string;
  changedAt?: number;
  /** For the listing of a folder. */
  names?: string[];
  /** Changed so lately that a second write could leave the same timestamps. */
  unsettled?: boolean;
}

const MISSING: Entry = { kind: 'missing' };
const FOLDER: Entry = { kind: 'folder' };
const FOLDS_CASE = process.platform !== 'linux';

export function tryRealPath(file: string): string | undefined {
  try {
    return fileSystemFor(file).realpathSync(file);
  } catch {
    return undefined;
  }
}

/** The path that stands for some names in a folder. No file can have it. */
const listingOf = (folder: string, pattern: RegExp): string =>
  path.join(folder, `\0${encodeURIComponent(pattern.source)}`);

export const isListing = (file: string): boolean => file.includes(`${path.sep}\0`);

function look(file: string): Entry {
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
  } catch {
    // Link loops, overlong names and NUL bytes name no file.
    return MISSING;
  }
}

const stateOf = ({ kind, stamp = '', realPath = '' }: Entry): string =>
  `${kind} ${stamp}${realPath}`;

/** The file system, read through a memo. */
export class Disk {
  readonly memo = new Memo();
  readonly #entries = new Map<string, Cell<Entry>>();
  readonly #sizes = new Map<string, number>();
  /** The files that were last read in an encoding other than UTF-8. */
  readonly #otherEncodings = new Map<string, 'known' | 'unknown'>();
  #heldBytes = 0;

  constructor(
    private readonly root: string,
    private readonly warn: (message: string) => void,
    private readonly observer?: DiskObserver,
  ) {
    this.memo.check('path', key => {
      const end = key.indexOf('\0');
      const entry = this.#entry(key.slice(end + 1));
      return !entry.unsettled && stateOf(entry) === key.slice(0, end);
    });
  }

  get isFull(): boolean {
    return this.memo.size > limits.cachedResults || this.#heldBytes > limits.cachedSourceBytes;
  }

  /** A path as messages show it: from the root, never absolute. */
  show(file: string): string {
    return relativePath(this.root, file) || '.';
  }

  kind(file: string): Entry['kind'] {
    return this.#entry(file).kind;
  }

  /** The same, for a result that does not depend on the content of a file. */
  readonly kindAlone: (file: string) => Entry['kind'] = this.memo.table(file => this.kind(file));

  /** A name that does not match counts as no change. */
  names(folder: string, pattern = /./): string[] {
    return this.#entry(listingOf(folder, pattern)).names ?? [];
  }

  hasChangedSince(file: string, time: number): boolean {
    return (this.#entry(file).changedAt ?? 0) > time;
  }

  /** A text that changes whenever the file may have. */
  versionOf(file: string): string {
    const { stamp = '', unsettled } = this.#entry(file);
    return unsettled ? `${stamp} ${this.memo.epoch.number}` : stamp;
  }

  /** The real path of `file`, if it is a file. */
  tryFile(file: string): string | undefined {
    const { kind, realPath } = this.#entry(file);
    if (kind !== 'file') return undefined;
    if (realPath) return realPath;
    const folder = path.dirname(file);
    const realFolder = this.realFolder(folder);
    return realFolder === folder ? file : path.join(realFolder, path.basename(file));
  }

  readonly realFolder: (folder: string) => string = this.memo.table(folder => {
    const parent = path.dirname(folder);
    if (parent === folder) return folder;
    const realParent = this.realFolder(parent);
    return this.#entry(folder).realPath ?? path.join(realParent, path.basename(folder));
  });

  readonly text: (file: string) => string = this.memo.table(file => {
    const { size = 0 } = this.#entry(file);
    if (size > limits.fileBytes) {
      throw new BarewireError(
        `${this.show(file)} is larger than the limit of ${limits.fileBytes >> 20} MB.`,
        'Split the file, or load it with fetch().',
      );
    }
    this.#heldBytes += size - (this.#sizes.get(file) ?? 0);
    this.#sizes.set(file, size);
    try {
      this.#otherEncodings.delete(file);
      const text = fileSystemFor(file).readFileSync(file, 'utf8');
      if (isPlainUtf8(text)) return text;
      const bytes = readBytes(file);
      if (isInUnknownEncoding(bytes)) this.#otherEncodings.set(file, 'unknown');
      else if (!isUtf8(bytes) || tryDeclaredEncoding(bytes))
        this.#otherEncodings.set(file, 'known');
      return decodeText(bytes);
    } catch (error) {
      const { code = messageOf(error) } = error as NodeJS.ErrnoException;
      throw new BarewireError(
        `${this.show(file)} cannot be read (${code}).`,
        'Check that it exists and that the server may read it.',
      );
    }
  });

  /** For a file whose text has been read. */
  isUtf8(file: string): boolean {
    return !this.#otherEncodings.has(file);
  }

  /** For a file whose text has been read, and that nothing else can declare an encoding for. */
  warnOfEncoding(file: string): void {
    if (this.#otherEncodings.get(file) !== 'unknown') return;
    this.memo.transient();
    this.warn(
      `${this.show(file)} is in an encoding other than UTF-8, so some of its characters are read wrongly. Save it as UTF-8.`,
    );
  }

  /** The names in a folder. Not tracked, so only for the wording of a hint. */
  list(folder: string): string[] {
    try {
      return fileSystemFor(folder).readdirSync(folder);
    } catch {
      return [];
    }
  }

  /** The check that a path is still as it was last seen. A file may be too new to tell a later change. */
  tryCheckOf(file: string): [name: string, key: string] | undefined {
    const entry = this.#entries.get(file)?.peek();
    return entry && !entry.unsettled ? ['path', `${stateOf(entry)}\0${file}`] : undefined;
  }

  knows(file: string): boolean {
    return this.#entries.has(file);
  }

  #entry(file: string): Entry {
    return this.inputOf(file).get();
  }

  inputOf(file: string): Cell<Entry> {
    let cell = this.#entries.get(file);
    if (!cell) {
      cell = this.memo.input(file, this.#lookAgain);
      this.#entries.set(file, cell);
      this.observer?.observed(file);
    }
    return cell;
  }

  readonly #lookAgain = (file: string, previous: Entry | undefined): Entry => {
    const entry = look(file);
    if (!previous) return entry;
    const { kind, realPath, stamp } = previous;
    if (entry.kind === kind && entry.realPath === realPath && entry.stamp === stamp) {
      return previous.unsettled ? entry : previous;
    }
    this.observer?.changed(file);
    return entry;
  };
}
