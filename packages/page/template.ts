// What bundlers do to a page before they look at its scripts: `%NAME%`, PostCSS, its URLs, and the entry.
import path from 'node:path';
import { countLeading, tryDecode, tryJson } from '../disk/index.js';
import { type Engine, isReserved, splitUrl, type Variant } from '../graph/index.js';
import { INHERITED_PARAM, VARIANT_PARAM } from '../protocol/index.js';
import { Edits } from '../syntax/index.js';
import { escapeHtml, type Outline, outlineOf } from './html.js';
import { withMovedUrls } from './moved-urls.js';
import { fillingFor, placeholdersIn } from './placeholders.js';

/** The environment that a page asks for, if it does. */
export function environmentOf(url: string, outline: Outline): string | undefined {
  const params = new URLSearchParams(splitUrl(url)[1]);
  return (
    params.get(VARIANT_PARAM) || outline.environment || params.get(INHERITED_PARAM) || undefined
  );
}

/** The file that a URL spells, which may not exist. */
export function fileAt({ paths, project }: Engine, url: string, base: string): string {
  const [pathname] = splitUrl(url.startsWith(`${base}/`) ? url.slice(base.length) : url);
  const file = pathname.startsWith('/')
    ? paths.tryToFile(pathname.replace(/\/$/, '/index.html'))
    : undefined;
  return file ?? path.join(project.root, tryDecode(path.posix.basename(pathname)) || 'index.html');
}

/** A page's text, with its outline. */
export interface Template {
  html: string;
  outline: Outline;
}

export const templateOf = (html: string): Template => ({ html, outline: outlineOf(html) });

/** A variable, or else what `define` makes of it, where that is a literal. */
function tryValue({ variables, environment }: Variant, name: string): string | undefined {
  const source = environment.define[`import.meta.env.${name}`];
  if (source === undefined)
    return Object.hasOwn(variables, name) ? String(variables[name]) : undefined;
  const value = tryJson(source);
  return typeof value === 'string' ? value : (/^'([^'\\]*)'$/.exec(source)?.[1] ?? source);
}

/** A name that is no public variable stays as it is. */
function withValues(variant: Variant, { html, outline }: Template): string {
  const edits = new Edits(html);
  const filled: number[] = [];
  for (const placeholder of placeholdersIn(html)) {
    const value = tryValue(variant, placeholder.name);
    if (value === undefined) continue;
    edits.replace(placeholder.range, fillingFor(html, outline.embedded, placeholder, value));
    filled.push(placeholder.range[0]);
  }
  // Without quotes, a space would end the value, and an empty one would take in the next attribute.
  for (const [start, end] of outline.unquoted) {
    if ((filled[countLeading(filled, at => at < start)] ?? end) >= end) continue;
    const mark = html.slice(start, end).includes('"') ? "'" : '"';
    edits.surround([start, end], mark, mark);
  }
  return edits.toString();
}

async function withCompiledStyles(
  { sources }: Variant,
  file: string,
  { html, outline }: Template,
): Promise<string> {
  const edits = new Edits(html);
  for (const range of outline.styles) {
    const css = await sources.styleIn(file, html.slice(...range));
    if (css !== html.slice(...range)) edits.replace(range, css.replace(/<\/(?=style)/gi, '<\\/'));
  }
  return edits.toString();
}

function withEntry(engine: Engine, base: string, { html, outline }: Template): string {
  const { layout, underTestRunner } = engine.project;
  const hasModule =
    outline.inlineScripts.some(({ type }) => type === 'module') ||
    outline.attributes.some(({ name, url: src }) => name === 'src' && !isReserved(src));
  const entry = hasModule || underTestRunner ? undefined : layout.entry;
  if (entry === undefined) return html;
  const src = base + engine.paths.toUrlPath(engine.resolvers.get().files.fromRoot(entry));
  const nonce = outline.nonce === undefined ? '' : ` nonce="${escapeHtml(outline.nonce)}"`;
  const script = `<script type="module" src="${escapeHtml(src)}"${nonce}></script>`;
  return html.slice(0, outline.mapOffset) + script + html.slice(outline.mapOffset);
}

/**
 * @param file The file that holds the page, where the URL does not tell.
 * @param isOwn False for what a server has rendered, which may hold what its users wrote.
 */
export async function fillTemplate(
  engine: Engine,
  written: Template,
  url: string,
  base: string,
  file = fileAt(engine, url, base),
  isOwn = true,
): Promise<Template> {
  let template = written;
  const take = (text: string): void => {
    if (text !== template.html) template = templateOf(text);
  };
  const variant = (): Variant => engine.variantFor(base, environmentOf(url, template.outline));
  const { isFragment } = template.outline;
  if (isOwn && placeholdersIn(template.html).length > 0) take(withValues(variant(), template));
  if (isFragment) return template;
  const isFile = /\.html?$/i.test(file) && engine.project.disk.kind(file) === 'file';
  if (isOwn && isFile) take(await withCompiledStyles(variant(), file, template));
  take(withMovedUrls(engine, variant(), { url, file }, template));
  take(withEntry(engine, base, template));
  return template;
}
