// The graph: each module's source, with the targets of what it asks for.
import { type Disk, type Failure, ownManifestPath, Task } from '../disk/index.js';
import {
  extensionOf,
  INSTANCE_QUERY,
  isStyleSheet,
  moduleId,
  neededGlobals,
  type Source,
  type Sources,
} from '../load/index.js';
import { type DualPackage, isPath, isUrl } from '../resolve/index.js';
import {
  type Binding,
  globalsReadBy,
  type ImportCall,
  MODE_VARIABLE,
  type ModuleRequest,
  reliesOn,
} from '../syntax/index.js';
import type { Barrels } from './barrels.js';
import { composedEdges } from './composed-sheets.js';
import { type Defines, withoutDefined } from './defines.js';
import type { Exports, Origin } from './exports.js';
import { idOf, type ImportTargets } from './import-targets.js';
import type { Mock, Target, Targets } from './targets.js';

/** A specifier in a source. */
export interface Mention {
  specifier: string;
  importer: Source;
  /** Unknown for a specifier that is computed at run time. */
  offset: number | undefined;
}

/** The source of its target has been loaded, unless it has a `type`. */
export interface Edge extends Mention {
  target: Target;
  /** For a `require` of a native module: what keeps that from loading. */
  failureBeneath?: Failure;
  /** The `type` attribute, or `source` for that phase. The browser then loads the file by itself. */
  type?: string;
}

/** A static import. Where a barrel is skipped, one statement has several. */
export interface ImportEdge extends Edge {
  /** The statement that it stands for. */
  request: ModuleRequest;
  bindings: Binding[];
  /** The mock of a barrel that is skipped. */
  mock?: Mock;
  /** The package that the statement names, if it has two builds. */
  dual?: DualPackage;
  /** By name, for those of its imports that the target does not declare. */
  origins?: Map<string, Origin>;
}

export interface Module {
  source: Source;
  imports: ImportEdge[];
  requires: Edge[];
  /** Node's globals that it is given, each with its module if it is one. */
  nodeGlobals: Map<string, Edge | undefined>;
  /** The globals of `provide` that it reads, each with its module. */
  provided: [name: string, Edge][];
  /** Where its calls of `import.meta.resolve` lead, by specifier. */
  resolved?: Map<string, Target>;
}

/** Whether a plain script is given AMD's `define`. */
export const isAmd = ({ source, requires }: Module): boolean =>
  source.amd === 'needed' || (source.amd === 'optional' && requires.length > 0);

export const tryIdOf = ({ target, type }: Edge): string | undefined =>
  target.kind === 'file' && type === undefined ? idOf(target) : undefined;

export const requiredEdges = ({ requires, nodeGlobals, provided }: Module): Edge[] =>
  nodeGlobals.size + provided.length === 0
    ? requires
    : [...requires, ...nodeGlobals.values(), ...provided.map(([, edge]) => edge)].filter(
        edge => edge !== undefined,
      );

export function createModule(source: Source, edges: Partial<Module>): Module {
  const { imports = [], requires = [], nodeGlobals = NO_GLOBALS, provided = [], resolved } = edges;
  return { source, imports, requires, nodeGlobals, provided, resolved };
}

const NO_GLOBALS: Module['nodeGlobals'] = new Map();

const typeOf = ({ type, phase }: ModuleRequest | ImportCall): string | undefined =>
  phase === 'source' ? phase : type;

/** TypeScript may pass on a type as if it were a value, and `tsc` leaves that out. */
function withoutTypes({ importer, request, bindings, origins }: ImportEdge): Binding[] {
  if (!/\.[cm]?tsx?$/i.test(importer.file)) return bindings;
  const isType = ({ importName, as }: Binding): boolean =>
    importName !== null &&
    origins?.get(importName) === 'missing' &&
    (request.keyword === 'export' || importer.syntax.referencesTo(new Set([as])).length === 0);
  return bindings.some(isType) ? bindings.filter(binding => !isType(binding)) : bindings;
}

export class Modules {
  readonly get: (id: string, user?: Task) => Promise<Module>;
  readonly #disk: Disk;

