// The parser, the compiler and the bundler are native code that calls itself for each level of a tree.
// Where that overflows the stack, the whole process ends. So brackets and operators are counted first.
// The count skips strings and comments, since data such as base64 would pass for a long expression.
import { SourceError } from '../disk/index.js';
import { GAP, matchAt } from './lexer.js';

// With 8 MB of stack, the deepest forms overflow past 3,200 brackets, 7,300 steps to the right, or
// 36,000 other operators.
const MAX_BRACKETS = 1000;
const MAX_OPERATORS = 10_000;
/** A tree takes 600 bytes for each. TypeScript's compiler has 820,000. */
const MAX_TOKENS = 2_000_000;
/** What an operator counts that nests to the right, and so do a keyword and an element of JSX. */
const TO_THE_RIGHT = 3;
const NESTS_RIGHT = /^(?:[a-z]|\*\*|:|=>|(?![=!<>]=).*=$)/;

const quoted = (mark: string): string =>
  String.raw`${mark}[^${mark}\\\n]*(?:\\[^][^${mark}\\\n]*){0,1000000}${mark}`;
const REGEX = String.raw`/(?<=(?:[(,=:[!&|?{;]|=>|return)\s{0,40}/)(?:[^\\/[\n]|\\.|\[(?:[^\]\\\n]|\\.){0,5000}\]){1,100000}/`;
const TEXT = String.raw`//.*\s*|/\*[^]*?(?:\*/|$)|\\[^]|${quoted('"')}|${quoted("'")}|${REGEX}`;
const BEFORE_WORD = String.raw`(?=${GAP}(?!(?:as|in|instanceof)\b)[\w$@#"'])`;
/** With no semicolon, a statement ends where a word follows a value on a later line. */
const END = String.raw`;|\bcase\b|(?=[\r\n]|//)(?<=[\w$)\]"'\`>][ \t]{0,40})(?<!=>\s*)${BEFORE_WORD}.*\s*`;
/** The body of a condition or a loop is no new statement, so its head is a bracket of another kind. */
const OPENER = String.raw`[([{]|\b(?:if|for|while|with)\s*\(`;
const OPERATOR = String.raw`=>|(?:\*\*|&&|\|\||\?\?|<<|>>>?|\?\.|[-+*/%&|^<>=?:.!~])=*|\b(?:as|await|delete|do|else|extends|in|instanceof|keyof|new|typeof|void|yield)\b\s*`;
const TAG = String.raw`</|/>|<(?=[a-zA-Z>])`;
const TOKEN = new RegExp(`(${END})|${TEXT}|(${OPENER})|([)\\]}])|${TAG}|(${OPERATOR})|[,\`]`, 'g');
const TEMPLATE_REST = /[^`\\$]*(?:(?:\\[^]|\$(?!\{))[^`\\$]*){0,1000000}(?:(\$\{)|`)?/y;
const WORD_FOLLOWS = new RegExp(BEFORE_WORD, 'y');
const ELSE_FOLLOWS = new RegExp(`${GAP}else\\b`, 'y');

/** The offset at which a text passes a limit. */
function tryOverflow(code: string): number | undefined {
  // Inside one pair of brackets, `operators` start again at a comma, and `branches`, which are
  // `else` and type arguments, at a statement.  `tags` are the open elements of JSX, whose text may hold anything.
  let level = { opener: '', outer: 0, operators: 0, branches: 0, tags: 0 };
  const levels: (typeof level)[] = [];
  const depth = (): number =>
    level.outer + level.operators + (level.branches + level.tags) * TO_THE_RIGHT;
  const skip = (pattern: RegExp): string | undefined => {
    const match = matchAt(pattern, code, TOKEN.lastIndex);
    TOKEN.lastIndex += match?.[0].length ?? 0;
    return match?.[1];
  };
  const open = (opener: string | undefined): void => {
    if (opener === undefined) return;
    levels.push(level);
    level = { opener, outer: depth(), operators: 0, branches: 0, tags: 0 };
  };
  const endStatement = (): void => {
    level.operators = 0;
    if (level.branches > 0 && !matchAt(ELSE_FOLLOWS, code, TOKEN.lastIndex)) level.branches = 0;
  };
  TOKEN.lastIndex = 0;
  for (let match; (match = TOKEN.exec(code));) {
    const { 0: token, 1: end, 2: opener, 3: closer, 4: operator, index } = match;
    if (operator?.startsWith('else')) level.branches++;
    else if (level.branches > 0 && level.tags === 0 && /^>+$/.test(token))
      level.branches = Math.max(0, level.branches - token.length);
    else if (operator !== undefined) level.operators += NESTS_RIGHT.test(token) ? TO_THE_RIGHT : 1;
    else if (opener !== undefined) open(opener);
    else if (closer !== undefined) {
      const closed = level.opener;
      level = levels.pop() ?? level;
      if (closed === '${') open(skip(TEMPLATE_REST));
      else if (closed === '{') {
        if (matchAt(WORD_FOLLOWS, code, index + 1)) endStatement();
      } else if (closed.length > 1) {
        level.operators += TO_THE_RIGHT;
        skip(/\s*/y);
      } else level.operators++;
    } else if (end !== undefined) {
      endStatement();
      // The `<T>` of a generic function is never closed.
      if (token === ';' && /[\r\n]/.test(code.charAt(index + 1))) level.tags = 0;
    } else if (token === ',') level.operators = 0;
    else if (token === '`') {
      level.operators++;
      open(skip(TEMPLATE_REST));
    } else if (token === '<') {
      const isTypeArgument = level.tags === 0 && /[\w$)\]]/.test(code.charAt(index - 1));
      level[isTypeArgument ? 'branches' : 'tags']++;
    } else if (token === '</' || token === '/>')
      [level.operators, level.tags] = [0, Math.max(0, level.tags - 1)];
    if (levels.length > MAX_BRACKETS || depth() > MAX_OPERATORS) return index;
  }
  return undefined;
}

/** One text is often checked for several readers in a row. */
let lastPassed = '';

/** The fault of JavaScript or TypeScript that must not be given to native code. */
export function tryNestingFault(code: string): SourceError | undefined {
  // A shorter text cannot open and close so many brackets.
  if (code.length <= 2 * MAX_BRACKETS || code === lastPassed) return undefined;
  const at = tryOverflow(code);
  if (at === undefined) {
    lastPassed = code;
    return undefined;
  }
  return new SourceError(
    `It nests deeper than the limit of ${MAX_BRACKETS} levels of brackets, or ${MAX_OPERATORS} operators in a row.`,
    'Split the expression, or keep such data in a JSON file.',
    at,
  );
}

/** The same for a text whose tree is wanted, which must also fit in memory. */
export function tryTreeFault(code: string): SourceError | undefined {
  TOKEN.lastIndex = 0;
  for (let count = 0; code.length > MAX_TOKENS && TOKEN.test(code); count++) {
    if (count < MAX_TOKENS) continue;
    const reason = `It has more than the limit of ${MAX_TOKENS} brackets, operators and strings.`;
    return new SourceError(reason, 'Split the file, or keep such data in a JSON file.', 0);
  }
  return tryNestingFault(code);
}
