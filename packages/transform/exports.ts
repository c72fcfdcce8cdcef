// Which names a module exports, through any number of `export *`.
import { type Disk, lazy } from '../project/index.js';
import type { Source, Sources } from './sources.js';
import type { ModuleRequest } from './syntax.js';
import type { Target, Targets } from './targets.js';

const commonJsLexer = lazy<typeof import('cjs-module-lexer')>('cjs-module-lexer');

/** An `export *` of something whose names are known only at run time. */
export interface OpenStar {
  request: ModuleRequest;
  importer: string;
  target: Target;
}

export class Exports {
  /** The names that a CommonJS file assigns in plain sight, also in the files that it re-exports. */
  readonly commonJsNames: (file: string) => string[];
  readonly openStars: (file: string) => OpenStar[];
  readonly #has: (key: string) => boolean;

  constructor(
    { memo }: Disk,
    private readonly sources: Sources,
    private readonly targets: Targets,
  ) {
    this.commonJsNames = memo.table(file => this.#findCommonJsNames(file));
    this.openStars = memo.table(file => this.#findOpenStars(file));
    this.#has = memo.table(key =>
      this.#find(key.slice(0, key.indexOf('\0')), key.slice(key.indexOf('\0') + 1)),
    );
  }

  /** The ES module that a target is, if it is one. */
  tryModule(target: Target): Source | undefined {
    const source = target.kind === 'file' ? this.sources.get(target.path) : undefined;
    return source?.format === 'module' && !source.failure ? source : undefined;
  }

  /** Whether the browser will find `name` among the exports of an ES module. */
  has({ file, syntax }: Source, name: string): boolean {
    if (syntax.exports.has(name)) return true;
    return (
      name !== 'default' &&
      syntax.requests.some(({ isStar }) => isStar) &&
      this.#has(`${file}\0${name}`)
    );
  }

  /** `file`, the ES modules that its stars reach, and the stars that lead to anything else. */
  *#behindStars(file: string): Generator<Source | OpenStar> {
    const modules = new Set([this.sources.get(file)]);
    for (const source of modules) {
      yield source;
      for (const request of source.syntax.requests) {
        if (!request.isStar) continue;
        const target = this.targets.resolve(request.specifier, source.file);
        const module = this.tryModule(target);
        if (module) modules.add(module);
        else yield { request, importer: source.file, target };
      }
    }
  }

  #find(file: string, name: string): boolean {
    for (const found of this.#behindStars(file)) {
      if ('syntax' in found ? found.syntax.exports.has(name) : this.#starHas(found.target, name))
        return true;
    }
    return false;
  }

  #starHas(target: Target, name: string): boolean {
    return (
      target.kind === 'url' ||
      (target.kind === 'file' && this.commonJsNames(target.path).includes(name))
    );
  }

  #findOpenStars(file: string): OpenStar[] {
    return [...this.#behindStars(file)].filter(
      (found): found is OpenStar => 'target' in found && found.target.kind !== 'url',
    );
  }

  #findCommonJsNames(entry: string): string[] {
    const names = new Set<string>();
    const files = new Set([entry]);
    for (const file of files) {
      const { format, code, syntax } = this.sources.get(file);
      for (const name of syntax.exports.keys()) names.add(name);
      if (format !== 'commonjs') continue;
      const { exports, reexports } = tryLex(code);
      for (const name of exports) names.add(name);
      for (const specifier of reexports) {
        const target = this.targets.resolve(specifier, file, 'require');
        if (target.kind === 'file') files.add(target.path);
      }
    }
    return [...names].filter(
      name => name !== 'default' && name !== '__esModule' && name.isWellFormed(),
    );
  }
}

function tryLex(code: string): { exports: string[]; reexports: string[] } {
  try {
    return commonJsLexer().parse(code);
  } catch {
    // The browser reports the syntax error, if the file ever runs.
    return { exports: [], reexports: [] };
  }
}
