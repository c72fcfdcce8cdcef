// barewire's resolution and loading, as the only plugin of Rolldown.
import path from 'node:path';
import type { Plugin, ResolveIdResult, SourceDescription } from 'rolldown';
import { createFailure, hash, isDependency, quote, tryDecode } from '../disk/index.js';
import { hasMap } from '../emit/index.js';
import { type Edge, idOf, type Module, tryFailure } from '../graph/index.js';
import { extensionOf, placeIn, type Source } from '../load/index.js';
import type { RequestKind } from '../resolve/index.js';
import { literal, tryNestingFault, withReadOnlyTargets } from '../syntax/index.js';
import type { Build } from './build.js';
import { plainScriptModule, resolveForBundler } from './globals.js';
import { GoBetweens } from './go-betweens.js';
import { type Linked, linkModule, RUN_PREFIX, SHEET_LOADER_SPECIFIER } from './module-code.js';
import { commonJs, tryNonScript } from './non-scripts.js';
import { BuildFailure } from './output.js';
import { hasSideEffects, isValue, RolldownIds } from './rolldown-ids.js';
import { mapForRolldown } from './source-maps.js';
import { SHEET_LOADER } from './styles.js';

/** No shorter text can overflow the stack that a build gives to Rolldown's threads. */
const SAFE_LENGTH = 25_000;

export class RolldownModules {
  readonly ids: RolldownIds;
  /** They run whatever their package says of side effects. */
  readonly entryIds = new Set<string>();
  readonly #importers = new Map<string, { source: Source; edges: Linked['edges'] }>();
  readonly #goBetweens: GoBetweens;
  /** By module, the offsets of the writes to constants that Rolldown has refused. */
  readonly #constantWrites = new Map<string, Set<number>>();
  /** Rolldown refuses some valid JSON, such as more than 127 levels or half of a surrogate pair. */
  readonly #refusedJson = new Set<string>();

  constructor(private readonly build: Build) {
    this.ids = new RolldownIds(build);
    this.#goBetweens = new GoBetweens(build, this.ids);
  }

  readonly plugin: Plugin = {
    name: 'barewire',
    resolveId: (specifier, importer, { kind }) => {
      const from = this.#importers.get(importer ?? '');
      // A module that is made up names others by their ids, and a finished script by its URL.
      if (!from) return specifier.startsWith('./') ? { id: specifier, external: true } : specifier;
      const { source, edges } = from;
      if (specifier === SHEET_LOADER_SPECIFIER)
        return this.ids.madeUp('sheets.mjs', { code: SHEET_LOADER });
      if (specifier.startsWith(RUN_PREFIX))
        return this.#goBetweens.runnerOf(edges.get(`import ${specifier.slice(RUN_PREFIX.length)}`));
      const request = kind === 'require-call' ? 'require' : 'import';
      return this.#resolve(specifier, source, edges, request);
    },
    load: id => {
      const known = this.ids.sources.get(id);
      return known ? this.#load(id, known.source, known.inline) : this.ids.texts.get(id);
    },
    // After this hook Rolldown minifies, and has no use for this thread. A fault is thrown again later.
    outro: () => {
      setImmediate(() => void this.build.sheets().catch(() => undefined));
      return '';
    },
  };

  /** Notes the valid code that Rolldown has refused, to spell it otherwise. False where there was none. */
  mendRefused(error: unknown): boolean {
    const { errors = [] } = error as { errors?: { code?: string; id?: string; pos?: number }[] };
    const writes = errors.filter(
      ({ code, id = '' }) => code === 'ILLEGAL_REASSIGNMENT' && !this.#constantWrites.has(id),
    );
    for (const { id = '', pos = 0 } of writes)
      this.#constantWrites.set(id, (this.#constantWrites.get(id) ?? new Set<number>()).add(pos));
    const known = this.#refusedJson.size;
    for (const { code, id = '' } of errors) if (code === 'JSON_PARSE') this.#refusedJson.add(id);
    return writes.length > 0 || this.#refusedJson.size > known;
  }

  /** Rolldown takes an answer that is no promise with less work, and it asks thousands of times. */
  #resolve(specifier: string, importer: Source, edges: Linked['edges'], kind: RequestKind) {
    const { variant } = this.build;
    const known = edges.get(`${kind} ${specifier}`);
    if (known) return this.#idFor(known, specifier, importer, kind);
    const target = resolveForBundler(variant, specifier, importer.file, kind);
    return variant.modules
      .loaded({ specifier, importer, offset: undefined, target })
      .then(edge => this.#idFor(edge, specifier, importer, kind));
  }

