// Tells the host of changes to files that it never served, so that it reloads or reruns.
import path from 'node:path';
import type { ServerStartParams } from '@web/dev-server-core';
import { crawl, importersIn, type Page } from '../../page/index.js';
import { relativePath } from '../../project/index.js';

export class Reloads {
  /** For each test file, the files that its page loads. */
  readonly #tests = new Map<string, Set<string>>();

  /** Undefined where nothing would act on a change. */
  static tryFor(
    { config, fileWatcher }: ServerStartParams,
    underTestRunner: boolean,
  ): Reloads | undefined {
    const isWanted = underTestRunner || config.plugins?.some(plugin => plugin.injectWebSocket);
    return isWanted && !config.disableFileWatcher
      ? new Reloads(fileWatcher, config.rootDir)
      : undefined;
  }

  private constructor(
    private readonly fileWatcher: ServerStartParams['fileWatcher'],
    private readonly rootDir: string,
  ) {}

  /** The runner learns who loads what from requests, and a pack or a closure hides its files from it. */
  noteTestPage({ site, modules, roots, entries, file }: Page): void {
    const testUrl = entries.find(({ reference }) => reference.isPlainPreload)?.canonicalUrl;
    const test = (testUrl === undefined ? undefined : modules.tryLoad(testUrl)?.file) ?? file;
    const files = new Set(importersIn(crawl(modules, roots, true), roots).keys());
    this.#tests.set(this.#asHostSpells(site.project.root, test), files);
  }

  announce(root: string, file: string): void {
    const changed = this.#asHostSpells(root, file);
    const watched = this.fileWatcher.getWatched();
    const isHostWatching = watched[path.dirname(changed)]?.includes(path.basename(changed));
    if (!isHostWatching) this.fileWatcher.emit('change', changed);
    for (const [test, files] of this.#tests)
      if (files.has(file) && test !== changed) this.fileWatcher.emit('change', test);
  }

  /** Our paths are real paths, while the host's root may be reached through a link. */
  #asHostSpells(root: string, file: string): string {
    const relative = relativePath(root, file);
    return relative.startsWith('../') ? file : path.resolve(this.rootDir, relative);
  }
}
