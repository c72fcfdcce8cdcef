import fs from 'node:fs';
import path from 'node:path';
import { BarewireError, messageOf } from './error.js';
import { limits } from './limits.js';
import { type Cell, Memo } from './memo.js';
import { relativePath } from './paths.js';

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
  /** Changed so lately that a second write could leave the same timestamps. */
  unsettled?: boolean;
}

const MISSING: Entry = { kind: 'missing' };
const FOLDER: Entry = { kind: 'folder' };
const FOLDS_CASE = process.platform !== 'linux';

/** Decodes text as editors save it: UTF-8, or UTF-16 behind a byte-order mark. */
export function decodeText(bytes: Buffer): string {
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return new TextDecoder('utf-16le').decode(bytes);
  if (bytes[0] === 0xfe && bytes[1] === 0xff) return new TextDecoder('utf-16be').decode(bytes);
  return bytes.toString(
    'utf8',
    bytes[0] === 0xef && bytes[1] === 0xbb && bytes[2] === 0xbf ? 3 : 0,
  );
}

export function tryRealPath(file: string): string | undefined {
  try {
    return fs.realpathSync.native(file);
  } catch {
    return undefined;
  }
}

function look(file: string): Entry {
  try {
    let stats = fs.lstatSync(file, { throwIfNoEntry: false });
    if (!stats) return MISSING;
    const isLink = stats.isSymbolicLink();
    if (isLink) stats = fs.statSync(file);
    const realPath = isLink || FOLDS_CASE ? fs.realpathSync.native(file) : undefined;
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
      unsettled,
    };
  } catch {
    // Link loops, overlong names and NUL bytes name no file.
    return MISSING;
  }
}

/** The file system, read through a memo. */
export class Disk {
  readonly memo = new Memo();
  readonly #entries = new Map<string, Cell<Entry>>();
  readonly #sizes = new Map<string, number>();
  #heldBytes = 0;

  constructor(
    private readonly root: string,
    private readonly observer?: DiskObserver,
  ) {}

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
      return decodeText(fs.readFileSync(file));
    } catch (error) {
      const { code = messageOf(error) } = error as NodeJS.ErrnoException;
      throw new BarewireError(
        `${this.show(file)} cannot be read (${code}).`,
        'Check that it exists and that the server may read it.',
      );
    }
  });

  /** The names in a folder. Not tracked, so only for the wording of a hint. */
  list(folder: string): string[] {
    try {
      return fs.readdirSync(folder);
    } catch {
      return [];
    }
  }

  #entry(file: string): Entry {
    let cell = this.#entries.get(file);
    if (!cell) {
      cell = this.memo.input<Entry>(previous => this.#lookAgain(file, previous));
      this.#entries.set(file, cell);
      this.observer?.observed(file);
    }
    return cell.get();
  }

  #lookAgain(file: string, previous: Entry | undefined): Entry {
    const entry = look(file);
    if (!previous) return entry;
    const { kind, realPath, stamp } = previous;
    if (entry.kind === kind && entry.realPath === realPath && entry.stamp === stamp) {
      return previous.unsettled ? entry : previous;
    }
    this.observer?.changed(file);
    return entry;
  }
}
