// An ES module as a function, with every line where it was.
//
// An import of a constant is copied. Each use of any other becomes the call of a function that
// reads it, and the variable of its own name is a mirror, which only the debugger reads.
import { isDependency } from '../disk/index.js';
import {
  type Defines,
  idOf,
  kindOfImport,
  missingExports,
  type Module,
  referralsOf,
  trySyntaxFailure,
  type Variant,
} from '../graph/index.js';
import type { Source } from '../load/index.js';
import { DEFAULT_LOCAL, HELPER, type RecordDefinition } from '../protocol/index.js';
import {
  type Details,
  Edits,
  GAP,
  type ImportCall,
  literal,
  matchAt,
  type Reference,
  type Syntax,
} from '../syntax/index.js';
import { addressOf } from './addresses.js';
import { applyDefines } from './defines.js';
import {
  type Printer,
  printReferrals,
  printServedComputedUrl,
  printServedFileUrl,
  resolvedUrlCode,
} from './printer.js';

export interface ModuleFunction {
  /** Shares the first line with the module's text. */
  head: string;
  edits: Edits;
  record: RecordDefinition;
}

/** The function has `arguments`, which a module has not. */
const HIDDEN_ARGUMENTS: Defines = new Map([['arguments', '$rguments']]);

export function functionOf(variant: Variant, module: Module, isInCycle: boolean): ModuleFunction {
  const { source, nodeGlobals } = module;
  const { syntax } = source;
  const edits = new Edits(source.code);
  const isStubbable = variant.isStubbable(source.file);
  const { record, importNames, localNames } = recordOf(variant, module, isInCycle);

  for (const range of syntax.exportRanges) edits.overwrite(range, ';');
  if (declareDefault(source, edits, isInCycle, isStubbable)) record.namesDefault = true;
  const live = new Set(importNames.filter((_, at) => record.imports[at]?.[2]));
  readLiveImports(syntax, live, edits);
  announceWrites(syntax, edits);
  if (isStubbable) loosenConstants(syntax.details(), edits);
  void printReferrals(referralsOf(variant, module), edits, printerFor(variant, source, edits));
  const failure = syntax.isPastLimit && trySyntaxFailure(variant, source);
  if (failure) record.requests.push({ failure: variant.noticeOf(failure) });

  const fromNode = [...nodeGlobals.keys()].filter(name => !name.startsWith('__'));
  const imports = importNames.map((name, at) => `${at}:${live.has(name) ? readerOf(name) : name}`);
  const accessor = accessorCode(localNames, [...live], isStubbable);
  const head = [
    `(${record.isAsync ? 'async ' : ''}function${isInCycle ? '*' : ''}(${HELPER}){"use strict";`,
    live.size > 0 && `let ${[...live].join()};`,
    imports.length > 0 && `const{${imports.join()}}=`,
    `${HELPER}.link(${accessor});`,
    fromNode.length > 0 && `const{${fromNode.join()}}=${HELPER}.node;`,
    isInCycle && 'yield;',
  ];
  return { head: head.filter(Boolean).join(''), edits, record };
}

const readerOf = (name: string): string => `${HELPER}_${name}`;

/** The parentheses make engines compile it with its module, which costs less than at the first call. */
function accessorCode(locals: string[], mirrors: string[], isStubbable: boolean): string {
  const write = (name: string, at: number): string => `case ${~at}:return ${name}=${HELPER}_;`;
  const cases =
    locals
      .map((name, at) => `case ${at}:return ${name};${isStubbable ? write(name, at) : ''}`)
      .join('') + mirrors.map((name, at) => write(name, locals.length + at)).join('');
  return cases && `(function(${HELPER},${HELPER}_){switch(${HELPER}){${cases}}})`;
}

function recordOf(
  variant: Variant,
  { source: { syntax, file }, imports: edges }: Module,
  isInCycle: boolean,
): { record: RecordDefinition; importNames: string[]; localNames: string[] } {
  const record: RecordDefinition = {
    requests: edges.map(edge => addressOf(variant, edge, 'import')),
    imports: [],
    locals: [],
    interop: variant.interopOf(file),
  };
  if (isInCycle) record.isInCycle = true;
  const linksLate = variant.project.suite?.linksLate && !isDependency(file);
  if (linksLate) record.specifiers = edges.map(({ specifier }) => specifier);
  if (syntax.hasTopLevelAwait) record.isAsync = true;
  if (syntax.globals.some(({ path }) => path[0] === 'import')) record.usesMeta = true;
  const importNames: string[] = [];
  const origins = new Map<string, [request: number, importName: string | null]>();
  edges.forEach((edge, at) => {
    const { request, bindings, type } = edge;
    if (request.isStar) (record.stars ??= []).push(at);
    for (const { importName, as } of bindings) {
      const isWhole = importName === null || type !== undefined;
      const kind = isWhole ? 'constant' : kindOfImport(variant, edge, importName);
      const [failure] = kind === 'missing' && !record.missing ? missingExports(variant, edge) : [];
      if (failure) record.missing = variant.noticeOf(failure);
      origins.set(`${request.keyword} ${as}`, [at, importName]);
      if (request.keyword === 'export') continue;
      importNames.push(as);
      // In a cycle, a hoisted function may run before there is anything to copy.
      record.imports.push(
        isInCycle || linksLate || kind !== 'constant' ? [at, importName, true] : [at, importName],
      );
    }
  });
  const locals = new Map<string, string[]>();
  for (const [name, entry] of syntax.exports) {
    if ('localName' in entry) {
      locals.set(entry.localName, [...(locals.get(entry.localName) ?? []), name]);
      continue;
    }
    const origin = origins.get(`${entry.request.keyword} ${entry.binding.as}`);
    if (origin) (record.reexports ??= []).push([name, ...origin]);
  }
  record.locals = [...locals.values()];
  return { record, importNames, localNames: [...locals.keys()] };
}

