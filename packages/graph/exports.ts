// Which names a module exports, and where each is declared, through any number of re-exports.
import { type Disk, type Inputs, lazy, Task } from '../disk/index.js';
import type { Source, Sources } from '../load/index.js';
import type { ModuleRequest } from '../syntax/index.js';
import { idOf, type ImportTargets } from './import-targets.js';
import type { Target } from './targets.js';

const commonJsLexer = lazy<typeof import('cjs-module-lexer')>('cjs-module-lexer');

/** An `export *` of something whose names are known only at run time. */
export interface OpenStar {
  request: ModuleRequest;
  importer: Source;
  target: Target;
}

/** A constant keeps its value once its module has run. */
export type ExportKind = 'constant' | 'variable' | 'missing';

/** The module that declares an export, and its variable there. Or else all that is known of it. */
export type Origin = ExportKind | { source: Source; localName: string | undefined };

/** The statement by which a module passes a name on. */
interface Step {
  request: ModuleRequest;
  importName: string | null;
}

/** All that the `export *` of a module reach, at any depth. */
interface Stars {
  /** For each name, the nearest module that has it. */
  names: Map<string, Source>;
  /** For each module, the statement that first led to it. */
  ways: Map<Source, [importer: Source, ModuleRequest] | undefined>;
  open: OpenStar[];
}

const starsIn = ({ syntax }: Source): ModuleRequest[] =>
  syntax.requests.filter(({ isStar }) => isStar);

/** The name of a file, or of the folder of an index. */
const stemOf = (specifier: string): string =>
  /([^/.]*)(?:\/index)?(?:\.[^/]*)?$/.exec(specifier)?.[1] ?? '';

export class Exports {
  /** The names of a module that can be read off its text, and off those that it re-exports. */
  readonly namesOf: (id: string) => Promise<ReadonlySet<string>>;
  readonly #stars: (id: string, user?: Task) => Promise<Stars>;
  readonly #starsByStem = new Map<Source, Map<string, ModuleRequest>>();
  readonly #starSteps = new Map<string, { request: ModuleRequest; inputs: Inputs }>();
  readonly #origins = new Map<string, { origin: Origin; inputs: Inputs }>();

