// Finds test files by their names.
import path from 'node:path';
import { LIST } from '../../bundle/index.js';
import {
  Access,
  assertGlob,
  BarewireError,
  Disk,
  type DiskObserver,
  explanationOf,
  findFiles,
  isInside,
  picomatch,
  quote,
  relativePath,
} from '../../disk/index.js';
import { Tsconfigs } from '../../project/index.js';

const TEST_FILES = '**/*.{test,spec}.{js,mjs,cjs,jsx,ts,mts,cts,tsx,html}';
/** Beside a `package.json`, these hold build output or other people's code. Deeper down, a name tells nothing. */
const NOT_SOURCE = ['dist', 'build', 'out', 'coverage', 'bower_components', 'web_modules'];

const TYPESCRIPT = /\.(?:[cm]?ts|tsx)$/;

/** The same order on every machine, whatever its locale and its separator. */
export const sortedFrom = (folder: string, files: Iterable<string>): string[] =>
  [...new Set(files)]
    .map(file => relativePath(folder, file))
    .sort()
    .map(name => path.resolve(folder, name));

export class TestFiles {
  /** Only names and settings are read. */
  readonly disk: Disk;
  readonly #tsconfigs: Tsconfigs;
  /** Each `outDir` of a tsconfig, with its `rootDir`. */
  readonly #outDirs = new Map<string, string>();

  constructor(
    readonly folder: string,
    observer?: DiskObserver,
  ) {
    this.disk = new Disk(folder, new Access(folder), () => undefined, observer);
    this.#tsconfigs = new Tsconfigs(this.disk);
  }

  /** Those that no setting names. */
  byDefault(): string[] {
    return this.#find(this.folder, TEST_FILES, true);
  }

  /** For the files, folders and globs of a command line. Throws for one that names no file. */
  named(operands: string[]): string[] {
    const wanted = operands.filter(operand => !operand.startsWith('!'));
    const found = wanted.flatMap(operand => {
      const files = this.#expand(this.folder, operand, true);
      if (files.length > 0) return files;
      throw new BarewireError(
        `No test file matches ${quote(operand)}.`,
        'Name a file, a glob, or a folder that holds *.test.* or *.spec.* files.',
      );
    });
    return withoutNegated(this.folder, operands, wanted.length > 0 ? found : this.byDefault());
  }

  /** Those of a suite's files that the operands of a command line name. */
  among(files: string[], operands: string[]): string[] {
    const isWhole = operands.every(operand => operand.startsWith('!'));
    const named = new Set(this.configured(operands));
    return isWhole
      ? withoutNegated(this.folder, operands, files)
      : files.filter(file => named.has(file));
  }

  /** For the `files` of a config. As in the runner, a folder stands for all that it holds. */
  configured(patterns: string | string[], base = this.folder): string[] {
    const all = [patterns].flat();
    const found = all.flatMap(each =>
      each.startsWith('!') ? [] : this.#expand(base, each, false),
    );
    return withoutNegated(base, all, found);
  }

  #expand(base: string, pattern: string, skipsOutput: boolean): string[] {
    const named = path.resolve(base, pattern);
    const kind = this.disk.kind(named);
    if (kind === 'file') return [named];
    if (kind === 'folder') return this.#find(named, skipsOutput ? TEST_FILES : '**', skipsOutput);
    const [folder, glob] = splitGlob(base, pattern);
    return glob === '' ? [] : this.#find(folder, glob, skipsOutput);
  }

  #find(start: string, glob: string, skipsOutput: boolean): string[] {
    const { disk } = this;
    if (disk.kind(start) !== 'folder') return [];
    const realStart = disk.realFolder(start);
    const spelledOut = glob.split('/');
    const isAskedFor = (folder: string): boolean =>
      !skipsOutput || folder === realStart || spelledOut.includes(path.basename(folder));
    const mayList = (folder: string): boolean => {
      this.#noteOutDir(folder);
      return isAskedFor(folder) || !this.#isOutput(folder);
    };
    // A link may lead to a file that is found under its own name too.
    const byRealPath = new Map<string, string>();
    for (const file of findFiles(disk, start, glob, false, mayList)) {
      const real = disk.tryFile(file) ?? file;
      if (real === file || !byRealPath.has(real)) byRealPath.set(real, file);
    }
    for (const [outDir, rootDir] of skipsOutput ? this.#outDirs : []) {
      const inside = [...byRealPath.keys()].filter(file => isInside(outDir, file));
      // A package that compiles in place has its sources there too.
      const holdsSources = isInside(outDir, rootDir) || inside.some(file => TYPESCRIPT.test(file));
      for (const file of inside)
        if (holdsSources ? this.#isCompiled(file, outDir, rootDir) : !isAskedFor(outDir))
          byRealPath.delete(file);
    }
    return [...byRealPath.values()];
  }

  #isCompiled(file: string, outDir: string, rootDir: string): boolean {
    const [, stem, kind] = /^(.*)\.([cm]?)js$/s.exec(path.relative(outDir, file)) ?? [];
    const names = stem === undefined ? [] : [`${stem}.${kind}ts`, `${stem}.tsx`];
    return names.some(name => this.#has(rootDir, name) || this.#has(outDir, name));
  }

  #has(folder: string, name: string): boolean {
    return this.disk.kind(path.join(folder, name)) === 'file';
  }

  #isOutput(folder: string): boolean {
    const [parent, name] = [path.dirname(folder), path.basename(folder)];
    if (this.#has(folder, LIST)) return true;
    if (name === 'vendor')
      return this.#has(parent, 'composer.json') || this.#has(parent, 'Gemfile');
    return (
      NOT_SOURCE.includes(name) && (parent === this.folder || this.#has(parent, 'package.json'))
    );
  }

  #noteOutDir(folder: string): void {
    if (!this.#has(folder, 'tsconfig.json')) return;
    try {
      const { outDir, rootDir = '.' } =
        this.#tsconfigs.tryFor(path.join(folder, 'a.ts'))?.compilerOptions ?? {};
      if (outDir !== undefined)
        this.#outDirs.set(path.resolve(folder, outDir), path.resolve(folder, rootDir));
    } catch (error) {
      // The first TypeScript file runs into a broken tsconfig too, and reports it.
      explanationOf(error);
    }
  }
}

/** The folder in which a pattern starts, and the rest of it. */
function splitGlob(from: string, pattern: string): [folder: string, glob: string] {
  assertGlob(pattern);
  const { base, glob } = picomatch().scan(pattern.replaceAll(path.sep, '/'), { unescape: true });
  return [path.resolve(from, base), glob];
}

function withoutNegated(base: string, patterns: string[], files: string[]): string[] {
  const tests = patterns
    .filter(pattern => pattern.startsWith('!'))
    .map(pattern => {
      const [folder, glob] = splitGlob(base, pattern.slice(1));
      const matches = picomatch()(glob === '' ? '**' : [glob, `${glob}/**`], { dot: true });
      return (file: string) =>
        (glob === '' && file === folder) || matches(relativePath(folder, file));
    });
  return files.filter(file => !tests.some(isNegated => isNegated(file)));
}
