// A real browser, which opens a page and tells what it loaded and what went wrong.
import { createRequire } from 'node:module';
import path from 'node:path';
import type {
  Browser,
  BrowserContext,
  CDPSession,
  HTTPResponse,
  Page,
  Protocol,
} from 'puppeteer-core';
import { quickLaunch } from '../../adapters/index.js';
import { BarewireError, messageOf, ownRuntimeText } from '../../disk/index.js';
import { type LibraryAddress, type LibraryShape, PROBE_GLOBAL } from '../../protocol/index.js';
import { findBrowser } from '../test/browser.js';

const DRIVER = 'puppeteer-core';
const LOAD_MS = 30_000;
/** A page counts as loaded once it has asked for nothing for this long. One that polls is given up on. */
const QUIET_MS = 400;
const MAX_QUIET_WAIT_MS = 5000;
/** A library that is called with arguments which it does not expect may loop for good. */
const CALL_MS = 500;

/** Lines and columns count from 1. */
export interface Frame {
  url: string;
  line: number;
  column: number;
}

export interface PageError {
  message: string;
  /** The innermost first. */
  frames: Frame[];
}

/** The test runner brings the driver along, where a strict package manager hides it from the project. */
function loadDriver(root: string): typeof import('puppeteer-core') {
  for (const from of [path.join(root, 'package.json'), import.meta.url]) {
    for (const way of [[], ['@web/test-runner', '@web/test-runner-chrome']]) {
      let file: string;
      try {
        file = [...way, DRIVER].reduce((at, name) => createRequire(at).resolve(name), from);
      } catch {
        continue;
      }
      return createRequire(from)(file) as typeof import('puppeteer-core');
    }
  }
  throw new BarewireError(
    `"compare" needs the package ${DRIVER}.`,
    `Run "npm install --save-dev ${DRIVER}".`,
  );
}

export async function launchBrowser(root: string): Promise<Browser> {
  const { browser, executablePath } = findBrowser() ?? {};
  const remedy = 'Install Chrome, Chromium or Edge, or set CHROME_PATH to its program.';
  if (browser === 'firefox') throw new BarewireError('"compare" cannot use Firefox.', remedy);
  return loadDriver(root)
    .launch({
      ...quickLaunch({ executablePath }),
      protocolTimeout: LOAD_MS,
      acceptInsecureCerts: true,
    })
    .catch((error: unknown) => {
      throw new BarewireError(
        `${executablePath} did not start: ${messageOf(error).trim()}`,
        remedy,
      );
    });
}

const framesOf = (trace: Protocol.Runtime.StackTrace | undefined): Frame[] =>
  (trace?.callFrames ?? []).map(({ url, lineNumber, columnNumber }) => ({
    url,
    line: lineNumber + 1,
    column: columnNumber + 1,
  }));

