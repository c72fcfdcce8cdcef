// Imports names from the files that declare them, past the barrels that only pass them on.
import { isDependency, mapTogether } from '../disk/index.js';
import type { Source, Sources } from '../load/index.js';
import type { Project } from '../project/index.js';
import type { Binding, ExportEntry, ModuleRequest } from '../syntax/index.js';
import { type InnerImport, isOrderSensitive } from './barrel-cycles.js';
import { type Exports, starsToSearch } from './exports.js';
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

type Import = Pick<Shortcut, 'importer' | 'request' | 'target'>;

interface Trail extends Omit<Shortcut, 'bindings'> {
  importName: string | null;
  passed: { barrel: string; order: number[] }[];
}

const isForEffect = ({ bindings, isStar }: ModuleRequest): boolean =>
  bindings.length === 0 && !isStar;

export class Barrels {
  readonly #isBarrel: (file: string) => boolean;
  readonly #trail: (key: string) => Trail | undefined;
  readonly #effects: (barrel: string) => Shortcut[];
  readonly #importsThatMayAct: (file: string) => Import[];
  readonly #innerImports: (file: string) => InnerImport[];
  readonly #isOrderSensitive: (file: string) => boolean;

  constructor(
    private readonly project: Project,
    private readonly sources: Sources,
    private readonly targets: ImportTargets,
    private readonly exports: Exports,
    isStubbable: (file: string) => boolean,
  ) {
    const { memo } = project.disk;
    // `sideEffects` alone is not trusted for this: many an index also sets up what it exports.
    this.#isBarrel = memo.table(
      file =>
        !project.manifests.mayHaveSideEffects(file) &&
        !isStubbable(file) &&
        sources.get(file).syntax.isBarrel(),
    );
    this.#trail = memo.table(key =>
      this.#follow(key.slice(0, key.indexOf('\0')), key.slice(key.indexOf('\0') + 1)),
    );
    this.#effects = memo.table(barrel => this.#findEffects(barrel));
    this.#importsThatMayAct = memo.table(file => this.#findImportsThatMayAct(file));
    this.#innerImports = memo.table(file => this.#findInnerImports(file));
    this.#isOrderSensitive = memo.table(file =>
      isOrderSensitive(file, this.#innerImports, sources),
    );
  }

  /** The imports that replace one of `bindings` from `target`, in order, if it is a barrel that can be skipped. */
  trySkip(target: Target, bindings: Binding[]): Shortcut[] | undefined {
    const trails = this.#tryTrails(target, bindings);
    if (
      !trails ||
      trails.some(({ target: end }) => end.kind === 'file' && this.#isOrderSensitive(end.path))
    )
      return undefined;
    const named = trails.map((trail, at): Shortcut => ({
      ...trail,
      bindings: [{ importName: trail.importName, as: bindings[at]?.as ?? '' }],
    }));
    const passed = new Map(
      trails.flatMap(trail => trail.passed.map(({ barrel, order }) => [barrel, order])),
    );
    const effects = [...passed].flatMap(([barrel, order]) =>
      this.#effects(barrel).map(effect => ({ ...effect, order: [...order, ...effect.order] })),
    );
    const byRequest = new Map<ModuleRequest, Shortcut>();
    for (const shortcut of [...named, ...effects].sort(byOrder)) {
      const same = byRequest.get(shortcut.request);
      byRequest.set(
        shortcut.request,
        same ? { ...same, bindings: [...same.bindings, ...shortcut.bindings] } : shortcut,
      );
    }
    return [...byRequest.values()];
  }

  #canSkip(target: Target): target is Target & { kind: 'file' } {
    return (
      target.kind === 'file' &&
      !target.suffix &&
      isDependency(target.path) &&
      this.#isBarrel(target.path)
    );
  }

  #tryTrails(target: Target, bindings: Binding[]): Trail[] | undefined {
    if (bindings.length === 0 || !this.#canSkip(target)) return undefined;
    const trails = mapTogether(bindings, ({ importName }) =>
      importName === null ? undefined : this.#trail(`${target.path}\0${importName}`),
    );
    return trails.every(trail => trail !== undefined) ? trails : undefined;
  }

  #follow(start: string, wanted: string): Trail | undefined {
    let trail: Trail | undefined;
    for (
      let barrel = start, name = wanted;
      !trail?.passed.some(passed => passed.barrel === barrel);
    ) {
      const importer = this.sources.get(barrel);
      const entry = importer.syntax.exports.get(name) ?? this.#tryStar(importer, name);
      if (!entry || !('request' in entry) || entry.request.type !== undefined) break;
      const { request } = entry;
      const { importName } = entry.binding;
      const target = this.targets.get(request.specifier, importer);
      const { order = [], passed = [] } = trail ?? {};
      trail = {
        importer,
        request,
        target,
        importName,
        order: [...order, request.statement[0]],
        passed: [...passed, { barrel, order }],
      };
      if (importName === null || !this.#canSkip(target)) break;
      [barrel, name] = [target.path, importName];
    }
    return trail;
  }

  #tryStar(barrel: Source, name: string): ExportEntry | undefined {
    const request = starsToSearch(barrel, name).find(({ specifier }) => {
      const module = this.exports.tryModule(this.targets.get(specifier, barrel));
      return module !== undefined && this.exports.has(module, name);
    });
    return request && { request, binding: { importName: name, as: name } };
  }

  /** What must still run although the barrel does not. Each file is judged by its own package. */
  #findEffects(barrel: string): Shortcut[] {
    const { manifests } = this.project;
    const effects: Shortcut[] = [];
    const pure = new Map<string, number[]>([[barrel, []]]);
    // A level at a time, since each wait for a plugin starts this function again.
    for (let level = [barrel]; level.length > 0;) {
      const found = mapTogether(level, this.#importsThatMayAct);
      level = [];
      for (const each of found.flat()) {
        const { importer, request, target } = each;
        const order = [...(pure.get(importer.id) ?? []), request.statement[0]];
        if (
          isForEffect(request) ||
          target.kind !== 'file' ||
          manifests.mayHaveSideEffects(target.path)
        )
          effects.push({ ...each, bindings: [], order });
        else if (!pure.has(target.path)) {
          pure.set(target.path, order);
          level.push(target.path);
        }
      }
    }
    return effects;
  }

  #findImportsThatMayAct(file: string): Import[] {
    const importer = this.sources.get(file);
    const allArePure = this.project.manifests.tryEffectsOwner(file)?.manifest.sideEffects === false;
    const requests = importer.syntax.requests.filter(
      request =>
        request.type === undefined &&
        (!allArePure || isForEffect(request) || !request.specifier.startsWith('.')),
    );
    return mapTogether(requests, request => {
      const target = this.targets.get(request.specifier, importer);
      return { importer, request, target };
    });
  }

  /** The imports of a file within its package, as they are once barrels are skipped. */
  #findInnerImports(file: string): InnerImport[] {
    const { manifests } = this.project;
    const owner = manifests.tryOwnerOf(file);
    const importer = this.sources.get(file);
    return mapTogether(importer.syntax.requests, ({ specifier, bindings, keyword }) => {
      if (!/^[.#]/.test(specifier) && !specifier.startsWith(owner?.name ?? '.')) return [];
      const target = this.targets.get(specifier, importer);
      const trails = this.#tryTrails(target, bindings);
      const ends = trails?.map((trail, at) => ({
        end: trail.target,
        used: [{ importName: trail.importName, as: bindings[at]?.as ?? '' }],
      }));
      return (ends ?? [{ end: target, used: bindings }]).flatMap(({ end, used }) =>
        end.kind === 'file' ? { to: end.path, bindings: keyword === 'import' ? used : [] } : [],
      );
    }).flat();
  }
}

function byOrder({ order: a }: Shortcut, { order: b }: Shortcut): number {
  const at = a.findIndex((place, index) => place !== b[index]);
  return at === -1 || at === b.length ? b.length - a.length : (a[at] ?? 0) - (b[at] ?? 0);
}
