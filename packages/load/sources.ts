// What each module is, and what it asks for.
import { isDeepStrictEqual } from 'node:util';
import {
  BarewireError,
  createFailure,
  type Failure,
  limits,
  offsetOf,
  parseJson,
  type Place,
  recentMap,
  Records,
  SourceError,
  Task,
} from '../disk/index.js';
import type { Project } from '../project/index.js';
import type { Resolver } from '../resolve/index.js';
import { NO_SYNTAX } from '../syntax/index.js';
import { loadFile } from './file.js';
import { CLASSIC_QUERY, Formats, type Script } from './formats.js';
import {
  ABSENT,
  isMedia,
  isScript,
  isStyleSheet,
  languageName,
  type Loaded,
  type Loader,
  Pipeline,
  splitId,
} from './loader.js';
import { SHEET_COMPILERS, unlessCompiled } from './plugins/compile.js';
import { type Answer, PluginImports } from './plugins/imports.js';
import { HookRecords, PluginModules } from './plugins/modules.js';
import { Plugins, PluginState } from './plugins/plugins.js';
import { queryLoader } from './queries.js';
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

/** These make a module up, with no look at what its file would give. */
const MAKERS: Loader[] = [mockLoader, queryLoader, webAssemblyLoader];

/** In the order in which they work on a file. */
const LOADERS: Loader[] = [
  uncompiledLoader,
  ...SHEET_COMPILERS,
  cssModulesLoader,
  typescriptLoader,
  rewritesLoader,
  svgComponentLoader,
];

/** What else on the server has a say in modules. Undefined for a module that it leaves alone. */
export type ServerLoader = (id: string, task: Task) => Promise<Loaded | undefined>;

/** The note that neither the server nor a plugin has changed a module. The next process asks them again. */
export const MODULE_LEFT_ALONE = 'module left alone';

const UNREAD = { syntax: NO_SYNTAX, isSurelyModule: false, nodeGlobals: [] };

export const tooManyModules = (): BarewireError =>
  new BarewireError(
    `The graph has more modules than the limit of ${limits.graphModules}.`,
    'Load part of it with import().',
  );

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

/** A source, and what it was read from unless loading has failed. */
interface SourceRecord {
  source: Source;
  loaded?: Loaded;
}

class EnvironmentRecords {
  readonly own = new Records<SourceRecord>();
  readonly others = new Records<Loaded>();
  readonly hooks = new HookRecords();
  /** What the server's loader gives, and the sources that are read from that. */
  readonly served = new Records<Loaded | undefined>();
  readonly servedSources = new Records<Source>();
  readonly styles = new Records<string>(recentMap(1000));
}

/** All that has been loaded under one set of options. It outlasts each look at the disk. */
export class SourceRecords {
  readonly startedAt = Date.now();
  readonly answers = new Records<Answer | undefined>();
  readonly plugins: PluginState | undefined;
  readonly #environments = new Map<string | undefined, EnvironmentRecords>();

  constructor(
    project: Project,
    readonly serverLoader: ServerLoader | undefined,
  ) {
    this.plugins = project.vite?.container && new PluginState(project);
  }

  of(environment: string | undefined): EnvironmentRecords {
    const records = this.#environments.get(environment) ?? new EnvironmentRecords();
    this.#environments.set(environment, records);
    return records;
  }
}

/** The sources of one environment, in one look at the disk. */
export class Sources {
  readonly load: (id: string, user?: Task) => Promise<Source>;
  readonly formats: Formats;
  /** Undefined where the project has none. */
  readonly plugins: Plugins | undefined;
  readonly #project: Project;
  readonly #records: EnvironmentRecords;
  readonly #ofPlugins: PluginModules | undefined;
  readonly #pipeline: Pipeline;
  readonly #loaded = new Map<string, Source>();

  /** @param shared Those of the server's environment. Another one makes anew only what its aliases may shape. */
  constructor(
    private readonly resolver: Resolver,
    private readonly all: SourceRecords,
    private readonly shared?: Sources,
  ) {
    const project = (this.#project = resolver.project);
    const container = project.vite?.container;
    const records = (this.#records = all.of(resolver.environment.name));
    this.formats = shared?.formats ?? new Formats(project, resolver, all.startedAt);
    this.plugins =
      shared?.plugins ??
      (container && all.plugins && new Plugins(resolver, container, all.plugins));
    this.#ofPlugins = this.plugins && new PluginModules(this.plugins, resolver, records.hooks);
    const loaders = container ? LOADERS.map(unlessCompiled) : LOADERS;
    this.#pipeline = new Pipeline(resolver, loaders, records.others, async (id, task) => {
      const given = await this.#tryOfPlugins(id, task);
      return given ?? task.track(() => loadFile(project, splitId(id)[0]));
    });
    let count = 0;
    this.load = project.disk.cachedTask(async (id, task) => {
      // The targets of imports load ahead of the crawl, which would notice too late.
      if (++count > limits.graphModules) {
        task.volatile();
        throw tooManyModules();
      }
      const source = await this.#load(id, task);
      this.#loaded.set(id, source);
      return source;
    });
  }

  /** A source that has been loaded in this look, as the target of every edge has. */
  get(id: string): Source {
    const source = this.#loaded.get(id);
    if (!source) throw new Error(`${id} was used before it was loaded.`);
    return source;
  }

