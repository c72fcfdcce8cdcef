import { chromeLauncher } from '@web/test-runner';
import { findChromium, QUIET } from './executables.js';

/**
 * Given `localhost` or `127.0.0.1` the host listens on every interface, and given `Localhost` it
 * collects no coverage. macOS has no second loopback address.
 */
export const RUNNER_HOST = process.platform === 'darwin' ? 'Localhost' : '127.0.0.2';

/** What every `@web/test-runner` config here has in common. */
export async function runnerDefaults() {
  const args = [...QUIET, ...(process.getuid?.() === 0 ? ['--no-sandbox'] : [])];
  return {
    hostname: RUNNER_HOST,
    browsers: [chromeLauncher({ launchOptions: { executablePath: await findChromium(), args } })],
  };
}
