// barewire's own runner: it deals a suite's files out to the windows of a browser, and under `--watch`
// runs again those that an edit affects.
import os from 'node:os';
import type WebSocket from 'ws';
import { explanationOf, isListing, once } from '../../disk/index.js';
import { crawl } from '../../graph/index.js';
import { splitId } from '../../load/index.js';
import type { Project } from '../../project/index.js';
import type { Job, TestMessage } from '../../protocol/index.js';
import type { Flags } from '../arguments.js';
import { type Browser, type BrowserWindow, findBrowser, launchBrowser } from './browser.js';
import { Calls } from './calls.js';
import type { Coverage } from './coverage.js';
import { fileOf, type Framework, type PreparedJob, type Round } from './frameworks/framework.js';
import { addLog, type FileResult, printFile, Progress } from './report.js';
import { Scripts } from './scripts.js';
import { TestServer, type WindowLink } from './server.js';

const SILENCE_MS = 120_000;
const USUAL_VIEWPORT = { width: 800, height: 600 };
const JSDOM_VIEWPORT = { width: 1024, height: 768 };
/** A page waits for much of its time, so even two cores gain from two at once. */
const CONCURRENCY = Math.max(2, os.availableParallelism() >> 1);

interface OpenWindow {
  link: WindowLink;
  window: BrowserWindow;
  socket: WebSocket;
}

/** A package that uses one of Node's modules fails later with an error that tells nothing. */
function nameNeedOfNode({ errors, tests }: FileResult, lacked: Set<string>): void {
  const failures = [...errors, ...tests.flatMap(test => test.errors)].join();
  const uses = [...lacked].filter(name =>
    new RegExp(`\\b${name.replace(/.*\W/, '')}\\)? is not a`).test(failures),
  );
  if (uses.length > 0)
    errors.push(
      `This file needs Node: a package that it loads uses ${uses.join(' and ')}.\nMock that package, or leave the file out.`,
    );
}

export class Runner {
  readonly #server: TestServer;
  readonly #progress = new Progress();
  #browser: Browser | undefined;
  /** The windows that have no job. */
  readonly #idle: Promise<OpenWindow>[] = [];
  #teardown: (() => unknown) | undefined;
  /** For each test file, the files that its page has loaded. */
  readonly #loaded = new Map<string, Set<string>>();

  constructor(
    readonly framework: Framework,
    private readonly flags: Flags,
    private readonly coverage: Coverage | undefined,
  ) {
    this.#server = new TestServer(framework);
  }

  get project(): Project {
    return this.#server.service.engine.project;
  }

