// The classic scripts of a page: those that aliases replace, those that need `provide`, and those that it adds later.
import path from 'node:path';
import { type Failure, findFiles, isDependency, quote } from '../disk/index.js';
import {
  failureAt,
  forLoader,
  scriptRulesOf,
  scriptUrlsIn,
  splitUrl,
  type Swap,
  tryGlobalsOfFile,
  tryJoinUrl,
  tryProviding,
  tryScriptFile,
  tryScriptText,
  trySwap,
  trySwapFailure,
  type Variant,
} from '../graph/index.js';
import { type Source, unreadSource } from '../load/index.js';
import { libraryNameOf } from '../protocol/index.js';
import { isUrl } from '../resolve/index.js';
import { type Edits, globalsReadBy } from '../syntax/index.js';
import { type ClassicTag, escapeHtml, type Outline } from './html.js';

/** A `<script src>`, or a preload of one. */
export interface ScriptTag extends ClassicTag {
  /** What the browser makes of its attribute. */
  url: string;
  file: string | undefined;
  swap: Swap | undefined;
}

interface PagePlace {
  file: string;
  baseUrl: string;
  html: string;
  origin: string | undefined;
}

const STRING = /(?<=["'`])[^"'`\s<>]{1,300}(?=["'`])/g;
const SCRIPT_URL = /\.js(?:[?#]|$)/;
/** A property with a string, as in the `paths` and the `baseUrl` of an AMD loader. */
const SETTING = /[{,]\s*["']?([\w$./@-]{1,300})["']?\s*:[\s[]*["']([^"'\s]+)/g;

const providedIn = (variant: Variant, text: string | undefined): string[] =>
  globalsReadBy(text ?? '', Object.keys(variant.project.settings.provide));

const providedInFile = (variant: Variant, file: string): string[] =>
  providedIn(variant, tryScriptText(variant, file));

export class ScriptTags {
  readonly tags: ScriptTag[] = [];
  /** Where the `src` of each replaced tag starts. */
  readonly swappedAt = new Set<number>();
  /** The scripts that give the globals of `provide`, each ahead of the first script that reads one. */
  readonly providers: { offset: number; swap: Swap }[] = [];
  readonly #importer: Source;

  static async of(variant: Variant, outline: Outline, place: PagePlace): Promise<ScriptTags> {
    const scripts = new ScriptTags(variant, outline, place);
    for (const tag of outline.classicTags) {
      const url = scripts.#urlOf(tag.src.text);
      const script = { specifier: url, importer: scripts.#importer, offset: tag.src.range[0] };
      const swap = tag.isIgnored ? undefined : await trySwap(variant, script);
      if (swap) scripts.swappedAt.add(script.offset);
      scripts.tags.push({ ...tag, url, file: tryScriptFile(variant, url), swap });
    }
    for (const specifier of new Set(Object.values(variant.project.settings.provide)))
      await scripts.#addProvider(specifier);
    return scripts;
  }

  private constructor(
    private readonly variant: Variant,
    private readonly outline: Outline,
    private readonly place: PagePlace,
  ) {
    this.#importer = unreadSource(place.file, place.html);
  }

  get swaps(): Swap[] {
    return [...this.tags, ...this.providers].flatMap(({ swap }) => swap ?? []);
  }

  /** The scripts that run as they are written. */
  get kept(): ScriptTag[] {
    return this.tags.filter(({ swap, isPreload }) => !swap && !isPreload);
  }

  get inlineTexts(): string[] {
    return this.#inline.map(({ content }) => this.place.html.slice(...content));
  }

  /** The tag of an AMD loader, with the URL and the file of its `data-main`. */
  get amd(): { tag: ScriptTag; url?: string; file?: string } | undefined {
    const tag =
      this.kept.find(({ dataMain }) => dataMain) ??
      this.kept.find(({ url }) => /^require(?:js)?$/.test(libraryNameOf(url)));
    if (!tag?.dataMain) return tag && { tag };
    const url = this.#urlOf(tag.dataMain.text.replace(/^([^?]*?)(?:\.js)?$/, '$1.js'));
    return { tag, url, file: tryScriptFile(this.variant, url) };
  }

  /** The files that an AMD loader may load: those in the folder of its `data-main`. */
  get amdFiles(): string[] {
    const { access, disk } = this.variant.project;
    const main = this.amd?.file;
    if (main === undefined) return [];
    const files = findFiles(disk, path.dirname(main), '**/*.js', false, each =>
      access.mayList(each),
    );
    return files.filter(file => !disk.tryRefusal(file));
  }

  /** The swaps of the scripts that the page may add later, as far as its own code names them in strings. */
  async addedSwaps(modules: Source[]): Promise<Swap[]> {
    const { variant } = this;
    const rules = scriptRulesOf(variant);
    if (rules.length === 0) return [];
    // The loader's own text has the defaults of its settings.
    const loader = this.amd?.tag.file;
    const files = [...this.kept.flatMap(({ file }) => file ?? []), ...this.amdFiles];
    const own = files
      .filter(file => !isDependency(file) && file !== loader)
      .map(file => tryScriptText(variant, file) ?? '');
    const texts = [...this.inlineTexts, ...own];
    const strings = new Set([
      ...texts.flatMap(text => text.match(STRING) ?? []),
      ...modules.flatMap(scriptUrlsIn),
    ]);
    const swaps = new Map<string | undefined, Swap>();
    const add = async (url: string, amdId?: string): Promise<void> => {
      const swap = await trySwap(
        variant,
        { specifier: url, importer: this.#importer, offset: undefined },
        amdId,
      );
      if (swap && !swaps.get(swap.key)?.globals.length) swaps.set(swap.key, swap);
    };
    // A file's name alone is more often a part of a message than a URL.
    for (const written of strings) {
      const url = SCRIPT_URL.test(written) ? this.#urlOf(written) : undefined;
      if (url && (written.includes('/') || tryScriptFile(variant, url))) await add(url);
    }
    if (!this.amd) return [...swaps.values()];
    const settings = new Map(
      texts.flatMap(text => [...text.matchAll(SETTING)].map(([, key, value]) => [key, value])),
    );
    const base = this.#urlOf(settings.get('baseUrl')?.replace(/\/?$/, '/') ?? this.amd.url ?? '.');
    for (const id of strings)
      await add(tryJoinUrl(`${settings.get(id) ?? id}.js`, base, this.place.origin) ?? '', id);
    return [...swaps.values()].map(swap => forLoader(variant, swap));
  }

  async swapFailures(swaps = this.swaps): Promise<Failure[]> {
    const failures = await Promise.all(swaps.map(swap => trySwapFailure(this.variant, swap)));
    return failures.filter(failure => failure !== undefined);
  }

  /** The scripts of this origin that no file, no proxy and no backend answers for. */
  missingFiles(): Failure[] {
    const { settings } = this.variant.project;
    const { amd } = this;
    const named = this.kept.filter(({ isIgnored }) => !isIgnored);
    if (amd?.url && amd.tag.dataMain && !amd.tag.isIgnored)
      named.push({ ...amd.tag, src: amd.tag.dataMain, url: amd.url, file: amd.file });
    const isForwarded = (url: string): boolean =>
      settings.backend !== undefined ||
      Object.keys(settings.proxy).some(key =>
        key.startsWith('^') ? new RegExp(key).test(url) : url.startsWith(key),
      );
    return named
      .filter(
        ({ url, file }) =>
          file === undefined && url.startsWith('/') && !isUrl(url) && !isForwarded(url),
      )
      .map(({ src: { text, range }, url }) =>
        failureAt(
          this.variant,
          { specifier: text, importer: this.#importer, offset: range[0] },
          `cannot load the script ${quote(text)}.`,
          {
            reason: `There is no file at ${splitUrl(url)[0]} that may be served.`,
            remedy:
              'Correct the path. Where a server provides it, give the element the attribute vite-ignore.',
          },
        ),
      );
  }

  /** Points the page's HTML at the scripts that run its swaps. */
  rewrite(edits: Edits, urlOf: (swap: Swap) => string, nonce = ''): void {
    const insert = (offset: number, swap: Swap): void =>
      edits.insert(offset, `<script src="${escapeHtml(urlOf(swap))}"${nonce}></script>`);
    for (const { offset, swap } of this.providers) insert(offset, swap);
    for (const { start, src, integrity, isPreload, swap } of this.tags) {
      if (!swap) continue;
      const { target } = swap.edge;
      const url = target.kind === 'url' ? target.url : urlOf(swap);
      edits.replace(src.range, `${isPreload ? 'href' : 'src'}="${escapeHtml(url)}"`);
      // The digest is that of the replaced script.
      if (integrity) edits.replace(integrity.range, '');
      // The browser loads a URL by itself, so another script must wait for its globals.
      if (target.kind === 'url' && !isPreload && swap.globals.length > 0) insert(start, swap);
    }
  }

  get #inline(): Outline['inlineScripts'] {
    return this.outline.inlineScripts.filter(({ type }) => type === 'classic');
  }

  #urlOf(written: string): string {
    return tryJoinUrl(written.trim(), this.place.baseUrl, this.place.origin) ?? '';
  }

  /** It adds none where no script reads its globals, or where the page has a tag for that library. */
  async #addProvider(specifier: string): Promise<void> {
    const { variant } = this;
    const { provide } = variant.project.settings;
    const isOwn = (name: string): boolean => provide[name] === specifier;
    const reads = [
      ...this.kept.map(({ start, file }) => ({
        start,
        names: file ? variant.cached(providedInFile, file) : [],
      })),
      ...this.#inline.map(({ element, content }) => ({
        start: element[0],
        names: providedIn(variant, this.place.html.slice(...content)),
      })),
    ];
    const offset = Math.min(
      ...reads.filter(({ names }) => names.some(isOwn)).map(({ start }) => start),
    );
    const isLibrary = ({ swap, url, file }: ScriptTag): boolean =>
      libraryNameOf(url) === specifier ||
      (swap?.globals ?? tryGlobalsOfFile(variant, file) ?? []).some(isOwn);
    if (offset === Infinity || this.amd || this.tags.some(isLibrary)) return;
    const swap = await tryProviding(variant, { specifier, importer: this.#importer, offset });
    if (swap) this.providers.push({ offset, swap });
  }
}
