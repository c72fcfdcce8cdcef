export type { Range } from './code.js';
export { tooManyModules } from './commonjs.js';
export { needsCompiling } from './compile.js';
export { answerImport, answerRequire } from './computed.js';
export { type Company, Context, type VariantContext } from './context.js';
export { Edits, literal } from './edits.js';
export { rewriteEsModule } from './es-module.js';
export { type Asked, askedBy, failureFacade, renderDefinitions } from './facades.js';
export { createFailure, type Failure, hash } from './failure.js';
export { type ImportMap, normalizeImportMap, type SpecifierMap, tryJoinUrl } from './import-map.js';
export { type Asker, askerAt, linkTo } from './links.js';
export { findMocks } from './mocks.js';
export { Modules, runtimeCode } from './modules.js';
export { Output, type Registered } from './output.js';
export type { Shape } from './shape.js';
export { tryWrappedMap } from './source-maps.js';
export { type Format, placeOf, type Source, Sources } from './sources.js';
export { literalSpecifiers, readSyntax } from './syntax.js';
export type { Mock, Overlay, Target } from './targets.js';
export {
  FilePaths,
  isMounted,
  isOutsideRoot,
  isReserved,
  ROUTES,
  splitUrl,
  Urls,
  VARIANT_PARAM,
  VERSION_PARAM,
  withoutOwnParams,
  withParam,
  WRAPPED_QUERY,
} from './urls.js';
