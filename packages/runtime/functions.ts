// Calls the function of one ES module.
import {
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
import type { Exporter } from './namespaces.js';
import { absoluteUrl } from './origin.js';
import { importedVariable, type ModuleRecord } from './records.js';
import { type Entry, metaEnv } from './registry.js';
import { compile } from './scripts.js';

type Body = (helper: ModuleHelper) => unknown;

/** The modules in a cycle that have stopped after their hoisted functions. */
const suspended = new WeakMap<ModuleRecord, Iterator<unknown> | AsyncIterator<unknown>>();

export const missingExport = (exporter: Exporter, name: string, importer?: string): Error =>
  new SyntaxError(
    `${importer ? `${importer}: the` : 'The'} requested module '${exporter.id}' does not provide an export named '${name}', or has it from two "export *".`,
  );

function importedValues(record: ModuleRecord): unknown[] {
  return record.definition.imports.map(([at, name, isLive]) => {
    const variable = importedVariable(record.request(at), name);
    return isLive ? () => variable.read() : variable.read();
  });
}

/** What a module takes from others, for itself or to pass on. */
export const importedNames = ({
  imports,
  reexports,
}: RecordDefinition): [number, string | null, true?][] =>
  reexports.length === 0 ? imports : [...imports, ...reexports.map(([, ...rest]) => rest)];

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

function createHelper(record: ModuleRecord): ModuleHelper {
  const { entry, locals, watchers } = record;
  const referrer: Referrer = { from: entry.id, variant: entry.variant };
  const helper = importFrom.bind(null, referrer) as ModuleHelper;
  if (record.definition.usesMeta) helper.meta = createMeta(referrer);
  helper.imports = importedValues(record);
  helper.node = new NodeGlobals(entry);
  helper.expose = (readers, write) =>
    readers.forEach((read, at) => {
      Object.assign(locals[at] ?? {}, { read, write: write?.bind(null, at) });
    });
  helper.changed = value => {
    for (const watcher of watchers) watcher();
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

function bodyOf(entry: Entry): Body {
  try {
    return compile(entry.id, entry.source, entry.sourceUrl) as Body;
  } catch (error) {
    const notice = error instanceof SyntaxError ? trySyntaxFailure(entry) : null;
    if (notice) fail(notice);
    throw error;
  }
}

const call = (record: ModuleRecord): unknown => bodyOf(record.entry)(createHelper(record));

/** Makes the hoisted functions of a module in a cycle callable. */
export function instantiate(record: ModuleRecord): void {
  const generator = call(record) as Iterator<unknown>;
  generator.next();
  suspended.set(record, generator);
  if (record.definition.namesDefault)
    Object.defineProperty(record.variable('default').read(), 'name', { value: 'default' });
}

/** Runs a module's body. One with top-level `await` gives a promise. */
export function execute(record: ModuleRecord): unknown {
  checkLeafImports(record);
  provideGlobals(record.entry);
  const generator = suspended.get(record);
  return generator ? generator.next() : call(record);
}
