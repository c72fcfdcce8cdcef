export { loadFile } from './file.js';
export { neededGlobals } from './formats.js';
export {
  isScript,
  isStyleSheet,
  type Loaded,
  type Loader,
  type LoadRequest,
  moduleId,
  splitId,
} from './loader.js';
export { isGeneratedBy } from './queries.js';
export {
  mapCommentFor,
  mapDataUrl,
  type SourceMap,
  tryMapComment,
  tryReadMap,
  withCssMap,
  withInlineMap,
} from './source-maps.js';
export { type Format, placeOf, type Source, Sources, unreadSource } from './sources.js';
export { needsCompiling } from './typescript.js';
