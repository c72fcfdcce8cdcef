export { findCalls, type ImportCall, type ResolveCall } from './calls.js';
export { cssUrl, rewriteCss } from './css.js';
export { Edits, inlineSafe, literal, type Range } from './edits.js';
export {
  COMMONJS_GLOBALS,
  type GlobalUse,
  MODE_VARIABLE,
  NODE_GLOBALS,
  reliesOn,
} from './globals.js';
export { aliasKeysIn, findMetaCalls } from './literals.js';
export { mask } from './mask.js';
export { rangeOf, tryString, withoutParentheses } from './nodes.js';
export { parse } from './parser.js';
export type { Reference } from './references.js';
export { globalsMadeBy } from './script-globals.js';
export type { Binding, ExportEntry, ModuleRequest } from './statements.js';
export { NO_SYNTAX, readSyntax, type Syntax } from './syntax.js';
export { looksLikeModule, scanTokens, type Tokens } from './tokens.js';
export { topLevelUses } from './top-level.js';
