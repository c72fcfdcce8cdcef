// Turns changes on disk into updates for the open pages, or into a reload.
import { randomUUID } from 'node:crypto';
import path from 'node:path';
import {
  type Epoch,
  isDependency,
  isListing,
  mapTogether,
  messageOf,
  type Read,
  Readers,
} from '../../disk/index.js';
import type { Engine, Variant } from '../../graph/index.js';
import { linkedId, splitId } from '../../load/index.js';
import type { PageMessage, Update } from '../../protocol/index.js';
import type { OpenPages, PluginServer, Renewal, Verdict } from '../../vite/index.js';
import { Audience } from './audience.js';
import { HELD, RELOAD, type Socket, tryUpdateMessage } from './messages.js';
import { type Difference, OpenPage } from './open-page.js';
import { UpdateLog } from './update-log.js';

export interface Broadcaster {
  /** Reloads the pages that have no client of ours. */
  reloadOthers(): void;
  log(line: string): void;
}

/** A new look at the disk. */
interface Look {
  engine: Engine;
  variant: Variant;
  base: string;
  epoch: Epoch;
}

/** An install or a branch switch changes many files, and one reload is enough. */
const RELOAD_DELAY_MS = 40;

export class HotUpdates implements OpenPages {
  /** Set where the project has plugins. */
  plugins: PluginServer | undefined;
  /** Changes with each reload, so that a page that missed one can tell. */
  #generation = randomUUID();
  /** Each sheet that has changed since, with the count of such changes at the time. */
  readonly #changedSheets = new Map<string, [count: number, sheet: Update['sheets'][number]]>();
  #sheetChanges = 0;
  #changeCount = 0;
  /** On behalf of the last request for a page, since other plugins must be shown a real request. */
  #lookAgain: (() => Look) | undefined;
  #readers = new Readers();
  readonly #audience = new Audience();
  readonly #log: UpdateLog;
  readonly #changed = new Set<string>();
  readonly #renewals: Renewal[] = [];
  #isUpdateDue = false;
  #queue = Promise.resolve();
  #timer: NodeJS.Timeout | undefined;

  constructor(private readonly broadcaster: Broadcaster) {
    this.#log = new UpdateLog(line => broadcaster.log(line));
  }

  /** What a page that is served now has seen. */
  get generation(): string {
    return `${this.#generation}.${this.#sheetChanges}`;
  }

  /** Changes with each edit, also with one that no open page depends on. */
  get revision(): string {
    return `${this.#generation}.${this.#changeCount}`;
  }

  notePage(lookAgain: () => Look): void {
    this.#lookAgain = lookAgain;
  }

  pin(file: string): void {
    this.#audience.pin(file);
  }

  noteSheet(file: string, reads: Read[]): void {
    this.#readers.add(reads);
    this.#audience.noteSheet(file, reads);
  }

