export { Delivery, tryModuleRoute } from './delivery.js';
export { decodeHtml, legacyType } from './encoding.js';
export { type FileAttribute, URL_PATTERNS } from './file-attributes.js';
export { ENVIRONMENT_META, escapeHtml, type Outline } from './html.js';
export { aliasMap, mergeImportMaps } from './import-maps.js';
export { findMocks } from './mocks.js';
export { Packs } from './packs.js';
export { Page } from './page.js';
export { leewayOf, withOwnReferrer, withServedHashes } from './policy.js';
export { type Rendered, renderPage, type ScriptAttributes } from './render.js';
export type { ScriptTag } from './script-tags.js';
export { faultsIn, importerChain, type LoadedPackage, type Survey, survey } from './survey.js';
export {
  environmentOf,
  fileAt,
  fillTemplate,
  hasHtmlHooks,
  type Template,
  templateOf,
} from './template.js';
