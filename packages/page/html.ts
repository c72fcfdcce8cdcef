// What barewire needs to know of a page, with offsets, so that the rest can stay byte for byte.
import type { DefaultTreeAdapterTypes as Tree, Token } from 'parse5';
import { lazy } from '../disk/index.js';
import type { Range } from '../syntax/index.js';
import { type Embedded, embeddedIn } from './embedded.js';
import { type FileAttribute, fileAttributesOf, isIgnored } from './file-attributes.js';

const parse5 = lazy<typeof import('parse5')>('parse5');

export const ENVIRONMENT_META = 'barewire-environment';

export interface AttributeValue {
  text: string;
  /** The whole attribute, with its name. */
  range: Range;
}

/** An attribute that holds the URL of a module. */
export interface ModuleAttribute {
  name: 'src' | 'href';
  url: string;
  range: Range;
  /** A classic `preload`, by which the test runner names the test file. */
  isPlainPreload: boolean;
  /** Its element is marked for a build to leave alone. */
  isIgnored: boolean;
  integrity: AttributeValue | undefined;
}

/** A classic `<script src>`, or a `<link>` that preloads one. */
export interface ClassicTag {
  start: number;
  src: AttributeValue;
  integrity: AttributeValue | undefined;
  dataMain: AttributeValue | undefined;
  isPreload: boolean;
  isIgnored: boolean;
}

export interface InlineScript {
  type: 'module' | 'classic' | 'importmap';
  element: Range;
  content: Range;
}

export interface Outline {
  /** Neither a whole document nor a piece that loads modules. */
  isFragment: boolean;
  /** In the head, and ahead of every script and preload. */
  mapOffset: number;
  headEnd: number;
  attributes: ModuleAttribute[];
  inlineScripts: InlineScript[];
  classicTags: ClassicTag[];
  /** The `href` of each linked style sheet. */
  sheets: AttributeValue[];
  /** The content of each `<style>`. */
  styles: Range[];
  /** Its scripts, styles and handlers, with those inside a `<template>`, in the order of the text. */
  embedded: Embedded[];
  /** The attributes that may name files. */
  fileAttributes: FileAttribute[];
  /** The values of attributes that have no quotes, and hold a `%`. */
  unquoted: Range[];
  baseHref?: string;
  environment?: string;
  nonce?: string;
  policies: AttributeValue[];
  referrerPolicies: AttributeValue[];
}

/** An element, and what it lies in. A browser runs and loads only what lies in the document itself. */
type Placed = [element: Tree.Element, within: 'document' | 'svg' | 'template' | 'noscript'];

/** The one walk of a page, in the order of its text. */
function* elementsOf(document: Tree.Document, html: string): Generator<Placed> {
  const stack: [...Placed, textStart: number][] = [];
  const addChildren = ({ childNodes }: Tree.ParentNode, within: Placed[1], start: number): void => {
    for (const child of childNodes.toReversed())
      if ('tagName' in child) stack.push([child, within, start]);
  };
  addChildren(document, 'document', 0);
  for (let next; (next = stack.pop());) {
    const [element, within, start] = next;
    const { tagName, sourceCodeLocation: place } = element;
    if (place && start > 0) element.sourceCodeLocation = movedBy(start, place);
    yield [element, within];
    if ('content' in element) addChildren((element as Tree.Template).content, 'template', start);
    else if (tagName === 'noscript' && start === 0) {
      // It is text to a browser that runs scripts, and markup to any other.
      const { startOffset = 0, endOffset = 0 } = element.childNodes[0]?.sourceCodeLocation ?? {};
      const options = { sourceCodeLocationInfo: true, scriptingEnabled: false };
      const content = parse5().parseFragment(html.slice(startOffset, endOffset), options);
      addChildren(content, 'noscript', startOffset);
    } else addChildren(element, tagName === 'svg' && within === 'document' ? 'svg' : within, start);
  }
}

/** A place in a part of the page that was parsed by itself, as a place in the page. */
function movedBy(start: number, place: Token.ElementLocation): Token.ElementLocation {
  const { startOffset, endOffset, startTag, endTag, attrs = {} } = place;
  return {
    ...place,
    startOffset: start + startOffset,
    endOffset: start + endOffset,
    startTag: startTag && movedBy(start, startTag),
    endTag: endTag && movedBy(start, endTag),
    attrs: Object.fromEntries(
      Object.entries(attrs).map(([name, at]) => [name, movedBy(start, at)]),
    ),
  };
}

/** In the body, the import map would count as text of the page. */
function tryEndOfHead(document: Tree.Document): number | undefined {
  const children = (parent: Tree.ParentNode | undefined, tag: string): Tree.Element | undefined =>
    parent?.childNodes.find((node): node is Tree.Element => node.nodeName === tag);
  const html = children(document, 'html');
  const body = children(html, 'body');
  const headEnd = children(html, 'head')?.sourceCodeLocation?.endTag;
  return (headEnd ?? body?.sourceCodeLocation ?? body?.childNodes[0]?.sourceCodeLocation)
    ?.startOffset;
}

