// The graph: each module's source, with the targets of what it asks for.
import { mapTogether, ownManifestPath } from '../disk/index.js';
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
import type { Exports } from './exports.js';
import { idOf, type ImportTargets } from './import-targets.js';
import type { Mock, Target, Targets } from './targets.js';

/** A specifier in a source. */
export interface Mention {
  specifier: string;
  importer: Source;
  /** Unknown for a specifier that is computed at run time. */
  offset: number | undefined;
}

export interface Edge extends Mention {
  target: Target;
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
}

export interface Module {
  source: Source;
  imports: ImportEdge[];
  requires: Edge[];
  /** Node's globals that it is given, each with its module if it is one. */
  nodeGlobals: Map<string, Edge | undefined>;
  /** The globals of `provide` that it reads, each with its module. */
  provided: [name: string, Edge][];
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
  const { imports = [], requires = [], nodeGlobals = NO_GLOBALS, provided = [] } = edges;
  return { source, imports, requires, nodeGlobals, provided };
}

const NO_GLOBALS: Module['nodeGlobals'] = new Map();

const typeOf = ({ type, phase }: ModuleRequest | ImportCall): string | undefined =>
  phase === 'source' ? phase : type;

const isNamed = ({ importName }: Binding): boolean => importName !== null;

export class Modules {
  readonly get: (id: string) => Module;
  /** Where each import statement of a module leads, before types are dropped and barrels are skipped. */
  readonly writtenEdges: (id: string) => Edge[];

  /** @param barrels Undefined where none is skipped. */
  constructor(
    sources: Sources,
    private readonly targets: Targets,
    private readonly importTargets: ImportTargets,
    private readonly exports: Exports,
    private readonly barrels: Barrels | undefined,
    private readonly defines: Defines,
  ) {
    const { disk } = targets.resolver.project;
    this.writtenEdges = disk.memo.table(id => this.#writtenEdgesOf(sources.get(id)));
    this.get = disk.memo.table(id => {
      const source = sources.get(id);
      disk.warnOfEncoding(source.file);
      return this.of(source, this.writtenEdges(id), true);
    });
  }

  /**
   * For a source that has no id of its own.
   *
   * @param isImported False for what may be a classic script, which can be given no import.
   */
  of(
    source: Source,
    written = this.#writtenEdgesOf(source),
    isImported = source.isSurelyModule,
  ): Module {
    const imports: ImportEdge[] = [];
    mapTogether(source.syntax.requests, (request, at) =>
      imports.push(...this.#import(written[at] as Edge, request)),
    );
    const requires = this.#requires(source);
    const nodeGlobals = this.#nodeGlobals(source, requires);
    const hasRequire = source.format !== 'module' || nodeGlobals?.has('require');
    return createModule(source, {
      imports,
      requires: hasRequire ? requires : [],
      nodeGlobals,
      provided: isImported ? this.providedTo(source) : [],
    });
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
  lazyImportsOf(importer: Source): Edge[] {
    const { importCalls, fileUrls } = importer.syntax;
    if (importCalls.length + fileUrls.length === 0) return [];
    const calls = importCalls.filter(({ specifier }) => specifier !== undefined);
    const workers = fileUrls.filter(({ isWorker, specifier }) => isWorker && !isUrl(specifier));
    return [
      ...mapTogether(calls, call => this.lazyImport(importer, call)),
      ...workers.map(({ specifier, literal }) => {
        const beside = this.targets.resolve(
          isPath(specifier) ? specifier : `./${specifier}`,
          importer.file,
        );
        const target =
          beside.kind === 'miss' ? this.targets.resolve(specifier, importer.file) : beside;
        return { specifier, importer, offset: literal[0], target };
      }),
    ];
  }

  lazyImport(importer: Source, call: ImportCall): Edge {
    const { specifier = '', literal } = call;
    return this.edgeOf({ specifier, importer, offset: literal[0] }, typeOf(call));
  }

  /** @param bindings Undefined for `import()`. */
  edgeOf(mention: Mention, type: string | undefined, bindings?: Binding[]): Edge {
    const { specifier, importer, offset } = mention;
    const target = this.importTargets.get(specifier, importer);
    const suffix =
      target.kind === 'file' ? this.#tryImpliedQuery(target, type, bindings) : undefined;
    return suffix === undefined || target.kind !== 'file'
      ? { specifier, importer, offset, target, type }
      : { specifier, importer, offset, target: { ...target, suffix } };
  }

  #tryImpliedQuery(
    { path, suffix }: Target & { kind: 'file' },
    type?: string,
    bindings?: Binding[],
  ): string | undefined {
    // A text import is the file as written, which not every browser can load by itself.
    if (type === 'text' && this.targets.resolver.project.disk.kind(path) === 'file') return '?raw';
    // Nor can every browser make a `CSSStyleSheet` of a file.
    if (type === 'css' && this.#isSheet(path)) return '?sheet';
    if (type !== undefined || suffix || extensionOf(path) !== '.wasm') return undefined;
    const names = bindings?.map(({ importName }) => importName) ?? [null];
    if (names.length > 0 && names.every(name => name === 'default')) return undefined;
    if (names.length === 0 || names.some(name => name !== null && name !== 'default'))
      return INSTANCE_QUERY;
    // A namespace may be wanted only for its URL, of a file that its own script instantiates.
    const { source, imports } = this.get(moduleId(path, INSTANCE_QUERY));
    return source.failure || imports.some(({ target }) => target.kind === 'miss')
      ? undefined
      : INSTANCE_QUERY;
  }

  /** A path with no file is one that a plugin or middleware serves. */
  #isSheet(path: string): boolean {
    const isFile = this.targets.resolver.project.disk.kind(path) === 'file';
    return isFile ? isStyleSheet(path) : this.get(path).source.format === 'css';
  }

  /** TypeScript may pass on a type as if it were a value, and `tsc` leaves that out. */
  #withoutTypes({ importer, target, type }: Edge, { keyword, bindings }: ModuleRequest): Binding[] {
    const { file, syntax } = importer;
    if (!/\.[cm]?tsx?$/i.test(file) || type !== undefined) return bindings;
    const module = bindings.some(isNamed) ? this.exports.tryModule(target) : undefined;
    if (!module) return bindings;
    const isType = ({ importName, as }: Binding): boolean =>
      importName !== null &&
      this.exports.lacks(module, importName) &&
      (keyword === 'export' || syntax.referencesTo(new Set([as])).length === 0);
    return bindings.some(isType) ? bindings.filter(binding => !isType(binding)) : bindings;
  }

  #writtenEdgesOf(importer: Source): Edge[] {
    return mapTogether(importer.syntax.requests, request => {
      const { specifier, literal, bindings } = request;
      return this.edgeOf({ specifier, importer, offset: literal[0] }, typeOf(request), bindings);
    });
  }

