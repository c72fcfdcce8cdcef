// What an ES module can import beside another function. Their names are known only once they have run.
import type { Interop } from '../protocol/index.js';
import { loadModule } from './commonjs.js';
import { mockResults } from './mock-exports.js';
import { type Exporter, isEnumerable, openNamespace, type Variable } from './namespaces.js';
import { entryOf, type Namespace, nativeNamespaces } from './registry.js';

export abstract class Leaf implements Exporter {
  readonly #variables = new Map<string, Variable>();

  constructor(readonly id: string) {}

  /** False until the browser has run a native module. */
  get isReady(): boolean {
    return true;
  }

  variable(name: string): Variable {
    let variable = this.#variables.get(name);
    if (!variable) {
      variable = this.createVariable(name);
      this.#variables.set(name, variable);
    }
    return variable;
  }

  abstract run(): void;
  abstract names(): string[];
  abstract has(name: string): boolean;
  abstract isEnumerable(name: string): boolean;
  abstract namespace(): Namespace;
  protected abstract createVariable(name: string): Variable;
}

/** A module that the browser loads by itself. */
export class NativeLeaf extends Leaf {
  override get isReady(): boolean {
    return nativeNamespaces.has(this.id);
  }

  run(): void {}

  names(): string[] {
    return Object.getOwnPropertyNames(nativeNamespaces.get(this.id) ?? {});
  }

  has(name: string): boolean {
    return name in (nativeNamespaces.get(this.id) ?? {});
  }

  isEnumerable(): boolean {
    return true;
  }

  namespace(): Namespace {
    const namespace = nativeNamespaces.get(this.id);
    if (!namespace) throw new ReferenceError(`Cannot access ${this.id} before it has run.`);
    return namespace;
  }

  protected createVariable(name: string): Variable {
    return { read: () => this.namespace()[name] };
  }
}

const isObjectLike = (value: unknown): value is Namespace => Object(value) === value;

/** Own and inherited properties count, but not those of every object, function or promise. */
function holds(exports: unknown, name: string): boolean {
  const common: unknown[] = [Object.prototype, Function.prototype, Promise.prototype];
  for (let at = exports; isObjectLike(at) && !common.includes(at); at = Object.getPrototypeOf(at))
    if (Object.hasOwn(at, name)) return true;
  return false;
}

const holdsValue = (exports: unknown, name: string): boolean =>
  isObjectLike(exports) && 'value' in (Object.getOwnPropertyDescriptor(exports, name) ?? {});

/** By id, the stubs of exports that cannot be assigned, such as the getters that compilers emit. */
const overrides = new Map<string, Map<string, unknown>>();

/** Whatever `require` loads, as esbuild shows it to ES modules. With no id, the empty module. */
export class CommonJsLeaf extends Leaf {
  #module: { exports: unknown } | undefined;
  #namespace: Namespace | undefined;

  constructor(
    id: string,
    private readonly interop: Interop,
    private readonly empty: object = {},
  ) {
    super(id);
  }

  run(): void {
    this.#module ??= this.id === '' ? { exports: this.empty } : loadModule(this.id);
  }

  names(): string[] {
    const exports = this.#module?.exports;
    const own = isObjectLike(exports) ? Object.getOwnPropertyNames(exports) : [];
    return this.#isWhole('default') ? ['default', ...own] : own;
  }

  has(name: string): boolean {
    return this.#isWhole(name) || holds(this.#module?.exports, name);
  }

  isEnumerable(name: string): boolean {
    return this.#isWhole(name) || isEnumerable(this.#module?.exports, name);
  }

  namespace(): Namespace {
    return (this.#namespace ??= openNamespace(this));
  }

  protected createVariable(name: string): Variable {
    const isLazy = (): boolean => !this.#isWhole(name) && !holdsValue(this.#module?.exports, name);
    if (this.id === '' || !entryOf(this.id).stubbable)
      return { read: () => this.#read(name), isLazy };
    const stubs = overrides.get(this.id) ?? new Map<string, unknown>();
    overrides.set(this.id, stubs);
    return {
      isLazy,
      read: () => (stubs.has(name) ? stubs.get(name) : this.#read(name)),
      write: value => {
        const exports = this.#module?.exports;
        if (isObjectLike(exports) && !this.#isWhole(name)) Reflect.set(exports, name, value);
        if (Object.is(this.#read(name), value)) stubs.delete(name);
        else stubs.set(name, value);
      },
    };
  }

  /** Whether a name stands for `module.exports` itself. */
  #isWhole(name: string): boolean {
    if (name !== 'default') return false;
    const exports = this.#module?.exports;
    if (mockResults.has(this.id)) return !isObjectLike(exports) || !('default' in exports);
    return this.interop === 'node' || !isObjectLike(exports) || !exports.__esModule;
  }

  #read(name: string): unknown {
    const exports = this.#module?.exports;
    if (this.#isWhole(name)) return exports;
    // An inherited `then` would make `import()` wait for the exported promise.
    if (!isObjectLike(exports) || (name === 'then' && !holds(exports, name))) return undefined;
    return exports[name];
  }
}
