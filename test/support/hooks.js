import { closeBrowsers } from './browser.js';
import { releaseAll } from './cleanup.js';

delete process.env.BAREWIRE_ENV;

// A worker runs these hooks for each file. It keeps its browsers, which Playwright ends when it exits.
const isWorker = process.env.MOCHA_WORKER_ID !== undefined;

export const mochaHooks = { afterEach: releaseAll, afterAll: isWorker ? [] : closeBrowsers };
