import path from 'node:path';
import {
  BarewireError,
  type Disk,
  isDependency,
  isGlob,
  isObject,
  parseJson,
  picomatch,
  relativePath,
} from '../disk/index.js';

export interface Package {
  folder: string;
  /** The manifest's name, or else the folder's. */
  name: string;
  version: string | undefined;
  manifest: Record<string, unknown>;
}

const DEPENDENCY_FIELDS = [
  'dependencies',
  'devDependencies',
  'peerDependencies',
  'optionalDependencies',
];

export function declares(
  pkg: Package | undefined,
  name: string,
  fields = DEPENDENCY_FIELDS,
): boolean {
  return fields.some(field => {
    const names = pkg?.manifest[field];
    return isObject(names) && Object.hasOwn(names, name);
  });
}

/** The name under which `folder` is installed, if it lies directly in a `node_modules`. */
export function tryInstalledName(folder: string): string | undefined {
  return /[\\/]node_modules[\\/]((?:@[^\\/]+[\\/])?[^\\/@][^\\/]*)$/
    .exec(folder)?.[1]
    ?.replace('\\', '/');
}

/** Reads `package.json` files, and finds the ones that govern a file. */
export class Manifests {
  /** The package whose manifest lies in this very folder. */
  readonly tryAt: (folder: string) => Package | undefined;
  /** Node's package scope: the nearest manifest, which gives `type` and `imports`. */
  readonly tryScope: (folder: string) => Package | undefined;
  /** The package that a folder belongs to, past nested manifests such as `dist/esm/package.json`. */
  readonly tryOwner: (folder: string) => Package | undefined;
  readonly #effects: (folder: string) => (file: string) => boolean;

  constructor(private readonly disk: Disk) {
    const upward = (next: (folder: string) => Package | undefined, folder: string) => {
      const parent = path.dirname(folder);
      return parent === folder || path.basename(parent) === 'node_modules'
        ? undefined
        : next(parent);
    };
    const read = disk.parsed('manifest', file => this.#read(file));
    this.tryAt = disk.cached(folder => {
      const file = path.join(folder, 'package.json');
      return disk.kind(file) === 'file' ? read(file) : undefined;
    });
    this.tryScope = disk.cached(folder => this.tryAt(folder) ?? upward(this.tryScope, folder));
    this.tryOwner = disk.cached(folder => {
      const here = this.tryAt(folder);
      const isTop = isDependency(folder) ? tryInstalledName(folder) : here?.manifest.name;
      return isTop ? here : (upward(this.tryOwner, folder) ?? here);
    });
    this.#effects = disk.cached(folder => this.#effectsMatcher(folder));
  }

  tryOwnerOf(file: string): Package | undefined {
    return this.tryOwner(path.dirname(file));
  }

  /** The `type` that applies to a file. */
  typeOf(file: string): unknown {
    return this.tryScope(path.dirname(file))?.manifest.type;
  }

  /** The package whose `sideEffects` field speaks for a file. */
  tryEffectsOwner(file: string): Package | undefined {
    const scope = this.tryScope(path.dirname(file));
    return scope?.manifest.sideEffects === undefined ? this.tryOwnerOf(file) : scope;
  }

  mayHaveSideEffects(file: string): boolean {
    const pkg = this.tryEffectsOwner(file);
    return !pkg || this.#effects(pkg.folder)(file);
  }

  #effectsMatcher(folder: string): (file: string) => boolean {
    const sideEffects = this.tryAt(folder)?.manifest.sideEffects;
    if (!Array.isArray(sideEffects)) return () => sideEffects !== false;
    // What cannot be matched may be meant for any file.
    if (sideEffects.some(glob => typeof glob === 'string' && glob !== '' && !isGlob(glob)))
      return () => true;
    const globs = sideEffects
      .filter(isGlob)
      .map(glob => (glob.includes('/') ? glob.replace(/^\.?\//, '') : `**/${glob}`));
    const matches = picomatch()(globs, { dot: true });
    return file => matches(relativePath(folder, file));
  }

  #read(file: string): Package {
    const folder = path.dirname(file);
    const text = this.disk.settingsText(file);
    this.disk.warnOfEncoding(file);
    const manifest = parseJson(text, this.disk.show(file));
    if (!isObject(manifest)) {
      throw new BarewireError(
        `${this.disk.show(file)} does not hold a JSON object.`,
        'Mend the file, or install the package again.',
      );
    }
    const { name, version } = manifest;
    return {
      folder,
      name: typeof name === 'string' ? name : (tryInstalledName(folder) ?? path.basename(folder)),
      version: typeof version === 'string' ? version : undefined,
      manifest,
    };
  }
}
