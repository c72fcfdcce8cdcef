import { isUtf8 } from 'node:buffer';
import fs from 'node:fs';
import path from 'node:path';
import type { Readable } from 'node:stream';
import type { Access } from './access.js';
import { isShortage, SHORTAGE_REMEDY } from './descriptors.js';
import {
  type Entry,
  everyEntry,
  Examined,
  type Inputs,
  isSameEntry,
  listingOf,
} from './entries.js';
import { BarewireError, type Explanation, messageOf } from './error.js';
import { fileSystemFor, isYarnPath, readBytes, realPlace } from './file-system.js';
import { hash } from './hash.js';
import { limits } from './limits.js';
import { isDependency, pathsWithin, relativePath } from './paths.js';
import {
  decodeText,
  encodingWarning,
  isInUnknownEncoding,
  isPlainUtf8,
  tryDeclaredEncoding,
} from './text.js';

/** Hears of every look at a path, present or not. */
export interface DiskObserver {
  observed(entry: Entry): void;
}

/** What all looks at one project have in common. */
class History {
  /** For each kind of note, what making it does. The note holds for as long as the answer is the same. */
  readonly notes = new Map<string, (key: string) => number | void>();
  readonly parsed = new Map<string, { value: unknown; inputs: Inputs }>();
  /** Of the files whose content has been read. */
  readonly sizes = new Map<string, number>();
  /** The files that were last read in an encoding other than UTF-8. */
  readonly otherEncodings = new Map<string, 'known' | 'unknown'>();
  heldBytes = 0;
  /** The paths that were examined since the last look began. They are new enough for every look. */
  latest = new Examined();
}

export const TRANSIENT = 'transient';
/** A smaller file would be one chunk. */
const STREAMED_BYTES = 64 * 1024;

const readUtf8 = (file: string): string => fileSystemFor(file).readFileSync(file, 'utf8');

function throwRefusal(refusal: Explanation | undefined): void {
  if (refusal) throw new BarewireError(refusal.reason, refusal.remedy);
}

/**
 * One look at the file system: a path is examined once, and counts as unchanged from then on. Each
 * request has its own. Content passes the access check on its way out.
 */
export class Disk {
  /** Gives what is known of a path with no look at it. */
  tryKnown: ((file: string) => Entry | undefined) | undefined;
  readonly #entries = new Map<string, Entry>();
  readonly #notes = new Map<string, Entry>();
  /** The notes with no effect that earlier looks have made. Beside plugins, each import has one. */
  readonly #carried = new Set<Entry>();
  readonly #verdicts = new Map<Inputs, boolean>();
  readonly #volatile: Entry = { path: '', kind: 'missing', note: TRANSIENT, unsettled: true };
  /** Those of the work that is running. */
  #inputs: Inputs | undefined;

  /** @param access Undefined where no content leaves the process, as under Node's own imports. */
  constructor(
    private readonly root: string,
    private readonly access: Access | undefined,
    private readonly warn: (message: string) => void,
    private readonly observer?: DiskObserver,
    private readonly history = new History(),
  ) {
    history.latest = new Examined();
  }

  /** A new look. */
  again(): Disk {
    return new Disk(this.root, this.access, this.warn, this.observer, this.history);
  }

  get isFull(): boolean {
    return this.history.heldBytes > limits.cachedSourceBytes;
  }

  /** The files whose content has been read. */
  get filesRead(): Iterable<string> {
    return this.history.sizes.keys();
  }