  /** @param barrels Undefined where none is skipped. */
  constructor(
    private readonly sources: Sources,
    private readonly targets: Targets,
    private readonly importTargets: ImportTargets,
    private readonly exports: Exports,
    private readonly barrels: Barrels | undefined,
    private readonly defines: Defines,
  ) {
    const disk = (this.#disk = targets.resolver.project.disk);
    this.get = disk.cachedTask(async (id, task) => {
      const source = await sources.load(id, task);
      task.track(() => disk.warnOfEncoding(source.file));
      return this.of(source, task, true);
    });
  }

  /**
   * For a source that has no id of its own.
   *
   * @param isImported False for what may be a classic script, which can be given no import.
   */
  async of(
    source: Source,
    task = new Task(this.#disk),
    isImported = source.isSurelyModule,
  ): Promise<Module> {
    const { requests, resolveCalls } = source.syntax;
    const module = createModule(source, {});
    if (requests.length > 0)
      module.imports = (
        await Promise.all(requests.map(request => this.#import(source, request, task)))
      ).flat();
    const starts = this.#requiredSpecifiers(source);
    const requires =
      starts.size > 0
        ? await this.#requires(source, starts, task)
        : task.track(() => composedEdges(this.targets, source));
    task.track(() => {
      module.nodeGlobals = this.#nodeGlobals(source, requires) ?? NO_GLOBALS;
      if (isImported) module.provided = this.providedTo(source);
    });
    if (source.format !== 'module' || module.nodeGlobals.has('require')) module.requires = requires;
    const others = requiredEdges(starts.size > 0 ? { ...module, requires: [] } : module);
    for (const edge of others) await this.loaded(edge, task);
    for (const { specifier } of resolveCalls) {
      if (specifier === undefined || specifier.endsWith('/')) continue;
      const target = await this.importTargets.resolve(specifier, source, task);
      (module.resolved ??= new Map()).set(specifier, target);
    }
    return module;
  }

  /** Makes an edge of a target that was resolved in another way. */
  async loaded<T extends Edge>(edge: T, task?: Task): Promise<T> {
    const id = tryIdOf(edge);
    if (id !== undefined) await this.sources.load(id, task);
    return edge;
  }

  /** Where a value of `provide` leads. It counts from the root, but the aliases of an importer's scope apply. */
  providerOf(specifier: string, importer: string): Target {
    const { resolver } = this.targets;
    if (isPath(specifier))
      return this.targets.resolve(resolver.files.fromRoot(specifier), importer);
    const isAliased = resolver.hasAlias(specifier, importer);
    return this.targets.resolve(
      specifier,
      isAliased ? importer : `${resolver.project.root}/index.html`,
    );
  }

  providedTo(importer: Source): Module['provided'] {
    const { provide } = this.targets.resolver.project.settings;
    const { code, file, format, failure } = importer;
    const names = Object.keys(provide);
    if (names.length === 0 || failure || !['module', 'commonjs', 'script'].includes(format))
      return [];
    return globalsReadBy(code, names).flatMap((name): Module['provided'] => {
      const specifier = provide[name] ?? '';
      const target = this.providerOf(specifier, file);
      const isItself = target.kind === 'file' && target.path === file;
      return isItself ? [] : [[name, { specifier, importer, offset: undefined, target }]];
    });
  }

  /** The edges of its `import()` calls with a literal, and of its workers. No page waits for these. */
  async lazyImportsOf(importer: Source, task = new Task(this.#disk)): Promise<Edge[]> {
    const { importCalls, fileUrls } = importer.syntax;
    const calls = importCalls.filter(({ specifier }) => specifier !== undefined);
    const workers = fileUrls.filter(({ isWorker, specifier }) => isWorker && !isUrl(specifier));
    const resolve = (name: string): Target =>
      task.track(() => this.targets.resolve(name, importer.file));
    return Promise.all([
      ...calls.map(call => this.lazyImport(importer, call, task)),
      ...workers.map(({ specifier, literal }) => {
        const beside = resolve(isPath(specifier) ? specifier : `./${specifier}`);
        const target = beside.kind === 'miss' ? resolve(specifier) : beside;
        return this.loaded({ specifier, importer, offset: literal[0], target }, task);
      }),
    ]);
  }

  lazyImport(importer: Source, call: ImportCall, task?: Task): Promise<Edge> {
    const { specifier = '', literal } = call;
    return this.edgeOf({ specifier, importer, offset: literal[0] }, typeOf(call), task);
  }

  /** Where an import statement leads, before types are dropped and barrels are skipped. */
  writtenEdge(importer: Source, request: ModuleRequest, task?: Task): Promise<Edge> {
    const { specifier, literal, bindings } = request;
    return this.edgeOf(
      { specifier, importer, offset: literal[0] },
      typeOf(request),
      task,
      bindings,
    );
  }

  /** @param bindings Undefined for `import()`. */
  async edgeOf(
    mention: Mention,
    type: string | undefined,
    task = new Task(this.#disk),
    bindings?: Binding[],
  ): Promise<Edge> {
    const { specifier, importer, offset } = mention;
    const target = await this.importTargets.resolve(specifier, importer, task);
    if (target.kind !== 'file') return { specifier, importer, offset, target, type };
    const mayImply = type !== undefined || extensionOf(target.path) === '.wasm';
    const suffix = mayImply ? await this.#tryImpliedQuery(target, task, type, bindings) : undefined;
    const edge =
      suffix === undefined
        ? { specifier, importer, offset, target, type }
        : { specifier, importer, offset, target: { ...target, suffix } };
    if (edge.type === undefined) await this.sources.load(idOf(edge.target), task);
    return edge;
  }

  async #tryImpliedQuery(
    { path, suffix }: Target & { kind: 'file' },
    task: Task,
    type?: string,
    bindings?: Binding[],
  ): Promise<string | undefined> {
    const { sources } = this;
    const isFile = task.track(() => task.disk.kind(path)) === 'file';
    // A text import is the file as written, which not every browser can load by itself.
    if (type === 'text' && isFile) return '?raw';
    // Nor can every browser make a `CSSStyleSheet` of a file. A path with no file is one that the server answers for.
    if (
      type === 'css' &&
      (isFile ? isStyleSheet(path) : (await sources.load(path, task)).format === 'css')
    )
      return '?sheet';
    if (type !== undefined || suffix) return undefined;
    const names = bindings?.map(({ importName }) => importName) ?? [null];
    if (names.length > 0 && names.every(name => name === 'default')) return undefined;
    if (names.length === 0 || names.some(name => name !== null && name !== 'default'))
      return INSTANCE_QUERY;
    // A namespace may be wanted only for its URL, of a file that its own script instantiates.
    const instance = await sources.load(moduleId(path, INSTANCE_QUERY), task);
    for (const { specifier } of instance.syntax.requests)
      if ((await this.importTargets.resolve(specifier, instance, task)).kind === 'miss')
        return undefined;
    return instance.failure ? undefined : INSTANCE_QUERY;
  }

  /** The names of an import that its target does not declare itself. */
  #namesToFollow({ target, type }: Edge, bindings: Binding[]): string[] {
    const names: string[] = [];
    for (const { importName: name } of type === undefined ? bindings : [])
      if (name !== null && !this.exports.tryOwnOrigin(target, name)) names.push(name);
    return names;
  }

  async #originsOf({ target }: Edge, names: string[], task: Task): Promise<Map<string, Origin>> {
    const origins = new Map<string, Origin>();
    for (const name of names) origins.set(name, await this.exports.originOf(target, name, task));
    return origins;
  }

  async #import(importer: Source, request: ModuleRequest, task: Task): Promise<ImportEdge[]> {
    const written = await this.writtenEdge(importer, request, task);
    const { target } = written;
    const edge: ImportEdge = Object.assign(written, {
      request,
      bindings: request.bindings,
      dual: target.dual,
    });
    const names = this.#namesToFollow(edge, edge.bindings);
    if (names.length > 0) {
      edge.origins = await this.#originsOf(edge, names, task);
      edge.bindings = withoutTypes(edge);
      if (edge.bindings.length === 0) return [];
    }
    const isPlain = request.type === undefined && request.phase === undefined;
    // A module may accept the updates of a barrel by its name.
    const maySkip =
      isPlain &&
      this.barrels?.isBarrel(target, task) &&
      !importer.syntax.globals.some(({ path }) => path[2] === 'hot');
    const shortcuts = maySkip && (await this.barrels?.trySkip(target.path, edge.bindings, task));
    if (!shortcuts) return [edge];
    return Promise.all(
      shortcuts.map(async shortcut => {
        const direct = await this.loaded<ImportEdge>(
          {
            specifier: shortcut.request.specifier,
            importer: shortcut.importer,
            offset: shortcut.request.literal[0],
            target: shortcut.target,
            request,
            bindings: shortcut.bindings,
            mock: target.mock,
            dual: target.dual,
          },
          task,
        );
        direct.origins = await this.#originsOf(
          direct,
          this.#namesToFollow(direct, direct.bindings),
          task,
        );
        return direct;
      }),
    );
  }

  /** Leaves out the calls that the mode rules out. Should one run after all, it is loaded then. */
  #requiredSpecifiers({ format, syntax, isSurelyModule, amd }: Source): Map<string, number> {
    const starts = new Map<string, number>();
    if (format !== 'commonjs' && !isSurelyModule && !amd) return starts;
    const { mode, define } = this.targets.resolver.environment;
    const isModeKnown = !Object.hasOwn(define, MODE_VARIABLE);
    for (const { specifier, start, tests, isFree } of syntax.requires) {
      const mayRun = !isModeKnown || tests.every(test => (test.mode === mode) === test.isEqual);
      if (mayRun && !starts.has(specifier) && (format !== 'module' || isFree))
        starts.set(specifier, start);
    }
    return starts;
  }

