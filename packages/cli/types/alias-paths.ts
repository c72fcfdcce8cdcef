// An environment's aliases as the `paths` of a tsconfig. The resolver says where each leads.
import path from 'node:path';
import { quote } from '../../disk/index.js';
import type { Engine } from '../../graph/index.js';
import {
  isPath,
  isUrl,
  nameOfKey,
  type Resolution,
  type Resolver,
  splitBare,
} from '../../resolve/index.js';
import { PackageTypes, typeFilesOf } from './packages.js';
import { Wrappers } from './wrappers.js';

/** Stands for the `*` while a pattern is resolved like a specifier. */
const STAR = 'barewire-star';
/** A regular expression that only spells a name or a prefix. */
const PLAIN_PATTERN = /^\^((?:[\w@~#/-]|\\\W)+)(\$|(?:\(\.[+*]\)\$?)?)$/;

/** The keys of `paths` for an alias. None where they cannot say the same. */
function keysFor(key: string): string[] {
  if (key.startsWith('^')) {
    const [, text, end] = PLAIN_PATTERN.exec(key) ?? [];
    return text === undefined ? [] : [text.replace(/\\(.)/g, '$1') + (end === '$' ? '' : '*')];
  }
  if (isPath(key) || key.includes('*')) return [];
  if (key.endsWith('/')) return [`${key}*`];
  return key === nameOfKey(key) ? [key, `${key}/*`] : [nameOfKey(key)];
}

/** What each alias on the way has made of a specifier. */
const chainOf = ({ steps = [] }: Resolution): (string | false)[] =>
  steps
    .filter(({ step }) => step === 'alias')
    .map(
      ({ detail }) => JSON.parse(detail.slice(detail.lastIndexOf('" → ') + 4)) as string | false,
    );

const isBare = (name: string | false | undefined): name is string =>
  typeof name === 'string' && !isPath(name) && !isUrl(name);

export class AliasPaths {
  /** Absolute paths, by key. */
  readonly paths = new Map<string, string[]>();
  /** What `paths` cannot express. */
  readonly leftOut: string[];
  readonly #resolver: Resolver;
  readonly #packages: PackageTypes;
  readonly #wrappers: Wrappers;

  /** @param importer A file of the project, which need not exist. */
  constructor(
    private readonly engine: Engine,
    private readonly importer: string,
  ) {
    this.#resolver = engine.resolvers.get();
    this.#packages = new PackageTypes(this.#resolver);
    this.#wrappers = new Wrappers(engine.project);
    const { alias, scopes } = this.#resolver.environment;
    const ofVite = (engine.project.vite?.aliases ?? []).map(({ find }) =>
      typeof find === 'string' ? find : find.source,
    );
    const written = [...Object.keys(alias), ...ofVite];
    this.leftOut = [
      ...Object.keys(alias)
        .filter(key => keysFor(key).length === 0)
        .map(key => `the alias ${quote(key)}`),
      ...Object.keys(scopes).map(scope => `the scope ${quote(scope)}`),
    ];
    const keys = written.flatMap(keysFor).filter(key => !isPath(key));
    for (const key of keys) this.#add(key);
    for (const key of keys.filter(each => each.endsWith('*'))) this.#addBeneath(key, keys);
  }

  #resolve(key: string): Resolution {
    return this.#resolver.resolve(key.replace('*', STAR), this.importer);
  }

  #add(key: string): void {
    const targets = key.includes('*') ? this.#patternsOf(key) : this.#filesOf(key);
    if (targets.length > 0) this.paths.set(key, targets);
  }

  /** What the aliases make of a pattern, with its `*`. */
  #chainOfPattern(key: string): (string | false)[] {
    const chain = chainOf(this.#resolve(key));
    if (chain.length > 0) return chain.map(name => name && name.replace(STAR, '*'));
    // An alias to a package's subpath covers only what exists beneath that.
    const [name = '', rest] = key.split(/\/(?=[^/]*\*)/);
    const last = chainOf(this.#resolve(name)).at(-1);
    return isBare(last) && rest !== undefined ? [`${last}/${rest}`] : [];
  }

  /** A subpath needs a key of its own where a package exports it, or where a later alias takes it. */
  #addBeneath(key: string, others: string[]): void {
    const prefixes = this.#chainOfPattern(key).flatMap(name =>
      isBare(name) && name.endsWith('*') ? name.slice(0, -1) : [],
    );
    const rests = prefixes.flatMap(prefix => [
      ...others.flatMap(other => (other.startsWith(prefix) ? other.slice(prefix.length) : [])),
      ...this.#packages.exportedAfter(prefix),
    ]);
    for (const name of new Set(rests.map(rest => key.slice(0, -1) + rest)))
      if (!this.paths.has(name)) this.#add(name);
  }

  #patternsOf(key: string): string[] {
    const last = this.#chainOfPattern(key).at(-1);
    if (last === undefined) return [];
    if (last === false || isUrl(last))
      return [...this.#packages.patterns(key), this.#wrappers.anything(key)];
    if (isPath(last)) {
      const start = last.lastIndexOf('/', last.indexOf('*')) + 1 || last.length;
      return [path.join(this.#resolver.files.fromRoot(last.slice(0, start)), last.slice(start))];
    }
    const own = this.engine.project.tsconfigs.tryFor(this.importer)?.matchPaths(last) ?? [];
    return [...own, ...this.#packages.patterns(last)];
  }

  #filesOf(key: string): string[] {
    const resolution = this.#resolve(key);
    const { disk } = this.engine.project;
    const chain = chainOf(resolution);
    const last = chain.at(-1);
    if (resolution.kind === 'miss' || last === undefined) return [];
    if (resolution.kind !== 'file') {
      // What a URL serves is usually the package whose name it takes.
      const names = resolution.kind === 'url' ? [key, ...chain].filter(isBare).reverse() : [];
      return [this.#tryPackageTypes(names) ?? this.#wrappers.anything(key)];
    }
    const steps = resolution.steps ?? [];
    const after = steps.slice(steps.findLastIndex(({ step }) => step === 'alias'));
    let types: string | undefined;
    if (isBare(last) && after.some(({ step }) => step === 'package')) {
      // Another build of the same package has the same types.
      const [name] = splitBare(last);
      const names = [key, ...chain].includes(name) ? [last, name] : [last];
      types = this.#tryPackageTypes(names, resolution.path);
    }
    const file = resolution.path;
    const beside = typeFilesOf(file).find(each => disk.kind(each) === 'file');
    types ??= beside && this.#asModule(beside, key, file);
    return [types ?? (/\.(?:[cm]?jsx?|json)$/.test(file) ? file : this.#wrappers.anything(key))];
  }

  #tryPackageTypes(names: string[], script?: string): string | undefined {
    for (const name of names) {
      const file = this.#packages.tryFile(name);
      if (file !== undefined) return this.#asModule(file, name, script);
    }
    return undefined;
  }

  #asModule(file: string, name: string, script: string | undefined): string {
    const { sources, project } = this.engine;
    const global = script && sources.formats.tryGlobalOf(script);
    const named = script && global ? { global, script: project.disk.text(script) } : undefined;
    return this.#wrappers.asModule(file, name, named);
  }
}
