// The options that make the runner's `chromeLauncher` quicker.
import type { ChromeLauncherArgs } from '@web/test-runner-chrome';

type CreatePage = NonNullable<ChromeLauncherArgs['createPage']>;
type Page = Awaited<ReturnType<CreatePage>>;

const SLOW_FEATURES = [
  // With these, Chromium keeps each finished test page alive, and builds a new frame for the next.
  ...['BackForwardCache', 'RenderDocument'],
  // With these, it renders parts of each window as pages of their own.
  ...['InitialWebUI', 'PreloadTopChromeWebUI'],
  ...['WebUIOmniboxPopup', 'WebUIOmniboxAimPopup', 'WebUIOmniboxFullPopup'],
];
const DISABLE = '--disable-features=';
const BLANK = 'about:blank';
const BLANK_DELAY_MS = 100;

/** Chromium heeds only the last such flag, so the user's is merged with ours. */
function withoutSlowFeatures(args: readonly string[] = []): string[] {
  const theirs = args.filter(arg => arg.startsWith(DISABLE)).map(arg => arg.slice(DISABLE.length));
  return [
    ...args.filter(arg => !arg.startsWith(DISABLE)),
    DISABLE + [...theirs, ...SLOW_FEATURES].join(),
  ];
}

/** The runner ends a test file by going to a blank page. Where the next file follows at once, that ends it too. */
function skipBlankPages(page: Page): void {
  const goto = page.goto.bind(page);
  let timer: NodeJS.Timeout | undefined;
  let leaving: Promise<unknown> | undefined;
  page.goto = async (url, options) => {
    clearTimeout(timer);
    await leaving;
    if (url !== BLANK || options) return goto(url, options);
    // The browser may have closed by then.
    timer = setTimeout(
      () => void (leaving = goto(BLANK).catch(() => undefined)),
      BLANK_DELAY_MS,
    ).unref();
    return null;
  };
}

/** A `beforeunload` handler that a test leaves behind would hold the page, and so fail the next file. */
function leaveWithoutAsking(page: Page): void {
  page.on('dialog', dialog => {
    // A listener of the user's may have answered already.
    if (dialog.type() === 'beforeunload') dialog.accept().catch(() => undefined);
  });
}

/** Several files run at once, and a tab behind another gets no animation frames. */
const inOwnWindow: CreatePage = ({ context }) => context.newPage({ type: 'window' });

/** Only one window could have the focus. */
async function keepFocused(page: Page): Promise<void> {
  const session = await page.createCDPSession();
  await session.send('Emulation.setFocusEmulationEnabled', { enabled: true });
}

export function quickLaunch<Options extends { args?: string[]; executablePath?: string }>(
  options: Options,
): Options {
  // Chromium refuses to start its sandbox as root, which is the usual user in a container.
  const asRoot = process.getuid?.() === 0 ? ['--no-sandbox'] : [];
  return { ...options, args: [...asRoot, ...withoutSlowFeatures(options.args)] };
}

export function quickened(options: ChromeLauncherArgs): ChromeLauncherArgs {
  const { launchOptions = {}, createPage = inOwnWindow } = options;
  if (launchOptions.browser === 'firefox') return options;
  return {
    ...options,
    launchOptions: quickLaunch(launchOptions),
    async createPage(args) {
      const page = await createPage(args);
      leaveWithoutAsking(page);
      await keepFocused(page);
      // Coverage starts before the next file loads, and must not see the last one.
      if (!args.config.coverage) skipBlankPages(page);
      return page;
    },
  };
}
