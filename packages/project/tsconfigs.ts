import path from 'node:path';
import type { TsConfigJson, TsConfigResult } from 'get-tsconfig';
import { BarewireError, type Disk, isDependency, lazy, messageOf } from '../disk/index.js';

const library = lazy<typeof import('get-tsconfig')>('get-tsconfig');

export interface Tsconfig {
  compilerOptions: TsConfigJson.CompilerOptions;
  baseUrl: string | undefined;
  /** The paths that `compilerOptions.paths` gives for a specifier. */
  matchPaths(specifier: string): string[];
  /** The folders in which the patterns of `compilerOptions.paths` put what their `*` stands for. */
  patternFolders: string[];
  includes(file: string): boolean;
  references: string[];
}

/** What `barewire map --tsconfig` prints holds one environment's aliases, and must not reach the others. */
export const isGeneratedTsconfig = (text: string): boolean =>
  /^\s*"barewire"\s*:\s*\{\s*"environment"/m.test(text.replace(/^\s*\{/, ''));

/** What a function of `node:fs` would give for a file that holds `{}`. */
function asEmptyConfig(method: string | undefined, file: string): unknown {
  if (method === 'statSync') return { isFile: () => true, isDirectory: () => false };
  if (method === 'realpathSync') return file;
  return method === 'existsSync' || '{}';
}

/** The library's cache, through which it reads the disk: every file that it asks for is tracked. */
class TrackedReads extends Map<string, string> {
  /** The library puts a message of its own in the place of this one. */
  fault: unknown;

  constructor(
    private readonly disk: Disk,
    private readonly mayBeMissing: RegExp,
  ) {
    super();
  }

  override get(key: string): string | undefined {
    const [, method, file] = /^(\w+Sync):(.*?)(?::utf8)?$/s.exec(key) ?? [];
    if (file === undefined) return super.get(key);
    const isMissing = this.disk.kind(path.resolve(file)) === 'missing';
    if (isMissing && this.mayBeMissing.test(file) && !isDependency(path.resolve(file)))
      return asEmptyConfig(method, file) as string;
    if (method !== 'readFileSync') return super.get(key);
    try {
      const text = this.disk.settingsText(path.resolve(file));
      return isGeneratedTsconfig(text) ? '{}' : text;
    } catch (error) {
      throw (this.fault = error);
    }
  }
}

export class Tsconfigs {
  /** The files that count as empty until they are generated. */
  mayBeMissing = /tsconfig\.aliases\.json$/;
  readonly #nearest: (folder: string) => string | undefined;
  readonly #read: (file: string) => Tsconfig;

  constructor(private readonly disk: Disk) {
    this.#nearest = disk.cached(folder => {
      const parent = path.dirname(folder);
      const here =
        disk.tryFile(path.join(folder, 'tsconfig.json')) ??
        disk.tryFile(path.join(folder, 'jsconfig.json'));
      return here ?? (parent === folder ? undefined : this.#nearest(parent));
    });
    this.#read = disk.parsed('tsconfig', file => this.#parse(file));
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
    const { parseTsconfig, createFilesMatcher } = library();
    const folder = path.dirname(file);
    const reads = new TrackedReads(this.disk, this.mayBeMissing);
    try {
      const result: TsConfigResult = {
        path: file,
        config: parseTsconfig(file, reads),
      };
      const { compilerOptions = {}, references = [] } = result.config;
      const { baseUrl, paths } = compilerOptions;
      const matchPaths = pathsMatcher(result);
      const matchFile = createFilesMatcher(result);
      const baseFolder = baseUrl === undefined ? undefined : path.resolve(folder, baseUrl);
      return {
        compilerOptions,
        baseUrl: baseFolder,
        matchPaths,
        patternFolders: Object.keys(paths ?? {})
          .filter(key => key.includes('*'))
          .flatMap(key => matchPaths(key))
          .map(target => path.dirname(path.resolve(target.replace(/\*.*/s, '*')))),
        // The library knows only TypeScript's extensions, so a component counts as a script beside it.
        includes: other =>
          matchFile(/\.[cm]?[jt]sx?$/.test(other) ? other : `${other}.ts`) !== undefined,
        references: references.flatMap(({ path: target }) => {
          const named = path.resolve(folder, target);
          return (
            this.disk.tryFile(named) ?? this.disk.tryFile(path.join(named, 'tsconfig.json')) ?? []
          );
        }),
      };
    } catch (error) {
      const cause = reads.fault instanceof BarewireError ? reads.fault.reason : messageOf(error);
      throw new BarewireError(
        `${this.disk.show(file)} cannot be used: ${cause.replace(/\.$/, '')}.`,
        'Mend the file, or install the config that it extends.',
      );
    }
  }
}

/** The library falls back to `baseUrl`, for which barewire has a rule of its own. */
export function pathsMatcher(result: TsConfigResult): Tsconfig['matchPaths'] {
  const keys = Object.keys(result.config.compilerOptions?.paths ?? {});
  const match = keys.length > 0 && library().createPathsMatcher(result);
  return specifier =>
    match && keys.some(key => fitsPattern(key, specifier))
      ? match(specifier).map(target => path.resolve(target))
      : [];
}

function fitsPattern(key: string, specifier: string): boolean {
  const [prefix = '', suffix] = key.split('*');
  return suffix === undefined
    ? key === specifier
    : specifier.startsWith(prefix) && specifier.endsWith(suffix);
}