  constructor(
    private readonly disk: Disk,
    private readonly sources: Sources,
    private readonly targets: ImportTargets,
    private readonly isStubbable: (file: string) => boolean,
  ) {
    this.namesOf = disk.cachedTask((id, task) => this.#findNames(id, task));
    this.#stars = disk.cachedTask((id, task) => this.#findStars(id, task));
  }

  /** The ES module that the target of an edge is, if it is one. */
  tryModule(target: Target): Source | undefined {
    const source = target.kind === 'file' ? this.sources.get(idOf(target)) : undefined;
    return source?.format === 'module' && !source.failure ? source : undefined;
  }

  /** Whether an ES module has `name` before anything runs. */
  async has({ id, syntax }: Source, name: string): Promise<boolean> {
    return syntax.exports.has(name) || (await this.namesOf(id)).has(name);
  }

  async openStars(id: string): Promise<OpenStar[]> {
    return (await this.#stars(id)).open.filter(({ target }) => target.kind !== 'url');
  }

  async #findNames(id: string, task: Task): Promise<ReadonlySet<string>> {
    const { file, format, syntax } = await this.sources.load(id, task);
    if (format !== 'module') return new Set(await this.#commonJsNames(file, task));
    const stars = await this.#stars(id, task);
    const names = new Set([...syntax.exports.keys(), ...stars.names.keys()]);
    for (const { target } of stars.open)
      if (target.kind === 'file')
        for (const name of await this.#commonJsNames(target.path, task)) names.add(name);
    return names;
  }

  /** Undefined where the target of an edge passes the name on, or lacks it. */
  tryOwnOrigin(target: Target, name: string): Origin | undefined {
    if (target.kind !== 'file') return target.kind === 'url' ? 'variable' : 'constant';
    const source = this.sources.get(idOf(target));
    const { format, failure, syntax } = source;
    if (failure || format === 'commonjs' || format === 'remote') return 'variable';
    const entry = syntax.exports.get(name);
    const localName = entry && 'localName' in entry ? entry.localName : undefined;
    return format === 'module' && localName === undefined ? undefined : { source, localName };
  }

  async originOf(start: Target, wanted: string, user: Task): Promise<Origin> {
    const task = new Task(this.disk);
    const passed = new Set<string>();
    let origin = this.tryOwnOrigin(start, wanted);
    for (let target = start, name = wanted; origin === undefined;) {
      const source = this.tryModule(target) as Source;
      const key = `${name}\0${source.id}`;
      const known = this.#origins.get(key);
      if (known) task.inputs.push(known.inputs);
      if (known || passed.has(key)) {
        origin = known?.origin ?? 'missing';
        break;
      }
      passed.add(key);
      await this.sources.load(source.id, task);
      const step = await this.tryStep(source, name, task);
      if (!step) {
        // CommonJS behind a star may have it.
        const isOpen = name !== 'default' && (await this.#stars(source.id, task)).open.length > 0;
        origin = isOpen ? 'variable' : 'missing';
      } else if (step.importName === null || step.request.type !== undefined) origin = 'constant';
      else {
        target = await this.targets.load(step.request.specifier, source, task);
        origin = this.tryOwnOrigin(target, (name = step.importName));
      }
    }
    for (const key of passed) this.#origins.set(key, { origin, inputs: task.inputs });
    user.inputs.push(task.inputs);
    return origin;
  }

  /** What cannot be known counts as a variable. To learn the kind may cost a parse. */
  kindOf(origin: Origin): ExportKind {
    if (typeof origin === 'string') return origin;
    const { syntax, file } = origin.source;
    const isWritten = origin.localName !== undefined && syntax.changingNames.has(origin.localName);
    return isWritten || syntax.mustStayNative || this.isStubbable(file) ? 'variable' : 'constant';
  }

  /** Undefined where an ES module declares the name itself, or gets it from no other ES module. */
  async tryStep(source: Source, name: string, task: Task): Promise<Step | undefined> {
    const entry = source.syntax.exports.get(name);
    if (entry)
      return 'request' in entry
        ? { request: entry.request, importName: entry.binding.importName }
        : undefined;
    if (name === 'default') return undefined;
    // A file is often named after its export, which spares reading the others.
    const byStem =
      this.#starsByStem.get(source) ??
      new Map(starsIn(source).map(each => [stemOf(each.specifier), each]));
    this.#starsByStem.set(source, byStem);
    let request = byStem.get(name);
    const likely =
      request && this.tryModule(await this.targets.load(request.specifier, source, task));
    if (!likely?.syntax.exports.has(name)) request = await this.#tryStar(source, name, task);
    return request && { request, importName: name };
  }

  /** One search gives each step of the way, so a long chain is searched once. */
  async #tryStar(source: Source, name: string, user: Task): Promise<ModuleRequest | undefined> {
    const keyOf = ({ id }: Source): string => `${name}\0${id}`;
    const known = this.#starSteps.get(keyOf(source));
    const task = new Task(this.disk);
    user.inputs.push(known?.inputs ?? task.inputs);
    if (known) return known.request;
    const { names, ways } = await this.#stars(source.id, task);
    for (let way = ways.get(names.get(name) ?? source); way; way = ways.get(way[0]))
      this.#starSteps.set(keyOf(way[0]), { request: way[1], inputs: task.inputs });
    return this.#starSteps.get(keyOf(source))?.request;
  }

  async #findStars(id: string, task: Task): Promise<Stars> {
    const stars: Stars = { names: new Map(), ways: new Map(), open: [] };
    stars.ways.set(await this.sources.load(id, task), undefined);
    for (const importer of stars.ways.keys()) {
      const requests = starsIn(importer);
      const targets = await Promise.all(
        requests.map(({ specifier }) => this.targets.load(specifier, importer, task)),
      );
      for (const [at, request] of requests.entries()) {
        const target = targets[at] as Target;
        const module = this.tryModule(target);
        if (!module) stars.open.push({ request, importer, target });
        if (!module || stars.ways.has(module)) continue;
        stars.ways.set(module, [importer, request]);
        for (const name of module.syntax.exports.keys())
          if (name !== 'default' && !stars.names.has(name)) stars.names.set(name, module);
      }
    }
    return stars;
  }

  /** The names that a CommonJS file assigns in plain sight, also in the files that it re-exports. */
  async #commonJsNames(entry: string, task: Task): Promise<string[]> {
    const names = new Set<string>();
    const files = new Set([entry]);
    for (const file of files) {
      const source = await this.sources.load(file, task);
      for (const name of source.syntax.exports.keys()) names.add(name);
      if (source.format !== 'commonjs') continue;
      const { exports, reexports } = tryLex(source.code);
      for (const name of exports) names.add(name);
      for (const specifier of reexports) {
        const target = await this.targets.resolve(specifier, source, task, 'require');
        if (target.kind === 'file') files.add(target.path);
      }
    }
    return [...names].filter(
      name => name !== 'default' && name !== '__esModule' && name.isWellFormed(),
    );
  }
}

function tryLex(code: string): { exports: string[]; reexports: string[] } {
  try {
    return commonJsLexer().parse(code);
  } catch {
    // The browser reports the syntax error, if the file ever runs.
    return { exports: [], reexports: [] };
  }
}