  #import(edge: Edge, request: ModuleRequest): ImportEdge[] {
    const { specifier, importer, offset, target, type } = edge;
    const bindings = this.#withoutTypes(edge, request);
    if (bindings.length === 0 && request.bindings.length > 0) return [];
    const isPlain = request.type === undefined && request.phase === undefined;
    // A module may accept the updates of a barrel by its name.
    const maySkip = isPlain && !importer.syntax.globals.some(({ path }) => path[2] === 'hot');
    const shortcuts = maySkip ? this.barrels?.trySkip(target, bindings) : undefined;
    if (!shortcuts)
      return [{ specifier, importer, offset, target, type, request, bindings, dual: target.dual }];
    return shortcuts.map(shortcut => ({
      specifier: shortcut.request.specifier,
      importer: shortcut.importer,
      offset: shortcut.request.literal[0],
      target: shortcut.target,
      request,
      bindings: shortcut.bindings,
      mock: target.mock,
      dual: target.dual,
    }));
  }

  /** Leaves out the calls that the mode rules out. Should one run after all, it is loaded then. */
  #requires(importer: Source): Edge[] {
    const { format, syntax, file, isSurelyModule, amd } = importer;
    if (format === 'css') return composedEdges(this.targets, importer);
    if (format !== 'commonjs' && !isSurelyModule && !amd) return [];
    const { mode, define } = this.targets.resolver.environment;
    const isModeKnown = !Object.hasOwn(define, MODE_VARIABLE);
    const starts = new Map<string, number>();
    for (const { specifier, start, tests, isFree } of syntax.requires) {
      const mayRun = !isModeKnown || tests.every(test => (test.mode === mode) === test.isEqual);
      if (mayRun && !starts.has(specifier) && (format !== 'module' || isFree))
        starts.set(specifier, start);
    }
    const edges = mapTogether([...starts], ([specifier, offset]) => {
      // A mock names its factory with a query, which only an import may have.
      const target =
        importer.mocked === undefined
          ? this.importTargets.ofRequire(specifier, importer)
          : this.targets.resolve(specifier, file);
      return { specifier, importer, offset, target };
    });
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
