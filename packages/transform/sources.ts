// What each file is, and what it asks for. The same in every environment.
import path from 'node:path';
import { BarewireError, isDependency, parseJson, type Project } from '../project/index.js';
import type { Resolver } from '../resolve/index.js';
import { compile, needsCompiling } from './compile.js';
import { createFailure, type Failure, type Place, SourceError } from './failure.js';
import { COMMONJS_GLOBALS, createScanner, NODE_GLOBALS, reliesOn, type Scan } from './scan.js';
import { NO_SYNTAX, readSyntax, type Syntax } from './syntax.js';

export type Format = 'module' | 'commonjs' | 'script' | 'json' | 'css' | 'asset';

export interface Source {
  file: string;
  format: Format;
  /** JavaScript, for a script: already compiled. */
  code: string;
  syntax: Syntax;
  scan: Scan;
  /** False for a project's file without module syntax, which a page may also load as a classic script. */
  isSurelyModule: boolean;
  /** The text that the author sees, and where `code` starts in it. No start if `code` was compiled. */
  original: { text: string; start: number | undefined };
  /** Set where the file cannot be read or parsed. */
  failure?: Failure;
}

const NO_SCAN: Scan = { globals: [], requires: [], importCalls: [] };
const SCRIPT_EXTENSIONS = ['.js', '.mjs', '.cjs', '.jsx', '.ts', '.mts', '.cts', '.tsx'];

/** Where a specifier is written. Compiling moves it, so then it is searched for. */
export function placeOf(
  { file, original: { text, start } }: Pick<Source, 'file' | 'original'>,
  offset: number,
  specifier: string,
): Place {
  if (start !== undefined) return { file, text, offset: start + offset };
  const escaped = specifier.replace(/[^\w\s]/g, '\\$&');
  const found = new RegExp(`(?<=(?:from|import|require)\\s*\\(?\\s*)["'\`]${escaped}["'\`]`).exec(
    text,
  );
  return { file, text, offset: found?.index };
}

export class Sources {
  readonly get: (file: string) => Source;
  /** The files that the `globals` option names, each with its global. */
  readonly #namedScripts: (key: '') => Map<string, string>;
  readonly #scan: ReturnType<typeof createScanner>;

