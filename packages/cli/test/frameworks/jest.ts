// Suites for Jest and react-scripts. Jest's own code reads the config.
import path from 'node:path';
import {
  type Disk,
  findFiles,
  globMatcher,
  once,
  quote,
  relativePath,
} from '../../../disk/index.js';
import type { Engine } from '../../../graph/index.js';
import { type ProjectOptions, type ViteAlias } from '../../../project/index.js';
import type { JestSettings } from '../../../protocol/index.js';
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
import { type Transformer, transformLoader, type TransformRule } from './jest-loader.js';
import {
  AS_IN_NODE,
  assertNoNodeEnvironment,
  pageAddressOf,
  registryPage,
  snapshotUpdates,
} from './pages.js';

interface ProjectConfig extends Record<string, unknown> {
  rootDir: string;
  roots: string[];
  displayName?: { name: string };
  testMatch: string[];
  testRegex: (string | RegExp)[];
  testPathIgnorePatterns: string[];
  modulePathIgnorePatterns: string[];
  coveragePathIgnorePatterns: string[];
  moduleFileExtensions: string[];
  moduleDirectories: string[];
  modulePaths?: string[];
  moduleNameMapper: [string, string | string[]][];
  transform: TransformRule[];
  setupFiles: string[];
  setupFilesAfterEnv: string[];
  snapshotSerializers: string[];
  snapshotResolver?: string;
  testEnvironment: string;
  testEnvironmentOptions: { url?: string; html?: string; customExportConditions?: string[] };
  /** Before Jest 28. */
  testURL?: string;
}

type Reporter = [file: string, options: Record<string, string>];

interface GlobalConfig extends Record<string, unknown> {
  collectCoverageFrom?: string[];
  coverageDirectory: string;
  coverageThreshold?: { global?: Record<string, unknown> };
  reporters?: (string | Reporter)[];
}

/** Jest's packages name these, but a page never needs them. */
const NEEDLESS = Object.fromEntries(
  ['graceful-fs', 'synckit', '@jest/transform'].map(name => [name, false as const]),
);
const JEST_PACKAGES = [
  'jest-snapshot',
  '@jest/snapshot-utils',
  'jest-util',
  'jest-message-util',
  'jest-circus',
  'jest-jasmine2',
];

/** For each setting that cannot be followed: whether it is set, and what to do. */
const REFUSED: Record<string, [(value: string) => boolean, remedy: string]> = {
  resolver: [
    value => !/jest-pnp-resolver/.test(value),
    'Leave it out where the variable BAREWIRE_TEST is set. barewire follows "exports", tsconfig\'s "paths" and "moduleNameMapper".',
  ],
  automock: [() => true, 'Mock each module with jest.mock().'],
  runner: [value => !/jest-runner\b(?!-)/.test(value), 'Run that project with Jest.'],
  testRunner: [value => !/jest-(?:circus|jasmine2)/.test(value), 'Use jest-circus, the default.'],
  testEnvironment: [
    value => !/jsdom|happy-dom|jest-environment-node/.test(value),
    'Use "jsdom", and move what it adds to a setup file.',
  ],
};

