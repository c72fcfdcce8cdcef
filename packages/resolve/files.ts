import path from 'node:path';
import type { Disk } from './disk.js';
import type { Manifests, Package } from './manifests.js';
import type { RequestKind } from './resolution.js';

/** TypeScript sources are imported by the name of their output. */
const SOURCE_EXTENSIONS: Record<string, string[]> = {
  '.js': ['.ts', '.tsx', '.jsx'],
  '.jsx': ['.tsx'],
  '.mjs': ['.mts'],
  '.cjs': ['.cts'],
};

/** Node's LOAD_AS_FILE and LOAD_AS_DIRECTORY. Every result is a real path. */
export class Files {
  constructor(
    private readonly disk: Disk,
    private readonly manifests: Manifests,
    private readonly extensions: readonly string[],
    private readonly mainFields: readonly string[],
  ) {}

  /** A trailing separator asks for a folder. */
  tryLoad(target: string, kind: RequestKind): string | undefined {
    if (target.endsWith(path.sep)) return this.tryFolder(path.resolve(target), kind)?.file;
    return this.#tryFile(target) ?? this.tryFolder(target, kind)?.file;
  }

  tryFolder(folder: string, kind: RequestKind): { file: string; field?: string } | undefined {
    if (this.disk.kind(folder) !== 'folder') return undefined;
    const pkg = this.manifests.tryAt(folder);
    for (const [field, main] of pkg ? this.#mains(pkg, kind) : []) {
      const target = path.resolve(folder, `./${main}`);
      const file = this.#tryFile(target) ?? this.#tryIndex(target);
      if (file) return { file, field };
    }
    const file = this.#tryIndex(folder);
    return file ? { file } : undefined;
  }

  /** The file that `target` names in full, or its TypeScript source. */
  trySpelledOut(target: string): string | undefined {
    return this.disk.tryFile(target) ?? this.#trySource(target);
  }

  #mains({ manifest }: Package, kind: RequestKind): [string, string][] {
    // CommonJS callers expect `module.exports`, which an ES module build cannot give them.
    const fields =
      kind === 'require'
        ? this.mainFields.toSorted((a, b) => Number(a === 'module') - Number(b === 'module'))
        : this.mainFields;
    return fields.flatMap(field => {
      const main = manifest[field];
      return typeof main === 'string' && main !== '' ? [[field, main]] : [];
    });
  }

  #tryFile(target: string): string | undefined {
    return this.trySpelledOut(target) ?? this.#tryExtensions(target, this.extensions);
  }

  #trySource(target: string): string | undefined {
    const extension = path.extname(target);
    const sources = SOURCE_EXTENSIONS[extension];
    return sources && this.#tryExtensions(target.slice(0, -extension.length), sources);
  }

  #tryIndex(folder: string): string | undefined {
    return this.#tryExtensions(path.join(folder, 'index'), this.extensions);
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
  const joined = path.resolve(folder, specifier);
  return /(?:^|\/)\.{0,2}$/.test(specifier) && !joined.endsWith(path.sep)
    ? joined + path.sep
    : joined;
}
