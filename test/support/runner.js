import { findQuickestChromium, QUIET_AND_QUICK, tryFirefox } from './executables.js';
import { freePort } from './ports.js';

/**
 * Given `localhost` or `127.0.0.1` the host listens on every interface, and given `Localhost` it
 * collects no coverage. macOS has no second loopback address.
 */
export const RUNNER_HOST = process.platform === 'darwin' ? 'Localhost' : '127.0.0.2';

const LAUNCHERS = {
  barewire: async launchOptions => (await import('barewire/launcher')).launcher({ launchOptions }),
  chrome: async launchOptions =>
    (await import('@web/test-runner')).chromeLauncher({ launchOptions }),
  playwright: async launchOptions =>
    (await import('@web/test-runner-playwright')).playwrightLauncher({ launchOptions }),
  firefox: async () =>
    (await import('barewire/launcher')).launcher({
      launchOptions: { browser: 'firefox', executablePath: tryFirefox() },
    }),
};

/** What every `@web/test-runner` config here has in common. */
export async function runnerDefaults(launcher = process.env.TEST_LAUNCHER ?? 'barewire') {
  const args = [...QUIET_AND_QUICK, ...(process.getuid?.() === 0 ? ['--no-sandbox'] : [])];
  return {
    hostname: RUNNER_HOST,
    // Runners that start together would choose the same one.
    port: await freePort(RUNNER_HOST),
    browsers: [await LAUNCHERS[launcher]({ executablePath: await findQuickestChromium(), args })],
  };
}
