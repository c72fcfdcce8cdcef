// What came of a run, for the terminal and as JUnit's XML.
import fs from 'node:fs';
import path from 'node:path';
import { format, stripVTControlCharacters } from 'node:util';
import { BarewireError, messageOf, printable, relativePath } from '../../disk/index.js';
import { escapeHtml } from '../../page/index.js';
import type { TestResult } from '../../protocol/index.js';
import { paint, print } from '../terminal.js';

const MAX_LOGS = 1000;
const PROGRESS_MS = 100;

export interface FileResult {
  /** The test file, or the config of a suite that runs in one page. */
  file: string;
  tests: TestResult[];
  /** What failed outside its tests: an import, a hook, or by a time-out. */
  errors: string[];
  logs: string[];
  /** How many tests `--grep` or `--shard` has left out. */
  filteredOut: number;
}

export interface Counts {
  passed: number;
  failed: number;
  skipped: number;
  /** The files that have errors outside their tests. */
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

export function addLog({ logs }: FileResult, values: unknown[]): void {
  if (logs.length < MAX_LOGS) logs.push(format(...values));
  else logs[MAX_LOGS] = `Only the first ${MAX_LOGS} logs of a file are shown.`;
}

export function countsOf(results: FileResult[]): Counts {
  const tests = results.flatMap(each => each.tests);
  const count = (status: TestResult['status']): number =>
    tests.filter(test => test.status === status).length;
  const broken = results.filter(({ errors }) => errors.length > 0).length;
  return { passed: count('passed'), failed: count('failed'), skipped: count('skipped'), broken };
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

const nameOf = (file: string): string => relativePath(process.cwd(), file);

const indented = (text: string, depth: number): string =>
  printable(stripVTControlCharacters(text).trimEnd()).replace(/^(?=.)/gm, ' '.repeat(depth));

/** The counts so far, on a line that a terminal rewrites. A suite in one page would otherwise be silent until its end. */
export class Progress {
  #counts = { passed: 0, failed: 0, skipped: 0 };
  #shownAt = 0;

  add({ status }: TestResult): void {
    this.#counts[status]++;
    if (!process.stdout.isTTY || performance.now() - this.#shownAt < PROGRESS_MS) return;
    this.#shownAt = performance.now();
    this.clear();
    process.stdout.write(describeOutcome({ ...NOTHING_RAN, ...this.#counts }));
  }

  clear(): void {
    if (process.stdout.isTTY) process.stdout.write('\r\x1b[K');
  }

  reset(): void {
    this.clear();
    this.#counts = { passed: 0, failed: 0, skipped: 0 };
  }
}

/** A file that has passed in silence gets no line. */
export function printFile({ file, tests, errors, logs }: FileResult): void {
  const failed = tests.filter(({ status }) => status === 'failed');
  const lines = [
    ...logs.map(text => paint('dim', indented(text, 2))),
    ...errors.map(text => paint('red', `  × ${indented(text, 4).trimStart()}`)),
    ...failed.flatMap(({ titles, errors }) => [
      paint('red', `  × ${titles.join(' › ')}`),
      ...errors.map(text => indented(text, 4)),
    ]),
  ];
  if (lines.length > 0) print(`\n${paint('bold', `${nameOf(file)}:`)}\n${lines.join('\n')}`);
}

/** XML has no way to hold most control characters. */
const xml = (text: string): string =>
  escapeHtml(printable(stripVTControlCharacters(text).toWellFormed())).replace(
    /[\ufffe\uffff]/g,
    '',
  );

function suiteElement(result: FileResult): string {
  const { file, tests, errors } = result;
  const name = xml(nameOf(file));
  const detail = (tag: string, text: string): string =>
    `<${tag} message="${xml(text.split('\n')[0] ?? '')}">${xml(text)}</${tag}>`;
  const cases = [
    ...tests.map(({ titles, status, errors, milliseconds }) => {
      const inner = {
        passed: '',
        skipped: '<skipped/>',
        failed: detail('failure', errors.join('\n')),
      }[status];
      return `<testcase classname="${name}" name="${xml(titles.join(' '))}" time="${(milliseconds / 1000).toFixed(3)}">${inner}</testcase>`;
    }),
    ...errors.map(
      text => `<testcase classname="${name}" name="${name}">${detail('error', text)}</testcase>`,
    ),
  ];
  const { failed, skipped } = countsOf([result]);
  const counts = `tests="${cases.length}" failures="${failed}" errors="${errors.length}" skipped="${skipped}"`;
  return `  <testsuite name="${name}" ${counts}>\n${cases.map(each => `    ${each}\n`).join('')}  </testsuite>\n`;
}

export function writeJunit(file: string, results: FileResult[]): void {
  try {
    fs.mkdirSync(path.dirname(file), { recursive: true });
    fs.writeFileSync(
      file,
      `<?xml version="1.0" encoding="UTF-8"?>\n<testsuites>\n${results.map(suiteElement).join('')}</testsuites>\n`,
    );
  } catch (error) {
    throw new BarewireError(
      `Cannot write the JUnit report: ${messageOf(error)}.`,
      'Give --junit another file.',
    );
  }
}
