// barewire's resolution and loading, as the only plugin of Rolldown.
import type { Plugin, SourceDescription } from 'rolldown';
import { hash, isDependency, Pending, tryDecode } from '../disk/index.js';
import { hasMap } from '../emit/index.js';
import {
  type Edge,
  idOf,
  type Module,
  modulesInCycles,
  needsIn,
  tryFailure,
  tryIdOf,
  type Variant,
} from '../graph/index.js';
import { extensionOf, hasFlag, isSheetValue, type Source } from '../load/index.js';
import type { RequestKind } from '../resolve/index.js';
import { literal, withReadOnlyTargets } from '../syntax/index.js';
import type { Build } from './build.js';
import { resolveForBundler } from './globals.js';
import { type Linked, linkModule, RUN_PREFIX, SHEET_LOADER_SPECIFIER } from './module-code.js';
import { plainScriptCode } from './plain-script.js';
import { mapForRolldown } from './source-maps.js';
import { SHEET_LOADER, sheetText } from './styles.js';

type Load = () => Promise<SourceDescription> | SourceDescription;

const commonJs = (exports: string): SourceDescription => ({ code: `module.exports=${exports};` });

/** Stands for the URL of the folder of assets, which only the browser knows. */
const ASSETS_MARK = 'barewire-assets:';

/** An asset's URL, or a sheet as text or as an object: a module with only a default export. */
const isValue = ({ format, suffix }: Source): boolean =>
  format === 'css'
    ? isSheetValue(suffix)
    : !['module', 'commonjs', 'script', 'json'].includes(format);

const isPlainSheet = (source: Source): boolean =>
  source.format === 'css' && !source.classNames && !isValue(source);

/** Its extension tells Rolldown a module's format, and which rule of interop its imports get. */
function extensionFor(variant: Variant, source: Source): string {
  const { format, file } = source;
  if (format === 'json') return '.json';
  if (isValue(source) || isPlainSheet(source)) return '.mjs';
  if (format !== 'module') return '.cjs';
  return variant.interopOf(file) === 'node' ? '.mjs' : '.js';
}

export class RolldownModules {
  readonly #loads = new Map<string, Load>();
  readonly #importers = new Map<string, { source: Source; edges: Linked['edges'] }>();

  /** They run whatever their package says of side effects. */
  readonly entryIds = new Set<string>();
  readonly #ids = new Map<Source, string>();
  readonly #sources = new Map<string, Source>();
  readonly #inCycles: Set<string>;
  /** By module, the offsets of the writes to constants that Rolldown has refused. */
  readonly #constantWrites = new Map<string, Set<number>>();

  constructor(private readonly build: Build) {
    const needs = [...build.graph].map(([id, module]) => [id, needsIn(module)] as const);
    this.#inCycles = modulesInCycles(new Map(needs));
  }

  readonly plugin: Plugin = {
    name: 'barewire',
    resolveId: (specifier, importer, { kind }) => {
      const from = this.#importers.get(importer ?? '');
      if (!from) return specifier;
      if (specifier === SHEET_LOADER_SPECIFIER)
        return this.#add('sheets.mjs', () => ({ code: SHEET_LOADER }));
      if (specifier.startsWith(RUN_PREFIX))
        return this.#runnerOf(from.edges.get(`import ${specifier.slice(RUN_PREFIX.length)}`));
      const request = kind === 'require-call' ? 'require' : 'import';
      return this.#atOnce(() => this.#resolve(specifier, from.source, from.edges, request));
    },
    load: id => this.#loads.get(id)?.(),
  };

