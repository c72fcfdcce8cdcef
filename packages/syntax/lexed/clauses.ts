// The import and export statements that the lexer found. It gives no names of imports, and not where
// every statement ends, so the usual forms are read here. Any other is left to the parser.
import type { Export, StaticImport } from 'es-module-lexer';
import { DEFAULT_LOCAL } from '../../protocol/index.js';
import type { Range } from '../edits.js';
import { GAP, type Lexed, matchAt } from '../lexer.js';
import {
  addExports,
  type Binding,
  type LocalExport,
  type ModuleRequest,
  noStatements,
  type Statements,
} from '../statements.js';

const NAME = String.raw`[a-zA-Z_$][\w$]*(?![\w$])`;
const COMMENTS = /\/\/.*|\/\*[^]*?\*\//g;
/** With no semicolon, the lexer would take a regular expression on the next line for a division. */
const STATEMENT_END = new RegExp(
  `${GAP};|(?=[ \\t]*(?://.*)?(?:[\\r\\n]|$)(?!${GAP}(?:assert\\b|/[^*/])))`,
  'y',
);
/** From the keyword to the specifier: a default name, then a star with its name, or a list. */
const REQUEST_HEAD = new RegExp(
  String.raw`^(?:import\b\s*(?:(${NAME})\s*(?:,\s*(?=[{*])|(?=from\b)))?|export\s*(?=[{*]))(?:(\*)\s*(?:as\s+(${NAME}))?|\{([^}]*)\})?\s*from\s*$`,
);
const LIST_ITEM = new RegExp(String.raw`^\s*(${NAME})(?:\s+as\s+(${NAME}))?\s*$`);
const EXPORT_LIST = new RegExp(String.raw`export\s*\{([^}"']*)\}`, 'y');
const DECLARATION = /export\s+(?=(const|let|var|class|function|async function)\b)/y;
const DEFAULT_KEYWORDS = new RegExp(String.raw`export\s+default\b${GAP}`, 'y');
const NAMED_DECLARATION = new RegExp(
  String.raw`(?:class\s+(?!extends\b)|(?:async )?function(?:\s*\*\s*|\s+))${NAME}`,
  'y',
);
/** The start of an expression that cannot be a function or a class without a name. */
const PLAIN_VALUE = new RegExp(
  String.raw`[\d"'\`[{!-]|(?!(?:async|class|function)\b)${NAME}(?!${GAP}=>|\\)`,
  'y',
);

function tryList(list: string): Binding[] | undefined {
  const items = list.split(',');
  if (items.at(-1)?.trim() === '') items.pop();
  const bindings: Binding[] = [];
  for (const item of items) {
    const match = LIST_ITEM.exec(item);
    if (!match?.[1]) return undefined;
    bindings.push({ importName: match[1], as: match[2] ?? match[1] });
  }
  return bindings;
}

const withoutComments = (text: string): string =>
  text.includes('/') ? text.replace(COMMENTS, ' ') : text;

function tryEnd(code: string, offset: number): number | undefined {
  const match = matchAt(STATEMENT_END, code, offset);
  return match ? offset + match[0].length : undefined;
}

function tryBindings(head: string, isStar: boolean): Binding[] | undefined {
  if (head.trimEnd() === 'import') return [];
  const match = REQUEST_HEAD.exec(head);
  if (!match) return undefined;
  const { 1: defaultName, 2: star, 3: namespace, 4: list } = match;
  const bindings = list === undefined ? [] : tryList(list);
  const isValid = star ? isStar === (namespace === undefined) : (defaultName ?? list) !== undefined;
  if (!bindings || !isValid) return undefined;
  if (namespace !== undefined) bindings.push({ importName: null, as: namespace });
  if (defaultName !== undefined) bindings.unshift({ importName: 'default', as: defaultName });
  return bindings;
}

export function tryRequest(code: string, found: StaticImport): ModuleRequest | undefined {
  const { specifier, start, end, importStart, phase, attributesStart } = found;
  const isStar = found.type === 'reexport-star';
  const bindings = tryBindings(withoutComments(code.slice(importStart, start - 1)), isStar);
  const statementEnd = tryEnd(code, end + 1);
  if (!bindings || statementEnd === undefined || phase || attributesStart !== -1) return undefined;
  return {
    specifier,
    statement: [importStart, statementEnd],
    literal: [start - 1, end + 1],
    keyword: code[importStart] === 'i' ? 'import' : 'export',
    bindings,
    isStar,
    type: undefined,
    phase: undefined,
  };
}

