// `%NAME%` in a page. A value stays text, so each language of the page has its own escaping.
import { SourceError } from '../disk/index.js';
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
  try {
    JSON.parse(text);
    return inlineSafe(text);
  } catch {
    return literal(text);
  }
}

/** Whether a placeholder stands where a script would have a variable. */
function isExpression(code: string, name: string, offset: number): boolean {
  const named = code.replace(PLACEHOLDER, (_, each: string) => `$${each}$`);
  return (['module', 'commonjs'] as const).some(sourceType => {
    const syntax = parseSyntax(named, sourceType, [`$${name}$`]);
    return !(syntax instanceof SourceError) && syntax.globals.some(({ start }) => start === offset);
  });
}

const endsInJsonString = (json: string): boolean =>
  json.replace(/\\./gs, '').split('"').length % 2 === 0;

const endsInCssString = (css: string): boolean =>
  /["']/.test(css.replace(/\\.|\/\*.*?\*\/|"(?:\\.|[^"\\])*"|'(?:\\.|[^'\\])*'/gs, ''));

function escapeCss(text: string, isInString: boolean): string {
  const unsafe = isInString ? /["'\\<]|[^ -~]/gu : /[\\<{};]|[^ -~]/gu;
  return text.replace(unsafe, char => `\\${char.codePointAt(0)?.toString(16)} `);
}

/** The text that gives `value` at the place of a placeholder. */
export function fillingFor(
  html: string,
  embedded: Embedded[],
  { name, range: [at] }: Placeholder,
  value: string,
): string {
  // A word or a number means the same everywhere.
  if (/^[\w.-]*$/.test(value)) return value;
  const part = embedded.find(({ range: [start, end] }) => start <= at && at < end);
  if (!part) return escapeHtml(value);
  const [start, end] = part.range;
  switch (part.language) {
    case 'script':
      return isExpression(html.slice(start, end), name, at - start)
        ? asValue(value)
        : escapeString(value);
    case 'json':
      return endsInJsonString(html.slice(start, at)) ? escapeString(value) : asValue(value);
    case 'handler':
      return escapeHtml(escapeString(value));
    case 'css':
      return escapeCss(value, endsInCssString(html.slice(start, at)));
    case 'markup':
      // No parser has told whether it stands in an attribute with no quotes.
      return escapeHtml(value).replace(/\s/g, char => `&#${char.charCodeAt(0)};`);
    case 'text':
      // Nothing decodes such a block, so only what could end it is changed.
      return value.replace(/<(?=\/script|!--)/gi, '<\\');
  }
}
