// Tells the host of changes to files that it never served, so that it reloads or reruns.
import path from 'node:path';
import type { ServerStartParams } from '@web/dev-server-core';
import { ancestors, picomatch, relativePath, tryRealPath } from '../../disk/index.js';
import { crawlModules } from '../../graph/index.js';
import type { Page } from '../../page/index.js';
import type { WatchSetup } from '../../server/index.js';

type FileWatcher = ServerStartParams['fileWatcher'];

export class HostWatcher {
  /** For each test file, the files that its page loads. */
  readonly #tests = new Map<string, Set<string>>();

  #isAnnouncing = false;

  /** Undefined where nothing would act on a change. */
  static tryFor(
    { config, fileWatcher }: ServerStartParams,
    underTestRunner: boolean,
  ): HostWatcher | undefined {
    const isWanted = underTestRunner || config.plugins?.some(plugin => plugin.injectWebSocket);
    return isWanted && !config.disableFileWatcher
      ? new HostWatcher(fileWatcher, config.rootDir)
      : undefined;
  }

  private constructor(
    private readonly fileWatcher: FileWatcher,
    private readonly rootDir: string,
  ) {}

  /** What `chokidarOptions` means for barewire's own watcher. */
  get settings(): Pick<WatchSetup, 'pollingInterval'> {
    const { usePolling, interval = 100 } = this.fileWatcher.options;
    return { pollingInterval: usePolling ? interval : undefined };
  }

  /** The runner learns who loads what from requests, and a pack hides its files from it. */
  async noteTestPage({ variant, roots, entries, file }: Page): Promise<void> {
    const target = entries.find(({ attribute }) => attribute.isPlainPreload)?.edge.target;
    const test = target?.kind === 'file' ? target.path : file;
    const graph = await crawlModules(variant, roots);
    const files = new Set([...graph.values()].map(({ source }) => source.file));
    this.#tests.set(this.#asHostSpells(variant.project.root, test), files);
  }

  /** Is told of the changes that only the host sees, such as those to what a plugin watches. */
  onForeignChange(isKnown: (file: string) => boolean, listener: (file: string) => void): void {
    const onChange = (file: string): void => {
      if (!this.#isAnnouncing && !isKnown(tryRealPath(file) ?? file)) listener(file);
    };
    this.fileWatcher.on('change', onChange).on('unlink', onChange);
  }

  /** Returns false for a file that is to be ignored. */
  announce(root: string, file: string): boolean {
    const changed = this.#asHostSpells(root, file);
    if (this.#isIgnored(changed)) return false;
    this.#isAnnouncing = true;
    try {
      const watched = this.fileWatcher.getWatched();
      const isHostWatching = watched[path.dirname(changed)]?.includes(path.basename(changed));
      if (!isHostWatching) this.fileWatcher.emit('change', changed);
      for (const [test, files] of this.#tests)
        if (files.has(file) && test !== changed) this.fileWatcher.emit('change', test);
    } finally {
      this.#isAnnouncing = false;
    }
    return true;
  }

  /** As chokidar reads `ignored`: a path also covers what lies beneath it. */
  #isIgnored(file: string): boolean {
    const { cwd } = this.fileWatcher.options;
    const rules = [(this.fileWatcher.options.ignored as unknown) ?? []].flat();
    const slashed = (text: string): string => text.replaceAll(path.sep, '/');
    const matches = (rule: unknown, each: string): boolean => {
      if (typeof rule === 'function') return Boolean((rule as (file: string) => unknown)(each));
      if (rule instanceof RegExp) return rule.test(slashed(each));
      if (typeof rule !== 'string') return false;
      const glob = slashed(rule.startsWith('**') ? rule : path.resolve(cwd ?? '', rule));
      return glob === slashed(each) || picomatch().isMatch(slashed(each), glob, { dot: true });
    };
    return rules.some(rule => [...ancestors(file)].some(each => matches(rule, each)));
  }

  /** Our paths are real paths, while the host's root may be reached through a link. */
  #asHostSpells(root: string, file: string): string {
    const relative = relativePath(root, file);
    return relative.startsWith('../') ? file : path.resolve(this.rootDir, relative);
  }
}
