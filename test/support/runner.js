import { chromeLauncher } from '@web/test-runner';
import { findChromium, QUIET } from './executables.js';

/** What every `@web/test-runner` config here has in common. */
export async function runnerDefaults() {
  const args = [...QUIET, ...(process.getuid?.() === 0 ? ['--no-sandbox'] : [])];
  return {
    // Given `localhost`, spelled just so, the host listens on every interface.
    hostname: 'Localhost',
    browsers: [chromeLauncher({ launchOptions: { executablePath: await findChromium(), args } })],
  };
}
