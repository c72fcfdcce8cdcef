// Which files run, and under which framework. For `@web/test-runner`, also on which page.
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import type { TestRunnerConfig, TestRunnerGroupConfig } from '@web/test-runner';
import type { OwnPlugin } from '../../adapters/index.js';
import { BarewireError, isObject, messageOf, quote } from '../../disk/index.js';
import { type Options, realRoot } from '../../project/index.js';
import type { Flags } from '../arguments.js';
import { sortedFrom, TestFiles } from './files.js';
import {
  readFrameworks,
  tryChoiceOfFile,
  tryChoiceOfProject,
  tryChoiceOfTests,
} from './frameworks/detect.js';
import type { Framework } from './frameworks/framework.js';
import { readMocha } from './frameworks/mocha.js';

/** In the order in which the runner looks for them. */
const CONFIG_NAMES = ['mjs', 'cjs', 'js'].map(extension => `web-test-runner.config.${extension}`);
/** The runner's name for the files of the top level. */
export const TOP_GROUP = 'default';

export type Group = Omit<TestRunnerGroupConfig, 'files'> & { files: string[] };

export interface Suite {
  /** The working folder. */
  folder: string;
  /** The folder that is served. */
  root: string;
  /** Undefined for a suite of `@web/test-runner`, which has the next three. */
  framework?: Framework;
  config: TestRunnerConfig;
  /** The files that hold the config and its groups. */
  configFiles: string[];
  /** Those that the config hands to barewire's plugin. */
  options: Options | undefined;
  groups: Group[];
  /** The same with the files that there are now. */
  again(found: TestFiles): Promise<Suite>;
}

export const isOwnPlugin = (plugin: unknown): plugin is OwnPlugin =>
  isObject(plugin) && plugin.name === 'barewire';

export const filesOf = ({ folder, groups }: Suite): string[] =>
  sortedFrom(
    folder,
    groups.flatMap(({ files }) => files),
  );

export const keeping = (suite: Suite, keeps: (file: string, group: Group) => boolean): Suite => ({
  ...suite,
  groups: suite.groups.map(group => ({
    ...group,
    files: group.files.filter(file => keeps(file, group)),
  })),
});

async function importConfig<T extends Pick<TestRunnerConfig, 'files'>>(
  file: string,
  name: string,
): Promise<T> {
  const { default: config } = (await import(pathToFileURL(file).href).catch((error: unknown) => {
    throw new BarewireError(`${name} cannot be loaded: ${messageOf(error)}.`, 'Mend the file.');
  })) as { default?: unknown };
  if (!isObject(config))
    throw new BarewireError(`${name} exports no object.`, 'Write "export default { … }".');
  return config as T;
}

function patternsOf(key: string, value: unknown): string[] {
  const patterns = [value].flat();
  if (patterns.every(each => typeof each === 'string')) return patterns;
  throw new BarewireError(
    `The test runner's config has ${quote(value)} in "${key}".`,
    'Write a glob, or an array of them.',
  );
}

/** A string among the groups is a glob of files, each of which holds one group. */
async function readGroups(
  config: TestRunnerConfig,
  found: TestFiles,
): Promise<TestRunnerGroupConfig[]> {
  const entries = [config.groups ?? []].flat();
  const groups = entries.filter(entry => typeof entry === 'object');
  const globs = patternsOf(
    'groups',
    entries.filter(entry => typeof entry !== 'object'),
  );
  for (const file of found.configured(globs)) {
    const group = await importConfig<Partial<TestRunnerGroupConfig>>(file, found.disk.show(file));
    groups.push({ name: file, configFilePath: file, ...group });
  }
  if (groups.some(group => group?.name === TOP_GROUP || typeof group?.name !== 'string'))
    throw new BarewireError(
      `A group in the test runner's config has no name, or the name ${quote(TOP_GROUP)}.`,
      'Give it a name of its own.',
    );
  return groups;
}

