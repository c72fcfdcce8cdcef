// Where TypeScript finds the types of a package. Through `paths` it reads neither `exports` nor `@types`.
import path from 'node:path';
import { isObject, lazy, relativePath } from '../../disk/index.js';
import { pathsMatcher } from '../../project/index.js';
import { matchExports, type Resolver, splitBare, subpathsOf } from '../../resolve/index.js';

const satisfies = lazy<typeof import('semver/functions/satisfies.js')>(
  'semver/functions/satisfies.js',
);

/** Where the project has no TypeScript, an editor brings the newest. */
const NEWEST = '999.0.0';
const TYPED = /\.[cm]?tsx?$/;

/** The files that may hold the types of a path, in the order of `tsc`. */
export function typeFilesOf(file: string): string[] {
  if (TYPED.test(file)) return [file];
  const [, stem = file, kind = ''] = /^(.*)\.([cm]?)jsx?$/s.exec(file) ?? [];
  return [`${stem}.d.${kind}ts`, `${stem}.${kind}ts`, path.join(file, 'index.d.ts')];
}

interface Installed {
  /** As it is spelled in `node_modules`, which outlasts an update of a linked package. */
  folder: string;
  manifest: Record<string, unknown>;
}

/** `typesVersions` are matched as a tsconfig's `paths` are, where a pattern has at most one `*`. */
function mappedBy(written: Record<string, unknown>, folder: string, name: string): string[] {
  const entries = Object.entries(written)
    .map(([key, targets]) => [key, [targets].flat().map(String)] as const)
    .filter(entry => !entry.flat().some(each => /\*.*\*/s.test(each)));
  const config = { compilerOptions: { baseUrl: '.', paths: Object.fromEntries(entries) } };
  return pathsMatcher({ path: path.join(folder, 'package.json'), config })(name);
}

export class PackageTypes {
  constructor(private readonly resolver: Resolver) {}

  /** The file with the types of a bare specifier. */
  tryFile(specifier: string): string | undefined {
    const { disk } = this.resolver.project;
    const [name, subpath] = splitBare(specifier);
    return this.#installed(name)
      .flatMap(pkg => this.#placesIn(pkg, subpath).flatMap(typeFilesOf))
      .find(file => disk.kind(file) === 'file');
  }

  /** The same for a specifier with a `*`, as patterns that `tsc` tries in turn. */
  patterns(specifier: string): string[] {
    const [name, subpath] = splitBare(specifier);
    // A script that `tsc` finds ends its search, so the package comes after its `@types`.
    return this.#installed(name)
      .reverse()
      .flatMap(pkg => this.#placesIn(pkg, subpath))
      .map(place => (/\.[cm]?js$/.test(place) ? (typeFilesOf(place)[0] as string) : place));
  }

  /** What may follow a prefix, as far as `exports` or `typesVersions` list it. */
  exportedAfter(prefix: string): string[] {
    const [name, subpath] = splitBare(prefix);
    return this.#installed(name)
      .flatMap(({ manifest }) =>
        manifest.exports == null
          ? Object.keys(this.#versionedPaths(manifest)).map(key => `./${key}`)
          : Object.keys(subpathsOf(manifest.exports)),
      )
      .filter(key => key.startsWith(subpath) && key !== './package.json' && !key.endsWith('/'))
      .map(key => key.slice(subpath.length));
  }

  /** The package itself, then its `@types`. */
  #installed(name: string): Installed[] {
    const { files, project } = this.resolver;
    const { disk, manifests, root } = project;
    return [name, `@types/${name.replace(/^@(.*)\//, '$1__')}`].flatMap(each => {
      const folder = files
        .moduleFolders(root)
        .map(modules => path.join(modules, each))
        .find(candidate => disk.kind(candidate) === 'folder');
      if (folder === undefined) return [];
      return { folder, manifest: { ...manifests.tryAt(disk.realFolder(folder))?.manifest } };
    });
  }

  #placesIn({ folder, manifest }: Installed, subpath: string): string[] {
    const { environment, project } = this.resolver;
    if (manifest.exports != null) {
      const versioned = (JSON.stringify(manifest.exports).match(/(?<=")types@[^"]+/g) ?? []).filter(
        name => this.#fits(name.slice('types@'.length)),
      );
      const targets = ['import', 'require'].flatMap(kind => {
        const conditions = [...versioned, 'types', kind, ...environment.conditions];
        const match = matchExports(manifest.exports, subpath, conditions);
        return match.kind === 'target' ? path.join(folder, match.target) : [];
      });
      return [...new Set(targets)];
    }
    // A subpath may be a folder with a manifest of its own.
    const place = path.join(folder, subpath);
    const isFolder = project.disk.kind(place) === 'folder';
    const own = isFolder && project.manifests.tryAt(project.disk.realFolder(place))?.manifest;
    const entries = isObject(own) ? [own.types, own.typings, own.main] : [];
    const named = entries.flatMap(entry =>
      typeof entry === 'string' ? path.join(place, entry) : [],
    );
    // For the package itself, `typesVersions` map the path of its main file.
    const asked = subpath === '.' ? (named[0] ?? path.join(folder, 'index')) : place;
    const mapped = mappedBy(this.#versionedPaths(manifest), folder, relativePath(folder, asked));
    return [...mapped, ...named, place];
  }

  #fits(range: string): boolean {
    const version = this.#installed('typescript')[0]?.manifest.version;
    return satisfies()(typeof version === 'string' ? version : NEWEST, range, {
      includePrerelease: true,
    });
  }

  /** The paths of the first range in `typesVersions` that the project's TypeScript lies in. */
  #versionedPaths({ typesVersions }: Installed['manifest']): Record<string, unknown> {
    const ranges = isObject(typesVersions) ? Object.entries(typesVersions) : [];
    const paths = ranges.find(([range]) => this.#fits(range))?.[1];
    return isObject(paths) ? paths : {};
  }
}
