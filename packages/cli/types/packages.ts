// Where TypeScript finds the types of a package. Through `paths` it reads neither `exports` nor `@types`.
import path from 'node:path';
import { isObject } from '../../disk/index.js';
import { matchExports, type Resolver, splitBare, subpathsOf } from '../../resolve/index.js';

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

  /** What may follow a prefix, as far as `exports` list it. */
  exportedAfter(prefix: string): string[] {
    const [name, subpath] = splitBare(prefix);
    return this.#installed(name)
      .flatMap(({ manifest }) => Object.keys(subpathsOf(manifest.exports)))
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
      const targets = ['import', 'require'].flatMap(kind => {
        const conditions = ['types', kind, ...environment.conditions];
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
    return [
      ...entries.flatMap(entry => (typeof entry === 'string' ? path.join(place, entry) : [])),
      place,
    ];
  }
}
