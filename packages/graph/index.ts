export { tryAskedTarget } from './asked-targets.js';
export { composedTarget } from './composed-sheets.js';
export {
  crawl,
  crawlModules,
  edgesOf,
  type Graph,
  type ModuleGraph,
  modulesInCycles,
} from './crawl.js';
export { definedLength, type Defines, withoutDefined } from './defines.js';
export { crawlOneBuild } from './dual-packages.js';
export {
  failureAt,
  findFailuresBeneath,
  kindOfImport,
  missingExports,
  tryAbsentBuiltIn,
  tryFailure,
} from './edge-failures.js';
export { Engine, type EngineSetup, isQuestion } from './engine.js';
export {
  type ImportMap,
  type NormalizedMap,
  normalizeImportMaps,
  type SpecifierMap,
  tryJoinUrl,
  UNKNOWN_ORIGIN,
} from './import-map.js';
export { idOf, type ImportHooks } from './import-targets.js';
export { digestOf, satisfiesIntegrity } from './integrity.js';
export {
  createModule,
  type Edge,
  type ImportEdge,
  isAmd,
  type Module,
  requiredEdges,
  tryIdOf,
} from './modules.js';
export { tryNamedFile, tryPublicUrl } from './named-files.js';
export { globalReferrals, type Globals, type Referral, referralsOf } from './referrals.js';
export {
  idsNeededBy,
  mayCallMock,
  needsIn,
  needsOf,
  scriptUrlsIn,
  summaryOf,
} from './summaries.js';
export {
  describeTarget,
  forLoader,
  modulesOfSwap,
  scriptRulesOf,
  type Swap,
  targetOfRule,
  tryGlobalsOfFile,
  tryProviding,
  tryScriptFile,
  tryScriptText,
  trySwap,
  trySwapFailure,
} from './swaps.js';
export { trySyntaxFailure } from './syntax-failures.js';
export type { Mock, Overlay, Target } from './targets.js';
export * from './urls.js';
export { type ResultStore, type Shared, Variant } from './variant.js';
