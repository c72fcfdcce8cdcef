import type { LRUCache } from 'lru-cache';
import { BarewireError, type Failure, hash, recentMap } from '../disk/index.js';
import { type Loader, Sources } from '../load/index.js';
import { Project, type ProjectOptions, type ProjectSetup } from '../project/index.js';
import { Resolvers } from '../resolve/index.js';
import { mappedFolders } from './import-map.js';
import type { ImportHooks } from './import-targets.js';
import type { Overlay } from './targets.js';
import { FilePaths, Urls } from './urls.js';
import { type ResultStore, type Shared, Variant } from './variant.js';

interface LaidOver {
  environment: string | undefined;
  overlay: Overlay;
}

export interface EngineSetup extends Omit<ProjectSetup, 'access'> {
  /** What else on the server has a say in modules. */
  loaders?: Loader[];
  importHooks?: ImportHooks;
}

/**
 * One project with its resolvers, its sources and its variants: all that leads from a URL to a module.
 *
 * A variant's id is part of the URLs that a page's modules ask for. So two pages share nothing that differs
 * between them, in the server's cache or the browser's. The server's own environment with nothing
 * laid over it has the empty id.
 */
export class Engine implements Shared {
  readonly project: Project;
  readonly resolvers: Resolvers;
  /** Those of the server's environment. */
  readonly sources: Sources;
  readonly paths: FilePaths;
  readonly importHooks: ImportHooks | undefined;
  readonly failures: LRUCache<string, Failure>;
  store: ResultStore | undefined;
  readonly #overlays: LRUCache<string, LaidOver>;
  readonly #sources = new Map<string | undefined, Sources>();
  readonly #loaders: Loader[] | undefined;
  readonly #variants = recentMap<Variant>(64);

  /** @param previous The engine that this one replaces, whose URLs open pages still use. */
  constructor(root: string, options: ProjectOptions, setup: EngineSetup = {}, previous?: Engine) {
    this.project = new Project(root, options, { ...setup, access: previous?.project.access });
    this.resolvers = new Resolvers(this.project);
    this.sources = new Sources(this.project, this.resolvers.get(), setup.loaders);
    this.#sources.set(this.project.environmentName, this.sources);
    this.#loaders = setup.loaders;
    this.importHooks = setup.importHooks;
    this.paths = previous?.paths ?? new FilePaths(this.project.root);
    this.failures = previous?.failures ?? recentMap(20_000);
    this.#overlays = previous ? previous.#overlays : recentMap(5000);
  }

  sourcesOf(environment: string | undefined): Sources {
    const sources =
      this.#sources.get(environment) ??
      new Sources(this.project, this.resolvers.get(environment), this.#loaders, this.sources);
    this.#sources.set(environment, sources);
    return sources;
  }

  /** Throws if there is no such environment. */
  variantFor(base: string, environment: string | undefined, overlay: Overlay = {}): Variant {
    const { name = '' } = this.resolvers.get(environment).environment;
    const prefix = name === (this.project.environmentName ?? '') ? '' : name;
    const laidOver = JSON.stringify(overlay);
    if (laidOver === '{}') return this.variantById(base, prefix);
    const id = `${prefix}~${hash(laidOver)}`;
    this.#overlays.set(id, { environment: prefix || undefined, overlay });
    return this.variantById(base, id);
  }

  /** The same, with more laid over it. */
  variantWith({ urls, environment, overlay }: Variant, changes: Overlay): Variant {
    return this.variantFor(urls.base, environment.name, { ...overlay, ...changes });
  }

  variantById(base: string, id: string): Variant {
    const key = `${base}\0${id}`;
    let variant = this.#variants.get(key);
    if (!variant) {
      const known = this.#overlays.get(id);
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
