// Where an import leads, once the server's plugins and middleware have had their say.
import { explanationOf, isInside, quote, type Records, type Task } from '../disk/index.js';
import {
  moduleId,
  type PluginImports,
  type Source,
  type Sources,
  splitId,
  withoutFileScheme,
} from '../load/index.js';
import { isRelative, isUrl, miss } from '../resolve/index.js';
import { orBackendUrl } from './backend-targets.js';
import { tryJoinUrl } from './import-map.js';
import type { Target, Targets } from './targets.js';
import { isReserved, ROUTES, splitSuffix, type Urls } from './urls.js';

/** The host's `resolveImport` and `transformImport` hooks. URLs have no base path. */
export interface ImportHooks {
  resolve(specifier: string, importerId: string, task: Task): Promise<string | undefined>;
  transform(url: string, importerId: string, task: Task): Promise<string>;
}

export const idOf = ({ path, suffix }: Target & { kind: 'file' }): string => moduleId(path, suffix);

type Kind = 'import' | 'require';

/** The URLs that a browser can load a module from. An app may register any scheme that has a host. */
const LOADABLE_URL = /^(?:(?:[a-z][a-z\d+.-]*:)?\/\/|(?:https?|data|blob|file|filesystem):)/i;

/** Every browser that has import maps can do without it. */
const PRELOAD_POLYFILL = 'vite/modulepreload-polyfill';

export class ImportTargets {
  readonly #plugins: PluginImports | undefined;

  /** @param hooked The answers that the host's hooks have given. */
  constructor(
    private readonly targets: Targets,
    private readonly sources: Sources,
    private readonly urls: Urls,
    private readonly hooks: ImportHooks | undefined,
    private readonly hooked: Records<Target>,
  ) {
    this.#plugins = sources.tryPluginImports(targets.resolver);
  }

  /** The same as {@link resolve}, once the source of the target has been loaded. */
  async load(
    specifier: string,
    importer: Source,
    task: Task,
    kind: Kind = 'import',
  ): Promise<Target> {
    const target = await this.resolve(specifier, importer, task, kind);
    if (target.kind === 'file') await this.sources.load(idOf(target), task);
    return target;
  }

  /** The host's import hooks never see a `require()`. */
  async resolve(
    specifier: string,
    importer: Source,
    task: Task,
    kind: Kind = 'import',
  ): Promise<Target> {
    const plain = this.#tryPlain(specifier, importer, task, kind);
    if (plain) return plain;
    if (kind === 'require') return this.#withPlugins(specifier, importer, kind, task);
    const target = await this.#ofImport(withoutFileScheme(specifier), importer, task);
    return target.kind === 'miss'
      ? ((await this.#tryViteName(specifier, importer, task)) ?? target)
      : target;
  }

  /** For a URL in a page, which the host's import hooks never see. */
  async ofAttribute(url: string, page: Source, task: Task): Promise<Target> {
    const target = await this.#oneInstance(await this.#orServed(url, page.file, task, false), task);
    if (target.kind !== 'miss') return target;
    const name = this.urls.withoutBase(url);
    return (
      (await this.#tryViteName(name, page, task)) ??
      (await this.tryProvided(name, page, task)) ??
      this.#orBackendUrl(target, url, page, task)
    );
  }

  /** Nearly every import is of a file, with no query and nobody to ask, and so need not wait. */
  #tryPlain(specifier: string, { file }: Source, task: Task, kind: Kind): Target | undefined {
    if (this.#plugins || this.hooks) return undefined;
    const target = task.track(() => this.targets.resolve(specifier, file, kind));
    return target.kind === 'file' && !target.suffix ? target : undefined;
  }

  async #ofImport(specifier: string, importer: Source, task: Task): Promise<Target> {
    const target = await this.#withPlugins(specifier, importer, 'import', task);
    return this.#oneInstance(this.#orBackendUrl(target, specifier, importer, task), task);
  }

  /** The module that a plugin provides under a name. */
  async tryProvided(name: string, importer: Source, task: Task): Promise<Target | undefined> {
    const plugins = this.#plugins;
    return (await plugins?.mayAnswer(name, task))
      ? plugins?.tryResolve(name, importer, 'import', task)
      : undefined;
  }

  /** What Vite itself provides, and the URLs by which its plugins name a module or a path of the disk. */
  async #tryViteName(specifier: string, importer: Source, task: Task): Promise<Target | undefined> {
    if (specifier === PRELOAD_POLYFILL) return { kind: 'empty' };
    const [, route, rest = ''] = /^\/@(id|fs)\/(.+)/s.exec(this.urls.withoutBase(specifier)) ?? [];
    if (route === undefined) return undefined;
    if (route === 'fs') return this.#ofImport(rest.replace(/^\/*(?![a-z]:)/i, '/'), importer, task);
    // A plugin usually makes its id by putting a null byte ahead of the name that it resolves.
    const id = rest.replace('__x00__', '\0');
    return (
      (await this.tryProvided(id, importer, task)) ??
      this.#ofImport(id.replace('\0', ''), importer, task)
    );
  }

  #orBackendUrl(target: Target, specifier: string, { file }: Source, task: Task): Target {
    if (target.kind !== 'miss') return target;
    return task.track(() =>
      orBackendUrl(target, { targets: this.targets, urls: this.urls }, specifier, file),
    );
  }

