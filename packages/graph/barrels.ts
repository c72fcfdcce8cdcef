// Imports names from the files that declare them, past the barrels that only pass them on.
import { isDependency, Records, type Task } from '../disk/index.js';
import type { Source, Sources } from '../load/index.js';
import type { Project } from '../project/index.js';
import type { Binding, ModuleRequest } from '../syntax/index.js';
import { cyclesAmong, Search } from './cycles.js';
import type { Exports } from './exports.js';
import type { ImportTargets } from './import-targets.js';
import type { Target } from './targets.js';

/** One import that stands in for part of a barrel. */
export interface Shortcut {
  /** The file and statement that ask for the target. */
  importer: Source;
  request: ModuleRequest;
  target: Target;
  bindings: Binding[];
  /** The place of each statement on the way, which gives the order of evaluation. */
  order: number[];
}

interface Trail extends Omit<Shortcut, 'bindings'> {
  importName: string | null;
  /** Each barrel on the way, with the number of statements ahead of it in `order`. */
  passed: Map<string, number>;
}

/** An import of a file that has no effects itself. It leads on to another such file, or has an effect. */
interface PureImport extends Pick<Shortcut, 'importer' | 'request' | 'target'> {
  to: string | undefined;
}

/** An import between two files of one package. */
interface InnerImport {
  to: string;
  bindings: Binding[];
}

/** What takes a walk over a whole package to learn, and so is kept for the next edit of its importer. */
export class BarrelRecords {
  readonly effects = new Records<Shortcut[]>();
  readonly isOrderSensitive = new Records<boolean>();
}

const isForEffect = ({ bindings, isStar }: ModuleRequest): boolean =>
  bindings.length === 0 && !isStar;

export class Barrels {
  readonly #isBarrel: (file: string) => boolean;
  readonly #trail: (key: string, user: Task) => Promise<Trail | undefined>;
  readonly #effects: Search<PureImport>;
  /** Skipping a barrel changes where a cycle is entered, and so the order in which its files run. */
  readonly #sensitiveCycles: Search<InnerImport>;

