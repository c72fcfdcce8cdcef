// A run of the chosen suites, with its reports: once, or under `--watch` again after each edit.
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { BarewireError, relativePath } from '../../disk/index.js';
import { describeAlias, flattenEnvironment, type Project } from '../../project/index.js';
import { Watcher } from '../../server/index.js';
import type { Flags } from '../arguments.js';
import { count, interrupted, paint, print, printError } from '../terminal.js';
import { findBrowser } from './browser.js';
import { Coverage } from './coverage.js';
import { TestFiles } from './files.js';
import type { Framework } from './frameworks/framework.js';
import {
  countsOf,
  describeOutcome,
  type FileResult,
  NOTHING_RAN,
  type Outcome,
  writeJunit,
} from './report.js';
import { Runner } from './runner.js';
import { filesOf, keeping, type Suite } from './suite.js';
import { runWebTestRunner } from './web-test-runner/runner.js';

/** A save of several files prompts one run. */
const SETTLE_MS = 50;

/** Where a report goes in this environment. */
type PlaceOf = (file: string, isFolder: boolean) => string;

/** Those of the top level are named in its own line only. */
function unusedAliasesOf(
  { aliasUses, settings, environmentName }: Project,
  ownScopes: string[] = [],
): string[] {
  const top = environmentName === undefined ? undefined : flattenEnvironment(settings, undefined);
  return aliasUses
    .unusedIn(flattenEnvironment(settings, environmentName), top)
    .filter(({ scope = '' }) => !ownScopes.includes(scope))
    .map(describeAlias);
}

function announce(name: string, configFile: string | undefined): void {
  const config = configFile === undefined ? 'no config' : relativePath(process.cwd(), configFile);
  print(paint('bold', `barewire runs ${name}, with ${config}`));
}

/** The edits and the new test files since the last run. */
class Changes {
  readonly #files = new Set<string>();
  #wake = (): void => undefined;
  readonly #watcher = new Watcher({ onChange: file => this.add(file) });
  /** The test files that the user has left out. */
  #leftOut: Set<string> | undefined;

  readonly add = (file: string): void => {
    this.#files.add(file);
    this.#wake();
  };

