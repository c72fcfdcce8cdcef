import path from 'node:path';
import { isDependency, Task } from '../disk/index.js';
import {
  createModule,
  type Edge,
  type Engine,
  type ImportEdge,
  type ImportMap,
  isReserved,
  type Mock,
  type Module,
  normalizeImportMaps,
  type Overlay,
  satisfiesIntegrity,
  scriptRulesOf,
  splitUrl,
  type Target,
  tryIdOf,
  tryJoinUrl,
  tryScriptFile,
  tryScriptText,
  UNKNOWN_ORIGIN,
  type Variant,
} from '../graph/index.js';
import { isStyleSheet, linkedId, type Source, unreadSource } from '../load/index.js';
import { isPath, isUrl } from '../resolve/index.js';
import type { ModuleRequest, Range } from '../syntax/index.js';
import { type ModuleAttribute, type Outline, outlineOf } from './html.js';
import { mergeImportMaps } from './import-maps.js';
import { findMocks } from './mocks.js';
import { tryParseImportMap, tryScriptedKeys, withRealScopes } from './own-maps.js';
import { type Leeway, leewayOf } from './policy.js';
import { ScriptTags } from './script-tags.js';
import { environmentOf, fileAt } from './template.js';

/** Of a page that goes out in parts, only the first gets the import map. */
export type PagePart = 'first' | 'later';

export interface PageRequest {
  html: string;
  /** The page's URL from its origin on, as the browser has it. */
  url: string;
  origin?: string;
  /** The path under which the server is mounted. */
  base: string;
  /** The file that holds `html`, where the URL does not tell. */
  file?: string;
  /** The response's Content-Security-Policy headers. */
  policies?: string[];
  part?: PagePart;
  builds?: Overlay['builds'];
  /** The mocks of files that the page imports. Its own are stronger. */
  helperMocks?: Mock[];
}

/** A module that an attribute names. */
export interface PageEntry {
  attribute: ModuleAttribute;
  /** What the browser would make of the attribute. */
  writtenUrl: string;
  edge: ImportEdge;
}

/** An HTML page, the variant that it asks for, and the modules that it starts from. */
export class Page {
  /** Where messages say that the page is. */
  readonly file: string;
  /** What its relative URLs count from. */
  readonly baseUrl: string;
  readonly leeway: Leeway;
  /** The page's own import maps as one, and the elements that hold them. */
  readonly ownMap: ImportMap | undefined;
  readonly ownMapElements: Range[] = [];
  variant!: Variant;
  mocks!: Mock[];
  inline!: { content: Range; module: Module }[];
  entries!: PageEntry[];
  scripts!: ScriptTags;
  /** The page as an importer: its attributes, then each inline script. */
  roots!: Module[];
  readonly #ownMaps: ImportMap[];

  /** Rejects if the page asks for an environment that does not exist. */
  static async of(
    engine: Engine,
    request: PageRequest,
    outline = outlineOf(request.html),
  ): Promise<Page> {
    const page = new Page(engine, request, outline);
    await page.#load();
    return page;
  }

