// The parser and the compiler are native code that calls itself for each level of a tree. Where that
// overflows the stack, the whole process ends. So the depth is estimated first, without recursion.
import { SourceError } from '../disk/index.js';

const MAX_BRACKETS = 1000;

/** The share of the stack that one level takes, by its kind. The real stack has room to spare. */
const BRACKET = 10;
const PREFIX = 5;
const INFIX = 1;
const STACK = 30_000;

const TOKEN =
  /\/\/.*|\/\*[^]*?(?:\*\/|$)|[\w$\u0080-\uffff]+|=>|\*\*|[=!]==?|[<>]=|<\/(?=[\w>])|\/>|\S/g;
const REGEX_REST = /(?:[^\\/[\n]|\\.|\[[^\]\n]{0,500}\]){1,2000}\//y;
const STRING_STOP = /\\[^]|["'\n]|$/g;
const TEMPLATE_STOP = /\\[^]|`|\$\{/g;
const PREFIX_WORD =
  /^(?:await|delete|do|else|extends|for|if|keyof|new|return|typeof|void|while|with|yield)$/;
const INFIX_WORD = /^(?:as|in|instanceof|satisfies)$/;
/** These group to the right, so each is a level of its own. */
const RIGHT_OPERATOR = /^(?:=>?|\*\*|[?:])$/;

/** What has been opened inside one pair of brackets. */
interface Level {
  opener: string;
  /** The stack in use where it starts. */
  base: number;
  /** What the operators of the current expression or statement add. */
  chain: number;
  /** The `else` branches of the current `if`. */
  branches: number;
  /** The JSX elements that are open. */
  elements: number;
}

class Scanner {
  readonly #outer: Level[] = [];
  #level: Level = { opener: '', base: 0, chain: 0, branches: 0, elements: 0 };
  #previous = '';
  #isAfterOperand = false;
  /** For each quote, the offset up to which none of its kind is closed. */
  readonly #unclosedUntil = new Map<string, number>();

  constructor(private readonly code: string) {}

  /** The offset at which the text nests too deep. */
  tryOverflow(): number | undefined {
    TOKEN.lastIndex = 0;
    for (let match; (match = TOKEN.exec(this.code));) {
      const [token] = match;
      if (token.startsWith('//') || token.startsWith('/*')) continue;
      this.#isAfterOperand = this.#take(token, match.index);
      this.#previous = token;
      if (this.#outer.length > MAX_BRACKETS || this.#depth > STACK) return match.index;
    }
    return undefined;
  }

  get #depth(): number {
    const { base, chain, branches, elements } = this.#level;
    return base + chain + (branches + elements) * PREFIX;
  }

  /** Returns whether the token ends an operand. */
  #take(token: string, at: number): boolean {
    const level = this.#level;
    if (token === '"' || token === "'") this.#skipString(token, at);
    if (/^[\w$"'\u0080-\uffff]/.test(token)) return this.#takeWord(token);
    if (token === '(' || token === '[' || token === '{') return this.#enter(token);
    if (token === ')' || token === ']' || token === '}') return this.#close();
    if (token === '`') return this.#skipTemplate();
    if (token === '/' && !this.#isAfterOperand && this.#skipRegex()) return true;
    if (token === ',') level.chain = 0;
    else if (token === ';') level.elements = this.code[at + 1] === '\n' ? 0 : level.elements;
    else if (token === '</' || token === '/>') this.#closeElement();
    else if (token === '<' && this.#opensElement(at)) level.elements++;
    else if (token === '>' && level.elements > 0) level.chain = 0;
    else level.chain += this.#isAfterOperand && !RIGHT_OPERATOR.test(token) ? INFIX : PREFIX;
    return false;
  }

  #takeWord(word: string): boolean {
    const level = this.#level;
    const isKeyword = this.#previous !== '.';
    if (isKeyword && INFIX_WORD.test(word)) {
      level.chain += INFIX;
      return false;
    }
    // After a parenthesis, a word may start the body of an `if` or a loop.
    const isAfterStatement = this.#previous === ';' || this.#isAfterOperand;
    const isBody = this.#previous === ')' && /^(?:do|for|if|while|with)$/.test(word);
    if (isAfterStatement && !isBody) {
      level.chain = 0;
      if (word === 'if') level.branches = 0;
    }
    if (!isKeyword || !PREFIX_WORD.test(word)) return true;
    if (word === 'else') level.branches++;
    else level.chain += PREFIX;
    return false;
  }

  #enter(opener: string): false {
    // A call or an index adds to the chain that it follows.
    if (this.#isAfterOperand && opener !== '{' && this.#level.elements === 0)
      this.#level.chain += INFIX;
    const base = this.#depth + BRACKET;
    this.#outer.push(this.#level);
    this.#level = { opener, base, chain: 0, branches: 0, elements: 0 };
    return false;
  }

  #close(): boolean {
    const { opener } = this.#level;
    this.#level = this.#outer.pop() ?? this.#level;
    return opener === '${' ? this.#skipTemplate() : true;
  }

  /** A quote that is not closed on its line stands in the text of JSX. */
  #skipString(quote: string, at: number): void {
    if (at < (this.#unclosedUntil.get(quote) ?? 0)) return;
    STRING_STOP.lastIndex = at + 1;
    let stop;
    do stop = STRING_STOP.exec(this.code)?.[0];
    while (stop && stop !== quote && stop !== '\n');
    if (stop === quote) TOKEN.lastIndex = STRING_STOP.lastIndex;
    else this.#unclosedUntil.set(quote, STRING_STOP.lastIndex);
  }

  #skipTemplate(): boolean {
    TEMPLATE_STOP.lastIndex = TOKEN.lastIndex;
    let stop = TEMPLATE_STOP.exec(this.code)?.[0];
    while (stop?.startsWith('\\')) stop = TEMPLATE_STOP.exec(this.code)?.[0];
    if (stop !== undefined) TOKEN.lastIndex = TEMPLATE_STOP.lastIndex;
    return stop === '${' ? this.#enter(stop) : true;
  }

  #skipRegex(): boolean {
    REGEX_REST.lastIndex = TOKEN.lastIndex;
    if (!REGEX_REST.test(this.code)) return false;
    TOKEN.lastIndex = REGEX_REST.lastIndex;
    return true;
  }

  /** Outside JSX, what follows an operand compares it, or gives it a type argument. */
  #opensElement(at: number): boolean {
    const mayOpen = !this.#isAfterOperand || this.#level.elements > 0;
    return mayOpen && /[a-z_$>]/i.test(this.code.charAt(at + 1));
  }

  #closeElement(): void {
    this.#level.elements = Math.max(0, this.#level.elements - 1);
    this.#level.chain = 0;
  }
}

