// Finds the imports and URLs of a style sheet.
import { type CssToken, cssTokensOf, cssValueOf, nest } from './css-tokens.js';

export interface CssImport {
  url: string;
  /** Its layer, `supports()` and media queries, as they are written. */
  conditions: string;
  /** Where the rule starts. */
  offset: number;
  /** Where its URL ends. */
  urlEnd: number;
  /** It lies in a block, where only a compiler can have put it to any use. */
  isNested: boolean;
}

/** Each returns the new text, or undefined to leave it. */
export interface CssVisitor {
  /** Returns a URL. */
  url?(url: string, offset: number): string | undefined;
  /** Returns what replaces the whole rule. */
  import?(rule: CssImport): string | undefined;
}

const cssString = (url: string): string =>
  `"${url.replace(/["\\]/g, '\\$&').replace(/[<\p{Cc}]/gu, encodeURIComponent)}"`;

/** Safe inside a `<style>` too. */
export const cssUrl = (url: string): string => `url(${cssString(url)})`;

export const importRule = (url: string, conditions = ''): string =>
  `@import ${cssUrl(url)}${conditions && ` ${conditions}`};`;

function withoutComments(css: string): string {
  let [kept, from] = ['', 0];
  for (const { type, start, end } of cssTokensOf(css))
    if (type === 'comment') [kept, from] = [`${kept}${css.slice(from, start)} `, end];
  return (kept + css.slice(from)).trim();
}

/** @param prelude What follows the keyword, at `from`, up to the end of the rule. */
export function tryReadImport(
  prelude: string,
  from = 0,
): Pick<CssImport, 'url' | 'conditions' | 'urlEnd'> | undefined {
  for (const token of cssTokensOf(prelude)) {
    const { type, start, end } = token;
    if (type === 'comment') continue;
    if ((type !== 'string' && type !== 'url') || withoutComments(prelude.slice(0, start)) !== '')
      break;
    const conditions = withoutComments(prelude.slice(end));
    return { url: cssValueOf(token), conditions, urlEnd: from + end };
  }
  return undefined;
}

/** Visits the imports and URLs in the order in which they are written. */
export function rewriteCss(css: string, visitor: CssVisitor): string {
  if (!(visitor.url ? /@import|url\(|image-set\(/i : /@import/i).test(css)) return css;
  let [rewritten, from] = ['', 0];
  const replace = (start: number, end: number, text: string | undefined): void => {
    if (text !== undefined) [rewritten, from] = [rewritten + css.slice(from, start) + text, end];
  };
  const open: CssToken['type'][] = [];
  let rule: { keyword: CssToken; depth: number } | undefined;
  const endRule = (preludeEnd: number, end: number): void => {
    if (!rule) return;
    const { keyword, depth } = rule;
    const read = tryReadImport(css.slice(keyword.end, preludeEnd), keyword.end);
    const offset = keyword.start;
    replace(offset, end, read && visitor.import?.({ ...read, offset, isNested: depth > 0 }));
  };

  for (const token of cssTokensOf(css)) {
    const { type, start, end } = token;
    if (rule) {
      if (open.length === rule.depth && (type === ';' || type === '}' || type === '{')) {
        // With a block it is no import.
        if (type !== '{') endRule(start, type === ';' ? end : start);
        rule = undefined;
      }
    } else if (type === '@import') {
      if ((open.at(-1) ?? '{') === '{') rule = { keyword: token, depth: open.length };
    } else if (type === 'url' || (type === 'string' && open.at(-1) === 'image-set(')) {
      const url = visitor.url?.(cssValueOf(token), start);
      replace(start, end, url === undefined ? url : (type === 'url' ? cssUrl : cssString)(url));
    }
    nest(open, token);
  }
  endRule(css.length, css.length);
  return rewritten + css.slice(from);
}

export function importsIn(css: string): CssImport[] {
  const imports: CssImport[] = [];
  rewriteCss(css, { import: rule => void imports.push(rule) });
  return imports;
}

/** The end of a sheet closes all that is open. A sheet that is joined to another needs that spelled out. */
export function closedCss(css: string): string {
  const open: CssToken['type'][] = [];
  let missing = '';
  for (const token of cssTokensOf(css)) {
    nest(open, token);
    missing = token.missing ?? '';
  }
  const closers = missing + open.reduceRight((all, type) => all + (type === '{' ? '}' : ')'), '');
  // A last backslash would escape what comes next.
  return css + (css.endsWith('\\') ? ' ' : '') + closers;
}