  constructor(
    private readonly project: Project,
    private readonly sources: Sources,
    private readonly targets: ImportTargets,
    private readonly exports: Exports,
    isStubbable: (file: string) => boolean,
    private readonly records: BarrelRecords,
  ) {
    const { disk } = project;
    // `sideEffects` alone is not trusted for this: many an index also sets up what it exports.
    this.#isBarrel = disk.cached(
      file =>
        !project.manifests.mayHaveSideEffects(file) &&
        !isStubbable(file) &&
        sources.get(file).syntax.isBarrel(),
    );
    this.#trail = disk.cachedTask((key, task) =>
      this.#follow(key.slice(0, key.indexOf('\0')), key.slice(key.indexOf('\0') + 1), task),
    );
    this.#effects = new Search(
      disk,
      (file, task) => this.#importsThatMayAct(file, task),
      files =>
        [...files.keys()].filter(file => files.get(file)?.some(({ to }) => to === undefined)),
    );
    this.#sensitiveCycles = new Search(
      disk,
      (file, task) => this.#innerImports(file, task),
      files => this.#needOthersToHaveRun(files),
    );
  }

  /** Whether the target of an edge only passes names on, and need not run. */
  isBarrel(target: Target, task: Task): target is Target & { kind: 'file' } {
    return (
      target.kind === 'file' &&
      !target.suffix &&
      isDependency(target.path) &&
      task.track(() => this.#isBarrel(target.path))
    );
  }

  /** The imports that replace one of `bindings` from a barrel, in order, if it can be skipped. */
  async trySkip(barrel: string, bindings: Binding[], task: Task): Promise<Shortcut[] | undefined> {
    const { records } = this;
    const trails = await this.#tryTrails(barrel, bindings, task);
    if (!trails) return undefined;
    for (const { target } of trails) {
      if (target.kind !== 'file') continue;
      const search = (own: Task): Promise<boolean> => this.#sensitiveCycles.visit(target.path, own);
      if (await records.isOrderSensitive.get(task, target.path, search)) return undefined;
    }
    const shortcuts = trails.map((trail, at): Shortcut => ({
      ...trail,
      bindings: [{ importName: trail.importName, as: bindings[at]?.as ?? '' }],
    }));
    const passed = new Map<string, () => number[]>();
    for (const trail of trails)
      for (const [file, depth] of trail.passed) passed.set(file, () => trail.order.slice(0, depth));
    for (const [file, orderOf] of passed) {
      const effects = await records.effects.get(task, file, own => this.#effectsOf(file, own));
      for (const effect of effects)
        shortcuts.push({ ...effect, bindings: [], order: [...orderOf(), ...effect.order] });
    }
    const byRequest = new Map<ModuleRequest, Shortcut>();
    for (const shortcut of shortcuts.sort(byOrder)) {
      const same = byRequest.get(shortcut.request);
      if (same) same.bindings.push(...shortcut.bindings);
      else byRequest.set(shortcut.request, shortcut);
    }
    return [...byRequest.values()];
  }

  async #tryTrails(barrel: string, bindings: Binding[], task: Task): Promise<Trail[] | undefined> {
    if (bindings.length === 0 || bindings.some(({ importName }) => importName === null))
      return undefined;
    const trails = await Promise.all(
      bindings.map(({ importName }) => this.#trail(`${barrel}\0${importName}`, task)),
    );
    return trails.every(trail => trail !== undefined) ? trails : undefined;
  }

  async #follow(start: string, wanted: string, task: Task): Promise<Trail | undefined> {
    let trail: Trail | undefined;
    const [order, passed] = [[] as number[], new Map<string, number>()];
    for (let barrel = start, name = wanted; !passed.has(barrel);) {
      const importer = await this.sources.load(barrel, task);
      const step = await this.exports.tryStep(importer, name, task);
      if (!step || step.request.type !== undefined) break;
      const { request, importName } = step;
      const target = await this.targets.load(request.specifier, importer, task);
      passed.set(barrel, order.push(request.statement[0]) - 1);
      trail = { importer, request, target, importName, order, passed };
      if (importName === null || !this.isBarrel(target, task)) break;
      [barrel, name] = [target.path, importName];
    }
    return trail;
  }

  /** What must still run although the barrel does not. */
  async #effectsOf(barrel: string, task: Task): Promise<Shortcut[]> {
    await this.#effects.visit(barrel, task);
    const effects: Shortcut[] = [];
    const pure = new Map<string, number[]>([[barrel, []]]);
    for (const [file, above] of pure) {
      for (const { to, ...each } of this.#effects.edgesFrom(file)) {
        const order = [...above, each.request.statement[0]];
        if (to === undefined) effects.push({ ...each, bindings: [], order });
        else if (!pure.has(to) && this.#effects.has(to)) pure.set(to, order);
      }
    }
    return effects;
  }

  /** Each file is judged by its own package. */
  async #importsThatMayAct(file: string, task: Task): Promise<PureImport[]> {
    const { manifests } = this.project;
    const importer = await this.sources.load(file, task);
    const owner = task.track(() => manifests.tryEffectsOwner(file));
    const allArePure = owner?.manifest.sideEffects === false;
    const requests = importer.syntax.requests.filter(
      request =>
        request.type === undefined &&
        (!allArePure || isForEffect(request) || !request.specifier.startsWith('.')),
    );
    return Promise.all(
      requests.map(async request => {
        const target = await this.targets.resolve(request.specifier, importer, task);
        const isPure =
          !isForEffect(request) &&
          target.kind === 'file' &&
          !task.track(() => manifests.mayHaveSideEffects(target.path));
        return { importer, request, target, to: isPure ? target.path : undefined };
      }),
    );
  }

  /** The imports of a file within its package, as they are once barrels are skipped. */
  async #innerImports(file: string, task: Task): Promise<InnerImport[]> {
    const importer = await this.sources.load(file, task);
    const { name = '.' } = task.track(() => this.project.manifests.tryOwnerOf(file)) ?? {};
    const imports: InnerImport[] = [];
    for (const { specifier, bindings, keyword } of importer.syntax.requests) {
      if (!/^[.#]/.test(specifier) && !specifier.startsWith(name)) continue;
      const add = (end: Target, used: Binding[]): void => {
        if (end.kind === 'file')
          imports.push({ to: end.path, bindings: keyword === 'import' ? used : [] });
      };
      const target = await this.targets.load(specifier, importer, task);
      const trails =
        this.isBarrel(target, task) && (await this.#tryTrails(target.path, bindings, task));
      if (!trails) add(target, bindings);
      for (const [at, trail] of (trails || []).entries())
        add(trail.target, [{ importName: trail.importName, as: bindings[at]?.as ?? '' }]);
    }
    return imports;
  }

  /** The files that read, as they run, what another file of their cycle has to initialise. */
  #needOthersToHaveRun(files: ReadonlyMap<string, InnerImport[]>): string[] {
    const { sources } = this;
    const cycles = cyclesAmong(files.keys(), file => files.get(file)?.map(({ to }) => to) ?? []);
    // Only the files of a cycle are worth a parse.
    return [...cycles.keys()].filter(file =>
      files
        .get(file)
        ?.some(
          ({ to, bindings }) =>
            cycles.get(to) === cycles.get(file) &&
            bindings.some(
              ({ importName, as }) =>
                !isHoisted(sources.get(to), importName) &&
                sources.get(file).syntax.details().readAtOnce.has(as),
            ),
        ),
    );
  }
}

function isHoisted({ syntax }: Source, name: string | null): boolean {
  const entry = name === null ? undefined : syntax.exports.get(name);
  return (
    entry !== undefined && 'localName' in entry && syntax.details().hoisted.has(entry.localName)
  );
}

function byOrder({ order: a }: Shortcut, { order: b }: Shortcut): number {
  const at = a.findIndex((place, index) => place !== b[index]);
  return at === -1 || at === b.length ? b.length - a.length : (a[at] ?? 0) - (b[at] ?? 0);
}
