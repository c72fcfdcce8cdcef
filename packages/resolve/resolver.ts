import path from 'node:path';
import {
  explanationOf,
  hasTooManySegments,
  isDependency,
  isInside,
  quote,
  relativePath,
  tryDecode,
  withoutQuery,
} from '../disk/index.js';
import { type Environment, type Project, tryInstalledName } from '../project/index.js';
import { Algorithm } from './algorithm.js';
import type { Alias, AliasHit } from './alias-hit.js';
import { type PatternAlias, patternOfVite, tryPatternAlias } from './alias-patterns.js';
import { AliasTable, extendTarget, mayFollow, tryNameAlias } from './aliases.js';
import type { Files } from './files.js';
import { notSpelledOut, tooManySegments } from './misses.js';
import { candidatesFor, tryOwnLookup } from './own-lookups.js';
import { after, miss, type RequestKind, type Resolution, type Step } from './resolution.js';
import { isPath, isUrl, splitBare } from './specifiers.js';

interface Request {
  importer: string;
  kind: RequestKind;
  tables: readonly AliasTable[];
}

/** An alias may lead to a file with a query, such as `./a.css?raw`. */
function splitQuery(hit: AliasHit): [AliasHit, suffix: string] {
  const { alias, result, named = alias.target } = hit;
  if (!result || !named || !String(alias.target).includes('?') || isUrl(result)) return [hit, ''];
  const file = withoutQuery(result);
  return [{ ...hit, result: file, named: withoutQuery(named) }, result.slice(file.length)];
}

const hasPaths = ({ paths }: AliasTable): boolean => paths.length > 0;

/** Specifier to file in one environment: aliases first, then the project's own lookups, then Node's. */
export class Resolver {
  readonly #algorithms: Record<RequestKind, Algorithm>;
  readonly #top: AliasTable[];
  readonly #scopes: [string, AliasTable][];
  /** Those of a test suite's config and of a Vite config, which lie under all others. */
  readonly #ofVite: PatternAlias[];

