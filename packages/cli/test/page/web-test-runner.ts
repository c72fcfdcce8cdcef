// Runs ahead of all else on a page of `@web/test-runner`. It sees to it that the runner gets a result,
// and that the result is a pass only if tests ran and nothing failed beside them.
import { TEST_PAGE_HOOK, type TestPageSettings } from '../../../protocol/index.js';
import { leftPage, rejectionHeadline, whenOf } from './errors.js';

interface Fault {
  name?: string;
  message: string;
  stack?: string;
  actual?: unknown;
  expected?: unknown;
}

interface SuiteResult {
  suites: SuiteResult[];
  tests: { error?: Fault }[];
}

interface Message {
  type: string;
  result?: { passed?: boolean; errors?: Fault[]; testResults?: SuiteResult };
}

interface MochaTest {
  state?: string;
  fullTitle(): string;
}

interface MochaSuite {
  suites: MochaSuite[];
  tests: MochaTest[];
}

interface MochaRunner {
  on(event: 'test' | 'hook', listener: (test: MochaTest) => void): void;
  on(event: 'fail', listener: (test: MochaTest, error: unknown) => void): void;
}

interface Mocha {
  suite: MochaSuite;
  options: { grep?: RegExp; invert?: boolean };
  grep(pattern: string): void;
  run: (done?: (failures: number) => void) => MochaRunner;
}

// A test may put fakes in the place of these, and leave them on.
const { setTimeout, clearTimeout, structuredClone } = globalThis;

/** The title of the test or hook that began last. */
let current: string | undefined;
let hasMochaStarted = false;
let filteredOut = 0;
/** What Mocha counts as failed. The runner looks only at the tests and hooks. */
const mochaFaults: Fault[] = [];
/** What nobody has caught. A later listener may still prevent the event's default. */
const uncaught = new Map<Event, Fault>();

const when = (): string => whenOf(current);

function faultOf(headline: string, error: unknown): Fault {
  const { message, stack } = Object(error) as Partial<Error>;
  const text = message ?? (typeof error === 'string' ? error : JSON.stringify(sendable(error)));
  return { message: `${headline}: ${text}`, stack };
}

/** The socket clones a result, and sends nothing if that holds a node, a function or a BigInt. */
function sendable(value: unknown): unknown {
  const { nodeType, outerHTML, nodeName } = Object(value) as Partial<Element>;
  if (nodeType) return outerHTML ?? nodeName;
  try {
    return JSON.parse(JSON.stringify(value));
  } catch {
    return undefined;
  }
}

const testsIn = (suite: SuiteResult | undefined): SuiteResult['tests'] =>
  suite ? [...suite.tests, ...suite.suites.flatMap(testsIn)] : [];

/** The runner would count each test that `grep` has left out as failed. */
function dropFiltered(suite: MochaSuite, { grep, invert = false }: Mocha['options']): void {
  const kept = suite.tests.filter(
    test => test.state || !grep || test.fullTitle().search(grep) >= 0 !== invert,
  );
  filteredOut += suite.tests.length - kept.length;
  suite.tests = kept;
  for (const each of suite.suites) dropFiltered(each, { grep, invert });
}

function watchMocha(mocha: Mocha, { grep }: TestPageSettings): void {
  const { run } = mocha;
  mocha.run = done => {
    hasMochaStarted = true;
    if (grep !== undefined) mocha.grep(grep);
    const runner = run.call(mocha, failures => {
      dropFiltered(mocha.suite, mocha.options);
      // The runner sends its result from a timer.
      Object.assign(globalThis, { setTimeout, clearTimeout, structuredClone });
      done?.(failures);
    });
    for (const event of ['test', 'hook'] as const)
      runner.on(event, test => (current = test.fullTitle()));
    runner.on('fail', (test, error) => mochaFaults.push(faultOf(test.fullTitle(), error)));
    return runner;
  };
}