/** @param operands They narrow the suite. One that it lacks runs at the top level. */
async function readRunnerSuite(
  found: TestFiles,
  file: string | undefined,
  operands: string[],
): Promise<Suite> {
  const { folder } = found;
  const config = file ? await importConfig<TestRunnerConfig>(file, path.basename(file)) : {};
  const written = await readGroups(config, found);
  const named = operands.length > 0 ? new Set(found.named(operands)) : undefined;

  const matching = (patterns: unknown, base?: string): string[] => {
    const files = found.configured(patternsOf('files', patterns), base);
    if (files.length > 0 || named) return files;
    throw new BarewireError(
      `No test file matches ${quote(patterns)}.`,
      `Correct "files" in the test runner's config.`,
    );
  };
  const needsTop = written.length === 0 || written.some(({ files }) => !files);
  const top = config.files
    ? matching(config.files)
    : needsTop
      ? [...(named ?? found.byDefault())]
      : [];
  const own = written.map(({ files, configFilePath }) =>
    files ? matching(files, configFilePath && path.dirname(configFilePath)) : undefined,
  );
  const known = new Set([top, ...own].flat());
  top.push(...[...(named ?? [])].filter(each => !known.has(each)));
  const groups = [{ name: TOP_GROUP }, ...written].map((group, at) => ({
    ...group,
    files: sortedFrom(folder, own[at - 1] ?? top).filter(each => named?.has(each) ?? true),
  }));
  if (groups.every(({ files }) => files.length === 0))
    throw new BarewireError(
      'There is no *.test.* or *.spec.* file to run, outside dependencies and build output.',
      'Add one, such as src/sum.test.js, or name the files: barewire test "test/**/*.js".',
    );
  return {
    folder,
    root: realRoot(typeof config.rootDir === 'string' ? config.rootDir : folder),
    config,
    configFiles: [file, ...written.map(group => group.configFilePath)].filter(
      each => each !== undefined,
    ),
    options: [config.plugins].flat().find(isOwnPlugin)?.options,
    groups,
    again: now => readRunnerSuite(now, file, operands),
  };
}

async function suiteOf(framework: Framework, found: TestFiles, operands: string[]): Promise<Suite> {
  const { configFile, configured } = framework;
  const files = sortedFrom(found.folder, found.among(await framework.findFiles(found), operands));
  return {
    ...{
      folder: found.folder,
      root: configured[1].root,
      framework,
      config: {},
      options: undefined,
    },
    configFiles: configFile === undefined ? [] : [configFile],
    groups: [{ name: TOP_GROUP, files }],
    again: now => suiteOf(framework, now, operands),
  };
}

/** One for each project of the config. */
export async function readSuites(operands: string[], flags: Flags): Promise<Suite[]> {
  // A config can tell by this that barewire runs it.
  process.env.BAREWIRE_TEST = '1';
  const folder = realRoot(process.cwd());
  const found = new TestFiles(folder);
  const { disk } = found;
  const invocation = { folder, disk, flags };
  const named = flags.config === undefined ? undefined : path.resolve(folder, flags.config);
  const file =
    named ??
    CONFIG_NAMES.map(name => path.join(folder, name)).find(each => disk.kind(each) === 'file');
  let choice = named
    ? tryChoiceOfFile(disk, named)
    : file
      ? undefined
      : tryChoiceOfProject(invocation);
  if (!choice) {
    const suite = await readRunnerSuite(found, file, operands);
    const files = filesOf(suite);
    choice = tryChoiceOfTests(disk, files);
    if (!choice && (file || files.some(each => each.endsWith('.html')))) return [suite];
    if (!choice) {
      const framework = await readMocha(invocation);
      const withMocha = (each: Suite): Suite => ({
        ...each,
        framework,
        again: now => each.again(now).then(withMocha),
      });
      return [withMocha(suite)];
    }
  }
  const suites = [];
  for (const framework of await readFrameworks(invocation, choice))
    suites.push(await suiteOf(framework, found, operands));
  if (suites.flatMap(filesOf).length > 0) return suites;
  const { name, configFile } = suites[0]?.framework ?? {};
  throw new BarewireError(
    `${configFile === undefined ? name : `${disk.show(configFile)}, for ${name},`} has no test file${operands.length > 0 ? ` that matches ${quote(operands.join(' '))}` : ''}.`,
    'Correct its patterns, or name another config with --config.',
  );
}