  /** The id of a module for Rolldown. It holds no path of the disk. */
  idOf(source: Source, module?: Module, unique = ''): string {
    const known = module ? undefined : this.#ids.get(source);
    if (known !== undefined) return known;
    const { variant } = this.build;
    const id = `${variant.urls.paths.toUrlPath(source.file).slice(1)}~${source.suffix === '' ? unique : hash(source.suffix)}${extensionFor(variant, source)}`;
    if (!module) this.#ids.set(source, id);
    if (!this.#sources.has(id)) this.build.onProgress?.();
    this.#sources.set(id, source);
    return this.#add(id, async () => {
      const loaded = await this.#load(id, source, module);
      const writes = this.#constantWrites.get(id);
      if (writes) loaded.code = withReadOnlyTargets(loaded.code, writes);
      return {
        moduleSideEffects: this.entryIds.has(id) || this.#hasSideEffects(source),
        ...loaded,
      };
    });
  }

  /** Lets the writes to constants pass that Rolldown has refused. False where there was none. */
  allowConstantWrites(error: unknown): boolean {
    const { errors = [] } = error as { errors?: { code?: string; id?: string; pos?: number }[] };
    const writes = errors.filter(
      ({ code, id = '' }) => code === 'ILLEGAL_REASSIGNMENT' && !this.#constantWrites.has(id),
    );
    for (const { id = '', pos = 0 } of writes)
      this.#constantWrites.set(id, (this.#constantWrites.get(id) ?? new Set<number>()).add(pos));
    return writes.length > 0;
  }

  /** Undefined for a module that is made up here. */
  readonly trySourceOf = (id: string): Source | undefined => this.#sources.get(id);

  #add(id: string, load: Load): string {
    if (!this.#loads.has(id)) this.#loads.set(id, load);
    return id;
  }

  #resolve(specifier: string, importer: Source, edges: Linked['edges'], kind: RequestKind) {
    const { variant } = this.build;
    const edge = edges.get(`${kind} ${specifier}`) ?? {
      specifier,
      importer,
      offset: undefined,
      target: resolveForBundler(variant, specifier, importer.file, kind),
    };
    const { target } = edge;
    // The survey has let this pass, since a package may well guard against it.
    const failure = tryFailure(variant, edge, kind);
    if (failure) {
      const error = `Object.assign(new Error(${literal(failure.message)}),{code:"MODULE_NOT_FOUND"})`;
      return this.#add(`missing~${failure.id}.cjs`, () => ({ code: `throw ${error};` }));
    }
    if (target.kind === 'url') return { id: this.#externalUrl(target.url), external: true };
    if (target.kind !== 'file') return this.#add('empty.cjs', () => commonJs('{}'));
    const source = variant.sources.get(idOf(target));
    if (kind === 'import')
      return (
        this.#tryGoBetween(edge, source) ??
        this.#tryBarrelFor(edge, importer, source) ??
        this.idOf(source)
      );
    const id = this.idOf(source);
    // JSON is required for its value, also where a plugin has made an ES module of it.
    const isJson = extensionOf(source.file) === '.json' && source.syntax.exports.has('default');
    return isJson || isValue(source)
      ? this.#add(`${id}~value.cjs`, () => commonJs(`require(${literal(id)}).default`))
      : id;
  }

  /** Rolldown takes an answer that is no promise with less work, and it asks thousands of times. */
  #atOnce<T>(compute: () => T): T | Promise<T> {
    const { epoch } = this.build;
    try {
      return epoch.run(compute);
    } catch (error) {
      if (!(error instanceof Pending)) throw error;
      return epoch.settle(compute);
    }
  }

  #hasSideEffects({ file }: Source): boolean {
    const { variant, epoch } = this.build;
    return epoch.run(() => variant.project.manifests.mayHaveSideEffects(file));
  }

  /**
   * Rolldown runs CommonJS at the top of its importer. In a cycle, the importer's functions may be
   * called before that, so a module in between runs it in its turn.
   */
  #tryGoBetween(edge: Edge, source: Source): string | undefined {
    const { variant, graph } = this.build;
    const { importer } = edge;
    if (!('request' in edge) || !this.#inCycles.has(importer.id)) return undefined;
    if (source.format !== 'commonjs' && source.format !== 'script') return undefined;
    const edges = graph.get(importer.id)?.imports.filter(each => tryIdOf(each) === source.id) ?? [];
    const names = edges.flatMap(({ bindings }) => bindings.map(({ importName }) => importName));
    if (names.includes(null) || edges.some(({ request }) => request.isStar)) return undefined;
    const extension = extensionFor(variant, importer);
    return this.#reexporterOf(source, names, extension, this.#hasSideEffects(source));
  }

  /**
   * An unused barrel is dropped with all behind it, but a direct import keeps its effects. So a
   * small barrel takes the place of one that was skipped.
   */
  #tryBarrelFor(edge: Edge, importer: Source, source: Source): string | undefined {
    const isShortcut = 'request' in edge && edge.importer.id !== importer.id;
    if (!isShortcut || source.format !== 'module') return undefined;
    const { imports = [] } = this.build.graph.get(importer.id) ?? {};
    const [named, other] = imports.filter(
      ({ request, bindings }) => request === edge.request && bindings.length > 0,
    );
    // The use of a name from another file would keep the barrel, and so the effects of this one.
    if (named !== edge || other || !this.#hasSideEffects(source)) return undefined;
    const names = named.bindings.map(({ importName }) => importName);
    return names.includes(null) ? undefined : this.#reexporterOf(source, names, '.mjs', false);
  }

  #reexporterOf(
    source: Source,
    names: (string | null)[],
    extension: string,
    moduleSideEffects: boolean,
  ): string {
    const id = this.idOf(source);
    const code = `export{${[...new Set(names)].map(literal).join()}}from${literal(id)};`;
    return this.#add(`${id}~${hash(code)}${extension}`, () => ({ code, moduleSideEffects }));
  }

  #runnerOf(edge: Edge | undefined): string {
    const { source } = this.build.graph.get((edge && tryIdOf(edge)) ?? '') as Module;
    const id = this.idOf(source);
    return this.#add(`${id}~run.mjs`, () => ({ code: `import${literal(id)};` }));
  }

  /** A public script moves with a relative site. */
  #externalUrl(url: string): string {
    const { isRelative, layout } = this.build.variant.project;
    const isPublic =
      url.startsWith('/') && layout.tryPublicFile(tryDecode(url) ?? '') !== undefined;
    return isRelative && isPublic ? `..${url}` : url;
  }

  /** An expression for the text of a sheet. Its URLs must hold in any page. */
  async #inlineSheet(source: Source): Promise<string> {
    const { variant, epoch, output } = this.build;
    const urlOf = (name: string): string =>
      variant.project.isRelative ? ASSETS_MARK + name : output.urlOf(name, '/');
    const text = literal(await epoch.settle(() => sheetText(this.build, source, urlOf)));
    return text.replaceAll(ASSETS_MARK, '"+new URL(".",import.meta.url).href+"');
  }

  async #load(id: string, source: Source, inline: Module | undefined): Promise<SourceDescription> {
    const { variant, epoch, output, graph } = this.build;
    const { format, code, file, suffix, classNames = {} } = source;
    if (format === 'json') return { code, moduleType: 'json' };
    if (isPlainSheet(source)) {
      // The plugin that makes a sheet may look for it among the modules of a chunk.
      const isMadeUp = epoch.run(() => variant.project.disk.kind(file)) !== 'file';
      return { code: 'export default {};', ...(isMadeUp && { moduleSideEffects: 'no-treeshake' }) };
    }
    if (format === 'css' && !isValue(source)) return commonJs(literal(classNames));
    if (format === 'css') {
      const text = await this.#inlineSheet(source);
      if (!hasFlag(suffix, 'sheet')) return { code: `export default ${text};` };
      return {
        code: `const sheet=new CSSStyleSheet();sheet.replaceSync(${text});export default sheet;`,
      };
    }
    if (isValue(source))
      return {
        code: `export default new URL(${literal(output.copyAsset(file))},import.meta.url).href;`,
      };

    const sheets = source.syntax.importCalls.length > 0 ? await this.build.sheets : undefined;
    const { edits, edges, urls } = await epoch.settle(() =>
      linkModule(
        this.build,
        inline ?? graph.get(source.id) ?? variant.modules.get(source.id),
        sheets,
      ),
    );
    for (const { files, use, fill } of urls)
      fill(await Promise.all(files.map(each => this.build.urlCodeOf(each, use))));
    this.#importers.set(id, { source, edges });
    if (format === 'script')
      return commonJs(
        plainScriptCode(
          edits.toString(),
          epoch.run(() => variant.sources.formats.tryGlobalOf(file)),
        ),
      );
    // With no module syntax left, Rolldown would take it for CommonJS.
    if (format === 'module' && !source.syntax.hasModuleSyntax)
      edits.insert(code.length, '\n;export{};');
    const text = edits.toString();
    const isOwn = !isDependency(file) && !inline;
    const needsMap = source.map !== undefined || (isOwn && (text !== code || hasMap(source)));
    const map = needsMap
      ? await epoch.settle(() => mapForRolldown(variant, source, edits, id))
      : undefined;
    return { code: text, map, moduleType: 'js' };
  }
}