  constructor(
    private readonly project: Project,
    resolver: Resolver,
  ) {
    const { settings, disk } = project;
    const keys = [settings, ...Object.values(settings.environments ?? {})].flatMap(
      ({ define = {} }) => Object.keys(define),
    );
    this.#scan = createScanner(keys.map(key => key.split('.', 1).join('')));
    this.get = disk.memo.table(file => this.#guarded(file, text => this.#read(file, text)));
    this.#namedScripts = disk.memo.table(() => {
      const importer = path.join(project.root, 'index.html');
      const named = Object.entries(settings.globals).map(
        ([key, name]) => [resolver.resolveUnaliased(key, importer), name] as const,
      );
      return new Map(
        named.flatMap(([target, name]) => (target.kind === 'file' ? [[target.path, name]] : [])),
      );
    });
  }

  isScript(file: string): boolean {
    const extension = path.extname(file);
    if (SCRIPT_EXTENSIONS.includes(extension)) return true;
    return (
      this.project.settings.extensions.includes(extension) &&
      extension !== '.json' &&
      extension !== '.css'
    );
  }

  /** The global that the options name as the export of a plain script. */
  tryGlobalOf(file: string): string | undefined {
    const { globals } = this.project.settings;
    const owner = this.project.manifests.tryOwnerOf(file)?.name ?? '';
    return (
      this.#namedScripts('').get(file) ??
      (Object.hasOwn(globals, owner) ? globals[owner] : undefined)
    );
  }

  /** JavaScript that is not a file's own text: an inline script, or another plugin's output. */
  fromText(file: string, code: string, original: Source['original'], isModule: boolean): Source {
    const read = (): Source => this.#analyse(file, code, original, isModule);
    return this.#guarded(file, read, original);
  }

  #guarded(file: string, read: (text: string) => Source, original?: Source['original']): Source {
    const { disk } = this.project;
    let text = original?.text ?? '';
    try {
      if (!original && this.#formatByExtension(file) !== 'asset') text = disk.text(file);
      return read(text);
    } catch (error) {
      if (!(error instanceof BarewireError)) throw error;
      const start = original ? original.start : 0;
      const offset =
        error instanceof SourceError && start !== undefined ? start + error.offset : undefined;
      const failure = createFailure(disk, { file, text, offset }, 'cannot load this file.', error);
      return { ...this.#plain(file, this.#formatByExtension(file) ?? 'module', text), failure };
    }
  }

  #formatByExtension(file: string): Format | undefined {
    const extension = path.extname(file);
    if (extension === '' || this.isScript(file)) return undefined;
    return extension === '.json' ? 'json' : extension === '.css' ? 'css' : 'asset';
  }

  #plain(file: string, format: Format, text: string): Source {
    return {
      file,
      format,
      code: text,
      syntax: NO_SYNTAX,
      scan: NO_SCAN,
      isSurelyModule: false,
      original: { text, start: 0 },
    };
  }

  #read(file: string, text: string): Source {
    const { disk, tsconfigs } = this.project;
    const format = this.#formatByExtension(file);
    if (format === 'json') parseJson(text, disk.show(file));
    if (format) return this.#plain(file, format, text);
    if (!needsCompiling(file)) return this.#analyse(file, text, { text, start: 0 }, false);
    const code = compile(file, text, isDependency(file) ? undefined : tsconfigs.tryFor(file));
    return this.#analyse(file, code, { text, start: undefined }, false);
  }

  #analyse(file: string, text: string, original: Source['original'], isModule: boolean): Source {
    const code = text.startsWith('#!') ? `//${text.slice(2)}` : text;
    const mustBeModule = isModule || /\.m[jt]s$/.test(file);
    const syntax = file.endsWith('.cjs') ? NO_SYNTAX : lex(code, mustBeModule);
    const isEsModule = mustBeModule || syntax.hasModuleSyntax;
    const scan = this.#scan(code, isEsModule);
    const format = isEsModule ? 'module' : this.#formatWithoutSyntax(file, syntax, scan);
    const isSurelyModule =
      isEsModule ||
      (format === 'module' && NODE_GLOBALS.some(name => reliesOn(scan.globals, [name])));
    return { file, format, code, syntax, scan, isSurelyModule, original };
  }

  #formatWithoutSyntax(file: string, syntax: Syntax, { globals }: Scan): Format {
    if (this.#namedScripts('').has(file)) return 'script';
    if (/\.c[jt]s$/.test(file) || path.extname(file) === '') return 'commonjs';
    const isOwn = !isDependency(file);
    if (this.project.manifests.typeOf(file) === 'module') {
      // Some packages declare the wrong type, and such a file could only throw as a module.
      return !isOwn && reliesOn(globals, COMMONJS_GLOBALS) ? 'commonjs' : 'module';
    }
    const unreplaced = globals.filter(
      ({ path }) => path.slice(0, 3).join('.') !== 'process.env.NODE_ENV',
    );
    const usesCommonJs = globals.some(
      ({ path: [name = ''], isProbe }) => COMMONJS_GLOBALS.includes(name) && !isProbe,
    );
    if (usesCommonJs || NODE_GLOBALS.some(name => reliesOn(unreplaced, [name]))) return 'commonjs';
    if (isOwn || syntax.importCalls.length > 0) return 'module';
    return globals.some(({ path: [name = ''] }) => COMMONJS_GLOBALS.includes(name))
      ? 'commonjs'
      : 'script';
  }
}

function lex(code: string, mustBeModule: boolean): Syntax {
  try {
    return readSyntax(code);
  } catch (error) {
    const { idx } = error as { idx?: number };
    if (idx === undefined) throw error;
    // A script that only mentions the keywords is for the browser to judge.
    if (!mustBeModule && !/^\s*(?:import|export)\b(?!\s*\()/m.test(code)) return NO_SYNTAX;
    const remedy = /<\/[\w.]*>|\/>/.test(code)
      ? 'If this is JSX, rename the file to .jsx.'
      : 'Look for an unclosed bracket, string or comment.';
    throw new SourceError('This is not valid JavaScript.', remedy, idx);
  }
}
