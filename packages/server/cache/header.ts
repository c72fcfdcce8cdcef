// The first line of a file of the cache. A checksum finds a torn file, but not one that a faulty
// writer has made, so nothing is used before its shape has been checked.
import { hash, isObject } from '../../disk/index.js';
import type { EncodedDefinition } from '../../emit/index.js';
import type { Summary } from '../../graph/index.js';
import { isCheck, type Trace } from './traces.js';

export type Row = [key: string, value: object, trace: number, age: number, byteLength: number];

export interface Header {
  stamp: string;
  rows: Row[];
  traces: Trace[];
  mounts: [id: string, folder: string][];
}

type Test = (value: unknown) => boolean;

/** Traces are followed by recursion. */
const MAX_TRACE_DEPTH = 500;

const isText: Test = value => typeof value === 'string';
const isCount: Test = value => Number.isSafeInteger(value) && (value as number) >= 0;
const listOf =
  (test: Test): Test =>
  value =>
    Array.isArray(value) && value.every(test);
const optional =
  (test: Test): Test =>
  value =>
    value === undefined || test(value);

function shapeOf<T>(tests: Partial<Record<keyof T, Test>>): Test {
  const entries = Object.entries(tests) as [string, Test][];
  return value => isObject(value) && entries.every(([key, test]) => test(value[key]));
}

const areDuals = listOf(shapeOf({ folder: isText, import: isText, require: isText }));

const isSummary = shapeOf<Summary>({
  travels: value => value === 'defined' || value === 'native' || value === 'none',
  isEsModule: value => typeof value === 'boolean',
  importedIds: listOf(isText),
  requiredIds: listOf(isText),
  duals: optional(shapeOf({ import: areDuals, require: areDuals })),
});

const isDefinition = shapeOf<EncodedDefinition>({
  id: isText,
  version: isText,
  nativeImports: optional(listOf(value => value === null || isText(value))),
  nativeRequires: listOf(isText),
});

function isRow(row: unknown): boolean {
  if (!Array.isArray(row)) return false;
  const [key, value, trace, age, byteLength] = row as unknown[];
  const isValue = byteLength === 0 ? isSummary : isDefinition;
  return isText(key) && isCount(trace) && isCount(age) && isCount(byteLength) && isValue(value);
}

const isMount: Test = mount =>
  Array.isArray(mount) && typeof mount[1] === 'string' && mount[0] === hash(mount[1]);

/** A trace names only earlier ones, so none can lead back to itself. */
function areTraces(traces: unknown): boolean {
  if (!listOf(Array.isArray)(traces)) return false;
  const depths: number[] = [];
  for (const trace of traces as Trace[]) {
    let depth = 0;
    if (isCheck(trace)) {
      if (!isText(trace[1])) return false;
    } else {
      for (const place of trace)
        depth = Math.max(depth, 1 + (isCount(place) ? (depths[place] ?? Infinity) : Infinity));
    }
    if (depth > MAX_TRACE_DEPTH) return false;
    depths.push(depth);
  }
  return true;
}

const hasShape = shapeOf<Header>({
  rows: listOf(isRow),
  traces: areTraces,
  mounts: listOf(isMount),
});

/** @param byteCount The length of the rest of the file. */
export function isSoundHeader(value: unknown, byteCount: number): value is Header {
  if (!hasShape(value)) return false;
  const { rows, traces } = value as Header;
  const total = rows.reduce((sum, [, , , , byteLength]) => sum + byteLength, 0);
  return total === byteCount && rows.every(([, , trace]) => trace < traces.length);
}
