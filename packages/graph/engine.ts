import type { LRUCache } from 'lru-cache';
import {
  BarewireError,
  type Entry,
  explanationOf,
  type Failure,
  hash,
  type Inputs,
  recentMap,
  Records,
  Task,
} from '../disk/index.js';
import {
  IMPORT_LEFT_ALONE,
  MODULE_LEFT_ALONE,
  PASSED_OVER,
  type Plugins,
  type ServerLoader,
  SourceRecords,
  Sources,
} from '../load/index.js';
import { Project, type ProjectOptions, type ProjectSetup } from '../project/index.js';
import { Resolvers } from '../resolve/index.js';
import { mappedFolders } from './import-map.js';
import type { ImportHooks } from './import-targets.js';
import type { Overlay } from './targets.js';
import { FilePaths, Urls } from './urls.js';
import { type ResultStore, type Shared, Variant, VariantRecords } from './variant.js';

interface LaidOver {
  environment: string | undefined;
  overlay: Overlay;
}

export interface EngineSetup extends Omit<ProjectSetup, 'access'> {
  /** What else on the server has a say in modules. */
  serverLoader?: ServerLoader;
  importHooks?: ImportHooks;
  storesFor?: (project: Project, paths: FilePaths) => Lasting['stores'];
}

/** What the engines of one project share, for as long as its options stay the same. */
interface Lasting {
  sources: SourceRecords;
  variants: LRUCache<string, VariantRecords>;
  importHooks: ImportHooks | undefined;
  answers: Records<object>;
  stores: Record<'modules' | 'answers', ResultStore> | undefined;
  /** These three outlast the options too, since open pages still use their URLs. */
  paths: FilePaths;
  failures: LRUCache<string, Failure>;
  overlays: LRUCache<string, LaidOver>;
}

const overlayId = (prefix: string, overlay: Overlay): string =>
  `${prefix}~${hash(JSON.stringify(overlay))}`;

/** The notes that {@link Engine.tryConfirm} must be asked about, before a result from another process is used. */
export const isQuestion = ({ note }: Entry): boolean =>
  note === MODULE_LEFT_ALONE || note === IMPORT_LEFT_ALONE || note === PASSED_OVER;

/**
 * One look at a project, with its resolvers, its sources and its variants: all that leads from a URL to a module.
 *
 * A variant's id is part of the URLs that a page's modules ask for. So two pages share nothing that differs
 * between them, in the server's cache or the browser's. The server's own environment with nothing
 * laid over it has the empty id.
 */
export class Engine implements Shared {
  readonly paths: FilePaths;
  readonly importHooks: ImportHooks | undefined;
  readonly failures: LRUCache<string, Failure>;
  readonly store: ResultStore | undefined;
  readonly #sources = new Map<string | undefined, Sources>();
  readonly #variants = new Map<string, Variant>();
  #resolvers: Resolvers | undefined;

  /** @param previous The engine that this one replaces. */
  static create(
    root: string,
    options: ProjectOptions,
    setup: EngineSetup = {},
    previous?: Engine,
  ): Engine {
    const project = new Project(root, options, { ...setup, access: previous?.project.access });
    const paths = previous?.paths ?? new FilePaths(project.root);
    const overlays = previous?.lasting.overlays ?? recentMap<LaidOver>(5000);
    project.disk.onNote('overlay', json => {
      const [prefix, overlay] = JSON.parse(json) as [string, Overlay];
      overlays.set(overlayId(prefix, overlay), { environment: prefix || undefined, overlay });
    });
    const engine = new Engine(project, {
      sources: new SourceRecords(project, setup.serverLoader),
      variants: recentMap(64),
      importHooks: setup.importHooks,
      answers: new Records(recentMap(100)),
      stores: setup.storesFor?.(project, paths),
      failures: previous?.failures ?? recentMap(20_000),
      ...{ paths, overlays },
    });
    const container = project.vite?.container;
    if (container)
      container.createHost = () => (engine.again().sources.plugins as Plugins).newHost();
    return engine;
  }

  private constructor(
    readonly project: Project,
    private readonly lasting: Lasting,
  ) {
    this.paths = lasting.paths;
    this.importHooks = lasting.importHooks;
    this.failures = lasting.failures;
    this.store = lasting.stores?.modules;
  }

  /** The same, with a new look at the disk. */
  again(): Engine {
    return new Engine(this.project.again(), this.lasting);
  }

