// Stands where Karma's client would, so that Karma's own adapters report to it. It also narrows a
// suite for `--grep` and `--shard`.
import type { KarmaSettings } from '../../../protocol/index.js';
import { errorText } from './errors.js';
import { sessionOf } from './session.js';

interface KarmaResult {
  suite?: string[];
  description: string;
  success: boolean;
  skipped?: boolean;
  log?: string[];
  time?: number;
}

interface MochaSuite {
  suites: MochaSuite[];
  tests: { titlePath(): string[] }[];
}

type Declare = (title: string, ...rest: unknown[]) => unknown;

interface JasmineNode {
  description: string;
  children?: JasmineNode[];
}

interface Globals {
  __karma__: { config: object; files: object; setupContext(context: Window): void; loaded(): void };
  mocha?: { suite?: MochaSuite; run(...values: unknown[]): unknown };
  jasmine?: { getEnv(): { topSuite(): JasmineNode; configure?(options: object): void } };
  QUnit?: { test: Declare; config: { currentModule?: { name: string } } };
}

const session = sessionOf<KarmaSettings>();
const { grep, shard, client, files } = session.settings;
const globals = window as unknown as Globals;
const isNarrowed = grep !== undefined || shard !== undefined;
const dialogs = { alert, confirm, prompt };
const groups = new Map<string | undefined, number>();
let filteredOut = 0;

/** The top-level suites are dealt out in turn, since the tests in one may rely on each other. */
function isChosen(titles: string[]): boolean {
  if (!groups.has(titles[0])) groups.set(titles[0], groups.size);
  const isInShard = !shard || (groups.get(titles[0]) ?? 0) % shard[1] === shard[0] - 1;
  return isInShard && new RegExp(grep ?? '').test(titles.join(' '));
}

const keeps = (titles: string[]): boolean => isChosen(titles) || (filteredOut++, false);

function narrowMocha(suite: MochaSuite): void {
  suite.tests = suite.tests.filter(test => keeps(test.titlePath()));
  suite.suites.forEach(narrowMocha);
}

/** Jasmine has no way to take a spec out, so the others are reported, and left out then. */
function narrowJasmine(env: ReturnType<NonNullable<Globals['jasmine']>['getEnv']>): void {
  const names = new Set<string>();
  const visit = ({ children }: JasmineNode, above: string[]): void =>
    children?.forEach(child => {
      const titles = [...above, child.description];
      if (child.children) visit(child, titles);
      else if (keeps(titles)) names.add(titles.join(' '));
    });
  const specFilter = (spec: { getFullName(): string }): boolean => names.has(spec.getFullName());
  // Karma's adapter sets a filter of its own as it starts.
  const execute = Reflect.get(env, 'execute') as (...values: unknown[]) => unknown;
  Reflect.set(env, 'execute', (...values: unknown[]) => {
    visit(env.topSuite(), []);
    if (env.configure) env.configure({ specFilter });
    else Object.assign(env, { specFilter });
    return execute.apply(env, values);
  });
}

/** QUnit queues a test as it is declared. */
function narrowQUnit(QUnit: NonNullable<Globals['QUnit']>): void {
  const narrowed = (declare: Declare): Declare =>
    Object.assign(
      (title: string, ...rest: unknown[]) => {
        const modules = QUnit.config.currentModule?.name.split(' > ').filter(Boolean) ?? [];
        return keeps([...modules, title]) ? declare(title, ...rest) : undefined;
      },
      Object.fromEntries(
        Object.entries(declare).map(([name, each]) => [name, narrowed(each as Declare)]),
      ),
    );
  for (const name of ['test', 'skip', 'todo'] as 'test'[])
    if (QUnit[name]) QUnit[name] = narrowed(QUnit[name]);
  Object.assign(QUnit.config, { failOnZeroTests: false });
}

function onResult({
  suite = [],
  description,
  success,
  skipped,
  log = [],
  time = 0,
}: KarmaResult): void {
  const titles = [...suite.filter(Boolean), description];
  if (skipped && isNarrowed && globals.jasmine && !isChosen(titles)) return;
  session.began(`the test after ${titles.join(' ')}`);
  const status = skipped ? 'skipped' : success ? 'passed' : 'failed';
  session.result({ titles, status, errors: log.map(String), milliseconds: time });
}

// Karma's `context.js` calls these, as they are named there.
Object.assign(parent, {
  karma: {
    info({ log, dump }: { log?: string; dump?: string } = {}) {
      if (log ?? dump) console.log(log ?? dump);
    },
    result: (results: KarmaResult | KarmaResult[]) => [results].flat().forEach(onResult),
    complete: () => session.finish(filteredOut),
    error(message: unknown, source?: string, line?: number, column?: number, error?: unknown) {
      const place = source ? `\n    at ${source}:${line}:${column}` : '';
      const text = typeof message === 'string' ? message + place : errorText(message);
      session.fail(error instanceof Error ? errorText(error) : text);
      session.finish();
    },
  },
});

const patched = new Set<unknown>();

/** A loader may declare the tests long after the page has loaded, so they are narrowed as they start. */
function narrow(): void {
  const isNew = <T>(library: T | undefined): library is T =>
    isNarrowed && library !== undefined && patched.size < patched.add(library).size;
  const { mocha, jasmine, QUnit } = globals;
  if (isNew(QUnit)) narrowQUnit(QUnit);
  if (isNew(jasmine)) narrowJasmine(jasmine.getEnv());
  if (!isNew(mocha)) return;
  const run = mocha.run.bind(mocha);
  mocha.run = (...values) => (mocha.suite && narrowMocha(mocha.suite), run(...values));
}

Object.assign(session, {
  /** Called where Karma's page has its config. */
  configure() {
    Object.assign(globals.__karma__, { config: { ...client, captureConsole: false }, files });
  },
  /** Called once Karma has set up the page. */
  afterContext() {
    // The session names the test that leaves the page, and answers dialogs.
    Object.assign(window, dialogs, { onbeforeunload: null });
    const { __karma__: karma } = globals;
    const loaded = karma.loaded.bind(karma);
    karma.loaded = () => (narrow(), loaded());
  },
  /** Called between the frameworks' files and the project's. */
  beforeFiles: narrow,
});
