// The URLs of a page that name a file which a browser would not find by them.
import { tryDecode } from '../disk/index.js';
import {
  type Engine,
  scriptRulesOf,
  splitSuffix,
  tryJoinUrl,
  type Variant,
} from '../graph/index.js';
import { tryScriptRule } from '../protocol/index.js';
import { isRelative, isUrl } from '../resolve/index.js';
import { Edits, importRule, rewriteCss } from '../syntax/index.js';
import { type FileAttribute, URL_PATTERNS } from './file-attributes.js';
import { escapeHtml, type Outline } from './html.js';

/** Where a page is. Under a history fallback, its URL is not that of its file. */
export interface PagePlace {
  url: string;
  file: string;
}

class UrlMover {
  readonly #baseUrl: string;
  /** Set where the browser counts relative URLs from another folder than the file's. */
  readonly fileUrl: string | undefined;

  constructor(
    private readonly engine: Engine,
    private readonly variant: Variant,
    private readonly place: PagePlace,
    { baseHref }: Outline,
  ) {
    const { url, file } = place;
    const { urls, project } = variant;
    this.#baseUrl = tryJoinUrl(baseHref ?? url, url) ?? url;
    const own = file === project.layout.index ? `${urls.base}/` : urls.canonical(file);
    const isElsewhere = baseHref === undefined && tryJoinUrl('.', own) !== tryJoinUrl('.', url);
    this.fileUrl = isElsewhere ? own : undefined;
  }

  /** A URL that leads to a file stays, and so does one that leads to none: middleware may serve it. */
  tryMoved(written: string, followsAliases = true): string | undefined {
    const asked = /^(?:[#?]|$)/.test(written) ? undefined : tryJoinUrl(written, this.#baseUrl);
    if (asked === undefined || isUrl(asked)) return undefined;
    const fromFile =
      this.fileUrl === undefined || written.startsWith('/')
        ? undefined
        : tryJoinUrl(written, this.fileUrl);
    const mayBeAlias = followsAliases && !isRelative(written);
    if ((fromFile === undefined && !mayBeAlias) || this.#isServed(asked)) return undefined;
    if (fromFile !== undefined && this.#isServed(fromFile)) return fromFile;
    return mayBeAlias ? this.#tryAliased(written) : undefined;
  }

  isSwapped(written: string): boolean {
    return (
      tryScriptRule(scriptRulesOf(this.variant), tryJoinUrl(written, this.#baseUrl) ?? '') !==
      undefined
    );
  }

  #isServed(url: string): boolean {
    const { urls, project } = this.variant;
    const [pathname] = splitSuffix(urls.withoutBase(url));
    const file =
      this.engine.tryFile(pathname) ?? project.layout.tryPublicFile(tryDecode(pathname) ?? '');
    return file !== undefined;
  }

  #tryAliased(written: string): string | undefined {
    const { urls, targets } = this.variant;
    const [name, suffix] = splitSuffix(written);
    // What has no extension is a route.
    if (!/\.\w+$/.test(name)) return undefined;
    const specifier = name.startsWith('/') ? urls.paths.tryToFile(urls.withoutBase(name)) : name;
    if (specifier === undefined) return undefined;
    const found = targets.resolver.resolve(specifier, this.place.file);
    const isAliased = found.steps?.some(({ step }) => step === 'alias' || step === 'tsconfig');
    return found.kind === 'file' && isAliased ? urls.canonical(found.path) + suffix : undefined;
  }
}

type Move = (url: string) => string | undefined;

export const movedCss = (css: string, move: Move): string =>
  rewriteCss(css, {
    url: move,
    import({ url, conditions }) {
      const moved = move(url);
      return moved && importRule(moved, conditions);
    },
  });

function movedValue({ syntax, value }: FileAttribute, move: Move): string {
  if (syntax === 'css') return movedCss(value, move);
  return value.replace(URL_PATTERNS[syntax], (whole, url: string) =>
    whole.replace(url, () => move(url) ?? url),
  );
}

/** Follows the aliases in a page's URLs, and makes relative ones hold on any route. */
export function withMovedUrls(
  engine: Engine,
  variant: Variant,
  place: PagePlace,
  { html, outline }: { html: string; outline: Outline },
): string {
  const mover = new UrlMover(engine, variant, place, outline);
  const edits = new Edits(html);
  // The aliases of modules, of replaced scripts and of a `<style>` are followed where those are resolved.
  const modules = new Set(outline.attributes.map(({ range }) => range[0]));
  for (const { src } of outline.classicTags)
    if (mover.isSwapped(src.text)) modules.add(src.range[0]);
  for (const attribute of outline.fileAttributes) {
    const { name, value, range } = attribute;
    const moved = movedValue(attribute, url => mover.tryMoved(url, !modules.has(range[0])));
    if (moved !== value) edits.replace(range, `${name}="${escapeHtml(moved)}"`);
  }
  for (const range of mover.fileUrl === undefined ? [] : outline.styles)
    edits.replace(
      range,
      movedCss(html.slice(...range), url => mover.tryMoved(url, false)),
    );
  return edits.toString();
}
