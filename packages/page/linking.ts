// Picks the modules of a large graph that travel as functions.
//
// A browser spends about half a millisecond on each native module, even from its cache. One that is
// in no cycle, waits for nothing, and neither has nor imports a variable that changes, behaves the
// same as a function. Native importers reach it through a facade at its canonical URL.
import { isDependency } from '../project/index.js';
import type { Modules, Output, Shape } from '../transform/index.js';
import type { Graph } from './graph.js';
import { evaluationOrder, type Visit } from './order.js';

/** Below these counts there is little to gain, and every module stays native. */
const MIN_DEPENDENCY_MODULES = 40;
const MIN_OWN_MODULES = 250;
/** Linked modules call each other, and the stack is finite. */
const MAX_DEPTH = 200;

export interface Linked {
  url: string;
  output: Output;
  shape: Shape;
  /** What must be imported natively before it runs, in order. */
  needs: Set<string>;
  /** The linked module on whose behalf it runs. Undefined for one that the page imports natively. */
  runsUnder: Linked | undefined;
}

interface Facts {
  /** Something is evaluated natively, for the first time, on its behalf. */
  loadsNative: boolean;
  /** Running it late would show. */
  hasEffects: boolean;
  depth: number;
}

export function planLinking(
  modules: Modules,
  graph: Graph,
  startUrls: string[],
  mayInline: (url: string) => boolean,
): Map<string, Linked> {
  const files = [...graph.values()].filter(({ kind }) => kind === 'file');
  const dependencies = files.filter(({ file = '' }) => isDependency(file)).length;
  const linksDependencies = dependencies >= MIN_DEPENDENCY_MODULES;
  // Coverage and watch mode need the project's files by request.
  const linksOwn =
    files.length - dependencies >= MIN_OWN_MODULES && !modules.context.project.underTestRunner;
  if (!linksDependencies && !linksOwn) return new Map();
  return new Planner(modules, graph).plan(
    startUrls,
    ({ file = '' }, url) => mayInline(url) && (isDependency(file) ? linksDependencies : linksOwn),
  );
}

class Planner {
  readonly #linked = new Map<string, Linked>();
  readonly #facts = new Map<string, Facts>();

  constructor(
    private readonly modules: Modules,
    private readonly graph: Graph,
  ) {}

  plan(
    startUrls: string[],
    isWanted: (output: Output, url: string) => boolean,
  ): Map<string, Linked> {
    const order = evaluationOrder(
      startUrls,
      url =>
        this.#tryShape(url)?.requests.map(({ specifier }) => specifier) ??
        this.graph.get(url)?.imports ??
        [],
    );
    const waiting = this.#findWaiting(order);
    for (const visit of order) {
      const { url } = visit;
      const [output, shape] = [this.graph.get(url), this.#tryShape(url)];
      if (
        !output ||
        shape?.asFunction === undefined ||
        visit.isInCycle ||
        waiting.has(url) ||
        !isWanted(output, url)
      )
        continue;
      const copiesAreExact = shape.requests.every(({ specifier, bindings }) =>
        bindings.every(
          ({ importName }) =>
            importName === null || this.#isConstant(specifier, importName, new Set()),
        ),
      );
      if (copiesAreExact)
        this.#link(visit, { url, output, shape, needs: new Set(), runsUnder: undefined });
    }
    const importedNatively = [
      ...startUrls,
      ...order.flatMap(({ url, imports }) => [...(this.#linked.get(url)?.needs ?? imports)]),
    ];
    for (const url of importedNatively) {
      const entry = this.#linked.get(url);
      if (entry) entry.runsUnder = undefined;
    }
    return this.#linked;
  }

  #tryShape(url: string): Shape | undefined {
    const output = this.graph.get(url);
    return output?.kind === 'file' ? this.modules.shapeOf(output) : undefined;
  }

  /** The modules that may wait for a top-level `await`, their own or one beneath them. */
  #findWaiting(order: Visit[]): Set<string> {
    const waiting = new Set(
      order
        .filter(
          ({ url }) =>
            (!this.graph.has(url) && !/\.(?:json|css)$/.test(url)) || this.#tryShape(url)?.isAsync,
        )
        .map(({ url }) => url),
    );
    // One pass is enough but for cycles.
    for (let size = 0; size !== waiting.size;) {
      size = waiting.size;
      for (const { url, imports } of order)
        if (imports.some(other => waiting.has(other))) waiting.add(url);
    }
    return waiting;
  }

  /** False also where there is no such export, which is then for the browser to report. */
  #isConstant(url: string, name: string, seen: Set<string>): boolean {
    const output = this.graph.get(url);
    const shape = this.#tryShape(url);
    if (!shape)
      return (
        output?.kind === 'facade' &&
        seen.size === 0 &&
        !(output.file && this.modules.context.isStubbable(output.file))
      );
    const entry = shape.exports.get(name);
    if (typeof entry === 'boolean') return entry;
    if (seen.has(`${url} ${name}`)) return false;
    const next = new Set(seen).add(`${url} ${name}`);
    if (entry)
      return this.#isConstant(
        entry.url,
        entry.importName,
        this.#tryShape(entry.url) ? next : new Set(),
      );
    const providers = shape.requests.filter(
      ({ isStar, specifier }) => isStar && name !== 'default' && this.#provides(specifier, name),
    );
    return providers.length === 1 && this.#isConstant(providers[0]?.specifier ?? '', name, next);
  }

  #provides(url: string, name: string): boolean {
    const { exports, sources } = this.modules.context;
    const { kind, file } = this.graph.get(url) ?? {};
    return kind !== 'file' || file === undefined || exports.has(sources.get(file), name);
  }

  /**
   * A facade imports all that is native beneath its module first, and only then runs the functions.
   * So a linked import that natively would run before a native one must be imported natively too.
   */
  #link({ children }: Visit, module: Linked): void {
    const { url, output, shape, needs } = module;
    const viaFacade = new Set(
      shape.requests
        .filter(
          ({ specifier, bindings }) =>
            bindings.some(({ importName }) => importName === null) ||
            (this.#facts.get(specifier)?.depth ?? 0) >= MAX_DEPTH,
        )
        .map(({ specifier }) => specifier),
    );
    const facts: Facts = {
      loadsNative: false,
      hasEffects: this.modules.context.project.manifests.mayHaveSideEffects(output.file ?? ''),
      depth: 0,
    };
    for (const child of children.toReversed()) {
      const inner = this.#facts.get(child.url);
      if (facts.loadsNative && inner?.hasEffects) viaFacade.add(child.url);
      facts.loadsNative ||= !inner || inner.loadsNative || viaFacade.has(child.url);
      facts.hasEffects ||= inner?.hasEffects ?? false;
      const linked = this.#linked.get(child.url);
      if (linked) linked.runsUnder = module;
    }
    for (const { specifier } of shape.requests) {
      const inner = viaFacade.has(specifier) ? undefined : this.#linked.get(specifier);
      for (const need of inner?.needs ?? [specifier]) needs.add(need);
      if (inner) facts.depth = Math.max(facts.depth, (this.#facts.get(specifier)?.depth ?? 0) + 1);
    }
    this.#facts.set(url, facts);
    this.#linked.set(url, module);
  }
}
