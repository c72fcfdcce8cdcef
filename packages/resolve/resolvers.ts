import { flattenEnvironment, type Project } from '../project/index.js';
import { Files } from './files.js';
import { Resolver } from './resolver.js';

/** The resolver of each environment of a project. */
export class Resolvers {
  readonly #files: Files;
  readonly #byKey = new Map<string, Resolver>();

  constructor(private readonly project: Project) {
    this.#files = new Files(project);
  }

  /**
   * Throws if there is no such environment.
   *
   * @param conditions More than those of the environment.
   */
  get(name = this.project.environmentName, conditions: readonly string[] = []): Resolver {
    const key = JSON.stringify([name, conditions]);
    let resolver = this.#byKey.get(key);
    if (!resolver) {
      const environment = flattenEnvironment(this.project.settings, name);
      environment.conditions.push(...conditions);
      resolver = new Resolver(this.project, this.#files, environment, key);
      this.#byKey.set(key, resolver);
    }
    return resolver;
  }

  withKey(key: string): Resolver {
    const [name, conditions] = JSON.parse(key) as [string | null, string[]];
    return this.get(name ?? undefined, conditions);
  }
}
