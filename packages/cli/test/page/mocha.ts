// Runs one file with Mocha.
import type { FilterSettings } from '../../../protocol/index.js';
import { errorText } from './errors.js';
import { sessionOf } from './session.js';

interface Runnable {
  type: 'test' | 'hook';
  state?: string;
  duration?: number;
  fullTitle(): string;
  titlePath(): string[];
}

interface Suite {
  total(): number;
}

interface Runner {
  total: number;
  suite: Suite;
  on(event: string, listener: (test: Runnable, error: unknown) => void): void;
}

declare const mocha: {
  setup(options: object): void;
  grep(pattern: RegExp): void;
  run(done: () => void): Runner;
};
declare const Mocha: {
  utils: { stringify(value: unknown): string };
  reporters: {
    Base: { showDiff(error: unknown): boolean; generateDiff(...texts: string[]): string };
  };
};

const session = sessionOf<FilterSettings>();

const FOREIGN_GLOBAL = /^(?:expect|jasmine|jest|vi|test|beforeAll|afterAll|QUnit) is not defined/;

/** What stands under an error's message. */
function detailOf(error: unknown): string {
  if (FOREIGN_GLOBAL.test(String((error as Error | undefined)?.message)))
    return 'No config of Karma, Vitest or Jest was found, so Mocha ran this file.\nName one with --config, or set this global in one of the "setupFiles".';
  const { Base } = Mocha.reporters;
  const { actual, expected } = Object(error) as Record<string, unknown>;
  // Mocha would walk all that a node or the window leads to.
  if (!Base.showDiff(error) || [actual, expected].some(each => each instanceof EventTarget))
    return '';
  const textOf = (value: unknown): string =>
    typeof value === 'string' ? value : Mocha.utils.stringify(value);
  return Base.generateDiff(textOf(actual), textOf(expected)).replace(/^ {6}/gm, '');
}

function report(runner: Runner): void {
  const end = (test: Runnable, status: 'passed' | 'failed' | 'skipped', errors: string[] = []) =>
    session.result({ titles: test.titlePath(), status, errors, milliseconds: test.duration ?? 0 });
  const ended = new Set<Runnable>();
  for (const event of ['test', 'hook']) runner.on(event, test => session.began(test.fullTitle()));
  runner.on('pending', test => end(test, 'skipped'));
  runner.on('pass', test => ended.add(test) && end(test, 'passed'));
  runner.on('fail', (test, error) => {
    const text = errorText(error, detailOf(error));
    if (test.type !== 'test' || ended.has(test)) session.fail(`${test.fullTitle()}: ${text}`);
    else end(test, 'failed', [text]);
    ended.add(test);
  });
}

async function run(): Promise<void> {
  let hasStarted = false;
  session.failOn(window, 'unhandledrejection');
  // Once it runs, Mocha catches these.
  session.failOn(window, 'error', () => !hasStarted && !onerror);
  mocha.setup({ ui: 'bdd', fullTrace: true, reporter: function () {} });
  if (session.settings.grep !== undefined) mocha.grep(new RegExp(session.settings.grep));
  // The server has pointed each link at the facade of its file.
  for (const { href } of document.querySelectorAll<HTMLLinkElement>('link[data-runs]'))
    await import(href);
  hasStarted = true;
  const runner = mocha.run(() => session.finish(runner.suite.total() - runner.total));
  report(runner);
}

run().catch((error: unknown) => {
  session.fail(errorText(error, detailOf(error)));
  session.finish();
});