  async #withPlugins(specifier: string, importer: Source, kind: Kind, task: Task): Promise<Target> {
    const { targets } = this;
    const { file } = importer;
    const plugins = this.#plugins;
    // An alias or a mock is stronger than a plugin.
    const asked = plugins ? task.track(() => targets.resolver.afterViteAlias(specifier, file)) : '';
    const isOpen =
      plugins &&
      (await plugins.mayAnswer(asked, task)) &&
      !task.track(() => targets.isRedirected(asked, file));
    const named = isOpen && (await plugins.tryResolve(specifier, importer, kind, task));
    if (named) return this.#withHost(specifier, importer, kind, task, named);
    const target = this.#unlessUnloadable(await this.#withHost(specifier, importer, kind, task));
    if (target.kind === 'file' && target.suffix)
      task.track(() => plugins?.noteQuery(specifier, importer, idOf(target)));
    if (target.kind !== 'miss' || !isOpen) return target;
    // A plugin may look for files by itself, and find one now that it lacked when it was last asked.
    const late = await plugins.tryResolve(specifier, importer, kind, task, true);
    return late ? this.#withHost(specifier, importer, kind, task, late) : target;
  }

  /** @param named The answer of the `plugins` option, if there is one. */
  #withHost(
    specifier: string,
    { id, file }: Source,
    kind: Kind,
    user: Task,
    named?: Target,
  ): Target | Promise<Target> {
    const { hooks } = this;
    if (kind === 'require')
      return named ?? user.track(() => this.targets.resolve(specifier, file, kind));
    if (!hooks) return named ?? this.#orServed(specifier, file, user);
    return this.hooked.get(user, JSON.stringify([specifier, id, named]), task =>
      this.#askHost(hooks, specifier, id, named, task).catch((error: unknown): Target => ({
        kind: 'miss',
        ...explanationOf(error),
      })),
    );
  }

  /** The browser would refuse `virtual:routes` with no word of who asked for it. */
  #unlessUnloadable(target: Target): Target {
    if (target.kind !== 'url' || !isUrl(target.url) || LOADABLE_URL.test(target.url)) return target;
    if (this.targets.hasScriptedMap) return target;
    return miss(
      `${quote(target.url)} is no file, and no URL that a browser can load: a plugin must provide it.`,
      'Add that plugin to the "plugins" option, or give the name an alias.',
    );
  }

  /** A query makes another instance of an ES module only. */
  async #oneInstance(target: Target, task: Task): Promise<Target> {
    if (target.kind !== 'file' || !target.suffix) return target;
    const { format, mocked } = await this.sources.load(idOf(target), task);
    if (mocked !== undefined) return target;
    if (format === 'css' && /[?&](?:inline|lang\.)/.test(target.suffix)) return target;
    const isFile = task.track(() => task.disk.kind(target.path)) === 'file';
    return isFile && format !== 'module' && format !== 'remote'
      ? { ...target, suffix: undefined }
      : target;
  }

  /** A path with no file may be one that a plugin or middleware serves. */
  async #orServed(
    specifier: string,
    importer: string,
    task: Task,
    isMapped = true,
  ): Promise<Target> {
    const { disk } = task;
    const target = task.track(() =>
      (isMapped ? this.targets : this.targets.unmapped).resolve(specifier, importer),
    );
    const isUrlPath = isRelative(specifier) || specifier.startsWith('/');
    if (target.kind !== 'miss' || target.steps || target.mock || !isUrlPath) return target;
    if (isMapped && this.targets.isBlocked(specifier, importer)) return target;
    const url = tryJoinUrl(specifier, this.urls.canonical(importer)) ?? '';
    const [pathname, suffix] = splitSuffix(this.urls.withoutBase(url));
    const path = this.urls.paths.tryToFile(pathname);
    if (path === undefined || task.track(() => disk.kind(path) === 'file' || disk.tryRefusal(path)))
      return target;
    const served: Target = { kind: 'file', path, suffix: suffix || undefined };
    return (await this.sources.load(idOf(served), task)).format === 'absent' ? target : served;
  }

  async #askHost(
    hooks: ImportHooks,
    specifier: string,
    importerId: string,
    named: Target | undefined,
    task: Task,
  ): Promise<Target> {
    const [importer] = splitId(importerId);
    const isOpen = !named && !task.track(() => this.targets.isRedirected(specifier, importer));
    const answer = isOpen ? await hooks.resolve(specifier, importerId, task) : undefined;
    const target: Target =
      named ??
      (await (answer === undefined
        ? this.#orServed(specifier, importer, task)
        : this.#follow(answer, importer, task)));
    if (target.kind !== 'file' && target.kind !== 'url') return target;
    const url = target.kind === 'url' ? target.url : this.urls.canonical(idOf(target));
    const unbased = this.urls.withoutBase(url);
    // barewire's own modules hold state, and so must keep their one URL.
    if (unbased.startsWith(ROUTES) && isReserved(unbased)) return target;
    const transformed = await hooks.transform(unbased, importerId, task);
    if (transformed === unbased) return target;
    return { ...(await this.#follow(transformed, importer, task)), mock: target.mock };
  }

  /** An answer that names a file gets that file's one instance. Any other is the plugin's own affair. */
  async #follow(answer: string, importer: string, task: Task): Promise<Target> {
    const { resolver } = this.targets;
    let target = await this.#orServed(answer, importer, task);
    if (target.kind === 'miss' && !isUrl(answer) && isInside(resolver.project.root, answer))
      target = task.track(() => resolver.resolve(answer, importer));
    if (target.kind !== 'miss') return target;
    const url = isRelative(answer) ? tryJoinUrl(answer, this.urls.canonical(importer)) : undefined;
    return { kind: 'url', url: url ?? answer };
  }
}
