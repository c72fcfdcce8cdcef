// The parts of a page that are written in a language other than HTML.
import type { DefaultTreeAdapterTypes as Tree } from 'parse5';
import type { Range } from '../syntax/index.js';

export interface Embedded {
  /** `markup` is a template that a library reads later. A `handler` is an attribute such as `onclick`. */
  language: 'script' | 'handler' | 'json' | 'css' | 'markup' | 'text';
  range: Range;
}

function languageOfScript(type: string): Embedded['language'] {
  if (/json$|^importmap|^speculationrules$/.test(type)) return 'json';
  if (/^$|^module|(?:java|ecma|type|j)script$|babel$|[jt]sx$|partytown$/.test(type))
    return 'script';
  return /html|xml|template|tmpl|handlebars|mustache/.test(type) ? 'markup' : 'text';
}

export function embeddedIn({ tagName, attrs, sourceCodeLocation }: Tree.Element): Embedded[] {
  const { attrs: places, startTag, endTag } = sourceCodeLocation ?? {};
  const found: Embedded[] = [];
  for (const { name } of attrs) {
    const place = name.startsWith('on') ? places?.[name] : undefined;
    if (place) found.push({ language: 'handler', range: [place.startOffset, place.endOffset] });
  }
  if (!startTag || (tagName !== 'script' && tagName !== 'style')) return found;
  const type = attrs.find(({ name }) => name === 'type')?.value ?? '';
  const essence = type.replace(/;.*/s, '').trim().toLowerCase();
  found.push({
    language: tagName === 'style' ? 'css' : languageOfScript(essence),
    range: [startTag.endOffset, endTag?.startOffset ?? Infinity],
  });
  return found;
}
