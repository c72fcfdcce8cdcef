// Points the URLs in a backend's tags at our origin. Its text and the data in its scripts are its
// users', and stay as they are.
import { escapeHtml, movedCss } from '../../page/index.js';
import { Edits, type Range, tryLiteralImports } from '../../syntax/index.js';
import type { Origins } from './origins.js';
import { type Part, type Tag, tryAttribute } from './parts.js';

/** HTML's own, and those of libraries, such as `data-src` and `hx-post`. */
const URL_ATTRIBUTE =
  /^(?:formaction|poster|data|cite)$|(?:^|[-:])(?:href|src|action|url)$|hx-(?:get|post|put|patch|delete)$/;
const URL_LIST_ATTRIBUTE = /srcset$|^ping$/;

function movedValue(tag: Tag, name: string, value: string, origins: Origins): string {
  const isRefresh = name === 'content' && /^refresh$/i.test(tryAttribute(tag, 'http-equiv') ?? '');
  if (isRefresh || URL_LIST_ATTRIBUTE.test(name)) return origins.inHeader(value);
  if (name === 'style') return movedCss(value, url => origins.tryMoved(url));
  return (URL_ATTRIBUTE.test(name) ? origins.tryMoved(value) : undefined) ?? value;
}

/** Where a character is no byte of the page, it was written as an entity. */
const attributeText = (name: string, value: string, written: string): string =>
  `${name}="${value.replace(/["&]|[^\0-\x7f]/gu, char => (char > '\x7f' && written.includes(char) ? char : escapeHtml(char)))}"`;

/** The strings of a script that the browser itself takes for URLs. */
function urlStringsIn(tag: Tag, code: string): Range[] {
  const type = tryAttribute(tag, 'type')?.toLowerCase();
  if (type === 'importmap') return [[0, code.length]];
  const found = type === 'module' || !type ? tryLiteralImports(code) : undefined;
  return found ? [...found.requests, ...found.importCalls].map(({ literal }) => literal) : [];
}

export function withOwnOrigin({ html, tags }: Part, origins: Origins): string {
  const edits = new Edits(html);
  for (const tag of tags) {
    for (const { name, value, range } of tag.attributes) {
      const moved = movedValue(tag, name, value, origins);
      if (moved === value) continue;
      const written = html.slice(...range);
      const isPlain = written.includes(value) && !/["']/.test(moved);
      edits.replace(
        range,
        isPlain ? written.replace(value, () => moved) : attributeText(name, moved, written),
      );
    }
    const { name, content } = tag;
    const text = content && /^(?:script|style)$/.test(name) ? html.slice(...content) : '';
    if (!content || !origins.isIn(text)) continue;
    if (name === 'style')
      edits.replace(
        content,
        movedCss(text, url => origins.tryMoved(url)),
      );
    for (const [start, end] of name === 'script' ? urlStringsIn(tag, text) : [])
      edits.replace(
        [content[0] + start, content[0] + end],
        origins.inStrings(text.slice(start, end)),
      );
  }
  return edits.toString();
}
