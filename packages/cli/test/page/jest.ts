// Runs one file with the project's own test runner, `expect`, jest-mock and fake timers. This stands
// in for jest-runtime and the jsdom environment, which need Node.
import type { Address, JestSettings, StackFrame } from '../../../protocol/index.js';
import { errorText } from './errors.js';
import { JestModules, type Mocker } from './jest-modules.js';
import { type Exports, process, withRegistry } from './node.js';
import { hasErrorListeners } from './jsdom.js';
import { sessionOf } from './session.js';

type Methods = Record<string, ((...values: unknown[]) => unknown) | undefined>;
type Class<T> = new (options: unknown) => T;

interface CircusTest {
  name: string;
  parent?: CircusTest;
}

interface Results {
  testExecError?: { stack: string };
  testResults: {
    ancestorTitles: string[];
    title: string;
    fullName: string;
    status: string;
    duration: number | null;
    failureMessages: string[];
    failureDetails?: { message?: string }[];
  }[];
}

interface Config {
  setupFiles: string[];
  globals: object;
  /** Before Jest 28. */
  timers?: string;
  fakeTimers?: { legacyFakeTimers?: boolean };
}

declare const jasmine: {
  getEnv(): { addReporter(reporter: object): void };
  _DEFAULT_TIMEOUT_INTERVAL: number;
};

const session = sessionOf<JestSettings>();
const { addresses, globalConfig, testPath, grep } = session.settings;
const config = session.settings.config as unknown as Config;

const OF_MOCKER = ['fn', 'spyOn', 'isMockFunction', 'replaceProperty'];
const OF_MOCKER_CHAINED = ['clearAllMocks', 'resetAllMocks', 'restoreAllMocks'];
const OF_TIMERS =
  /^(?:advanceTimers|run(?:All|OnlyPending)|clearAllTimers|getTimerCount|now$|setTimerTickMode|(?:set|getReal)SystemTime)/;
const UNSUPPORTED = [
  'enableAutomock',
  'autoMockOn',
  'unstable_mockModule',
  'unstable_unmockModule',
  'onGenerateMock',
];

const titlesOf = ({ name, parent }: CircusTest): string[] =>
  parent ? [...titlesOf(parent), name] : [];

function createJest(
  modules: JestModules,
  mocker: Methods,
  legacy: Methods,
  modern: Methods,
): Exports {
  const { mock, unmock, resetModules, ...ofModules } = modules.methods;
  let timers = config.fakeTimers?.legacyFakeTimers || config.timers === 'legacy' ? legacy : modern;
  const chained = {
    ...{ mock, doMock: mock, unmock, dontMock: unmock, deepUnmock: unmock, resetModules },
    ...Object.fromEntries(OF_MOCKER_CHAINED.map(name => [name, () => mocker[name]?.()])),
    ...{ disableAutomock: () => undefined, autoMockOff: () => undefined },
    setMock: (specifier: string, exports: unknown) => mock(specifier, () => exports),
    useFakeTimers(options?: string | object) {
      const all = { ...config.fakeTimers, ...(typeof options === 'object' && options) };
      // Before Jest 27, the legacy timers are the default.
      const kind = typeof options === 'string' ? options : globalConfig.defaultTimers;
      timers = all.legacyFakeTimers || kind === 'legacy' ? legacy : modern;
      timers.useFakeTimers?.(all);
    },
    useRealTimers: () => timers.useRealTimers?.(),
    // The runner reads these from the global object.
    setTimeout: (milliseconds: number) =>
      addresses.jasmineLight
        ? (jasmine._DEFAULT_TIMEOUT_INTERVAL = milliseconds)
        : Reflect.set(window, Symbol.for('TEST_TIMEOUT_SYMBOL'), milliseconds),
    retryTimes: (count: number) => Reflect.set(window, Symbol.for('RETRY_TIMES'), count),
  };
  const jest: Exports = {
    ...{ ...ofModules, genMockFromModule: ofModules.createMockFromModule },
    ...{
      mocked: (value: unknown) => value,
      getSeed: () => globalConfig.seed,
      isEnvironmentTornDown: () => false,
    },
  };
  for (const name of OF_MOCKER) jest[name] = mocker[name]?.bind(mocker);
  for (const [name, method] of Object.entries(chained as unknown as Methods))
    jest[name] = (...values: unknown[]) => (method?.(...values), jest);
  const refuse = (name: string, remedy: string): never => {
    throw new Error(`barewire does not support jest.${name}() ${remedy}`);
  };
  for (const each of [legacy, modern])
    for (const name of Object.getOwnPropertyNames(Object.getPrototypeOf(each)).filter(name =>
      OF_TIMERS.test(name),
    ))
      jest[name] = (...values: unknown[]) =>
        timers[name]
          ? timers[name](...values)
          : refuse(name, 'with this kind of fake timers, and nor does Jest.');
  for (const name of UNSUPPORTED)
    jest[name] = () => refuse(name, 'in a browser.\nMock each module with jest.mock().');
  return jest;
}

