// The syntax of an ES module without a parse, where searches rule out all that the lexer does not tell.
import type { Import } from 'es-module-lexer';
import type { ImportCall } from '../calls.js';
import { type GlobalUse, mayReadGlobalMode, MODE_VARIABLE, NODE_GLOBALS } from '../globals.js';
import { GAP, type Lexed, matchAt, tryLex } from '../lexer.js';
import type { Statements } from '../statements.js';
import { NO_SYNTAX, type Syntax } from '../syntax.js';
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
} from './in-code.js';
import { LexedSyntax } from './lexed-syntax.js';
import { isInClause, tryPossibleWrites } from './names.js';

/** With any of these in its code, a module needs its scopes known. */
const SCOPED_WORDS = ['await', 'eval', 'require', ...NODE_GLOBALS];
/** Only a constructor can call `super`, and that has its own `arguments`. */
const ARGUMENTS = String.raw`arguments(?<!\bsuper\(\.\.\.arguments)`;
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
    const heads = definedKeys.map(key => key.split('.', 1).join('').replaceAll('$', '\\$'));
    const words = [...SCOPED_WORDS, ARGUMENTS, ...heads.filter(head => head !== 'import')].join(
      '|',
    );
    this.#words = new RegExp(`(?<![\\w$#\\\\])(?:${words}|export(?=${UNREPORTED}))(?![\\w$])`, 'g');
    this.#isModeDefined = definedKeys.includes(MODE_VARIABLE);
  }

  /** Undefined where the parser's answer could differ. */
  trySyntax(code: string, lexed: Lexed): Syntax | undefined {
    if (mayReadGlobalMode(code)) return undefined;
    const importCalls = tryImportCalls(code, lexed.imports);
    const statements = importCalls && tryLexedStatements(code, lexed);
    const writes = statements && tryPossibleWrites(code, statements);
    if (!writes || mayEscapeName(code)) return undefined;
    const words = offsetsOf(code, this.#words);
    const globals =
      words.length > 0 ? this.#tryGlobals(code, statements, words) : NO_SYNTAX.globals;
    if (!globals) return undefined;
    return new LexedSyntax(code, statements, importCalls, globals, mayWriteLate(code, writes));
  }

  /** Undefined unless each of the words is a variable of the module's own, or a read of the mode. */
  #tryGlobals(code: string, statements: Statements, offsets: number[]): GlobalUse[] | undefined {
    const wordAt = (offset: number): string => matchAt(WORD, code, offset)?.[0] ?? '';
    const words = offsets.filter(offset => !isInClause(statements, offset));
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
      ...declarations.filter(offset => reported.has(keywordBefore(offset))).map(wordAt),
    ]);
    // Its calls are listed even where it is a variable, which may hold the real one.
    declared.delete('require');
    const free = words.filter(offset => reported.has(offset) && !declared.has(wordAt(offset)));
    const isModeRead = (offset: number): boolean =>
      !this.#isModeDefined && matchAt(MODE_READ, code, offset) !== null;
    return free.every(isModeRead)
      ? free.map(start => plainRead(start, MODE_VARIABLE.split('.')))
      : undefined;
  }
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
