// Finds a browser, starts it, and opens windows in it.
import type { ChildProcess } from 'node:child_process';
import fs from 'node:fs';
import type { Profiler } from 'node:inspector';
import os from 'node:os';
import path from 'node:path';
import type { Readable, Writable } from 'node:stream';
import type { ChromeLauncherArgs } from '@web/test-runner-chrome';
import { quickLaunch } from '../../adapters/index.js';
import { BarewireError, childProcess, tryStats } from '../../disk/index.js';

export type ScriptCoverage = Profiler.ScriptCoverage;

const ZONE_AT_START = process.env.TZ;

const CHROMES = [
  ...['google-chrome-stable', 'google-chrome', 'chromium', 'chromium-browser', 'chrome'],
  ...['microsoft-edge', 'chromium-headless-shell'],
];
const FIREFOXES = ['firefox', 'firefox-esr'];
const USUAL_PLACES = [
  '/opt/google/chrome/chrome',
  ...['Google Chrome', 'Chromium', 'Microsoft Edge'].map(
    name => `/Applications/${name}.app/Contents/MacOS/${name}`,
  ),
  ...['PROGRAMFILES', 'PROGRAMFILES(X86)', 'LOCALAPPDATA'].flatMap(name => {
    const folder = process.env[name];
    const programs = [
      'Google/Chrome/Application/chrome.exe',
      'Microsoft/Edge/Application/msedge.exe',
    ];
    return folder ? programs.map(program => path.join(folder, program)) : [];
  }),
];

const isFile = (file: string): boolean => tryStats(file)?.isFile() === true;

function onPath(names: string[]): string[] {
  const folders = (process.env.PATH ?? '')
    .split(path.delimiter)
    .filter(each => path.isAbsolute(each));
  return names.flatMap(name => folders.map(folder => path.join(folder, name)));
}

export function findBrowser(): ChromeLauncherArgs['launchOptions'] {
  const { CHROME_PATH, CHROME_BIN } = process.env;
  if (CHROME_PATH && !isFile(CHROME_PATH))
    throw new BarewireError(
      `CHROME_PATH names ${CHROME_PATH}, which is no file.`,
      'Correct it, or unset it.',
    );
  // The second is Karma's name for it.
  const chrome = [CHROME_PATH, CHROME_BIN, ...onPath(CHROMES), ...USUAL_PLACES].find(
    file => file && isFile(file),
  );
  if (chrome) return { executablePath: chrome };
  const firefox = onPath(FIREFOXES).find(isFile);
  if (firefox) return { browser: 'firefox', executablePath: firefox };
  throw new BarewireError(
    'No Chrome, Chromium, Edge or Firefox was found.',
    'Install one, or set CHROME_PATH to its program.',
  );
}

export interface BrowserWindow {
  /** What the scripts have run since the last call. */
  takeCoverage(): Promise<ScriptCoverage[]>;
  close(): Promise<unknown>;
}

export interface Viewport {
  width: number;
  height: number;
}

interface WindowSetup {
  url: string;
  hasCoverage: boolean;
  viewport: Viewport;
}

export interface Browser {
  /** Rejects if the browser ends before it is closed. */
  crashed: Promise<never>;
  /** Each window has a process and a storage of its own. */
  openWindow(setup: WindowSetup): Promise<BrowserWindow>;
  close(): Promise<unknown>;
}

const CHROMIUM_FLAGS = [
  ...[
    '--headless',
    '--remote-debugging-pipe',
    '--no-startup-window',
    '--no-first-run',
    '--mute-audio',
    '--disable-field-trial-config',
  ],
  ...['--disable-background-networking', '--disable-component-update', '--disable-sync'],
  ...[
    '--disable-extensions',
    '--disable-default-apps',
    '--disable-breakpad',
    '--disable-dev-shm-usage',
  ],
  ...['--disable-background-timer-throttling', '--disable-renderer-backgrounding'],
  ...['--disable-backgrounding-occluded-windows', '--disable-ipc-flooding-protection'],
  ...[
    '--disable-popup-blocking',
    '--password-store=basic',
    '--use-mock-keychain',
    '--hide-scrollbars',
  ],
  // Each of these spares a process, and together they save a tenth of a short run.
  ...[
    '--enable-features=NetworkServiceInProcess2',
    '--disable-features=SpareRendererForSitePerProcess',
  ],
];

const AS_IN_JSDOM = '--enable-blink-features=OmitBlurEventOnElementRemoval';

/** A browser's process with a profile of its own, both gone once it is closed. */
class BrowserProcess {
  readonly child: ChildProcess;
  readonly crashed: Promise<never>;
  readonly #profile = fs.mkdtempSync(path.join(os.tmpdir(), 'barewire-profile-'));
  readonly #exited: Promise<unknown>;
  #isClosing = false;

