// Files for the registry in the browser. `require` is never turned into an import: packages guard
// optional peers with try/catch, and rely on cycles and on the order of effects.
import { BarewireError, isDependency, limits } from '../project/index.js';
import { type Definition, IMPORT_STAND_IN, type Link } from '../protocol/index.js';
import type { Context } from './context.js';
import { bundleCss } from './css.js';
import { applyDefines } from './defines.js';
import { Edits } from './edits.js';
import type { Failure } from './failure.js';
import { type Asker, askerIn, failureOf, noticeOf } from './links.js';
import { nodeGlobalTarget } from './node-globals.js';
import type { Registered } from './output.js';
import { tryMapComment, wrapperMovesCode } from './source-maps.js';
import type { Source } from './sources.js';
import type { Target } from './targets.js';
import { WRAPPED_QUERY } from './urls.js';

export const tooManyModules = (): BarewireError =>
  new BarewireError(
    `The graph has more modules than the limit of ${limits.graphModules}.`,
    'Load part of it with import().',
  );

export class CommonJs {
  readonly registered: (file: string) => Registered;
  /** A file and all that it may require. */
  readonly closure: (entry: string) => Registered[];

  /** @param tryFailureBeneath The first static import that fails in the graph of an ES module. */
  constructor(
    private readonly context: Context,
    private readonly tryFailureBeneath: (file: string) => Failure | undefined,
  ) {
    const { memo } = context.project.disk;
    this.registered = memo.table(file => this.#register(context.sources.get(file)));
    this.closure = memo.table(entry => this.closureOf([entry]));
  }

  closureOf(entries: string[]): Registered[] {
    const files = new Set(entries);
    for (const file of files) {
      for (const required of this.registered(file).requires) files.add(required);
      if (files.size > limits.graphModules) throw tooManyModules();
    }
    return [...files].map(this.registered);
  }

  /** The calls of `require` in an ES module, or one that is computed at run time. */
  registerCalls(askers: Asker[], importer: string): Registered {
    const registered = this.#blank(importer, 'commonjs', '');
    this.#linkCalls(registered, askers);
    return registered;
  }

  #blank(file: string, format: Definition['format'], source: string): Registered {
    const definition: Definition = { id: this.context.urls.plain(file), format, source };
    return { file, definition, requires: [], esModules: [], failures: [], mocks: [] };
  }

  #register(source: Source): Registered {
    const { context } = this;
    const { file, code } = source;
    const registered = this.#blank(
      file,
      source.format === 'module' ? 'commonjs' : source.format,
      code,
    );
    const { definition } = registered;
    if (context.isStubbable(file)) definition.stubbable = true;
    if (source.format === 'css') definition.source = bundleCss(context, file);
    if (source.format === 'script') definition.global = context.sources.tryGlobalOf(file);
    if (source.format !== 'script' && source.format !== 'commonjs') return registered;

    const edits = new Edits(code);
    const globals = applyDefines(edits, source.scan.globals, context.defines);
    if (source.format === 'commonjs') {
      this.#linkCalls(registered, this.#liveCalls(source));
      for (const name of ['process', 'Buffer'] as const) {
        const target = globals.some(({ path }) => path[0] === name)
          ? nodeGlobalTarget(context, name, file)
          : undefined;
        if (target?.kind === 'file' && target.path !== file)
          (definition.nodeGlobals ??= {})[name] = this.#linkFile(registered, target.path);
      }
      for (const start of source.scan.importCalls)
        edits.replace([start, start + IMPORT_STAND_IN.length], IMPORT_STAND_IN);
      this.#accountForWrapper(source, definition, edits);
      if (context.project.manifests.tryOwnerOf(file)?.name === 'process')
        definition.mode = context.environment.mode;
    }
    definition.source = edits.toString();
    return registered;
  }

  /** The wrapper moves the code, which coverage and source maps find by its offsets. */
  #accountForWrapper({ file, code }: Source, definition: Definition, edits: Edits): void {
    const { project, urls } = this.context;
    const mapComment = wrapperMovesCode(code) ? tryMapComment(code) : undefined;
    if (project.underTestRunner && !isDependency(file))
      definition.sourceUrl = urls.module(file, WRAPPED_QUERY);
    else if (mapComment)
      edits.replace(mapComment.range, urls.fixed(`map${urls.paths.toUrlPath(file)}.js`));
  }

  /** Leaves out the calls that the mode rules out. Should one run after all, it is loaded then. */
  #liveCalls(source: Source): Asker[] {
    const { mode, define } = this.context.environment;
    const isModeKnown = !Object.hasOwn(define, 'process.env.NODE_ENV');
    return source.scan.requires
      .filter(
        ({ tests }) => !isModeKnown || tests.every(test => (test.mode === mode) === test.isEqual),
      )
      .map(({ specifier, start }) => askerIn(source, specifier, start));
  }

  #linkCalls(registered: Registered, askers: Asker[]): void {
    const links = new Map<string, Link>();
    for (const asker of askers) {
      if (links.has(asker.specifier)) continue;
      const target = this.context.targets.resolve(asker.specifier, asker.importer, 'require');
      if (target.mock) registered.mocks.push(target.mock);
      links.set(asker.specifier, this.#link(registered, asker, target));
    }
    if (links.size > 0) registered.definition.links = [...links];
  }

  #link(registered: Registered, asker: Asker, target: Target): Link {
    switch (target.kind) {
      case 'file':
        return this.#linkFile(registered, target.path);
      case 'url':
        registered.esModules.push(target.url);
        return { esModule: target.url };
      case 'empty':
        return { empty: true };
      case 'built-in':
        return { builtIn: target.name };
      case 'miss':
        return this.#linkFailure(registered, failureOf(this.context, asker, 'require', target));
    }
  }

  #linkFile(registered: Registered, file: string): Link {
    const { sources, urls } = this.context;
    const { format, failure } = sources.get(file);
    // An ES module is loaded ahead of the call. One that cannot load must fail only at the call.
    const fault = failure ?? (format === 'module' ? this.tryFailureBeneath(file) : undefined);
    if (fault) return this.#linkFailure(registered, fault);
    if (format !== 'module') {
      registered.requires.push(file);
      return urls.plain(file);
    }
    registered.esModules.push(urls.module(file));
    return { esModule: urls.module(file) };
  }

  #linkFailure(registered: Registered, failure: Failure): Link {
    registered.failures.push(failure);
    return { failure: noticeOf(this.context.urls, failure) };
  }
}
