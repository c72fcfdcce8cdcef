// What came of a run.
import type { TestResult, TestSession, TestSuiteResult } from '@web/test-runner';

export interface Counts {
  passed: number;
  failed: number;
  skipped: number;
  /** The files that failed outside their tests: in an import, in a hook, or by a time-out. */
  broken: number;
}

export interface Outcome extends Counts {
  isGreen: boolean;
  /** It ran until the user ended it. */
  isEndless?: boolean;
  /** The aliases of its environment that no test used, as messages name them. */
  unusedAliases?: string[];
}

export const NOTHING_RAN: Outcome = { passed: 0, failed: 0, skipped: 0, broken: 0, isGreen: true };

const testsIn = (suite: TestSuiteResult | undefined): TestResult[] =>
  suite ? [...suite.tests, ...suite.suites.flatMap(testsIn)] : [];

export function outcomeOf(sessions: Iterable<TestSession>): Counts {
  const all = [...sessions];
  const tests = all.flatMap(({ testResults }) => testsIn(testResults));
  const skipped = tests.filter(test => test.skipped).length;
  const passed = tests.filter(test => test.passed && !test.skipped).length;
  const broken = all.filter(({ errors }) => errors.length > 0).length;
  return { passed, skipped, failed: tests.length - passed - skipped, broken };
}

export function describeOutcome({
  passed,
  failed,
  skipped,
  broken,
  isGreen,
  unusedAliases = [],
}: Outcome): string {
  return [
    `${passed} passed, ${failed} failed`,
    skipped > 0 && `${skipped} skipped`,
    broken > 0 && `${broken} ${broken === 1 ? 'file' : 'files'} with errors`,
    !isGreen && failed + broken === 0 && 'but the run failed',
    unusedAliases.length > 0 && `no test used the alias ${unusedAliases.join(' or ')}`,
  ]
    .filter(Boolean)
    .join(', ');
}
