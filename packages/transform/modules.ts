import fs from 'node:fs';
import path from 'node:path';
import { ownManifestPath } from '../project/index.js';
import { CommonJs } from './commonjs.js';
import type { Context } from './context.js';
import { rewriteEsModule } from './es-module.js';
import {
  askedBy,
  closureModule,
  commonJsFacade,
  emptyFacade,
  renderDefinitions,
  requireFacade,
  starsFacade,
} from './facades.js';
import { type Failure, hash } from './failure.js';
import { FACADE_PARAMS } from './links.js';
import { Output } from './output.js';
import { type Shape, shapeOf } from './shape.js';
import type { Source } from './sources.js';
import { isReserved, ROUTES, splitUrl, withoutOwnParams } from './urls.js';

const RUNTIME_FOLDER = path.join(path.dirname(ownManifestPath), 'dist', 'runtime');
const runtimeFiles = new Map<string, string>();

/** One of the built files of `packages/runtime`. */
export function runtimeCode(name: string): string {
  const code = runtimeFiles.get(name) ?? fs.readFileSync(path.join(RUNTIME_FOLDER, name), 'utf8');
  runtimeFiles.set(name, code);
  return code;
}

/** Every module of one variant, by URL. */
export class Modules {
  readonly commonJs: CommonJs;
  readonly #files: (file: string) => Output;
  readonly #routes: (url: string) => Output | undefined;
  readonly #shapes = new WeakMap<Output, Shape>();
  readonly #versions = new WeakMap<object, string>();

  constructor(readonly context: Context) {
    const { memo } = context.project.disk;
    this.commonJs = new CommonJs(
      context,
      memo.table(file => this.#tryFailureBeneath(file)),
    );
    this.#files = memo.table(file => this.#rewrite(context.sources.get(file), ''));
    this.#routes = memo.table(url => this.#generate(url));
  }

  /** The module at a URL. Undefined for a file that is served as it is, and for what is not ours. */
  tryLoad(url: string): Output | undefined {
    if (!url.startsWith('/') || url.startsWith('//')) return undefined;
    const [pathname, query] = splitUrl(this.context.urls.withoutBase(url));
    const suffix = query && withoutOwnParams(`?${query}`);
    if (isReserved(pathname))
      return pathname.startsWith(ROUTES)
        ? this.#routes(pathname.slice(ROUTES.length) + suffix)
        : undefined;
    const file = this.tryFile(pathname);
    return file === undefined ? undefined : this.tryLoadFile(file, suffix);
  }

  tryLoadFile(file: string, suffix: string): Output | undefined {
    const { sources, isStubbable } = this.context;
    const source = sources.isScript(file) ? sources.get(file) : undefined;
    if (source?.format !== 'module' || source.failure) return undefined;
    // Only a stubbable module knows its own URL.
    return suffix !== '' && isStubbable(file) ? this.#rewrite(source, suffix) : this.#files(file);
  }

  /** The real file behind a URL path, if it may be served. */
  tryFile(pathname: string): string | undefined {
    const { project, urls } = this.context;
    const spelled = urls.paths.tryToFile(pathname);
    const file = spelled === undefined ? undefined : project.disk.tryFile(spelled);
    return file === undefined || project.access.tryRefusal(file) ? undefined : file;
  }

  codeOf({ code, closure }: Output): string {
    return closure
      ? renderDefinitions(
          this.context.urls,
          closure.map(({ definition }) => definition),
        )
      : code;
  }

  /** A hash of what the browser gets, and so of all that shapes it. */
  versionOf(output: Output): string {
    const once = (key: object, text: () => string): string =>
      this.#versions.get(key) ?? this.#versions.set(key, hash(text())).get(key) ?? '';
    const { closure } = output;
    if (!closure) return once(output, () => output.code);
    const parts = (): string[] =>
      closure.map(({ definition }) =>
        once(
          definition,
          () => hash(definition.source) + JSON.stringify({ ...definition, source: '' }),
        ),
      );
    return once(output, () => renderDefinitions(this.context.urls, []) + parts().join());
  }

  shapeOf(output: Output): Shape {
    const shape = this.#shapes.get(output) ?? shapeOf(output.code);
    this.#shapes.set(output, shape);
    return shape;
  }

  /** The URL under which a module registers itself for stubs, if it is stubbable. */
  trySelfUrl({ file, syntax }: Source, suffix: string): string | undefined {
    const { isStubbable, urls } = this.context;
    return syntax.firstExportAt !== undefined && isStubbable(file)
      ? urls.module(file, suffix)
      : undefined;
  }

  #rewrite(source: Source, suffix: string): Output {
    return rewriteEsModule(this.context, source, { selfUrl: this.trySelfUrl(source, suffix) });
  }

  #generate(url: string): Output | undefined {
    const { context, commonJs } = this;
    const [pathname, query] = splitUrl(url);
    const params = new URLSearchParams(query);
    if (pathname === 'empty.js') return emptyFacade(askedBy(params));
    const [, route, filePath = ''] = /^([a-z]+)(\/.*)\.js$/.exec(pathname) ?? [];
    if (route === 'runtime') return this.#tryRuntime(filePath.slice(1));
    if (route === 'require') {
      const importer = this.tryImporter(filePath);
      return importer === undefined
        ? undefined
        : requireFacade(context, commonJs, importer, params.getAll('specifier'));
    }
    const file = this.tryFile(filePath);
    if (file === undefined) return undefined;
    const isEsModule = context.sources.get(file).format === 'module';
    if (isEsModule)
      return route === 'stars' ? starsFacade(context, file, askedBy(params)) : undefined;
    if (route === 'closure')
      return closureModule(
        context.urls,
        file,
        context.project.settings.pack ? commonJs.closure(file) : [commonJs.registered(file)],
      );
    const interop = params.get(FACADE_PARAMS.interop) === 'node' ? 'node' : 'babel';
    return route === 'commonjs'
      ? commonJsFacade(context, commonJs, file, interop, askedBy(params))
      : undefined;
  }

  /** The importer that a request names. Pages and other plugins' modules need not be files. */
  tryImporter(pathname: string): string | undefined {
    const { project, urls } = this.context;
    const spelled = urls.paths.tryToFile(pathname.replace(/\/$/, '/index.html'));
    if (spelled === undefined) return undefined;
    const importer = project.disk.tryFile(spelled) ?? spelled;
    return project.access.tryRefusal(importer) ? undefined : importer;
  }

  #tryRuntime(name: string): Output | undefined {
    if (!['runtime', 'mock', 'overlay', 'inspector'].includes(name)) return undefined;
    const output = new Output('runtime');
    output.code = runtimeCode(`${name}.js`);
    if (name === 'mock') output.imports.push(this.context.urls.runtime);
    return output;
  }

  #tryFailureBeneath(entry: string): Failure | undefined {
    const urls = new Set([this.context.urls.module(entry)]);
    for (const url of urls) {
      const output = isReserved(this.context.urls.withoutBase(url)) ? undefined : this.tryLoad(url);
      const failure = output?.failures.find(
        ({ id, unserved }) => !unserved && output.imports.some(other => other.includes(id)),
      );
      if (failure) return failure;
      for (const next of output?.imports ?? []) urls.add(next);
    }
    return undefined;
  }
}