function judge(result: NonNullable<Message['result']>): void {
  const tests = testsIn(result.testResults);
  const errors = (result.errors ??= []);
  for (const fault of [...errors, ...tests.flatMap(({ error }) => error ?? [])])
    Object.assign(fault, { actual: sendable(fault.actual), expected: sendable(fault.expected) });
  // Another framework has its own say on errors.
  const isHandled = ({ defaultPrevented, type }: Event): boolean =>
    defaultPrevented || (type === 'error' && !hasMochaStarted);
  const added = [...uncaught].flatMap(([event, fault]) => (isHandled(event) ? [] : fault));
  if (result.passed) added.push(...mochaFaults);
  if (result.passed && tests.length + filteredOut === 0)
    added.push({
      message:
        'This file declares no test.\nDeclare one with it(), or leave the file out. The tests of another framework do not run.',
    });
  errors.push(...added);
  result.passed &&= added.length === 0;
}

/** The runner takes here what its socket takes. */
const RUNNER_API = '/__web-test-runner__/wtr-legacy-browser-api';

type Send = (message: Message) => Promise<void>;

function watchSocket(send: Send): Send {
  let started: Message | undefined;
  let leftWhen: string | undefined;
  const sendBeacon = navigator.sendBeacon.bind(navigator);
  // Later tests begin while the next page loads.
  const { navigation } = globalThis as { navigation?: EventTarget };
  navigation?.addEventListener('navigate', event => {
    const { destination } = event as Event & { destination: { sameDocument: boolean } };
    if (!destination.sameDocument) leftWhen = when();
  });
  // The runner would name no test, and report no failure from before.
  const onLeave = (): void => {
    if (!started) return;
    const cause = leftPage(leftWhen ?? when());
    const result = { passed: false, errors: [...mochaFaults, { message: cause }] };
    const finished = { type: 'wtr-session-finished', userAgent: navigator.userAgent, result };
    const message = { ...started, ...finished };
    // The socket may not be open yet, or be closed already. A beacon has a limit of size.
    if (!sendBeacon(location.origin + RUNNER_API, JSON.stringify(message))) void send(message);
  };
  addEventListener('pagehide', onLeave, true);
  return async message => {
    if (message.type === 'wtr-session-started') started = message;
    if (message.type === 'wtr-session-finished' && message.result) {
      started = undefined;
      // A browser tells of a rejection in a task of its own.
      await new Promise(resolve => setTimeout(resolve));
      judge(message.result);
    }
    return send(message);
  };
}

/** The framework imports the test file once its hooks exist, so a module in its place runs the setup files first. */
function addSetupFiles(config: { testFile: string }): void {
  const links = [...document.querySelectorAll<HTMLLinkElement>('link[data-runs]')];
  if (links.length === 0) return;
  const urls = [...links.map(({ href }) => href), new URL(config.testFile, document.baseURI).href];
  const imports = urls.map(url => `await import(${JSON.stringify(url)});`);
  config.testFile = URL.createObjectURL(new Blob(imports, { type: 'text/javascript' }));
}

/** Calls `listener` once a script has set a global. */
function onGlobal<T>(name: string, listener: (value: T) => void): void {
  Object.defineProperty(globalThis, name, {
    configurable: true,
    set(value: T) {
      Object.defineProperty(globalThis, name, { value, writable: true, enumerable: true });
      listener(value);
    },
  });
}

export function watchTestPage(settings: TestPageSettings): void {
  Object.defineProperty(globalThis, TEST_PAGE_HOOK, { value: watchSocket });
  onGlobal<Mocha>('mocha', mocha => watchMocha(mocha, settings));
  onGlobal('__WTR_CONFIG__', addSetupFiles);
  addEventListener('unhandledrejection', event => {
    const fault = faultOf(rejectionHeadline(when()), event.reason);
    if (event.isTrusted) uncaught.set(event, fault);
  });
  // Once it runs, Mocha catches these.
  addEventListener('error', event => {
    const fault = faultOf('An error was thrown before the tests', event.error ?? event.message);
    if (event.isTrusted && !hasMochaStarted && !onerror) uncaught.set(event, fault);
  });
}
