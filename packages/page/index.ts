export { crawl, importersIn, walk } from './graph.js';
export { ENVIRONMENT_META, escapeHtml, outline } from './html.js';
export { aliasMap, mergeImportMaps } from './import-maps.js';
export { Packs } from './packs.js';
export { Page } from './page.js';
export { renderPage } from './render.js';
export { Site, type SiteSetup } from './site.js';
export { importerChain, type LoadedPackage, type Survey, survey } from './survey.js';
