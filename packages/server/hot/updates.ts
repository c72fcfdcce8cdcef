// Turns changes on disk into updates for the open pages, or into a reload.
import { randomUUID } from 'node:crypto';
import path from 'node:path';
import { type Inputs, isDependency, isListing, messageOf, Task } from '../../disk/index.js';
import type { Engine } from '../../graph/index.js';
import { linkedId, splitId } from '../../load/index.js';
import type { PageMessage, Update } from '../../protocol/index.js';
import type { OpenPages, PluginServer, Renewal, Verdict } from '../../vite/index.js';
import type { Watcher } from '../watcher.js';
import { affectedBy, type Difference, OpenPage } from './open-page.js';
import { UpdateLog } from './update-log.js';

interface Socket {
  send(text: string): void;
}

export interface Broadcaster {
  /** Reloads the pages that have no client of ours. */
  reloadOthers(): void;
  log(line: string): void;
}

/** A new look at the disk. */
interface Look {
  engine: Engine;
  base: string;
  service: { watcher: Watcher | undefined };
}

/** An install or a branch switch changes many files, and one reload is enough. */
const RELOAD_DELAY_MS = 40;
/** Files that shape every module. */
const SETTINGS_FILE = /^(?:barewire\.config\.|\.env|package\.json$|[jt]sconfig.*\.json$)/;

const HELD = JSON.stringify({ type: 'barewire:held' });
const RELOAD = JSON.stringify({ type: 'barewire:reload' });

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
  /** By socket and variant. */
  readonly #pages = new Map<Socket, Map<string, OpenPage>>();
  /** The files that a browser has in a form that cannot be swapped. */
  readonly #pinned = new Set<string>();
  /** By file, the sheets that browsers load by themselves. */
  readonly #sheets = new Map<string, { inputs: Inputs }>();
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
    this.#pinned.add(file);
  }

  noteSheet(file: string, inputs: Inputs): void {
    this.#sheets.set(file, { inputs });
  }

  /** The options have changed, and with them all that a page depends on. */
  reset(): void {
    if (this.#pages.size > 0) this.reload('the settings changed');
    this.#sheets.clear();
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
    this.#enqueue(() => void this.#pages.delete(socket));
  }

  reload(reason: string): void {
    clearTimeout(this.#timer);
    this.#generation = randomUUID();
    this.#changedSheets.clear();
    this.#timer = setTimeout(() => {
      this.#timer = undefined;
      if (this.#lookAgain) this.#log.print(`reloaded, since ${reason}`);
      for (const socket of this.#pages.keys()) socket.send(RELOAD);
      this.broadcaster.reloadOthers();
      // The pages will say anew what they have.
      this.#pages.clear();
      this.#pinned.clear();
    }, RELOAD_DELAY_MS);
  }

  close(): void {
    clearTimeout(this.#timer);
    this.#pages.clear();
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
    const missed = this.#pages.has(socket) ? [] : [...this.#changedSheets.values()];
    const sheets = missed.filter(([count]) => count > Number(seen)).map(([, sheet]) => sheet);
    this.plugins?.channel.connect(socket);
    const { engine, base, service } = this.#look();
    service.watcher?.catchUp();
    const variant = engine.variantById(base, message.variant);
    const pages = this.#pages.get(socket) ?? new Map<string, OpenPage>();
    const page = pages.get(message.variant) ?? new OpenPage(message.variant);
    this.#pages.set(socket, pages.set(message.variant, page));
    // Files may have changed while the page was loading.
    const difference = await page.compare(variant, page.hold(engine, variant, message.modules));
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
    const { engine, base } = this.#look();
    const { project } = engine;
    const variant = engine.variantById(base, '');
    const show = (file: string): string =>
      project.disk.show(isListing(file) ? path.dirname(file) : file);
    const changed = new Set([...files, ...renewals.map(({ pluginId }) => pluginId)]);
    const ofSheets = affectedBy(changed, this.#sheets);
    const ofPages = [...this.#pages].flatMap(([socket, pages]) =>
      [...pages.values()].map(page => ({ socket, page, ...affectedBy(changed, page.held) })),
    );
    for (const file of files) {
      const isNeeded = [ofSheets, ...ofPages].some(({ paths }) => paths.has(file));
      const isSettled = verdicts.get(file)?.isSettled === true && !/\.html?$/i.test(file);
      let reason: string | undefined;
      if (project.vite?.dependencies.includes(file)) reason = 'holds settings';
      else if (!project.isHot) reason = 'changed';
      else if (isDependency(file)) reason = 'is a dependency';
      else if (SETTINGS_FILE.test(path.basename(file))) reason = 'holds settings';
      else if (!isSettled && (!isNeeded || this.#pinned.has(file)))
        reason = 'cannot be swapped in a running page';
      if (reason !== undefined) return this.reload(`${show(file)} ${reason}`);
    }
    const nameOf = ({ pluginId }: Renewal): string =>
      pluginId.replace(project.root + path.sep, '').replace('\0', '');
    for (const renewal of renewals)
      if (!project.isHot || this.#pinned.has(splitId(renewal.id)[0]))
        return this.reload(`a plugin renewed ${nameOf(renewal)}`);
    if (this.#timer) return;
    this.#log.beginUpdate(files.length > 0 ? files.map(show) : renewals.map(nameOf));
    const wishes = {
      spared: new Set([...verdicts.values()].flatMap(verdict => verdict?.spared ?? [])),
      forced: new Set(renewals.flatMap(({ id, isForced }) => (isForced ? id : []))),
    };

    const sheets: Update['sheets'] = [];
    for (const file of ofSheets.keys) {
      const task = new Task(project.disk);
      const { failure } = await variant.sources.load(linkedId(file), task);
      const sheet = {
        url: variant.urls.canonical(file),
        failure: failure && variant.noticeOf(failure),
      };
      this.noteSheet(file, task.inputs);
      this.#changedSheets.set(sheet.url, [++this.#sheetChanges, sheet]);
      sheets.push(sheet);
    }
    for (const { socket, page, keys } of ofPages) {
      const own = engine.variantById(base, page.variantId);
      this.#send(socket, page, await page.compare(own, keys, wishes), sheets);
      await this.plugins?.link(page.imports());
    }
  }

  /** A change to a dependency reloads the page, so an update takes the watcher's word for those. */
  #look(): Look {
    const look = (this.#lookAgain as () => Look)();
    const { watcher } = look.service;
    look.engine.project.disk.tryKnown = file =>
      isDependency(file) ? watcher?.known.get(file) : undefined;
    return look;
  }

  #send(
    socket: Socket,
    { variantId: variant }: OpenPage,
    { definitions, lost, again }: Difference,
    sheets: Update['sheets'],
  ): void {
    if (definitions.length + lost.length + again.length + sheets.length === 0) return;
    const { number } = this.#log;
    const rest = JSON.stringify({ type: 'barewire:update', number, variant, lost, again, sheets });
    // The definitions are JSON already.
    socket.send(
      `{"definitions":[${definitions.map(({ bytes }) => bytes).join()}],${rest.slice(1)}`,
    );
  }
}