  constructor(
    readonly project: Project,
    readonly files: Files,
    readonly environment: Environment,
    /** Tells it from the other resolvers of its project. */
    readonly key: string,
  ) {
    const of = (kind: RequestKind): Algorithm => new Algorithm(project, files, environment, kind);
    this.#algorithms = {
      import: of('import'),
      require: of('require'),
      style: of('style'),
      sass: of('sass'),
      less: of('less'),
    };
    this.#top = [new AliasTable(environment.alias)];
    this.#scopes = Object.entries(environment.scopes)
      .sort(([a], [b]) => b.length - a.length)
      .map(([scope, aliases]) => [scope, new AliasTable(aliases, scope)]);
    const { aliases = [], file } = project.vite ?? {};
    const source = file === undefined ? 'a plugin' : project.disk.show(file);
    const { suite } = project;
    this.#ofVite = [
      ...(suite?.aliases.map(alias => patternOfVite(alias, suite.source)) ?? []),
      ...aliases.map(alias => patternOfVite(alias, source)),
    ];
  }

  /** A file that is found has passed the access check. An absolute specifier is a path on disk. */
  resolve(specifier: string, importer: string, kind: RequestKind = 'import'): Resolution {
    if (hasTooManySegments(specifier) && !isUrl(specifier)) return tooManySegments();
    try {
      const request = { importer, kind, tables: this.#tablesFor(importer) };
      const resolution = this.#checked(
        this.#follow(specifier, path.dirname(importer), request, []),
        importer,
      );
      if (resolution.kind !== 'miss' || kind === 'require') return resolution;
      // Some packages have "#" in a folder's name, so the literal reading goes first.
      return this.#tryAsUrl(specifier, request) ?? resolution;
    } catch (error) {
      return { kind: 'miss', ...explanationOf(error) };
    }
  }

  /** For options that name a file as it is installed. */
  resolveUnaliased(specifier: string, importer: string): Resolution {
    return this.#algorithms.import.resolve(specifier, path.dirname(importer));
  }

  hasAlias(specifier: string, importer: string): boolean {
    const hit = this.#tryOwnAlias(specifier, importer);
    return hit !== undefined || (!isPath(specifier) && this.#tryViteAlias(specifier) !== undefined);
  }

  /** What a Vite config makes of a specifier. Plugins are asked about that, as under Vite. */
  afterViteAlias(specifier: string, importer: string): string {
    const result = this.#tryViteAlias(specifier)?.result;
    return result && !this.#tryOwnAlias(specifier, importer) ? result : specifier;
  }

  /** The folder that a specifier with a final slash names through an alias or tsconfig's `paths`. */
  tryAliasedFolder(specifier: string, importer: string): string | undefined {
    const hit = tryNameAlias(this.#tablesFor(importer), specifier) ?? this.#tryViteAlias(specifier);
    if (hit?.result) return isPath(hit.result) ? this.#pathsOf(hit)[1] : undefined;
    return this.project.tsconfigs.tryFor(importer)?.matchPaths(specifier)[0];
  }

  /** The paths at which a bare specifier is looked for, whether or not a file is there. */
  placesOf(specifier: string, importer: string, kind: RequestKind): string[] {
    const { project, files } = this;
    const own = isDependency(importer)
      ? []
      : candidatesFor(project, files, specifier, path.dirname(importer), importer);
    return [
      this.tryAliasedFolder(specifier, importer),
      ...own.map(({ target }) => target),
      this.resolve(specifier, importer, kind).asked,
    ].filter(place => place !== undefined);
  }

  /** The aliases of this environment whose target does not exist, each as a sentence. */
  missingTargets(): string[] {
    const { alias, scopes } = this.environment;
    const importer = path.join(this.project.root, 'index.html');
    return [alias, ...Object.values(scopes)].flatMap(aliases => {
      const table = new AliasTable(aliases);
      return [...table.names, ...table.paths].flatMap(entry => {
        const { key, target } = entry;
        if (target === false || key.endsWith('/') || this.#isFolder(target)) return [];
        const request: Request = { importer, kind: 'import', tables: [table, ...this.#top] };
        const resolution = this.project.aliasUses.uncounted(() =>
          this.#tryAlias({ alias: entry, result: target }, request, []),
        );
        return resolution?.kind === 'miss' ? [`${resolution.reason} ${resolution.remedy}`] : [];
      });
    });
  }

  #tryOwnAlias(specifier: string, importer: string): AliasHit | undefined {
    return tryNameAlias(this.#tablesFor(importer), specifier, this.#coversSubpaths);
  }

  #tryViteAlias(specifier: string): AliasHit | undefined {
    return tryPatternAlias(this.#ofVite, specifier);
  }

  /** A file has no subpaths, so an alias to one leaves those of its name alone. */
  readonly #coversSubpaths = ({ alias: { target }, result }: AliasHit): boolean => {
    if (target === false || result === false) return true;
    if (isUrl(target)) return !/\.[cm]?js(?:[?#]|$)/i.test(target);
    if (target.includes('?')) return false;
    if (isPath(target))
      return this.#isFolder(target) || !this.files.tryLoad(this.files.fromRoot(target), 'import');
    const find = (specifier: string): Resolution =>
      this.#algorithms.import.resolve(specifier, this.project.root);
    return (
      splitBare(target)[1] === '.' || find(target).kind !== 'file' || find(result).kind === 'file'
    );
  };

  #isFolder(target: string): boolean {
    return isPath(target) && this.project.disk.kind(this.files.fromRoot(target)) === 'folder';
  }

  #tryAsUrl(specifier: string, request: Request): Resolution | undefined {
    const end = specifier.slice(1).search(/[?#]/) + 1 || specifier.length;
    const decoded = tryDecode(specifier.slice(0, end));
    if (decoded === undefined || decoded === specifier) return undefined;
    if (hasTooManySegments(decoded)) return undefined;
    const resolution = this.#checked(
      this.#follow(decoded, path.dirname(request.importer), request, []),
      request.importer,
      specifier.slice(end),
    );
    return resolution.kind === 'file' && end < specifier.length
      ? { ...resolution, suffix: specifier.slice(end) }
      : resolution;
  }

  /** Whatever lies at a path that is closed, and also if nothing does, the answer is the same. */
  #checked(resolution: Resolution, importer: string, suffix?: string): Resolution {
    const { access, disk, isGated } = this.project;
    if (!isGated) return resolution;
    const found = resolution.kind === 'file' ? resolution.path : undefined;
    const opening =
      found &&
      access.backend?.tryOpening(found, {
        importer,
        suffix: suffix ?? (resolution as { suffix?: string }).suffix,
        isByName: resolution.steps !== undefined,
      });
    if (opening) disk.note(`named ${opening}`, found);
    if (found !== undefined && !access.tryRefusal(found)) return resolution;
    const asked = resolution.asked && path.resolve(resolution.asked);
    const refusal =
      (asked ? disk.tryRefusal(asked) : undefined) ??
      (found === undefined ? undefined : access.tryRefusal(found, asked));
    if (!refusal) return resolution;
    // A later import may reach the package that the file is in.
    disk.volatile();
    return { kind: 'miss', ...refusal };
  }

  #tablesFor(importer: string): readonly AliasTable[] {
    if (this.#scopes.length === 0) return this.#top;
    const { disk, manifests } = this.project;
    const owner = manifests.tryOwnerOf(importer);
    const applies = (scope: string): boolean =>
      isPath(scope)
        ? isInside(disk.realFolder(this.files.fromRoot(scope)), importer)
        : owner !== undefined &&
          [owner.name, tryInstalledName(owner.folder)].includes(scope.replace(/\/$/, ''));
    return [
      ...this.#scopes.filter(([scope]) => applies(scope)).map(([, table]) => table),
      ...this.#top,
    ];
  }

  #follow(specifier: string, folder: string, request: Request, chain: AliasHit[]): Resolution {
    const byName = (name: string | undefined): Resolution | undefined =>
      name === undefined
        ? undefined
        : this.#tryAlias(tryNameAlias(request.tables, name, this.#coversSubpaths), request, chain);
    const aliased =
      (isPath(specifier) ? undefined : byName(specifier)) ??
      this.#tryThroughVite(specifier, folder, request, chain);
    if (aliased) return aliased;
    if (isUrl(specifier)) return { kind: 'url', url: specifier };
    const resolution = this.#lookUp(specifier, folder, request, chain.length === 0);
    const tryWritten = () => (isPath(specifier) ? path.resolve(folder, specifier) : undefined);
    const file = resolution.kind === 'file' ? resolution.path : tryWritten();
    return (
      byName(resolution.forwardedTo) ??
      this.#tryAlias(this.#tryPathAlias(file, request), request, chain) ??
      resolution
    );
  }

  /** Vite applies one alias at most, and to paths too, but only as an importer has written them. */
  #tryThroughVite(
    specifier: string,
    folder: string,
    request: Request,
    chain: AliasHit[],
  ): Resolution | undefined {
    const hit = this.#tryViteAlias(specifier);
    if (!hit || chain.some(({ alias }) => alias.source !== undefined)) return undefined;
    if (!isPath(specifier)) return this.#tryAlias(hit, request, chain, folder);
    const found = chain.length === 0 ? this.#tryAlias(hit, request, chain, folder) : undefined;
    // It may be a path that barewire has made of a URL.
    return found?.kind === 'miss' ? undefined : found;
  }

  #tryPathAlias(file: string | undefined, { tables, kind }: Request): AliasHit | undefined {
    if (file === undefined || !tables.some(hasPaths)) return undefined;
    const { disk } = this.project;
    for (const alias of tables.flatMap(table => table.paths)) {
      const keyPath = this.files.fromRoot(alias.key);
      const keyFile = this.files.tryLoad(keyPath, kind);
      const isPrefix = alias.key.endsWith('/');
      const stem = keyPath.slice(0, keyPath.length - path.extname(keyPath).length);
      if (!isPrefix && (keyFile ? keyFile === file : file === keyPath || file === stem))
        return { alias, result: alias.target };
      const folder = disk.realFolder(keyPath);
      if (isInside(folder, file))
        return { alias, result: extendTarget(alias, relativePath(folder, file)) };
    }
    return undefined;
  }

  #tryAlias(
    hit: AliasHit | undefined,
    request: Request,
    chain: AliasHit[],
    folder = path.dirname(request.importer),
  ): Resolution | undefined {
    if (!hit || !mayFollow(chain, hit.alias)) return undefined;
    const resolution = this.#followAlias(hit, request, chain, folder);
    if (resolution) this.project.aliasUses.note(this.project.disk, hit.alias);
    return resolution;
  }

  #followAlias(
    whole: AliasHit,
    request: Request,
    chain: AliasHit[],
    folder: string,
  ): Resolution | undefined {
    const [hit, suffix] = splitQuery(whole);
    const { alias, result } = hit;
    const { source } = alias;
    const detail = `${quote(alias.key)} → ${quote(whole.result)}`;
    const steps: Step[] = [{ step: 'alias', detail, ...(source && { source }) }];
    if (result === false) return { kind: 'empty', steps };
    const { root, access, disk } = this.project;
    const [named, target] =
      isPath(result) && !isUrl(result) && !hit.isFromImporter
        ? this.#pathsOf(hit)
        : [undefined, result];
    const from = hit.isFromImporter && (source || isPath(result)) ? folder : root;
    const resolution = this.#follow(target, from, request, [...chain, hit]);
    // What follows the alias's key may climb out of its target, and then opens nothing.
    const isNamed = named !== undefined && isInside(named, target);
    if (resolution.kind === 'miss') {
      const reason = `The alias ${quote(alias.key)}${source ? ` of ${source}` : ''} leads to ${quote(result)}. ${resolution.reason}`;
      const isWithin = isNamed && isInside(disk.realFolder(named), disk.realFolder(target));
      const asked = isWithin && !access.isSecret(target) ? undefined : resolution.asked;
      return after([...steps, ...(resolution.steps ?? [])], {
        ...miss(reason, resolution.remedy),
        asked,
      });
    }
    if (resolution.kind === 'file') {
      if (this.#isPartOfReplacement(request.importer, resolution.path, alias)) return undefined;
      const around = isNamed && access.tryGrantFor(named, resolution.path);
      if (around) disk.note('grant', around);
      if (suffix !== '') return after(steps, { ...resolution, suffix });
    }
    return after(steps, resolution);
  }

  /** For an alias to a path: what the options name, and what the specifier makes of it. */
  #pathsOf(hit: AliasHit): [named: string, target: string] {
    const { alias, result, named: written = alias.target as string } = hit;
    const named = this.files.fromRoot(written);
    const rest = (result as string).slice(written.replace(/\/$/, '').length);
    return [named, path.resolve(named, `./${rest}`)];
  }

  /** A replacement may import the module that it replaces. */
  #isPartOfReplacement(importer: string, replacement: string, { target }: Alias): boolean {
    if (importer === replacement) return true;
    if (isPath(target as string)) return false;
    const { manifests, root } = this.project;
    const owner = manifests.tryOwnerOf(replacement);
    return (
      owner !== undefined &&
      owner === manifests.tryOwnerOf(importer) &&
      !isInside(owner.folder, root)
    );
  }

  #lookUp(
    specifier: string,
    folder: string,
    { kind, importer }: Request,
    isAsWritten: boolean,
  ): Resolution {
    const algorithm = this.#algorithms[kind];
    const isOwn = !isDependency(folder + path.sep);
    if (!isPath(specifier)) {
      return (
        (isOwn ? this.#tryOwnLookups(specifier, folder, kind, importer) : undefined) ??
        algorithm.resolve(specifier, folder)
      );
    }
    const resolution = algorithm.resolve(specifier, folder);
    const { settings } = this.project;
    const mustSpellOut = settings.strict && isOwn && isAsWritten && kind === 'import';
    if (
      mustSpellOut &&
      resolution.kind === 'file' &&
      !this.files.trySpelledOut(path.resolve(folder, specifier))
    ) {
      return notSpelledOut(folder, resolution.path);
    }
    return resolution;
  }

  #tryOwnLookups(
    specifier: string,
    folder: string,
    kind: RequestKind,
    importer: string,
  ): Resolution | undefined {
    const found = tryOwnLookup(this.project, this.files, specifier, { folder, importer, kind });
    return found && after([found.step], this.#algorithms[kind].resolve(found.target, folder));
  }
}
