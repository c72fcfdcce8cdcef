// The syntax of an ES module without a parse, where searches rule out all that the lexer does not tell.
import { Script } from 'node:vm';
import type { Import } from 'es-module-lexer';
import type { ImportCall } from '../calls.js';
import { Edits } from '../edits.js';
import { mayReadGlobalMode, MODE_VARIABLE, NODE_GLOBALS } from '../globals.js';
import { GAP, type Lexed, matchAt, tryLex } from '../lexer.js';
import type { Statements } from '../statements.js';
import type { Syntax } from '../syntax.js';
import { tryLexedStatements, tryRequest } from './clauses.js';
import { plainRead } from './commonjs-globals.js';
import {
  mayMatchInCode,
  nameProbes,
  offsetsOf,
  type Probe,
  TOP_LEVEL_PROBE,
  tryOffsetsInCode,
  tryProbes,
  wordsPattern,
} from './in-code.js';
import { LexedSyntax } from './lexed-syntax.js';
import { isInClause, tryPossibleWrites } from './names.js';

/** With any of these in its code, a module needs its scopes known. */
const SCOPED_WORDS = ['eval', 'require', ...NODE_GLOBALS];
/** These matter only outside all functions. */
const FUNCTION_WORDS = ['await', 'arguments'];
const WORD = /[\w$]+/y;
/** A line starts with a declaration of the name. */
const AFTER_DECLARATION = /(?<=^((?:const|let|var) ))/my;
/** The line above ends a statement, so this is not the body of an arrow function. */
const AFTER_STATEMENT = /(?<=^[^\n/]{0,200}[;}]\r?\n)/my;
/** After `export`, the statements of which the lexer may report nothing. */
const UNREPORTED = String.raw`\s*\{\s*[}/]|\s*/|\s+(?:const|let|var)\s*[[{/]`;
const MODE = String.raw`process\.env\.NODE_ENV`;
/** The mode in a comparison. Where every `process` stands in one, none is a local variable. */
const MODE_READ = new RegExp(
  String.raw`(?<!(?:delete|typeof|\+\+|--)${GAP})${MODE}(?=\s*[!=]=)|(?<=["'] ?[!=]== ?)${MODE}(?=\s*[)&|;]|\s*\?\s)`,
  'y',
);

/** Undefined unless each is an `import()` of a string alone. */
function tryImportCalls(code: string, imports: readonly Import[]): ImportCall[] | undefined {
  const calls: ImportCall[] = [];
  for (const each of imports) {
    if (each.type === 'import-meta') return undefined;
    if (each.type !== 'dynamic') continue;
    const { specifier, start, end, importStart, importEnd, glob, phase } = each;
    const isAlone = code[end] === ')' && end + 1 === importEnd;
    if (specifier === undefined || glob || phase || !isAlone) return undefined;
    calls.push({
      specifier,
      start: importStart,
      end: importEnd,
      literal: [start, end],
      type: undefined,
      phase: undefined,
    });
  }
  return calls;
}

/** What a script imports by a literal, and nothing else of it. Undefined where that needs a parse. */
export function tryLiteralImports(
  code: string,
): Pick<Syntax, 'requests' | 'importCalls'> | undefined {
  const imports = tryLex(code)?.imports;
  if (!imports) return undefined;
  const requests = imports
    .filter(each => each.type !== 'dynamic' && each.type !== 'import-meta')
    .map(each => tryRequest(code, each));
  const importCalls = tryImportCalls(
    code,
    imports.filter(each => each.type === 'dynamic' && each.specifier !== undefined),
  );
  return importCalls && requests.every(each => each !== undefined)
    ? { requests, importCalls }
    : undefined;
}

export class ModuleLexer {
  readonly #words: RegExp;
  readonly #isModeDefined: boolean;

