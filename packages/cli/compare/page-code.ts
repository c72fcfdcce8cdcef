// The code of one page under one environment: what the server knows of it, and what the browser has loaded.
import { isDependency, offsetOf, type Place } from '../../disk/index.js';
import {
  crawlModules,
  type Edge,
  edgesOf,
  isReserved,
  type Module,
  splitUrl,
  type Swap,
  tryIdOf,
  tryScriptFile,
  tryScriptText,
  type Variant,
  withoutOwnParams,
} from '../../graph/index.js';
import { placeIn, type Source } from '../../load/index.js';
import { Page } from '../../page/index.js';
import { type Service, trySwapIn } from '../../server/index.js';
import type { Frame, Visit } from './browser.js';

/** A text that runs in the page. */
export interface Script {
  /** Its file, or else its URL. An inline script has its page's. */
  name: string;
  code: string;
  /** Set for a module. */
  source?: Source;
  kind: 'classic' | 'module' | 'inline';
  /** Where its author wrote what lies at an offset of `code`. */
  placeAt(offset: number): Place;
}

/** What barewire adds to a page moves its columns, so there only the line is known. */
export type FramePlace = Place & { isWholeLine?: true };

/** A script of the site with the alias that has replaced it, and the URL that the browser asked for. */
export type AskedSwap = Swap & { askedUrl: string };

export class PageCode {
  readonly scripts: Script[] = [];
  readonly swaps: AskedSwap[] = [];
  /** What each module asks for, as it is written. */
  readonly edges: Edge[] = [];
  readonly #byUrl = new Map<string, Script>();

  private constructor(
    readonly variant: Variant,
    readonly pages: Page[],
    private readonly origin: string,
  ) {}

  /** Undefined where the visit has led to no page that barewire has served. */
  static async tryOf(
    service: Service,
    visit: Visit,
    origin: string,
  ): Promise<PageCode | undefined> {
    const engine = service.engine.again();
    const requests = visit.documents.flatMap(
      url => service.pages.peek(url.slice(origin.length).replace(/#.*/s, ''))?.request ?? [],
    );
    const pages = await Promise.all(
      requests.map(request => Page.of(engine, { ...request, origin })),
    );
    const [first] = pages;
    if (!first) return undefined;
    const code = new PageCode(first.variant, pages, origin);
    const swaps = await code.#askedSwaps(visit);
    code.swaps.push(...swaps);
    const roots = [
      ...pages.flatMap(page => page.roots),
      ...swaps.flatMap(({ edge }) => tryIdOf(edge) ?? []),
    ];
    const graph = await crawlModules(first.variant, roots);
    const modules = [
      ...pages.flatMap(page => page.inline.map(({ module }) => module)),
      ...graph.values(),
    ];
    const entries = pages.flatMap(page => page.entries.map(({ edge }) => edge));
    code.edges.push(...entries);
    for (const module of modules) code.edges.push(...(await code.#writtenEdges(module)));
    for (const { source } of graph.values()) code.#addModule(source);
    code.#addClassics(visit);
    for (const page of pages) code.#addInline(page);
    return code;
  }

  /** A URL from its origin on where that is the server's, and with no parameter of barewire's. */
  shorten(url: string): string {
    if (!url.startsWith(`${this.origin}/`)) return url;
    const own = url.slice(this.origin.length);
    const [pathname] = splitUrl(own);
    return pathname + withoutOwnParams(own.slice(pathname.length));
  }

  /** The name of the script at a URL of the site. */
  nameOf(url: string): string {
    return tryScriptFile(this.variant, url) ?? url.replace(/^(\/[^?]*)\?.*/s, '$1');
  }

  /** Undefined for a frame in barewire's own code, or in the browser's. */
  tryPlaceOf({ url, line, column }: Frame): FramePlace | undefined {
    const own = this.shorten(url);
    const script = this.#byUrl.get(own);
    if (script) {
      // The function around a module has moved the columns of its first line.
      const endOfLine = offsetOf(script.code, line + 1, -1);
      return script.placeAt(Math.min(offsetOf(script.code, line, column - 1), endOfLine));
    }
    const page = this.pages.find(({ request }) => this.shorten(this.origin + request.url) === own);
    const text = page?.request.html ?? '';
    return page && { file: page.file, text, offset: offsetOf(text, line, 0), isWholeLine: true };
  }

  async #askedSwaps({ asked }: Visit): Promise<AskedSwap[]> {
    const ofTags = this.pages.flatMap(({ scripts }) => scripts.swaps);
    const remote = ofTags.flatMap(swap =>
      swap.edge.target.kind === 'url' ? { ...swap, askedUrl: swap.edge.target.url } : [],
    );
    const served = [...asked.keys()].map(async askedUrl => {
      const { pathname, searchParams } = new URL(askedUrl);
      const swap =
        pathname === this.variant.urls.fixed('swap.js')
          ? await trySwapIn(this.variant, searchParams)
          : undefined;
      return swap ? { ...swap, amdId: searchParams.get('amd') ?? swap.amdId, askedUrl } : [];
    });
    return [...remote, ...(await Promise.all(served)).flat()];
  }

  async #writtenEdges(module: Module): Promise<Edge[]> {
    const { variant } = this;
    const { source } = module;
    const written = source.syntax.requests.map(request =>
      variant.modules.writtenEdge(source, request),
    );
    return [
      ...(await edgesOf(variant, { ...module, imports: [] })),
      ...(await Promise.all(written)),
    ];
  }

  #addModule(source: Source): void {
    if (!['module', 'commonjs', 'script'].includes(source.format) || source.failure) return;
    const script: Script = {
      name: source.file,
      code: source.code,
      source,
      kind: 'module',
      placeAt: offset => placeIn(source, offset),
    };
    this.scripts.push(script);
    this.#byUrl.set(this.variant.urls.canonical(source.id), script);
  }

  #addClassics({ scripts, redirects }: Visit): void {
    const { variant } = this;
    const texts = [...scripts].map(([url, text]) => [this.shorten(url), text] as const);
    // A loader may have stopped at an error, or may load a module only after a click.
    for (const file of this.pages
      .flatMap(page => page.scripts.amdFiles)
      .filter(each => !isDependency(each)))
      texts.push([variant.urls.canonical(file), tryScriptText(variant, file) ?? '']);
    for (const [url, code] of texts) {
      const name = this.nameOf(url);
      if (
        isReserved(variant.urls.withoutBase(url)) ||
        this.#byUrl.has(url) ||
        this.scripts.some(
          each => each.name === name && (each.kind === 'module' || each.code === code),
        )
      )
        continue;
      const script: Script = {
        name,
        code,
        kind: 'classic',
        placeAt: offset => ({ file: name, text: code, offset }),
      };
      this.scripts.push(script);
      this.#byUrl.set(url, script);
    }
    for (const [asked, url] of redirects) {
      const script = this.#byUrl.get(this.shorten(url));
      if (script) this.#byUrl.set(this.shorten(asked), script);
    }
  }

  #addInline({ outline, request: { html }, file }: Page): void {
    for (const { language, range } of outline.embedded) {
      if (language !== 'script' && language !== 'handler') continue;
      const written = html.slice(...range);
      // Spaces take the place of an attribute's name and quotes, so that offsets hold.
      const code =
        language === 'script'
          ? written
          : written.replace(/^[^=]*=\s*["']?|["']$/g, part => ' '.repeat(part.length));
      this.scripts.push({
        name: file,
        code,
        kind: 'inline',
        placeAt: offset => ({ file, text: html, offset: range[0] + offset }),
      });
    }
  }
}
