// Finds what a file takes from Node or from `define`.
import { Code, type Range } from './code.js';
import { freeOccurrences, type Occurrence, wordsPattern } from './scope.js';

/** A use of a global, with the properties that are read from it: `process`, `env`, `NODE_ENV`. */
export interface GlobalUse {
  start: number;
  path: string[];
  /** Where each part of `path` ends. */
  ends: number[];
  isProbe: boolean;
  isAssigned: boolean;
  isShorthand: boolean;
}

/** A test of `process.env.NODE_ENV` that must come out a certain way for a call to run. */
export interface ModeTest {
  mode: string;
  isEqual: boolean;
}

export interface RequireCall {
  specifier: string;
  start: number;
  /** False where a local `require` is in scope, which may or may not be the real one passed in. */
  isFree: boolean;
  tests: ModeTest[];
}

export interface Scan {
  globals: GlobalUse[];
  requires: RequireCall[];
  /** The offset of each `import(`. */
  importCalls: number[];
}

export const NODE_GLOBALS = [
  'process',
  'Buffer',
  'global',
  'setImmediate',
  'clearImmediate',
  '__dirname',
  '__filename',
];
export const COMMONJS_GLOBALS = ['require', 'module', 'exports'];

const EMPTY: Scan = { globals: [], requires: [], importCalls: [] };
const PROPERTY = /\s*\??\.\s*([\w$]+)|\s*(?:\?\.)?\[(?=\s*(["'`]) *\2\s*\])/y;
export const ASSIGNMENT = /\s*(?:(?:[-+*/%&|^]|\*\*|<<|>>>?|&&|\|\||\?\?)?=(?![=>])|\+\+|--)/y;

/** A scanner for these global names. `import` stands for `import.meta`. */
export function createScanner(names: string[]): (source: string, isEsModule: boolean) => Scan {
  const inEsModule = wordsPattern(['require', ...NODE_GLOBALS, ...names]);
  const inScript = wordsPattern([...COMMONJS_GLOBALS, ...NODE_GLOBALS, ...names]);
  return (source, isEsModule) => {
    const words = isEsModule ? inEsModule : inScript;
    if (source.search(words) === -1) return EMPTY;
    const code = new Code(source);
    const free = freeOccurrences(code, words);
    const seen = new Set<string>();
    const globals = free.flatMap(occurrence => {
      const use = describeUse(code, occurrence);
      if (!COMMONJS_GLOBALS.includes(occurrence.name) || names.includes(occurrence.name))
        return use;
      // These are never replaced, so one use of each sort tells all.
      const sort = `${occurrence.name} ${use.isProbe}`;
      return seen.has(sort) ? [] : (seen.add(sort), use);
    });
    return {
      globals,
      requires: findRequires(code, free, globals),
      importCalls: isEsModule ? [] : findImportCalls(code),
    };
  };
}

function describeUse(code: Code, { name, start }: Occurrence): GlobalUse {
  const path = [name];
  let end = start + name.length;
  const ends = [end];
  for (let match; (match = code.match(PROPERTY, end)); ends.push(end)) {
    end += match[0].length;
    const key = match[1] === undefined ? code.tryString(end) : undefined;
    if (key) end = code.after(key.end) + 1;
    path.push(key?.value ?? match[1] ?? '');
  }
  const previousAt = code.before(start);
  const word = code.wordBefore(start);
  const isBetweenProperties =
    path.length === 1 &&
    /[{,]/.test(code.char(previousAt)) &&
    /[,}]/.test(code.char(code.after(end)));
  return {
    start,
    path,
    ends,
    isProbe:
      word === 'typeof' ||
      (code.char(previousAt) === '(' && code.wordBefore(previousAt) === 'typeof'),
    isAssigned:
      word === 'delete' ||
      code.match(ASSIGNMENT, end) !== null ||
      /^(?:\+\+|--)$/.test(code.masked.slice(previousAt - 1, previousAt + 1)),
    isShorthand: isBetweenProperties && isObjectLiteral(code, code.enclosing(start)),
  };
}

function isObjectLiteral(code: Code, open: number): boolean {
  if (code.char(open) !== '{') return false;
  return (
    /[(=,:?[&|.]/.test(code.char(code.before(open))) ||
    /^(?:return|default|yield|await)$/.test(code.wordBefore(open))
  );
}

function findRequires(code: Code, free: Occurrence[], globals: GlobalUse[]): RequireCall[] {
  const freeStarts = new Set(free.map(({ start }) => start));
  const calls: RequireCall[] = [];
  for (const { 0: head, index } of code.masked.matchAll(
    /(?<![\w$#])(?:module\s*\.\s*)?require\s*\(/g,
  )) {
    const argument = code.isMember(index) ? undefined : code.tryString(index + head.length);
    if (!argument || !code.match(/\s*,?\s*\)/y, argument.end)) continue;
    calls.push({
      specifier: argument.value,
      start: code.after(index + head.length),
      isFree: freeStarts.has(index),
      tests: [],
    });
  }
  // Matching brackets is not worth it for tests that no call follows.
  const lastCall = calls.at(-1)?.start ?? -1;
  for (const use of globals) {
    if (use.start > lastCall || use.path.join('.') !== 'process.env.NODE_ENV') continue;
    for (const [[from, to], test] of branchesOf(code, use)) {
      for (const call of calls) if (from <= call.start && call.start < to) call.tests.push(test);
    }
  }
  return calls;
}

/** The branches of an `if` or a conditional whose whole test compares `use` with a string. */
function branchesOf(code: Code, use: GlobalUse): [Range, ModeTest][] {
  const useEnd = use.ends.at(-1) ?? use.start;
  const offset = Math.max(0, use.start - 40);
  const left = /(["']) *\1\s*([!=])==?\s*$/.exec(code.masked.slice(offset, use.start));
  const right = left ? null : code.match(/\s*([!=])==?/y, useEnd);
  const start = left ? offset + left.index : use.start;
  const literal = left ? code.tryString(start) : right && code.tryString(useEnd + right[0].length);
  if (!literal) return [];
  const isEqual = (left?.[2] ?? right?.[1]) === '=';
  const openAt = code.before(start);
  const nextAt = code.after(left ? useEnd : literal.end);
  const isIf =
    code.char(openAt) === '(' && code.wordBefore(openAt) === 'if' && code.char(nextAt) === ')';
  const isConditional = code.char(nextAt) === '?' && /[=(,;]/.test(code.char(openAt));
  if (!isIf && !isConditional) return [];
  const thenEnd = code.endOf(nextAt + 1, isIf ? ';' : ':?');
  const branches: [Range, ModeTest][] = [[[nextAt, thenEnd], { mode: literal.value, isEqual }]];
  const otherwise = code.match(isIf ? /\s*;?\s*else\b/y : /\s*:/y, thenEnd);
  if (otherwise)
    branches.push([
      [thenEnd, code.endOf(thenEnd + otherwise[0].length)],
      { mode: literal.value, isEqual: !isEqual },
    ]);
  return branches;
}

function findImportCalls(code: Code): number[] {
  const isMethod = (open: number): boolean =>
    !code.tryString(open + 1) && code.char(code.after(code.partner(open) + 1)) === '{';
  return [...code.masked.matchAll(/(?<![\w$#])import\s*\(/g)]
    .filter(({ 0: head, index }) => !code.isMember(index) && !isMethod(index + head.length - 1))
    .map(({ index }) => index);
}

/** Whether the file uses a global without first testing that it exists. */
export function reliesOn(globals: GlobalUse[], names: readonly string[]): boolean {
  return globals.find(({ path }) => names.includes(path[0] ?? ''))?.isProbe === false;
}
