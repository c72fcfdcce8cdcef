// An ES module for the browser. It stays a native module, and every line stays where it was.
import type { Referrer } from '../protocol/index.js';
import { isUrl } from '../resolve/index.js';
import { Code } from './code.js';
import type { Context } from './context.js';
import { applyDefines } from './defines.js';
import { Edits, literal } from './edits.js';
import { rewriteFileUrls } from './file-urls.js';
import { askerIn, linkTo } from './links.js';
import { importNodeGlobals } from './node-globals.js';
import { Output } from './output.js';
import { tryMapComment } from './source-maps.js';
import type { Source } from './sources.js';
import { rewriteStatement } from './statements.js';
import { makeStubbable } from './stubs.js';
import type { Target } from './targets.js';

export interface RewriteOptions {
  /** The module's own URL, where its exports are to be stubbable. */
  selfUrl?: string;
  /** Targets that other plugins chose. */
  answers?: ReadonlyMap<string, Target>;
}

export function rewriteEsModule(
  context: Context,
  source: Source,
  options: RewriteOptions = {},
): Output {
  return new Rewrite(context, source, options).run();
}

class Rewrite {
  readonly #output: Output;
  readonly #edits: Edits;
  /** Statements to add. They are hoisted, or may run at any time. */
  readonly #added: string[] = [];

  constructor(
    private readonly context: Context,
    private readonly source: Source,
    private readonly options: RewriteOptions,
  ) {
    this.#output = new Output('file', source.file);
    this.#edits = new Edits(source.code);
  }

  run(): Output {
    const { context, source, options } = this;
    const { code, syntax, scan } = source;
    const output = this.#output;
    const mapComment = tryMapComment(code);
    const globals = applyDefines(this.#edits, scan.globals, context.defines);
    this.#rewriteRequests(mapComment !== undefined);
    this.#rewriteImportCalls();
    this.#rewriteMetaResolve();
    rewriteFileUrls(context, source, this.#edits);
    if (source.isSurelyModule)
      this.#added.push(...importNodeGlobals(context, output, source, globals, this.#edits));
    if (options.selfUrl !== undefined)
      this.#added.push(makeStubbable(context, output, source, options.selfUrl, this.#edits));
    if (this.#added.length > 0) {
      const added = `${this.#added.join(';')};`;
      // Without a source map, coverage counts the served lines, so no line is added where it can be helped.
      const shared = mapComment
        ? undefined
        : (syntax.requests[0]?.statement[0] ?? syntax.firstExportAt);
      if (shared === undefined) this.#edits.insert(code.length, `\n;${added}\n`);
      else this.#edits.insert(shared, added);
    }
    output.usesMeta = syntax.metas.length > 0;
    output.code = this.#edits.toString();
    return output;
  }

  #targetOf(specifier: string): Target {
    return (
      this.options.answers?.get(specifier) ??
      this.context.targets.resolve(specifier, this.source.file)
    );
  }

  #rewriteRequests(hasMap: boolean): void {
    const { code, syntax } = this.source;
    // A longer specifier would move the columns of minified code out from under its source map.
    // Requests are hoisted, so there they go to the end of the file.
    const movesToEnd =
      hasMap &&
      syntax.requests.some(({ statement: [, end] }) =>
        /^[ \t;]*[^\s;/]/.test(code.slice(end, end + 20)),
      );
    for (const request of syntax.requests) {
      const text = rewriteStatement(
        this.context,
        this.#output,
        this.source,
        request,
        this.#targetOf(request.specifier),
      );
      if (movesToEnd) {
        this.#edits.overwrite(request.statement, ';');
        this.#added.push(text);
      } else this.#edits.replace(request.statement, text);
    }
  }

  get #referrer(): string {
    const { urls } = this.context;
    return literal({
      from: urls.plain(this.source.file),
      variant: urls.variant,
    } satisfies Referrer);
  }

  #rewriteImportCalls(): void {
    const { context, source } = this;
    for (const { specifier, start, open, literal: range, isNative } of source.syntax.importCalls) {
      if (specifier === undefined) {
        this.#edits.replace([start, open + 1], `__barewire_import(${this.#referrer},`);
        this.#output.hasComputedImport = true;
        continue;
      }
      const target = this.#targetOf(specifier);
      const asker = askerIn(source, specifier, range[0]);
      const url = this.#output.add(
        linkTo(context, asker, target, { names: [], form: 'dynamic', isNative }),
        target,
        true,
      );
      if (url !== specifier) this.#edits.replace(range, literal(url));
    }
    // A function declaration, because the file may also be loaded as a classic script.
    const helper = `function __barewire_import(...a){return import(${literal(context.urls.runtime)}).then(r=>r.importComputed(...a))}`;
    if (this.#output.hasComputedImport) this.#added.push(helper);
  }

  #rewriteMetaResolve(): void {
    const { context, source } = this;
    let code: Code | undefined;
    let needsRuntime = false;
    for (const [start, metaEnd] of source.syntax.metas) {
      const call = /^\s*\.\s*resolve\s*(?:\?\.)?\(/.exec(source.code.slice(metaEnd, metaEnd + 40));
      if (!call) continue;
      code ??= new Code(source.code);
      const argument = code.tryString(metaEnd + call[0].length);
      const isLiteral = argument !== undefined && code.char(code.after(argument.end)) === ')';
      if (isLiteral && isUrl(argument.value)) continue;
      const target =
        isLiteral && !argument.value.endsWith('/') ? this.#targetOf(argument.value) : undefined;
      if (isLiteral && target?.kind === 'file') {
        // Not through the import map, which may lead into a pack, where nothing lies beside a file.
        const url = context.urls.plain(target.path) + (target.suffix ?? '');
        this.#edits.replace(
          [start, code.after(argument.end) + 1],
          `new URL(${literal(url)},import.meta.url).href`,
        );
      } else {
        this.#edits.replace(
          [start, metaEnd + call[0].length],
          `__barewire_resolve(${this.#referrer},`,
        );
        needsRuntime = true;
      }
    }
    if (!needsRuntime) return;
    this.#added.push(
      `import{resolveComputed as __barewire_resolve}from${literal(context.urls.runtime)}`,
    );
    this.#output.imports.push(context.urls.runtime);
  }
}
