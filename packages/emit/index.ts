export { addressOf, type Asked, askedBy, interopIn, urlFor } from './addresses.js';
export { applyDefines, type Defines, metaEnvCode, variablesCode } from './defines.js';
export { type Defined, definedOf, definitionsCode, linksOf, wrap } from './definitions.js';
export { missingExports, tryFailure } from './edge-failures.js';
export {
  beginCode,
  emptyFacade,
  facadeCode,
  failureFacade,
  forwardCode,
  provideCode,
  requireFacade,
  starsFacade,
} from './facades.js';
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
  type Module,
  idsNeededBy,
  requiredEdges,
  tryIdOf,
} from './modules.js';
export { statementsOf } from './native-statements.js';
export { editNative, nativeCode } from './native.js';
export { cssMapOf, inlineMapOf, tryMapOf, withMapUrl } from './source-maps.js';
export { bundleCss, linkedCss } from './style-sheet.js';
export type { Mock, Overlay, Target } from './targets.js';
export {
  CYCLE_PARAM,
  isMounted,
  isOutsideRoot,
  isReserved,
  NATIVE_PARAM,
  ROUTES,
  RUNTIME_VERSION,
  splitSuffix,
  splitUrl,
  SUFFIX_PARAM,
  Urls,
  VARIANT_PARAM,
  withoutOwnParams,
  withParam,
  WRAPPED_PARAM,
} from './urls.js';
export { needsOf, summarize, type Summary, summaryOf } from './summaries.js';
export { type ResultStore, Variant } from './variant.js';
export { Variants, type VariantsSetup } from './variants.js';
export { unwrappedPath, withRealSources } from './wrapped-url.js';