/** Only the server can write these into the test's file, so they are taken ahead of Jest's own attempt. */
function saveInlineSnapshots(expect: unknown): void {
  type Inline = { frame: StackFrame; snapshot: string }[];
  const { snapshotState } = (
    expect as { getState(): { snapshotState: Record<string, Inline> } }
  ).getState();
  const snapshots = snapshotState._inlineSnapshots?.splice(0) ?? [];
  if (snapshots.length > 0) session.call('writeInlineSnapshots', snapshots);
}

function report({ testResults, testExecError }: Results): number {
  const chosen = testResults.filter(({ fullName }) => new RegExp(grep ?? '').test(fullName));
  for (const { ancestorTitles, title, status, duration, failureMessages, failureDetails } of chosen)
    session.result({
      titles: [...ancestorTitles, title],
      status: status === 'passed' || status === 'failed' ? status : 'skipped',
      // Jest gives an error its message late, which a browser's stack then lacks.
      errors: failureMessages.map((text, at) =>
        text.replace(/^Error(?=\n +at )/, () => `Error: ${failureDetails?.[at]?.message}`),
      ),
      milliseconds: duration ?? 0,
    });
  if (testExecError) session.fail(testExecError.stack);
  return testResults.length - chosen.length;
}

void withRegistry('jest', async runtime => {
  const modules = new JestModules(runtime);
  const internal = <T>(name: string): T => modules.requireInternal(addresses[name] as Address) as T;
  const mocker = new (internal<{ ModuleMocker: Class<Mocker & Methods> }>(
    'jest-mock',
  ).ModuleMocker)(window);
  type Clocks = { JestFakeTimers: Class<Methods> } & Partial<
    Record<`${'Legacy' | 'Modern'}FakeTimers`, Class<Methods>>
  >;
  const clocks = internal<Clocks>('@jest/fake-timers');
  // Before Jest 26 there is one kind, under another name.
  const { JestFakeTimers, LegacyFakeTimers = JestFakeTimers, ModernFakeTimers } = clocks;
  const timerConfig = { idToRef: (id: number) => id, refToId: (id: number) => id };
  const fakeTimers = new LegacyFakeTimers({
    config,
    global: window,
    moduleMocker: mocker,
    timerConfig,
  });
  const fakeTimersModern = ModernFakeTimers
    ? new ModernFakeTimers({ config, global: window })
    : fakeTimers;
  const jest = createJest(modules, mocker, fakeTimers, fakeTimersModern) as Methods;
  modules.mocker = mocker;
  Object.assign(modules.globals, { jest });
  Object.assign(window, config.globals, { jest });

  const addListener = addEventListener.bind(window);
  const isHeard = hasErrorListeners();
  const onUncaught = (name: string, error: unknown): void => {
    if (!process.emit(name, error)) session.fail(errorText(error));
  };
  addListener(
    'error',
    ({ error }: { error: unknown }) =>
      error && !isHeard() && onUncaught('uncaughtException', error),
  );
  addListener('unhandledrejection', ({ reason }) => onUncaught('unhandledRejection', reason));

  const onFinish = (): void =>
    saveInlineSnapshots(modules.globals.expect ?? Reflect.get(window, 'expect'));
  const environment = {
    ...{ global: window, fakeTimers, fakeTimersModern },
    handleTestEvent({ name, test }: { name: string; test?: CircusTest }) {
      if (name === 'test_start' && test) session.began(titlesOf(test).join(' '));
      if (name === 'run_finish') onFinish();
    },
  };
  const requireModule = (path: string): unknown => {
    // Up to Jest 26 the runner is Jasmine, which tells only its reporters.
    if (path === testPath && addresses.jasmineLight)
      jasmine.getEnv().addReporter({
        specStarted: ({ fullName }: { fullName: string }) => session.began(fullName),
        jasmineDone: onFinish,
      });
    return modules.requireAt(addresses[path] ?? path);
  };
  const requireInternalModule = (path: string): unknown =>
    internal(path.replace(/.*\/|\.js$/g, ''));
  const jestRuntime = {
    ...{ ...jest, requireModule, requireInternalModule },
    setGlobalsForRuntime: (globals: object) => Object.assign(modules.globals, globals),
    unstable_shouldLoadAsEsm: (path: string) => runtime.entries.get(path)?.record !== undefined,
    unstable_importModule: (path: string) => runtime.importFrom({ from: path, variant: '' }, path),
    ...{ enterTestCode() {}, leaveTestCode() {} },
  };
  type Adapter = (...values: unknown[]) => Promise<Results>;
  const adapter = internal<Adapter & { default?: Adapter }>('adapter');
  // Jest's packages keep the real `Date` and timers as they load, so that must come ahead of any fake.
  if (addresses.jestAdapterInit) internal('jestAdapterInit');
  for (const path of config.setupFiles) {
    const setup = requireModule(path);
    if (typeof setup === 'function') await (setup as () => unknown)();
  }
  return report(
    await (adapter.default ?? adapter)(globalConfig, config, environment, jestRuntime, testPath),
  );
});
