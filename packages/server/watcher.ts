import fs from 'node:fs';
import path from 'node:path';
import {
  ancestors,
  type DiskObserver,
  type Entry,
  isInside,
  isListing,
  isSameEntry,
  isYarnPath,
  look,
  tryStats,
} from '../disk/index.js';

interface Watched {
  watcher: fs.FSWatcher | undefined;
  /** By the name in the folder that they start with. Its listings have the empty name. */
  paths: Map<string, Set<string>>;
}

export interface WatchSetup {
  onChange: (file: string) => void;
  /** Set where the file system sends no events, as in some containers. */
  pollingInterval?: number;
  warn?: (message: string) => void;
}

const POLLING_MS = 200;
/** The page that was asked for loads first. What changes meanwhile is found then. */
const START_DELAY_MS = 1000;
const SETTLE_MS = 3;
/** An editor may empty a file or move it away, before it writes the new text. */
const MID_SAVE_MS = 60;

const isMissingOrEmpty = (file: string): boolean => !isListing(file) && !tryStats(file)?.size;

/**
 * Watches every path that a result depends on, also those that are missing, by one watcher a folder.
 * It only prompts reloads: answers are fresh without it.
 */
export class Watcher implements DiskObserver {
  /** Each path as it was last seen. */
  readonly known = new Map<string, Entry>();
  readonly #unwatched: string[] = [];
  readonly #folders = new Map<string, Watched>();
  readonly #suspects = new Set<string>();
  /** The folders that may have been replaced, and then need new watchers. */
  readonly #replaced: string[] = [];
  /** The paths for which no event comes. */
  readonly #polled = new Set<string>();
  #timer: NodeJS.Timeout | undefined;
  #startTimer: NodeJS.Timeout | undefined;
  #pollTimer: NodeJS.Timeout | undefined;
  #isClosed = false;

  constructor(private readonly setup: WatchSetup) {}

  observed(entry: Entry): void {
    const { path: file } = entry;
    const before = this.known.get(file);
    if (before && isSameEntry(before, entry)) return;
    this.known.set(file, entry);
    if (before) this.setup.onChange(file);
    else if (this.#unwatched.push(file) === 1)
      this.#startTimer = setTimeout(() => this.catchUp(), START_DELAY_MS).unref();
  }

  /** Watches the paths that were seen lately, with no more delay. */
  catchUp(): void {
    clearTimeout(this.#startTimer);
    this.#watch(this.#unwatched.splice(0));
  }

  #recheck(files: Iterable<string>): void {
    for (const file of files) this.observed(look(file));
  }

  #watch(files: string[]): void {
    for (const file of files) this.#add(file);
    if (!this.#isClosed) this.#recheck(files);
  }

  #add(file: string): void {
    if (this.#isClosed) return;
    if (this.setup.pollingInterval !== undefined) return this.#poll(file);
    for (const folder of ancestors(path.dirname(file))) {
      const watched = this.#folders.get(folder) ?? this.#tryWatch(folder);
      if (!watched) continue;
      if (!watched.watcher) return this.#poll(file);
      const [first = ''] = file.slice(folder.length).split(path.sep).filter(Boolean);
      const name = first.startsWith('\0') ? '' : first;
      return void watched.paths.set(name, (watched.paths.get(name) ?? new Set<string>()).add(file));
    }
  }

  close(): void {
    this.#isClosed = true;
    clearTimeout(this.#timer);
    clearTimeout(this.#startTimer);
    clearTimeout(this.#pollTimer);
    for (const { watcher } of this.#folders.values()) watcher?.close();
    this.#folders.clear();
  }

  #poll(file: string): void {
    if (this.#polled.size === 0) this.#pollLater();
    this.#polled.add(file);
  }

  /** A round takes at most a tenth of the time. */
  #pollLater(lastRound = 0): void {
    const { pollingInterval = POLLING_MS } = this.setup;
    const round = (): void => {
      const startedAt = performance.now();
      this.#recheck(this.#polled);
      this.#pollLater(performance.now() - startedAt);
    };
    this.#pollTimer = setTimeout(round, Math.max(pollingInterval, lastRound * 10)).unref();
  }

  #tryWatch(folder: string): Watched | undefined {
    if (isYarnPath(folder) || !tryStats(folder)?.isDirectory()) return undefined;
    const watched: Watched = { watcher: undefined, paths: new Map() };
    try {
      watched.watcher = fs.watch(folder, { persistent: false }, (_, name) =>
        this.#onEvent(folder, watched, name),
      );
      watched.watcher.on('error', () => this.#onEvent(folder, watched, null));
    } catch (error) {
      // The system has no watcher or descriptor left, or the folder is not ours to read. So it is polled.
      if ((error as NodeJS.ErrnoException).code === 'ENOSPC')
        this.setup.warn?.(
          'The system gives no more file watchers (ENOSPC), so edits are found by polling.',
        );
    }
    this.#folders.set(folder, watched);
    return watched;
  }

  #onEvent(folder: string, { paths }: Watched, name: string | null): void {
    const isFolderItself = name === null || name === path.basename(folder);
    const subject = isFolderItself ? folder : path.join(folder, name);
    const touched = isFolderItself ? paths.values() : [paths.get(name), paths.get('')];
    for (const files of touched) for (const file of files ?? []) this.#suspects.add(file);
    const replaced = this.#folders.has(subject);
    if (replaced) this.#replaced.push(subject);
    if (this.#suspects.size > 0 || replaced)
      this.#timer ??= setTimeout(() => this.#settle(), SETTLE_MS).unref();
  }

  #settle(): void {
    if (![...this.#suspects].some(isMissingOrEmpty)) return this.#flush();
    this.#timer = setTimeout(() => this.#flush(), MID_SAVE_MS).unref();
  }

  #flush(): void {
    this.#timer = undefined;
    const suspects = this.#suspects;
    const replaced = this.#replaced.splice(0);
    for (const [folder, { watcher, paths }] of replaced.length > 0 ? this.#folders : []) {
      if (!replaced.some(each => isInside(each, folder))) continue;
      watcher?.close();
      this.#folders.delete(folder);
      for (const files of paths.values()) for (const file of files) suspects.add(file);
    }
    const files = [...suspects];
    suspects.clear();
    this.#watch(files);
  }
}
