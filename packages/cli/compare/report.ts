// What `barewire compare` has found, and how it says so.
import { count, paint, print } from '../terminal.js';

/** A finding, with the pages on which it holds. */
export type Finding<T> = T & { pages: string[] };

/** Both count from 1. An error that has no place in a file has its page's name and no line. */
export interface Location {
  file: string;
  line?: number;
  column?: number;
}

export interface Report {
  pages: string[];
  swapped: Finding<{ from: string; to: string }>[];
  errors: Finding<Location & { message: string }>[];
  missing: Finding<Location & { member: string }>[];
  /** The scripts that only one of the environments loads, gzipped. */
  bytes: { before: number; after: number };
  /** The aliases of the environment that no page has used, as messages name them. */
  unusedAliases: string[];
  /** What has kept the comparison from being whole. */
  warnings: string[];
}

export const isSafe = ({ swapped, errors, missing }: Report): boolean =>
  swapped.length > 0 && errors.length + missing.length === 0;

const kilobytes = (bytes: number): string => `${(bytes / 1000).toFixed(1)} kB`;

const placeOf = ({ file, line, column }: Location): string =>
  [file, line, column].filter(part => part !== undefined).join(':');

function printSection(title: string, rows: [string, string][]): void {
  if (rows.length === 0) return;
  const width = Math.min(
    60,
    rows.reduce((most, [first]) => Math.max(most, first.length), 0),
  );
  print(paint('bold', title));
  for (const [first, second] of rows)
    print(
      `  ${paint('cyan', first.padEnd(width))}  ${paint('plain', second.replaceAll('\n', '\n    '))}`,
    );
  print('');
}

/** A minified plugin has all its uses of a member in one line, and they get one row. */
function missingRows(missing: Report['missing']): [string, string][] {
  const rows = new Map<string, [place: string, member: string, times: number]>();
  for (const use of missing) {
    const key = JSON.stringify([use.file, use.line, use.member]);
    const [place = placeOf(use), , times = 0] = rows.get(key) ?? [];
    rows.set(key, [place, use.member, times + 1]);
  }
  return [...rows.values()].map(([place, member, times]) => [
    place,
    times > 1 ? `${member} (${times} times)` : member,
  ]);
}

export function printReport(report: Report, environment: string): void {
  const { pages, swapped, errors, missing, bytes, unusedAliases, warnings } = report;
  const where = ({ pages: own }: Finding<object>): string =>
    own.length === pages.length
      ? ''
      : ` (on ${own[0]}${own.length > 1 ? ` and ${own.length - 1} more` : ''})`;
  printSection(
    'Swapped',
    swapped.map(each => [each.from, `→ ${each.to}${where(each)}`]),
  );
  printSection(
    `Errors only under ${environment}`,
    errors.map(each => [placeOf(each), each.message + where(each)]),
  );
  printSection(`Missing under ${environment}`, missingRows(missing));
  for (const text of [
    ...warnings,
    ...unusedAliases.map(alias => `No page uses the alias ${alias}.`),
  ])
    print(paint('yellow', text));
  const saved = bytes.before - bytes.after;
  if (swapped.length > 0)
    print(
      `${saved < 0 ? 'Costs' : 'Saves'} ${kilobytes(Math.abs(saved))}, gzipped: ${kilobytes(bytes.before)} → ${kilobytes(bytes.after)}.`,
    );
  const scope = count(pages.length, 'page');
  if (swapped.length === 0)
    print(paint('red', `Nothing was swapped under ${environment}, on ${scope}.`));
  else if (isSafe(report))
    print(paint('green', `Nothing breaks under ${environment}, on ${scope}.`));
  else
    print(
      paint(
        'red',
        `Not safe to ship: ${count(errors.length, 'error')} and ${count(missing.length, 'use')} of what is missing, on ${scope}.`,
      ),
    );
}
