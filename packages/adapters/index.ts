export { hasModuleHook } from './host/internals.js';
export { createPlugin, type OwnPlugin } from './host/plugin.js';
export { quickened, quickLaunch } from './launcher/quicken.js';
