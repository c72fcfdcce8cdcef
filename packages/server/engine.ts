import path from 'node:path';
import { setImmediate as breathe } from 'node:timers/promises';
import { LRUCache } from 'lru-cache';
import { Packs, Page, renderPage, Site, type SiteSetup, walk } from '../page/index.js';
import {
  BarewireError,
  configCandidates,
  explanationOf,
  type Options,
  realRoot,
} from '../project/index.js';
import { readConfig } from '../resolve/index.js';
import { createFailure, type Failure } from '../transform/index.js';
import { type Logger, Reporter } from './reporter.js';
import { Watcher } from './watcher.js';

export interface EngineSetup extends Omit<SiteSetup, 'observer'> {
  root: string;
  /** Where undefined, they are read from the config file, and again after it changes. */
  options: Options | undefined;
  logger: Logger;
  /** Turns on watching. */
  onChange?: (file: string) => void;
}

/** How long the early crawl may keep a request waiting. */
const SLICE_MS = 4;

/** The state of one server, under the plugin and the middleware alike. */
export class Engine {
  site: Site;
  readonly packs = new Packs();
  readonly reporter: Reporter;
  /** The pages that were served last, by URL. */
  readonly pages = new LRUCache<string, Page>({ max: 20 });
  /** Set while the config file is broken. The last good options stay in force. */
  configFailure: Failure | undefined;
  readonly #watcher: Watcher | undefined;
  #options: Options;
  #configText: string | undefined;
  #reloading: Promise<void> | undefined;
  #isClosed = false;

  /** Rejects where the options or the environment are wrong. */
  static async start(setup: EngineSetup): Promise<Engine> {
    return new Engine(setup, setup.options ?? (await readConfig(realRoot(setup.root))));
  }

  private constructor(
    private readonly setup: EngineSetup,
    options: Options,
  ) {
    this.#options = options;
    this.reporter = new Reporter(setup.logger);
    this.#watcher = setup.onChange && new Watcher(files => this.#recheck(files), setup.onChange);
    try {
      this.site = this.#createSite(options);
    } catch (error) {
      this.close();
      throw error;
    }
    this.#configText = this.#readConfigText();
    this.#warnOfMissingTargets();
  }

  /** Starts a new look at the disk. Called for each request, so that no answer is stale. */
  async refresh(): Promise<void> {
    if (this.site.project.disk.isFull) this.#replaceSite(this.#options);
    this.site.project.disk.memo.tick();
    const text = this.#readConfigText();
    if (text !== this.#configText) {
      this.#configText = text;
      this.#reloading = (this.#reloading ?? Promise.resolve()).then(() => this.#reloadConfig());
    }
    if (this.#reloading) await this.#reloading;
  }

  /** The page in an HTML file, if there is one. */
  tryPage(file: string, base: string): Page | undefined {
    const { project, paths } = this.site;
    if (project.disk.kind(file) !== 'file') return undefined;
    return new Page(this.site, {
      html: project.disk.text(file),
      url: base + paths.toUrlPath(file),
      base,
    });
  }

  /** Does the work for a page while the browser is still on its way. */
  async crawlEarly(file: string, base: string): Promise<void> {
    await breathe();
    try {
      const page = this.site.company.othersTransform ? undefined : this.tryPage(file, base);
      if (!page) return;
      let pauseAt = 0;
      for (const [, output] of walk(page.modules, page.roots, false)) {
        page.modules.versionOf(output);
        if (performance.now() < pauseAt) continue;
        await breathe();
        if (this.#isClosed || this.pages.size > 0) return;
        pauseAt = performance.now() + SLICE_MS;
      }
      // For its plan of delivery, which the request then finds ready.
      renderPage(page, this.packs);
    } catch {
      // The request for the page runs into the same fault, and reports it.
    }
  }

  close(): void {
    this.#isClosed = true;
    this.#watcher?.close();
  }

  #createSite(options: Options, previous?: Site): Site {
    return new Site(this.setup.root, options, { ...this.setup, observer: this.#watcher }, previous);
  }

  #replaceSite(options: Options): void {
    this.site = this.#createSite(options, this.site);
    this.#options = options;
    this.pages.clear();
  }

  #recheck(files: string[]): void {
    const { disk } = this.site.project;
    disk.memo.tick();
    for (const file of files) disk.kind(file);
  }

  #readConfigText(): string | undefined {
    if (this.setup.options) return undefined;
    const { disk, root } = this.site.project;
    const file = configCandidates(root).find(candidate => disk.kind(candidate) === 'file');
    return file && `${file}\n${disk.text(file)}`;
  }

  async #reloadConfig(): Promise<void> {
    const { disk, root } = this.site.project;
    try {
      this.#replaceSite(await readConfig(root));
      this.configFailure = undefined;
      this.#warnOfMissingTargets();
    } catch (error) {
      const file = this.#configText?.split('\n', 1)[0] ?? path.join(root, 'barewire.config.mjs');
      const explanation =
        error instanceof BarewireError
          ? explanationOf(error)
          : { reason: String(error), remedy: 'Mend the file.' };
      this.configFailure = createFailure(
        disk,
        { file, text: '', offset: undefined },
        'cannot use this config, so the last good one stays in force.',
        explanation,
      );
      this.reporter.print(this.configFailure);
    }
  }

  /** Only a warning: the target may be installed while the server runs. */
  #warnOfMissingTargets(): void {
    for (const sentence of this.site.resolvers.get().missingTargets())
      this.reporter.warn(`barewire: ${sentence}`);
  }
}
