import path from 'node:path';
import { BarewireError, type Failure } from '../disk/index.js';
import { type Engine, withParam } from '../graph/index.js';
import {
  decodeHtml,
  escapeHtml,
  fillTemplate,
  templateOf,
  Page,
  type Survey,
  survey,
} from '../page/index.js';
import {
  type AliasEntry,
  describeAlias,
  environmentNames,
  UNUSED_ALIAS_REMEDY,
} from '../project/index.js';
import { VARIANT_PARAM } from '../protocol/index.js';
import type { Flags } from './arguments.js';
import { openProject } from './project.js';
import { count, paint, print, printJson } from './terminal.js';

/** A finding, with the environments in which it holds. The top level is null. */
type Finding<T> = T & { environments: (string | null)[] };
type Problem = Pick<Failure, 'location' | 'headline' | 'reason' | 'remedy' | 'frame'>;
interface Duplicate {
  name: string;
  copies: { version: string | undefined; folder: string; importers: string[] }[];
}

interface Report {
  environments: (string | null)[];
  files: number;
  errors: Finding<Problem>[];
  warnings: Finding<Problem>[];
  duplicates: Finding<Duplicate>[];
  unusedAliases: Finding<AliasEntry>[];
}

export async function check(entries: string[], { env, mode, json }: Flags): Promise<number> {
  const engine = await openProject({ env, mode });
  const { disk, root, settings, environmentName, aliasUses } = engine.project;
  const files = (entries.length > 0 ? entries : [engine.project.layout.index]).map(entry => {
    // A Vite config may have moved the root from the working folder.
    const named = path.resolve(disk.kind(path.resolve(entry)) === 'missing' ? root : '.', entry);
    const file = disk.tryFile(named) ?? disk.tryFile(path.join(named, 'index.html'));
    if (file === undefined)
      throw new BarewireError(
        `There is no file ${entries.length > 0 ? entry : disk.show(entry)}.`,
        'Name the HTML or JavaScript files to start from.',
      );
    return file;
  });
  const isChosen = env !== undefined || Boolean(process.env.BAREWIRE_ENV);
  const names = [...new Set([environmentName, ...(isChosen ? [] : environmentNames(settings))])];
  const surveys: [environment: string | null, Survey][] = [];
  for (const name of names)
    for (const file of files) surveys.push([name ?? null, await surveyEntry(engine, file, name)]);
  const gather = <T>(pick: (found: Survey, name: string | null) => T[]): Finding<T>[] => {
    const findings = new Map<string, Finding<T>>();
    for (const [name, found] of surveys) {
      for (const item of pick(found, name)) {
        const key = JSON.stringify(item);
        findings.set(key, {
          ...item,
          environments: [...new Set([...(findings.get(key)?.environments ?? []), name])],
        });
      }
    }
    return [...findings.values()];
  };
  const report: Report = {
    environments: names.map(name => name ?? null),
    files: new Set(surveys.flatMap(([, found]) => found.files)).size,
    errors: gather(({ errors }) => errors.map(problemOf)),
    warnings: gather(({ warnings }) => warnings.map(problemOf)),
    duplicates: gather(({ duplicates }) =>
      duplicates.map(copies => ({
        name: copies[0]?.name ?? '',
        copies: copies.map(({ version, folder, importers }) => ({ version, folder, importers })),
      })),
    ),
    unusedAliases: gather((_, name) =>
      aliasUses.unusedIn(engine.resolvers.get(name ?? undefined).environment),
    ),
  };
  if (json) printJson(report);
  else printReport(report);
  return report.errors.length > 0 ? 1 : 0;
}

const problemOf = ({ location, headline, reason, remedy, frame }: Failure): Problem => ({
  location,
  headline,
  reason,
  remedy,
  frame,
});

async function surveyEntry(
  engine: Engine,
  file: string,
  environment: string | undefined,
): Promise<Survey> {
  const isPage = /\.html?$/i.test(file);
  const base = engine.project.basePath;
  const fileUrl = base + engine.paths.toUrlPath(file);
  // A script is checked as the one module of a page beside it.
  const html = isPage
    ? decodeHtml(engine.project.disk.bytes(file)).html
    : `<script type="module" src="${escapeHtml(fileUrl)}"></script>`;
  const url = environment === undefined ? fileUrl : withParam(fileUrl, VARIANT_PARAM, environment);
  const filled = await fillTemplate(engine, templateOf(html), url, base);
  return survey(await Page.of(engine, { html: filled.html, url, base }, filled.outline));
}

function printReport({
  environments,
  files,
  errors,
  warnings,
  duplicates,
  unusedAliases,
}: Report): void {
  const only = (finding: Finding<object>): string =>
    finding.environments.length === environments.length
      ? ''
      : paint(
          'dim',
          ` (under ${finding.environments.map(name => name ?? 'the default').join(', ')})`,
        );
  const printProblem = (label: string, problem: Finding<Problem>): void => {
    const { location, headline, reason, remedy, frame } = problem;
    print(
      `${label} ${paint('bold', `${location}: ${headline}`)}${only(problem)}\n${paint('dim', reason)}\n${paint('green', remedy)}\n${frame && `\n${frame}\n`}`,
    );
  };
  for (const problem of errors) printProblem(paint('red', 'error'), problem);
  for (const problem of warnings) printProblem(paint('yellow', 'warning'), problem);
  for (const duplicate of duplicates) {
    print(
      `${paint('yellow', 'warning')} ${paint('bold', `${duplicate.name} is loaded ${duplicate.copies.length} times.`)}${only(duplicate)}`,
    );
    for (const { version = '?', folder, importers } of duplicate.copies)
      print(paint('dim', `  ${version} in ${folder}, for ${importers.join(', ')}`));
    print(`${paint('green', 'Run "npm dedupe", or add it to the "dedupe" option.')}\n`);
  }
  for (const alias of unusedAliases)
    print(
      `${paint('yellow', 'warning')} ${paint('bold', `Nothing uses the alias ${describeAlias(alias)}.`)}${only(alias)}\n${paint('green', UNUSED_ALIAS_REMEDY)}\n`,
    );
  const found = `${count(errors.length, 'error')}, ${count(warnings.length + duplicates.length + unusedAliases.length, 'warning')}`;
  print(
    `Checked ${count(files, 'file')} in ${count(environments.length, 'environment')}: ${paint(errors.length > 0 ? 'red' : 'green', found)}.`,
  );
}
