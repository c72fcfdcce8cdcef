// Runs one file with the project's own Vitest: its runner, `expect`, `vi` and snapshots. This stands
// in for Vitest's worker, which needs Node.
import type { Address, StackFrame, VitestSettings } from '../../../protocol/index.js';
import { errorText } from './errors.js';
import { type Exports, process, withRegistry } from './node.js';
import { hasErrorListeners } from './jsdom.js';
import { sessionOf } from './session.js';
import { VitestModules } from './vitest-modules.js';

type Callable = (...values: unknown[]) => unknown;

interface Task {
  name: string;
  mode: string;
  /** Set for a suite. */
  tasks?: Task[];
  result?: { state: string; duration?: number; errors?: { diff?: string }[] };
}

interface Config extends Exports {
  globals?: boolean;
  provide?: object;
  chaiConfig?: object;
  snapshotSerializers: string[];
  snapshotPath: string;
  snapshotOptions: object;
  dangerouslyIgnoreUnhandledErrors?: boolean;
}

const session = sessionOf<VitestSettings>();
const { addresses, testPath, grep } = session.settings;
const config = session.settings.config as Config;

const GLOBALS =
  /^(?:suite|test|describe|it|chai|expect|assert|expectTypeOf|assertType|vitest|vi|(?:before|after|around)(?:All|Each)|onTest\w+)$/;
const FLAGS = ['DEV', 'PROD', 'SSR'];

/** `import.meta.env` is `process.env`, but for three flags. */
const metaEnv = new Proxy(process.env, {
  get: (env, key: string) => (FLAGS.includes(key) ? Boolean(env[key]) : env[key]),
  set: (env, key: string, value) =>
    Reflect.set(env, key, FLAGS.includes(key) ? (value ? '1' : '') : value),
});

/** Vitest calls these as it would on a disk. */
const snapshotEnvironment = {
  getVersion: () => '1',
  getHeader: () => '// Vitest Snapshot v1, https://vitest.dev/guide/snapshot.html',
  resolvePath: () => config.snapshotPath,
  resolveRawPath: (from: string, path: string) => new URL(path, location.origin + from).pathname,
  prepareDirectory: () => undefined,
  readSnapshotFile: (path: string) => session.call('readSnapshot', path),
  saveSnapshotFile: (path: string, text: string) => session.call('writeSnapshot', path, text),
  removeSnapshotFile: (path: string) => session.call('writeSnapshot', path, null),
  processStackTrace: (frame: StackFrame) => ({ ...frame, ...session.call('originalFrame', frame) }),
};

function createState(): Exports {
  const modules = { idToModuleMap: new Map(), getModuleById: () => undefined };
  return {
    ...{ config, metaEnv, filepath: testPath, providedContext: config.provide ?? {} },
    ...{ ctx: { pool: 'browser' }, environment: { name: 'jsdom', transformMode: 'web' } },
    ...{ durations: {}, evaluatedModules: modules, moduleCache: new Map(), onCleanup() {} },
    rpc: new Proxy({}, { get: () => () => Promise.resolve() }),
  };
}

/** Vitest's own stubs go to the real window, which refuses some names. */
function stubAmong(globals: Exports, vi: Record<string, Callable>): void {
  const { stubGlobal, unstubAllGlobals } = vi;
  const originals = { ...globals };
  vi.stubGlobal = (name, value) =>
    (name as string) in originals
      ? ((globals[name as string] = value), vi)
      : stubGlobal?.(name, value);
  vi.unstubAllGlobals = () => (Object.assign(globals, originals), unstubAllGlobals?.());
}

const errorsOf = ({ result }: Task): string[] => [
  ...new Set(result?.errors?.map(each => errorText(each, each.diff))),
];

