// V8's coverage of the project's own scripts, as Istanbul's reports.
import path from 'node:path';
import type { CoverageMap, CoverageMapData } from 'istanbul-lib-coverage';
import { isDependency, lazy, tryDecode } from '../../disk/index.js';
import type { Engine } from '../../graph/index.js';
import { isCode } from '../../load/index.js';
import type { Project } from '../../project/index.js';
import { printError } from '../terminal.js';
import type { ScriptCoverage } from './browser.js';
import { TestFiles } from './files.js';
import { fileOf, type Framework } from './frameworks/framework.js';
import type { Scripts } from './scripts.js';

type Report = new (options: object) => { execute(context: object): void };

const merging = lazy<{ mergeScriptCovs(all: ScriptCoverage[]): ScriptCoverage }>(
  '@bcoe/v8-coverage',
);
const converter = lazy<typeof import('v8-to-istanbul')>('v8-to-istanbul');
const maps = lazy<typeof import('istanbul-lib-coverage')>('istanbul-lib-coverage');
const contexts = lazy<typeof import('istanbul-lib-report')>('istanbul-lib-report');
const reports = ['lcov', 'text'].map(name => lazy<Report>(`istanbul-reports/lib/${name}/index.js`));

const NO_CODE_UNDER_TEST = /\.(?:test|spec)\.\w+$|\.d\.[cm]?ts$|[\\/]__(?:tests|mocks)__[\\/]/;

/** The scripts that the globs of a config name, less tests and what may not be read. */
export function includedFiles(globs: string[], base: string, project: Project): string[] {
  const found = new TestFiles(base).configured(
    globs.map(each => (tryDecode(each) ?? each).replace(/\/$/, '/*')),
  );
  return [...new Set(found)].filter(
    file =>
      isCode(project, file) &&
      !NO_CODE_UNDER_TEST.test(file) &&
      !project.disk.tryRefusal(file) &&
      !project.disk.isLarge(file),
  );
}

/** V8's coverage counts each line as a statement. A file that never ran counts as one function and one branch. */
export function neverRun(file: string, text: string): CoverageMapData[string] {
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

export class Coverage {
  readonly #taken = new Map<string, ScriptCoverage[]>();
  #map: CoverageMap = maps().createCoverageMap();
  /** The text of each file that counts, also of those that no test has loaded. */
  readonly #texts = new Map<string, string>();

  add(scripts: ScriptCoverage[]): void {
    for (const script of scripts.filter(
      ({ url }) => url.startsWith('http') && !url.includes('/node_modules/'),
    ))
      this.#taken.set(script.url, [...(this.#taken.get(script.url) ?? []), script]);
  }

  /** Call it at the end of each suite's round, while its files are as the pages had them. */
  async convert(
    scripts: Scripts,
    framework: Framework,
    engine: Engine,
    tests: string[],
  ): Promise<void> {
    const { project } = engine;
    const { disk } = project;
    const { include, excludes } = framework.coverage ?? {};
    const included = include?.length
      ? new Set(includedFiles(include, project.root, project))
      : undefined;
    const others = new Set([...tests, ...framework.setupFiles.map(name => fileOf(engine, name))]);
    const counts = (file: string): boolean =>
      (included?.has(file) ??
        (isCode(project, file) &&
          !isDependency(file) &&
          !NO_CODE_UNDER_TEST.test(file) &&
          !disk.tryRefusal(file))) &&
      !others.has(file) &&
      !excludes?.(file);
    for (const file of included ?? []) if (counts(file)) this.#texts.set(file, disk.text(file));
    for (const [url, taken] of this.#taken) {
      const script = await scripts.tryAt(url);
      if (!script || !(script.map?.sources ?? [script.file]).some(counts)) continue;
      // Given every text, the library reads no file, and follows no comment to one.
      const sourcesContent = script.map?.sources.map(file =>
        counts(file) ? disk.text(file) : ' ',
      );
      const source = script.text.replaceAll('sourceMappingURL', 'sourceMappingUrl') || ' ';
      const converting = converter()(script.file, 0, {
        source,
        sourceMap: script.map && { sourcemap: { ...script.map, sourcesContent } },
      } as never);
      await converting.load();
      converting.applyCoverage(merging().mergeScriptCovs(taken).functions);
      const data = Object.entries(converting.toIstanbul()).filter(([file]) => counts(file));
      for (const [file] of data) this.#texts.set(file, disk.text(file));
      this.#map.merge(Object.fromEntries(data));
    }
    this.#taken.clear();
  }

  /** Prints and writes the reports, and starts anew. Returns whether the thresholds hold. */
  report(folder: string, thresholds: Record<string, unknown> = {}): boolean {
    const coverageMap = this.#map;
    const loaded = new Set(coverageMap.files());
    for (const [file, text] of this.#texts)
      if (!loaded.has(file)) coverageMap.addFileCoverage(neverRun(file, text));
    const context = contexts().createContext({
      dir: path.resolve(folder),
      coverageMap,
      sourceFinder: file => this.#texts.get(file) ?? '',
    });
    for (const report of reports) new (report())({}).execute(context);
    const summary = coverageMap.getCoverageSummary();
    this.#map = maps().createCoverageMap();
    this.#texts.clear();
    const missed = (['lines', 'statements', 'functions', 'branches'] as const).filter(
      name => summary[name].pct < Number(thresholds[name] ?? 0),
    );
    for (const name of missed)
      printError(
        `The coverage of ${name} is ${summary[name].pct}%, under the threshold of ${Number(thresholds[name])}%.`,
      );
    return missed.length === 0;
  }
}
