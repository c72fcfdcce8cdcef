import path from 'node:path';
import { setImmediate as breathe } from 'node:timers/promises';
import { LRUCache } from 'lru-cache';
import { type ImportMap, Variants, type VariantsSetup } from '../emit/index.js';
import type { Loader } from '../load/index.js';
import { crawl, fillTemplate, Packs, Page, renderPage } from '../page/index.js';
import {
  BarewireError,
  configCandidates,
  createFailure,
  explanationOf,
  type Failure,
  type Options,
  realRoot,
  variablesVersion,
} from '../project/index.js';
import { readConfig } from '../resolve/index.js';
import { ModuleCache } from './cache/module-cache.js';
import type { HotUpdates } from './hot/updates.js';
import { type Logger, Reporter } from './reporter.js';
import { tryViteAliasWarning } from './vite-config.js';
import { Watcher, type WatchSetup } from './watcher.js';

export interface ServiceSetup extends Omit<VariantsSetup, 'observer' | 'loaders'> {
  root: string;
  /** Where undefined, they are read from the config file, and again after it changes. */
  options: Options | undefined;
  logger: Logger;
  /** What else on the server has a say in modules, as things stand. */
  serverLoaders: () => Loader[];
  watch?: WatchSetup;
  hot?: HotUpdates;
}

export interface ServedPage {
  page: Page;
  moduleIds: ReadonlySet<string>;
  importMap: ImportMap;
}

/** The state of one server, under the plugin and the middleware alike. */
export class Service {
  variants: Variants;
  readonly packs = new Packs();
  readonly reporter: Reporter;
  readonly hot: HotUpdates | undefined;
  /** The pages that were served last, by URL. */
  readonly pages = new LRUCache<string, ServedPage>({ max: 50 });
  hasServedPage = false;
  /** Set while the config file is broken. The last good options stay in force. */
  configFailure: Failure | undefined;
  readonly #watcher: Watcher | undefined;
  #cache: ModuleCache | undefined;
  #options: Options;
  #configText: string | undefined;
  #variables: string | undefined;
  #reloading: Promise<void> | undefined;
  #isClosed = false;

  /** Rejects where the options or the environment are wrong. */
  static async start(setup: ServiceSetup): Promise<Service> {
    return new Service(setup, setup.options ?? (await readConfig(realRoot(setup.root))));
  }

  private constructor(
    private readonly setup: ServiceSetup,
    options: Options,
  ) {
    this.#options = options;
    this.hot = setup.hot;
    this.reporter = new Reporter(setup.logger);
    this.#watcher = setup.watch && new Watcher(files => this.#recheck(files), setup.watch);
    try {
      this.variants = this.#createVariants(options);
    } catch (error) {
      this.close();
      throw error;
    }
    this.#configText = this.#readConfigText();
    this.#variables = variablesVersion(this.variants.project);
    this.#warnOfMissingTargets();
    const warning = tryViteAliasWarning(this.variants);
    if (warning) this.variants.project.warn(warning);
  }

  /** Starts a new look at the disk. Called for each request, so that no answer is stale. */
  async refresh(): Promise<void> {
    if (this.variants.project.disk.isFull) this.forget();
    this.variants.project.disk.memo.tick();
    const variables = variablesVersion(this.variants.project);
    if (variables !== this.#variables) this.forget();
    this.#variables = variables;
    const text = this.#readConfigText();
    if (text !== this.#configText) {
      this.#configText = text;
      this.#reloading = (this.#reloading ?? Promise.resolve()).then(() => this.#reloadConfig());
    }
    if (this.#reloading) await this.#reloading;
  }

  /** Drops every cached result. */
  forget(): void {
    this.#replaceVariants(this.#options);
  }

  /** Does the work for a page while the browser is still on its way. */
  async crawlEarly(file: string, base: string): Promise<void> {
    await breathe();
    const { variants } = this;
    const epoch = variants.project.disk.memo.tick();
    const isAbandoned = (): boolean =>
      this.#isClosed || this.hasServedPage || variants !== this.variants;
    try {
      const page = await epoch.settle(() => tryPageIn(variants, file, base));
      if (!page || !variants.project.settings.pack) return;
      await crawl(page.variant, epoch, page.roots, { isAbandoned });
      // For its definitions, which the request then finds ready.
      if (!isAbandoned()) await renderPage(page, epoch, this.packs);
    } catch {
      // The request for the page runs into the same fault, and reports it.
    }
  }

  close(): void {
    this.#isClosed = true;
    this.#watcher?.close();
    this.hot?.close();
    this.#cache?.close();
  }

  #createVariants(options: Options, previous?: Variants): Variants {
    const loaders = this.setup.serverLoaders();
    const variants = new Variants(
      this.setup.root,
      options,
      {
        ...this.setup,
        observer: this.#watcher,
        followsEdits: this.hot !== undefined,
        loaders,
        warn: message => this.reporter.warn(`barewire: ${message}`),
      },
      previous,
    );
    this.#cache?.close();
    variants.store = this.#cache = ModuleCache.tryFor(variants, loaders.length > 0);
    return variants;
  }

  #replaceVariants(options: Options): void {
    this.variants = this.#createVariants(options, this.variants);
    this.#options = options;
    this.pages.clear();
    this.hot?.reset();
  }

  #recheck(files: string[]): void {
    const { disk } = this.variants.project;
    disk.memo.tick();
    for (const file of files) disk.kind(file);
  }

  #readConfigText(): string | undefined {
    if (this.setup.options) return undefined;
    const { disk, root } = this.variants.project;
    const file = configCandidates(root).find(candidate => disk.kind(candidate) === 'file');
    return file && `${file}\n${disk.text(file)}`;
  }

  async #reloadConfig(): Promise<void> {
    const { disk, root } = this.variants.project;
    try {
      this.#replaceVariants(await readConfig(root));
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
    for (const sentence of this.variants.resolvers.get().missingTargets())
      this.reporter.warn(`barewire: ${sentence}`);
  }
}

/** The page in an HTML file, if there is one. */
export function tryPageIn(variants: Variants, file: string, base: string): Page | undefined {
  const { project, paths } = variants;
  if (project.disk.kind(file) !== 'file') return undefined;
  const url = base + paths.toUrlPath(file);
  const { html, outline } = fillTemplate(variants, project.disk.text(file), url, base);
  return new Page(variants, { html, url, base }, outline);
}