  /** All that this look has seen. The notes come last, so that a change is found before they have an effect. */
  get seen(): Entry[] {
    return [...this.#entries.values(), ...this.#notes.values(), ...this.#carried];
  }

  collecting<T>(inputs: Inputs, work: () => T): T {
    const outer = this.#inputs;
    this.#inputs = inputs;
    try {
      return work();
    } finally {
      this.#inputs = outer;
    }
  }

  /** Whether inputs from any look are the same in this one. */
  holds(inputs: Inputs): boolean {
    return everyEntry(inputs, this.#isCurrent, this.#verdicts);
  }

  /**
   * The same for inputs from another process. A file may have been written again with the same text,
   * as by a branch switch and back. Its entry then takes the new stamp.
   */
  holdsByContent(inputs: Inputs): boolean {
    return everyEntry(
      inputs,
      entry => this.#isCurrent(entry) || this.#renew(entry),
      this.#verdicts,
    );
  }

  #renew(entry: Entry): boolean {
    const now = entry.digest === undefined ? undefined : this.#look(entry.path);
    if (!now || now.size !== entry.size || now.realPath !== entry.realPath || now.unsettled)
      return false;
    try {
      if (!now.digest) this.collecting([], () => this.text(entry.path));
    } catch {
      return false;
    }
    return now.digest === entry.digest && Boolean(Object.assign(entry, now));
  }

  readonly #isCurrent = (entry: Entry): boolean => {
    const { path: file, note, unsettled } = entry;
    if (note && !unsettled && !this.history.notes.has(note))
      return Boolean(this.#carried.add(entry));
    if (note)
      return unsettled ? entry === this.#volatile : isSameEntry(entry, this.#noteOf(note, file));
    const now = this.#look(file);
    const isSame = unsettled ? entry === now : isSameEntry(entry, now);
    if (isSame && entry.digest) now.digest = entry.digest;
    return isSame;
  };

  /** Computes each result of a function once in this look. */
  cached<T>(compute: (key: string) => T): (key: string) => T {
    const results = new Map<string, { value: T; inputs: Inputs }>();
    return key => {
      const known = results.get(key);
      const inputs = known?.inputs ?? [];
      this.#inputs?.push(inputs);
      if (known) return known.value;
      const value = this.collecting(inputs, () => compute(key));
      results.set(key, { value, inputs });
      return value;
    };
  }

  /** The same for asynchronous work. Its inputs go to the task that uses it. */
  cachedTask<T>(
    work: (key: string, task: Task) => Promise<T>,
  ): (key: string, user?: Task) => Promise<T> {
    const results = new Map<string, { value: Promise<T>; inputs: Inputs }>();
    return (key, user) => {
      let result = results.get(key);
      if (!result) {
        const task = new Task(this);
        results.set(
          key,
          (result = { value: task.track(() => work(key, task)), inputs: task.inputs }),
        );
      }
      user?.inputs.push(result.inputs);
      return result.value;
    };
  }

  /** The same for settings that are slow to parse, and so are kept from one look to the next. */
  parsed<T>(name: string, parse: (key: string) => T): (key: string) => T {
    const { parsed } = this.history;
    return this.cached(key => {
      const known = parsed.get(name + key);
      const inputs = this.#inputs as Inputs;
      if (known && this.holds(known.inputs)) {
        inputs.push(known.inputs);
        return known.value as T;
      }
      const value = parse(key);
      parsed.set(name + key, { value, inputs });
      return value;
    });
  }

  /** Says what a kind of note does, in this look and all later ones. */
  onNote(note: string, effect: (key: string) => number | void): void {
    this.history.notes.set(note, effect);
  }

  /** Makes something an input that is no path. Its effect comes again wherever the result is reused. */
  note(note: string, key: string): void {
    const entry = this.#noteOf(note, key);
    this.#inputs?.push(entry);
  }

  #noteOf(note: string, key: string): Entry {
    const id = `${note}\0${key}`;
    let entry = this.#notes.get(id);
    if (!entry) {
      const stamp = this.history.notes.get(note)?.(key) ?? undefined;
      this.#notes.set(id, (entry = { path: key, kind: 'missing', note, stamp }));
    }
    return entry;
  }

  /** Keeps the running work from being reused by another process. */
  transient(): void {
    this.note(TRANSIENT, '');
  }

  /** Keeps the running work from being reused in another look. */
  volatile(): void {
    this.#notes.set('', this.#volatile);
    this.#inputs?.push(this.#volatile);
  }

  /** A path as messages show it: from the root, never absolute. */
  show(file: string): string {
    return relativePath(this.root, file) || '.';
  }

  kind(file: string): Entry['kind'] {
    return this.#entry(file).kind;
  }

