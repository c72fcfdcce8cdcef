import { LRUCache } from 'lru-cache';
import { type Loader, Sources } from '../load/index.js';
import {
  BarewireError,
  type Failure,
  hash,
  type Options,
  Project,
  type ProjectSetup,
} from '../project/index.js';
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

export interface VariantsSetup extends Omit<ProjectSetup, 'access'> {
  /** What else on the server has a say in modules. */
  loaders?: Loader[];
  importHooks?: ImportHooks;
}

/**
 * A project's variants, by id.
 *
 * The id is part of the URLs that a page's modules ask for. So two pages share nothing that differs
 * between them, in the server's cache or the browser's. The server's own environment with nothing
 * laid over it has the empty id.
 */
export class Variants implements Shared {
  readonly project: Project;
  readonly resolvers: Resolvers;
  readonly sources: Sources;
  readonly paths: FilePaths;
  readonly importHooks: ImportHooks | undefined;
  readonly failures: LRUCache<string, Failure>;
  store: ResultStore | undefined;
  readonly #overlays: LRUCache<string, LaidOver>;
  readonly #variants = new LRUCache<string, Variant>({ max: 64 });

  /** @param previous Those that these replace, whose URLs open pages still use. */
  constructor(root: string, options: Options, setup: VariantsSetup = {}, previous?: Variants) {
    this.project = new Project(root, options, { ...setup, access: previous?.project.access });
    this.resolvers = new Resolvers(this.project);
    this.sources = new Sources(this.project, this.resolvers.get(), setup.loaders);
    this.importHooks = setup.importHooks;
    this.paths = previous?.paths ?? new FilePaths(this.project.root);
    this.failures = previous?.failures ?? new LRUCache({ max: 20_000 });
    this.#overlays = previous ? previous.#overlays : new LRUCache({ max: 5000 });
  }

  /** Throws if there is no such environment. */
  of(base: string, environment: string | undefined, overlay: Overlay = {}): Variant {
    const { name = '' } = this.resolvers.get(environment).environment;
    const prefix = name === (this.project.environmentName ?? '') ? '' : name;
    const laidOver = JSON.stringify(overlay);
    if (laidOver === '{}') return this.get(base, prefix);
    const id = `${prefix}~${hash(laidOver)}`;
    this.#overlays.set(id, { environment: prefix || undefined, overlay });
    return this.get(base, id);
  }

  /** The same, with more laid over it. */
  changed({ urls, environment, overlay }: Variant, changes: Overlay): Variant {
    return this.of(urls.base, environment.name, { ...overlay, ...changes });
  }

  get(base: string, id: string): Variant {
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
    const { disk, access } = this.project;
    const spelled = this.paths.tryToFile(pathname.replace(/\/$/, '/index.html'));
    if (spelled === undefined) return undefined;
    const file = disk.tryFile(spelled) ?? spelled;
    return access.tryRefusal(file) ? undefined : file;
  }
}
