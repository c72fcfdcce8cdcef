export { hasModuleHook } from './host/internals.js';
export { createPlugin, type OwnPlugin } from './host/plugin.js';
export { quickened } from './launcher/quicken.js';
