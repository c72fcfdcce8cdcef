// Turns changes on disk into updates for the open pages, or into a reload.
import { randomUUID } from 'node:crypto';
import path from 'node:path';
import type { Variant, Variants } from '../../emit/index.js';
import { linkedId } from '../../load/index.js';
import {
  type Epoch,
  isDependency,
  isListing,
  mapTogether,
  messageOf,
  type Read,
  Readers,
} from '../../project/index.js';
import type { PageMessage, Update } from '../../protocol/index.js';
import { printable } from '../reporter.js';
import { type Difference, OpenPage, type Socket } from './open-page.js';

export interface Broadcaster {
  /** Reloads the pages that have no client of ours. */
  reloadOthers(): void;
  log(line: string): void;
}

/** A new look at the disk. */
interface Look {
  variants: Variants;
  variant: Variant;
  base: string;
  epoch: Epoch;
}

/** Files that shape every module. */
const SETTINGS_FILE = /^(?:barewire\.config\.|\.env|package\.json$|[jt]sconfig.*\.json$)/;
/** An install or a branch switch changes many files, and one reload is enough. */
const RELOAD_DELAY_MS = 40;

export class HotUpdates {
  /** Changes with each reload, so that a page that missed one can tell. */
  generation = randomUUID();
  /** On behalf of the last request for a page, since other plugins must be shown a real request. */
  #lookAgain: (() => Look) | undefined;
  #readers = new Readers();
  /** By socket and variant. */
  readonly #pages = new Map<Socket, Map<string, OpenPage>>();
  /** The files that a browser has in a form that cannot be swapped. */
  readonly #pinned = new Set<string>();
  /** The files of the sheets that browsers load by themselves, by their results in the memo. */
  readonly #sheets = new Map<Read, string>();
  readonly #changed = new Set<string>();
  #queue = Promise.resolve();
  #timer: NodeJS.Timeout | undefined;
  #last = { number: 0, files: '', outcomes: new Set<string>() };

  constructor(private readonly broadcaster: Broadcaster) {}

  notePage(lookAgain: () => Look): void {
    this.#lookAgain = lookAgain;
  }

  pin(file: string): void {
    this.#pinned.add(file);
  }

  noteSheet(file: string, reads: Read[]): void {
    this.#readers.add(reads);
    for (const result of reads) this.#sheets.set(result, file);
  }

  /** The memo has been dropped, and with it all that tells what a page depends on. */
  reset(): void {
    if (this.#pages.size > 0) this.reload('the settings changed');
    this.#readers = new Readers();
    this.#sheets.clear();
  }

  changed(file: string): void {
    if (this.#changed.size === 0) this.#enqueue(() => this.#update());
    this.#changed.add(file);
  }

  receive(socket: Socket, message: PageMessage): void {
    if (message.type === 'barewire:hold') this.#enqueue(() => this.#hold(socket, message));
    if (message.type !== 'barewire:outcome' || message.number !== this.#last.number) return;
    const { files, outcomes } = this.#last;
    if (outcomes.size < outcomes.add(message.outcome).size)
      this.#log(`${files}: ${message.outcome}`);
  }

  disconnect(socket: Socket): void {
    this.#enqueue(() => void this.#pages.delete(socket));
  }

  reload(reason: string): void {
    clearTimeout(this.#timer);
    this.generation = randomUUID();
    this.#timer = setTimeout(() => {
      this.#timer = undefined;
      if (this.#lookAgain) this.#log(`reloaded, since ${reason}`);
      for (const socket of this.#pages.keys()) socket.send(RELOAD);
      this.broadcaster.reloadOthers();
      this.#pages.clear();
      this.#pinned.clear();
    }, RELOAD_DELAY_MS);
  }

  close(): void {
    clearTimeout(this.#timer);
    this.#pages.clear();
    this.#lookAgain = undefined;
  }

  #log(line: string): void {
    this.broadcaster.log(printable(`barewire: ${line}`));
  }

  /** One job at a time, so that a page gets its updates in order. */
  #enqueue(job: () => void | Promise<void>): void {
    this.#queue = this.#queue
      .then(job)
      .catch((error: unknown) => this.reload(`an update failed: ${messageOf(error)}`));
  }

  async #hold(socket: Socket, message: PageMessage & { type: 'barewire:hold' }): Promise<void> {
    if (message.generation !== this.generation || !this.#lookAgain) return socket.send(RELOAD);
    const { variants, base, epoch } = this.#lookAgain();
    const pages = this.#pages.get(socket) ?? new Map<string, OpenPage>();
    const page =
      pages.get(message.variant) ??
      new OpenPage(variants.get(base, message.variant), this.#readers);
    this.#pages.set(socket, pages.set(message.variant, page));
    // Files may have changed while the page was loading.
    const ids = epoch.run(() => page.hold(variants, message.modules));
    this.#send(socket, page, await page.compare(epoch, ids), []);
  }

  async #update(): Promise<void> {
    const files = [...this.#changed];
    this.#changed.clear();
    if (!this.#lookAgain) return;
    const readers = this.#readers;
    const { epoch, variant } = this.#lookAgain();
    const { project } = variant;
    const show = (file: string): string =>
      project.disk.show(isListing(file) ? path.dirname(file) : file);
    const suspects = new Set<Read>();
    for (const file of files) {
      const above = readers.above(project.disk.inputOf(file));
      const reason = project.isHot ? this.#tryReasonToReload(file, above) : 'changed';
      if (reason !== undefined) return this.reload(`${show(file)} ${reason}`);
      for (const result of above) suspects.add(result);
    }
    if (this.#timer) return;
    this.#last = {
      number: this.#last.number + 1,
      files: files.map(show).join(', '),
      outcomes: new Set(),
    };

    epoch.isTrusted = result => readers.has(result) && !suspects.has(result);
    const sheetFiles = new Set([...suspects].flatMap(result => this.#sheets.get(result) ?? []));
    const sheets = await epoch.settle(() =>
      mapTogether([...sheetFiles], file => {
        const { failure } = variant.sources.get(linkedId(file));
        return { url: variant.urls.plain(file), failure: failure && variant.noticeOf(failure) };
      }),
    );
    for (const [socket, pages] of this.#pages)
      for (const page of pages.values())
        this.#send(socket, page, await page.compare(epoch, page.idsAmong(suspects)), sheets);
    readers.add(suspects);
  }

  #tryReasonToReload(file: string, above: Set<Read>): string | undefined {
    if (isDependency(file)) return 'is a dependency';
    if (SETTINGS_FILE.test(path.basename(file))) return 'holds settings';
    const pages = [...this.#pages.values()].flatMap(each => [...each.values()]);
    const isWatched =
      [...above].some(result => this.#sheets.has(result)) ||
      pages.some(page => page.idsAmong(above).length > 0);
    return isWatched && !this.#pinned.has(file) ? undefined : 'cannot be swapped in a running page';
  }

  #send(
    socket: Socket,
    page: OpenPage,
    { definitions, lost }: Difference,
    sheets: Update['sheets'],
  ): void {
    if (definitions.length + lost.length + sheets.length === 0) return;
    const { variant } = page.variant.urls;
    const rest = JSON.stringify({
      type: 'barewire:update',
      number: this.#last.number,
      variant,
      lost,
      sheets,
    });
    socket.send(
      `{"definitions":[${definitions.map(({ bytes }) => bytes).join()}],${rest.slice(1)}`,
    );
  }
}

const RELOAD = JSON.stringify({ type: 'barewire:reload' });