  /** A name that does not match counts as no change. */
  names(folder: string, pattern = /./): string[] {
    const { names = [], fault } = this.#entry(listingOf(folder, pattern));
    if (fault === undefined) return names;
    this.volatile();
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
    const { inode, size, stamp, changedAt, unsettled } = this.#entry(file);
    return [inode, size, stamp, changedAt, unsettled && performance.now()].join();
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

  readonly realFolder: (folder: string) => string = this.cached(folder => {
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
    if (refusal) this.volatile();
    return refusal;
  }

  /** Throws a {@link BarewireError} for a file that is refused, too large or unreadable. */
  text(file: string): string {
    throwRefusal(this.tryRefusal(file));
    return this.#textOf(file);
  }

  readonly #textOf = this.cached(file => this.#readText(file));

  /** The same for bytes. */
  bytes(file: string): Buffer {
    throwRefusal(this.tryRefusal(file));
    if (!this.history.sizes.has(file)) this.history.sizes.set(file, 0);
    return this.#read(file, readBytes);
  }

  /** The content of a file of any size, for a response. No result may depend on it. */
  stream(file: string, size = Infinity): Readable | Buffer {
    throwRefusal(this.access?.tryRefusal(realPlace(file), file));
    try {
      // Opened here, so that a fault comes before the headers.
      return isYarnPath(file) || size <= STREAMED_BYTES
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
  settingsText(file: string): string {
    if (this.access?.isSecret(this.tryFile(file) ?? file)) {
      throw new BarewireError(
        `${this.show(file)} is a secret, or a link to one, so it is not read as settings.`,
        'Keep the settings in a file of their own.',
      );
    }
    return this.#readText(file);
  }

  /** The content of a `.env` file, past every check. Only its public variables may leave the server. */
  secretBytes(file: string): Buffer {
    return this.#read(file, readBytes);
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
      this.volatile();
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
    const entry = this.#look(file);
    const { size = 0 } = entry;
    this.history.heldBytes += size - (this.history.sizes.get(file) ?? 0);
    this.history.sizes.set(file, size);
    this.history.otherEncodings.delete(file);
    if (isPlainUtf8(text)) {
      if (!isDependency(file)) entry.digest = hash(text);
      return text;
    }
    const bytes = this.#read(file, readBytes);
    if (isInUnknownEncoding(bytes)) this.history.otherEncodings.set(file, 'unknown');
    else if (!isUtf8(bytes) || tryDeclaredEncoding(bytes))
      this.history.otherEncodings.set(file, 'known');
    return decodeText(bytes);
  }

  /** For a file whose text has been read. */
  isUtf8(file: string): boolean {
    return !this.history.otherEncodings.has(file);
  }

  /** For a file whose text has been read, and that nothing else can declare an encoding for. */
  warnOfEncoding(file: string): void {
    if (this.history.otherEncodings.get(file) !== 'unknown') return;
    this.transient();
    this.warn(encodingWarning(this.show(file)));
  }

  #entry(file: string): Entry {
    const entry = this.#look(file);
    if (this.#inputs && this.#inputs.at(-1) !== entry) this.#inputs.push(entry);
    return entry;
  }

  #look(file: string): Entry {
    let entry = this.#entries.get(file);
    if (!entry) {
      entry = this.tryKnown?.(file) ?? this.history.latest.entryOf(file);
      this.#entries.set(file, entry);
      this.observer?.observed(entry);
    }
    return entry;
  }
}

/** The making of one result, which collects its inputs. */
export class Task {
  readonly inputs: Inputs = [];
  readonly startedAt = Date.now();

  constructor(readonly disk: Disk) {}

  /** Makes all that synchronous work looks at an input. Call it again after each `await`. */
  track<T>(work: () => T): T {
    return this.disk.collecting(this.inputs, work);
  }

  /** Keeps the result from being reused for another request. */
  volatile(): void {
    this.track(() => this.disk.volatile());
  }

  /** Keeps the result from being reused by another process. */
  transient(): void {
    this.track(() => this.disk.transient());
  }
}