export function outlineOf(html: string): Outline {
  // The parser expects text that is decoded already, and so has no byte-order mark.
  const document = parse5().parse(html.replace(/^\ufeff/, ' '), { sourceCodeLocationInfo: true });
  const hasDoctype = document.childNodes.some(node => node.nodeName === '#documentType');
  const headEnd = tryEndOfHead(document) ?? html.length;
  const found: Outline = {
    isFragment: !hasDoctype,
    mapOffset: headEnd,
    headEnd,
    attributes: [],
    inlineScripts: [],
    classicTags: [],
    sheets: [],
    styles: [],
    embedded: [],
    fileAttributes: [],
    unquoted: [],
    policies: [],
    referrerPolicies: [],
  };

  for (const [element, within] of elementsOf(document, html)) {
    const { tagName, attrs, sourceCodeLocation: place } = element;
    if (within !== 'svg' && within !== 'noscript') found.embedded.push(...embeddedIn(element));
    found.fileAttributes.push(...fileAttributesOf(element));
    for (const { startOffset, endOffset } of Object.values(place?.attrs ?? {})) {
      const value = /^[^=]+=\s*([^"'\s].*)/s.exec(html.slice(startOffset, endOffset))?.[1];
      if (value?.includes('%')) found.unquoted.push([endOffset - value.length, endOffset]);
    }
    if (tagName === 'style' && place?.startTag && place.endTag && !isIgnored(element))
      found.styles.push([place.startTag.endOffset, place.endTag.startOffset]);
    if (within !== 'document' || !place?.startTag) continue;
    const get = (name: string): string | undefined =>
      attrs.find(attribute => attribute.name === name)?.value;
    const keyword = (name: string): string => get(name)?.trim().toLowerCase() ?? '';
    const tryValue = (name: string): AttributeValue | undefined => {
      const [text, at] = [get(name), place.attrs?.[name]];
      return text && at ? { text, range: [at.startOffset, at.endOffset] } : undefined;
    };
    const refer = (name: ModuleAttribute['name'], isPlainPreload = false): void => {
      const value = tryValue(name);
      if (!value) return;
      const { text: url, range } = value;
      found.attributes.push({
        name,
        url,
        range,
        isPlainPreload,
        isIgnored: isIgnored(element),
        integrity: tryValue('integrity'),
      });
    };
    const addClassic = (name: ModuleAttribute['name']): void => {
      const src = tryValue(name);
      if (!src) return;
      found.classicTags.push({
        start: place.startOffset,
        src,
        integrity: tryValue('integrity'),
        dataMain: tryValue('data-main'),
        isPreload: name === 'href',
        isIgnored: isIgnored(element),
      });
    };
    const rel = tagName === 'link' ? keyword('rel').split(/\s+/) : [];
    const isPlainPreload = rel.includes('preload') && keyword('as') === 'script';
    if (tagName === 'script' || isPlainPreload || rel.includes('modulepreload')) {
      found.mapOffset = Math.min(found.mapOffset, place.startOffset);
      found.nonce ??= get('nonce');
    }
    if (isPlainPreload || rel.includes('modulepreload')) refer('href', isPlainPreload);
    if (isPlainPreload && !/[?&]wtr-/.test(get('href') ?? '')) addClassic('href');
    if (tagName === 'script') {
      const type = keyword('type').replace(
        /^(?:|(?:text|application)\/(?:x-)?(?:java|ecma)script)$/,
        'classic',
      );
      const content: Range = [place.startTag.endOffset, place.endTag?.startOffset ?? html.length];
      if (type === 'module' || type === 'importmap') found.isFragment = false;
      if (get('src') !== undefined) {
        if (type === 'module') refer('src');
        if (type === 'classic') addClassic('src');
      } else if (type === 'module' || type === 'classic' || type === 'importmap') {
        found.inlineScripts.push({
          type,
          content,
          element: [place.startOffset, place.endTag?.endOffset ?? html.length],
        });
      }
    }
    const sheet = rel.includes('stylesheet') ? tryValue('href') : undefined;
    if (sheet) found.sheets.push(sheet);
    if (tagName === 'base') found.baseHref ??= get('href');
    if (tagName === 'meta' && keyword('name') === ENVIRONMENT_META)
      found.environment ??= get('content');
    const referrer = tagName === 'meta' && keyword('name') === 'referrer' && tryValue('content');
    if (referrer) found.referrerPolicies.push(referrer);
    const isPolicy = tagName === 'meta' && keyword('http-equiv') === 'content-security-policy';
    const policy = isPolicy ? tryValue('content') : undefined;
    if (policy) found.policies.push(policy);
    if (['html', 'head', 'body'].includes(tagName)) found.isFragment = false;
  }
  // The parser moves what a table may not hold ahead of it.
  found.embedded.sort((a, b) => a.range[0] - b.range[0]);
  return found;
}

/** Safe as text and inside a quoted attribute, in any encoding. */
export const escapeHtml = (text: string): string =>
  text.replace(/[&<>"'\u0080-\u{10ffff}]/gu, char => `&#${char.codePointAt(0)};`);
