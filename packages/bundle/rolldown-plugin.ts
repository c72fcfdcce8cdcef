// barewire's resolution and loading, as the only plugin of Rolldown.
import path from 'node:path';
import type { Plugin, SourceDescription, SourceMapInput } from 'rolldown';
import { idOf, inlineMapOf, type Module, tryFailure, type Variant } from '../emit/index.js';
import { hasFlag, type Source } from '../load/index.js';
import { hash, isDependency } from '../project/index.js';
import type { RequestKind } from '../resolve/index.js';
import { literal } from '../syntax/index.js';
import type { Build } from './build.js';
import { resolveForBundler } from './globals.js';
import { filesNamedBy, type Linked, linkModule, SHEET_LOADER_SPECIFIER } from './module-code.js';
import { plainScriptCode } from './plain-script.js';
import { SHEET_LOADER, sheetText } from './styles.js';

type Load = () => Promise<SourceDescription> | SourceDescription;

const commonJs = (exports: string): SourceDescription => ({ code: `module.exports=${exports};` });

/** Its extension tells Rolldown a module's format, and which rule of interop its imports get. */
function extensionFor(variant: Variant, { format, file }: Source): string {
  if (format === 'json') return '.json';
  if (format !== 'module') return '.cjs';
  return variant.interopOf(file) === 'node' ? '.mjs' : '.js';
}

export class RolldownModules {
  readonly #loads = new Map<string, Load>();
  readonly #importers = new Map<string, { source: Source; edges: Linked['edges'] }>();

  constructor(private readonly build: Build) {}

  readonly plugin: Plugin = {
    name: 'barewire',
    resolveId: (specifier, importer, { kind }) => {
      const from = this.#importers.get(importer ?? '');
      if (!from) return specifier;
      if (specifier === SHEET_LOADER_SPECIFIER)
        return this.#add('sheets.mjs', () => ({ code: SHEET_LOADER }));
      return this.#resolve(
        specifier,
        from.source,
        from.edges,
        kind === 'require-call' ? 'require' : 'import',
      );
    },
    load: id => this.#loads.get(id)?.(),
  };

  /** The id of a module for Rolldown. It holds no path of the disk. */
  idOf(source: Source, module?: Module, unique = ''): string {
    const { variant } = this.build;
    const id = `${variant.urls.paths.toUrlPath(source.file).slice(1)}~${source.suffix === '' ? unique : hash(source.suffix)}${extensionFor(variant, source)}`;
    return this.#add(id, () => this.#load(id, source, module));
  }

  #add(id: string, load: Load): string {
    if (!this.#loads.has(id)) this.#loads.set(id, load);
    return id;
  }

  #resolve(specifier: string, importer: Source, edges: Linked['edges'], kind: RequestKind) {
    const { variant, epoch } = this.build;
    return epoch.settle(() => {
      const edge = edges.get(`${kind} ${specifier}`) ?? {
        specifier,
        importer,
        offset: undefined,
        target: resolveForBundler(variant, specifier, importer.file, kind),
      };
      const { target, type } = edge;
      // The survey has let this pass, since a package may well guard against it.
      const failure = tryFailure(variant, edge, kind);
      if (failure) {
        const error = `Object.assign(new Error(${literal(failure.message)}),{code:"MODULE_NOT_FOUND"})`;
        return this.#add(`missing~${failure.id}.cjs`, () => ({ code: `throw ${error};` }));
      }
      if (target.kind === 'url') return { id: target.url, external: 'absolute' as const };
      if (target.kind !== 'file') return this.#add('empty.cjs', () => commonJs('{}'));
      const source = variant.sources.get(idOf(target));
      if (type === 'css')
        return this.#add(`${this.idOf(source)}~sheet.mjs`, () => this.#constructedSheet(source));
      return {
        id: this.idOf(source),
        moduleSideEffects: variant.project.manifests.mayHaveSideEffects(source.file),
      };
    });
  }

  #inlineSheet(source: Source): Promise<string> {
    const { variant, epoch, output } = this.build;
    return epoch.settle(() =>
      literal(sheetText(variant, output, source, name => output.urlOf(name))),
    );
  }

  async #constructedSheet(source: Source): Promise<SourceDescription> {
    return {
      code: `const sheet=new CSSStyleSheet();sheet.replaceSync(${await this.#inlineSheet(source)});export default sheet;`,
    };
  }

  async #load(id: string, source: Source, inline: Module | undefined): Promise<SourceDescription> {
    const { variant, epoch, output, onProgress } = this.build;
    const { format, code, file, suffix, classNames = {} } = source;
    output.inputs.add(file);
    onProgress?.();
    if (format === 'json') return { code, moduleType: 'json' };
    if (format === 'css')
      return commonJs(
        hasFlag(suffix, 'inline') ? await this.#inlineSheet(source) : literal(classNames),
      );
    if (format !== 'module' && format !== 'commonjs' && format !== 'script')
      return commonJs(
        `new URL(${literal(output.urlOf(output.copyAsset(file)))},location.href).href`,
      );

    const [{ edits, edges }, named] = await epoch.settle(
      () =>
        [
          linkModule(this.build, inline ?? variant.modules.get(source.id)),
          filesNamedBy(variant, source),
        ] as const,
    );
    for (const each of named) {
      const url = await this.build.urlCodeOf(each.file, each.isWorker);
      edits.replace(each.range, each.isResolved ? `new URL(${url},import.meta.url).href` : url);
    }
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
    const needsMap = source.map !== undefined || (text !== code && !isDependency(file) && !inline);
    const map = needsMap
      ? {
          ...epoch.run(() => inlineMapOf(variant, source, edits)),
          sources: [path.posix.basename(id)],
        }
      : undefined;
    return { code: text, map: map as SourceMapInput | undefined, moduleType: 'js' };
  }
}
