// What bundlers do to a page before they look at its scripts: `%NAME%`, and the entry.
import { isReserved, splitUrl, VARIANT_PARAM, type Variants } from '../emit/index.js';
import { Edits } from '../syntax/index.js';
import { escapeHtml, type Outline, outlineOf } from './html.js';

const PLACEHOLDER = /%([A-Z_][A-Z\d_]*)%/gi;

/** The environment that a page asks for, if it does. */
export const environmentOf = (url: string, outline: Outline): string | undefined =>
  new URLSearchParams(splitUrl(url)[1]).get(VARIANT_PARAM) || outline.environment || undefined;

/** Safe inside a string of a script. */
const escapeScript = (text: string): string =>
  text.replace(
    /[^\w .,:/?=&@+-]/g,
    char => `\\u${char.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );

/** A name that is no public variable stays as it is. */
export function fillTemplate(
  variants: Variants,
  html: string,
  url: string,
  base: string,
): { html: string; outline: Outline } {
  const { layout, underTestRunner } = variants.project;
  const outline = outlineOf(html);
  if (outline.isFragment) return { html, outline };
  const edits = new Edits(html);
  const placeholders = [...html.matchAll(PLACEHOLDER)];
  const { variables = {} } =
    placeholders.length > 0 ? variants.of(base, environmentOf(url, outline)) : {};
  for (const { 0: whole, 1: name = '', index } of placeholders) {
    if (!Object.hasOwn(variables, name)) continue;
    const isInScript = outline.inlineScripts.some(
      ({ content: [start, end] }) => start <= index && index < end,
    );
    edits.replace(
      [index, index + whole.length],
      (isInScript ? escapeScript : escapeHtml)(String(variables[name])),
    );
  }
  const hasModule =
    outline.inlineScripts.some(({ type }) => type === 'module') ||
    outline.attributes.some(({ name, url: src }) => name === 'src' && !isReserved(src));
  const entry = hasModule || underTestRunner ? undefined : layout.entry;
  if (entry !== undefined) {
    const src = base + variants.paths.toUrlPath(variants.resolvers.get().files.fromRoot(entry));
    const nonce = outline.nonce === undefined ? '' : ` nonce="${escapeHtml(outline.nonce)}"`;
    edits.insert(
      outline.mapOffset,
      `<script type="module" src="${escapeHtml(src)}"${nonce}></script>`,
    );
  }
  const filled = edits.toString();
  return filled === html ? { html, outline } : { html: filled, outline: outlineOf(filled) };
}
