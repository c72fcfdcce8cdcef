// The images, sheets and classic scripts that a page names.
import { tryDecode } from '../disk/index.js';
import { splitSuffix, tryIdOf, tryJoinUrl } from '../graph/index.js';
import { needsCompiling, type Source, unreadSource } from '../load/index.js';
import { escapeHtml, type FileAttribute, type Page, URL_PATTERNS } from '../page/index.js';
import { isUrl } from '../resolve/index.js';
import type { Edits } from '../syntax/index.js';
import type { Site } from './build.js';
import { addClassicScript } from './classic-scripts.js';
import { styleText, tryAddLegacySheet } from './page-styles.js';
import { addNamedFile } from './scripts.js';
import { sheetText } from './styles.js';

export interface SitePage {
  page: Page;
  /** Its path in the output folder. */
  name: string;
  /** It is in a legacy encoding, so each character of its text is one byte. */
  isBytes: boolean;
  /** The ids of its modules that may add a script to it. */
  addingIds: string[];
}

/** The path and the suffix that a URL has in the site. Undefined for another site, or a place in the page. */
function tryLocal(page: Page, written: string): [pathname: string, suffix: string] | undefined {
  const url = /^(?:[#?]|$)/.test(written) ? undefined : tryJoinUrl(written, page.baseUrl);
  return url === undefined || isUrl(url)
    ? undefined
    : splitSuffix(page.variant.urls.withoutBase(url));
}

const isSwapped = ({ scripts }: Page, { range }: FileAttribute): boolean =>
  scripts.swappedAt.has(range[0]);

/** The file that an attribute loads as a classic script, as it is on disk. */
export function tryClassicFile(page: Page, attribute: FileAttribute): string | undefined {
  const { tagName, isModule, value } = attribute;
  const [pathname] =
    (tagName === 'script' &&
      !isModule &&
      !isSwapped(page, attribute) &&
      tryLocal(page, value.trim())) ||
    [];
  const file = pathname === undefined ? undefined : page.engine.tryFile(pathname);
  return file === undefined || needsCompiling(file) ? undefined : file;
}

/** The URL that a file of the page has in the build. Undefined for what stays as it is. */
async function tryBuiltUrl(
  site: Site,
  { page, isBytes }: SitePage,
  attribute: FileAttribute,
  written: string,
  chunks: ReadonlyMap<string, string>,
): Promise<string | undefined> {
  const { engine, output } = site;
  const [pathname, suffix] = tryLocal(page, written) ?? [];
  if (pathname === undefined) return undefined;
  const urlOf = (name: string): string => output.urlOf(name, page.baseUrl) + (suffix ?? '');
  const file = engine.tryFile(pathname);
  if (file === undefined) {
    const decoded = tryDecode(pathname) ?? '';
    if (engine.project.layout.tryPublicFile(decoded)) return urlOf(`..${pathname}`);
    const place = { file: page.file, text: page.request.html, offset: attribute.range[0] };
    // What has no extension is a route.
    if (/\.(?!html?$)\w+$/i.test(pathname))
      output.warnings.missing(
        place,
        written,
        'Where a server provides it, give the element the attribute vite-ignore.',
      );
    return undefined;
  }
  if (/\.html?$/i.test(file)) return undefined;
  const legacySheet = isBytes ? await tryAddLegacySheet(site, file) : undefined;
  if (legacySheet !== undefined) return urlOf(legacySheet);
  const isClassic = tryClassicFile(page, attribute) !== undefined;
  return urlOf(
    await (isClassic ? addClassicScript(site, file, { chunks }) : addNamedFile(site, file, false)),
  );
}

/** Replaces each match of the first group. */
async function replaceUrls(
  text: string,
  pattern: RegExp,
  replace: (url: string) => Promise<string | undefined>,
): Promise<string> {
  const urls = await Promise.all([...text.matchAll(pattern)].map(([, url = '']) => replace(url)));
  return text.replace(pattern, (whole, url: string) => {
    const built = urls.shift();
    return built === undefined ? whole : whole.replace(url, () => built);
  });
}

/** @param chunks The names of the chunks that classic scripts import, by the ids of their modules. */
export async function rewritePageFiles(
  site: Site,
  sitePage: SitePage,
  edits: Edits,
  chunks: ReadonlyMap<string, string>,
): Promise<void> {
  const { output } = site;
  const { page, isBytes } = sitePage;
  const { html } = page.request;
  const cssOf = (css: string, start: number): Promise<string> => {
    const original = { text: html, start };
    const source: Source = { ...unreadSource(page.file, css), format: 'css', original };
    return sheetText(site, source, name => output.urlOf(name, page.baseUrl));
  };
  for (const range of page.outline.styles)
    edits.replace(
      range,
      await styleText(css => cssOf(css, range[0]), html.slice(...range), isBytes),
    );
  // A public script is an entry too, but has no chunk.
  const modules = new Set(
    page.entries
      .filter(({ attribute, edge }) => attribute.name === 'href' || tryIdOf(edge) !== undefined)
      .map(({ attribute }) => attribute.range[0]),
  );
  for (const attribute of page.outline.fileAttributes) {
    const { tagName, name, value, range, syntax, integrity } = attribute;
    if (modules.has(range[0]) || isSwapped(page, attribute)) continue;
    const built = await (syntax === 'css'
      ? cssOf(value, range[0] + `${name}="`.length)
      : replaceUrls(value, URL_PATTERNS[syntax], url =>
          tryBuiltUrl(site, sitePage, attribute, url, chunks),
        ));
    if (built === value) continue;
    edits.replace(range, `${name}="${escapeHtml(built)}"`);
    // A sheet is minified, so its digest no longer holds.
    if (tagName === 'link' && integrity) edits.replace(integrity, '');
  }
}