/** The most that a character can add to the depth. A letter counts only as the first of a keyword. */
const WEIGHTS = Uint8Array.from({ length: 128 }, (_, unit) => {
  const char = String.fromCharCode(unit);
  if ('([{'.includes(char)) return BRACKET + INFIX;
  return /[adefiknrstvwy]|[^\w\s$,;)\]}]/.test(char) ? PREFIX : 0;
});

const isSmallLetter = (unit: number): boolean => unit >= 97 && unit <= 122;

/** Whether it would overflow if nothing in it ever closed. Most files would not, which spares them the scan. */
function hasEnoughToOverflow(code: string): boolean {
  // A shorter text cannot open and close so many brackets.
  if (code.length <= 2 * MAX_BRACKETS) return false;
  // V8 keeps strings in several forms, and a loop over bytes is quick for all of them.
  const bytes = Buffer.from(code);
  let [brackets, depth, isInWord] = [0, 0, false];
  for (let at = 0; at < bytes.length && depth <= STACK; at++) {
    const unit = bytes[at] ?? 0;
    const weight = unit < 128 ? (WEIGHTS[unit] ?? 0) : 0;
    const isLetter = isSmallLetter(unit);
    if (!isLetter || !isInWord) depth += weight;
    if (weight > PREFIX) brackets++;
    isInWord = isLetter;
  }
  return depth > STACK || brackets > MAX_BRACKETS;
}

/** The fault of JavaScript or TypeScript that must not be given to the parser. */
export function tryNestingFault(code: string): SourceError | undefined {
  const at = hasEnoughToOverflow(code) ? new Scanner(code).tryOverflow() : undefined;
  if (at === undefined) return undefined;
  return new SourceError(
    `It nests deeper than the limit of ${MAX_BRACKETS} levels of brackets, or ${STACK} operators in a row.`,
    'Split the expression, or keep such data in a JSON file.',
    at,
  );
}
