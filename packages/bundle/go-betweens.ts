// Small modules that stand between an importer and its target, where Rolldown would get the order
// or the effects of a direct import wrong.
import type { SourceDescription } from 'rolldown';
import { hash } from '../disk/index.js';
import { type Edge, type Module, modulesInCycles, needsIn, tryIdOf } from '../graph/index.js';
import type { Source } from '../load/index.js';
import { literal } from '../syntax/index.js';
import { type Build, LENT, loaderOf, type Site } from './build.js';
import { extensionFor, hasSideEffects, type RolldownIds } from './rolldown-ids.js';

/** `require` would give that export in the place of all the others. */
const lentName = (name: string): string => (name === 'module.exports' ? 'module exports' : name);

const namesOf = async (
  { variant }: Site,
  { id }: Source,
  spell: (name: string) => string,
): Promise<string> => [...(await variant.exports.namesOf(id))].map(name => spell(name)).join();

/**
 * The code for a module that the script of a replaced tag holds. That script is imported, should the page lack the tag.
 *
 * @param madeUp Adds a module whose name has this end, and returns its specifier.
 */
export async function borrowingCode(
  site: Site,
  source: Source,
  lenderUrl: string,
  madeUp: (end: string, code: string) => string,
): Promise<string> {
  const load = `import${literal(lenderUrl)};${LENT}.url??=import.meta.url;export const load=${loaderOf(site.variant, source.id)};`;
  const code = `module.exports=require(${literal(madeUp('~lender.mjs', load))}).load();`;
  if (source.format !== 'module') return code;
  // The extension ".js" makes the default export that of the module, and not all its exports.
  const names = await namesOf(
    site,
    source,
    name => `${literal(lentName(name))} as ${literal(name)}`,
  );
  const named = madeUp('~names.js', `export{${names}}from${literal(madeUp('~lent.cjs', code))};`);
  return `export{${await namesOf(site, source, literal)}}from${literal(named)};`;
}

export class GoBetweens {
  readonly #inCycles: ReadonlyMap<string, string>;

  constructor(
    private readonly build: Build,
    private readonly ids: RolldownIds,
  ) {
    const needs = [...build.graph].map(([id, module]) => [id, needsIn(module)] as const);
    this.#inCycles = modulesInCycles(new Map(needs));
  }

  /** The id of the module that `importer` is to import in the place of `source`. */
  tryFor(edge: Edge, importer: Source, source: Source): string | undefined {
    return this.#tryForCycle(edge, source) ?? this.#tryForBarrel(edge, importer, source);
  }

  /** The id of a module that only runs the target of an edge. */
  runnerOf(edge: Edge | undefined): string {
    const { source } = this.build.graph.get((edge && tryIdOf(edge)) ?? '') as Module;
    const id = this.ids.idOf(source);
    return this.ids.madeUp(`${id}~run.mjs`, { code: `import${literal(id)};` });
  }

  /** What stands for a module that the script of a replaced tag holds. */
  tryBorrowing(source: Source): Promise<SourceDescription> | undefined {
    const lender = this.build.lenders?.get(source.id);
    if (lender === undefined) return undefined;
    const madeUp = (end: string, code: string): string =>
      this.ids.madeUp(this.ids.idOf(source) + end, { code });
    return borrowingCode(this.build, source, `./${lender}`, madeUp).then(code => ({ code }));
  }

  /** The id of the module that the script of a replaced tag requires, to get every export of an ES module. */
  async lenderOf(source: Source): Promise<string> {
    const id = this.ids.idOf(source);
    const names = await namesOf(
      this.build,
      source,
      name => `${literal(name)} as ${literal(lentName(name))}`,
    );
    return this.ids.madeUp(`${id}~lent.mjs`, {
      code: `export{${names}}from${literal(id)};`,
      moduleSideEffects: true,
    });
  }

  /**
   * Rolldown runs CommonJS at the top of its importer. In a cycle, the importer's functions may be
   * called before that, so a module in between runs it in its turn.
   */
  #tryForCycle(edge: Edge, source: Source): string | undefined {
    const { variant, graph } = this.build;
    const { importer } = edge;
    if (!('request' in edge) || !this.#inCycles.has(importer.id)) return undefined;
    if (source.format !== 'commonjs' && source.format !== 'script') return undefined;
    const edges = graph.get(importer.id)?.imports.filter(each => tryIdOf(each) === source.id) ?? [];
    const names = edges.flatMap(({ bindings }) => bindings.map(({ importName }) => importName));
    if (names.includes(null) || edges.some(({ request }) => request.isStar)) return undefined;
    const extension = extensionFor(variant, importer);
    return this.#reexporterOf(source, names, extension, hasSideEffects(this.build, source));
  }

  /**
   * An unused barrel is dropped with all behind it, but a direct import keeps its effects. So a
   * small barrel takes the place of one that was skipped.
   */
  #tryForBarrel(edge: Edge, importer: Source, source: Source): string | undefined {
    const isShortcut = 'request' in edge && edge.importer.id !== importer.id;
    if (!isShortcut || source.format !== 'module') return undefined;
    const { imports = [] } = this.build.graph.get(importer.id) ?? {};
    const [named, other] = imports.filter(
      ({ request, bindings }) => request === edge.request && bindings.length > 0,
    );
    // The use of a name from another file would keep the barrel, and so the effects of this one.
    if (named !== edge || other || !hasSideEffects(this.build, source)) return undefined;
    const names = named.bindings.map(({ importName }) => importName);
    return names.includes(null) ? undefined : this.#reexporterOf(source, names, '.mjs', false);
  }

  #reexporterOf(
    source: Source,
    names: (string | null)[],
    extension: string,
    moduleSideEffects: boolean,
  ): string {
    const id = this.ids.idOf(source);
    const code = `export{${[...new Set(names)].map(literal).join()}}from${literal(id)};`;
    return this.ids.madeUp(`${id}~${hash(code)}${extension}`, { code, moduleSideEffects });
  }
}