  private constructor(
    readonly engine: Engine,
    readonly request: PageRequest,
    readonly outline: Outline,
  ) {
    const { url, base, policies = [], origin = UNKNOWN_ORIGIN } = request;
    const { baseHref } = outline;
    this.baseUrl = (baseHref === undefined ? undefined : tryJoinUrl(baseHref, url, origin)) ?? url;
    this.file = request.file ?? fileAt(engine, url, base);
    const ownMaps = (this.#ownMaps = this.#readOwnMaps());
    // In browsers the first map wins.
    this.ownMap = ownMaps.length > 0 ? mergeImportMaps(ownMaps.toReversed()) : undefined;
    this.leeway = leewayOf(
      [...policies, ...outline.policies.map(({ text }) => text)],
      outline.nonce,
    );
  }

  async #load(): Promise<void> {
    const { engine, request, outline } = this;
    const { url, base, html, origin = UNKNOWN_ORIGIN } = request;
    const environment = environmentOf(url, outline);
    const plain = engine.variantFor(base, environment);
    const { pack } = engine.project.settings;
    const mayHaveSwaps = outline.classicTags.length > 0 && scriptRulesOf(plain).length > 0;
    const overlay: Overlay = {
      importMap:
        this.ownMap &&
        withRealScopes(engine, normalizeImportMaps(this.#ownMaps, this.baseUrl, origin), base),
      scriptedKeys: tryScriptedKeys(this.#classicScripts(plain)),
      builds: request.builds,
      isNative: this.leeway.mayCompile || !pack ? undefined : true,
      hasSwaps: (!pack && mayHaveSwaps) || undefined,
    };
    const importer = unreadSource(this.file, html);
    const scripts = this.#inlineSources(plain);

    const unmocked = engine.variantFor(base, environment, overlay);
    const entries = await this.#entries(unmocked, importer);
    const ids = entries.flatMap(({ edge }) => tryIdOf(edge) ?? []);
    const sources = [
      ...scripts.map(({ source }) => source),
      ...ids.map(id => plain.sources.get(id)),
    ];
    this.mocks = [...(request.helperMocks ?? []), ...sources.flatMap(findMocks)];
    const hasMocks = this.mocks.length > 0;
    this.variant = hasMocks
      ? engine.variantFor(base, environment, { ...overlay, mocks: this.mocks })
      : unmocked;
    this.entries = hasMocks ? await this.#entries(this.variant, importer) : entries;
    this.inline = await Promise.all(
      scripts.map(async ({ content, source }) => ({
        content,
        module: await this.variant.modules.of(source),
      })),
    );
    const place = { file: this.file, baseUrl: this.baseUrl, html, origin };
    this.scripts = await ScriptTags.of(this.variant, outline, place);
    const replacements = this.scripts.swaps.filter(({ edge }) => edge.target.kind === 'file');
    const imports = [
      ...this.entries.map(({ edge }) => edge),
      ...replacements.map(({ edge }) => entryEdge(edge)),
    ];
    this.roots = [createModule(importer, { imports }), ...this.inline.map(({ module }) => module)];
  }

  /** The sheets that it links, other than those that it gets as they are on disk. */
  linkedSheets(): Promise<Source[]> {
    const { engine, request } = this;
    const loads = this.outline.sheets.flatMap(href => {
      const [pathname] = splitUrl(
        this.#withoutBase(tryJoinUrl(href.text, this.baseUrl, request.origin) ?? ''),
      );
      const file = pathname.startsWith('/') ? engine.tryFile(pathname) : undefined;
      return file !== undefined && isStyleSheet(file)
        ? this.variant.sources.load(linkedId(file))
        : [];
    });
    return Promise.all(loads);
  }

  #withoutBase(url: string): string {
    const { base } = this.request;
    return url.startsWith(`${base}/`) ? url.slice(base.length) : url;
  }

  #readOwnMaps(): ImportMap[] {
    return this.outline.inlineScripts.flatMap(({ type, content, element }) => {
      const map =
        type === 'importmap' ? tryParseImportMap(this.request.html.slice(...content)) : undefined;
      if (map) this.ownMapElements.push(element);
      return map ?? [];
    });
  }

  /** The text of the classic scripts that are the project's own. */
  #classicScripts(variant: Variant): string[] {
    const { outline, request } = this;
    const inline = outline.inlineScripts.filter(({ type }) => type === 'classic');
    const linked = outline.classicTags.flatMap(({ src }) => {
      const file = tryScriptFile(variant, tryJoinUrl(src.text, this.baseUrl) ?? '//');
      return (file !== undefined && !isDependency(file) && tryScriptText(variant, file)) || [];
    });
    return [...inline.map(({ content }) => request.html.slice(...content)), ...linked];
  }

