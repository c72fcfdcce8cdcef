// What each module is, and what it asks for.
import {
  BarewireError,
  createFailure,
  type Failure,
  offsetOf,
  parseJson,
  type Place,
  SourceError,
} from '../disk/index.js';
import type { Project } from '../project/index.js';
import type { Resolver } from '../resolve/index.js';
import { NO_SYNTAX } from '../syntax/index.js';
import { loadFile } from './file.js';
import { CLASSIC_QUERY, Formats, type Script } from './formats.js';
import { unlessLeftAlone } from './left-alone.js';
import {
  chainLoaders,
  isMedia,
  isScript,
  isStyleSheet,
  languageName,
  type Loaded,
  type Loader,
  moduleId,
  splitId,
} from './loader.js';
import { SHEET_COMPILERS, unlessCompiled } from './plugins/compile.js';
import { PluginImports } from './plugins/imports.js';
import { PluginModules } from './plugins/modules.js';
import { Plugins } from './plugins/plugins.js';
import { isGeneratedBy, queryLoader } from './queries.js';
import { withGlobs } from './scripts/file-lists.js';
import { mockLoader } from './scripts/mocks.js';
import { rewritesLoader } from './scripts/rewrites.js';
import { typescriptLoader } from './scripts/typescript.js';
import { mapCodec, type SourceMap } from './source-maps.js';
import { cssModulesLoader } from './styles/css-modules.js';
import { postcssLoader } from './styles/postcss.js';
import { svgComponentLoader } from './svg-component.js';
import { uncompiledLoader } from './uncompiled.js';
import { webAssemblyLoader } from './webassembly.js';

export type Format = Script['format'] | Exclude<Loaded['kind'], 'script'>;

export interface Source extends Omit<Script, 'format'> {
  id: string;
  file: string;
  suffix: string;
  format: Format;
  /** JavaScript, for a script: already compiled. */
  code: string;
  /** The text that the author sees, and where `code` starts in it. No start if `code` was compiled. */
  original: { text: string; start: number | undefined };
  map?: () => object;
  classNames?: Record<string, string>;
  mocked?: string;
  listsFiles?: boolean;
  /** Set where the file cannot be read or parsed. */
  failure?: Failure;
}

/** barewire's own loaders. The last to be listed is the first to work on a file. */
const LOADERS: Loader[] = [
  mockLoader,
  queryLoader,
  webAssemblyLoader,
  svgComponentLoader,
  rewritesLoader,
  typescriptLoader,
  cssModulesLoader,
  ...SHEET_COMPILERS,
  uncompiledLoader,
];

/** What the server's loaders get from `next`, and give back for a module that they leave alone. */
const LEFT_ALONE: Loaded = { kind: 'absent', text: 'left alone' };

const UNREAD = { syntax: NO_SYNTAX, isSurelyModule: false, nodeGlobals: [] };

/** Where a specifier is written. Compiling moves it, so then it is searched for. */
export function placeOf(
  { file, original }: Source,
  offset: number | undefined,
  specifier: string,
): Place {
  const { text, start } = original;
  if (offset === undefined) return { file, text, offset };
  if (start !== undefined) return { file, text, offset: start + offset };
  const escaped = specifier.replace(/[^\w\s]/g, '\\$&');
  const written = new RegExp(`(?<=(?:from|import|require)\\s*\\(?\\s*)["'\`]${escaped}["'\`]`);
  return { file, text, offset: written.exec(text)?.index };
}

/** Where the author wrote what lies at an offset of the code, which may have been compiled since. */
export function placeIn(source: Source, offset: number): Place {
  const { file, code, original, map } = source;
  if (original.start !== undefined || !map) return placeOf(source, offset, '');
  const lines = code.slice(0, offset).split('\n');
  const column = lines.at(-1)?.length ?? 0;
  const segments = mapCodec().decode((map() as SourceMap).mappings)[lines.length - 1];
  const segment = segments?.findLast(each => each[0] <= column);
  const isInFile = segment !== undefined && segment.length !== 1 && segment[1] === 0;
  const { text } = original;
  return { file, text, offset: isInFile ? offsetOf(text, segment[2] + 1, segment[3]) : undefined };
}

/** Stands for an importer that is no module, such as a page. */
export function unreadSource(id: string, text = ''): Source {
  const [file, suffix] = splitId(id);
  return { id, file, suffix, format: 'asset', code: text, original: { text, start: 0 }, ...UNREAD };
}

export class Sources {
  /** Throws {@link Pending} while a loader is at work. */
  readonly get: (id: string) => Source;
  /** What barewire's own loaders make of a module, before those of the server. */
  readonly loadAlone: (id: string) => Loaded;
  /** The content of a page's `<style>`, after PostCSS. Throws {@link Pending} while that is at work. */
  readonly styleIn: (page: string, css: string) => string;
  readonly formats: Formats;
  /** Undefined where the project has none. */
  readonly plugins: Plugins | undefined;
  readonly #ofPlugins: PluginModules | undefined;
  readonly #pluginImports = new Map<Resolver, PluginImports>();

