export type { Verdict } from './dev/file-events.js';
export { type Phase, PluginServer } from './dev/plugin-server.js';
export type { OpenPages, Renewal } from './dev/surroundings.js';
export { followVite } from './follow.js';
export { type HtmlContext, type HtmlOrder, transformIndexHtml } from './html.js';
export { takeLateSheets } from './sheet-plugins.js';
