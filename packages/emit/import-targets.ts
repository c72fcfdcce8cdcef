// Where an import leads, once the server's plugins and middleware have had their say.
import { moduleId, type Source, type Sources, splitId } from '../load/index.js';
import { explanationOf, isInside, type Task, taskTable } from '../project/index.js';
import { isRelative, isUrl } from '../resolve/index.js';
import { tryJoinUrl } from './import-map.js';
import type { Target, Targets } from './targets.js';
import { isReserved, ROUTES, splitSuffix, type Urls } from './urls.js';

/** The host's `resolveImport` and `transformImport` hooks. URLs have no base path. */
export interface ImportHooks {
  resolve(specifier: string, importerId: string, task: Task): Promise<string | undefined>;
  transform(url: string, importerId: string, task: Task): Promise<string>;
}

export const idOf = ({ path, suffix }: Target & { kind: 'file' }): string => moduleId(path, suffix);

export class ImportTargets {
  readonly #hooked: ((key: string) => Target) | undefined;

  constructor(
    private readonly targets: Targets,
    private readonly sources: Sources,
    private readonly urls: Urls,
    hooks: ImportHooks | undefined,
  ) {
    const { memo } = targets.resolver.project.disk;
    const { plugins } = sources;
    if (!hooks && !plugins.hasResolvers) return;
    this.#hooked = taskTable(memo, (key, task) => {
      const [specifier, importerId] = JSON.parse(key) as [string, string];
      return this.#askPlugins(hooks, specifier, importerId, task).catch(
        (error: unknown): Target => ({ kind: 'miss', ...explanationOf(error) }),
      );
    });
  }

  get(specifier: string, importer: Source): Target {
    const hooked = this.#hooked?.(JSON.stringify([specifier, importer.id]));
    return this.#oneInstance(hooked ?? this.#resolve(specifier, importer.file));
  }

  /** For a URL in a page, which the host's import hooks never see. */
  ofAttribute(url: string, page: Source): Target {
    return this.#oneInstance(this.#resolve(url, page.file, false));
  }

  /** A query makes another instance of an ES module only. */
  #oneInstance(target: Target): Target {
    if (target.kind !== 'file' || !target.suffix) return target;
    const { format, mocked } = this.sources.get(idOf(target));
    if (mocked !== undefined) return target;
    if (format === 'css' && /[?&](?:inline|lang\.)/.test(target.suffix)) return target;
    const isFile = this.targets.resolver.project.disk.kind(target.path) === 'file';
    return isFile && format !== 'module' && format !== 'remote'
      ? { ...target, suffix: undefined }
      : target;
  }

  /** A path with no file may be one that a plugin or middleware serves. */
  #resolve(specifier: string, importer: string, isMapped = true): Target {
    const target = (isMapped ? this.targets : this.targets.unmapped).resolve(specifier, importer);
    const isUrlPath = isRelative(specifier) || specifier.startsWith('/');
    if (target.kind !== 'miss' || target.steps || target.mock || !isUrlPath) return target;
    if (isMapped && this.targets.isBlocked(specifier, importer)) return target;
    const url = tryJoinUrl(specifier, this.urls.plain(importer)) ?? '';
    const [pathname, suffix] = splitSuffix(this.urls.withoutBase(url));
    const path = this.urls.paths.tryToFile(pathname);
    const { access, disk } = this.targets.resolver.project;
    if (path === undefined || disk.kind(path) === 'file' || access.tryRefusal(path)) return target;
    const served: Target = { kind: 'file', path, suffix: suffix || undefined };
    return this.sources.get(idOf(served)).format === 'absent' ? target : served;
  }

  async #askPlugins(
    hooks: ImportHooks | undefined,
    specifier: string,
    importerId: string,
    task: Task,
  ): Promise<Target> {
    const [importer] = splitId(importerId);
    // An alias or a mock is stronger than a plugin.
    const isOpen = !this.targets.isRedirected(specifier, importer);
    const { plugins } = this.sources;
    const named =
      isOpen && plugins.hasResolvers
        ? await plugins.resolve(specifier, importerId, this.targets.resolver, task)
        : undefined;
    const answer = isOpen && !named ? await hooks?.resolve(specifier, importerId, task) : undefined;
    const target: Target =
      named ??
      (await task.read(() =>
        answer === undefined ? this.#resolve(specifier, importer) : this.#follow(answer, importer),
      ));
    if (!hooks) return target;
    if (target.kind !== 'file' && target.kind !== 'url') return target;
    const url = target.kind === 'url' ? target.url : this.urls.plain(idOf(target));
    const unbased = this.urls.withoutBase(url);
    // barewire's own modules hold state, and so must keep their one URL.
    if (unbased.startsWith(ROUTES) && isReserved(unbased)) return target;
    const transformed = await hooks.transform(unbased, importerId, task);
    if (transformed === unbased) return target;
    return { ...(await task.read(() => this.#follow(transformed, importer))), mock: target.mock };
  }

  /** An answer that names a file gets that file's one instance. Any other is the plugin's own affair. */
  #follow(answer: string, importer: string): Target {
    const { resolver } = this.targets;
    let target = this.#resolve(answer, importer);
    if (target.kind === 'miss' && !isUrl(answer) && isInside(resolver.project.root, answer))
      target = resolver.resolve(answer, importer);
    if (target.kind !== 'miss') return target;
    const url = isRelative(answer) ? tryJoinUrl(answer, this.urls.plain(importer)) : undefined;
    return { kind: 'url', url: url ?? answer };
  }
}
