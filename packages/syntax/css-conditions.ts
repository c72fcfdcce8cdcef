// The conditions of an `@import`: its layer, its `supports()` and its media queries.
import { type CssToken, cssTokensOf, nest } from './css-tokens.js';
import { importRule } from './css.js';

export interface CssBlock {
  name: 'layer' | 'supports' | 'media';
  params: string;
}

/** The arguments of the function that a text starts with, and the text after it. */
function splitFunction(text: string): [inside: string, rest: string] {
  const open: CssToken['type'][] = [];
  const from = text.indexOf('(') + 1;
  for (const token of cssTokensOf(text)) {
    nest(open, token);
    if (open.length === 0) return [text.slice(from, token.start), text.slice(token.end).trim()];
  }
  return [text.slice(from), ''];
}

/** The at-rules that give an inlined sheet the same conditions, the innermost first. */
export function blocksFor(conditions: string): CssBlock[] {
  const blocks: CssBlock[] = [];
  let [inside, rest] = ['', conditions];
  if (/^layer(?![\w-])/i.test(rest)) {
    [inside, rest] = rest[5] === '(' ? splitFunction(rest) : [inside, rest.slice(5).trim()];
    blocks.push({ name: 'layer', params: inside });
  }
  if (/^supports\(/i.test(rest)) {
    [inside, rest] = splitFunction(rest);
    blocks.push({ name: 'supports', params: `(${inside})` });
  }
  return rest === '' ? blocks : [...blocks, { name: 'media', params: rest }];
}

/**
 * An import that moves to the top of a sheet, with the conditions of those that led to it.
 *
 * @param chain The conditions of each import on the way, its own last.
 */
export function hoistedImport(url: string, chain: string[]): string {
  const [first = '', ...inner] = chain.filter(conditions => conditions !== '');
  // One rule holds one set of conditions, so each further set needs a sheet of its own.
  const nested = inner.reduceRight(
    (address, conditions) =>
      `data:text/css,${importRule(address, conditions).replace(/[%#"\\]/g, encodeURIComponent)}`,
    url,
  );
  return importRule(nested, first);
}
