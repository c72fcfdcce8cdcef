import type { ChromeLauncher, ChromeLauncherArgs } from '@web/test-runner-chrome';
import { quickened } from './quicken.js';

const chrome = await import('@web/test-runner-chrome').catch((error: unknown) => {
  throw new Error(
    'barewire/launcher needs the package @web/test-runner-chrome.\nInstall it beside @web/test-runner.',
    { cause: error },
  );
});

/** A faster drop-in for the test runner's `chromeLauncher`, with the same options. */
export function launcher(options: ChromeLauncherArgs = {}): ChromeLauncher {
  return chrome.chromeLauncher(quickened(options));
}