  /** @param onChange Set under `--watch`. */
  async start(fileCount: number, onChange?: (file: string) => void): Promise<void> {
    const { framework } = this;
    const server = this.#server;
    const address = await server.listen();
    const wanted =
      findBrowser()?.browser === 'firefox' ? undefined : URL.parse(framework.origin ?? '');
    // The browser takes longest to start, so all else happens meanwhile.
    this.#browser = launchBrowser(
      wanted ? `MAP ${wanted.hostname}:${wanted.port || 80} ${address}` : undefined,
    );
    if (wanted) server.origin = wanted.origin;
    this.#teardown = await framework.globalSetup?.();
    await server.start(onChange && { onChange });
    for (let count = Math.min(CONCURRENCY, framework.isOnePage ? 1 : fileCount); count > 0; count--)
      this.#idle.push(this.#openWindow());
  }

  #openWindow(): Promise<OpenWindow> {
    const { viewport, origin } = this.framework;
    const link = this.#server.addWindow();
    const opening = (async () => {
      const window = await (this.#browser as Browser).openWindow({
        url: link.url,
        viewport: viewport ?? (origin === undefined ? USUAL_VIEWPORT : JSDOM_VIEWPORT),
        hasCoverage: this.coverage !== undefined,
      });
      const socket = await link.connected;
      return { link, window, socket: socket.on('error', () => socket.terminate()) };
    })();
    // A job that waits for it hears of the fault.
    opening.catch(() => undefined);
    return opening;
  }

  /** Whether a file leads to a package of `@web/test-runner`, which only that runner can answer. */
  async needsWebTestRunner(files: string[]): Promise<boolean> {
    const { engine } = this.#server.service;
    const roots = [
      ...this.framework.setupFiles.map(name => fileOf(engine, name)),
      ...files.flatMap(file => engine.project.disk.tryFile(file) ?? []),
    ];
    const graph = await crawl(engine.variantById('', ''), roots);
    return [...graph.keys()].some(id => /[\\/]@web[\\/]test-runner-/.test(id));
  }

  /** Those of `files` that these changes may break. */
  affectedBy(changes: string[], files: string[]): string[] {
    const edited = changes.filter(file => !isListing(file) && !Calls.written.delete(file));
    const all = [...this.#loaded.values()];
    const isNew = (file: string): boolean => !this.#loaded.has(file);
    // A fixture, a config or a sheet's partial is in no page's list.
    const isUnknown = (file: string): boolean =>
      !files.includes(file) && !all.some(loaded => loaded.has(file));
    const affected = edited.some(isUnknown)
      ? files
      : files.filter(file => isNew(file) || edited.some(each => this.#loaded.get(file)?.has(each)));
    return this.framework.isOnePage && affected.length > 0 ? files : affected;
  }

  async run(files: string[]): Promise<FileResult[]> {
    const { service, scriptTag } = this.#server;
    if (this.#loaded.size > 0) await service.refresh();
    const round: Round = { service, engine: service.engine, scriptTag };
    const scripts = new Scripts(round.engine, this.framework);
    const queue = this.framework.isOnePage ? [files] : files.map(file => [file]);
    const results: FileResult[] = [];
    const work = async (): Promise<void> => {
      for (let next; (next = queue.shift());)
        results.push(await this.#runJob(next, round, scripts));
    };
    const working = Promise.all(Array.from({ length: Math.min(CONCURRENCY, queue.length) }, work));
    await Promise.race([working, (this.#browser as Browser).crashed]);
    this.#progress.reset();
    await this.coverage?.convert(scripts, this.framework, round.engine, files);
    if (this.flags.watch)
      for (const idle of this.#idle) void idle.then(({ socket }) => socket.send('null'));
    service.watcher?.catchUp();
    return results.sort((a, b) => (a.file < b.file ? -1 : 1));
  }

  async #runJob(files: string[], round: Round, scripts: Scripts): Promise<FileResult> {
    const { framework } = this;
    const { disk } = round.engine.project;
    const file = (framework.isOnePage ? framework.configFile : files[0]) ?? '';
    const result: FileResult = { file, tests: [], errors: [], logs: [], filteredOut: 0 };
    let job: PreparedJob | undefined;
    try {
      job = await framework.prepare(
        framework.isOnePage ? files : [disk.tryFile(file) ?? file],
        round,
      );
    } catch (error) {
      const { reason, remedy } = explanationOf(error);
      result.errors.push(`${reason}\n${remedy}`);
    }
    if (job) await this.#runPage(job, result, new Calls(round.engine, scripts, framework, job));
    const loaded = new Set([...files, ...(job?.moduleIds ?? []).map(id => splitId(id)[0])]);
    for (const each of files) this.#loaded.set(each, loaded);
    if (result.tests.length + result.errors.length + result.filteredOut === 0)
      result.errors.push(
        'This file declares no test.\nDeclare one with it(), or leave the file out. The tests of another framework do not run.',
      );
    const readable = (texts: string[]): Promise<string[]> =>
      Promise.all(texts.map(text => scripts.readable(text)));
    for (const each of [result, ...result.tests]) each.errors = await readable(each.errors);
    result.logs = framework.isSilent ? [] : await readable(result.logs);
    this.#progress.clear();
    printFile(result);
    return result;
  }

  async #runPage(job: PreparedJob, result: FileResult, calls: Calls): Promise<void> {
    const opening = this.#idle.shift() ?? this.#openWindow();
    const { link, window, socket } = await opening;
    const silenceMs = this.framework.silenceMs || SILENCE_MS;
    link.calls = calls;
    link.html = job.html;
    let when = 'before its tests';
    const lacked = new Set<string>();
    const fault = await new Promise<string | undefined>(resolve => {
      const timer = setTimeout(
        () =>
          end(
            `The page has not answered for ${silenceMs / 1000} s, ${when}.\nLook there for a loop, or a wait that never ends.`,
          ),
        silenceMs,
      );
      const end = (text?: string): void => {
        clearTimeout(timer);
        socket.off('message', onMessage).off('close', onClose);
        resolve(text);
      };
      const onClose = (): void => end(`The page crashed, or its window was left, ${when}.`);
      const onMessage = (data: Buffer): void => {
        const message = JSON.parse(data.toString()) as TestMessage;
        if (message.type !== 'log') timer.refresh();
        if (message.type === 'began') when = `in "${message.title}"`;
        else if (message.type === 'result') {
          result.tests.push(message.result);
          this.#progress.add(message.result);
        } else if (message.type === 'lacked') lacked.add(message.name);
        else if (message.type === 'error') result.errors.push(message.text);
        else if (message.type === 'log') addLog(result, message.values);
        else {
          result.filteredOut = message.filteredOut;
          end();
        }
      };
      socket.on('message', onMessage).on('close', onClose);
      socket.send(
        JSON.stringify({
          url: job.url,
          settings: job.settings,
          isLikeJsdom: this.framework.origin !== undefined,
        } satisfies Job),
      );
    });
    nameNeedOfNode(result, lacked);
    if (fault !== undefined) {
      result.errors.push(fault);
      return void (await window.close());
    }
    if (this.coverage) this.coverage.add(await window.takeCoverage());
    this.#idle.unshift(opening);
  }

  readonly close = once(async () => {
    await Promise.all([this.#browser?.close(), this.#server.close()]);
    await this.#teardown?.();
  });
}