  /**
   * @param serverLoaders What else on the server has a say in modules.
   * @param shared Those of the server's environment. Another one makes anew only what its aliases may shape.
   */
  constructor(
    private readonly project: Project,
    private readonly resolver: Resolver,
    serverLoaders: readonly Loader[] = [],
    private readonly shared?: Sources,
  ) {
    this.formats = shared?.formats ?? new Formats(project, resolver);
    const container = project.vite?.container;
    this.plugins = shared?.plugins ?? (container && new Plugins(resolver, container));
    this.#ofPlugins = this.plugins && new PluginModules(this.plugins, resolver);
    this.loadAlone = chainLoaders(
      resolver,
      container ? LOADERS.map(unlessCompiled) : LOADERS,
      id => this.#ofPlugins?.tryGet(id) ?? loadFile(project, splitId(id)[0]),
      id => this.#nameOf(id),
    );
    const styles = chainLoaders(
      resolver,
      [postcssLoader],
      id => (splitId(id)[1] === '' ? this.loadAlone(id) : { kind: 'css', text: splitId(id)[1] }),
      id => (splitId(id)[1] === '' ? '' : 'style.css'),
    );
    this.styleIn = (page, css) => css && styles(moduleId(page, css)).text;
    const served = chainLoaders(resolver, serverLoaders, () => LEFT_ALONE);
    const check = `left alone under ${resolver.environment.name}`;
    const tryServed = unlessLeftAlone(project.disk.memo, check, id => {
      const loaded = served(id);
      return loaded === LEFT_ALONE ? undefined : loaded;
    });
    const load = (id: string): Loaded =>
      (serverLoaders.length === 0 ? undefined : tryServed(id)) ?? this.loadAlone(id);
    this.get = project.disk.memo.table(id => {
      const common = isStyleSheet(languageName(...splitId(id))) ? undefined : shared?.get(id);
      if (common && !common.listsFiles && !common.failure) return common;
      let loaded: Loaded;
      try {
        loaded = load(id);
      } catch (error) {
        return this.#failed(id, error, {
          text: this.#textOf((error instanceof SourceError && error.file) || splitId(id)[0]),
          start: 0,
        });
      }
      const { text, original } = loaded;
      const start = original === undefined ? 0 : undefined;
      return this.#read(id, loaded, { text: original ?? text, start }, loaded.isModule);
    });
  }

  /** JavaScript that is no module of its own, such as an inline script. */
  fromText(id: string, text: string, original: Source['original'], isModule: boolean): Source {
    const { project, resolver } = this;
    let loaded: Loaded = { kind: 'script', text };
    try {
      if (isModule) loaded = withGlobs({ project, resolver, file: id }, loaded);
    } catch (error) {
      return this.#failed(id, error, original);
    }
    const place = loaded.text === text ? original : { ...original, start: undefined };
    return this.#read(id, loaded, place, isModule || undefined);
  }

  /** The variants of an environment share these, so that a hook is asked once about an import. */
  tryPluginImports(resolver: Resolver): PluginImports | undefined {
    if (this.shared) return this.shared.tryPluginImports(resolver);
    if (this.plugins && !this.#pluginImports.has(resolver))
      this.#pluginImports.set(resolver, new PluginImports(resolver, this.plugins));
    return this.#pluginImports.get(resolver);
  }

  /** A plugin may turn a file into another language. What a query makes up is not shown to plugins. */
  #nameOf(id: string): string {
    const [file, suffix] = splitId(id);
    const extension = isGeneratedBy(suffix) ? undefined : this.#ofPlugins?.tryGet(id)?.extension;
    return languageName(file, suffix) + (extension ?? '');
  }

  #read(id: string, loaded: Loaded, original: Source['original'], isModule?: boolean): Source {
    const [file, suffix] = splitId(id);
    const { kind, text, map, classNames, mocked, listsFiles } = loaded;
    try {
      if (kind === 'json') parseJson(text, this.project.disk.show(file));
      if (kind !== 'script')
        return { id, file, suffix, format: kind, code: text, original, map, classNames, ...UNREAD };
      const code = text.startsWith('#!') ? `//${text.slice(2)}` : text;
      const name = mocked === undefined ? languageName(file, suffix) : 'mock.cjs';
      const { format, syntax, isSurelyModule, nodeGlobals, amd } = this.formats.read(
        name,
        code,
        isModule,
      );
      return {
        id,
        file,
        suffix,
        code,
        original,
        map,
        mocked,
        listsFiles,
        format: suffix === CLASSIC_QUERY ? 'script' : format,
        syntax,
        isSurelyModule,
        nodeGlobals,
        amd,
      };
    } catch (error) {
      return this.#failed(id, error, original);
    }
  }

  #failed(id: string, error: unknown, original: Source['original']): Source {
    if (!(error instanceof BarewireError)) throw error;
    const [file, suffix] = splitId(id);
    const { text, start } = original;
    const offset =
      error instanceof SourceError && start !== undefined ? start + error.offset : undefined;
    const place = { file: (error instanceof SourceError && error.file) || file, text, offset };
    const failure = createFailure(this.project.disk, place, 'cannot load this file.', error);
    return { id, file, suffix, format: 'module', code: text, original, failure, ...UNREAD };
  }

  #textOf(file: string): string {
    try {
      const { disk } = this.project;
      const isBulk = isMedia(file) || (disk.isLarge(file) && !isScript(this.project, file));
      return isBulk ? '' : disk.text(file);
    } catch {
      // The failure is that it cannot be read.
      return '';
    }
  }
}