/** An error's own stack tells where it was made, also where barewire has thrown it on. */
function errorOf(description: string, otherFrames: Frame[]): PageError {
  const [message = '', ...stack] = description.split(/\n\s+at /);
  const frames = stack.flatMap(entry => {
    const [, url, line, column] = /(https?:\/\/\S+?):(\d+):(\d+)\)?$/.exec(entry.trim()) ?? [];
    return url === undefined ? [] : { url, line: Number(line), column: Number(column) };
  });
  // A URL in the message must not make one error look like two.
  return {
    message: message.trim().replace(/[?&]barewire=[^\s&#'")]*/g, ''),
    frames: [...frames, ...otherFrames],
  };
}

const textOf = ({ description, value }: Protocol.Runtime.RemoteObject): string =>
  description ?? String(value);

/** One page, open under one environment. */
export class Visit {
  readonly errors: PageError[] = [];
  /** The text of each script that has come over the network, by its URL. */
  readonly scripts = new Map<string, string>();
  /** Where each redirect of a script has ended. A stack has the URL that was asked for. */
  readonly redirects = new Map<string, string>();
  /** The URLs of the scripts that the page has asked for, each with whether it came. */
  readonly asked = new Map<string, boolean>();
  /** The URLs of the page and its frames, as they were served. */
  readonly documents: string[] = [];
  status = 0;
  readonly #bodies: Promise<unknown>[] = [];

  private constructor(
    private readonly page: Page,
    private readonly session: CDPSession,
  ) {}

  static async start(context: BrowserContext, url: string): Promise<Visit> {
    const page = await context.newPage();
    const visit = new Visit(page, await page.createCDPSession());
    await visit.#load(url);
    return visit;
  }

  async #load(url: string): Promise<void> {
    const { page, session } = this;
    session.on('Runtime.exceptionThrown', ({ exceptionDetails }) => {
      const { exception, text, stackTrace, url = '', lineNumber, columnNumber } = exceptionDetails;
      const place = { url, line: lineNumber + 1, column: columnNumber + 1 };
      this.errors.push(
        errorOf(exception ? textOf(exception) : text, [...framesOf(stackTrace), place]),
      );
    });
    session.on('Runtime.consoleAPICalled', ({ type, args, stackTrace }) => {
      if (type === 'error')
        this.errors.push(errorOf(args.map(textOf).join(' '), framesOf(stackTrace)));
    });
    page.on('dialog', dialog => void dialog.dismiss().catch(() => undefined));
    page.on(
      'request',
      request => request.resourceType() === 'script' && this.asked.set(request.url(), false),
    );
    page.on('response', response => this.#note(response));
    await Promise.all([
      session.send('Runtime.enable'),
      page.setCacheEnabled(false),
      page.evaluateOnNewDocument(ownRuntimeText('classic/probe.js')),
    ]);
    await page.goto(url, { timeout: LOAD_MS }).catch((error: unknown) => {
      this.errors.push({
        message: `The page did not finish loading: ${messageOf(error)}`,
        frames: [],
      });
    });
    await page
      .waitForNetworkIdle({ idleTime: QUIET_MS, timeout: MAX_QUIET_WAIT_MS })
      .catch(() => undefined);
    await Promise.all(this.#bodies);
    // What the probe does is not the page's fault.
    session.removeAllListeners();
    page.removeAllListeners('request').removeAllListeners('response');
  }

  #note(response: HTTPResponse): void {
    const [request, status] = [response.request(), response.status()];
    const url = (request.redirectChain()[0] ?? request).url();
    if (status >= 300 && status < 400) return;
    if (request.isNavigationRequest()) {
      this.documents.push(response.url());
      if (request.frame() === this.page.mainFrame()) this.status = status;
    } else if (status >= 400) {
      const { pathname } = new URL(url);
      if (pathname !== '/favicon.ico')
        this.errors.push({ message: `${pathname} answered with ${status}.`, frames: [] });
    } else if (request.resourceType() === 'script') {
      for (const each of [url, response.url()]) this.asked.set(each, true);
      this.redirects.set(url, response.url());
      // A page that has gone on to another has no bodies any more.
      const body = response
        .content()
        .then(bytes => this.scripts.set(response.url(), new TextDecoder().decode(bytes)));
      this.#bodies.push(body.catch(() => undefined));
    }
  }

  /** A page that hangs, or that has gone on to another, gives no answer. */
  async #tryAsk<T>(expression: string, timeout = LOAD_MS): Promise<T | undefined> {
    const question = { expression, timeout, returnByValue: true, awaitPromise: true };
    const answer = await this.session.send('Runtime.evaluate', question).catch(() => undefined);
    return answer?.exceptionDetails
      ? undefined
      : ((answer?.result.value ?? undefined) as T | undefined);
  }

  /** The URLs that the page's links lead to. */
  async links(): Promise<string[]> {
    return (await this.#tryAsk('[...document.links].map(link => link.href)')) ?? [];
  }

  async builtInNames(): Promise<string[]> {
    return (await this.#tryAsk(`${PROBE_GLOBAL}.builtInNames()`)) ?? [];
  }

  /** Cuts the page off from the network, since the libraries are then called. */
  async describe(addresses: LibraryAddress[]): Promise<(LibraryShape | undefined)[]> {
    await this.#tryAsk(`${PROBE_GLOBAL}.find(${JSON.stringify(addresses)})`);
    await this.page.setOfflineMode(true);
    return Promise.all(
      addresses.map((_, at) =>
        this.#tryAsk<LibraryShape>(`${PROBE_GLOBAL}.describe(${at})`, CALL_MS),
      ),
    );
  }

  /** For some methods of a library that has been described, the shapes of the calls that return an instance. */
  async chainsOf(at: number, methods: string[]): Promise<Map<string, string[]>> {
    const chains = methods.map(async method => {
      const question = `${PROBE_GLOBAL}.chains(${at},${JSON.stringify(method)})`;
      return [method, (await this.#tryAsk<string[]>(question, CALL_MS)) ?? []] as const;
    });
    return new Map(await Promise.all(chains));
  }

  close(): Promise<void> {
    return this.page.close();
  }
}
