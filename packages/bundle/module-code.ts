// One script as the bundler gets it.
import { createFailure, SourceError } from '../disk/index.js';
import {
  type Printer,
  printReferrals,
  printUrlLookup,
  type ReferralOf,
  resolvedUrlCode,
  statementsOf,
} from '../emit/index.js';
import { type Edge, type Module, referralsOf, tryIdOf } from '../graph/index.js';
import { hasFlag, placeIn, type Source } from '../load/index.js';
import { isUrl } from '../resolve/index.js';
import { Edits, literal, mendSloppyCode } from '../syntax/index.js';
import type { Build, SheetFiles, UrlsToFill, UrlUse } from './build.js';
import { printImportChoice, printRequireChoice } from './choices.js';
import {
  addProcessVariables,
  addProvided,
  globalsForBundler,
  provideNodeGlobals,
} from './globals.js';
import { BuildFailure } from './output.js';
import { warnOfStartedScripts } from './started-scripts.js';
import type { Warnings } from './warnings.js';

export const SHEET_LOADER_SPECIFIER = 'barewire-sheets';
/** Ahead of a specifier, it names a module that only runs that one. */
export const RUN_PREFIX = 'barewire-run:';

export interface Linked {
  edits: Edits;
  /** Where the specifiers of the edited text lead, by kind and specifier. */
  edges: Map<string, Edge>;
  urls: UrlsToFill[];
}

