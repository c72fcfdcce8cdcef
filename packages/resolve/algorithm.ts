import path from 'node:path';
import { explanationOf, isObject, ownManifestPath, quote, relativePath } from '../disk/index.js';
import { declares, type Environment, type Package, type Project } from '../project/index.js';
import { isBuiltIn, tryBrowserVersion, tryOwnStandIn, withoutScheme } from './built-ins.js';
import { type Match, matchExports, matchImports } from './exports.js';
import { type Files, joinSpecifier } from './files.js';
import { noSuchFile, notInstalled, notMapped } from './misses.js';
import {
  after,
  isForStyle,
  miss,
  type RequestKind,
  type Resolution,
  type Step,
} from './resolution.js';
import { isPath, splitBare } from './specifiers.js';

const GLOBAL_BUILD = /^var [\w$]+ ?= ?\(?function ?\(exports\b/m;

/** Packages that compiled TypeScript imports, and that barewire brings along. */
export const COMPILER_HELPERS = '@oxc-project/runtime';

/** Node's resolution algorithm with the `browser` field, for one kind of request. Knows no aliases. */
export class Algorithm {
  readonly #conditions: string[];
  readonly #inBrowser: boolean;
  readonly #paths: (target: string) => Resolution;
  readonly #names: (key: string) => Resolution;
  readonly #subpaths: (key: string) => Resolution;

  constructor(
    private readonly project: Project,
    private readonly files: Files,
    { mode, conditions }: Environment,
    private readonly kind: RequestKind,
  ) {
    this.#inBrowser = project.platform === 'browser';
    const platform = this.#inBrowser ? ['browser', 'module', mode] : ['node', 'module-sync'];
    this.#conditions = isForStyle(kind)
      ? [kind, 'style', mode, ...conditions]
      : [...platform, ...conditions, kind];
    // Under Jest and Vitest, Node loads the dependencies, and it knows no such condition.
    if (project.suite?.linksLate)
      this.#conditions = this.#conditions.filter(name => name !== 'module');
    const table = (resolve: (key: string) => Resolution) =>
      project.disk.cached((key): Resolution => {
        try {
          return resolve(key);
        } catch (error) {
          return { kind: 'miss', ...explanationOf(error) };
        }
      });
    this.#paths = table(target => this.#load(target));
    this.#names = table(key => {
      const end = key.indexOf('\0');
      return this.#resolveName(key.slice(end + 1), key.slice(0, end));
    });
    this.#subpaths = project.disk.cached(key => {
      const end = key.indexOf('\0');
      return this.#resolveSubpath(key.slice(0, end), key.slice(end + 1));
    });
  }

  resolve(specifier: string, folder: string): Resolution {
    return isPath(specifier)
      ? this.#paths(joinSpecifier(folder, specifier))
      : this.#names(`${folder}\0${specifier}`);
  }

  #resolveName(written: string, folder: string): Resolution {
    if (written.startsWith('#')) return this.#resolveImports(written, folder);
    const specifier = withoutScheme(written);
    const owner = this.project.manifests.tryOwner(folder);
    return (
      (owner && this.#tryBrowserField(owner, [specifier, written])) ??
      this.#resolveBare(specifier, folder)
    );
  }

  #resolveBare(specifier: string, folder: string): Resolution {
    if (!isBuiltIn(specifier)) return this.#resolvePackage(specifier, folder);
    if (!this.#inBrowser) return { kind: 'built-in', name: specifier };
    const installed = this.#tryPackage(specifier, folder);
    if (installed && installed.kind !== 'miss') return installed;
    const own = tryOwnStandIn(specifier);
    if (own) {
      this.project.disk.note('grant', own);
      return {
        kind: 'file',
        path: own,
        steps: [{ step: 'built-in', detail: `${specifier}, which barewire brings` }],
      };
    }
    const standIn = tryBrowserVersion(specifier);
    if (!standIn) return { kind: 'built-in', name: specifier };
    const step: Step = {
      step: 'built-in',
      detail: `${specifier} → ${standIn}, which barewire brings`,
    };
    return after([step], this.#resolvePackage(standIn, path.dirname(ownManifestPath)));
  }

  #resolvePackage(specifier: string, folder: string): Resolution {
    const [name] = splitBare(specifier);
    if (!/^(?:@[^/\\]+\/)?[^./\\@][^/\\]*$/.test(name)) {
      return miss(
        `${quote(name)} is no valid package name.`,
        'Start a path with "./", or give the name an alias.',
      );
    }
    const { manifests, root, settings } = this.project;
    let from = settings.dedupe.includes(name) ? root : folder;
    if (name === COMPILER_HELPERS) from = path.dirname(ownManifestPath);
    const found = this.#tryPackage(specifier, from);
    if (found) return found;
    // A linked library has no copy of its peers: they are the application's.
    const isPeer = declares(manifests.tryOwner(folder), name, ['peerDependencies']);
    // "buffer/" is how browser code asks for the package and not for the built-in.
    const standIn = specifier === `${name}/` && tryBrowserVersion(name) === name;
    const second = isPeer ? root : standIn ? path.dirname(ownManifestPath) : undefined;
    return (
      (second === undefined ? undefined : this.#tryPackage(specifier, second)) ??
      notInstalled(this.project, name, folder)
    );
  }

  #tryPackage(specifier: string, folder: string): Resolution | undefined {
    const { files } = this;
    const { manifests, disk } = this.project;
    const [name, subpath] = splitBare(specifier);
    const self = manifests.tryScope(folder);
    if (self?.manifest.name === name && self.manifest.exports != null)
      return this.#enter(self.folder, subpath);
    if (files.plugNPlay.governs(folder)) {
      const installed = files.plugNPlay.tryFolder(name, folder);
      return installed === undefined ? undefined : this.#enter(installed, subpath);
    }
    for (const modules of files.moduleFolders(folder)) {
      const installed = path.join(modules, name);
      if (disk.kind(installed) === 'folder')
        return this.#enter(disk.realFolder(installed), subpath);
      const file = subpath === '.' ? files.tryLoad(installed, this.kind) : undefined;
      if (file) {
        disk.note('grant', file);
        return { kind: 'file', path: file };
      }
    }
    return undefined;
  }

  /** Many folders ask a package for the same subpath. */
  #enter(folder: string, subpath: string): Resolution {
    return this.#subpaths(`${folder}\0${subpath}`);
  }

  #resolveSubpath(folder: string, subpath: string): Resolution {
    const { disk, manifests } = this.project;
    const pkg = manifests.tryAt(folder);
    const label = pkg ? `${pkg.name}@${pkg.version ?? '?'} in ` : '';
    const steps: Step[] = [{ step: 'package', detail: label + disk.show(folder) }];
    if (pkg?.manifest.exports != null) {
      const name = subpath === './' ? '.' : subpath;
      const { exports } = pkg.manifest;
      let match = matchExports(exports, name, this.#conditions);
      // Some packages list a sheet only for scripts to import.
      if (match.kind === 'no-condition' && isForStyle(this.kind))
        match = matchExports(exports, name, [...this.#conditions, 'browser', 'import']);
      if (this.project.suite?.linksLate) match = this.#asInNode(pkg, name, match);
      return after(steps, this.#follow(pkg, name, match));
    }
    disk.note('grant', folder);
    if (subpath !== '.') return after(steps, this.#load(joinSpecifier(folder, subpath)));
    const field = this.files.tryFolder(folder, this.kind)?.field;
    if (field)
      steps.push({ step: 'field', detail: `${quote(field)}: ${quote(pkg?.manifest[field])}` });
    return after(steps, this.#load(folder + path.sep));
  }

  /**
   * An entry for Node's `import` mostly wraps the CommonJS build, which tests for jsdom then rely on:
   * it may have more than the one for bundlers, and is the instance that `require` gets.
   * What a package keeps from browsers is tried too, since a test may use only a part of it.
   */
  #asInNode(pkg: Package, name: string, match: Match): Match {
    const { exports } = pkg.manifest;
    const takes = (found: Match, condition: string): boolean =>
      found.kind === 'target' && found.conditions.includes(condition);
    if (
      match.kind !== 'target' ||
      (takes(match, 'browser') && this.#isForScriptTag(pkg, match.target))
    ) {
      const unbrowsed = this.#conditions.filter(each => each !== 'browser');
      return matchExports(
        exports,
        name,
        match.kind === 'target' ? unbrowsed : [...unbrowsed, 'node'],
      );
    }
    const forNode = matchExports(exports, name, [...this.#conditions, 'node']);
    if (!takes(forNode, 'node') || takes(match, 'browser')) return match;
    const others = this.#conditions.filter(condition => condition !== 'import');
    const required = matchExports(exports, name, [...others, 'require']);
    return takes(required, 'require') ? required : match;
  }

  /** Some packages list their global build under `browser`, which Node never reaches. */
  #isForScriptTag({ folder }: Package, target: string): boolean {
    const { disk } = this.project;
    const file = path.join(folder, target);
    return disk.kind(file) === 'file' && GLOBAL_BUILD.test(disk.settingsText(file).slice(0, 2000));
  }

  #resolveImports(specifier: string, folder: string): Resolution {
    const pkg = this.project.manifests.tryScope(folder);
    if (!pkg)
      return miss('No package.json lies above the importer.', 'Add one with an "imports" field.');
    return this.#follow(
      pkg,
      specifier,
      matchImports(pkg.manifest.imports, specifier, this.#conditions),
    );
  }

  #follow(pkg: Package, name: string, match: Match): Resolution {
    if (match.kind !== 'target')
      return notMapped(this.project.disk, pkg, name, match, this.#conditions);
    // Only a name that it lists opens a package, which may be one that lies around the root.
    this.project.disk.note('grant', pkg.folder);
    const { key, target, conditions } = match;
    const steps: Step[] = [
      {
        step: name.startsWith('#') ? 'imports' : 'exports',
        detail: `${quote(key)} → ${quote(target)}`,
      },
    ];
    if (conditions.length > 0) steps.push({ step: 'condition', detail: conditions.join(' → ') });
    if (target.startsWith('./')) return after(steps, this.#load(path.join(pkg.folder, target)));
    return after(steps, {
      ...this.#resolveBare(withoutScheme(target), pkg.folder),
      forwardedTo: target,
    });
  }

  #load(target: string): Resolution {
    let resolution: Resolution;
    try {
      resolution = this.#loadPath(target);
    } catch (error) {
      resolution = { kind: 'miss', ...explanationOf(error) };
    }
    const isAsAsked = resolution.kind === 'file' && resolution.path === target;
    return isAsAsked ? resolution : { ...resolution, asked: target };
  }

  #loadPath(target: string): Resolution {
    const file = this.files.tryLoad(target, this.kind);
    // A package may leave out of its tarball a file that it replaces for browsers.
    const named = file ?? path.resolve(target);
    const owner = this.project.manifests.tryOwnerOf(named);
    if (owner && isObject(owner.manifest.browser)) {
      const name = relativePath(owner.folder, named);
      const stem = name.replace(/\.[cm]?js(?:on)?$/, '');
      const keys = [`./${name}`, `./${stem}`, `./${stem}.js`, `./${stem.replace(/\/?index$/, '')}`];
      // Without "./" and without an extension, a key names a package.
      if (stem !== name) keys.push(name);
      const replaced = this.#tryBrowserField(owner, file ? keys.toSpliced(2, 1) : keys);
      if (replaced) return replaced;
    }
    if (!file) return noSuchFile(this.project, named);
    const isEntry = !file.startsWith(`${target}.`) && file !== target;
    return { kind: 'file', path: file, dual: isEntry ? this.files.tryDual(target) : undefined };
  }

  #tryBrowserField(
    { folder, manifest: { browser } }: Package,
    keys: string[],
  ): Resolution | undefined {
    if (!isObject(browser) || !this.project.settings.mainFields.includes('browser'))
      return undefined;
    const key = keys.find(key => Object.hasOwn(browser, key));
    const target = key === undefined ? undefined : browser[key];
    const steps: Step[] = [
      { step: 'field', detail: `"browser": ${quote(key)} → ${quote(target)}` },
    ];
    if (target === false) return { kind: 'empty', steps };
    if (typeof target !== 'string') return undefined;
    const local = path.join(folder, target);
    const mayBeFile = isPath(target) || path.extname(target) !== '';
    const file = mayBeFile ? this.files.tryLoad(local, this.kind) : undefined;
    if (file) return { kind: 'file', path: file, steps };
    if (isPath(target)) return after(steps, noSuchFile(this.project, local));
    return after(steps, { ...this.#resolveBare(target, folder), forwardedTo: target });
  }
}
