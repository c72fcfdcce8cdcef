// Which names a module exports, through any number of `export *`.
import { lazy, mapTogether } from '../disk/index.js';
import type { Source, Sources } from '../load/index.js';
import type { ModuleRequest } from '../syntax/index.js';
import { idOf, type ImportTargets } from './import-targets.js';
import type { Target, Targets } from './targets.js';

const commonJsLexer = lazy<typeof import('cjs-module-lexer')>('cjs-module-lexer');

/** An `export *` of something whose names are known only at run time. */
export interface OpenStar {
  request: ModuleRequest;
  importer: Source;
  target: Target;
}

/** A constant keeps its value once its module has run. */
export type ExportKind = 'constant' | 'variable' | 'missing';

const hasStars = ({ syntax }: Source): boolean => syntax.requests.some(({ isStar }) => isStar);

/** A file is often named after its export, which spares reading the others. */
export function starsToSearch({ syntax }: Source, name: string): ModuleRequest[] {
  const stars = name === 'default' ? [] : syntax.requests.filter(({ isStar }) => isStar);
  const likely = stars
    .filter(({ specifier }) => specifier.includes(`/${name}`))
    .sort((a, b) => a.specifier.length - b.specifier.length);
  return [...new Set([...likely, ...stars])];
}

export class Exports {
  /** The names of a module that can be read off its text, and off those that it re-exports. */
  readonly namesOf: (id: string) => ReadonlySet<string>;
  readonly openStars: (id: string) => OpenStar[];
  readonly #passedOn: (key: string) => ExportKind;

  constructor(
    private readonly sources: Sources,
    targets: Targets,
    private readonly importTargets: ImportTargets,
    private readonly isStubbable: (file: string) => boolean,
  ) {
    const { memo } = targets.resolver.project.disk;
    this.namesOf = memo.table(id => this.#findNames(sources.get(id)));
    this.openStars = memo.table(id =>
      [...this.#behindStars(sources.get(id))].filter(
        (found): found is OpenStar => 'target' in found && found.target.kind !== 'url',
      ),
    );
    this.#passedOn = memo.table(key => {
      const [id, name] = JSON.parse(key) as [string, string];
      return this.#follow(sources.get(id), name, new Set());
    });
  }

  /** The ES module that a target is, if it is one. */
  tryModule(target: Target): Source | undefined {
    const source = target.kind === 'file' ? this.sources.get(idOf(target)) : undefined;
    return source?.format === 'module' && !source.failure ? source : undefined;
  }

  /** Whether an ES module has `name` before anything runs. */
  has(source: Source, name: string): boolean {
    return (
      source.syntax.exports.has(name) || (hasStars(source) && this.namesOf(source.id).has(name))
    );
  }

  /** Whether an ES module is known not to export `name`. To learn the kind of a variable may cost a parse. */
  lacks({ id, syntax }: Source, name: string): boolean {
    const entry = syntax.exports.get(name);
    if (entry && 'localName' in entry) return false;
    return this.#passedOn(JSON.stringify([id, name])) === 'missing';
  }

  /** What cannot be known counts as a variable. */
  kindOf(target: Target, name: string, seen?: Set<string>): ExportKind {
    if (target.kind !== 'file') return target.kind === 'url' ? 'variable' : 'constant';
    const source = this.sources.get(idOf(target));
    const { id, file, format, failure, syntax } = source;
    if (failure || format === 'commonjs' || format === 'remote') return 'variable';
    const entry = syntax.exports.get(name);
    if (format === 'module' && (!entry || 'request' in entry))
      return seen ? this.#follow(source, name, seen) : this.#passedOn(JSON.stringify([id, name]));
    const isWritten = entry && 'localName' in entry && syntax.changingNames.has(entry.localName);
    return isWritten || syntax.mustStayNative || this.isStubbable(file) ? 'variable' : 'constant';
  }

  #follow(source: Source, name: string, seen: Set<string>): ExportKind {
    const key = JSON.stringify([source.id, name]);
    if (seen.has(key)) return 'missing';
    seen.add(key);
    const kindIn = ({ specifier }: ModuleRequest, importName: string): ExportKind =>
      this.kindOf(this.importTargets.get(specifier, source), importName, seen);
    const entry = source.syntax.exports.get(name);
    if (entry && 'request' in entry) {
      const { request, binding } = entry;
      if (binding.importName === null || request.type !== undefined) return 'constant';
      return kindIn(request, binding.importName);
    }
    let kind: ExportKind = 'missing';
    for (const star of starsToSearch(source, name)) {
      // CommonJS may lack the name, so the search goes on past it.
      const isSure = this.tryModule(this.importTargets.get(star.specifier, source)) !== undefined;
      const found = isSure ? kindIn(star, name) : 'variable';
      if (found === 'constant' && kind === 'missing') return found;
      if (found !== 'missing') kind = 'variable';
    }
    return kind;
  }

  /** `start`, the ES modules that its stars reach, and the stars that lead to anything else. */
  *#behindStars(start: Source): Generator<Source | OpenStar> {
    const modules = new Set([start]);
    for (const importer of modules) {
      yield importer;
      const stars = importer.syntax.requests.filter(({ isStar }) => isStar);
      const found = mapTogether(stars, request => {
        const target = this.importTargets.get(request.specifier, importer);
        return { request, target, module: this.tryModule(target) };
      });
      for (const { request, target, module } of found) {
        if (module) modules.add(module);
        else yield { request, importer, target };
      }
    }
  }

  #findNames(start: Source): Set<string> {
    if (start.format !== 'module') return new Set(this.#commonJsNames(start.file));
    const names = new Set(start.syntax.exports.keys());
    for (const found of this.#behindStars(start)) {
      let more: Iterable<string> = [];
      if ('syntax' in found) more = found.syntax.exports.keys();
      else if (found.target.kind === 'file') more = this.#commonJsNames(found.target.path);
      for (const name of more) if (name !== 'default') names.add(name);
    }
    return names;
  }

  /** The names that a CommonJS file assigns in plain sight, also in the files that it re-exports. */
  #commonJsNames(entry: string): string[] {
    const names = new Set<string>();
    const files = new Set([entry]);
    for (const file of files) {
      const { format, code, syntax } = this.sources.get(file);
      for (const name of syntax.exports.keys()) names.add(name);
      if (format !== 'commonjs') continue;
      const { exports, reexports } = tryLex(code);
      for (const name of exports) names.add(name);
      for (const specifier of reexports) {
        const target = this.importTargets.ofRequire(specifier, this.sources.get(file));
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