  #idFor(
    edge: Edge,
    specifier: string,
    importer: Source,
    kind: RequestKind,
  ): ResolveIdResult | Promise<ResolveIdResult> {
    const { ids } = this;
    const { variant } = this.build;
    const { target } = edge;
    // The survey has let this pass, since a package may well guard against it. Its message is for
    // the terminal alone, since it tells of the disk.
    if (tryFailure(variant, edge, kind)) {
      const from =
        /.*node_modules[\\/](.*)/s.exec(importer.file)?.[1] ?? path.basename(importer.file);
      const message = `${from}: cannot ${kind} ${quote(specifier)}.`;
      const error = `Object.assign(new Error(${literal(message)}),{code:"MODULE_NOT_FOUND"})`;
      return ids.madeUp(`missing~${hash(message)}.cjs`, { code: `throw ${error};` });
    }
    if (target.kind === 'url') return { id: this.#externalUrl(target.url), external: true };
    if (target.kind !== 'file') return ids.madeUp('empty.cjs', commonJs('{}'));
    // The bundler takes JSON that is imported with a `type` as any other.
    if (edge.type !== undefined)
      return variant.modules
        .loaded({ ...edge, type: undefined })
        .then(plain => this.#idFor(plain, specifier, importer, kind));
    const source = variant.sources.get(idOf(target));
    if (kind === 'import')
      return this.#goBetweens.tryFor(edge, importer, source) ?? ids.idOf(source);
    const isLent = this.build.isClassic && !this.build.graph.has(importer.id);
    if (isLent && source.syntax.exports.has('module.exports'))
      return this.#goBetweens.lenderOf(source);
    const id = ids.idOf(source);
    // JSON is required for its value, also where a plugin has made an ES module of it.
    const isJson = extensionOf(source.file) === '.json' && source.syntax.exports.has('default');
    return isJson || isValue(source)
      ? ids.madeUp(`${id}~value.cjs`, commonJs(`require(${literal(id)}).default`))
      : id;
  }

  /** A public script moves with a relative site. */
  #externalUrl(url: string): string {
    const { isRelative, layout } = this.build.variant.project;
    const isPublic =
      url.startsWith('/') && layout.tryPublicFile(tryDecode(url) ?? '') !== undefined;
    return isRelative && isPublic ? `..${url}` : url;
  }

  async #load(id: string, source: Source, inline: Module | undefined): Promise<SourceDescription> {
    const { build } = this;
    const loaded: SourceDescription = this.#refusedJson.has(id)
      ? { ...commonJs(`JSON.parse(${literal(source.code)})`), moduleType: 'js' }
      : await (tryNonScript(build, source) ??
          this.#goBetweens.tryBorrowing(source) ??
          this.#loadScript(id, source, inline));
    const writes = this.#constantWrites.get(id);
    if (writes) loaded.code = withReadOnlyTargets(loaded.code, writes);
    loaded.moduleSideEffects = this.entryIds.has(id) || hasSideEffects(build, source);
    return loaded;
  }

  async #loadScript(
    id: string,
    source: Source,
    inline: Module | undefined,
  ): Promise<SourceDescription> {
    const { build } = this;
    const { variant, graph } = build;
    const fault = source.code.length > SAFE_LENGTH && tryNestingFault(source.code);
    if (fault) {
      const place = placeIn(source, fault.offset);
      throw new BuildFailure([
        createFailure(variant.project.disk, place, 'cannot build this file.', fault),
      ]);
    }
    const sheets = source.syntax.importCalls.length > 0 ? await build.sheets() : undefined;
    const module = inline ?? graph.get(source.id) ?? (await variant.modules.get(source.id));
    const { edits, edges, urls } = await linkModule(build, module, sheets);
    for (const { files, use, fill } of urls)
      fill(await Promise.all(files.map(each => build.urlCodeOf(each, use))));
    const { format, code, file } = source;
    this.#importers.set(id, { source, edges });
    if (format === 'script') return { code: plainScriptModule(variant, source, edits.toString()) };
    // With no module syntax left, Rolldown would take it for CommonJS.
    if (format === 'module' && !source.syntax.hasModuleSyntax)
      edits.insert(code.length, '\n;export{};');
    const text = edits.toString();
    const isOwn = !isDependency(file) && !inline;
    const needsMap = source.map !== undefined || (isOwn && (text !== code || hasMap(source)));
    return {
      code: text,
      map:
        needsMap && this.build.sourcemap ? mapForRolldown(variant, source, edits, id) : undefined,
      moduleType: 'js',
    };
  }
}
