// The runner's coverage knows only the scripts that a page has loaded. This adds the others that `include` names.
import path from 'node:path';
import type { TestRunner, TestRunnerConfig } from '@web/test-runner';
import { globMatcher, tryDecode } from '../../../disk/index.js';
import type { Project } from '../../../project/index.js';
import { includedFiles, neverRun } from '../coverage.js';

type Settings = NonNullable<TestRunnerConfig['coverageConfig']>;

const withEncoded = (patterns: string[] | undefined): string[] | undefined =>
  patterns?.flatMap(each => [each, each.replace(/[^!-~]+/g, encodeURI)]);

/** The runner matches these patterns against URLs, in which a space is `%20`. */
export function forUrls(settings: Settings | undefined): Settings | undefined {
  const [include, exclude] = [settings?.include, settings?.exclude].map(withEncoded);
  return settings && { ...settings, ...(include && { include }), ...(exclude && { exclude }) };
}

function countedFiles({ config, testFiles }: TestRunner, project: Project): string[] {
  const { include = [], exclude = [] } = config.coverageConfig ?? {};
  const decoded = (pattern: string): string => tryDecode(pattern) ?? pattern;
  const isExcluded = globMatcher(
    exclude.map(each => decoded(each.startsWith('*') ? each : path.resolve(each))),
    { dot: true },
  );
  const tests = new Set(testFiles);
  return includedFiles(include, process.cwd(), project).filter(
    file => !tests.has(file) && !isExcluded(file),
  );
}

/** The runner sums up as its last session finishes, so that one gets the files. */
export function countUnloadedFiles(runner: TestRunner, project: () => Project): void {
  const { sessions } = runner;
  const updateStatus = sessions.updateStatus.bind(sessions);
  /** Under `--watch`, a later run may load them. */
  let takeBack = (): void => undefined;
  sessions.updateStatus = (session, status) => {
    const others =
      status === 'FINISHED' ? [...sessions.filtered(({ id }) => id !== session.id)] : [];
    if (status === 'FINISHED' && others.every(each => each.status === status)) {
      takeBack();
      const current = project().again();
      const { disk } = current;
      const loaded = new Set(
        [session, ...others]
          .flatMap(({ testCoverage = {} }) => Object.keys(testCoverage))
          .map(file => disk.tryFile(file)),
      );
      const files = countedFiles(runner, current).filter(file => !loaded.has(disk.tryFile(file)));
      const coverage = { ...session.testCoverage };
      for (const file of files) coverage[file] = neverRun(file, disk.text(file));
      takeBack = () => files.forEach(file => delete coverage[file]);
      session = { ...session, testCoverage: coverage };
    }
    updateStatus(session, status);
  };
}
