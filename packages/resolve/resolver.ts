import path from 'node:path';
import {
  declares,
  type Environment,
  explanationOf,
  isDependency,
  isInside,
  type Project,
  quote,
  relativePath,
  tryDecode,
  tryInstalledName,
} from '../project/index.js';
import { Algorithm } from './algorithm.js';
import {
  type Alias,
  type AliasHit,
  AliasTable,
  extendTarget,
  mayFollow,
  tryNameAlias,
} from './aliases.js';
import type { Files } from './files.js';
import { notSpelledOut } from './misses.js';
import { after, miss, type RequestKind, type Resolution, type Step } from './resolution.js';
import { isPath, isRelative, isUrl, splitBare } from './specifiers.js';

interface Request {
  importer: string;
  kind: RequestKind;
  tables: readonly AliasTable[];
}

const hasNoPaths = ({ paths }: AliasTable): boolean => paths.length === 0;

/** Specifier to file in one environment: aliases first, then the project's own lookups, then Node's. */
export class Resolver {
  readonly #algorithms: Record<RequestKind, Algorithm>;
  readonly #top: AliasTable[];
  readonly #scopes: [string, AliasTable][];

  constructor(
    readonly project: Project,
    readonly files: Files,
    readonly environment: Environment,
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
      .map(([scope, aliases]) => [scope, new AliasTable(aliases)]);
  }

  /** A file that is found has passed the access check. An absolute specifier is a path on disk. */
  resolve(specifier: string, importer: string, kind: RequestKind = 'import'): Resolution {
    try {
      const request = { importer, kind, tables: this.#tablesFor(importer) };
      let resolution = this.#follow(specifier, path.dirname(importer), request, []);
      // Some packages have "#" in a folder's name, so the literal reading goes first.
      if (resolution.kind === 'miss' && kind !== 'require')
        resolution = this.#tryAsUrl(specifier, request) ?? resolution;
      return this.#checked(resolution);
    } catch (error) {
      return { kind: 'miss', ...explanationOf(error) };
    }
  }

  /** For options that name a file as it is installed. */
  resolveUnaliased(specifier: string, importer: string): Resolution {
    return this.#algorithms.import.resolve(specifier, path.dirname(importer));
  }

  hasAlias(specifier: string, importer: string): boolean {
    return tryNameAlias(this.#tablesFor(importer), specifier, this.#coversSubpaths) !== undefined;
  }

  /** The folder that a specifier with a final slash names through an alias or tsconfig's `paths`. */
  tryAliasedFolder(specifier: string, importer: string): string | undefined {
    const result = tryNameAlias(this.#tablesFor(importer), specifier)?.result;
    if (result) return isPath(result) ? this.files.fromRoot(result) : undefined;
    return this.project.tsconfigs.tryFor(importer)?.matchPaths(specifier)[0];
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
        const resolution = this.#tryAlias({ alias: entry, result: target }, request, []);
        return resolution?.kind === 'miss' ? [`${resolution.reason} ${resolution.remedy}`] : [];
      });
    });
  }

  /** A file has no subpaths, so an alias to one leaves those of its name alone. */
  readonly #coversSubpaths = ({ alias: { target }, result }: AliasHit): boolean => {
    if (target === false || result === false) return true;
    if (isUrl(target)) return !/\.[cm]?js(?:[?#]|$)/.test(target);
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
    const resolution = this.#follow(decoded, path.dirname(request.importer), request, []);
    return resolution.kind === 'file' && end < specifier.length
      ? { ...resolution, suffix: specifier.slice(end) }
      : resolution;
  }

  #checked(resolution: Resolution): Resolution {
    const refusal =
      resolution.kind === 'file' && this.project.platform === 'browser'
        ? this.project.access.tryRefusal(resolution.path)
        : undefined;
    if (!refusal) return resolution;
    // A later import may reach the package that the file is in.
    this.project.disk.memo.volatile();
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
    const aliased = isPath(specifier) ? undefined : byName(specifier);
    if (aliased) return aliased;
    if (isUrl(specifier)) return { kind: 'url', url: specifier };
    const resolution = this.#lookUp(specifier, folder, request, chain.length === 0);
    if (resolution.forwardedTo === undefined && request.tables.every(hasNoPaths)) return resolution;
    const tryWritten = () => (isPath(specifier) ? path.resolve(folder, specifier) : undefined);
    const file = resolution.kind === 'file' ? resolution.path : tryWritten();
    return (
      byName(resolution.forwardedTo) ??
      this.#tryAlias(this.#tryPathAlias(file, request), request, chain) ??
      resolution
    );
  }

  #tryPathAlias(file: string | undefined, { tables, kind }: Request): AliasHit | undefined {
    if (file === undefined) return undefined;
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
  ): Resolution | undefined {
    if (!hit || !mayFollow(chain, hit.alias)) return undefined;
    const { alias, result } = hit;
    const steps: Step[] = [{ step: 'alias', detail: `${quote(alias.key)} → ${quote(result)}` }];
    if (result === false) return { kind: 'empty', steps };
    const { root, access } = this.project;
    const target = isPath(result) && !isUrl(result) ? this.files.fromRoot(result) : result;
    const resolution = this.#follow(target, root, request, [...chain, hit]);
    if (resolution.kind === 'miss') {
      const reason = `The alias ${quote(alias.key)} leads to ${quote(result)}. ${resolution.reason}`;
      return after([...steps, ...(resolution.steps ?? [])], miss(reason, resolution.remedy));
    }
    if (resolution.kind === 'file') {
      if (this.#isPartOfReplacement(request.importer, resolution.path, alias)) return undefined;
      if (isPath(alias.target as string))
        access.grantTarget(this.files.fromRoot(alias.target as string), resolution.path);
    }
    return after(steps, resolution);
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

  /** tsconfig's `paths`, then `baseUrl`. */
  #tryOwnLookups(
    specifier: string,
    folder: string,
    kind: RequestKind,
    importer: string,
  ): Resolution | undefined {
    if (this.project.platform !== 'browser') return undefined;
    const { access, disk, manifests, settings, tsconfigs } = this.project;
    const tsconfig = tsconfigs.tryFor(
      isDependency(importer) ? path.join(folder, 'index.ts') : importer,
    );
    const candidates = (tsconfig?.matchPaths(specifier) ?? []).map(
      (target): [Step['step'], string] => ['tsconfig', target],
    );
    const baseUrl =
      settings.baseUrl === undefined ? tsconfig?.baseUrl : this.files.fromRoot(settings.baseUrl);
    const [name] = splitBare(specifier);
    if (
      baseUrl !== undefined &&
      !declares(manifests.tryOwner(folder), name) &&
      !declares(manifests.tryScope(folder), name)
    ) {
      candidates.push(['baseUrl', path.join(baseUrl, specifier)]);
    }
    for (const [step, target] of candidates) {
      const file = this.files.tryLoad(target, kind);
      if (file === undefined || file.endsWith('.d.ts')) continue;
      if (!specifier.split('/').some(isRelative)) access.grantTarget(target, file);
      return after(
        [{ step, detail: `${quote(specifier)} → ${disk.show(target)}` }],
        this.#algorithms[kind].resolve(target, folder),
      );
    }
    return undefined;
  }
}
