export { loadFile } from './file.js';
export { neededGlobals } from './formats.js';
export {
  isScript,
  type Loaded,
  type Loader,
  type LoadRequest,
  moduleId,
  splitId,
} from './loader.js';
export {
  mapCommentFor,
  mapDataUrl,
  type SourceMap,
  tryMapComment,
  tryReadMap,
  withInlineMap,
} from './source-maps.js';
export { type Format, placeOf, type Source, Sources, unreadSource } from './sources.js';
export { needsCompiling } from './typescript.js';
