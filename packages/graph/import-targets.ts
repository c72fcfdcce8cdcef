// Where an import leads, once the server's plugins and middleware have had their say.
import { explanationOf, isInside, quote, type Task, taskTable } from '../disk/index.js';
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
  readonly #hooked: ((key: string) => Target) | undefined;

  constructor(
    private readonly targets: Targets,
    private readonly sources: Sources,
    private readonly urls: Urls,
    hooks: ImportHooks | undefined,
  ) {
    this.#plugins = sources.tryPluginImports(targets.resolver);
    if (!hooks) return;
    this.#hooked = taskTable(targets.resolver.project.disk.memo, (key, task) => {
      const [specifier, importerId, named] = JSON.parse(key) as [string, string, Target | null];
      return this.#askHost(hooks, specifier, importerId, named, task).catch(
        (error: unknown): Target => ({ kind: 'miss', ...explanationOf(error) }),
      );
    });
  }

  get(specifier: string, importer: Source): Target {
    const target = this.#get(withoutFileScheme(specifier), importer);
    return target.kind === 'miss' ? (this.#tryViteName(specifier, importer) ?? target) : target;
  }

  #get(specifier: string, importer: Source): Target {
    const target = this.#withPlugins(specifier, importer, 'import', named =>
      this.#hooked
        ? this.#hooked(JSON.stringify([specifier, importer.id, named]))
        : (named ?? this.#resolve(specifier, importer.file)),
    );
    return this.#oneInstance(this.#orBackendUrl(target, specifier, importer));
  }

  /** For a `require()`, which the host's import hooks never see. */
  ofRequire(specifier: string, importer: Source): Target {
    return this.#withPlugins(
      specifier,
      importer,
      'require',
      named => named ?? this.targets.resolve(specifier, importer.file, 'require'),
    );
  }

  /** For a URL in a page, which the host's import hooks never see. */
  ofAttribute(url: string, page: Source): Target {
    const target = this.#oneInstance(this.#resolve(url, page.file, false));
    if (target.kind !== 'miss') return target;
    const name = this.urls.withoutBase(url);
    return (
      this.#tryViteName(name, page) ??
      this.tryProvided(name, page) ??
      this.#orBackendUrl(target, url, page)
    );
  }

  /** The module that a plugin provides under a name. */
  tryProvided(name: string, importer: Source): Target | undefined {
    const plugins = this.#plugins;
    return plugins?.mayAnswer(name) ? plugins.tryResolve(name, importer, 'import') : undefined;
  }

  /** What Vite itself provides, and the URLs by which its plugins name a module or a path of the disk. */
  #tryViteName(specifier: string, importer: Source): Target | undefined {
    if (specifier === PRELOAD_POLYFILL) return { kind: 'empty' };
    const [, route, rest = ''] = /^\/@(id|fs)\/(.+)/s.exec(this.urls.withoutBase(specifier)) ?? [];
    if (route === undefined) return undefined;
    if (route === 'fs') return this.#get(rest.replace(/^\/*(?![a-z]:)/i, '/'), importer);
    // A plugin usually makes its id by putting a null byte ahead of the name that it resolves.
    const id = rest.replace('__x00__', '\0');
    return this.tryProvided(id, importer) ?? this.#get(id.replace('\0', ''), importer);
  }

  #orBackendUrl(target: Target, specifier: string, { file }: Source): Target {
    if (target.kind !== 'miss') return target;
    return orBackendUrl(target, { targets: this.targets, urls: this.urls }, specifier, file);
  }

  /** @param finish Goes on from the answer of the `plugins` option, if there is one. */
  #withPlugins(
    specifier: string,
    importer: Source,
    kind: Kind,
    finish: (named: Target | undefined) => Target,
  ): Target {
    const plugins = this.#plugins;
    // An alias or a mock is stronger than a plugin.
    const asked = plugins ? this.targets.resolver.afterViteAlias(specifier, importer.file) : '';
    const isOpen = plugins?.mayAnswer(asked) && !this.targets.isRedirected(asked, importer.file);
    const named = isOpen ? plugins?.tryResolve(specifier, importer, kind) : undefined;
    if (named) return finish(named);
    const target = this.#unlessUnloadable(finish(undefined));
    if (target.kind === 'file' && target.suffix)
      plugins?.noteQuery(specifier, importer, idOf(target));
    if (target.kind !== 'miss' || !isOpen) return target;
    // A plugin may look for files by itself, and find one now that it lacked when it was last asked.
    const late = plugins?.tryResolve(specifier, importer, kind, true);
    return late ? finish(late) : target;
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
    const url = tryJoinUrl(specifier, this.urls.canonical(importer)) ?? '';
    const [pathname, suffix] = splitSuffix(this.urls.withoutBase(url));
    const path = this.urls.paths.tryToFile(pathname);
    const { disk } = this.targets.resolver.project;
    if (path === undefined || disk.kind(path) === 'file' || disk.tryRefusal(path)) return target;
    const served: Target = { kind: 'file', path, suffix: suffix || undefined };
    return this.sources.get(idOf(served)).format === 'absent' ? target : served;
  }

  async #askHost(
    hooks: ImportHooks,
    specifier: string,
    importerId: string,
    named: Target | null,
    task: Task,
  ): Promise<Target> {
    const [importer] = splitId(importerId);
    const isOpen = !named && !this.targets.isRedirected(specifier, importer);
    const answer = isOpen ? await hooks.resolve(specifier, importerId, task) : undefined;
    const target: Target =
      named ??
      (await task.read(() =>
        answer === undefined ? this.#resolve(specifier, importer) : this.#follow(answer, importer),
      ));
    if (target.kind !== 'file' && target.kind !== 'url') return target;
    const url = target.kind === 'url' ? target.url : this.urls.canonical(idOf(target));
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
    const url = isRelative(answer) ? tryJoinUrl(answer, this.urls.canonical(importer)) : undefined;
    return { kind: 'url', url: url ?? answer };
  }
}