  /** The memo has been dropped, and with it all that tells what a page depends on. */
  reset(): void {
    if (this.#audience.sockets.length > 0) this.reload('the settings changed');
    this.#readers = new Readers();
    this.#audience.forgetSheets();
  }

  changed(file: string): void {
    this.#changeCount++;
    this.#changed.add(file);
    this.#updateSoon();
  }

  renew(renewal: Renewal): void {
    this.#renewals.push(renewal);
    this.#updateSoon();
  }

  receive(socket: Socket, message: PageMessage): void {
    if (message.type === 'barewire:custom') this.plugins?.channel.receive(socket, message);
    if (message.type === 'barewire:hold') this.#enqueue(() => this.#hold(socket, message));
    if (message.type === 'barewire:outcome') this.#log.noteOutcome(message.number, message.outcome);
  }

  disconnect(socket: Socket): void {
    this.plugins?.channel.disconnect(socket);
    this.#enqueue(() => this.#audience.forget(socket));
  }

  reload(reason: string): void {
    clearTimeout(this.#timer);
    this.#generation = randomUUID();
    this.#changedSheets.clear();
    this.#timer = setTimeout(() => {
      this.#timer = undefined;
      if (this.#lookAgain) this.#log.print(`reloaded, since ${reason}`);
      for (const socket of this.#audience.sockets) socket.send(RELOAD);
      this.broadcaster.reloadOthers();
      this.#audience.forgetPages();
    }, RELOAD_DELAY_MS);
  }

  close(): void {
    clearTimeout(this.#timer);
    this.#audience.forgetPages();
    this.#lookAgain = undefined;
  }

  #updateSoon(): void {
    if (!this.#isUpdateDue) this.#enqueue(() => this.#update());
    this.#isUpdateDue = true;
  }

  /** One job at a time, so that a page gets its updates in order. */
  #enqueue(job: () => void | Promise<void>): void {
    this.#queue = this.#queue
      .then(job)
      .catch((error: unknown) => this.reload(`an update failed: ${messageOf(error)}`));
  }

  async #hold(socket: Socket, message: PageMessage & { type: 'barewire:hold' }): Promise<void> {
    const [generation, seen] = message.generation.split('.');
    if (generation !== this.#generation || !this.#lookAgain) return socket.send(RELOAD);
    const missed = this.#audience.sockets.includes(socket) ? [] : [...this.#changedSheets.values()];
    const sheets = missed.filter(([count]) => count > Number(seen)).map(([, sheet]) => sheet);
    this.plugins?.channel.connect(socket);
    const { engine, base, epoch } = this.#lookAgain();
    const open = (): OpenPage =>
      new OpenPage(engine.variantById(base, message.variant), this.#readers);
    const page = this.#audience.pageOf(socket, message.variant, open);
    // Files may have changed while the page was loading.
    const ids = epoch.run(() => page.hold(engine, message.modules));
    const difference = await page.compare(epoch, ids);
    const files = difference.definitions.map(({ id }) => engine.project.disk.show(splitId(id)[0]));
    if (files.length > 0) this.#log.beginUpdate(files);
    this.#send(socket, page, difference, sheets);
    await this.plugins?.link(page.imports());
    socket.send(HELD);
  }

  async #update(): Promise<void> {
    const files = [...this.#changed];
    this.#changed.clear();
    this.#isUpdateDue = false;
    const verdicts = new Map<string, Verdict | undefined>();
    const reviewed = this.plugins
      ? files.filter(file => !isListing(file) && !isDependency(file))
      : [];
    await Promise.all(
      reviewed.map(async file => verdicts.set(file, await this.plugins?.review(file))),
    );
    const renewals = this.#renewals.splice(0);
    if (!this.#lookAgain || files.length + renewals.length === 0) return;
    const readers = this.#readers;
    const { epoch, variant } = this.#lookAgain();
    const { project } = variant;
    const show = (file: string): string =>
      project.disk.show(isListing(file) ? path.dirname(file) : file);
    // All changes are noted first, since one of them may end this update with a reload.
    const aboveFiles = new Map(
      files.map(file => [file, readers.outdate(project.disk.inputOf(file))]),
    );
    const suspects = new Set(renewals.flatMap(({ input }) => [...readers.outdate(input)]));
    for (const [file, above] of aboveFiles) {
      if (project.vite?.dependencies.includes(file))
        return this.reload(`${show(file)} holds settings`);
      const isSettled = verdicts.get(file)?.isSettled ?? false;
      const reason = project.isHot
        ? this.#audience.tryReasonToReload(file, above, isSettled)
        : 'changed';
      if (reason !== undefined) return this.reload(`${show(file)} ${reason}`);
      for (const result of above) suspects.add(result);
    }
    const nameOf = ({ id }: Renewal): string =>
      variant.sources.plugins?.ids
        .toPluginId(id)
        .replace(project.root + path.sep, '')
        .replace('\0', '') ?? id;
    for (const renewal of renewals)
      if (!project.isHot || this.#audience.isPinned(splitId(renewal.id)[0]))
        return this.reload(`a plugin renewed ${nameOf(renewal)}`);
    if (this.#timer) return;
    this.#log.beginUpdate(files.length > 0 ? files.map(show) : renewals.map(nameOf));
    const wishes = {
      spared: new Set([...verdicts.values()].flatMap(verdict => verdict?.spared ?? [])),
      forced: new Set(renewals.flatMap(({ id, isForced }) => (isForced ? id : []))),
    };

    epoch.isTrusted = result => readers.isCurrent(result);
    const reads: Read[] = [];
    const sheetAt = (file: string): Update['sheets'][number] => {
      const { failure } = variant.sources.get(linkedId(file));
      return { url: variant.urls.canonical(file), failure: failure && variant.noticeOf(failure) };
    };
    const sheetFiles = this.#audience.sheetsAmong(suspects);
    const sheets = await epoch.settle(() => mapTogether(sheetFiles, sheetAt), reads);
    readers.add(reads);
    for (const sheet of sheets) this.#changedSheets.set(sheet.url, [++this.#sheetChanges, sheet]);
    for (const [socket, page] of this.#audience.pages()) {
      this.#send(socket, page, await page.compare(epoch, page.idsAmong(suspects), wishes), sheets);
      await this.plugins?.link(page.imports());
    }
  }

  #send(socket: Socket, page: OpenPage, difference: Difference, sheets: Update['sheets']): void {
    const { variant } = page.variant.urls;
    const message = tryUpdateMessage(difference, { number: this.#log.number, variant, sheets });
    if (message !== undefined) socket.send(message);
  }
}