  async next(): Promise<string[]> {
    if (this.#files.size === 0) await new Promise<void>(resolve => (this.#wake = resolve));
    await sleep(SETTLE_MS);
    const files = [...this.#files];
    this.#files.clear();
    return files;
  }

  /** The suites with the files that they have now. Their folders are watched from then on. */
  async current(suites: Suite[]): Promise<Suite[]> {
    const now = [];
    for (const suite of suites)
      now.push(await suite.again(new TestFiles(suite.folder, this.#watcher)));
    this.#watcher.catchUp();
    const chosen = new Set(suites.flatMap(filesOf));
    const leftOut = (this.#leftOut ??= new Set(
      now.flatMap(filesOf).filter(file => !chosen.has(file)),
    ));
    return now.map(suite => keeping(suite, file => !leftOut.has(file)));
  }
}

/** That runner watches by itself, but must start again to see another file. */
async function runInWebTestRunner(first: Suite, flags: Flags, placeOf: PlaceOf): Promise<Outcome> {
  const changes = new Changes();
  const nextSuite = async (last: Suite): Promise<Suite> => {
    for (; ; await changes.next()) {
      const [now = last] = await changes.current([last]).catch(() => []);
      if (filesOf(now).join() !== filesOf(last).join()) return now;
    }
  };
  const { coverageConfig } = first.config;
  const reportDir = placeOf(coverageConfig?.reportDir ?? 'coverage', true);
  for (let suite = first, isFirst = true; ; isFirst = false) {
    const config = { ...suite.config, coverageConfig: { ...coverageConfig, reportDir } };
    const onStart = (): unknown => isFirst && announce('@web/test-runner', suite.configFiles[0]);
    const ended = await runWebTestRunner({ ...suite, config }, flags, onStart, () =>
      nextSuite(suite),
    );
    if (flags.junit !== undefined) writeJunit(placeOf(flags.junit, false), ended.results);
    const { results, isGreen, isEndless, project, next } = ended;
    if (!next)
      return {
        ...countsOf(results),
        isGreen,
        isEndless,
        unusedAliases: project && unusedAliasesOf(project),
      };
    suite = next;
  }
}

class Run {
  readonly #runners = new Map<Framework, Runner>();
  readonly #coverage: Coverage | undefined;
  readonly #changes: Changes | undefined;

  constructor(
    private readonly suites: Suite[],
    private readonly flags: Flags,
    private readonly placeOf: PlaceOf,
  ) {
    this.#coverage = flags.coverage ? new Coverage() : undefined;
    this.#changes = flags.watch ? new Changes() : undefined;
  }

  /** Undefined where the files turn out to be written for `@web/test-runner`. */
  async tryRun(): Promise<Outcome | undefined> {
    const changes = this.#changes;
    if (changes) await changes.current(this.suites);
    const outcome = await this.#tryRound(this.suites);
    while (outcome && changes) {
      print(paint('dim', 'Waiting for an edit.'));
      for (let hasRun = false; !hasRun;) hasRun = await this.#follow(await changes.next(), changes);
    }
    return outcome;
  }

  /** Returns whether it has had something to say. */
  async #follow(edited: string[], changes: Changes): Promise<boolean> {
    try {
      const affected = (await changes.current(this.suites)).map(suite => {
        const files = filesOf(suite);
        const chosen = new Set(
          this.#runners.get(suite.framework as Framework)?.affectedBy(edited, files) ?? files,
        );
        return keeping(suite, file => chosen.has(file));
      });
      const config = this.suites.find(({ framework }) =>
        edited.includes(framework?.configFile ?? ''),
      )?.framework?.configFile;
      if (config !== undefined)
        printError(`${path.basename(config)} has changed. Start again to follow all of it.`);
      if (affected.flatMap(filesOf).length === 0) return false;
      await this.#tryRound(affected);
    } catch (error) {
      if (!(error instanceof BarewireError)) throw error;
      printError(`barewire: ${error.message}`);
    }
    return true;
  }

  async #tryRunnerOf(framework: Framework, files: string[]): Promise<Runner | undefined> {
    const known = this.#runners.get(framework);
    if (known) return known;
    const runner = new Runner(framework, this.flags, this.#coverage);
    this.#runners.set(framework, runner);
    await runner.start(files.length, this.#changes?.add);
    if (framework.mayNeedWebTestRunner && (await runner.needsWebTestRunner(files)))
      return undefined;
    announce(framework.name, framework.configFile);
    return runner;
  }

  async #tryRound(suites: Suite[]): Promise<Outcome | undefined> {
    const { flags, placeOf } = this;
    const startedAt = this.#runners.size > 0 ? performance.now() : 0;
    const results: FileResult[] = [];
    const unused: string[][] = [];
    for (const suite of suites.filter(each => filesOf(each).length > 0)) {
      const runner = await this.#tryRunnerOf(suite.framework as Framework, filesOf(suite));
      if (!runner) return undefined;
      results.push(...(await runner.run(filesOf(suite))));
      unused.push(unusedAliasesOf(runner.project, runner.framework.ownScopes));
      if (!flags.watch) await runner.close();
    }
    const { coverage, junitFile } = suites[0]?.framework as Framework;
    const isCovered =
      this.#coverage?.report(placeOf(coverage?.folder ?? 'coverage', true), coverage?.thresholds) ??
      true;
    const junit = flags.junit ?? junitFile;
    if (junit !== undefined) writeJunit(placeOf(junit, false), results);
    const counts = countsOf(results);
    const outcome = { ...counts, isGreen: isCovered && counts.failed + counts.broken === 0 };
    const [files, seconds] = [
      count(suites.flatMap(filesOf).length, 'test file'),
      ((performance.now() - startedAt) / 1000).toFixed(1),
    ];
    print(
      `\n${files} | ${paint(outcome.isGreen ? 'green' : 'red', describeOutcome(outcome))} | ${seconds} s`,
    );
    return {
      ...outcome,
      unusedAliases: unused[0]?.filter(alias => unused.every(each => each.includes(alias))),
    };
  }

  async close(): Promise<void> {
    await Promise.all([...this.#runners.values()].map(runner => runner.close()));
  }
}

export async function runSuites(suites: Suite[], flags: Flags, placeOf: PlaceOf): Promise<Outcome> {
  const [first] = suites as [Suite];
  if (first.framework) {
    // No browser is a fault to name ahead of any other.
    findBrowser();
    const run = new Run(suites, flags, placeOf);
    const stopped = interrupted().then((): Outcome => ({
      ...NOTHING_RAN,
      isGreen: flags.watch === true,
      isEndless: true,
    }));
    const outcome = await Promise.race([run.tryRun(), stopped]).finally(() => run.close());
    if (outcome) return outcome;
  }
  return runInWebTestRunner(first, flags, placeOf);
}