  async #entries(variant: Variant, importer: Source): Promise<PageEntry[]> {
    const { disk, underTestRunner, isBuild } = variant.project;
    const loads = this.outline.attributes.map(async (attribute): Promise<PageEntry | []> => {
      const { url, range, isPlainPreload, integrity } = attribute;
      const writtenUrl = tryJoinUrl(url, this.baseUrl, this.request.origin);
      if (writtenUrl === undefined || isReserved(this.#withoutBase(writtenUrl))) return [];
      if (attribute.isIgnored && isBuild) return [];
      if (isPlainPreload && !(underTestRunner && /[?&]wtr-/.test(writtenUrl))) return [];
      const target = await tryTargetOf(variant, importer, url, writtenUrl);
      if (!target || (attribute.isIgnored && target.kind === 'miss')) return [];
      // The browser refuses such a script, at the URL that the author wrote.
      if (
        integrity &&
        !(target.kind === 'file' && satisfiesIntegrity(disk, target.path, integrity.text))
      )
        return [];
      const specifier = target.kind === 'miss' ? writtenUrl : url;
      return {
        attribute,
        writtenUrl,
        edge: await variant.modules.loaded(
          entryEdge({ specifier, importer, offset: range[0], target }),
        ),
      };
    });
    return (await Promise.all(loads)).flat();
  }

  #inlineSources({ sources }: Variant): { content: Range; source: Source }[] {
    const { engine, request } = this;
    const { html } = request;
    const atUrl = fileAt(engine, this.baseUrl, request.base);
    return this.outline.inlineScripts.flatMap(({ type, content }) => {
      const code = html.slice(...content);
      if (type === 'importmap' || (type === 'classic' && !/\bimport\s*\(/.test(code))) return [];
      const original = { text: html, start: content[0] };
      const file = this.#countsFromFile(code, atUrl) ? this.file : atUrl;
      const source = sources.fromText(file, code, original, type === 'module');
      if (type === 'module') return { content, source };
      return { content, source: { ...source, format: 'module' as const, isSurelyModule: false } };
    });
  }

  /** Under a history fallback, a script's paths count from the file, unless they lead somewhere from the URL. */
  #countsFromFile(code: string, atUrl: string): boolean {
    if (path.dirname(atUrl) === path.dirname(this.file)) return true;
    if (this.outline.baseHref !== undefined) return false;
    const resolver = this.engine.resolvers.get();
    const paths = [...code.matchAll(/(?<=["'`])\.\.?\/[^"'`\n]+/g)].map(([written]) => written);
    const anyFoundFrom = (importer: string): boolean =>
      paths.some(each => resolver.resolve(each, importer).kind === 'file');
    return !anyFoundFrom(atUrl) && (code.includes('.meta.glob') || anyFoundFrom(this.file));
  }
}

/** Undefined for a URL of another site. */
async function tryTargetOf(
  { importTargets, targets, project }: Variant,
  page: Source,
  url: string,
  joined: string,
): Promise<Target | undefined> {
  const task = new Task(project.disk);
  if (isUrl(joined)) {
    const provided = /^(?:https?:|data:|blob:|\/\/)/i.test(joined)
      ? undefined
      : await importTargets.tryProvided(url, page, task);
    return provided?.kind === 'url' ? undefined : provided;
  }
  const isAlias = !isPath(url) && targets.resolver.hasAlias(url, page.file);
  const target = await importTargets.ofAttribute(isAlias ? url : joined, page, task);
  return target.kind === 'miss' && !isPath(url)
    ? ((await importTargets.tryProvided(url, page, task)) ?? target)
    : target;
}

/** An edge that only runs its target, and stands for no statement. */
function entryEdge(edge: Edge): ImportEdge {
  const { specifier } = edge;
  const request: ModuleRequest = {
    specifier,
    statement: [0, 0],
    literal: [0, 0],
    keyword: 'import',
    bindings: [],
    isStar: false,
    type: undefined,
    phase: undefined,
  };
  return { ...edge, request, bindings: [] };
}