const FUNCTION_HEAD = new RegExp(`(?:async${GAP})?function${GAP}(?:\\*${GAP})?`, 'y');

/** Gives the default export a variable. Returns whether a function got a name that it must not keep. */
function declareDefault(
  { code, syntax }: Source,
  edits: Edits,
  isInCycle: boolean,
  isStubbable: boolean,
): boolean {
  const { defaultExport } = syntax;
  if (!defaultExport) return false;
  const keyword = isStubbable ? 'let' : 'const';
  if (defaultExport.form === 'expression') {
    edits.overwrite(defaultExport.keywords, `${keyword} ${DEFAULT_LOCAL}=`);
    return false;
  }
  const { form, keywords, value } = defaultExport;
  if (form === 'function' && isInCycle) {
    edits.overwrite(keywords, ';');
    edits.insert(
      value[0] + (matchAt(FUNCTION_HEAD, code, value[0])?.[0].length ?? 0),
      ` ${DEFAULT_LOCAL}`,
    );
    return true;
  }
  // The property gives the function or class its name.
  edits.overwrite(keywords, `${keyword}{default:${DEFAULT_LOCAL}}=`);
  edits.surround(value, '{default:', '};');
  return false;
}

function replaceReference(edits: Edits, reference: Reference, text: string): void {
  const { name, start, end, isShorthand } = reference;
  edits.replace([start, end], isShorthand ? `${name}:${text}` : text);
}

/** A write to an import goes to its reader, and throws because that is a constant. */
function readLiveImports(syntax: Syntax, live: Set<string>, edits: Edits): void {
  for (const reference of live.size > 0 ? syntax.referencesTo(live) : []) {
    const { name, isWritten, isConstructed } = reference;
    const text = isWritten ? readerOf(name) : `${readerOf(name)}()`;
    replaceReference(edits, reference, isConstructed ? `(${text})` : text);
  }
}

/** Facades and mirrors hold copies of an export, which must be brought up to date. */
function announceWrites({ lateWrites }: Syntax, edits: Edits): void {
  for (const { range, form } of lateWrites) {
    if (form === 'loop-body') edits.surround(range, `{${HELPER}.changed();`, '}');
    else edits.surround(range, `${HELPER}.changed(`, form === 'last-expression' ? ');' : ')');
  }
}

/** A stub assigns the module's own variable. The module itself still may not. */
function loosenConstants({ constants, constantWrites }: Details, edits: Edits): void {
  for (const { start } of constants) edits.overwrite([start, start + 'const'.length], 'let');
  for (const write of constantWrites) replaceReference(edits, write, `${HELPER}.constant`);
}

/** The helper takes the place of the keyword `import`, and the registry knows what is imported. */
function printerFor(variant: Variant, source: Source, edits: Edits): Printer {
  const { resolveCalls } = source.syntax;
  const printCall = ({ call }: { call: ImportCall }): void => replaceImportKeywords([call], edits);
  return {
    statement: ({ request }) => edits.overwrite(request.statement, ';'),
    import: printCall,
    computedImport: printCall,
    // The server is asked at run time.
    computedRequire: () => undefined,
    computedUrl: referral => printServedComputedUrl(variant, edits, referral),
    fileUrl: referral => printServedFileUrl(variant, source, edits, referral),
    resolve({ call: { call }, target }) {
      const url = target && literal(variant.urls.canonical(idOf(target)));
      if (url) edits.replace(call, resolvedUrlCode(url, `${HELPER}.meta`));
      else replaceImportKeywords([{ start: call[0] }], edits);
    },
    globals({ uses }) {
      const metas = applyDefines(edits, uses, HIDDEN_ARGUMENTS).filter(
        ({ path, start }) =>
          path[0] === 'import' && !resolveCalls.some(({ call }) => call[0] === start),
      );
      replaceImportKeywords(metas, edits);
    },
  };
}

export function replaceImportKeywords(places: { start: number }[], edits: Edits): void {
  for (const { start } of places) edits.replace([start, start + HELPER.length], HELPER);
}
