// The tags that a `transformIndexHtml` hook describes, and their places in a page.
import { type DefaultTreeAdapterTypes as Tree, parse } from 'parse5';
import { isObject, quote } from '../disk/index.js';
import { escapeHtml } from '../page/index.js';
import { Edits } from '../syntax/index.js';

const PLACES = ['head-prepend', 'head', 'body-prepend', 'body'] as const;
type Places = Record<(typeof PLACES)[number], number>;

const VOID_ELEMENTS = /^(?:area|base|br|col|embed|hr|img|input|link|meta|source|track|wbr)$/i;

/** Plugins give numbers too, and objects with a `toString` of their own. */
const textOf = (value: unknown): string => String(value);

function checkedName(name: unknown, pattern: RegExp, kind: string): string {
  if (typeof name === 'string' && pattern.test(name)) return name;
  throw new TypeError(`${quote(String(name))} cannot be the name of ${kind}`);
}

function attributeText([name, value]: [string, unknown]): string {
  checkedName(name, /^[^\s"'<>/=\0]+$/, 'an attribute');
  if (value === undefined || value === null || value === false) return '';
  return value === true ? ` ${name}` : ` ${name}="${escapeHtml(textOf(value))}"`;
}

/** A string of children is HTML. In an element that holds only text, it cannot end that element. */
function contentOf(tag: string, children: string): string {
  if (/^script$/i.test(tag))
    return children.replace(/<\/(?=script)/gi, '<\\/').replace(/<!--/g, '<\\u0021--');
  if (/^style$/i.test(tag)) return children.replace(/<\/(?=style)/gi, '<\\/');
  return /^(?:title|textarea)$/i.test(tag) ? children.replaceAll('<', '&lt;') : children;
}

function tagText(described: unknown): string {
  if (!isObject(described)) throw new TypeError('a tag must be an object, such as { tag: "meta" }');
  const { attrs, children } = described;
  const tag = checkedName(described.tag, /^[a-z][\w.:-]*$/i, 'a tag');
  const start = `<${tag}${Object.entries(attrs ?? {})
    .map(attributeText)
    .join('')}>`;
  if (VOID_ELEMENTS.test(tag)) return start;
  const content = Array.isArray(children)
    ? children.map(tagText).join('')
    : contentOf(tag, textOf(children ?? ''));
  return `${start}${content}</${tag}>`;
}

/** A page may leave out the tags of its head and body, and a comment or a script may spell them. */
function placesIn(html: string): Places {
  const document = parse(html.replace(/^\ufeff/, ' '), { sourceCodeLocationInfo: true });
  const child = (parent: Tree.ParentNode | undefined, name: string): Tree.Element | undefined =>
    parent?.childNodes.find((node): node is Tree.Element => node.nodeName === name);
  const root = child(document, 'html');
  const [head, body] = [child(root, 'head'), child(root, 'body')];
  const [atRoot, atHead, atBody] = [root, head, body].map(each => each?.sourceCodeLocation);
  const bodyEnd = atBody?.endTag?.startOffset ?? atRoot?.endTag?.startOffset ?? html.length;
  const beforeBody = (atBody ?? body?.childNodes[0]?.sourceCodeLocation)?.startOffset ?? bodyEnd;
  const headEnd = atHead?.endTag?.startOffset ?? beforeBody;
  const firstInHead = head?.childNodes[0]?.sourceCodeLocation?.startOffset;
  return {
    'head-prepend': atHead?.startTag?.endOffset ?? firstInHead ?? headEnd,
    head: headEnd,
    'body-prepend': atBody?.startTag?.endOffset ?? beforeBody,
    body: bodyEnd,
  };
}

/** Throws a `TypeError` for what describes no tag. */
export function withTags(html: string, tags: unknown[]): string {
  if (tags.length === 0) return html;
  const places = placesIn(html);
  const placeOf = (tag: unknown): keyof Places =>
    PLACES.find(place => isObject(tag) && place === tag.injectTo) ?? 'head-prepend';
  const edits = new Edits(html);
  for (const place of PLACES)
    for (const tag of tags) if (placeOf(tag) === place) edits.insert(places[place], tagText(tag));
  return edits.toString();
}