const NEGATION = /^!(?!\()/;

const anyMatches = (patterns: (string | RegExp)[], file: string): boolean =>
  patterns.some(each => file.search(each) !== -1);

/** A pattern of Jest's may match anywhere, and the whole specifier is then replaced. */
function aliasOf([pattern, targets]: [string, string | string[]], source: string): ViteAlias {
  const [target = '', more] = listOf(targets);
  if (more !== undefined)
    throw unsupported(
      source,
      `several targets for ${quote(pattern)} in "moduleNameMapper"`,
      'Give each its own pattern.',
    );
  return { find: new RegExp(`^.*?(?:${pattern}).*$`), replacement: target.replaceAll('$0', '$$&') };
}

function adjusted(own: ProjectOptions, config: ProjectConfig, source: string): ProjectOptions {
  const { rootDir, moduleDirectories, modulePaths = [], moduleFileExtensions } = config;
  const folders = [
    ...modulePaths,
    ...moduleDirectories.filter(each => path.basename(each) !== 'node_modules'),
  ];
  return {
    ...{ ...AS_IN_NODE, extensions: moduleFileExtensions.map(each => `.${each}`) },
    ...own,
    conditions: [
      ...(own.conditions ?? []),
      ...(config.testEnvironmentOptions.customExportConditions ?? []),
    ].filter(each => each && !each.startsWith('node')),
    scopes: { ...Object.fromEntries(JEST_PACKAGES.map(name => [name, NEEDLESS])), ...own.scopes },
    suite: {
      ...{
        source,
        linksLate: true,
        moduleFolders: folders.map(each => path.resolve(rootDir, each)),
      },
      aliases: config.moduleNameMapper.map(entry => aliasOf(entry, source)),
    },
  };
}

function filesIn(disk: Disk, config: ProjectConfig, glob: string): string[] {
  const ignored = config.modulePathIgnorePatterns;
  return config.roots
    .filter(root => disk.kind(root) === 'folder')
    .flatMap(root =>
      findFiles(disk, root, glob, false, folder => !anyMatches(ignored, folder + path.sep)),
    )
    .filter(file => config.moduleFileExtensions.includes(path.extname(file).slice(1)));
}

async function frameworkOf(
  invocation: Invocation,
  core: InstalledPackage,
  {
    config,
    globalConfig,
    configFile,
    isAmongDom,
  }: { config: ProjectConfig; globalConfig: GlobalConfig; configFile: string; isAmongDom: boolean },
): Promise<Framework> {
  const { flags, disk } = invocation;
  const source = disk.show(configFile);
  for (const [name, [isRefused, remedy]] of Object.entries(REFUSED))
    if (config[name] && isRefused(JSON.stringify(config[name])))
      throw unsupported(source, `the setting "${name}"`, remedy);
  const configured = await configureSuite(invocation, {
    vite: false,
    adjust: own => adjusted(own, config, source),
  });
  const setupFiles = [...config.setupFilesAfterEnv, ...listOf(configured[1].options.setupFiles)];
  const runtime = core.dependency('jest-runtime');
  const runnerFolder = String(config.testRunner).replace(
    /(?<=jest-(?:circus|jasmine2))[\\/](?:build[\\/])?\w+\.js$/,
    '',
  );
  const inRunner = (...names: string[]): string =>
    names
      .map(name => path.join(runnerFolder, 'build', name))
      .find(file => disk.kind(file) === 'file') ?? '';
  const own = {
    ...(runnerFolder.endsWith('jasmine2')
      ? {
          adapter: inRunner('index.js'),
          jasmineLight: inRunner('jasmine/jasmineLight.js'),
          jestExpect: inRunner('jestExpect.js'),
          setup_jest_globals: inRunner('setup_jest_globals.js'),
        }
      : {
          adapter: inRunner('legacy-code-todo-rewrite/jestAdapter.js', 'runner.js'),
          jestAdapterInit: inRunner(
            'legacy-code-todo-rewrite/jestAdapterInit.js',
            'jestAdapterInit.js',
          ),
        }),
    'jest-mock': runtime.require.resolve('jest-mock'),
    '@jest/fake-timers': runtime.require.resolve('@jest/fake-timers'),
  };
  const library = core.require('@jest/transform') as {
    createScriptTransformer?(config: object): Promise<Transformer>;
    ScriptTransformer: new (config: object) => Transformer;
  };
  const transformer = once(() =>
    explaining(
      "Jest's transform",
      () => library.createScriptTransformer?.(config) ?? new library.ScriptTransformer(config),
    ),
  );
  const { origin, url } = pageAddressOf(
    config.testEnvironmentOptions.url ?? config.testURL ?? 'http://localhost/',
    source,
  );
  const junit = globalConfig.reporters
    ?.map((each): Reporter => (typeof each === 'string' ? [each, {}] : each))
    .find(([name]) => name.includes('jest-junit'))?.[1];
  let manualMocks: [name: string, file: string][] = [];
  const runHook = async (name: string): Promise<void> => {
    const file = (config[name] ?? globalConfig[name]) as string | undefined;
    if (!file) return;
    await explaining(disk.show(file), async () => {
      const hook = (await (await transformer()).requireAndTranspileModule(file)) as {
        default?: unknown;
      };
      await ((hook.default ?? hook) as (...configs: object[]) => unknown)(globalConfig, config);
    });
  };
  const urlsOf = ({ paths }: Engine, files: string[]): string[] =>
    files.map(file => paths.toUrlPath(file));
  return {
    name: `Jest ${core.version}${config.displayName ? ` (${config.displayName.name})` : ''}`,
    ...{
      configFile,
      configured,
      origin,
      ownScopes: JEST_PACKAGES,
      isSilent: globalConfig.silent === true,
    },
    setupFiles: [...config.setupFiles, ...setupFiles],
    junitFile:
      junit &&
      path.resolve(
        junit.outputFile ?? path.join(junit.outputDirectory ?? '', junit.outputName ?? 'junit.xml'),
      ),
    coverage: {
      include: globalConfig.collectCoverageFrom,
      excludes: file => anyMatches(config.coveragePathIgnorePatterns, file),
      ...{
        folder: globalConfig.coverageDirectory,
        thresholds: globalConfig.coverageThreshold?.global,
      },
    },
    findFiles(found) {
      const globs = config.testMatch.map(glob => ({
        matches: globMatcher(glob.replace(NEGATION, ''), { dot: true }),
        isNegated: NEGATION.test(glob),
      }));
      // The last glob that matches a file decides.
      const matchesGlob = (file: string): boolean =>
        globs.findLast(({ matches }) => matches(file))?.isNegated === false;
      const all = filesIn(found.disk, config, '**');
      manualMocks = all.flatMap(file => {
        const name = /\/__mocks__\/(.+)\.\w+$/.exec(`/${relativePath(config.rootDir, file)}`)?.[1];
        return name === undefined ? [] : [[name, file]];
      });
      return all.filter(
        file =>
          (matchesGlob(file) || anyMatches(config.testRegex, file)) &&
          !anyMatches(config.testPathIgnorePatterns, file),
      );
    },
    async globalSetup() {
      await runHook('globalSetup');
      return () => runHook('globalTeardown');
    },
    loader: () => async (id, task) =>
      transformLoader(await transformer(), config.transform, core)(id, task),
    prepare([file = ''], round) {
      const { engine } = round;
      assertNoNodeEnvironment(
        engine,
        file,
        isAmongDom && /jest-environment-node/.test(config.testEnvironment),
      );
      const named = {
        setupFiles: config.setupFiles,
        setupFilesAfterEnv: setupFiles,
        snapshotSerializers: config.snapshotSerializers,
        snapshotResolver: listOf(config.snapshotResolver),
      };
      const lists = Object.entries(named).map(
        ([key, names]) => [key, names.map(name => fileOf(engine, name))] as const,
      );
      const paths = Object.fromEntries(lists.map(([key, files]) => [key, urlsOf(engine, files)]));
      const modules = Object.fromEntries([
        ...Object.entries(own).map(([name, each]) => [name, fileOf(engine, each)]),
        ...lists.flatMap(([, files]) => files.map(each => [engine.paths.toUrlPath(each), each])),
      ]) as Record<string, string>;
      return registryPage<JestSettings>(
        round,
        { adapter: 'jest', url, html: config.testEnvironmentOptions.html, file, modules },
        {
          grep: flags.grep,
          config: {
            ...config,
            ...paths,
            snapshotResolver: paths.snapshotResolver?.[0],
            rootDir: '/',
            cwd: '/',
            transform: [],
          },
          globalConfig: {
            ...globalConfig,
            testNamePattern: flags.grep,
            updateSnapshot: snapshotUpdates(flags),
            defaultTimers: parseInt(core.version) < 27 ? 'legacy' : config.timers,
          },
          manualMocks: Object.fromEntries(
            manualMocks.map(([name, each]) => [name, engine.paths.toUrlPath(each)]),
          ),
        },
      );
    },
    writeInlineSnapshots(snapshots) {
      const { SnapshotState } = runtime.require('jest-snapshot') as {
        SnapshotState: new (file: string, options: object) => { save(): void };
      };
      const getPrettier = () => null;
      const state = new SnapshotState('', {
        ...config,
        updateSnapshot: 'new',
        getPrettier,
        prettierPath: null,
      });
      Object.assign(state, { _inlineSnapshots: snapshots, _dirty: true }).save();
    },
  };
}

/** The config that `react-scripts test` gives Jest. */
function configOfReactScripts(scripts: InstalledPackage, folder: string): string {
  Object.assign(process.env, { BABEL_ENV: 'test', PUBLIC_URL: '' });
  scripts.require('./config/env');
  const create = scripts.require('./scripts/utils/createJestConfig') as (
    ...values: unknown[]
  ) => object;
  return JSON.stringify({
    ...create((name: string) => path.join(scripts.folder, name), folder, false),
    testEnvironment: 'jsdom',
  });
}

/** One for each of its projects. Without a file, Jest looks for its config itself. */
export async function readJest(
  invocation: Invocation,
  file: string | undefined,
  isReactScripts = false,
): Promise<Framework[]> {
  const { folder, disk } = invocation;
  const configFile = file ?? path.join(folder, 'package.json');
  process.env.NODE_ENV ??= 'test';
  // Code tells by this that Jest runs it.
  process.env.JEST_WORKER_ID = '1';
  const scripts = isReactScripts ? InstalledPackage.find('react-scripts', folder) : undefined;
  const core = InstalledPackage.find('jest', scripts?.folder ?? folder).dependency('@jest/core');
  type Configs = { configs: ProjectConfig[]; globalConfig: GlobalConfig };
  const { readConfigs } = core.require('jest-config') as {
    readConfigs: (argv: object, folders: string[]) => Promise<Configs>;
  };
  // So that Jest is never handed a secret, or a file past the limit.
  disk.settingsText(configFile);
  const { configs, globalConfig } = await explaining(disk.show(configFile), () =>
    readConfigs({ _: [], $0: '', config: scripts ? configOfReactScripts(scripts, folder) : file }, [
      folder,
    ]),
  );
  const isAmongDom = configs.some(({ testEnvironment }) => /jsdom|happy-dom/.test(testEnvironment));
  const frameworks = [];
  for (const config of configs)
    frameworks.push(
      await frameworkOf(invocation, core, { config, globalConfig, configFile, isAmongDom }),
    );
  return frameworks;
}
