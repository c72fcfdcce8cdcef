// Calls the function of one ES module.
import {
  type Accessor,
  type FailureNotice,
  type ModuleHelper,
  type RecordDefinition,
  type Referrer,
} from '../protocol/index.js';
import { assertOneGlobal, NodeGlobals, provideGlobals } from './commonjs.js';
import { askNow, importFrom, resolveFrom } from './computed.js';
import { fail } from './failures.js';
import { hotHooks } from './hooks.js';
import { CommonJsLeaf, NativeLeaf } from './leaves.js';
import { Mirror, showChange, showMirrors } from './mirrors.js';
import type { Exporter } from './namespaces.js';
import { absoluteUrl } from './origin.js';
import { importedVariable, type ModuleRecord } from './records.js';
import { type Entry, metaEnv } from './registry.js';
import { compile } from './scripts.js';

type Body = (helper: ModuleHelper) => unknown;

/** The modules in a cycle that have stopped after their hoisted functions. */
const suspended = new WeakMap<ModuleRecord, { generator: Iterator<unknown>; mirrors: Mirror[] }>();

export const missingExport = (exporter: Exporter, name: string, importer?: string): Error =>
  new SyntaxError(
    `${importer ? `${importer}: the` : 'The'} requested module '${exporter.id}' does not provide an export named '${name}', or has it from two "export *".`,
  );

/** @param waiting Gets the mirrors of a module in a cycle, whose imports have yet to run. */
function importedValues(record: ModuleRecord, waiting?: Mirror[]): unknown[] {
  let place = record.definition.locals.length;
  return record.definition.imports.map(([at, name, isLive]) => {
    const variable = importedVariable(record.request(at), name);
    if (!isLive) return variable.read();
    const mirror = new Mirror(variable, record.access as Accessor, place++);
    if (waiting) waiting.push(mirror);
    else mirror.show();
    return mirror.read;
  });
}

/** What a module takes from others, for itself or to pass on. */
export const importedNames = ({
  imports,
  reexports,
}: RecordDefinition): [number, string | null, true?][] =>
  !reexports ? imports : [...imports, ...reexports.map(([, ...rest]) => rest)];

/** What cannot be checked until the modules that are not functions have run. */
function checkLeafImports(record: ModuleRecord): void {
  for (const [at, name] of importedNames(record.definition)) {
    const source = record.request(at);
    if (source instanceof CommonJsLeaf && name === 'default') assertOneGlobal(source.id);
    if (source instanceof NativeLeaf && name !== null && !source.has(name))
      throw missingExport(source, name, record.id);
  }
}

const createMeta = (referrer: Referrer): object => ({
  __proto__: null,
  url: absoluteUrl(referrer.from),
  env: metaEnv,
  resolve: (specifier: unknown) => resolveFrom(referrer, specifier),
  ...(hotHooks.contextOf && { hot: hotHooks.contextOf(referrer.from) }),
});

function createHelper(record: ModuleRecord, waiting?: Mirror[]): ModuleHelper {
  const { entry } = record;
  const referrer: Referrer = { from: entry.id, variant: entry.variant };
  const helper = importFrom.bind(null, referrer) as ModuleHelper;
  if (record.definition.usesMeta) helper.meta = createMeta(referrer);
  helper.node = new NodeGlobals(entry);
  helper.link = access => {
    record.access = access;
    return importedValues(record, waiting);
  };
  helper.changed = value => {
    record.watchers?.forEach(watcher => watcher());
    showChange(record);
    return value;
  };
  if (entry.stubbable) Object.defineProperty(helper, 'constant', { set: refuseAssignment });
  return helper;
}

function refuseAssignment(): never {
  throw new TypeError('Assignment to constant variable.');
}

/** The server only lexes most modules, and parses one when the browser finds fault with it. */
function trySyntaxFailure({ id, variant }: Entry): FailureNotice | null {
  try {
    return askNow<FailureNotice | null>('syntax', '', { from: id, variant });
  } catch {
    // Worklets cannot ask.
    return null;
  }
}

export function bodyOf(entry: Entry): Body {
  try {
    return compile(entry.id, entry.source, entry.sourceUrl) as Body;
  } catch (error) {
    const notice = error instanceof SyntaxError ? trySyntaxFailure(entry) : null;
    if (notice) fail(notice);
    throw error;
  }
}

const call = (record: ModuleRecord, waiting?: Mirror[]): unknown =>
  bodyOf(record.entry)(createHelper(record, waiting));

/** Makes the hoisted functions of a module in a cycle callable. */
export function instantiate(record: ModuleRecord): void {
  const mirrors: Mirror[] = [];
  const generator = call(record, mirrors) as Iterator<unknown>;
  generator.next();
  suspended.set(record, { generator, mirrors });
  if (record.definition.namesDefault)
    Object.defineProperty(record.variable('default').read(), 'name', { value: 'default' });
}

/** Runs a module's body. One with top-level `await` gives a promise. */
export function execute(record: ModuleRecord): unknown {
  checkLeafImports(record);
  provideGlobals(record.entry);
  const stopped = record.definition.isInCycle && suspended.get(record);
  stopped?.mirrors.forEach(mirror => mirror.show());
  const result = stopped ? stopped.generator.next() : call(record);
  if (!record.definition.isAsync) markAsRun(record);
  return result;
}

export function markAsRun(record: ModuleRecord): void {
  record.hasRun = true;
  showMirrors(record);
}
