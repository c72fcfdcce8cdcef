import { flattenEnvironment, type Project } from '../project/index.js';
import { Files } from './files.js';
import { Resolver } from './resolver.js';

/** The resolver of each environment of a project. */
export class Resolvers {
  readonly #files: Files;
  readonly #byName = new Map<string | undefined, Resolver>();

  constructor(private readonly project: Project) {
    this.#files = new Files(project);
  }

  /** Throws if there is no such environment. */
  get(name = this.project.environmentName): Resolver {
    let resolver = this.#byName.get(name);
    if (!resolver) {
      const environment = flattenEnvironment(this.project.settings, name);
      resolver = new Resolver(this.project, this.#files, environment);
      this.#byName.set(name, resolver);
    }
    return resolver;
  }
}
