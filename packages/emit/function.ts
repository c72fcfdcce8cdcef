// An ES module as a function, with every line where it was.
//
// An import of a constant is copied, and keeps its name in the debugger. Any other becomes a
// function of the same name that reads it, and each use gets a `()`.
import type { Source } from '../load/index.js';
import { DEFAULT_LOCAL, HELPER, type RecordDefinition } from '../protocol/index.js';
import { Edits, mask, type Reference, type Syntax } from '../syntax/index.js';
import { addressOf } from './addresses.js';
import { applyDefines, type Defines } from './defines.js';
import { missingExports } from './edge-failures.js';
import { pathDefines, rewriteFileUrls, rewriteResolveCalls } from './file-urls.js';
import type { Module } from './modules.js';
import type { Variant } from './variant.js';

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

  for (const { statement } of syntax.requests) edits.overwrite(statement, ';');
  for (const range of syntax.exportRanges) edits.overwrite(range, ';');
  if (declareDefault(source, edits, isInCycle, isStubbable)) record.namesDefault = true;
  readLiveImports(syntax, new Set(importNames.filter((_, at) => record.imports[at]?.[2])), edits);
  announceWrites(syntax, edits);
  if (isStubbable) loosenConstants(syntax, edits);
  replaceKeywords(variant, module, edits);

  const fromNode = [...nodeGlobals.keys()].filter(name => !name.startsWith('__'));
  const readers = localNames.map(name => `()=>${name}`);
  const writes = localNames.map((name, at) => `case ${at}:return ${name}=$value;`);
  const head = [
    `(${record.isAsync ? 'async ' : ''}function${isInCycle ? '*' : ''}(${HELPER}){"use strict";`,
    importNames.length > 0 &&
      `const{${importNames.map((name, at) => `${at}:${name}`).join()}}=${HELPER}.imports;`,
    fromNode.length > 0 && `const{${fromNode.join()}}=${HELPER}.node;`,
    localNames.length > 0 &&
      `${HELPER}.expose([${readers.join()}]${isStubbable ? `,($at,$value)=>{switch($at){${writes.join('')}}}` : ''});`,
    isInCycle && 'yield;',
  ];
  return { head: head.filter(Boolean).join(''), edits, record };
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
    reexports: [],
    stars: [],
    interop: variant.interopOf(file),
  };
  if (isInCycle) record.isInCycle = true;
  if (syntax.hasTopLevelAwait) record.isAsync = true;
  const importNames: string[] = [];
  const origins = new Map<string, [request: number, importName: string | null]>();
  edges.forEach((edge, at) => {
    const { request, bindings, target, type } = edge;
    if (request.isStar) record.stars.push(at);
    for (const { importName, as } of bindings) {
      const isWhole = importName === null || type !== undefined;
      const kind = isWhole ? 'constant' : variant.exports.kindOf(target, importName);
      const [failure] = kind === 'missing' && !record.missing ? missingExports(variant, edge) : [];
      if (failure) record.missing = variant.noticeOf(failure);
      origins.set(`${request.keyword} ${as}`, [at, importName]);
      if (request.keyword === 'export') continue;
      importNames.push(as);
      // In a cycle, a hoisted function may run before there is anything to copy.
      record.imports.push(
        isInCycle || kind !== 'constant' ? [at, importName, true] : [at, importName],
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
    if (origin) record.reexports.push([name, ...origin]);
  }
  record.locals = [...locals.values()];
  return { record, importNames, localNames: [...locals.keys()] };
}

/** Gives the default export a variable. Returns whether a function got a name that it must not keep. */
function declareDefault(
  { code, syntax }: Source,
  edits: Edits,
  isInCycle: boolean,
  isStubbable: boolean,
): boolean {
  if (!syntax.defaultExport) return false;
  const { form, keywords, value } = syntax.defaultExport;
  const keyword = isStubbable ? 'let' : 'const';
  if (form === 'function' && isInCycle) {
    edits.overwrite(keywords, ';');
    edits.insert(value[0] + mask(code.slice(...value)).indexOf('('), ` ${DEFAULT_LOCAL}`);
    return true;
  }
  if (form === 'expression') edits.overwrite(keywords, `${keyword} ${DEFAULT_LOCAL}=`);
  else {
    // The property gives the function or class its name.
    edits.overwrite(keywords, `${keyword}{default:${DEFAULT_LOCAL}}=`);
    edits.surround(value, '{default:', '};');
  }
  return false;
}

function replaceReference(edits: Edits, reference: Reference, text: string): void {
  const { name, start, end, isShorthand } = reference;
  edits.replace([start, end], isShorthand ? `${name}:${text}` : text);
}

/** A write to an import is left as it is, and throws because the name is a constant. */
function readLiveImports({ references }: Syntax, live: Set<string>, edits: Edits): void {
  for (const reference of live.size > 0 ? references : []) {
    const { name, isWritten, isConstructed } = reference;
    if (live.has(name) && !isWritten)
      replaceReference(edits, reference, isConstructed ? `(${name}())` : `${name}()`);
  }
}

/** A facade has its own copy of each export, which it must bring up to date. */
function announceWrites({ lateWrites }: Syntax, edits: Edits): void {
  for (const { range, form } of lateWrites) {
    if (form === 'loop-body') edits.surround(range, `{${HELPER}.changed();`, '}');
    else edits.surround(range, `${HELPER}.changed(`, form === 'last-expression' ? ');' : ')');
  }
}

/** A stub assigns the module's own variable. The module itself still may not. */
function loosenConstants({ constants, writes }: Syntax, edits: Edits): void {
  for (const { start } of constants) edits.overwrite([start, start + 'const'.length], 'let');
  const names = new Set(constants.flatMap(constant => constant.names));
  for (const write of writes)
    if (names.has(write.name)) replaceReference(edits, write, `${HELPER}.constant`);
}

function replaceKeywords(variant: Variant, module: Module, edits: Edits): void {
  const { source } = module;
  const { globals, importCalls, resolveCalls } = source.syntax;
  let uses = applyDefines(edits, globals, variant.defines);
  if (uses.length > 0) {
    uses = applyDefines(edits, uses, HIDDEN_ARGUMENTS);
    uses = applyDefines(edits, uses, pathDefines(variant, module));
  }
  rewriteFileUrls(variant, source, edits);
  const unanswered = rewriteResolveCalls(variant, source, edits, `${HELPER}.meta`);
  const answered = resolveCalls.filter(call => !unanswered.includes(call));
  const metas = uses.filter(
    ({ path, start }) => path[0] === 'import' && !answered.some(({ call }) => call[0] === start),
  );
  replaceImportKeywords([...metas, ...importCalls], edits);
}

export function replaceImportKeywords(places: { start: number }[], edits: Edits): void {
  for (const { start } of places) edits.replace([start, start + HELPER.length], HELPER);
}