  get resolvers(): Resolvers {
    return (this.#resolvers ??= new Resolvers(this.project));
  }

  /** Those of the server's environment. */
  get sources(): Sources {
    return this.sourcesOf(this.project.environmentName);
  }

  sourcesOf(environment: string | undefined): Sources {
    const isOwn = environment === this.project.environmentName;
    const sources =
      this.#sources.get(environment) ??
      new Sources(
        this.resolvers.get(environment),
        this.lasting.sources,
        isOwn ? undefined : this.sources,
      );
    this.#sources.set(environment, sources);
    return sources;
  }

  recordsOf(variantKey: string): VariantRecords {
    const { variants } = this.lasting;
    const records = variants.get(variantKey) ?? new VariantRecords();
    variants.set(variantKey, records);
    return records;
  }

  async tryConfirm({ note, path }: Entry): Promise<Inputs | undefined> {
    const task = new Task(this.project.disk);
    const end = path.indexOf('\n');
    const resolver =
      note === PASSED_OVER ? this.resolvers.get() : this.resolvers.withKey(path.slice(0, end));
    const sources = this.sourcesOf(resolver.environment.name);
    const imports = sources.tryPluginImports(resolver);
    const hasSay = async (): Promise<unknown> => {
      if (note === MODULE_LEFT_ALONE)
        return !(await sources.isLeftAlone(path.slice(end + 1), task));
      return note === PASSED_OVER
        ? imports?.mayAnswer(path, task)
        : imports?.tryAnswer(path.slice(end + 1), task);
    };
    // A fault shows again when the result is made anew.
    return (await hasSay().catch(explanationOf)) ? undefined : task.inputs;
  }

  /**
   * The answer to a request, which is sent again for as long as all that this look has seen is unchanged.
   *
   * @param key All that shapes it, apart from the disk and the options.
   */
  answer<T extends object>(key: unknown[], make: () => Promise<T>): Promise<T> {
    return this.kept(key, task => make().finally(() => task.inputs.push(task.disk.seen)));
  }

  /** The same for work that collects its own inputs. */
  kept<T extends object>(key: unknown[], work: (task: Task) => Promise<T>): Promise<T> {
    const { disk, underTestRunner } = this.project;
    const id = hash(JSON.stringify(key));
    // The URL of a test's page names its run.
    const store = underTestRunner ? undefined : this.lasting.stores?.answers;
    const make = store ? (task: Task) => store.get(id, task, this, work) : work;
    return this.lasting.answers.get(new Task(disk), id, make) as Promise<T>;
  }

  /** Throws if there is no such environment. */
  variantFor(base: string, environment: string | undefined, overlay: Overlay = {}): Variant {
    const { name = '' } = this.resolvers.get(environment).environment;
    const prefix = name === (this.project.environmentName ?? '') ? '' : name;
    if (JSON.stringify(overlay) === '{}') return this.variantById(base, prefix);
    // As a note, it is known again wherever a kept page names it.
    this.project.disk.note('overlay', JSON.stringify([prefix, overlay]));
    return this.variantById(base, overlayId(prefix, overlay));
  }

  /** The same, with more laid over it. */
  variantWith({ urls, environment, overlay }: Variant, changes: Overlay): Variant {
    return this.variantFor(urls.base, environment.name, { ...overlay, ...changes });
  }

  variantById(base: string, id: string): Variant {
    const key = `${base}\0${id}`;
    let variant = this.#variants.get(key);
    if (!variant) {
      const known = this.lasting.overlays.get(id);
      if (!known && /~[\da-f]{12}$/.test(id)) {
        throw new BarewireError(
          'This URL belongs to a page from before the server started.',
          'Reload the page.',
        );
      }
      const resolver = this.resolvers.get(
        known ? known.environment : id || undefined,
        known?.overlay.isWorker && ['worker'],
      );
      const overlay = known?.overlay ?? {};
      const urls = new Urls(
        this.paths,
        base,
        id,
        overlay.importMap && mappedFolders(overlay.importMap),
      );
      variant = new Variant(this, urls, resolver, overlay);
      this.#variants.set(key, variant);
    }
    return variant;
  }

  /** The real file behind a URL path, if it may be served. */
  tryFile(pathname: string): string | undefined {
    const file = this.tryModuleFile(pathname);
    return file !== undefined && this.project.disk.kind(file) === 'file' ? file : undefined;
  }

  /** The same for pages and for what plugins serve, which need not be files. */
  tryModuleFile(pathname: string): string | undefined {
    const { disk } = this.project;
    const spelled = this.paths.tryToFile(pathname.replace(/\/$/, '/index.html'));
    if (spelled === undefined) return undefined;
    return disk.tryRefusal(spelled) ? undefined : (disk.tryFile(spelled) ?? spelled);
  }
}
