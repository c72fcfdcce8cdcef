import { closeBrowsers } from './browser.js';
import { releaseAll } from './cleanup.js';

delete process.env.BAREWIRE_ENV;

export const mochaHooks = { afterEach: releaseAll, afterAll: closeBrowsers };
