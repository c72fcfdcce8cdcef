// What the open pages have of the project, and so whether a changed file can be swapped.
import path from 'node:path';
import { isDependency, type Read } from '../../disk/index.js';
import type { Socket } from './messages.js';
import type { OpenPage } from './open-page.js';

/** Files that shape every module. */
const SETTINGS_FILE = /^(?:barewire\.config\.|\.env|package\.json$|[jt]sconfig.*\.json$)/;

export class Audience {
  /** By socket and variant. */
  readonly #pages = new Map<Socket, Map<string, OpenPage>>();
  /** The files that a browser has in a form that cannot be swapped. */
  readonly #pinned = new Set<string>();
  /** The files of the sheets that browsers load by themselves, by their results in the memo. */
  readonly #sheets = new Map<Read, string>();

  get sockets(): Socket[] {
    return [...this.#pages.keys()];
  }

  *pages(): Generator<[Socket, OpenPage]> {
    for (const [socket, pages] of this.#pages)
      for (const page of pages.values()) yield [socket, page];
  }

  pageOf(socket: Socket, variant: string, open: () => OpenPage): OpenPage {
    const pages = this.#pages.get(socket) ?? new Map<string, OpenPage>();
    const page = pages.get(variant) ?? open();
    pages.set(variant, page);
    this.#pages.set(socket, pages);
    return page;
  }

  forget(socket: Socket): void {
    this.#pages.delete(socket);
  }

  /** The pages are reloading, and will say anew what they have. */
  forgetPages(): void {
    this.#pages.clear();
    this.#pinned.clear();
  }

  pin(file: string): void {
    this.#pinned.add(file);
  }

  isPinned(file: string): boolean {
    return this.#pinned.has(file);
  }

  noteSheet(file: string, reads: Read[]): void {
    for (const result of reads) this.#sheets.set(result, file);
  }

  forgetSheets(): void {
    this.#sheets.clear();
  }

  sheetsAmong(results: Set<Read>): string[] {
    return [...new Set([...results].flatMap(result => this.#sheets.get(result) ?? []))];
  }

  /**
   * @param above The results that depend on the file.
   * @param isSettled A plugin has taken the change on itself.
   */
  tryReasonToReload(file: string, above: Set<Read>, isSettled: boolean): string | undefined {
    if (isDependency(file)) return 'is a dependency';
    if (SETTINGS_FILE.test(path.basename(file))) return 'holds settings';
    if (isSettled && !/\.html?$/i.test(file)) return undefined;
    const isWatched =
      this.sheetsAmong(above).length > 0 ||
      [...this.pages()].some(([, page]) => page.idsAmong(above).length > 0);
    return isWatched && !this.#pinned.has(file) ? undefined : 'cannot be swapped in a running page';
  }
}
