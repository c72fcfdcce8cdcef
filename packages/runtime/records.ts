// ES modules that travel as functions: what each imports and exports.
import type { Address, Interop, RecordDefinition } from '../protocol/index.js';
import { fail } from './failures.js';
import { CommonJsLeaf, Leaf, NativeLeaf } from './leaves.js';
import { type Exporter, fixedNamespace, openNamespace, type Variable } from './namespaces.js';
import { absentBuiltIn } from './node-globals.js';
import { type Entry, entryOf, type Namespace } from './registry.js';

export type Requested = ModuleRecord | Leaf;

export const requestedModules = new Map<string, Requested>();

function remembered(key: string, create: () => Requested): Requested {
  const found = requestedModules.get(key) ?? create();
  requestedModules.set(key, found);
  return found;
}

/** Throws where the address is that of a failure. */
export function requestedAt(address: Address, interop: Interop): Requested {
  if (typeof address === 'string') {
    const entry = entryOf(address);
    const { record } = entry;
    if (record) return remembered(address, () => new ModuleRecord(entry, record));
    const rule = entry.format === 'commonjs' ? interop : 'node';
    return remembered(`${rule} ${address}`, () => new CommonJsLeaf(address, rule));
  }
  if ('failure' in address) fail(address.failure);
  if ('builtIn' in address) {
    const exports = absentBuiltIn(address.builtIn, 'A package');
    return remembered(`built-in ${address.builtIn}`, () => new CommonJsLeaf('', 'node', exports));
  }
  return 'native' in address
    ? remembered(`native ${address.native}`, () => new NativeLeaf(address.native))
    : remembered('', () => new CommonJsLeaf('', 'node'));
}

const AMBIGUOUS = Symbol('ambiguous');
type Resolved = Variable | typeof AMBIGUOUS | undefined;

const namespaceVariables = new WeakMap<Exporter, Variable>();

/** The variable that an import names. Null stands for the namespace. */
export function importedVariable(exporter: Exporter, name: string | null): Variable {
  if (name !== null) return exporter.variable(name);
  const variable = namespaceVariables.get(exporter) ?? { read: () => exporter.namespace() };
  namespaceVariables.set(exporter, variable);
  return variable;
}

export class ModuleRecord implements Exporter {
  readonly id: string;
  /** Its own exported variables, in the order of the definition. */
  readonly locals: Variable[];
  readonly watchers = new Set<() => void>();
  /** The variable of each name that has been resolved. */
  readonly #variables = new Map<string, Variable>();
  #requests: Requested[] | undefined;
  #reexports: Map<string, [request: number, importName: string | null]> | undefined;
  #behindStars: Requested[] | undefined;
  #namespace: Namespace | undefined;

  constructor(
    readonly entry: Entry,
    readonly definition: RecordDefinition,
  ) {
    this.id = entry.id;
    this.locals = definition.locals.map(names => {
      const read = (): never => {
        throw new ReferenceError(`Cannot access '${names[0]}' before initialization`);
      };
      const variable: Variable = { read, write: undefined, watchers: this.watchers };
      for (const name of names) this.#variables.set(name, variable);
      return variable;
    });
  }

  get requests(): Requested[] {
    const { requests, interop } = this.definition;
    return (this.#requests ??= requests.map(address => requestedAt(address, interop)));
  }

  request(at: number): Requested {
    return this.requests[at] as Requested;
  }

  names(): string[] {
    const names = [this, ...this.#stars].flatMap(each =>
      each instanceof Leaf
        ? each.names()
        : [...each.definition.locals.flat(), ...each.definition.reexports.map(([name]) => name)],
    );
    return [...new Set(names)].filter(name => this.has(name));
  }

  has(name: string): boolean {
    return this.#tryFixed(name) !== undefined || this.#tryLeafWith(name) !== undefined;
  }

  /** Whether an import of this name can be right, as far as that is known before anything runs. */
  mayHave(name: string): boolean {
    if (this.#tryFixed(name)) return true;
    return name !== 'default' && this.#isOpen && this.#resolve(name, []) !== AMBIGUOUS;
  }

  isEnumerable(name: string): boolean {
    return this.#tryFixed(name) ? true : (this.#tryLeafWith(name)?.isEnumerable(name) ?? false);
  }

  variable(name: string): Variable {
    const find = (): Variable | undefined => this.#tryLeafWith(name)?.variable(name);
    return this.#tryFixed(name) ?? find() ?? { read: () => find()?.read() };
  }

  namespace(): Namespace {
    return (this.#namespace ??= (this.#isOpen ? openNamespace : fixedNamespace)(this));
  }

  /** All that its `export *` reach, at any depth. */
  get #stars(): Requested[] {
    if (this.#behindStars) return this.#behindStars;
    const found = new Set<Requested>([this]);
    for (const each of found)
      if (each instanceof ModuleRecord)
        for (const at of each.definition.stars) found.add(each.request(at));
    return (this.#behindStars = [...found].slice(1));
  }

  get #isOpen(): boolean {
    return this.#stars.some(each => each instanceof Leaf);
  }

  #tryLeafWith(name: string): Requested | undefined {
    if (name === 'default' || this.#resolve(name, []) === AMBIGUOUS) return undefined;
    return this.#stars.find(each => each instanceof Leaf && each.has(name));
  }

  #tryFixed(name: string): Variable | undefined {
    const known = this.#variables.get(name);
    if (known) return known;
    const resolved = this.#resolve(name, []);
    if (resolved === undefined || resolved === AMBIGUOUS) return undefined;
    this.#variables.set(name, resolved);
    return resolved;
  }

  /** The specification's ResolveExport. A star of a leaf is left for {@link #tryLeafWith}. */
  #resolve(name: string, resolveSet: [ModuleRecord, string][]): Resolved {
    const known = this.#variables.get(name);
    if (known) return known;
    const { reexports, stars } = this.definition;
    this.#reexports ??= new Map(reexports.map(([exported, ...rest]) => [exported, rest]));
    const reexport = this.#reexports.get(name);
    if (!reexport && (name === 'default' || stars.length === 0)) return undefined;
    if (resolveSet.some(([record, other]) => record === this && other === name)) return undefined;
    resolveSet.push([this, name]);
    if (reexport) {
      const [source, importName] = [this.request(reexport[0]), reexport[1]];
      if (importName === null || source instanceof Leaf)
        return importedVariable(source, importName);
      const resolved = source.#resolve(importName, resolveSet);
      if (resolved || importName === 'default' || !source.#isOpen) return resolved;
      return { read: () => source.#tryLeafWith(importName)?.variable(importName).read() };
    }
    let found: Resolved;
    for (const at of stars) {
      const source = this.request(at);
      const resolved = source instanceof Leaf ? undefined : source.#resolve(name, resolveSet);
      if (resolved === AMBIGUOUS || (found && resolved && found !== resolved)) return AMBIGUOUS;
      found ??= resolved;
    }
    return found;
  }
}
