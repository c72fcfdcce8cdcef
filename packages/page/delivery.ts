// How the modules of a graph reach the browser: their definitions in packs, and a facade for each way in.
import {
  type Asked,
  beginCode,
  type EncodedDefinition,
  encodedDefinitionOf,
  facadeCode,
  linksOf,
  provideCode,
  requireFacade,
} from '../emit/index.js';
import {
  CYCLE_PARAM,
  type Engine,
  type Graph,
  idsNeededBy,
  isMounted,
  type Module,
  modulesInCycles,
  needsOf,
  ROUTES,
  SUFFIX_PARAM,
  type Variant,
} from '../graph/index.js';
import { moduleId } from '../load/index.js';
import type { Interop } from '../protocol/index.js';
import { isSmall, type Pack, packOfCode, type Packs } from './packs.js';

/** What a way into the registry leads to, as far as the next native modules. */
interface Reach {
  ids: Set<string>;
  isAsync: boolean;
  /** The native modules that are imported, in the order in which they must run. */
  imported: Set<string>;
  /** Those that must have run beforehand, since `require` cannot wait for them. */
  required: Set<string>;
}

export class Delivery {
  /** The packs of definitions that the browser asks for. */
  packs: Pack[];
  /** Those, and all other packs that its code names. */
  readonly named: Pack[];
  readonly #defined: Map<string, EncodedDefinition>;
  readonly #packOf = new Map<string, Pack>();

  /** @param arrived The modules that the browser has already. */
  static async of(
    engine: Engine,
    variant: Variant,
    graph: Graph,
    store: Packs,
    arrived?: ReadonlySet<string>,
  ): Promise<Delivery> {
    const inCycles = modulesInCycles(graph);
    const definable = [...graph.keys()].filter(id => graph.get(id)?.travels === 'defined');
    const all = await Promise.all(
      definable.map(id => encodedDefinitionOf(variant, id, inCycles.has(id))),
    );
    const lacking = arrived ? all.filter(({ id }) => !arrived.has(id)) : all;
    const packs = variant.project.settings.pack ? store.ofDefinitions(variant, lacking) : [];
    return new Delivery(engine, variant, graph, inCycles, all, packs);
  }

  private constructor(
    private readonly engine: Engine,
    private readonly variant: Variant,
    private readonly graph: Graph,
    private readonly inCycles: ReadonlyMap<string, string>,
    all: EncodedDefinition[],
    packs: Pack[],
  ) {
    this.#defined = new Map(all.map(defined => [defined.id, defined]));
    this.packs = packs;
    this.named = [...packs];
    for (const pack of packs) for (const id of pack.memberIds) this.#packOf.set(id, pack);
  }

  /** The URL at which some code is served. */
  offer(code: string, ahead?: Pack[]): string {
    const pack = packOfCode(this.variant.urls, code, ahead);
    this.named.push(pack);
    return pack.url;
  }

  /**
   * The same for a page's only facade, which brings the small packs along. Each request that this
   * spares is about 2% of a restart.
   */
  async offerOnlyFacade(id: string, interop: Interop, asked: Asked): Promise<string> {
    const { imported, required } = this.#reach([id], []);
    // What leads to a native module runs ahead of the facade, and needs the definitions.
    const small = imported.size + required.size === 0 ? this.packs.filter(isSmall) : [];
    this.packs = this.packs.filter(pack => !small.includes(pack));
    for (const pack of small) for (const member of pack.memberIds) this.#packOf.delete(member);
    return this.offer(await this.facade(id, interop, asked), small);
  }

