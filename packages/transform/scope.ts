// Tells uses of a global from declarations, their uses, and property names.
import type { Code, Range } from './code.js';

export interface Occurrence {
  name: string;
  start: number;
}

const CONTROL = /^(?:if|while|for|await|switch|with)$/;
const DECLARATION = /^(?:var|let|const)$/;

/** `var module = module || {}` declares nothing in CommonJS, where the name is a parameter. */
const KEPT_PARAMETER = /(module|exports)\s*=[\s(]*(?:typeof[\s(]+)?\1\b/y;

export function wordsPattern(names: Iterable<string>): RegExp {
  const words = [...names].map(name => name.replaceAll('$', '\\$')).join('|');
  return new RegExp(`(?<![\\w$#])(?:${words})(?![\\w$])`, 'g');
}

/** The occurrences of `words` that refer to no declaration in the file. */
export function freeOccurrences(code: Code, words: RegExp): Occurrence[] {
  const uses: Occurrence[] = [];
  const scopes = new Map<string, Range[]>();
  for (const { 0: name, index: start } of code.masked.matchAll(words)) {
    if (code.isMember(start)) continue;
    const end = start + name.length;
    const role = roleOf(code, start, end);
    if (role === 'use') uses.push({ name, start });
    else if (role !== 'name')
      scopes
        .set(name, scopes.get(name) ?? [])
        .get(name)
        ?.push(role);
  }
  return uses.filter(
    ({ name, start }) => !scopes.get(name)?.some(([from, to]) => from <= start && start < to),
  );
}

/** A use, a mere name (of a property, say), or a declaration with the range that it covers. */
function roleOf(code: Code, start: number, end: number): 'use' | 'name' | Range {
  const nextAt = code.after(end);
  const next = code.char(nextAt);
  // The usual cases are settled without matching any bracket.
  if (next === '.' || (next === '(' && code.tryString(nextAt + 1))) return 'use';
  const previousAt = code.before(start);
  const previous = code.char(previousAt);
  const word = code.wordBefore(previous === '*' ? previousAt : start);
  if (word === 'function' || word === 'class')
    return scopeOfNamed(code, code.masked.lastIndexOf(word, start), end);
  if (code.masked.startsWith('=>', nextAt)) return [start, code.endOf(nextAt + 2)];
  if (next === ':' && '{,;}'.includes(previous)) return 'name';
  if (next === '(')
    return word !== 'extends' && code.char(code.after(code.partner(nextAt) + 1)) === '{'
      ? 'name'
      : 'use';
  if (word === 'typeof') return 'use';
  if (word === 'var' && code.match(KEPT_PARAMETER, start) && code.enclosing(start) === -1)
    return 'name';
  if (word === 'break' || word === 'continue') return 'name';
  return (
    tryRoleInClause(code, start, end, word) ??
    tryScopeOfBinding(code, start, end) ??
    (isField(code, start) ? 'name' : 'use')
  );
}

function tryRoleInClause(
  code: Code,
  start: number,
  end: number,
  word: string,
): 'name' | Range | undefined {
  const whole: Range = [0, Infinity];
  if (word === 'import') return whole;
  if (word !== 'as' && !'{,'.includes(code.char(code.before(start)))) return undefined;
  const isStar = word === 'as' && code.char(code.before(code.before(start) - 1)) === '*';
  const open = isStar ? code.masked.lastIndexOf('*', start) : code.enclosing(start);
  if (!isStar && code.char(open) !== '{') return undefined;
  if (code.wordBefore(open) === 'export') return 'name';
  if (!/\bimport\s*(?:[\w$]+\s*,\s*)?$/.test(code.masked.slice(Math.max(0, open - 200), open)))
    return undefined;
  return code.match(/\s+as\b/y, end) ? 'name' : whole;
}

function isField(code: Code, start: number): boolean {
  const isFirstInMember =
    '{;}'.includes(code.char(code.before(start))) ||
    code.wordBefore(start) === 'static' ||
    code.followsInsertedSemicolon(start);
  if (!isFirstInMember) return false;
  const open = code.enclosing(start);
  return (
    open > 0 &&
    /\bclass\b(?:\s+[\w$]+)?(?:\s+extends\b[^{};]*)?\s*$/.test(
      code.masked.slice(Math.max(0, open - 200), open),
    )
  );
}

/** The name of a function or class expression is visible only inside it. */
function scopeOfNamed(code: Code, keyword: number, end: number): Range {
  const first = code.wordBefore(keyword) === 'async' ? code.before(keyword) - 4 : keyword;
  const isExpression =
    /[(=,:?!&|[+>]/.test(code.char(code.before(first))) || code.wordBefore(first) === 'return';
  if (!isExpression) return blockRange(code, code.enclosing(keyword));
  const nextAt = code.after(end);
  return [
    keyword,
    code.endOf(
      code.char(nextAt) === '(' ? code.partner(nextAt) + 1 : code.masked.indexOf('{', end),
    ),
  ];
}

function blockRange(code: Code, open: number): Range {
  if (open === -1) return [0, Infinity];
  const close = code.partner(open);
  // In the head of a `for`, a declaration also covers the body.
  return [open, code.char(open) === '(' ? code.endOf(close + 1, ';') : close];
}

/** Climbs out of destructuring patterns, to see whether they stand where a name is declared. */
function tryScopeOfBinding(code: Code, start: number, end: number): Range | undefined {
  for (;;) {
    const word = code.wordBefore(start);
    if (DECLARATION.test(word)) return scopeOfVariable(code, word, start);
    const nextAt = code.after(end);
    const endsBinding =
      /^(?:[,;)\]}]|=(?![=>])|$)/.test(code.masked.slice(nextAt, nextAt + 2)) ||
      code.followsInsertedSemicolon(nextAt);
    const previous = code.char(code.before(start));
    if (!endsBinding || previous === '' || !'(,[{:.'.includes(previous)) return undefined;
    const open = code.enclosing(start);
    const bracket = code.char(open);
    const mayBeDeclarator =
      previous === ',' && bracket !== '[' && (bracket !== '(' || code.wordBefore(open) === 'for');
    const keyword = mayBeDeclarator ? tryDeclarationKeyword(code, start, open) : undefined;
    if (keyword) return scopeOfVariable(code, keyword, start);
    if (bracket === '(') return previous === ':' ? undefined : tryScopeOfParameters(code, open);
    if (open === -1 || (previous === ':' && !isPropertyValue(code, start))) return undefined;
    [start, end] = [open, code.partner(open) + 1];
  }
}

/** Tells `key: name` from `test ? other : name`. */
function isPropertyValue(code: Code, start: number): boolean {
  const colon = code.before(start);
  return /[{,]\s*(?:[\w$]+|(["']) *\1|\[[^\]]*\])\s*$/.test(
    code.masked.slice(Math.max(0, colon - 200), colon),
  );
}

/** Walks back over the earlier declarators of a list. */
function tryDeclarationKeyword(code: Code, start: number, open: number): string | undefined {
  for (let at = code.before(start); at > open; at = code.before(at)) {
    const char = code.char(at);
    if (char === ';') return undefined;
    if (')]}'.includes(char)) at = code.partner(at);
    else if (/[\w$]/.test(char)) {
      const word = code.wordBefore(at + 1);
      if (DECLARATION.test(word)) return word;
      while (/[\w$]/.test(code.char(at - 1))) at--;
      if (code.followsInsertedSemicolon(at)) return undefined;
    }
  }
  return undefined;
}

function tryScopeOfParameters(code: Code, open: number): Range | undefined {
  const nextAt = code.after(code.partner(open) + 1);
  if (code.masked.startsWith('=>', nextAt)) return [open, code.endOf(nextAt + 2)];
  return code.char(nextAt) === '{' && !CONTROL.test(code.wordBefore(open))
    ? [open, code.endOf(nextAt)]
    : undefined;
}

function scopeOfVariable(code: Code, keyword: string, start: number): Range {
  return blockRange(
    code,
    keyword === 'var' ? enclosingFunctionBody(code, start) : code.enclosing(start),
  );
}

/** The opening brace of the innermost function body around `at`, or -1. */
export function enclosingFunctionBody(code: Code, at: number): number {
  let open = code.enclosing(at);
  for (; open !== -1; open = code.enclosing(open)) {
    if (code.char(open) !== '{') continue;
    const last = code.before(open);
    if (code.masked.startsWith('=>', last - 1)) break;
    const word = code.char(last) === ')' ? code.wordBefore(code.partner(last)) : 'if';
    if (!CONTROL.test(word) && word !== 'catch') break;
  }
  return open;
}
