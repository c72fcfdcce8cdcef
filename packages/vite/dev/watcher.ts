// `server.watcher`, as much of chokidar as plugins use.
import { EventEmitter } from 'node:events';
import path from 'node:path';
import { isInside, picomatch } from '../../disk/index.js';
import type { ViteConfig } from '../../project/index.js';
import { type TreeEvent, TreeWatcher } from './tree-watcher.js';

export interface WatcherSetup {
  root: string;
  config: ViteConfig;
  /** `isMadeUp` tells an event that a plugin has emitted, with no change on disk. */
  onEvent(event: TreeEvent, file: string, isMadeUp: boolean): void;
  /** A listener has thrown. */
  onError(error: unknown): void;
}

const NEVER_WATCHED = /[\\/](?:node_modules|\.git)(?:[\\/]|$)/;

/** What Vite ignores, and `server.watch.ignored`. */
function ignoredBy(
  root: string,
  { build, cacheDir, server }: ViteConfig,
): (file: string) => boolean {
  const folders = [build.outDir, cacheDir]
    .flatMap(folder => (typeof folder === 'string' ? path.resolve(root, folder) : []))
    .filter(folder => !isInside(folder, root));
  const rules = [(server.watch as { ignored?: unknown } | null | undefined)?.ignored ?? []].flat();
  const tests = rules.flatMap((rule: unknown): ((file: string) => unknown) | [] => {
    if (typeof rule === 'function') return rule as (file: string) => unknown;
    if (rule instanceof RegExp) return file => file.search(rule) !== -1;
    return typeof rule === 'string' && /^[^!]/.test(rule) ? picomatch()(rule, { dot: true }) : [];
  });
  return file =>
    NEVER_WATCHED.test(isInside(root, file) ? file.slice(root.length) : file) ||
    folders.some(folder => isInside(folder, file)) ||
    tests.some(test => test(file));
}

export class PluginWatcher extends EventEmitter {
  readonly options = {};
  readonly #setup: WatcherSetup;
  readonly #tree: TreeWatcher;
  #isClosed = false;

  constructor(setup: WatcherSetup) {
    super({ captureRejections: true });
    this.#setup = setup;
    this.#tree = new TreeWatcher(ignoredBy(setup.root, setup.config), (event, file) => {
      this.#tell(event, file);
      this.#tell('all', event, file);
      setup.onEvent(event, file, false);
    });
    this.setMaxListeners(0).on('error', (error: unknown) => setup.onError(error));
    // Nothing is watched until somebody listens.
    this.once('newListener', () => this.add(setup.root));
  }

  /** By this a plugin says that a file is to count as changed. */
  override emit(event: string | symbol, ...args: unknown[]): boolean {
    const hasListeners = super.emit(event, ...args);
    const [file] = args;
    if ((event === 'change' || event === 'add' || event === 'unlink') && typeof file === 'string')
      this.#setup.onEvent(event, path.resolve(this.#setup.root, file), true);
    return hasListeners;
  }

  /** A glob stands for the folder that it starts in. */
  add(targets: string | readonly string[]): this {
    for (const target of this.#isClosed ? [] : [targets].flat()) {
      const start = /[*{]/.test(target) ? picomatch().scan(target).base : target;
      if (!target.startsWith('!')) this.#tree.add(path.resolve(this.#setup.root, start));
    }
    return this;
  }

  /** Another plugin may still want the events. */
  unwatch(): this {
    return this;
  }

  getWatched(): Record<string, string[]> {
    return this.#tree.listed();
  }

  /** For a change that barewire's own watcher has seen first. */
  check(file: string): void {
    this.#tree.check(file);
  }

  close(): Promise<void> {
    this.#isClosed = true;
    return Promise.resolve(this.#tree.close());
  }

  #tell(event: string, ...args: string[]): void {
    try {
      super.emit(event, ...args);
    } catch (error) {
      this.#setup.onError(error);
    }
  }
}
