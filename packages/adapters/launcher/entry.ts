import type { ChromeLauncher, ChromeLauncherArgs } from '@web/test-runner-chrome';

type CreatePage = NonNullable<ChromeLauncherArgs['createPage']>;
type Page = Awaited<ReturnType<CreatePage>>;

const chrome = await import('@web/test-runner-chrome').catch((error: unknown) => {
  throw new Error(
    'barewire/launcher needs the package @web/test-runner-chrome.\nInstall it beside @web/test-runner.',
    { cause: error },
  );
});

/** With these, Chromium keeps each finished test page alive, and builds a new frame for the next. */
const SLOW_FEATURES = ['BackForwardCache', 'RenderDocument'];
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

/** A faster drop-in for the test runner's `chromeLauncher`, with the same options. */
export function launcher(options: ChromeLauncherArgs = {}): ChromeLauncher {
  const { launchOptions = {}, createPage = ({ context }) => context.newPage() } = options;
  if (launchOptions.browser === 'firefox') return chrome.chromeLauncher(options);
  return chrome.chromeLauncher({
    ...options,
    launchOptions: { ...launchOptions, args: withoutSlowFeatures(launchOptions.args) },
    async createPage(args) {
      const page = await createPage(args);
      // Coverage starts before the next file loads, and must not see the last one.
      if (!args.config.coverage) skipBlankPages(page);
      return page;
    },
  });
}
