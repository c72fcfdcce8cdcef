// The few tokens of CSS that tell where its imports and URLs are. No pattern here repeats a group,
// so the time is linear and the stack stays flat, whatever the text.

export interface CssToken {
  /** A `bad` token is a string or a URL that CSS ignores. `(` also ends the name of a function. */
  type: 'comment' | 'string' | 'url' | 'bad' | '@import' | 'image-set(' | Punctuation;
  start: number;
  end: number;
  /** For a string or a URL: its text, with escapes still in it. */
  text?: string;
  /** Set where the end of the sheet has cut it off: what would close it. */
  missing?: string;
}

type Punctuation = '(' | ')' | '{' | '}' | ';';

const TOKEN_START =
  /\/\*|\\[^]|["'(){};]|@import(?![\w-])|(?<![\w-])(?:url|(?:-webkit-)?image-set)\(/gi;
const STRING_END = { '"': /\\\r\n|\\[^]|["\n]/g, "'": /\\\r\n|\\[^]|['\n]/g };
const URL_END = /\\[^]|\)/g;
const NO_SPACE = /\S/g;
const ESCAPE = /\\(?:([\da-f]{1,6})(?:\r\n|\s)?|\r\n|\n|([^]))/gi;

/** The first match from `from` on that is no escape, or else the end of the text. */
function indexOf(pattern: RegExp, css: string, from: number): number {
  pattern.lastIndex = from;
  for (let match; (match = pattern.exec(css));) if (match[0].length === 1) return match.index;
  return css.length;
}

function readComment(css: string, start: number): CssToken {
  const end = css.indexOf('*/', start + 2);
  return end === -1
    ? { type: 'comment', start, end: css.length, missing: '*/' }
    : { type: 'comment', start, end: end + 2 };
}

function readString(css: string, start: number, mark: '"' | "'"): CssToken {
  const end = indexOf(STRING_END[mark], css, start + 1);
  const text = css.slice(start + 1, end);
  if (end === css.length) return { type: 'string', start, end, text, missing: mark };
  return css[end] === mark
    ? { type: 'string', start, end: end + 1, text }
    : { type: 'bad', start, end };
}

function readUrl(css: string, start: number, inside: number): CssToken {
  const first = indexOf(NO_SPACE, css, inside);
  const mark = css[first];
  if (mark === '"' || mark === "'") {
    const { type, end, text } = readString(css, first, mark);
    const last = indexOf(NO_SPACE, css, end);
    return type === 'string' && css[last] === ')'
      ? { type: 'url', start, end: last + 1, text }
      : { type: '(', start, end: inside };
  }
  const end = indexOf(URL_END, css, first);
  if (end === css.length) return { type: 'bad', start, end, missing: ')' };
  const text = css.slice(first, end).trimEnd();
  const isBad = /["'( \t\n]/.test(text.replace(ESCAPE, ''));
  return { type: isBad ? 'bad' : 'url', start, end: end + 1, text };
}

function tryToken(css: string, start: number, head: string): CssToken | undefined {
  const end = start + head.length;
  if (head === '"' || head === "'") return readString(css, start, head);
  if (head.length === 1) return { type: head as Punctuation, start, end };
  if (head === '/*') return readComment(css, start);
  if (head.startsWith('\\')) return undefined;
  if (head.startsWith('@')) return { type: '@import', start, end };
  return head.toLowerCase() === 'url('
    ? readUrl(css, start, end)
    : { type: 'image-set(', start, end };
}

export function* cssTokensOf(css: string): Generator<CssToken> {
  const starts = new RegExp(TOKEN_START);
  for (let match; (match = starts.exec(css));) {
    const token = tryToken(css, match.index, match[0]);
    if (!token) continue;
    starts.lastIndex = token.end;
    yield token;
  }
}

/** Keeps `open`, the blocks and functions around the next token, up to date. */
export function nest(open: CssToken['type'][], { type }: CssToken): void {
  if (type === '{' || type === '(' || type === 'image-set(') open.push(type);
  else if (type === (open.at(-1) === '{' ? '}' : ')')) open.pop();
}

export function cssDepthOf(css: string): number {
  const open: CssToken['type'][] = [];
  let depth = 0;
  for (const token of cssTokensOf(css)) {
    nest(open, token);
    depth = Math.max(depth, open.length);
  }
  return depth;
}

export function cssValueOf({ text = '' }: CssToken): string {
  return text.replace(ESCAPE, (_, hex: string | undefined, char: string | undefined) => {
    if (hex === undefined) return char ?? '';
    const code = parseInt(hex, 16);
    return code === 0 || code > 0x10ffff ? '\ufffd' : String.fromCodePoint(code).toWellFormed();
  });
}