  /** @param definedKeys The keys of the `define` option, in any environment. */
  constructor(definedKeys: readonly string[]) {
    const heads = definedKeys
      .map(key => key.split('.', 1).join(''))
      .filter(head => head !== 'import');
    this.#words = wordsPattern([
      ...SCOPED_WORDS,
      ...FUNCTION_WORDS,
      ...heads,
      `export(?=${UNREPORTED})`,
    ]);
    this.#isModeDefined = definedKeys.includes(MODE_VARIABLE);
  }

  /** Undefined where the parser's answer could differ. */
  trySyntax(code: string, lexed: Lexed): Syntax | undefined {
    if (mayReadGlobalMode(code)) return undefined;
    const importCalls = tryImportCalls(code, lexed.imports);
    const statements = importCalls && tryLexedStatements(code, lexed);
    const writes = statements && tryPossibleWrites(code, statements);
    if (!writes || mayEscapeName(code)) return undefined;
    const free = tryFreeWords(code, statements, offsetsOf(code, this.#words));
    if (!free) return undefined;
    const others = free.filter(offset => !FUNCTION_WORDS.includes(wordAt(code, offset)));
    if (others.some(offset => this.#isModeDefined || !matchAt(MODE_READ, code, offset)))
      return undefined;
    const awaits = others.length < free.length && tryTopLevelAwait(code, statements);
    if (awaits === undefined) return undefined;
    const globals = others.map(start => plainRead(start, MODE_VARIABLE.split('.')));
    return new LexedSyntax(
      code,
      statements,
      importCalls,
      globals,
      awaits,
      mayWriteLate(code, writes),
    );
  }
}

const wordAt = (code: string, offset: number): string => matchAt(WORD, code, offset)?.[0] ?? '';

/** Those of some words that stand in code, and are no variable of the module's top level. */
function tryFreeWords(
  code: string,
  statements: Statements,
  offsets: number[],
): number[] | undefined {
  const words = offsets.filter(offset => !isInClause(statements, offset));
  if (words.length === 0) return words;
  const keywordBefore = (offset: number): number =>
    offset - (matchAt(AFTER_DECLARATION, code, offset)?.[1]?.length ?? 0);
  const declarations = words.filter(offset => keywordBefore(offset) < offset);
  const reported = tryProbes(code, [
    ...nameProbes(words),
    ...declarations.map((offset): Probe => [keywordBefore(offset), TOP_LEVEL_PROBE]),
  ]);
  if (!reported) return undefined;
  const declared = new Set([
    ...topLevelNamesIn(statements),
    ...declarations
      .filter(offset => reported.has(keywordBefore(offset)))
      .map(offset => wordAt(code, offset)),
  ]);
  // Its calls are listed even where it is a variable, which may hold the real one.
  declared.delete('require');
  return words.filter(offset => reported.has(offset) && !declared.has(wordAt(code, offset)));
}

/** Whether V8 takes a text. It is never run. */
function compiles(code: string): boolean {
  try {
    new Script(code);
    return true;
  } catch {
    return false;
  }
}

/**
 * A static block of a class refuses `await` and `arguments` outside its functions, so V8 tells whether
 * a module has either there. Where that spares a start the parser, it gains up to 8% of the time and
 * 13% of the memory. Undefined where the module has `arguments` there, or a fault.
 */
function tryTopLevelAwait(
  code: string,
  { requests, exportRanges, defaultExport }: Statements,
): boolean | undefined {
  const edits = new Edits(code);
  for (const range of [...requests.map(({ statement }) => statement), ...exportRanges])
    edits.replace(range, ';');
  if (defaultExport) edits.replace(defaultExport.keywords, ';0,');
  const body = `${edits.toString()}\n`;
  if (compiles(`(class{static{${body}}})`)) return false;
  return compiles(`(class{static{async()=>{${body}}}})`) || undefined;
}

/** No search finds a name that is written with an escape. */
const mayEscapeName = (code: string): boolean =>
  code.includes('\\u') && mayMatchInCode(code, /(?<![\w$\\])[\w$]*\\u/g);

/** A statement of the top level has run before any importer looks. */
function mayWriteLate(code: string, offsets: number[]): boolean {
  if (offsets.length === 0) return false;
  const startsStatement = (offset: number): boolean =>
    matchAt(AFTER_STATEMENT, code, offset) !== null;
  const inCode = tryOffsetsInCode(code, offsets);
  if (!inCode?.every(startsStatement)) return true;
  const atTopLevel = tryProbes(
    code,
    inCode.map((offset): Probe => [offset, TOP_LEVEL_PROBE]),
  );
  return atTopLevel?.size !== inCode.length;
}

const topLevelNamesIn = ({ requests, exports }: Statements): string[] => [
  ...[...exports.values()].flatMap(entry => ('localName' in entry ? entry.localName : [])),
  ...requests.flatMap(({ keyword, bindings }) =>
    keyword === 'import' ? bindings.map(({ as }) => as) : [],
  ),
];
