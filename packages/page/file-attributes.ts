// The attributes through which a page names files.
import type { DefaultTreeAdapterTypes as Tree } from 'parse5';
import type { Range } from '../syntax/index.js';

export interface FileAttribute {
  tagName: string;
  /** As it is written, with any prefix. */
  name: string;
  value: string;
  /** The whole attribute. */
  range: Range;
  syntax: 'url' | 'srcset' | 'css';
  /** The element's `integrity` attribute. */
  integrity: Range | undefined;
  /** It names a script of the type `module`. */
  isModule: boolean;
}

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
  iframe: ['src'],
  object: ['data'],
  use: ['href'],
  image: ['href'],
};

/** In each match, the first group is a URL. */
export const URL_PATTERNS = { srcset: /(?:^|,)\s*(data:\S+|[^\s,]+)/g, url: /^\s*(.+?)\s*$/gs };

/** The `name`, `property` or `itemprop` of a `<meta>` whose content is the URL of a file. */
const META_FILE =
  /^(?:og:(?:image|audio|video)(?::(?:secure_)?url)?|twitter:image(?::src)?|image|msapplication-(?:tileimage|config|\w+logo))$/i;

/** Vite's mark for an element that a build leaves as it is. */
const IGNORE_ATTRIBUTE = 'vite-ignore';

export const isIgnored = ({ attrs }: Tree.Element): boolean =>
  attrs.some(({ name }) => name === IGNORE_ATTRIBUTE);

function trySyntax(
  { tagName, attrs }: Tree.Element,
  name: string,
  value: string,
): FileAttribute['syntax'] | undefined {
  if (name === 'style') return /(?:url|image-set)\(/i.test(value) ? 'css' : undefined;
  if (tagName === 'meta' && name === 'content')
    return attrs.some(each => each.name !== name && META_FILE.test(each.value)) ? 'url' : undefined;
  if (!Object.hasOwn(URL_ATTRIBUTES, tagName) || !URL_ATTRIBUTES[tagName]?.includes(name))
    return undefined;
  return name.endsWith('srcset') ? 'srcset' : 'url';
}

export function fileAttributesOf(element: Tree.Element): FileAttribute[] {
  const { tagName, attrs, sourceCodeLocation } = element;
  if (isIgnored(element)) return [];
  const isModule = attrs.some(({ name, value }) => name === 'type' && /^module$/i.test(value));
  const tryRange = (name: string): Range | undefined => {
    const place = sourceCodeLocation?.attrs?.[name];
    return place && [place.startOffset, place.endOffset];
  };
  return attrs.flatMap(({ name: localName, value, prefix }) => {
    const name = prefix ? `${prefix}:${localName}` : localName;
    const syntax = trySyntax(element, localName, value);
    const range = syntax && tryRange(name);
    return range
      ? { tagName, name, value, range, syntax, integrity: tryRange('integrity'), isModule }
      : [];
  });
}
