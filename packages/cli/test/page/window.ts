// The window around the tests. It gives each job a fresh frame, and holds the socket and the timers,
// which no test can then fake or close.
import {
  type Job,
  TEST_ROUTES,
  TEST_WINDOW,
  type TestCalls,
  type TestMessage,
  type TestResult,
} from '../../../protocol/index.js';
import { describe, errorText, leftPage, rejectionHeadline, whenOf } from './errors.js';

type Frame = Window & typeof globalThis;

const query = location.search;
const socket = new WebSocket(`ws://${location.host}${TEST_ROUTES}socket${query}`);
const LOG_METHODS = ['log', 'info', 'debug', 'warn', 'error'] as const;

/** A browser tells of rejections later, but in order, so one more marks their end. */
function afterRejectionsIn(frame: Frame): (then: () => void) => void {
  const reject = frame.Promise.reject.bind(frame.Promise);
  let mark: (() => void) | undefined;
  const onRejection = (event: Event & { reason?: unknown }): void => {
    if (!mark || event.reason !== mark) return;
    event.stopImmediatePropagation();
    event.preventDefault();
    mark();
  };
  // No test's listener may come first, and `document.open()` removes them all.
  const listen = (): void => addEventListener.call(frame, 'unhandledrejection', onRejection, true);
  listen();
  return then => (listen(), void reject((mark = then)));
}

/** What the adapter in a frame reports to. */
export class Session<Settings = unknown> {
  readonly settings: Settings;
  readonly isLikeJsdom: boolean;
  /** The title of the test or hook that began last. */
  #title: string | undefined;
  #isOver = false;
  #afterRejections!: (then: () => void) => void;
  /** What nobody has caught. A later listener may still prevent the event's default. */
  readonly #uncaught = new Map<Event, string>();

  constructor(job: Job) {
    this.isLikeJsdom = job.isLikeJsdom === true;
    this.settings = job.settings as Settings;
  }

  /** The page calls it first of all. */
  attach(frame: Frame): void {
    Object.defineProperty(frame, TEST_WINDOW, { value: this });
    frame.focus();
    this.#afterRejections = afterRejectionsIn(frame);
    for (const method of LOG_METHODS)
      frame.console[method] = (...values: unknown[]) =>
        this.#send({
          type: 'log',
          values: values.map(each => (typeof each === 'number' ? each : describe(each))),
        });
    // A dialog would hold the window for good.
    Object.assign(frame, { alert: () => undefined, confirm: () => false, prompt: () => null });
    let leftWhen: string | undefined;
    const { navigation } = frame as { navigation?: EventTarget };
    navigation?.addEventListener('navigate', event => {
      const { destination } = event as Event & { destination: { sameDocument: boolean } };
      if (destination.sameDocument) return;
      if (this.isLikeJsdom) event.preventDefault();
      // Later tests begin while the next page loads.
      else leftWhen = whenOf(this.#title);
    });
    frame.addEventListener('pagehide', event => {
      if (!event.isTrusted) return;
      this.fail(leftPage(leftWhen ?? whenOf(this.#title)));
      this.#finishNow(0);
    });
  }

  /** From now on, an event of this type fails the file, unless a listener prevents its default. */
  failOn(frame: Frame, type: 'error' | 'unhandledrejection', holds = (): boolean => true): void {
    frame.addEventListener(type, event => {
      const { reason, error, message } = event as Partial<
        Record<'reason' | 'error' | 'message', unknown>
      >;
      // An observer's loop is reported as an error event, but nothing was thrown.
      if (!event.isTrusted || !holds() || String(message).startsWith('ResizeObserver loop')) return;
      const when = whenOf(this.#title);
      const headline = type === 'error' ? `An error was thrown ${when}` : rejectionHeadline(when);
      this.#uncaught.set(event, `${headline}: ${errorText(reason ?? error ?? message)}`);
    });
  }

  began(title: string): void {
    this.#send({ type: 'began', title: (this.#title = title) });
  }

  result(result: TestResult): void {
    this.#send({ type: 'result', result });
  }

  fail(text: string): void {
    this.#send({ type: 'error', text });
  }

  lacked(name: string): void {
    this.#send({ type: 'lacked', name });
  }

  finish(filteredOut = 0): void {
    this.#afterRejections(() => this.#finishNow(filteredOut));
  }

  /** It blocks, since `require` and the matchers of snapshots cannot wait. */
  call<Name extends keyof TestCalls>(
    name: Name,
    ...values: Parameters<TestCalls[Name]>
  ): ReturnType<TestCalls[Name]> {
    const request = new XMLHttpRequest();
    request.open('POST', `${TEST_ROUTES}call${query}`, false);
    request.send(JSON.stringify([name, ...values]));
    if (request.status !== 200) throw new Error(request.responseText);
    return JSON.parse(request.responseText) as ReturnType<TestCalls[Name]>;
  }

  #finishNow(filteredOut: number): void {
    for (const [event, text] of this.#uncaught) if (!event.defaultPrevented) this.fail(text);
    this.#send({ type: 'finished', filteredOut });
    this.#isOver = true;
  }

  #send(message: TestMessage): void {
    if (!this.#isOver) socket.send(JSON.stringify(message));
  }
}

function clearStorage(): void {
  localStorage.clear();
  sessionStorage.clear();
  for (const cookie of document.cookie.split('; ').filter(Boolean))
    document.cookie = `${cookie};path=/;max-age=0`;
}

let frame: HTMLIFrameElement | undefined;

socket.onmessage = ({ data }: MessageEvent<string>) => {
  const job = JSON.parse(data) as Job | null;
  if (frame) {
    frame.remove();
    clearStorage();
  }
  if (!job) return;
  Object.assign(window, { [TEST_WINDOW]: new Session(job) });
  frame = document.createElement('iframe');
  frame.style.cssText = 'border:0;position:fixed;inset:0;width:100%;height:100%';
  frame.src = job.url;
  document.body.append(frame);
};
