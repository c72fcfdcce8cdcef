export { hasModuleHook, SOCKET_MODULE } from './host/internals.js';
/** Only a build needs it. */
export const loadVitePlugin = (): Promise<typeof import('./bundlers/vite-plugin.js')> =>
  import('./bundlers/vite-plugin.js');
export { OPEN_HOSTNAMES } from './host/loopback.js';
export { createPlugin, type OwnPlugin } from './host/plugin.js';
export { quickened, quickLaunch } from './launcher/quicken.js';
