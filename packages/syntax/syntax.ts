// All that barewire needs to know of a file, so that its tree need not be kept.
import type { SourceError } from '../disk/index.js';
import type { ComputedName, FileUrl, ImportCall, ResolveCall } from './calls.js';
import type { GlobalUse, RequireCall } from './globals.js';
import type { LateWrite, Reference } from './references.js';
import { noStatements, type Statements } from './statements.js';

export interface Syntax extends Statements {
  hasModuleSyntax: boolean;
  hasTopLevelAwait: boolean;
  /** No function can stand in for it: it has a direct `eval`, or imports in a phase. */
  mustStayNative: boolean;
  importCalls: ImportCall[];
  resolveCalls: ResolveCall[];
  fileUrls: FileUrl[];
  /** For CommonJS that was not parsed, its `require` calls are not listed. */
  computedNames: ComputedName[];
  /** The exported variables that may change after the module has run. */
  changingNames: ReadonlySet<string>;
  lateWrites: LateWrite[];
  globals: GlobalUse[];
  requires: RequireCall[];
  /** Set once a lexed module has needed a parse that a limit forbids. Its other answers are then incomplete. */
  isPastLimit?: boolean;
  /** Whether it passes on the exports of others, and beside that only declares things. */
  isBarrel(): boolean;
  /** The uses of some imported variables. */
  referencesTo(names: ReadonlySet<string>): Reference[];
  /** A module that was only lexed is parsed at the first call. */
  details(): Details;
}

/** What only the parser can tell, and few modules are asked. */
export interface Details {
  /** A fault that the lexer let pass. */
  fault?: SourceError;
  /** The functions that are declared at the top level. */
  hoisted: ReadonlySet<string>;
  /** The imported variables that it reads while it runs. */
  readAtOnce: ReadonlySet<string>;
  /** The `const` declarations of exported variables. */
  constants: { start: number; names: string[] }[];
  /** The writes to any constant that those declare. */
  constantWrites: Reference[];
}

const NO_NAMES: ReadonlySet<string> = new Set();

export const NO_DETAILS: Details = {
  hoisted: NO_NAMES,
  readAtOnce: NO_NAMES,
  constants: [],
  constantWrites: [],
};

export const NO_SYNTAX: Syntax = {
  ...noStatements(),
  hasModuleSyntax: false,
  hasTopLevelAwait: false,
  mustStayNative: false,
  importCalls: [],
  resolveCalls: [],
  fileUrls: [],
  computedNames: [],
  changingNames: NO_NAMES,
  lateWrites: [],
  globals: [],
  requires: [],
  isBarrel: () => false,
  referencesTo: () => [],
  details: () => NO_DETAILS,
};