  async #requires(importer: Source, starts: Map<string, number>, task: Task): Promise<Edge[]> {
    const { file, mocked, amd } = importer;
    const edges = await Promise.all(
      [...starts].map(async ([specifier, offset]) => {
        // A mock names its factory with a query, which only an import may have.
        if (mocked === undefined) {
          const target = await this.importTargets.load(specifier, importer, task, 'require');
          return { specifier, importer, offset, target };
        }
        const target = task.track(() => this.targets.resolve(specifier, file));
        return this.loaded({ specifier, importer, offset, target }, task);
      }),
    );
    // A file that can do without a loader looks among the page's globals for what is not installed.
    return amd === 'optional' && edges.some(({ target }) => target.kind === 'miss') ? [] : edges;
  }

  #nodeGlobals(source: Source, requires: Edge[]): Module['nodeGlobals'] | undefined {
    let names = source.format === 'commonjs' ? source.nodeGlobals : [];
    if (source.isSurelyModule && source.syntax.globals.length > 0) {
      const uses = withoutDefined(source.syntax.globals, this.defines);
      const requiresFile = requires.some(({ target }) => target.kind === 'file');
      names = neededGlobals(uses);
      if (requiresFile || reliesOn(uses, ['require'])) names.push('require');
    }
    if (names.length === 0) return undefined;
    return new Map(names.map(name => [name, this.#tryGlobalEdge(source, name)]));
  }

  /** The module behind `process` or `Buffer`, as `importer` would require it. */
  #tryGlobalEdge(importer: Source, name: string): Edge | undefined {
    if (name !== 'process' && name !== 'Buffer') return undefined;
    const specifier = name.toLowerCase();
    let target: Target = this.targets.resolve(specifier, importer.file, 'require');
    // A package that drops `buffer` for browsers does without it, but none can do without `process`.
    if (target.kind !== 'file' && name === 'process')
      target = this.targets.resolver.resolveUnaliased(specifier, ownManifestPath);
    if (target.kind !== 'file' || target.path === importer.file) return undefined;
    return { specifier, importer, offset: undefined, target };
  }
}
