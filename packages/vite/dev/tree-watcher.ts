// Watches a whole tree, since plugins want to hear of files that nothing has imported yet.
import fs from 'node:fs';
import path from 'node:path';
import { isInside } from '../../disk/index.js';

export type TreeEvent = 'add' | 'change' | 'unlink' | 'addDir' | 'unlinkDir';

/** An editor may empty a file or move it away, before it writes the new text. */
const SETTLE_MS = 20;
const MID_SAVE_MS = 60;
/** Each takes a watcher of the system's, which has few. */
const MAX_FOLDERS = 10_000;

function tryStats(file: string): fs.Stats | undefined {
  try {
    return fs.statSync(file, { throwIfNoEntry: false });
  } catch {
    return undefined;
  }
}

export class TreeWatcher {
  readonly #folders = new Map<string, { watcher: fs.FSWatcher; inode: number | undefined }>();
  /** Each with its stamp, which is empty until the first event. */
  readonly #files = new Map<string, string>();
  readonly #roots = new Set<string>();
  readonly #timers = new Map<string, NodeJS.Timeout>();

  constructor(
    private readonly isIgnored: (file: string) => boolean,
    private readonly emit: (event: TreeEvent, file: string) => void,
  ) {}

  /** A folder, or a file, which need not exist yet. What is there already causes no event. */
  add(target: string): void {
    if (this.#isWatched(target)) return;
    this.#roots.add(target);
    const stats = tryStats(target);
    if (stats?.isDirectory()) return this.#enter(target, false);
    if (stats) this.#files.set(target, '');
    this.#watch(path.dirname(target));
  }

  /** Tells at once what has become of a file, unless that has been told. It need not lie in the tree. */
  check(file: string): void {
    const stats = tryStats(file);
    const folder = this.#folders.get(file);
    if (folder && folder.inode !== stats?.ino) this.#leave(file);
    if (stats?.isDirectory()) return this.#isWatched(file) ? this.#enter(file, true) : undefined;
    const before = this.#files.get(file) ?? (this.#isWatched(file) ? undefined : '');
    const stamp = stats && `${stats.ino} ${stats.size} ${stats.mtimeMs}`;
    if (stamp === before) return;
    if (stamp === undefined) this.#files.delete(file);
    else this.#files.set(file, stamp);
    this.emit(stamp === undefined ? 'unlink' : before === undefined ? 'add' : 'change', file);
  }

  /** As chokidar lists them: the names in each folder. */
  listed(): Record<string, string[]> {
    const names: Record<string, string[]> = {};
    for (const file of this.#files.keys())
      (names[path.dirname(file)] ??= []).push(path.basename(file));
    return names;
  }

  close(): void {
    for (const timer of this.#timers.values()) clearTimeout(timer);
    for (const { watcher } of this.#folders.values()) watcher.close();
    for (const each of [this.#timers, this.#folders, this.#roots]) each.clear();
  }

  #isWatched(file: string): boolean {
    if (this.#roots.has(file)) return true;
    return [...this.#roots].some(root => isInside(root, file)) && !this.isIgnored(file);
  }

  #watch(folder: string): void {
    if (this.#folders.has(folder) || this.#folders.size >= MAX_FOLDERS) return;
    try {
      const watcher = fs.watch(folder, { persistent: false }, (_, name) => {
        const file = path.join(folder, name ?? '');
        if (this.#isWatched(file)) this.#checkLater(file, SETTLE_MS);
      });
      watcher.on('error', () => this.#checkLater(folder, SETTLE_MS));
      this.#folders.set(folder, { watcher, inode: tryStats(folder)?.ino });
    } catch {
      // It is gone again, or not ours to read.
    }
  }

  #checkLater(file: string, delay: number): void {
    clearTimeout(this.#timers.get(file));
    const check = (): void => {
      if (delay === SETTLE_MS && !tryStats(file)?.size) return this.#checkLater(file, MID_SAVE_MS);
      this.#timers.delete(file);
      this.check(file);
    };
    this.#timers.set(file, setTimeout(check, delay).unref());
  }

  /** Links to folders are not followed, since one may lead back up. */
  #enter(folder: string, isNew: boolean): void {
    if (this.#folders.has(folder)) return;
    this.#watch(folder);
    if (!this.#folders.has(folder)) return;
    if (isNew) this.emit('addDir', folder);
    for (const entry of entriesOf(folder)) {
      const file = path.join(folder, entry.name);
      if (this.isIgnored(file)) continue;
      if (entry.isDirectory()) this.#enter(file, isNew);
      else if (!isNew) this.#files.set(file, '');
      else if (entry.isFile()) this.check(file);
    }
  }

  #leave(gone: string): void {
    for (const file of [...this.#files.keys()]) if (isInside(gone, file)) this.check(file);
    for (const [folder, { watcher }] of [...this.#folders].reverse()) {
      if (!isInside(gone, folder)) continue;
      watcher.close();
      this.#folders.delete(folder);
      this.emit('unlinkDir', folder);
    }
  }
}

function entriesOf(folder: string): fs.Dirent[] {
  try {
    return fs.readdirSync(folder, { withFileTypes: true });
  } catch {
    return [];
  }
}
