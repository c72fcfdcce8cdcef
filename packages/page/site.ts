import { LRUCache } from 'lru-cache';
import { BarewireError, type Options, Project, type ProjectSetup } from '../project/index.js';
import { Resolvers } from '../resolve/index.js';
import {
  type Company,
  Context,
  FilePaths,
  hash,
  Modules,
  type Overlay,
  Sources,
  Urls,
} from '../transform/index.js';

/** An environment, and what one page lays over it. */
interface Variant {
  environment: string | undefined;
  overlay: Overlay;
}

export interface SiteSetup extends Omit<ProjectSetup, 'access'> {
  company?: Company;
}

const ALONE: Company = { othersServe: false, othersTransform: false };

/**
 * A project's modules in every variant.
 *
 * The variant is part of each module's URL, and a module passes it on to its imports. So two pages
 * share nothing that differs between them, in the server's cache or the browser's. The server's own
 * environment with nothing laid over it has the empty id, and plain URLs.
 */
export class Site {
  readonly project: Project;
  readonly resolvers: Resolvers;
  readonly sources: Sources;
  readonly paths: FilePaths;
  readonly company: Company;
  readonly #variants: LRUCache<string, Variant>;
  readonly #modules = new LRUCache<string, Modules>({ max: 64 });

  /** @param previous The site that this one replaces, whose URLs open pages still use. */
  constructor(root: string, options: Options, setup: SiteSetup = {}, previous?: Site) {
    this.project = new Project(root, options, { ...setup, access: previous?.project.access });
    this.resolvers = new Resolvers(this.project);
    this.sources = new Sources(this.project, this.resolvers.get());
    this.company = setup.company ?? ALONE;
    this.paths = previous?.paths ?? new FilePaths(this.project.root);
    this.#variants = previous ? previous.#variants : new LRUCache({ max: 5000 });
  }

  /** Throws if there is no such environment. */
  variantId(environment: string | undefined, overlay: Overlay = {}): string {
    const { name = '' } = this.resolvers.get(environment).environment;
    const prefix = name === (this.project.environmentName ?? '') ? '' : name;
    if (!overlay.importMap && !overlay.mocks) return prefix;
    const id = `${prefix}~${hash(JSON.stringify(overlay))}`;
    this.#variants.set(id, { environment: prefix || undefined, overlay });
    return id;
  }

  modules(base: string, variantId: string): Modules {
    const key = `${base}\0${variantId}`;
    let modules = this.#modules.get(key);
    if (!modules) {
      const { environment, overlay } = this.#variant(variantId);
      const urls = new Urls(this.paths, base, variantId);
      modules = new Modules(
        new Context(
          this.project,
          this.sources,
          urls,
          this.company,
          this.resolvers.get(environment),
          overlay,
        ),
      );
      this.#modules.set(key, modules);
    }
    return modules;
  }

  #variant(id: string): Variant {
    const variant = this.#variants.get(id);
    if (variant) return variant;
    if (!/~[\da-f]{12}$/.test(id)) return { environment: id || undefined, overlay: {} };
    throw new BarewireError(
      'This URL belongs to a page from before the server started.',
      'Reload the page.',
    );
  }
}