/** Not another site, a route of the server's, or a mere way to learn where the script is. */
const mayNameFile = (url: string): boolean =>
  !isUrl(url) && !/^[./]*(?:[?#]|$)/.test(url) && (!url.startsWith('/') || /\.\w+$/.test(url));

export async function linkModule(
  build: Build,
  module: Module,
  sheets: SheetFiles | undefined,
): Promise<Linked> {
  const { variant } = build;
  const { source } = module;
  const printer = new BundlePrinter(build, source, sheets);
  for (const edge of module.requires) printer.edges.set(`require ${edge.specifier}`, edge);
  const globals = globalsForBundler(variant, source, true);
  await Promise.all(printReferrals(referralsOf(variant, module, globals), printer.edits, printer));
  printer.finish();
  warnOfStartedScripts(build, source);
  return printer;
}

class BundlePrinter implements Printer, Linked {
  readonly edits: Edits;
  readonly edges = new Map<string, Edge>();
  readonly urls: UrlsToFill[] = [];
  readonly #warnings: Warnings;
  #loadsSheets = false;

  constructor(
    private readonly build: Build,
    private readonly source: Source,
    private readonly sheets: SheetFiles | undefined,
  ) {
    this.edits = new Edits(source.code);
    this.#warnings = build.output.warnings;
  }

  statement({ request, edges }: ReferralOf<'statement'>): void {
    const [first] = edges;
    if (first && edges.length === 1) this.#runInTurn(first, request.statement[0]);
    const isAsWritten =
      edges.length === 1 && first?.bindings === request.bindings && request.type === undefined;
    if (isAsWritten && !/\.wasm$/i.test(request.specifier)) {
      this.edges.set(`import ${request.specifier}`, first);
    } else if (request.isStar && first) {
      this.edits.replace(request.literal, literal(this.#nameOf(first)));
    } else {
      const parts = edges.map(edge => ({ edge, url: this.#nameOf(edge), isFacade: false }));
      this.edits.replace(request.statement, statementsOf(request, parts));
    }
  }

  async import({ call, edge }: ReferralOf<'import'>): Promise<void> {
    this.edits.replace([call.start, call.end], this.#importOf(await edge()));
  }

  async computedImport({ call, edges }: ReferralOf<'computedImport'>): Promise<void> {
    const choices = (await edges()).map(edge => [edge.specifier, this.#importOf(edge)] as const);
    if (choices.length > 0) printImportChoice(this.edits, call, choices);
    else this.#warnings.computed(this.source, 'import', call.start, call.literal[0]);
  }

  async computedRequire({
    name: { start, argument },
    edges,
  }: ReferralOf<'computedRequire'>): Promise<void> {
    const choices = (await edges()).map(
      ({ specifier }) => [specifier, `require(${literal(specifier)})`] as const,
    );
    if (choices.length > 0) printRequireChoice(this.edits, start, choices);
    else this.#warnings.computed(this.source, 'require', start, argument[0]);
  }

  fileUrl({ url, file }: ReferralOf<'fileUrl'>): void {
    const { specifier, start, literal: range, isWorker } = url;
    if (!file) {
      if (mayNameFile(specifier))
        this.#warnings.missingInScript(this.source, specifier, start, range[0]);
      return;
    }
    const suffix = specifier.slice(file.name.length);
    const has = (flag: string): boolean => hasFlag(this.source.suffix, flag);
    let use: UrlUse = isWorker || has('worker') || has('sharedworker') ? 'worker' : 'file';
    if (isWorker && has('worker') && has('inline')) use = 'inline worker';
    const fill = ([code = '']: string[]): void => {
      if (use !== 'inline worker')
        return this.edits.replace(range, suffix === '' ? code : `${code}+${literal(suffix)}`);
      // Each blob stays in memory for as long as the page does.
      this.edits.replace(range, `$blobUrl??=${code}`);
      this.edits.insert(this.source.code.length, ';var $blobUrl;');
    };
    this.urls.push({ files: [file.target.path], use, fill });
  }

  computedUrl({ name, files }: ReferralOf<'computedUrl'>): void {
    const { kind, start, argument, pattern = [''] } = name;
    const found = files();
    if (found.length === 0 && mayNameFile(pattern.join('any') || 'any'))
      this.#warnings.computed(this.source, 'new URL', start, argument[0]);
    if (found.length === 0) return;
    const fill = (codes: string[]): void =>
      printUrlLookup(
        this.edits,
        argument,
        found.map(({ name }, at) => [name, codes[at] ?? '']),
      );
    const paths = found.map(({ target }) => target.path);
    this.urls.push({ files: paths, use: kind === 'worker' ? kind : 'file', fill });
  }

  resolve({ call: { call, specifier }, target }: ReferralOf<'resolve'>): void {
    const fill = ([code = '']: string[]): void =>
      this.edits.replace(call, resolvedUrlCode(code, 'import.meta'));
    if (target) this.urls.push({ files: [target.path], use: 'file', fill });
    else if (specifier === undefined || !isUrl(specifier))
      this.#warnings.computed(this.source, 'import.meta.resolve', ...call);
  }

  globals({ uses }: ReferralOf<'globals'>): void {
    provideNodeGlobals(this.build.variant, this.source, this.edits, uses);
  }

  finish(): void {
    const { code, format } = this.source;
    if (format === 'commonjs') this.#mendSloppyCode();
    addProcessVariables(this.build.variant, this.source, this.edits);
    addProvided(this.build.variant, this.source, this.edits);
    if (!this.#loadsSheets || format !== 'module') return;
    const from = literal(SHEET_LOADER_SPECIFIER);
    this.edits.insert(code.length, `\n;import{loadSheets as $loadSheets}from${from};`);
  }

  #mendSloppyCode(): void {
    const { source, build } = this;
    try {
      mendSloppyCode(source.code, this.edits);
    } catch (error) {
      if (!(error instanceof SourceError)) throw error;
      const place = placeIn(source, error.offset);
      throw new BuildFailure([
        createFailure(build.variant.project.disk, place, 'cannot build this file.', error),
      ]);
    }
  }

  /**
   * Rolldown runs CommonJS from within its importer, and overlooks that when it works out what a
   * shared chunk would run too early. An ES module that only runs it has a place in that order.
   */
  #runInTurn(edge: Edge, offset: number): void {
    const { graph, variant, sharesChunks } = this.build;
    const source = sharesChunks ? graph.get(tryIdOf(edge) ?? '')?.source : undefined;
    if (source?.format !== 'commonjs' && source?.format !== 'script') return;
    if (variant.project.manifests.mayHaveSideEffects(source.file))
      this.edits.insert(offset, `import${literal(RUN_PREFIX + this.#nameOf(edge))};`);
  }

  /** A specifier of its own for an edge. */
  #nameOf(edge: Edge): string {
    const specifier = `barewire-${this.edges.size}`;
    this.edges.set(`import ${specifier}`, edge);
    return specifier;
  }

  #importOf(edge: Edge): string {
    const call = `import(${literal(this.#nameOf(edge))})`;
    const sheets = this.sheets?.ofLazy.get(tryIdOf(edge) ?? '') ?? [];
    if (sheets.length === 0) return call;
    this.#loadsSheets = true;
    const load =
      this.source.format === 'module'
        ? '$loadSheets'
        : `require(${literal(SHEET_LOADER_SPECIFIER)}).loadSheets`;
    return `${load}(${literal(sheets)}).then(()=>${call})`;
  }
}
