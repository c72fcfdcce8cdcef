// One run of `@web/test-runner`, with barewire's plugin and launcher.
import { once } from 'node:events';
import { createRequire } from 'node:module';
import net from 'node:net';
import os from 'node:os';
import path from 'node:path';
import type { Plugin } from '@web/dev-server-core';
import type {
  TestResultError,
  TestRunner,
  TestRunnerConfig,
  TestSession,
  TestSuiteResult,
} from '@web/test-runner';
import { createPlugin, OPEN_HOSTNAMES, quickened } from '../../../adapters/index.js';
import { BarewireError, relativePath } from '../../../disk/index.js';
import type { Project } from '../../../project/index.js';
import type { Service } from '../../../server/index.js';
import type { Flags } from '../../arguments.js';
import { isPart } from '../all-envs.js';
import { findBrowser } from '../browser.js';
import { countUnloadedFiles, forUrls } from './coverage.js';
import { fileOf } from '../frameworks/framework.js';
import { setupFilesIn } from '../frameworks/mocha.js';
import { moduleLink } from '../frameworks/pages.js';
import type { FileResult } from '../report.js';
import { filesOf, isOwnPlugin, type Suite, TOP_GROUP } from '../suite.js';
import { addTestPageScript, repeatsOf } from './test-page.js';

type Library = typeof import('@web/test-runner');

const RUNNER = '@web/test-runner';
/** Spelled so, it keeps the runner on loopback from its first moment, ahead of the plugin. */
const LOOPBACK = 'Localhost';

/** The project's own copy, or else the one beside barewire. */
function loadRunner({ folder }: Suite): Library {
  for (const from of [path.join(folder, 'package.json'), import.meta.url]) {
    const require = createRequire(from);
    try {
      require.resolve(RUNNER);
    } catch {
      continue;
    }
    return require(RUNNER) as Library;
  }
  throw new BarewireError(
    `This suite needs the package ${RUNNER}.`,
    `Run "npm install --save-dev ${RUNNER}".`,
  );
}

/** The runner's own search starts at 8000, so runs that start together would choose the same port. */
async function freePort(host: string): Promise<number> {
  const probe = net.createServer().listen(0, host);
  await once(probe, 'listening').catch((error: Error) => {
    throw new BarewireError(
      `Cannot listen on ${host}: ${error.message}.`,
      `Set "hostname" in the test runner's config.`,
    );
  });
  const { port } = probe.address() as net.AddressInfo;
  await once(probe.close(), 'close');
  return port;
}

/** The runner takes globs, and on Windows it takes a backslash for a separator. */
function asGlob(folder: string, file: string): string {
  return relativePath(folder, file)
    .replace(/[*?()[\]{}|]/g, '[$&]')
    .replace(/^!/, '@(!)');
}

function withOwnPlugin({ config }: Suite, own: Plugin): Plugin[] {
  const plugins = [config.plugins ?? []].flat();
  const at = plugins.findIndex(isOwnPlugin);
  return at === -1 ? [...plugins, own] : plugins.with(at, own);
}

async function configOf(
  library: Library,
  suite: Suite,
  flags: Flags,
  own: Plugin,
): Promise<TestRunnerConfig> {
  const { config, folder } = suite;
  const groups = suite.groups
    .filter(({ files }) => files.length > 0)
    .map(group => ({
      ...group,
      configFilePath: undefined,
      files: group.files.map(file => asGlob(folder, file)),
    }));
  const { hostname: written = LOOPBACK } = config;
  const hostname = OPEN_HOSTNAMES.includes(written) ? LOOPBACK : written;
  return {
    // A page waits for much of its time, so even two cores gain from two at once.
    concurrency: Math.max(2, os.availableParallelism() >> 1),
    ...config,
    rootDir: suite.root,
    hostname,
    port: config.port ?? (await freePort(hostname)),
    files: groups.find(({ name }) => name === TOP_GROUP)?.files,
    groups: groups.filter(({ name }) => name !== TOP_GROUP),
    browsers: config.browsers ?? [
      library.chromeLauncher(quickened({ launchOptions: findBrowser() })),
    ],
    plugins: withOwnPlugin(suite, own),
    coverageConfig: forUrls(config.coverageConfig),
    coverage: flags.coverage ?? config.coverage,
    watch: flags.watch ?? (!isPart && config.watch === true),
  };
}