  /** What barewire's own loaders make of a module, before that of the server. Undefined where they fail. */
  async tryLoadAlone(id: string, user = new Task(this.#project.disk)): Promise<Loaded | undefined> {
    return (await this.#own(id, user)).loaded;
  }

  async isLeftAlone(id: string, task: Task): Promise<boolean> {
    return !(await this.#tryServed(id, task)) && !(await this.#tryOfPlugins(id, task));
  }

  /** The content of a page's `<style>`, after PostCSS. */
  styleIn(page: string, css: string): Promise<string> {
    const { styles } = this.#records;
    return styles.get(new Task(this.#project.disk), `${page}\0${css}`, async task => {
      const input: Loaded = { kind: 'css', text: css, extension: '.css' };
      return css && (await this.#pipeline.run(page, task, input, [postcssLoader])).text;
    });
  }

  /** The variants of an environment share their answers, so that a hook is asked once about an import. */
  tryPluginImports(resolver: Resolver): PluginImports | undefined {
    return this.plugins && new PluginImports(resolver, this.plugins, this.all.answers);
  }

  async #load(id: string, task: Task): Promise<Source> {
    const { shared } = this;
    if (shared && !isStyleSheet(languageName(...splitId(id)))) {
      const common = await shared.load(id, task);
      if (!common.listsFiles && !common.failure) return common;
    }
    try {
      const served = this.all.serverLoader && (await this.#tryServed(id, task));
      if (!served) return (await this.#own(id, task)).source;
      const read = (): Promise<Source> => Promise.resolve(this.#readLoaded(id, served));
      return await this.#records.servedSources.get(task, id, read, served);
    } catch (error) {
      return task.track(() => this.#failedToLoad(id, error));
    }
  }

  async #own(id: string, user: Task): Promise<SourceRecord> {
    const project = this.#project;
    const [file, suffix] = splitId(id);
    const maker =
      suffix && MAKERS.find(each => each.accepts(languageName(file, suffix), suffix, project));
    const fail = (error: unknown, task: Task): SourceRecord => ({
      source: task.track(() => this.#failedToLoad(id, error)),
    });
    let given: Loaded | undefined;
    try {
      if (this.#ofPlugins && !maker) given = await this.#tryOfPlugins(id, user);
    } catch (error) {
      return fail(error, user);
    }
    const make = async (task: Task): Promise<SourceRecord> => {
      try {
        const loaded = await (maker
          ? this.#pipeline.run(id, task, ABSENT, [maker])
          : this.#pipeline.run(id, task, given ?? loadFile(project, file)));
        return { loaded, source: task.track(() => this.#readLoaded(id, loaded)) };
      } catch (error) {
        return fail(error, task);
      }
    };
    return this.#records.own.get(user, id, make, given);
  }

  async #tryOfPlugins(id: string, task: Task): Promise<Loaded | undefined> {
    return this.#ofPlugins && this.#unlessLeftAlone(id, task, this.#ofPlugins.tryGet(id, task));
  }

  async #tryServed(id: string, user: Task): Promise<Loaded | undefined> {
    const { serverLoader } = this.all;
    if (!serverLoader) return undefined;
    const served = this.#records.served.get(user, id, async (task, previous) => {
      task.inputs.isLocal = true;
      const [loaded, last] = [await serverLoader(id, task), await previous?.catch(() => undefined)];
      return isDeepStrictEqual(loaded, last) ? last : loaded;
    });
    return this.#unlessLeftAlone(id, user, served);
  }

  async #unlessLeftAlone(
    id: string,
    task: Task,
    asking: Promise<Loaded | undefined>,
  ): Promise<Loaded | undefined> {
    const loaded = await asking.catch((error: unknown) => {
      task.transient();
      throw error;
    });
    if (loaded) task.transient();
    else task.track(() => task.disk.note(MODULE_LEFT_ALONE, `${this.resolver.key}\n${id}`));
    return loaded;
  }

  /** JavaScript that is no module of its own, such as an inline script. */
  fromText(id: string, text: string, original: Source['original'], isModule: boolean): Source {
    const { resolver } = this;
    const { project } = resolver;
    let loaded: Loaded = { kind: 'script', text };
    try {
      if (isModule) loaded = withGlobs({ project, resolver, file: id }, loaded);
    } catch (error) {
      return this.#failed(id, error, original);
    }
    const place = loaded.text === text ? original : { ...original, start: undefined };
    return this.#read(id, loaded, place, isModule || undefined);
  }

  #readLoaded(id: string, loaded: Loaded): Source {
    const { text, original } = loaded;
    const start = original === undefined ? 0 : undefined;
    return this.#read(id, loaded, { text: original ?? text, start }, loaded.isModule);
  }

  #failedToLoad(id: string, error: unknown): Source {
    const text = this.#textOf((error instanceof SourceError && error.file) || splitId(id)[0]);
    return this.#failed(id, error, { text, start: 0 });
  }

  #read(id: string, loaded: Loaded, original: Source['original'], isModule?: boolean): Source {
    const [file, suffix] = splitId(id);
    const { kind, text, map, classNames, mocked, listsFiles } = loaded;
    try {
      if (kind === 'json') parseJson(text, this.#project.disk.show(file));
      if (kind !== 'script')
        return { id, file, suffix, format: kind, code: text, original, map, classNames, ...UNREAD };
      const code = text.startsWith('#!') ? `//${text.slice(2)}` : text;
      const name =
        mocked === undefined
          ? languageName(file, suffix) + (loaded.isCommonJs ? '.cjs' : '')
          : 'mock.cjs';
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
    const failure = createFailure(this.#project.disk, place, 'cannot load this file.', error);
    return { id, file, suffix, format: 'module', code: text, original, failure, ...UNREAD };
  }

  #textOf(file: string): string {
    try {
      const { disk } = this.#project;
      const isBulk = isMedia(file) || (disk.isLarge(file) && !isScript(this.#project, file));
      return isBulk ? '' : disk.text(file);
    } catch {
      // The failure is that it cannot be read.
      return '';
    }
  }
}
