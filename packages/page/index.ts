export { Delivery, tryModuleRoute } from './delivery.js';
export { crawl } from './graph.js';
export { ENVIRONMENT_META, escapeHtml, type Outline, outlineOf } from './html.js';
export { aliasMap, mergeImportMaps } from './import-maps.js';
export { type Pack, Packs } from './packs.js';
export { Page } from './page.js';
export { leewayOf, withServedHashes } from './policy.js';
export { type Rendered, renderPage } from './render.js';
export { importerChain, type LoadedPackage, type Survey, survey } from './survey.js';
