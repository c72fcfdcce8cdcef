import path from 'node:path';
import type { TsConfigJson, TsConfigResult } from 'get-tsconfig';
import type { Disk } from './disk.js';
import { BarewireError, messageOf } from './error.js';
import { lazy } from './lazy.js';

const library = lazy<typeof import('get-tsconfig')>('get-tsconfig');

export interface Tsconfig {
  compilerOptions: TsConfigJson.CompilerOptions;
  baseUrl: string | undefined;
  /** The paths that `compilerOptions.paths` gives for a specifier. */
  matchPaths(specifier: string): string[];
  includes(file: string): boolean;
  references: string[];
}

/** The library's cache, through which it reads the disk: every file that it asks for is tracked. */
class TrackedReads extends Map<string, string> {
  constructor(private readonly disk: Disk) {
    super();
  }

  override get(key: string): string | undefined {
    const [, method, file] = /^(readFileSync|existsSync):(.*?)(?::utf8)?$/.exec(key) ?? [];
    const isFile = file !== undefined && this.disk.kind(path.resolve(file)) === 'file';
    return isFile && method === 'readFileSync'
      ? this.disk.text(path.resolve(file))
      : super.get(key);
  }
}

export class Tsconfigs {
  readonly #nearest: (folder: string) => string | undefined;
  readonly #read: (file: string) => Tsconfig;

  constructor(private readonly disk: Disk) {
    this.#nearest = disk.memo.table(folder => {
      const parent = path.dirname(folder);
      const here =
        disk.tryFile(path.join(folder, 'tsconfig.json')) ??
        disk.tryFile(path.join(folder, 'jsconfig.json'));
      return here ?? (parent === folder ? undefined : this.#nearest(parent));
    });
    this.#read = disk.memo.table(file => this.#parse(file));
  }

  /** The nearest config, or the project that it refers to and that includes `file`. */
  tryFor(file: string): Tsconfig | undefined {
    const nearest = this.#nearest(path.dirname(file));
    if (nearest === undefined) return undefined;
    const tsconfig = this.#read(nearest);
    if (tsconfig.references.length === 0 || tsconfig.includes(file)) return tsconfig;
    return tsconfig.references.map(this.#read).find(other => other.includes(file)) ?? tsconfig;
  }

  #parse(file: string): Tsconfig {
    const { parseTsconfig, createPathsMatcher, createFilesMatcher } = library();
    const folder = path.dirname(file);
    try {
      const result: TsConfigResult = {
        path: file,
        config: parseTsconfig(file, new TrackedReads(this.disk)),
      };
      const { compilerOptions = {}, references = [] } = result.config;
      const { baseUrl, paths } = compilerOptions;
      const matchPaths = paths && createPathsMatcher(result);
      const matchFile = createFilesMatcher(result);
      const baseFolder = baseUrl === undefined ? undefined : path.resolve(folder, baseUrl);
      return {
        compilerOptions,
        baseUrl: baseFolder,
        // The library falls back to `baseUrl`, for which barewire has a rule of its own.
        matchPaths: specifier =>
          Object.keys(paths ?? {}).some(key => fitsPattern(key, specifier))
            ? (matchPaths?.(specifier) ?? []).map(target => path.resolve(target))
            : [],
        includes: other => matchFile(other) !== undefined,
        references: references.flatMap(({ path: target }) => {
          const named = path.resolve(folder, target);
          return (
            this.disk.tryFile(named) ?? this.disk.tryFile(path.join(named, 'tsconfig.json')) ?? []
          );
        }),
      };
    } catch (error) {
      throw new BarewireError(
        `${this.disk.show(file)} cannot be used: ${messageOf(error).replace(/\.$/, '')}.`,
        'Mend the file, or install the config that it extends.',
      );
    }
  }
}

function fitsPattern(key: string, specifier: string): boolean {
  const [prefix = '', suffix] = key.split('*');
  return suffix === undefined
    ? key === specifier
    : specifier.startsWith(prefix) && specifier.endsWith(suffix);
}