/** Returns how many tests `--grep` has left out. */
function report(task: Task, titles: string[]): number {
  const { tasks, result } = task;
  if (tasks) {
    for (const text of errorsOf(task)) session.fail([...titles, text].join(': '));
    return tasks.reduce((sum, each) => sum + report(each, [...titles, each.name]), 0);
  }
  const status =
    result?.state === 'pass' ? 'passed' : result?.state === 'fail' ? 'failed' : 'skipped';
  if (status === 'skipped' && !new RegExp(grep ?? '').test(titles.join(' '))) return 1;
  session.result({
    titles,
    status,
    errors: status === 'failed' ? errorsOf(task) : [],
    milliseconds: result?.duration ?? 0,
  });
  return 0;
}

void withRegistry('vitest', async runtime => {
  const modules = new VitestModules(runtime, metaEnv);
  const load = <T = Record<string, Callable>>(name: string): Promise<T> =>
    modules.load(addresses[name] as Address) as Promise<T>;
  Object.assign(config.snapshotOptions, { snapshotEnvironment });
  // Vitest starts a test's full name with a space, or with its file's name.
  if (grep !== undefined) config.testNamePattern = new RegExp(grep.replace(/^\^/, '^ ?'));
  Object.defineProperties(window, {
    __vitest_worker__: { value: createState(), configurable: true, writable: true },
    __vitest_mocker__: { value: modules.mocker },
  });
  let isHeard = (): boolean => false;
  const isUnhandled = (name: string) => (): boolean =>
    !config.dangerouslyIgnoreUnhandledErrors && process.listeners(name).length === 0;
  session.failOn(window, 'error', () => !isHeard() && isUnhandled('uncaughtException')());
  session.failOn(window, 'unhandledrejection', isUnhandled('unhandledRejection'));
  addEventListener('unhandledrejection', ({ reason }) =>
    process.emit('unhandledRejection', reason),
  );
  isHeard = hasErrorListeners();

  (await load('timers')).setSafeTimers?.();
  const vitest = await load<
    Exports & { vi: Exports; chai: { config: object }; expect: Record<string, Callable> }
  >('vitest');
  const { vi } = vitest;
  vi.resetModules = () => (modules.reset(), vi);
  const globals = runtime.forTests.testHooks.globalsOf?.(testPath);
  if (globals) stubAmong(globals, vi as Record<string, Callable>);
  vi.dynamicImportSettled = () => modules.settled();
  const [{ mockObject }, { createMockInstance, spyOn }] = [
    addresses.mocker ? await load('mocker') : {},
    await load('spy'),
  ];
  const globalConstructors = { Object, Function, RegExp, Array, Map };
  modules.automock = (exports, type) => {
    if (!mockObject)
      throw new Error(
        'barewire has automatic mocks from Vitest 2.1 on.\nUpgrade Vitest, or give vi.mock a factory.',
      );
    return mockObject({ type, globalConstructors, createMockInstance, spyOn }, exports) as Exports;
  };
  for (const name of config.globals ? Object.keys(vitest) : [])
    if (GLOBALS.test(name)) Reflect.set(window, name, vitest[name]);
  Object.assign(vitest.chai.config, config.chaiConfig);
  for (const path of config.snapshotSerializers)
    vitest.expect.addSnapshotSerializer?.((await load(path)).default);

  type Runner = new (config: object) => Record<string, Callable | undefined>;
  const runner = new ((vitest.TestRunner ?? (await load('runners')).VitestTestRunner) as Runner)(
    config,
  );
  const onBeforeTryTask = runner.onBeforeTryTask?.bind(runner);
  const second = (_: Task, value: unknown): unknown => value;
  Object.assign(runner, {
    ...{ importFile: load, trace: undefined, getImportDurations: undefined },
    ...{ onTestAnnotate: second, onTestArtifactRecord: second },
    onBeforeTryTask(test: Task, ...rest: unknown[]) {
      session.began(test.name);
      return onBeforeTryTask?.(test, ...rest);
    },
  });
  const [file] = (await (await load('runner')).startTests?.([testPath], runner)) as [Task];
  return report(file, []);
});
