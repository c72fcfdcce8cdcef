import { chromium, firefox } from 'playwright-core';
import { defer } from './cleanup.js';
import { findQuickestChromium, QUIET_AND_QUICK, tryFirefox } from './executables.js';
import { isFull } from './full.js';
import { serve, until } from './server.js';

const LAUNCHERS = {
  Chromium: async () =>
    chromium.launch({
      executablePath: await findQuickestChromium(),
      args: QUIET_AND_QUICK,
    }),
  Firefox: () => firefox.launch({ channel: 'moz-firefox', executablePath: tryFirefox() }),
};
const launched = new Map();
const idlePages = { Chromium: [], Firefox: [] };

/** Describes a suite in Chromium and in Firefox. The second needs the full suite and `firefox-esr`. */
export function describeInBrowsers(title, suite) {
  describe(`${title}, in Chromium`, () => suite('Chromium'));
  (isFull && tryFirefox() ? describe : describe.skip)(`${title}, in Firefox`, () =>
    suite('Firefox'),
  );
}

export function launch(name = 'Chromium') {
  if (!launched.has(name)) launched.set(name, LAUNCHERS[name]());
  return launched.get(name);
}

export async function closeBrowsers() {
  for (const browser of launched.values()) await (await browser).close();
  launched.clear();
  for (const pages of Object.values(idlePages)) pages.length = 0;
}

/** A new profile costs more than most tests. Each test has an origin of its own, so pages are used again. */
async function takePage(browser = 'Chromium') {
  const page =
    idlePages[browser].pop() ?? (await (await (await launch(browser)).newContext()).newPage());
  defer(async () => {
    if (page.isClosed()) return page.context().close();
    for (const event of ['pageerror', 'console', 'request', 'response', 'websocket'])
      page.removeAllListeners(event);
    await Promise.all([page.unrouteAll(), page.context().clearCookies()]);
    // A page that stayed could reload into the next test. One that is reloading now is given up.
    if (
      await page.goto('about:blank').then(
        () => false,
        () => true,
      )
    )
      return page.context().close();
    idlePages[browser].push(page);
  });
  return page;
}

/** Opens a URL in a page that is the test's own until it ends. */
export async function visit(url, browser) {
  const page = await takePage(browser);
  const [errors, messages, requests] = [[], [], []];
  let socket;
  page.on('pageerror', error => errors.push(error.message));
  page.on('console', message => messages.push(message.text()));
  page.on(
    'request',
    request =>
      request.isNavigationRequest() && !request.frame().parentFrame() && (socket = undefined),
  );
  page.on('request', request => request.url().startsWith('http') && requests.push(request.url()));
  page.on('websocket', opened => {
    // The host opens a socket too, and either may come first.
    const frames = (socket ??= { holds: 0, answers: 0 });
    opened.on('framesent', ({ payload }) => (frames.holds += payload.includes('"barewire:hold"')));
    opened.on(
      'framereceived',
      ({ payload }) => (frames.answers += payload.includes('"barewire:held"')),
    );
  });
  await page.goto(url, { waitUntil: 'commit' });

  // Evaluation fails while the page is navigating.
  const read = () => page.evaluate('JSON.stringify(window.result)').catch(() => undefined);
  const settle = () =>
    until(
      async () => (await read()) ?? errors.length > 0,
      () => `no result; the console has: ${messages.join('\n')}`,
    );
  const tab = {
    page,
    errors,
    messages,
    requests,
    /** The default export of the main module. Rejects with what the page throws instead. */
    async result() {
      const result = await settle();
      if (result === true) throw new Error(errors.join('\n'));
      return JSON.parse(result).value;
    },
    /** What the page throws. */
    async error() {
      const result = await settle();
      if (result !== true) throw new Error(`the page should fail, but gave ${result}`);
      return errors.join('\n');
    },
    /** Waits until the server follows the modules of the page, where that has a client for hot updates. */
    async followed() {
      if (!(await page.evaluate(`document.querySelector('[data-barewire-hot]') !== null`))) return;
      await until(
        () => socket?.holds > 0 && socket.answers === socket.holds,
        () => 'the page has not connected',
      );
    },
    async reload() {
      errors.length = requests.length = 0;
      await page.evaluate('delete window.result');
      await page.reload({ waitUntil: 'commit' });
      return tab;
    },
    /** Waits, without reloading, until the result is `expected`. */
    async becomes(expected) {
      let last;
      await until(
        async () => (last = await read()) === JSON.stringify({ value: expected }),
        () => `the result stayed ${last}`,
      );
      return JSON.parse(last).value;
    },
  };
  return tab;
}

/** Serves a project whose main module is `main`, and opens its page. */
export async function open(main, files = {}, setup = {}) {
  const mainFile = `${setup.root ?? '.'}/${setup.main ?? 'main.js'}`;
  const server = await serve({ [mainFile]: main, ...files }, setup);
  return Object.assign(await visit(server.url + (setup.path ?? ''), setup.browser), { server });
}

/** What `main` exports by default, in a browser. */
export const run = async (main, files, setup) => (await open(main, files, setup)).result();
