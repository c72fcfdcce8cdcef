import { isUtf8 } from 'node:buffer';
import fs from 'node:fs';
import path from 'node:path';
import type { Readable } from 'node:stream';
import type { Access } from './access.js';
import { isShortage, SHORTAGE_REMEDY } from './descriptors.js';
import { type Entry, listingOf, look, stateOf } from './entries.js';
import { BarewireError, type Explanation, messageOf } from './error.js';
import { fileSystemFor, isYarnPath, readBytes, realPlace } from './file-system.js';
import { limits } from './limits.js';
import { type Cell, Memo } from './memo.js';
import { pathsWithin, relativePath } from './paths.js';
import {
  decodeText,
  encodingWarning,
  isInUnknownEncoding,
  isPlainUtf8,
  tryDeclaredEncoding,
} from './text.js';

/** Hears of every path that a result depends on, present or not. */
export interface DiskObserver {
  observed(file: string): void;
  changed(file: string): void;
}

const readUtf8 = (file: string): string => fileSystemFor(file).readFileSync(file, 'utf8');

function throwRefusal(refusal: Explanation | undefined): void {
  if (refusal) throw new BarewireError(refusal.reason, refusal.remedy);
}

/** The file system, read through a memo. Content passes the access check on its way out. */
export class Disk {
  readonly memo = new Memo();
  readonly #entries = new Map<string, Cell<Entry>>();
  readonly #sizes = new Map<string, number>();
  /** The files that were last read in an encoding other than UTF-8. */
  readonly #otherEncodings = new Map<string, 'known' | 'unknown'>();
  #heldBytes = 0;

  /** @param access Undefined where no content leaves the process, as under Node's own imports. */
  constructor(
    private readonly root: string,
    private readonly access: Access | undefined,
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

  /** The files whose content has been read. */
  get filesRead(): Iterable<string> {
    return this.#sizes.keys();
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
    const { names = [], fault } = this.#entry(listingOf(folder, pattern));
    if (fault === undefined) return names;
    this.memo.volatile();
    throw this.#unreadable(folder, { code: fault });
  }

  /** Whether a file is worth reading only for someone who is known to want its content. */
  isLarge(file: string): boolean {
    return (this.#entry(file).size ?? 0) > limits.peekedBytes;
  }

  hasChangedSince(file: string, time: number): boolean {
    return (this.#entry(file).changedAt ?? 0) > time;
  }

  /** A text that changes whenever the file may have. */
  versionOf(file: string): string {
    const { stamp = '', unsettled } = this.#entry(file);
    return unsettled ? `${stamp} ${this.memo.epoch.number}` : stamp;
  }

  /**
   * The real path of `file`, if it is a file. A path with a secret's name stays as it is spelled,
   * so that every later check refuses it, wherever it leads.
   */
  tryFile(file: string): string | undefined {
    const entry = this.#entry(file);
    if (entry.kind !== 'file') return undefined;
    const real = this.#realPath(file, entry);
    return real !== file && this.access?.isSecret(file) ? file : real;
  }

  /** Also for a path that does not exist. */
  #realPath(file: string, { realPath } = this.#entry(file)): string {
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

  /** Why a path, which need not exist, is closed: both this spelling and its real path must pass. */
  tryRefusal(file: string): Explanation | undefined {
    let refusal = this.access?.tryRefusal(this.#realPath(file), file);
    for (const stem of pathsWithin(file))
      if (!refusal && this.kind(stem) === 'file') refusal = this.tryRefusal(stem);
    // A later import may reach the package that the file is in.
    if (refusal) this.memo.volatile();
    return refusal;
  }

  /** Throws a {@link BarewireError} for a file that is refused, too large or unreadable. */
  readonly text: (file: string) => string = this.memo.table(file => {
    this.#admit(file);
    return this.#readText(file);
  });

  /** The same for bytes, which are read anew each time. */
  bytes(file: string): Buffer {
    this.#admit(file);
    if (!this.#sizes.has(file)) this.#sizes.set(file, 0);
    return this.#read(file, readBytes);
  }

  /** The content of a file of any size, for a response. No result may depend on it. */
  stream(file: string): Readable | Buffer {
    throwRefusal(this.access?.tryRefusal(realPlace(file), file));
    try {
      // Opened here, so that a fault comes before the headers.
      return isYarnPath(file)
        ? readBytes(file)
        : fs.createReadStream(file, { fd: fs.openSync(file, 'r') });
    } catch (error) {
      throw this.#unreadable(file, error);
    }
  }

  /**
   * The text of a `package.json`, a tsconfig or a config file, which may lie anywhere but may not
   * be a secret. It must not reach a response, or be quoted in an error.
   */
  readonly settingsText: (file: string) => string = this.memo.table(file => {
    if (this.access?.isSecret(this.tryFile(file) ?? file)) {
      throw new BarewireError(
        `${this.show(file)} is a secret, or a link to one, so it is not read as settings.`,
        'Keep the settings in a file of their own.',
      );
    }
    return this.#readText(file);
  });

  /** The content of a `.env` file, past every check. Only its public variables may leave the server. */
  secretBytes(file: string): Buffer {
    return this.#read(file, readBytes);
  }

  #admit(file: string): void {
    this.access?.dependOnLinks();
    throwRefusal(this.tryRefusal(file));
  }

  #read<T>(file: string, read: (file: string) => T): T {
    const { kind, size = 0 } = this.#entry(file);
    // A pipe or a device would block.
    if (kind !== 'file')
      throw this.#unreadable(file, { code: kind === 'folder' ? 'EISDIR' : 'ENOENT' });
    if (size > limits.fileBytes) {
      throw new BarewireError(
        `${this.show(file)} is larger than the limit of ${limits.fileBytes >> 20} MB.`,
        'Split the file, or load it with fetch().',
      );
    }
    try {
      return read(file);
    } catch (error) {
      // The cause may pass with no change to the file, as a lack of descriptors does.
      this.memo.volatile();
      throw this.#unreadable(file, error);
    }
  }

  #unreadable(file: string, error: unknown): BarewireError {
    const { code = messageOf(error) } = error as NodeJS.ErrnoException;
    return new BarewireError(
      `${this.show(file)} cannot be read (${code}).`,
      isShortage({ code })
        ? SHORTAGE_REMEDY
        : 'Check that it exists and that the server may read it.',
    );
  }

  #readText(file: string): string {
    const text = this.#read(file, readUtf8);
    const { size = 0 } = this.#entries.get(file)?.peek() ?? {};
    this.#heldBytes += size - (this.#sizes.get(file) ?? 0);
    this.#sizes.set(file, size);
    this.#otherEncodings.delete(file);
    if (isPlainUtf8(text)) return text;
    const bytes = this.#read(file, readBytes);
    if (isInUnknownEncoding(bytes)) this.#otherEncodings.set(file, 'unknown');
    else if (!isUtf8(bytes) || tryDeclaredEncoding(bytes)) this.#otherEncodings.set(file, 'known');
    return decodeText(bytes);
  }

  /** For a file whose text has been read. */
  isUtf8(file: string): boolean {
    return !this.#otherEncodings.has(file);
  }

  /** For a file whose text has been read, and that nothing else can declare an encoding for. */
  warnOfEncoding(file: string): void {
    if (this.#otherEncodings.get(file) !== 'unknown') return;
    this.memo.transient();
    this.warn(encodingWarning(this.show(file)));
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
