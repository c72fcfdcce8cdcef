// Whether JavaScript is an ES module, CommonJS or a plain script. docs/commonjs.md has the rules.
import path from 'node:path';
import { isDependency, once, SourceError } from '../disk/index.js';
import { type Project, tryVariableName } from '../project/index.js';
import type { Resolver } from '../resolve/index.js';
import {
  COMMONJS_GLOBALS,
  type CommonJsScan,
  type GlobalUse,
  looksLikeModule,
  mayMatchInCode,
  mayReadGlobalMode,
  MODE_VARIABLE,
  ModuleLexer,
  NO_SYNTAX,
  NODE_GLOBALS,
  parseSyntax,
  reliesOn,
  type Syntax,
  tryAmdModule,
  tryLex,
  tryTreeFault,
  tryScanCommonJs,
  wordsPattern,
} from '../syntax/index.js';
import { isScript } from './loader.js';

export interface Script {
  format: 'module' | 'commonjs' | 'script';
  syntax: Syntax;
  /** False for a project's file without module syntax, which a page may also load as a classic script. */
  isSurelyModule: boolean;
  /** Those of Node's globals that it needs. */
  nodeGlobals: string[];
  /** For a plain script that calls AMD's `define`. Its syntax has what it lists among its `requires`. */
  amd?: 'needed' | 'optional';
}

/** Asks for a project's file without module syntax as the classic script that a tag would run. */
export const CLASSIC_QUERY = '?barewire-classic';

/** Only so small a file is worth a parse, just to learn which `require` the mode rules out. */
const MAX_SWITCH_LENGTH = 10_000;

const MODULE_KEYWORD = /\b(?:import|export)\b/;
const LIKELY_STATEMENT = /(?:import|export)\b(?<=(?:^|[;}])\w{6})/m;
const NOTHING_LEXED = { imports: [], exports: [], hasModuleSyntax: false };

export class Formats {
  /** The files that the `globals` option names, each with its global. */
  readonly #namedScripts: (key: '') => Map<string, string>;
  readonly #definedNames: string[];
  /** The words that tell of a `define` in CommonJS. Its `process.env` is filled in at run time. */
  readonly #definedWords: RegExp | undefined;
  readonly #lexer: ModuleLexer;

