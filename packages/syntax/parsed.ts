// The syntax of a file, from its tree.
import type { Program } from 'oxc-parser';
import { quote, SourceError } from '../disk/index.js';
import { DEFAULT_LOCAL } from '../protocol/index.js';
import { importCallOf, tryComputedRequire, tryFileUrlAt, tryResolveCall } from './calls.js';
import {
  COMMONJS_GLOBALS,
  globalUseAt,
  keepsParameter,
  mayReadGlobalMode,
  NODE_GLOBALS,
  tryRequireCall,
} from './globals.js';
import { isInert } from './inert.js';
import { tryArguments, tryWrite, withParentheses } from './nodes.js';
import { parse } from './parser.js';
import { lateWritesOf, type Reference, referenceAt } from './references.js';
import { declaredNames, passesOn, readStatements } from './statements.js';
import type { Details, Syntax } from './syntax.js';
import { type IdentifierPath, type Path, walk, type Walked } from './walk.js';

const ALWAYS_SOUGHT = [...NODE_GLOBALS, ...COMMONJS_GLOBALS, 'arguments', 'eval'];

/**
 * Reads JavaScript. A fault is returned, not thrown.
 *
 * @param globalNames The globals to report beside Node's.
 */
export function parseSyntax(
  code: string,
  sourceType: 'module' | 'commonjs',
  globalNames: readonly string[] = [],
): Syntax | SourceError {
  const program = parse(code, sourceType);
  return program instanceof SourceError ? program : describe(code, program, globalNames);
}

function describe(
  code: string,
  program: Program,
  globalNames: readonly string[],
): Syntax | SourceError {
  const statements = readStatements(program);
  const { requests, exports, exportRanges, defaultExport } = statements;
  const imported = new Set<string>();
  for (const { keyword, bindings } of requests)
    if (keyword === 'import') for (const { as } of bindings) imported.add(as);
  const exported = new Set<string>();
  for (const entry of exports.values()) if ('localName' in entry) exported.add(entry.localName);
  const declarations = program.body.map(node => ('declaration' in node ? node.declaration : node));
  const constants = declarations
    .filter(node => node?.type === 'VariableDeclaration' && node.kind === 'const')
    .map(node => ({ start: node?.start ?? 0, names: declaredNames(node) }))
    .filter(({ names }) => names.some(name => exported.has(name)));
  const constantNames = new Set(constants.flatMap(({ names }) => names));

  const sought = new Set([
    ...ALWAYS_SOUGHT,
    ...imported,
    ...exported,
    ...constantNames,
    ...globalNames,
  ]);
  if (mayReadGlobalMode(code)) sought.add('globalThis');
  const walked = walk(program, name => sought.has(name));
  for (const name of exported) {
    if (name === DEFAULT_LOCAL || walked.topLevel.has(name)) continue;
    const reason = `${quote(name)} is exported, but not declared.`;
    const at = exportRanges.find(range => code.slice(...range).includes(name))?.[0] ?? 0;
    return new SourceError(reason, 'Declare it, or remove the export.', at);
  }
  const usesOf = (names: Set<string>): IdentifierPath[] =>
    walked.uses.filter(({ node }) => names.has(node.name));
  const importUses = usesOf(imported);
  // A write to a constant only throws.
  const lateWrites = usesOf(exported).filter(
    use => use.scope.isDeferred && !constantNames.has(use.node.name) && tryWrite(use),
  );
  const functions = declarations.filter(node => node?.type === 'FunctionDeclaration');
  const details: Details = {
    hoisted: new Set(functions.map(node => declaredNames(node)[0] ?? DEFAULT_LOCAL)),
    readAtOnce: namesIn(importUses.filter(({ scope }) => !scope.isDeferred)),
    constants,
    constantWrites: usesOf(constantNames).filter(tryWrite).map(referenceAt),
  };
  const isBarrel = passesOn(statements) && program.body.every(isInert);
  const syntax: Syntax = {
    ...statements,
    ...answersOf(isBarrel, importUses.map(referenceAt), details),
    hasModuleSyntax: requests.length + exportRanges.length > 0 || defaultExport !== undefined,
    hasTopLevelAwait: false,
    mustStayNative: requests.some(({ phase }) => phase !== undefined),
    importCalls: [],
    resolveCalls: [],
    fileUrls: [],
    computedNames: [],
    changingNames: namesIn(lateWrites),
    lateWrites: lateWritesOf(lateWrites),
    globals: [],
    requires: [],
  };
  addGlobals(syntax, walked);
  for (const mark of walked.marks) addMark(syntax, mark);
  return syntax;
}

const namesIn = (uses: IdentifierPath[]): Set<string> => new Set(uses.map(({ node }) => node.name));

/** Made apart from {@link describe}, whose scope would keep the tree alive. */
const answersOf = (
  isBarrel: boolean,
  references: Reference[],
  details: Details,
): Pick<Syntax, 'isBarrel' | 'referencesTo' | 'details'> => ({
  isBarrel: () => isBarrel,
  referencesTo: names => references.filter(({ name }) => names.has(name)),
  details: () => details,
});

function addGlobals(syntax: Syntax, { uses, localUses, topLevel }: Walked): void {
  const kept = syntax.hasModuleSyntax ? [] : uses.filter(keepsParameter);
  const keptNames = new Set(kept.map(({ node }) => node.name));
  for (const use of uses) {
    const { name } = use.node;
    const isFree = !topLevel.has(name) || keptNames.has(name);
    const call = tryRequireCall(use, isFree);
    if (call) syntax.requires.push(call);
    if (!isFree) continue;
    const computed = tryComputedRequire(use);
    if (computed) syntax.computedNames.push(computed);
    if (name === 'eval') syntax.mustStayNative ||= tryArguments(withParentheses(use)) !== undefined;
    else syntax.globals.push(globalUseAt(use, [name]));
  }
  for (const use of localUses) {
    const call = tryRequireCall(use, false);
    if (call) syntax.requires.push(call);
  }
}

function addMark(syntax: Syntax, mark: Path): void {
  const { node } = mark;
  if (node.type === 'ImportExpression') {
    syntax.importCalls.push(importCallOf(node));
    if (node.phase) syntax.mustStayNative = true;
  } else if (node.type === 'MetaProperty') {
    syntax.hasModuleSyntax = true;
    syntax.globals.push(globalUseAt(mark, ['import', 'meta']));
    const [call, url] = [tryResolveCall(mark), tryFileUrlAt(mark)];
    if (call) syntax.resolveCalls.push(call);
    if (url && 'specifier' in url) syntax.fileUrls.push(url);
    else if (url) syntax.computedNames.push(url);
  } else if (node.type === 'ThisExpression') syntax.globals.push(globalUseAt(mark, ['this']));
  else syntax.hasTopLevelAwait = true;
}

/** An empty module for an importer. Names are linked before anything runs, so it declares those that are asked for. */
export function emptyModuleFor(importerCode: string, specifier: string): string {
  const syntax = parseSyntax(importerCode, 'module');
  const names = (syntax instanceof SourceError ? [] : syntax.requests)
    .filter(request => request.specifier === specifier)
    .flatMap(({ bindings }) => bindings.flatMap(({ importName }) => importName ?? []))
    .filter(name => name !== 'default');
  const list = [...new Set(names)].map(name => `nothing as ${JSON.stringify(name)}`);
  return `let nothing; export default {}; export { ${list.join()} };`;
}