export interface LexedStatements extends Statements {
  /** The exported variables that are not seen to be constants, or seen to be declared at all. */
  unsureNames: Map<string, 'declared' | 'listed'>;
}

class ExportReader {
  readonly localExports: LocalExport[] = [];

  constructor(
    private readonly code: string,
    private readonly found: LexedStatements,
  ) {}

  /** Reads the statement of some exports. Returns false where it has no usual form. */
  read(start: number, names: string[], localName: string | undefined): boolean {
    return (
      this.#readDeclaration(start, names) ||
      this.#readList(start) ||
      this.#readDefault(start, localName)
    );
  }

  #readDeclaration(start: number, names: string[]): boolean {
    const match = matchAt(DECLARATION, this.code, start);
    if (!match || names.some(name => name.includes('\\'))) return false;
    this.found.exportRanges.push([start, start + match[0].length]);
    for (const name of names) {
      this.localExports.push([name, name]);
      if (match[1] !== 'const') this.found.unsureNames.set(name, 'declared');
    }
    return true;
  }

  #readList(start: number): boolean {
    const [whole = '', list] = matchAt(EXPORT_LIST, this.code, start) ?? [];
    // The brace that was taken for the last may lie in a comment.
    const isWhole = list !== undefined && !/\/\/.*$/.test(list);
    const bindings = isWhole ? tryList(withoutComments(list)) : undefined;
    const end = tryEnd(this.code, start + whole.length);
    if (!bindings || end === undefined) return false;
    this.found.exportRanges.push([start, end]);
    const { unsureNames } = this.found;
    for (const { importName, as } of bindings) {
      const localName = importName ?? '';
      this.localExports.push([as, localName]);
      if (!unsureNames.has(localName)) unsureNames.set(localName, 'listed');
    }
    return true;
  }

  #readDefault(start: number, localName: string | undefined): boolean {
    const match = matchAt(DEFAULT_KEYWORDS, this.code, start);
    if (!match) return false;
    const keywords: Range = [start, start + match[0].length];
    if (localName !== undefined && matchAt(NAMED_DECLARATION, this.code, keywords[1])) {
      this.found.exportRanges.push(keywords);
      this.found.unsureNames.set(localName, 'declared');
      this.localExports.push(['default', localName]);
      return !localName.includes('\\');
    }
    this.found.defaultExport = { form: 'expression', keywords };
    this.localExports.push(['default', DEFAULT_LOCAL]);
    return matchAt(PLAIN_VALUE, this.code, keywords[1]) !== null;
  }
}

/** By the start of their statement. */
function groupExports(exports: readonly Export[]): Map<number, Export[]> {
  const groups = new Map<number, Export[]>();
  for (const entry of exports) {
    const group = groups.get(entry.exportStart);
    if (group) group.push(entry);
    else groups.set(entry.exportStart, [entry]);
  }
  return groups;
}

export function tryLexedStatements(code: string, lexed: Lexed): LexedStatements | undefined {
  const found: LexedStatements = { ...noStatements(), unsureNames: new Map() };
  const groups = groupExports(lexed.exports);
  for (const each of lexed.imports) {
    if (each.type === 'dynamic' || each.type === 'import-meta') continue;
    const request = tryRequest(code, each);
    if (!request) return undefined;
    found.requests.push(request);
    groups.delete(each.importStart);
  }
  const reader = new ExportReader(code, found);
  for (const [start, group] of groups) {
    const [first] = group;
    const names = group.map(entry => ('name' in entry ? entry.name : ''));
    if (!reader.read(start, names, first?.type === 'direct' ? first.localName : undefined))
      return undefined;
  }
  addExports(found, reader.localExports);
  for (const { keyword, bindings } of found.unsureNames.size > 0 ? found.requests : [])
    if (keyword === 'import') for (const { as } of bindings) found.unsureNames.delete(as);
  // The parser words the fault of a name that is exported twice.
  const named = lexed.exports.filter(({ type }) => type !== 'reexport-all');
  return found.exports.size === named.length ? found : undefined;
}