  /** @param startedAt A file that has changed since is an edit. */
  constructor(
    private readonly project: Project,
    resolver: Resolver,
    private readonly startedAt: number,
  ) {
    const { settings, disk, root } = project;
    const keys = [settings, ...Object.values(settings.environments ?? {})].flatMap(
      ({ define = {} }) => Object.keys(define),
    );
    const firstWord = (key: string): string => key.split('.', 1).join('');
    this.#definedNames = keys.map(firstWord);
    const words = keys
      .filter(key => !tryVariableName(key) && !key.startsWith('import.'))
      .map(firstWord);
    this.#definedWords = words.length > 0 ? wordsPattern(words) : undefined;
    this.#lexer = new ModuleLexer(keys);
    this.#namedScripts = disk.cached(() => {
      const named = new Map<string, string>();
      for (const [key, name] of Object.entries(settings.globals)) {
        const target = resolver.resolveUnaliased(key, path.join(root, 'index.html'));
        if (target.kind === 'file') named.set(target.path, name);
      }
      return named;
    });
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

  /** Throws a {@link SourceError} for an ES module that is found not to parse. */
  read(file: string, code: string, isModule = /\.m[jt]s$/.test(file)): Script {
    const firstScan = isModule || LIKELY_STATEMENT.test(code) ? undefined : tryScanCommonJs(code);
    // A scan that has found a name has lexed the text, which holds nothing more for the lexer.
    const lexed =
      firstScan?.mentionsCommonJs && !firstScan.hasKeyword ? NOTHING_LEXED : tryLex(code);
    const mayBeModule = !file.endsWith('.cjs');
    const asModule = once(() => parseSyntax(code, 'module', this.#definedNames));
    if (isModule || (mayBeModule && lexed?.hasModuleSyntax)) {
      const syntax = lexed && !this.#needsFaults(file) && this.#lexer.trySyntax(code, lexed);
      return esModule(syntax || asModule());
    }
    if (mayBeModule && !lexed && hasModuleSyntax(asModule())) return esModule(asModule());

    const scan = lexed && (firstScan ?? tryScanCommonJs(code));
    const unparsed: Script = {
      format: 'commonjs',
      syntax: { ...NO_SYNTAX, requires: scan?.requires ?? [] },
      isSurelyModule: false,
      nodeGlobals: scan?.nodeGlobals ?? [],
    };
    if (scan && lexed.imports.length === 0 && this.#needsNoParse(file, code, scan)) return unparsed;

    const asScript = parseSyntax(code, 'commonjs', this.#definedNames);
    const syntax = asScript instanceof SourceError && mayBeModule ? asModule() : asScript;
    if (syntax instanceof SourceError) {
      const isMeantAsModule = scan
        ? !scan.usesCommonJs && MODULE_KEYWORD.test(code)
        : looksLikeModule(code);
      if ((mayBeModule && isMeantAsModule) || tryTreeFault(code)) throw syntax;
      // A script may have syntax that the parser lacks, so the browser is its judge.
      return unparsed;
    }
    if (mayBeModule && syntax.hasModuleSyntax) return esModule(asModule());
    const format = syntax.hasTopLevelAwait ? 'module' : this.#formatOf(file, code, syntax);
    const asAmd = format === 'commonjs' ? undefined : this.#tryAmd(file, code, syntax);
    if (asAmd) return asAmd;
    if (format === 'module') return scriptAsModule(syntax, asModule());
    const isUsed = (name: string): boolean => syntax.globals.some(use => use.path[0] === name);
    return { format, syntax, isSurelyModule: false, nodeGlobals: NODE_GLOBALS.filter(isUsed) };
  }

  /** For a file with no module syntax and no branch for CommonJS. */
  #tryAmd(file: string, code: string, syntax: Syntax): Script | undefined {
    const mayBeScript = !syntax.hasTopLevelAwait && syntax.importCalls.length === 0;
    const found = mayBeScript && tryAmdModule(code);
    if (!found || this.tryGlobalOf(file) !== undefined) return undefined;
    const requires = [...found.dependencies, ...syntax.requires.filter(({ isFree }) => !isFree)];
    const amd = found.isOptional ? 'optional' : 'needed';
    return {
      format: 'script',
      syntax: { ...syntax, requires },
      isSurelyModule: false,
      nodeGlobals: [],
      amd,
    };
  }

  /** No function is compiled for an inline script, and an open page must not be given a broken edit. */
  #needsFaults(file: string): boolean {
    if (isDependency(file)) return false;
    return !isScript(this.project, file) || this.project.disk.hasChangedSince(file, this.startedAt);
  }

  #needsNoParse(file: string, code: string, scan: CommonJsScan): boolean {
    const { requires } = scan;
    const usesCommonJs = isDependency(file) ? scan.mentionsCommonJs : scan.usesCommonJs;
    if (this.#namedScripts('').has(file) || mayReadGlobalMode(code)) return false;
    if (this.#definedWords && mayMatchInCode(code, this.#definedWords)) return false;
    const modeAt = code.length < MAX_SWITCH_LENGTH ? code.indexOf(MODE_VARIABLE) : -1;
    if (modeAt !== -1 && requires.some(({ start }) => start > modeAt)) return false;
    return (
      file.endsWith('.cjs') || (usesCommonJs && this.project.manifests.typeOf(file) !== 'module')
    );
  }

  /** For a file without module syntax. */
  #formatOf(file: string, code: string, { globals, importCalls }: Syntax): Script['format'] {
    if (this.#namedScripts('').has(file)) return 'script';
    if (/\.c[jt]s$/.test(file) || path.extname(file) === '') return 'commonjs';
    const isOwn = !isDependency(file);
    if (this.project.manifests.typeOf(file) === 'module') {
      // Some packages declare the wrong type, and such a file could only throw as a module.
      return !isOwn && reliesOn(globals, COMMONJS_GLOBALS) ? 'commonjs' : 'module';
    }
    const mentions = globals.filter(use => COMMONJS_GLOBALS.includes(use.path[0] ?? ''));
    const unreplaced = globals.filter(use => use.path.slice(0, 3).join('.') !== MODE_VARIABLE);
    if (mentions.some(({ isProbe }) => !isProbe) || neededGlobals(unreplaced).length > 0)
      return 'commonjs';
    if (isOwn || importCalls.length > 0) return 'module';
    return mentions.length > 0 || exportsThroughThis(code, globals) ? 'commonjs' : 'script';
  }
}

/** `this.x = …` at the top level, unless the file then uses `x` as a global. */
function exportsThroughThis(code: string, globals: GlobalUse[]): boolean {
  const names = globals.flatMap(
    ({ path: [head, name], isAssigned }) => (head === 'this' && isAssigned && name) || [],
  );
  const syntax = names.length > 0 ? parseSyntax(code, 'commonjs', names) : undefined;
  if (!syntax || syntax instanceof SourceError) return false;
  return !syntax.globals.some(({ path: [head = ''] }) => names.includes(head));
}

const hasModuleSyntax = (syntax: Syntax | SourceError): boolean =>
  !(syntax instanceof SourceError) && syntax.hasModuleSyntax;

/** A module that first tests for a global was written to do without it, and gets none. */
export const neededGlobals = (globals: GlobalUse[]): string[] =>
  globals.length === 0 ? [] : NODE_GLOBALS.filter(name => reliesOn(globals, [name]));

function esModule(syntax: Syntax | SourceError): Script {
  if (syntax instanceof SourceError) throw syntax;
  return { format: 'module', syntax, isSurelyModule: true, nodeGlobals: [] };
}

/** What is valid only as a classic script stays as it is, and the browser refuses to import it. */
function scriptAsModule(asScript: Syntax, asModule: Syntax | SourceError): Script {
  const syntax = asModule instanceof SourceError ? { ...asScript, mustStayNative: true } : asModule;
  const isSurelyModule = syntax.hasTopLevelAwait || neededGlobals(syntax.globals).length > 0;
  return { format: 'module', syntax, isSurelyModule, nodeGlobals: [] };
}
