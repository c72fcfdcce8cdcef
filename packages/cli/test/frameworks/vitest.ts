// Suites for Vitest. Its config runs as any Vite config does, and its `test` gives the rest.
import { createServer } from 'node:http';
import path from 'node:path';
import type { ViteDevServer } from 'vite';
import {
  type Disk,
  findFiles,
  globMatcher,
  isDependency,
  isObject,
  quote,
  relativePath,
} from '../../../disk/index.js';
import type { ProjectOptions, ViteAlias } from '../../../project/index.js';
import type { VitestSettings } from '../../../protocol/index.js';
import { tryViteConfigFile } from '../../../server/index.js';
import { importVite } from '../../../vite/index.js';
import {
  configureSuite,
  explaining,
  fileOf,
  type Framework,
  InstalledPackage,
  type Invocation,
  listOf,
  unsupported,
} from './framework.js';
import {
  AS_IN_NODE,
  assertNoNodeEnvironment,
  pageAddressOf,
  registryPage,
  snapshotUpdates,
} from './pages.js';
import { type LoaderConfig, loaderOf } from './vitest-loader.js';

type Settings = Record<string, unknown>;

interface TestConfig extends Settings, LoaderConfig {
  name?: string | { label: string };
  root?: string;
  dir?: string;
  environment?: string;
  environmentOptions?: { jsdom?: { url?: string; html?: string }; happyDOM?: { url?: string } };
  coverage?: {
    include?: string[];
    exclude?: string[];
    reportsDirectory?: string;
    thresholds?: Settings;
  };
  sequence?: Settings;
  resolveSnapshotPath?: (file: string, extension: string) => string;
}

const INCLUDE = '**/*.{test,spec}.?(c|m)[jt]s?(x)';
/** Up to Vitest 3. Later it leaves out only what the search skips in any case. */
const OLD_EXCLUDE = ['**/dist/**', '**/cypress/**'];

const BROWSER_MODE_VIEWPORT = { width: 414, height: 896 };

const REFUSED: Record<string, string> = {
  includeSource: 'Move those tests to files of their own.',
  runner: 'Leave it out where the variable BAREWIRE_TEST is set.',
  snapshotEnvironment: 'Leave it out where the variable BAREWIRE_TEST is set.',
  environmentMatchGlobs: 'Use "projects", or a comment with @vitest-environment in each file.',
};

export const tryVitestConfig = (disk: Disk, folder: string): string | undefined =>
  disk.names(folder, /^vitest\.config\.[cm]?[jt]s$/).map(name => path.join(folder, name))[0];

const testOf = ({ viteRun }: ProjectOptions): TestConfig | undefined =>
  (viteRun?.config as { test?: TestConfig } | undefined)?.test;

const aliasesIn = (alias: unknown): ViteAlias[] =>
  isObject(alias)
    ? Object.entries(alias).map(([find, replacement]) => ({
        find,
        replacement: String(replacement),
      }))
    : listOf(alias);

/** What Vitest's runner reads, with Vitest's defaults. */
function runnerConfigOf(test: TestConfig, major: number, updateSnapshot: string): Settings {
  const { shuffle } = test.sequence ?? {};
  const toFake = [
    'setTimeout',
    'clearTimeout',
    'setImmediate',
    'clearImmediate',
    'setInterval',
    'clearInterval',
    'Date',
  ];
  return {
    ...{
      testTimeout: 5000,
      hookTimeout: 10_000,
      maxConcurrency: 5,
      allowOnly: !process.env.CI,
      tags: [],
      strictTags: true,
      expect: {},
    },
    ...test,
    ...{
      root: '/',
      name: undefined,
      passWithNoTests: true,
      browser: {},
      coverage: {},
      deps: {},
      server: {},
      reporters: [],
      alias: {},
      projects: [],
    },
    experimental: { viteModuleRunner: true, importDurations: { limit: 0 } },
    sequence: {
      hooks: major < 2 ? 'parallel' : 'stack',
      setupFiles: 'list',
      seed: Date.now(),
      ...test.sequence,
      shuffle: isObject(shuffle) ? shuffle.tests : shuffle,
    },
    fakeTimers: {
      loopLimit: 10_000,
      shouldClearNativeTimers: true,
      ...(major < 3 && { toFake }),
      ...(test.fakeTimers as object),
    },
    snapshotOptions: {
      updateSnapshot,
      snapshotFormat: test.snapshotFormat ?? {},
      expand: test.expandSnapshotDiff ?? false,
    },
  };
}

