// The images, sheets and classic scripts that a page names.
import { parse } from 'parse5';
import { splitSuffix, tryJoinUrl } from '../emit/index.js';
import { needsCompiling, unreadSource } from '../load/index.js';
import { elementsOf, escapeHtml, type Page } from '../page/index.js';
import { tryDecode } from '../project/index.js';
import { isUrl } from '../resolve/index.js';
import type { Edits } from '../syntax/index.js';
import { addNamedFile, type Setting } from './scripts.js';
import { sheetText } from './styles.js';

const URL_ATTRIBUTES: Record<string, string[] | undefined> = {
  link: ['href', 'imagesrcset'],
  script: ['src'],
  img: ['src', 'srcset'],
  source: ['src', 'srcset'],
  video: ['src', 'poster'],
  audio: ['src'],
  track: ['src'],
  input: ['src'],
  embed: ['src'],
  object: ['data'],
  use: ['href'],
  image: ['href'],
};

/** The URL that a file of the page has in the build. Undefined for what stays as it is. */
async function tryBuiltUrl(
  setting: Setting,
  page: Page,
  written: string,
  isClassic: boolean,
): Promise<string | undefined> {
  const { variants, epoch, output } = setting;
  const url = /^(?:#|$)/.test(written) ? undefined : tryJoinUrl(written, page.baseUrl);
  if (url === undefined || isUrl(url)) return undefined;
  const [pathname, suffix] = splitSuffix(page.variant.urls.withoutBase(url));
  const file = epoch.run(() => variants.tryFile(pathname));
  if (file === undefined) {
    const isPublic =
      epoch.run(() => variants.project.layout.tryPublicFile(tryDecode(pathname) ?? '')) !==
      undefined;
    return isPublic ? output.base + pathname + suffix : undefined;
  }
  if (/\.html?$/.test(file)) return undefined;
  const name =
    isClassic && !needsCompiling(file)
      ? output.copyAsset(file)
      : await addNamedFile(setting, file, false);
  return output.urlOf(name) + suffix;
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

export async function rewritePageFiles(setting: Setting, page: Page, edits: Edits): Promise<void> {
  const { variant, epoch, output } = setting;
  const { html } = page.request;
  const cssOf = (css: string): Promise<string> =>
    epoch.settle(() =>
      sheetText(variant, output, { ...unreadSource(page.file, css), format: 'css' }, name =>
        output.urlOf(name),
      ),
    );
  for (const range of page.outline.styles) edits.replace(range, await cssOf(html.slice(...range)));
  const modules = new Set(page.entries.map(({ attribute }) => attribute.range[0]));
  for (const { tagName, attrs, sourceCodeLocation } of elementsOf(
    parse(html, { sourceCodeLocationInfo: true }),
    true,
  )) {
    const places = sourceCodeLocation?.attrs ?? {};
    for (const { name, value, prefix } of attrs) {
      const written = prefix ? `${prefix}:${name}` : name;
      const place = places[written];
      if (!place || modules.has(place.startOffset)) continue;
      let built = value;
      if (name === 'style' && value.includes('url(')) built = await cssOf(value);
      else if (URL_ATTRIBUTES[tagName]?.includes(name)) {
        const pattern = name.endsWith('srcset') ? /(?:^|,)\s*([^\s,]+)/g : /^\s*(.+?)\s*$/gs;
        built = await replaceUrls(value, pattern, url =>
          tryBuiltUrl(setting, page, url, tagName === 'script'),
        );
      }
      if (built === value) continue;
      edits.replace([place.startOffset, place.endOffset], `${written}="${escapeHtml(built)}"`);
      // A sheet is minified, so its digest no longer holds.
      if (tagName === 'link' && places.integrity)
        edits.replace([places.integrity.startOffset, places.integrity.endOffset], '');
    }
  }
}
