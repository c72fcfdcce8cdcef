// `%NAME%` in a page. A value stays text, so each language of the page has its own escaping.
import { SourceError, tryCovering, tryJson } from '../disk/index.js';
import { inlineSafe, literal, parseSyntax, type Range } from '../syntax/index.js';
import type { Embedded } from './embedded.js';
import { escapeHtml } from './html.js';

const PLACEHOLDER = /%([A-Z_][A-Z\d_]*)%/gi;

export interface Placeholder {
  name: string;
  range: Range;
}

export const placeholdersIn = (html: string): Placeholder[] =>
  [...html.matchAll(PLACEHOLDER)].map(({ 0: whole, 1: name = '', index }) => ({
    name,
    range: [index, index + whole.length],
  }));

/** Safe inside any string of JavaScript or JSON. */
const escapeString = (text: string): string =>
  text.replace(
    /[^\w .,:/?=&@+-]/g,
    char => `\\u${char.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );

/** For a place outside any string: JSON stays the value that it spells, and other text becomes a string. */
function asValue(text: string): string {
  return tryJson(text) === undefined ? literal(text) : inlineSafe(text);
}

/** The placeholders that stand where a script would have a variable. */
function expressionsIn(code: string): Range[] {
  const named = code.replace(PLACEHOLDER, (_, each: string) => `$${each}$`);
  const names = placeholdersIn(code).map(({ name }) => `$${name}$`);
  for (const sourceType of ['module', 'commonjs'] as const) {
    const syntax = parseSyntax(named, sourceType, names);
    if (syntax instanceof SourceError) continue;
    return syntax.globals
      .map(({ start }) => start)
      .sort((a, b) => a - b)
      .map(start => [start, start + 1]);
  }
  return [];
}

const COMMENT_OR_STRING =
  /\\.|\/\*.*?(?:\*\/|$)|("[^"\\]*(?:\\.[^"\\]*)*"?|'[^'\\]*(?:\\.[^'\\]*)*'?)/gs;

/** The strings of CSS or JSON. */
const stringsIn = (text: string): Range[] =>
  [...text.matchAll(COMMENT_OR_STRING)].flatMap(({ 1: string, index }): Range[] =>
    string === undefined ? [] : [[index, index + string.length]],
  );

/** Each part is read once, however many placeholders it has. */
const rangesByPart = new WeakMap<Embedded, Range[]>();

function escapeCss(text: string, isInString: boolean): string {
  const unsafe = isInString ? /["'\\<]|[^ -~]/gu : /[\\<{};]|[^ -~]/gu;
  return text.replace(unsafe, char => `\\${char.codePointAt(0)?.toString(16)} `);
}

/** The text that gives `value` at the place of a placeholder. */
export function fillingFor(
  html: string,
  embedded: Embedded[],
  { range: [at] }: Placeholder,
  value: string,
): string {
  // A word or a number means the same everywhere.
  if (/^[\w.-]*$/.test(value)) return value;
  const part = tryCovering(embedded, ({ range }) => range, at);
  if (!part) return escapeHtml(value);
  const liesIn = (rangesOf: (text: string) => Range[]): boolean => {
    const ranges = rangesByPart.get(part) ?? rangesOf(html.slice(...part.range));
    rangesByPart.set(part, ranges);
    return tryCovering(ranges, range => range, at - part.range[0]) !== undefined;
  };
  switch (part.language) {
    case 'script':
      return liesIn(expressionsIn) ? asValue(value) : escapeString(value);
    case 'json':
      return liesIn(stringsIn) ? escapeString(value) : asValue(value);
    case 'handler':
      return escapeHtml(escapeString(value));
    case 'css':
      return escapeCss(value, liesIn(stringsIn));
    case 'markup':
      // No parser has told whether it stands in an attribute with no quotes.
      return escapeHtml(value).replace(/\s/g, char => `&#${char.charCodeAt(0)};`);
    case 'text':
      // Nothing decodes such a block, so only what could end it is changed.
      return value.replace(/<(?=\/script|!--)/gi, '<\\');
  }
}
