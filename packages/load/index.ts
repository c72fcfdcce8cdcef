export { loadFile } from './file.js';
export { neededGlobals } from './formats.js';
export {
  hasFlag,
  isMedia,
  isScript,
  isStyleSheet,
  type Loaded,
  type Loader,
  type LoadRequest,
  moduleId,
  splitId,
} from './loader.js';
export { isGeneratedBy } from './queries.js';
export { findMockCalls, MOCK_MODULE, ORIGINAL_PREFIX } from './scripts/mocks.js';
export { usesRefresh } from './scripts/refresh.js';
export { needsCompiling } from './scripts/typescript.js';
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
export { type Format, placeOf, type Source, Sources, unreadSource } from './sources.js';
export { linkedId } from './styles/css-modules.js';
export { INSTANCE_QUERY } from './webassembly.js';
