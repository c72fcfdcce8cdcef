// ES modules that travel as functions: what each imports and exports.
import type { Accessor, Address, Interop, RecordDefinition } from '../protocol/index.js';
import { fail } from './failures.js';
import { CommonJsLeaf, Leaf, NativeLeaf } from './leaves.js';
import {
  type Exporter,
  fixedNamespace,
  openNamespace,
  type Owner,
  type Variable,
} from './namespaces.js';
import { absentBuiltIn } from './node-globals.js';
import { type Entry, entryOf, type Namespace } from './registry.js';

export type Requested = ModuleRecord | Leaf;

export const requestedModules = new Map<string, Requested>();

function remember(key: string, requested: Requested): Requested {
  requestedModules.set(key, requested);
  return requested;
}

const remembered = (key: string, create: () => Requested): Requested =>
  requestedModules.get(key) ?? remember(key, create());

/** Throws where the address is that of a failure. */
export function requestedAt(address: Address, interop: Interop): Requested {
  if (typeof address === 'string') {
    const entry = entryOf(address);
    const { record } = entry;
    if (record)
      return requestedModules.get(address) ?? remember(address, new ModuleRecord(entry, record));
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

type Reexport = NonNullable<RecordDefinition['reexports']>[number];

/** All that the `export *` of a module reach, at any depth. */
interface Stars {
  /** For each name, the ES modules that export it in their own text. */
  exporters: Map<string, ModuleRecord[]>;
  leaves: Leaf[];
}

const NO_STARS: Stars = { exporters: new Map(), leaves: [] };

export class ModuleRecord implements Exporter, Owner {
  readonly id: string;
  hasRun = false;
  watchers: Owner['watchers'];
  mirrors: Owner['mirrors'];
  /** Set once its function has been called. */
  access: Accessor | undefined;
  /** What its own text exports. A re-export gives way to its variable once that is known. */
  readonly #exports = new Map<string, Variable | Reexport>();
  /** The variable of each name that has been searched for. */
  #resolved: Map<string, Variable> | undefined;
  #requests: Requested[] | undefined;
  #behindStars: Stars | undefined;
  #namespace: Namespace | undefined;

  constructor(
    readonly entry: Entry,
    readonly definition: RecordDefinition,
  ) {
    this.id = entry.id;
    definition.locals.forEach((names, at) => {
      const read = (): unknown => {
        if (this.access) return this.access(at);
        throw new ReferenceError(`Cannot access '${names[0]}' before initialization`);
      };
      const variable: Variable = { read, owner: this };
      if (entry.stubbable) variable.write = value => this.access?.(~at, value);
      for (const name of names) this.#exports.set(name, variable);
    });
    definition.reexports?.forEach(reexport => this.#exports.set(reexport[0], reexport));
  }

  get requests(): Requested[] {
    const { requests, interop } = this.definition;
    return (this.#requests ??= requests.map(address => requestedAt(address, interop)));
  }

  request(at: number): Requested {
    return this.requests[at] as Requested;
  }

  names(): string[] {
    const { exporters, leaves } = this.#stars;
    const names = [
      ...this.#exports.keys(),
      ...exporters.keys(),
      ...leaves.flatMap(leaf => leaf.names()),
    ];
    return [...new Set(names)].filter(name => this.has(name));
  }

  has(name: string): boolean {
    return this.#tryFixed(name) !== undefined || this.#tryLeafWith(name) !== undefined;
  }

  /** Whether an import of this name can be right, as far as that is known before anything runs. */
  mayHave(name: string): boolean {
    const resolved = this.#resolve(name);
    return resolved ? resolved !== AMBIGUOUS : this.#isOpenTo(name);
  }

  isEnumerable(name: string): boolean {
    return this.#tryFixed(name) ? true : (this.#tryLeafWith(name)?.isEnumerable(name) ?? false);
  }

  variable(name: string): Variable {
    return this.#tryFixed(name) ?? this.#tryLeafWith(name)?.variable(name) ?? this.#awaited(name);
  }

  namespace(): Namespace {
    return (this.#namespace ??= (this.#stars.leaves.length > 0 ? openNamespace : fixedNamespace)(
      this,
    ));
  }

  get #stars(): Stars {
    if (!this.definition.stars) return NO_STARS;
    if (this.#behindStars) return this.#behindStars;
    const { exporters, leaves }: Stars = (this.#behindStars = { exporters: new Map(), leaves: [] });
    for (const each of this.#followStars()) {
      if (each instanceof Leaf) leaves.push(each);
      else
        for (const name of each.#exports.keys())
          if (!exporters.get(name)?.push(each)) exporters.set(name, [each]);
    }
    return this.#behindStars;
  }

  /** Itself and all that its stars reach. The stars of a module that exports `name` are passed over. */
  #followStars(name?: string): Set<Requested> {
    const found = new Set<Requested>([this]);
    for (const each of found)
      if (each instanceof ModuleRecord && (name === undefined || !each.#exports.has(name)))
        for (const at of each.definition.stars ?? []) found.add(each.request(at));
    return found;
  }

  /** The modules in whose own text a name is to be looked up. */
  #exportersOf(name: string): ModuleRecord[] {
    if (this.#exports.has(name)) return [this];
    const all = name === 'default' ? [] : (this.#stars.exporters.get(name) ?? []);
    if (all.length < 2 || !all.some(each => each.definition.stars)) return all;
    // One of them may hide another.
    const reached = this.#followStars(name);
    return all.filter(each => reached.has(each));
  }

  #isOpenTo(name: string): boolean {
    return name !== 'default' && this.#stars.leaves.length > 0;
  }

  #tryLeafWith(name: string): Leaf | undefined {
    if (name === 'default' || this.#resolve(name) === AMBIGUOUS) return undefined;
    return this.#stars.leaves.find(leaf => leaf.has(name));
  }

  /** Stands for a name that a leaf behind its stars may come to have. */
  #awaited(name: string): Variable {
    const find = (): Variable | undefined => this.#tryLeafWith(name)?.variable(name);
    return { read: () => find()?.read(), isLazy: () => find()?.isLazy?.() ?? false };
  }

  #tryFixed(name: string): Variable | undefined {
    const resolved = this.#resolve(name);
    return resolved === AMBIGUOUS ? undefined : resolved;
  }

  #resolve(name: string): Resolved {
    const known = this.#resolved?.get(name) ?? this.#exports.get(name);
    return known && !Array.isArray(known) ? known : this.#search(name);
  }

  /**
   * The specification's ResolveExport, with no recursion, since chains can be long. A star of a
   * leaf is left for {@link #tryLeafWith}.
   */
  #search(name: string): Resolved {
    const found = new Set<Variable>();
    const followed = new Map<Reexport, ModuleRecord>();
    let hasForked = false;
    const visit = (exporters: ModuleRecord[], wanted: string): void => {
      hasForked ||= exporters.length > 1;
      for (const exporter of exporters) {
        const own = exporter.#exports.get(wanted) as Variable | Reexport;
        if (Array.isArray(own)) followed.set(own, exporter);
        else found.add(own);
      }
    };
    visit(this.#exportersOf(name), name);
    for (const [[, at, wanted], exporter] of followed) {
      const source = exporter.request(at);
      if (wanted === null || source instanceof Leaf) {
        found.add(importedVariable(source, wanted));
        continue;
      }
      const next = source.#exportersOf(wanted);
      if (next.length === 0 && source.#isOpenTo(wanted)) found.add(source.#awaited(wanted));
      visit(next, wanted);
    }
    const [variable] = found;
    if (!variable || found.size > 1) return variable && AMBIGUOUS;
    // Past a fork, some of the re-exports may lead nowhere.
    if (!hasForked)
      for (const [[exported], exporter] of followed) exporter.#exports.set(exported, variable);
    (this.#resolved ??= new Map()).set(name, variable);
    return variable;
  }
}