/** Rejects where barewire's settings are wrong. The runner would print that as a crash. */
function start(
  library: Library,
  config: TestRunnerConfig,
  own: Plugin,
  flags: Flags,
): Promise<TestRunner> {
  return new Promise((resolve, reject) => {
    const serverStart = own.serverStart?.bind(own);
    own.serverStart = params =>
      new Promise(started => void Promise.resolve(serverStart?.(params)).then(started, reject));
    void library
      .startTestRunner({
        config,
        // The runner takes this setting from nowhere else.
        argv: flags['update-snapshots'] ? ['--update-snapshots'] : [],
        readFileConfig: false,
        autoExitProcess: false,
      })
      // With none, it has printed the fault and is about to end the process.
      .then(runner => runner && resolve(runner));
  });
}

const textOf = ({ message, stack = '' }: TestResultError): string => `${message}\n${stack}`.trim();

const testsIn = ({ tests, suites }: TestSuiteResult, above: string[]): FileResult['tests'] => [
  ...tests.map(({ name, passed, skipped, error, duration = 0 }) => ({
    titles: [...above, name],
    status: skipped ? ('skipped' as const) : passed ? ('passed' as const) : ('failed' as const),
    errors: error ? [textOf(error)] : [],
    milliseconds: duration,
  })),
  ...suites.flatMap(each => testsIn(each, [...above, each.name])),
];

const resultOf = ({ testFile, testResults, errors }: TestSession): FileResult => ({
  ...{ file: testFile, errors: errors.map(textOf), logs: [], filteredOut: 0 },
  tests: testResults ? testsIn(testResults, []) : [],
});

function setupFilesOf({ project }: Service['engine'], suite: Suite): string[] {
  const names = setupFilesIn({ ...project.settings, viteRun: project.vite });
  const page = filesOf(suite).find(file => file.endsWith('.html'));
  if (names.length === 0 || page === undefined) return names;
  throw new BarewireError(
    `"setupFiles" cannot run ahead of ${project.disk.show(page)}, which starts its tests by itself.`,
    'Import them in each test, or leave that page out.',
  );
}

export interface EndedRun {
  results: FileResult[];
  isGreen: boolean;
  isEndless: boolean;
  project: Project | undefined;
  /** Set where it has stopped because the suite has other files now. */
  next: Suite | undefined;
}

/** @param nextSuite Resolves once a test file has come or gone. */
export async function runWebTestRunner(
  suite: Suite,
  flags: Flags,
  onStart: () => void,
  nextSuite: () => Promise<Suite>,
): Promise<EndedRun> {
  const library = loadRunner(suite);
  let service: Service | undefined;
  let setupLinks = '';
  let sessions: TestRunner['sessions'] | undefined = undefined;
  const own = createPlugin(suite.options, {
    environment: flags.env,
    mode: flags.mode,
    onStart(started) {
      const { engine } = (service = started);
      setupLinks = setupFilesOf(engine, suite)
        .map(name => moduleLink(engine, fileOf(engine, name)))
        .join('');
      onStart();
    },
  });
  const isRepeat = repeatsOf(id => sessions?.get(id)?.testRun);
  // Another plugin with this hook would have to be shown every module.
  const transform = own.transform?.bind(own);
  own.transform = context => {
    addTestPageScript(context, { grep: flags.grep }, setupLinks, isRepeat);
    return transform?.(context);
  };
  const config = await configOf(library, suite, flags, own);
  // The runner refuses to watch in anything else, such as an editor's pane.
  if (config.watch) process.stdout.isTTY = true;
  const runner = await start(library, config, own, flags);
  ({ sessions } = runner);
  // The server has its address by now. Coverage compares this name with that in URLs.
  runner.config.hostname = runner.config.hostname.toLowerCase();
  if (config.coverage) countUnloadedFiles(runner, () => (service as Service).engine.project);
  const stop = (): void => void runner.stop();
  process.once('SIGINT', stop).once('SIGTERM', stop);
  let next: Suite | undefined;
  if (config.watch) void nextSuite().then(found => ((next = found), stop()));
  const hasStarted = !runner.stopped;
  if (hasStarted) await new Promise(resolve => runner.on('stopped', resolve));
  process.off('SIGINT', stop).off('SIGTERM', stop);
  const isEndless = Boolean(config.watch || config.manual);
  return {
    ...{ results: [...sessions.all()].map(resultOf), isEndless, next },
    isGreen: isEndless ? hasStarted : runner.passed,
    project: service?.engine.project,
  };
}