  /** The definitions that a `require` of these modules needs. */
  definitionsFor(ids: string[]): EncodedDefinition[] {
    return [...this.#reach([], ids).ids].flatMap(id => this.#defined.get(id) ?? []);
  }

  facade(id: string, interop: Interop, asked: Asked): Promise<string> {
    const { variant, engine } = this;
    const reach = this.#reach([id], []);
    const hasFallback =
      (asked.form === 'entry' || asked.form === 'whole') && this.graph.get(id)?.isEsModule;
    const nativeUrl = hasFallback
      ? engine.variantWith(variant, { isNative: true }).urls.module(id)
      : undefined;
    const mocks = this.#mocksAmong(reach.ids, new Set());
    // Nothing may begin ahead of a factory.
    const imports = this.#importsFor(reach, mocks.length > 0 ? undefined : id);
    return facadeCode(variant, {
      id,
      interop,
      asked,
      imports,
      isAsync: reach.isAsync,
      mocks,
      nativeUrl,
    });
  }

  /** The mocks that factories make, each after those that its own factory imports. */
  #mocksAmong(ids: Iterable<string>, seen: Set<string>): string[] {
    if (!this.variant.overlay.mocks) return [];
    const mocks: string[] = [];
    for (const id of ids) {
      if (!this.graph.get(id)?.isMock || seen.has(id)) continue;
      seen.add(id);
      mocks.push(...this.#mocksAmong(this.#reach([], [id]).ids, seen), id);
    }
    return mocks;
  }

  requireFacade(module: Module): string {
    const reach = this.#reach([], idsNeededBy(module));
    for (const [, address] of linksOf(this.variant, module))
      if (typeof address === 'object' && 'native' in address) reach.required.add(address.native);
    return requireFacade(this.variant, module, this.#importsFor(reach));
  }

  /** The modules that a facade imports, in order. */
  #importsFor({ ids, imported, required }: Reach, root?: string): string[] {
    const { urls, project } = this.variant;
    const definitions = [...ids].flatMap(id => {
      if (project.settings.pack) return this.#packOf.get(id)?.url ?? [];
      return urls.route('closure', id, this.inCycles.has(id) ? [[CYCLE_PARAM, '']] : []);
    });
    // One with a `type` attribute has no effects, and so no place in the order.
    const inOrder = [...imported].filter(key => !required.has(key) && !key.includes('\n'));
    const ahead = [...new Set([...required, ...imported])].filter(key => !inOrder.includes(key));
    return [
      ...new Set(definitions),
      ...(ahead.length > 0 ? [this.offer(provideCode(urls, ahead))] : []),
      ...(inOrder.length > 0 && root !== undefined ? [this.offer(beginCode(urls, root))] : []),
      ...inOrder.map(key => this.offer(provideCode(urls, [key]))),
    ];
  }

  /** Follows imports depth first, as evaluation does, and then all that may be required. */
  #reach(importedIds: string[], requiredIds: string[]): Reach {
    const reach: Reach = {
      ids: new Set(),
      isAsync: false,
      imported: new Set(),
      required: new Set(),
    };
    const required = [...requiredIds];
    const steps: ({ native: string } | string)[] = importedIds.toReversed();
    for (let step; (step = steps.pop()) !== undefined;) {
      if (typeof step === 'object') {
        reach.imported.add(step.native);
        continue;
      }
      const summary = this.graph.get(step);
      const defined = this.#defined.get(step);
      if (!summary || !defined || reach.ids.has(step)) continue;
      reach.ids.add(step);
      reach.isAsync ||= summary.hasTopLevelAwait;
      for (const key of defined.nativeRequires) reach.required.add(key);
      for (const id of summary.requiredIds) required.push(id);
      for (let at = summary.importedIds.length - 1; at >= 0; at--) {
        const native = defined.nativeImports?.[at];
        steps.push(native ? { native } : (summary.importedIds[at] ?? ''));
      }
    }
    const ids = new Set(required);
    for (const id of ids) {
      const summary = this.graph.get(id);
      const defined = this.#defined.get(id);
      if (!summary || !defined) continue;
      reach.ids.add(id);
      for (const key of [...defined.nativeRequires, ...(defined.nativeImports ?? [])])
        if (key !== null) reach.required.add(key);
      for (const next of needsOf(summary)) ids.add(next);
    }
    return reach;
  }
}

/** The reverse of {@link Urls.route}, for a module that may be served. */
export function tryModuleRoute(
  engine: Engine,
  pathname: string,
  params: URLSearchParams,
): { name: string; id: string } | undefined {
  const route =
    pathname.startsWith(ROUTES) && !isMounted(pathname) ? pathname.slice(ROUTES.length) : '';
  const [, name, filePath] = /^([a-z]+)(\/.*)\.js$/.exec(route) ?? [];
  const file = filePath === undefined ? undefined : engine.tryModuleFile(filePath);
  if (name === undefined || file === undefined) return undefined;
  const suffix = params.get(SUFFIX_PARAM) ?? '';
  return { name, id: moduleId(file, /^[?#]/.test(suffix) ? suffix : '') };
}
