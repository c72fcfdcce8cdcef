import path from 'node:path';
import { type Disk, PLAIN_NAMES } from '../disk/index.js';
import type { Package, Project } from '../project/index.js';
import { PlugNPlay } from './plug-n-play.js';
import { type DualPackage, isForStyle, type RequestKind } from './resolution.js';

/** TypeScript sources are imported by the name of their output. */
const SOURCE_EXTENSIONS: Record<string, string[]> = {
  '.js': ['.ts', '.tsx', '.jsx'],
  '.jsx': ['.tsx'],
  '.mjs': ['.mts'],
  '.cjs': ['.cts'],
};

const STYLE_EXTENSIONS: Partial<Record<RequestKind, string[]>> = {
  style: ['.css'],
  sass: ['.scss', '.sass', '.css'],
  less: ['.less', '.css'],
};

/** Node's LOAD_AS_FILE and LOAD_AS_DIRECTORY. Every result is a real path. */
export class Files {
  /** The `node_modules` folders that an importer in a folder can see, nearest first. */
  readonly moduleFolders: (folder: string) => readonly string[];
  readonly plugNPlay: PlugNPlay;
  private readonly disk: Disk;

  constructor(private readonly project: Project) {
    this.disk = project.disk;
    this.plugNPlay = new PlugNPlay(project);
    this.moduleFolders = this.disk.cached(folder => {
      const parent = path.dirname(folder);
      const above = parent === folder ? [] : this.moduleFolders(parent);
      const here = path.join(folder, 'node_modules');
      return this.disk.kind(here) === 'folder' ? [here, ...above] : above;
    });
  }

  /** A path in the options. `/src` counts from the root, unless only the disk has such a path. */
  fromRoot(written: string): string {
    const joined = path.resolve(this.project.root, `./${written}`);
    if (!path.isAbsolute(written)) return joined;
    const exists = (file: string): boolean =>
      this.disk.kind(file) !== 'missing' || this.tryLoad(file, 'import') !== undefined;
    const absolute = path.resolve(written);
    return !exists(joined) && absolute !== path.dirname(absolute) && exists(absolute)
      ? absolute
      : joined;
  }

  /** A trailing separator asks for a folder. */
  tryLoad(target: string, kind: RequestKind): string | undefined {
    if (target.endsWith(path.sep)) return this.tryFolder(path.resolve(target), kind)?.file;
    return this.#tryFile(target, kind) ?? this.tryFolder(target, kind)?.file;
  }

  tryFolder(folder: string, kind: RequestKind): { file: string; field?: string } | undefined {
    if (this.disk.kind(folder) !== 'folder') return undefined;
    const pkg = this.project.manifests.tryAt(folder);
    for (const [field, main] of pkg ? this.#mains(pkg, kind) : []) {
      const target = path.resolve(folder, `./${main}`);
      const file = this.#tryFile(target, kind) ?? this.#tryIndex(target, kind);
      if (file) return { file, field };
    }
    const file = this.#tryIndex(folder, kind);
    return file ? { file } : undefined;
  }

  /** The two builds of a folder's package, if `import` and `require` get different ones. */
  tryDual(target: string): DualPackage | undefined {
    const folder = path.resolve(target);
    const pkg =
      this.disk.kind(folder) === 'folder' ? this.project.manifests.tryAt(folder) : undefined;
    if (pkg?.manifest.module === undefined) return undefined;
    const [imported, required] = [this.tryLoad(target, 'import'), this.tryLoad(target, 'require')];
    if (imported === undefined || required === undefined || imported === required) return undefined;
    return { folder, import: imported, require: required };
  }

  /** The file that `target` names in full, or its TypeScript source. */
  trySpelledOut(target: string): string | undefined {
    return this.disk.tryFile(target) ?? this.#trySource(target);
  }

  #mains({ manifest }: Package, kind: RequestKind): [string, string][] {
    const mainFields = isForStyle(kind)
      ? [kind, 'style', 'main']
      : this.project.settings.mainFields;
    // CommonJS callers expect `module.exports`, which an ES module build cannot give them.
    const fields =
      kind === 'require'
        ? mainFields.toSorted((a, b) => Number(a === 'module') - Number(b === 'module'))
        : mainFields;
    return fields.flatMap(field => {
      const main = manifest[field];
      return typeof main === 'string' && main !== '' ? [[field, main]] : [];
    });
  }

  #extensionsFor(kind: RequestKind): readonly string[] {
    return STYLE_EXTENSIONS[kind] ?? this.project.settings.extensions;
  }

  #tryFile(target: string, kind: RequestKind): string | undefined {
    return this.trySpelledOut(target) ?? this.#tryExtensions(target, this.#extensionsFor(kind));
  }

  #trySource(target: string): string | undefined {
    const extension = path.extname(target);
    const sources = SOURCE_EXTENSIONS[extension];
    return sources && this.#tryExtensions(target.slice(0, -extension.length), sources);
  }

  #tryIndex(folder: string, kind: RequestKind): string | undefined {
    return this.#tryExtensions(path.join(folder, 'index'), this.#extensionsFor(kind));
  }

  #tryExtensions(stem: string, extensions: readonly string[]): string | undefined {
    for (const extension of extensions) {
      const file = this.disk.tryFile(stem + extension);
      if (file) return file;
    }
    return undefined;
  }
}

/** Joins a path specifier to a folder, and keeps the sign that it means a folder. */
export function joinSpecifier(folder: string, specifier: string): string {
  const [, up = '', rest = ''] = /^(?:\.\/|((?:\.\.\/)+))(.*)/s.exec(specifier) ?? [];
  let end = folder.length;
  for (let at = 0; at < up.length && end > 0; at += 3) end = folder.lastIndexOf('/', end - 1);
  if (path.sep === '/' && PLAIN_NAMES.test(rest) && folder.startsWith('/') && !folder.endsWith('/'))
    return `${folder.slice(0, end)}/${rest}`;
  const joined = path.resolve(folder, specifier);
  return /(?:^|\/)\.{0,2}$/.test(specifier) && !joined.endsWith(path.sep)
    ? joined + path.sep
    : joined;
}
