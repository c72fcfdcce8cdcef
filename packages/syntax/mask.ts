const SPACE = 0x20;
const NEWLINE = 0x0a;
const QUOTE = 0x22;

const STOPS = /["'`/]/g;
const STOPS_IN_SUBSTITUTION = /["'`/{}]/g;
const STRING_STOPS: Record<string, RegExp> = { '"': /["\\\n]/g, "'": /['\\\n]/g };
const TEMPLATE_STOPS = /[`\\]|\$\{/g;
const LINE_END = /[\n\r\u2028\u2029]|$/g;
const REGEX_LITERAL = /\/(?:[^\\/[\n]|\\.|\[(?:[^\\\]\n]|\\.)*\])+\/[a-z]*/y;
const WORDS_BEFORE_EXPRESSION =
  /^(?:return|typeof|instanceof|in|of|new|delete|void|throw|case|default|do|else|yield|await|extends)$/;

function find(pattern: RegExp, text: string, from: number): number {
  pattern.lastIndex = from;
  return pattern.exec(text)?.index ?? text.length;
}

/**
 * `source` with its comments and the contents of its literals blanked, so that what is left can be
 * searched with regular expressions. Every offset stays, and the result is ASCII.
 */
export function mask(source: string): string {
  const ascii = source.replace(/[\u0080-\uffff]/g, char =>
    /[\u2028\u2029]/.test(char) ? '\n' : /\s/.test(char) ? ' ' : '_',
  );
  const bytes = Buffer.from(ascii, 'latin1');
  const blank = (start: number, end: number): unknown =>
    Uint8Array.prototype.fill.call(bytes, SPACE, start, end);
  /** For each open brace, whether it began a template substitution. */
  const braces: boolean[] = [];

  const skipUntil = (stops: RegExp, start: number): number => {
    let end = find(stops, source, start);
    while (source[end] === '\\')
      end = find(stops, source, end + (source.startsWith('\r\n', end + 1) ? 3 : 2));
    blank(start, end);
    return end;
  };
  const skipTemplate = (start: number): number => {
    const end = skipUntil(TEMPLATE_STOPS, start);
    if (source[end] !== '$') return end + 1;
    braces.push(true);
    // The substitution reads as `(expression)`, so that it is never taken for a block.
    bytes.write(' (', end, 'latin1');
    return end + 2;
  };
  const skipSlash = (at: number): number => {
    if (source[at + 1] === '/') {
      const end = find(LINE_END, source, at);
      blank(at, end);
      return end;
    }
    if (source[at + 1] === '*') {
      const end = source.indexOf('*/', at + 2) + 2;
      const commentEnd = end === 1 ? source.length : end;
      blank(at, commentEnd);
      if (source.slice(at, commentEnd).includes('\n')) bytes[at] = NEWLINE;
      return commentEnd;
    }
    REGEX_LITERAL.lastIndex = at;
    if (!startsExpression(bytes, at) || !REGEX_LITERAL.test(source)) return at + 1;
    const end = REGEX_LITERAL.lastIndex;
    blank(at, end);
    bytes[at] = bytes[end - 1] = QUOTE;
    return end;
  };

  for (
    let at = 0;
    (at = find(braces.length > 0 ? STOPS_IN_SUBSTITUTION : STOPS, source, at)) < source.length;
  ) {
    const char = source.charAt(at);
    const stringStops = STRING_STOPS[char];
    if (stringStops) at = skipUntil(stringStops, at + 1) + 1;
    else if (char === '/') at = skipSlash(at);
    else if (char === '`') at = skipTemplate(at + 1);
    else if (char === '{') at += Math.sign(braces.push(false));
    else if (!braces.pop()) at++;
    else at = skipTemplate(at + bytes.write(')', at, 'latin1'));
  }
  return bytes.toString('latin1');
}

function previous(bytes: Buffer, at: number): number {
  do at--;
  while (at >= 0 && (bytes[at] ?? 0) <= SPACE);
  return at;
}

/** The keyword or name that ends at `last`. A property is no keyword, so it keeps its dot. */
function wordEndingAt(bytes: Buffer, last: number): string {
  return (
    /(?:(?<!\.)\.\s*|#)?[\w$]+$/.exec(
      bytes.toString('latin1', Math.max(0, last - 23), last + 1),
    )?.[0] ?? ''
  );
}

function openerOf(bytes: Buffer, closer: number, open: string): number {
  const openByte = open.charCodeAt(0);
  let at = closer;
  for (let depth = 1; depth > 0 && --at >= 0;) {
    if (bytes[at] === bytes[closer]) depth++;
    else if (bytes[at] === openByte) depth--;
  }
  return at;
}

/** Whether a slash here starts a regular expression, judged by the masked text before it. */
function startsExpression(bytes: Buffer, slash: number): boolean {
  const at = previous(bytes, slash);
  const char = String.fromCharCode(bytes[at] ?? 0);
  if (char === ')')
    return /^(?:if|while|for|with)$/.test(
      wordEndingAt(bytes, previous(bytes, openerOf(bytes, at, '('))),
    );
  if (char === '}') {
    const before = previous(bytes, openerOf(bytes, at, '{'));
    const word = wordEndingAt(bytes, before);
    if (word !== '') return /^(?:do|else)$/.test(word) || !WORDS_BEFORE_EXPRESSION.test(word);
    // After a colon it may be an object, but nobody divides one.
    return before < 0 || ');{}>:'.includes(String.fromCharCode(bytes[before] ?? 0));
  }
  if (char === '+' || char === '-') return bytes[at - 1] !== bytes[at];
  if (char === '.') return bytes[at - 1] === bytes[at];
  if (/[\w$]/.test(char)) return WORDS_BEFORE_EXPRESSION.test(wordEndingAt(bytes, at));
  return !']"\'`'.includes(char);
}