  constructor(program: string, argsFor: (profile: string) => string[]) {
    // In a group of its own, it can be ended with all its helpers.
    this.child = childProcess().spawn(program, argsFor(this.#profile), {
      stdio: ['ignore', 'ignore', 'pipe', 'pipe', 'pipe'],
      detached: process.platform !== 'win32',
    });
    let output = '';
    this.child.stderr?.on('data', text => (output = `${output}${text}`.slice(-1000)));
    for (const pipe of this.child.stdio) pipe?.on('error', () => undefined);
    this.#exited = new Promise(resolve =>
      this.child.once('exit', resolve).once('error', error => resolve((output = error.message))),
    );
    this.crashed = this.#exited.then(() => {
      if (this.#isClosing) return new Promise<never>(() => undefined);
      throw new BarewireError(
        `${program} has ended by itself: ${output.trim()}`,
        'Set CHROME_PATH to a browser that starts.',
      );
    });
    this.crashed.catch(() => undefined);
  }

  async close(): Promise<void> {
    const { pid, exitCode, signalCode } = this.child;
    this.#isClosing = true;
    if (pid !== undefined && exitCode === null && signalCode === null)
      process.kill(process.platform === 'win32' ? pid : -pid, 'SIGKILL');
    await this.#exited;
    fs.rmSync(this.#profile, { recursive: true, force: true, maxRetries: 5, retryDelay: 20 });
  }
}

/** Speaks the DevTools protocol over a pipe. Loading Puppeteer for its six commands would take a quarter of a short run. */
function launchChromium(program: string, hostRule: string | undefined): Browser {
  const flags = [
    ...CHROMIUM_FLAGS,
    ...(hostRule ? [`--host-resolver-rules=${hostRule}`, AS_IN_JSDOM] : []),
  ];
  const started = new BrowserProcess(
    program,
    profile => quickLaunch({ args: [...flags, `--user-data-dir=${profile}`] }).args,
  );
  const [, , , input, output] = started.child.stdio as unknown as [
    unknown,
    unknown,
    unknown,
    Writable,
    Readable,
  ];
  type Answer = { id: number; result?: unknown; error?: { message: string } };
  const waiting = new Map<number, (answer: Answer) => void>();
  let [count, unread] = [0, ''];
  output.setEncoding('utf8').on('data', (text: string) => {
    const messages = text.split('\0');
    messages[0] = unread + messages[0];
    unread = messages.pop() ?? '';
    for (const answer of messages.map(each => JSON.parse(each) as Answer)) {
      waiting.get(answer.id)?.(answer);
      waiting.delete(answer.id);
    }
  });
  const send = <T>(method: string, params: object, sessionId?: string): Promise<T> =>
    new Promise((resolve, reject) => {
      waiting.set(++count, ({ result, error }) =>
        error
          ? reject(
              new BarewireError(
                `${program} refuses ${method}: ${error.message}.`,
                'Set CHROME_PATH to another browser.',
              ),
            )
          : resolve(result as T),
      );
      input.write(`${JSON.stringify({ id: count, method, params, sessionId })}\0`);
    });
  return {
    crashed: started.crashed,
    close: () => started.close(),
    async openWindow({ url, hasCoverage, viewport }) {
      const context = await send<object>('Target.createBrowserContext', {});
      const target = await send<object>('Target.createTarget', { ...context, url });
      const { sessionId } = await send<{ sessionId: string }>('Target.attachToTarget', {
        ...target,
        flatten: true,
      });
      const commands: [string, object][] = [
        [
          'Emulation.setDeviceMetricsOverride',
          { ...viewport, deviceScaleFactor: 1, mobile: false },
        ],
        // Only one window could have the focus.
        ['Emulation.setFocusEmulationEnabled', { enabled: true }],
      ];
      // A suite's global setup may have chosen another zone since the browser started.
      if (process.env.TZ !== ZONE_AT_START)
        commands.push(['Emulation.setTimezoneOverride', { timezoneId: process.env.TZ ?? '' }]);
      if (hasCoverage)
        commands.push(
          ['Profiler.enable', {}],
          ['Profiler.startPreciseCoverage', { callCount: true, detailed: true }],
        );
      await Promise.all(commands.map(command => send(...command, sessionId)));
      return {
        takeCoverage: async () =>
          (await send<{ result: ScriptCoverage[] }>('Profiler.takePreciseCoverage', {}, sessionId))
            .result,
        close: () => send('Target.disposeBrowserContext', context),
      };
    },
  };
}

/** Each window is a browser of its own, which needs no protocol. */
function launchFirefox(program: string): Browser {
  const all: BrowserProcess[] = [];
  let onCrash: (error: unknown) => void;
  return {
    crashed: new Promise((_, reject) => (onCrash = reject)),
    close: () => Promise.all(all.map(each => each.close())),
    openWindow({ url, hasCoverage, viewport }) {
      if (hasCoverage)
        throw new BarewireError('Coverage needs Chromium.', 'Install Chrome, Chromium or Edge.');
      const started = new BrowserProcess(program, profile => [
        '--headless',
        '--no-remote',
        `--window-size=${viewport.width},${viewport.height}`,
        '--profile',
        profile,
        url,
      ]);
      started.crashed.catch(onCrash);
      all.push(started);
      return Promise.resolve({
        takeCoverage: () => Promise.resolve([]),
        close: () => started.close(),
      });
    },
  };
}

/** @param hostRule In Chromium's syntax: a name that leads to the server. Without it, Firefox uses the server's own. */
export function launchBrowser(hostRule: string | undefined): Browser {
  const { browser, executablePath = '' } = findBrowser() ?? {};
  return browser === 'firefox'
    ? launchFirefox(executablePath)
    : launchChromium(executablePath, hostRule);
}
