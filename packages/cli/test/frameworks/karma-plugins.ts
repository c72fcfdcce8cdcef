// A Karma config's frameworks, preprocessors and middleware, made by Karma's own injector.
import { EventEmitter } from 'node:events';
import path from 'node:path';
import { BarewireError, type Disk, isObject, quote } from '../../../disk/index.js';
import type { InstalledPackage } from './framework.js';

type Providers = Record<string, unknown>;

interface Injector {
  get(name: string): unknown;
}

export class KarmaPlugins {
  readonly #providers: Providers;
  /** The packages that the config names, by their paths. Each is loaded only if it is needed. */
  readonly #unloaded: string[];
  #injector: Injector | undefined;

  constructor(
    private readonly karma: InstalledPackage,
    config: { plugins: unknown[] },
    disk: Disk,
    private readonly source: string,
  ) {
    const values = {
      ...{ config, emitter: new EventEmitter(), args: {}, server: new EventEmitter() },
      ...{
        logger: karma.require('./lib/logger') as object,
        helper: karma.require('./lib/helper') as object,
      },
    };
    this.#providers = Object.fromEntries(
      Object.entries(values).map(([name, value]) => [name, ['value', value]]),
    );
    Object.assign(this.#providers, ...config.plugins.filter(isObject));
    // As Karma does, this looks for a pattern's packages beside Karma itself.
    const beside = path.dirname(karma.folder);
    this.#unloaded = config.plugins.flatMap(each => {
      if (typeof each !== 'string') return [];
      if (!each.includes('*')) return each;
      const folder = path.join(beside, path.dirname(each));
      const pattern = new RegExp(`^${path.basename(each).replaceAll('*', '.*')}`);
      return disk.names(folder, pattern).map(name => path.join(folder, name));
    });
  }

  get<T>(kind: 'framework' | 'preprocessor' | 'middleware', name: string, base = name): T {
    for (const each of [base, name]) this.#load(kind, each);
    const { Injector } = this.karma.require('di') as {
      Injector: new (modules: Providers[]) => Injector;
    };
    return (this.#injector ??= new Injector([this.#providers])).get(`${kind}:${name}`) as T;
  }

  #load(kind: string, name: string): void {
    const token = `${kind}:${name}`;
    // A package is most often named after what it provides.
    this.#unloaded.sort(
      (a, b) =>
        Number(b.endsWith(`karma-${name}`)) - Number(a.endsWith(`karma-${name}`)) ||
        Number(b.includes(name)) - Number(a.includes(name)),
    );
    while (!(token in this.#providers)) {
      const next = this.#unloaded.shift();
      if (next === undefined)
        throw new BarewireError(
          `${this.source} names the ${kind} ${quote(name)}, which none of its plugins has.`,
          `Install its package, such as karma-${name}, and list it if the config has "plugins".`,
        );
      Object.assign(this.#providers, this.karma.require(next));
      this.#injector = undefined;
    }
  }
}
