export { followVite } from './follow.js';
export type { Verdict } from './hot-hooks.js';
export { configFault, importVite, type Vite } from './installed.js';
export { rebased, sharedWithVite } from './layering.js';
export { assertOneCompiler, pluginsOfOption } from './plugin-list.js';
export type { OpenPages, Phase, PluginServer, Renewal } from './plugin-server.js';
export { aliasesOf, definesOf } from './settings.js';
