export { loadFile } from './file.js';
export { CLASSIC_QUERY, neededGlobals } from './formats.js';
export {
  extensionOf,
  hasFlag,
  isMedia,
  isScript,
  isStyleSheet,
  type Loaded,
  moduleId,
  splitId,
} from './loader.js';
export { withoutFileScheme } from './plugins/ids.js';
export { IMPORT_LEFT_ALONE, PASSED_OVER, type PluginImports } from './plugins/imports.js';
export { guessType, tryTypeOfName } from './plugins/module-types.js';
export type { Plugins } from './plugins/plugins.js';
export { isGeneratedBy } from './queries.js';
export { findMockCalls, MOCK_MODULE, ORIGINAL_PREFIX } from './scripts/mocks.js';
export { loadOxcWithRolldown } from './scripts/oxc.js';
export { usesRefresh } from './scripts/refresh.js';
export { needsCompiling, needsOwnCompiler } from './scripts/typescript.js';
export {
  mapCodec,
  mapCommentFor,
  mapDataUrl,
  type SourceMap,
  tryMapComment,
  tryReadMap,
  withCssMap,
  withInlineMap,
} from './source-maps.js';
export * from './sources.js';
export { composedSuffix, isComposed, isSheetValue, linkedId } from './styles/css-modules.js';
export { type ImportPlan, planImports, type PlannedImport } from './styles/import-plan.js';
export { isExternal, resolveImport, tryResolveUrl } from './styles/resolve.js';
export { isCode } from './uncompiled.js';
export { INSTANCE_QUERY } from './webassembly.js';
