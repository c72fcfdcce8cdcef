// The runner's coverage knows only the scripts that a page has loaded. This adds the others that `include` names.
import path from 'node:path';
import type { TestRunner, TestRunnerConfig, TestSession } from '@web/test-runner';
import { globMatcher, tryDecode } from '../../disk/index.js';
import { isCode } from '../../load/index.js';
import type { Project } from '../../project/index.js';
import { TestFiles } from './files.js';

type Settings = NonNullable<TestRunnerConfig['coverageConfig']>;
type Coverage = NonNullable<TestSession['testCoverage']>;

const NO_CODE_UNDER_TEST = /\.(?:test|spec)\.\w+$|\.d\.[cm]?ts$/;

const withEncoded = (patterns: string[] | undefined): string[] | undefined =>
  patterns?.flatMap(each => [each, each.replace(/[^!-~]+/g, encodeURI)]);

/** The runner matches these patterns against URLs, in which a space is `%20`. */
export function forUrls(settings: Settings | undefined): Settings | undefined {
  const [include, exclude] = [settings?.include, settings?.exclude].map(withEncoded);
  return settings && { ...settings, ...(include && { include }), ...(exclude && { exclude }) };
}

function includedFiles({ config, testFiles }: TestRunner, project: Project): string[] {
  const { include = [], exclude = [] } = config.coverageConfig ?? {};
  const decoded = (pattern: string): string => tryDecode(pattern) ?? pattern;
  const isExcluded = globMatcher(
    exclude.map(each => decoded(each.startsWith('*') ? each : path.resolve(each))),
    { dot: true },
  );
  const found = new TestFiles(process.cwd()).configured(include.map(decoded));
  const tests = new Set(testFiles);
  return [...new Set(found)].filter(
    file =>
      isCode(project, file) &&
      !(NO_CODE_UNDER_TEST.test(file) || tests.has(file) || isExcluded(file)) &&
      !project.disk.tryRefusal(file) &&
      !project.disk.isLarge(file),
  );
}

/** V8's coverage counts each line as a statement. A file that never ran counts as one function and one branch. */
function neverRun(file: string, text: string): Coverage[string] {
  const lines = text.trimEnd().split('\n');
  const places = lines.map((line, at) => ({
    start: { line: at + 1, column: 0 },
    end: { line: at + 1, column: line.length },
  }));
  const loc = { start: { line: 1, column: 0 }, end: places.at(-1)?.end ?? { line: 1, column: 0 } };
  return {
    path: file,
    statementMap: Object.fromEntries(places.entries()),
    s: Object.fromEntries(places.map((_, at) => [at, 0])),
    fnMap: { 0: { name: '(never loaded)', decl: loc, loc, line: 1 } },
    f: { 0: 0 },
    branchMap: { 0: { type: 'branch', loc, locations: [loc], line: 1 } },
    b: { 0: [0] },
  };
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
      const files = includedFiles(runner, current).filter(file => !loaded.has(disk.tryFile(file)));
      const coverage = { ...session.testCoverage };
      for (const file of files) coverage[file] = neverRun(file, disk.text(file));
      takeBack = () => files.forEach(file => delete coverage[file]);
      session = { ...session, testCoverage: coverage };
    }
    updateStatus(session, status);
  };
}