/** Runs modules in Node, as Vitest does with a global setup or a workspace. The server has no port. */
async function openVite(root: string): Promise<ViteDevServer> {
  const vite = await importVite(root, undefined);
  return vite.createServer({
    ...{ root, configFile: false, logLevel: 'silent', optimizeDeps: { noDiscovery: true } },
    server: { middlewareMode: true, watch: null, hmr: { server: createServer() } },
  });
}

async function runGlobalSetup(root: string, test: TestConfig): Promise<() => Promise<void>> {
  let server: ViteDevServer | undefined;
  type Hook = (project: object) => unknown;
  const teardowns: unknown[] = [];
  const provide = (key: string, value: unknown): unknown =>
    (test.provide = { ...(test.provide as object), [key]: value });
  for (const name of listOf(test.globalSetup))
    await explaining(name, async () => {
      server ??= await openVite(root);
      const hooks = (await server.ssrLoadModule(path.resolve(root, name))) as Record<
        string,
        Hook | undefined
      >;
      teardowns.unshift(
        await (hooks.default ?? hooks.setup)?.({ provide, config: test }),
        hooks.teardown,
      );
    });
  return async () => {
    for (const each of teardowns) if (typeof each === 'function') await (each as () => unknown)();
    await server?.close();
  };
}

function frameworkOf(
  invocation: Invocation,
  configured: Framework['configured'],
  test: TestConfig,
  isAmongDom: boolean,
  topFile: string | undefined,
): Framework {
  const { flags, disk, folder } = invocation;
  const { options } = configured[1];
  const configFile = options.viteRun?.file ?? topFile;
  const source = configFile === undefined ? 'The config' : disk.show(configFile);
  for (const [name, remedy] of Object.entries(REFUSED))
    if (listOf(test[name]).length > 0)
      throw unsupported(source, `the setting "test.${name}"`, remedy);
  const {
    environment = 'node',
    environmentOptions: { jsdom, happyDOM } = {},
    coverage = {},
    browser,
  } = test;
  if (!['jsdom', 'happy-dom', 'node'].includes(environment))
    throw unsupported(
      source,
      `the environment ${quote(environment)}`,
      'Use "jsdom", and move what it adds to a setup file.',
    );
  const vitest = InstalledPackage.find('vitest', folder);
  const major = parseInt(vitest.version);
  const root = path.resolve(options.viteRun?.config.root ?? folder, test.root ?? '');
  const inRoot = (name: string): string =>
    disk.kind(path.resolve(root, name)) === 'file' || name.startsWith('.')
      ? path.resolve(root, name)
      : name;
  const setupFiles = [...listOf(test.setupFiles).map(inRoot), ...listOf(options.setupFiles)];
  const serializers = listOf(test.snapshotSerializers).map(inRoot);
  const { origin, url } = pageAddressOf(
    jsdom?.url ?? happyDOM?.url ?? 'http://localhost:3000/',
    source,
  );
  const junit = listOf<unknown>(test.reporters)
    .map(each => listOf<Settings>(each))
    .find(([name]) => (name as unknown) === 'junit');
  const junitFile =
    junit?.[1]?.outputFile ??
    (isObject(test.outputFile) ? test.outputFile.junit : test.outputFile) ??
    'junit.xml';
  const label = isObject(test.name) ? test.name.label : test.name;
  const isExcluded =
    (globs: string[]) =>
    (file: string): boolean =>
      globs.length > 0 &&
      globMatcher(
        globs
          .flatMap(glob => [glob, `${glob.replace(/\/$/, '')}/**`])
          .map(glob => glob.replace(/^\.\//, '')),
        { dot: true },
      )(relativePath(root, file));
  return {
    name: `Vitest ${vitest.version}${label ? ` (${label})` : ''}`,
    ...{ configFile, configured, setupFiles, isSilent: test.silent === true },
    ...(browser?.enabled ? { viewport: browser.viewport ?? BROWSER_MODE_VIEWPORT } : { origin }),
    junitFile: junit && path.resolve(root, junitFile as string),
    coverage: {
      include: coverage.include,
      excludes: isExcluded(coverage.exclude ?? []),
      folder: coverage.reportsDirectory && path.resolve(root, coverage.reportsDirectory),
      thresholds: coverage.thresholds,
    },
    findFiles(found) {
      const base = path.resolve(root, test.dir ?? '');
      const exclude = listOf(test.exclude ?? (major < 4 ? OLD_EXCLUDE : [])).filter(
        glob => !/node_modules|\.git\b/.test(glob),
      );
      return found
        .configured([...listOf(test.include ?? INCLUDE), ...exclude.map(glob => `!${glob}`)], base)
        .filter(file => !isDependency(file.slice(base.length)));
    },
    loader: engine => loaderOf(engine, root, test),
    globalSetup: () => runGlobalSetup(root, test),
    async prepare([file = ''], round) {
      const { engine } = round;
      const { paths, resolvers } = engine;
      assertNoNodeEnvironment(
        engine,
        file,
        isAmongDom && environment === 'node' && !browser?.enabled,
      );
      const main = fileOf(engine, 'vitest');
      const names = {
        runners: 'vitest/runners',
        runner: '@vitest/runner',
        spy: '@vitest/spy',
        mocker: '@vitest/mocker',
        timers: major < 4 ? '@vitest/utils' : '@vitest/utils/timers',
      };
      const own = Object.entries(names).flatMap(([name, specifier]) => {
        const found = resolvers.get().resolve(specifier, main);
        return found.kind === 'file' ? [[name, found.path]] : [];
      });
      const [setups, serializing] = [setupFiles, serializers].map(list =>
        list.map(name => fileOf(engine, name)),
      ) as [string[], string[]];
      const modules = Object.fromEntries([
        ['vitest', main],
        ...own,
        ...[...setups, ...serializing].map(each => [paths.toUrlPath(each), each]),
      ]) as Record<string, string>;
      const snapshotFile =
        test.resolveSnapshotPath?.(file, '.snap') ??
        path.join(path.dirname(file), '__snapshots__', `${path.basename(file)}.snap`);
      const config = {
        ...runnerConfigOf(test, major, snapshotUpdates(flags)),
        setupFiles: setups.map(each => paths.toUrlPath(each)),
        snapshotSerializers: serializing.map(each => paths.toUrlPath(each)),
        snapshotPath: paths.toUrlPath(snapshotFile),
      };
      return registryPage<VitestSettings>(
        round,
        { adapter: 'vitest', url, html: jsdom?.html, file, modules },
        { grep: flags.grep, config },
      );
    },
  };
}

function configureVitest(
  invocation: Invocation,
  file: string | undefined,
  inline: TestConfig = {},
): Promise<Framework['configured']> {
  return configureSuite(invocation, {
    ...{ vite: file ?? false, mode: invocation.flags.mode ?? 'test' },
    adjust(own) {
      const test = { ...testOf(own), ...inline };
      const variables = Object.entries((test.env ?? {}) as Settings).map(([name, value]) => [
        `process.env.${name}`,
        JSON.stringify(value) ?? '""',
      ]);
      return {
        ...{ ...AS_IN_NODE, ...(test.browser?.enabled && { mainFields: undefined }), ...own },
        conditions: ['development', ...(own.conditions ?? [])],
        define: { ...own.define, ...(Object.fromEntries(variables) as object) },
        suite: {
          source: file ? invocation.disk.show(file) : 'Vitest',
          aliases: aliasesIn(test.alias),
          moduleFolders: [],
          linksLate: true,
        },
      };
    },
  });
}

/** One for each of its projects. */
export async function readVitest(
  invocation: Invocation,
  named: string | undefined,
): Promise<Framework[]> {
  const { folder, disk } = invocation;
  Object.assign(process.env, {
    VITEST: 'true',
    TEST: 'true',
    NODE_ENV: process.env.NODE_ENV ?? 'test',
  });
  const configIn = (each: string): string | undefined =>
    tryVitestConfig(disk, each) ?? tryViteConfigFile(disk, each);
  const file = named ?? configIn(folder);
  const top = await configureVitest(invocation, file);
  // Without a config of Vitest's, a file that imports it may stand among files for Mocha.
  const test = testOf(top[1].options) ?? { globals: true };
  const projects: [Invocation, Framework['configured'], TestConfig][] = [];
  for (const entry of listOf<string | Settings>(
    test.projects ?? (await workspaceOf(invocation, test.workspace)),
  )) {
    if (typeof entry !== 'string') {
      const { extends: base, test: own, ...rest } = entry;
      const [other] = Object.keys(rest);
      if (other !== undefined)
        throw unsupported(
          disk.show(file ?? folder),
          `${quote(other)} in one of "test.projects"`,
          'Give that project a config file of its own.',
        );
      const extended =
        typeof base === 'string' ? path.resolve(folder, base) : base ? file : undefined;
      const configured = await configureVitest(invocation, extended, own as TestConfig);
      const under = testOf(configured[1].options) ?? {};
      const lists = ['setupFiles', 'exclude']
        .filter(key => under[key])
        .map(key => [
          key,
          [...listOf(under[key]), ...listOf((own as Settings | undefined)?.[key])],
        ]);
      projects.push([
        invocation,
        configured,
        { ...under, ...(own as TestConfig), ...(Object.fromEntries(lists) as object) },
      ]);
      continue;
    }
    for (const place of placesOf(disk, folder, entry)) {
      const isFile = disk.kind(place) === 'file';
      const inner = { ...invocation, folder: isFile ? path.dirname(place) : place };
      const configured = await configureVitest(inner, isFile ? place : configIn(place));
      projects.push([inner, configured, testOf(configured[1].options) ?? {}]);
    }
  }
  if (projects.length === 0) projects.push([invocation, top, test]);
  else await top[1].options.viteRun?.container?.close();
  const isAmongDom = projects.some(
    ([, , { environment = 'node', browser }]) => environment !== 'node' || browser?.enabled,
  );
  return projects.map(project => frameworkOf(...project, isAmongDom, file));
}

/** Before Vitest 4, the projects may have a file of their own. */
async function workspaceOf(
  { folder, disk, flags }: Invocation,
  setting: unknown,
): Promise<unknown> {
  const [usual] = flags.config ? [] : disk.names(folder, /^vitest\.(?:workspace|projects)\./);
  const name = setting ?? usual;
  if (typeof name !== 'string') return name;
  const file = path.resolve(folder, name);
  // So that Vite is never handed a secret, or a file past the limit.
  disk.settingsText(file);
  const server = await openVite(folder);
  const loading = explaining(name, () => server.ssrLoadModule(file));
  return (await loading.finally(() => server.close())).default;
}

/** The configs or folders that an entry of `projects` names. */
function placesOf(disk: Disk, folder: string, entry: string): string[] {
  const named = path.resolve(folder, entry);
  if (disk.kind(named) !== 'missing') return [named];
  const glob = entry.replace(/^\.\/|\/$/g, '');
  const folders = findFiles(disk, folder, `${glob}/package.json`).map(file => path.dirname(file));
  return [...findFiles(disk, folder, glob).filter(file => /\.config\./.test(file)), ...folders];
}
