import path from 'node:path';
import { tryDecode } from '../project/index.js';
import { isUrl } from '../resolve/index.js';
import {
  findMocks,
  type ImportMap,
  isReserved,
  linkTo,
  type Mock,
  type Modules,
  normalizeImportMap,
  Output,
  type Range,
  rewriteEsModule,
  type Source,
  splitUrl,
  tryJoinUrl,
  VARIANT_PARAM,
} from '../transform/index.js';
import { type Outline, outline, type Reference } from './html.js';
import { mergeImportMaps, tryParseImportMap } from './import-maps.js';
import type { Site } from './site.js';

export interface PageRequest {
  html: string;
  /** The page's URL from its origin on, as the browser has it. */
  url: string;
  /** The path under which the server is mounted. */
  base: string;
  /** The file that holds `html`, where the URL does not tell. */
  file?: string;
}

/** A module that an attribute names. */
export interface Entry {
  reference: Reference;
  /** What the browser would make of the attribute. */
  writtenUrl: string;
  canonicalUrl: string;
}

/** An HTML page, the variant that it asks for, and the modules that it starts from. */
export class Page {
  readonly outline: Outline;
  /** Where messages say that the page is. */
  readonly file: string;
  /** What its relative URLs count from. */
  readonly baseUrl: string;
  readonly modules: Modules;
  /** The page's own import maps as one, and the elements that hold them. */
  readonly ownMap: ImportMap | undefined;
  readonly ownMapElements: Range[] = [];
  readonly mocks: Mock[];
  readonly inline: { content: Range; source: Source; output: Output }[];
  readonly entries: Entry[];
  /** The page as an importer: its attributes, then each inline script. */
  readonly roots: Output[];
  /** The canonical URLs that its import map leads elsewhere. Set when it is rendered. */
  mappedUrls: ReadonlySet<string> = new Set();

  /** Throws if the page asks for an environment that does not exist. */
  constructor(
    readonly site: Site,
    readonly request: PageRequest,
    found: Outline = outline(request.html),
  ) {
    const { url, base } = request;
    this.outline = found;
    this.baseUrl =
      (found.baseHref === undefined ? undefined : tryJoinUrl(found.baseHref, url)) ?? url;
    this.file = request.file ?? this.#fileAt(url);
    this.ownMap = this.#readOwnMaps();
    const environment =
      new URLSearchParams(splitUrl(url)[1]).get(VARIANT_PARAM) || found.environment || undefined;
    const importMap = this.ownMap && normalizeImportMap(this.ownMap, this.baseUrl);
    const references = this.#moduleReferences();
    const scripts = this.#inlineSources();

    const unmocked = site.modules(base, site.variantId(environment, { importMap }));
    const files = references.flatMap(([, written]) => unmocked.tryLoad(written)?.file ?? []);
    this.mocks = [...scripts.map(({ source }) => source), ...files.map(site.sources.get)].flatMap(
      findMocks,
    );
    this.modules =
      this.mocks.length > 0
        ? site.modules(base, site.variantId(environment, { importMap, mocks: this.mocks }))
        : unmocked;

    const attributes = new Output('file', this.file);
    this.entries = references.map(([reference, writtenUrl]) => ({
      reference,
      writtenUrl,
      canonicalUrl: this.#link(attributes, reference, writtenUrl),
    }));
    this.inline = scripts.map(script => ({
      ...script,
      output: rewriteEsModule(this.modules.context, script.source),
    }));
    for (const { source, output } of this.inline)
      if (source.failure) output.failures.push(source.failure);
    this.roots = [attributes, ...this.inline.map(({ output }) => output)];
  }

  /** The modules that the page runs, in the order of its text. */
  startUrls(): string[] {
    const scripts = this.entries.filter(
      ({ reference }) => reference.attribute === 'src' || reference.isPlainPreload,
    );
    return [
      ...scripts.map(({ reference, canonicalUrl }) => ({
        at: reference.range[0],
        urls: [canonicalUrl],
      })),
      ...this.inline.map(({ content, output }) => ({ at: content[0], urls: output.imports })),
    ]
      .sort((a, b) => a.at - b.at)
      .flatMap(({ urls }) => urls);
  }

  #fileAt(url: string): string {
    const { paths, project } = this.site;
    const { base } = this.request;
    const [pathname] = splitUrl(url.startsWith(`${base}/`) ? url.slice(base.length) : url);
    const file = pathname.startsWith('/')
      ? paths.tryToFile(pathname.replace(/\/$/, '/index.html'))
      : undefined;
    return (
      file ?? path.join(project.root, tryDecode(path.posix.basename(pathname)) || 'index.html')
    );
  }

  #readOwnMaps(): ImportMap | undefined {
    const maps = this.outline.inlineScripts.flatMap(({ type, content, element }) => {
      const map =
        type === 'importmap' ? tryParseImportMap(this.request.html.slice(...content)) : undefined;
      if (map) this.ownMapElements.push(element);
      return map ?? [];
    });
    // In browsers the first map wins.
    return maps.length > 0 ? mergeImportMaps(maps.reverse()) : undefined;
  }

  #moduleReferences(): [Reference, string][] {
    const { project } = this.site;
    const { base } = this.request;
    return this.outline.references.flatMap(reference => {
      const url = tryJoinUrl(reference.url, this.baseUrl);
      if (
        url === undefined ||
        isUrl(url) ||
        isReserved(url.startsWith(`${base}/`) ? url.slice(base.length) : url)
      )
        return [];
      return reference.isPlainPreload && !(project.underTestRunner && /[?&]wtr-/.test(url))
        ? []
        : [[reference, url]];
    });
  }

  #inlineSources(): { content: Range; source: Source }[] {
    const { html } = this.request;
    // Their relative imports count from the URL, which under a history fallback is not the file's.
    const atUrl = this.#fileAt(this.baseUrl);
    const file = path.dirname(atUrl) === path.dirname(this.file) ? this.file : atUrl;
    return this.outline.inlineScripts.flatMap(({ type, content }) => {
      const code = html.slice(...content);
      if (type === 'importmap' || (type === 'classic' && !/\bimport\s*\(/.test(code))) return [];
      const source = this.site.sources.fromText(
        file,
        code,
        { text: html, start: content[0] },
        type === 'module',
      );
      return { content, source: type === 'module' ? source : { ...source, isSurelyModule: false } };
    });
  }

  #link(attributes: Output, { url, range }: Reference, writtenUrl: string): string {
    const { context } = this.modules;
    const { file, request } = this;
    const target = context.targets.resolve(writtenUrl, file);
    const asker = {
      specifier: target.kind === 'miss' ? writtenUrl : url,
      importer: file,
      place: () => ({ file, text: request.html, offset: range[0] }),
    };
    return attributes.add(
      linkTo(context, asker, target, { names: [], form: 'static', isNative: false }),
      target,
    );
  }
}
