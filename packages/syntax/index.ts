export { tryAmdModule } from './amd.js';
export {
  type ComputedName,
  type FileUrl,
  findCalls,
  hasIgnoreComment,
  type ImportCall,
  type ResolveCall,
} from './calls.js';
export { globalsDeclaration, mendSloppyCode, SLOPPY_THIS } from './sloppy.js';
export { withReadOnlyTargets } from './constant-writes.js';
export { blocksFor, hoistedImport } from './css-conditions.js';
export {
  closedCss,
  type CssImport,
  cssUrl,
  importRule,
  importsIn,
  rewriteCss,
  tryReadImport,
} from './css.js';
export { cssDepthOf } from './css-tokens.js';
export { Edits, inlineSafe, literal, type Range } from './edits.js';
export {
  COMMONJS_GLOBALS,
  type GlobalUse,
  mayReadGlobalMode,
  MODE_VARIABLE,
  NODE_GLOBALS,
  reliesOn,
} from './globals.js';
export { tryScanGlobals } from './lexed/commonjs-globals.js';
export { type CommonJsScan, tryScanCommonJs } from './lexed/commonjs.js';
export { findImportedScripts } from './lexed/import-scripts.js';
export { mayMatchInCode, offsetsOf, tryOffsetsInCode, wordsPattern } from './lexed/in-code.js';
export { ModuleLexer, tryLiteralImports } from './lexed/module.js';
export { GAP, looksLikeModule, matchAt, tryLex } from './lexer.js';
export { findContextCalls, findMetaCalls, type LiteralCall } from './literals.js';
export {
  type LibraryNames,
  type MemberUse,
  type MemberUses,
  tryMemberUses,
} from './member-uses.js';
export { tryParseFor } from './named-globals.js';
export { tryNestingFault, tryTreeFault } from './nesting.js';
export { rangeOf, tryString, withoutParentheses } from './nodes.js';
export { emptyModuleFor, parseSyntax } from './parsed.js';
export { childKeys, parse, parseAnyLanguage, parseEstree } from './parser.js';
export type { Pattern } from './patterns.js';
export type { Reference } from './references.js';
export { globalsMadeBy, globalsReadBy, tryGlobalsSetBy } from './script-globals.js';
export { type Binding, type ModuleRequest } from './statements.js';
export { type Details, NO_SYNTAX, type Syntax } from './syntax.js';
export { topLevelUses } from './top-level.js';
export { globalsInAnyLanguage } from './typed-globals.js';
