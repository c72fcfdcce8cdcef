import { closeBrowsers } from './browser.js';
import { releaseAll } from './cleanup.js';
import { sized } from './full.js';

process.env.GATE_SAMPLES ??= sized('32', '120');
delete process.env.BAREWIRE_ENV;

// A worker runs these hooks for each file. It keeps its browsers, which Playwright ends when it exits.
const isWorker = process.env.MOCHA_WORKER_ID !== undefined;

/** Vite and its plugins set this as they start, and a build's value would turn later hot updates off. */
const forgetMode = () => void delete process.env.NODE_ENV;

export const mochaHooks = {
  beforeAll: forgetMode,
  afterEach: [releaseAll, forgetMode],
  afterAll: isWorker ? [] : closeBrowsers,
};
