import fs from 'node:fs';
import path from 'node:path';
import { ancestors, type DiskObserver, isInside, isListing } from '../disk/index.js';

interface Watched {
  watcher: fs.FSWatcher | undefined;
  paths: Set<string>;
}

export interface WatchSetup {
  onChange: (file: string) => void;
  /** Set where the file system sends no events, as in some containers. */
  pollingInterval?: number;
  warn?: (message: string) => void;
}

const POLLING_MS = 200;
const SETTLE_MS = 3;
/** An editor may empty a file or move it away, before it writes the new text. */
const MID_SAVE_MS = 60;

function isMissingOrEmpty(file: string): boolean {
  try {
    return !isListing(file) && !fs.statSync(file, { throwIfNoEntry: false })?.size;
  } catch {
    return false;
  }
}

function isFolder(folder: string): boolean {
  try {
    return fs.statSync(folder, { throwIfNoEntry: false })?.isDirectory() ?? false;
  } catch {
    return false;
  }
}

/**
 * Watches every path that a result depends on, also those that are missing, by one watcher a folder.
 * It only prompts reloads: answers are fresh without it.
 */
export class Watcher implements DiskObserver {
  readonly #folders = new Map<string, Watched>();
  readonly #suspects = new Set<string>();
  /** The folders that may have been replaced, and then need new watchers. */
  readonly #replaced: string[] = [];
  /** The paths for which no event comes. */
  readonly #polled = new Set<string>();
  #timer: NodeJS.Timeout | undefined;
  #pollTimer: NodeJS.Timeout | undefined;
  #isClosed = false;

  /** @param recheck Looks at paths again, which calls `changed` for those that did change. */
  constructor(
    private readonly recheck: (paths: string[]) => void,
    private readonly setup: WatchSetup,
  ) {}

  changed(file: string): void {
    this.setup.onChange(file);
  }

  observed(file: string): void {
    if (this.#isClosed) return;
    if (this.setup.pollingInterval !== undefined) return this.#poll(file);
    for (const folder of ancestors(path.dirname(file))) {
      const watched = this.#folders.get(folder) ?? this.#tryWatch(folder);
      if (!watched) continue;
      return watched.watcher ? void watched.paths.add(file) : this.#poll(file);
    }
  }

  close(): void {
    this.#isClosed = true;
    clearTimeout(this.#timer);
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
      this.recheck([...this.#polled]);
      this.#pollLater(performance.now() - startedAt);
    };
    this.#pollTimer = setTimeout(round, Math.max(pollingInterval, lastRound * 10)).unref();
  }

  #tryWatch(folder: string): Watched | undefined {
    if (!isFolder(folder)) return undefined;
    const watched: Watched = { watcher: undefined, paths: new Set() };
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
    for (const file of paths)
      if (isInside(subject, file) || (isListing(file) && path.dirname(file) === folder))
        this.#suspects.add(file);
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
      for (const file of paths) suspects.add(file);
    }
    const files = [...suspects];
    suspects.clear();
    for (const file of files) this.observed(file);
    this.recheck(files);
  }
}
