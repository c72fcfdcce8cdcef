// The host's other plugins. barewire takes the place of the host's import pass, and calls their
// import hooks as that pass would.
import { type IncomingMessage, ServerResponse } from 'node:http';
import path from 'node:path';
import type { Plugin } from '@web/dev-server-core';
import type { Context } from 'koa';
import { isInside, messageOf } from '../project/index.js';
import { isUrl } from '../resolve/index.js';
import {
  Edits,
  literal,
  literalSpecifiers,
  readSyntax,
  type Source,
  type Target,
  type VariantContext,
} from '../transform/index.js';

/** The host's own plugins, none of which changes a module. barewire does the work of `node-resolve`. */
const HOST_PLUGINS =
  /^(?:barewire|web-sockets|resolve-module-imports|node-resolve|syntax-checker|wtr-.*)$/;
const MODULE_HOOKS = [
  'serve',
  'transform',
  'resolveMimeType',
  'resolveImport',
  'transformImport',
  'fileParsed',
] as const;
/** Imported, these give their URL. Any other unknown file is left for a plugin to turn into a module. */
const MEDIA =
  /\.(?:a?png|jpe?g|gif|svg|ico|webp|avif|mp[34]|webm|ogg|wav|woff2?|[ot]tf|eot|pdf|wasm)$/i;

const idOf = (result: void | string | { id?: string } | null): string | undefined =>
  typeof result === 'object' ? result?.id : (result ?? undefined);

export class Neighbours {
  /** Undefined where no plugin could see or change a module. */
  static tryAmong(plugins: Plugin[]): Neighbours | undefined {
    const others = plugins.filter(
      plugin =>
        !HOST_PLUGINS.test(plugin.name) && MODULE_HOOKS.some(hook => plugin[hook] !== undefined),
    );
    return others.length > 0 ? new Neighbours(others) : undefined;
  }

  private constructor(private readonly plugins: Plugin[]) {}

  /** Whether a plugin declares the file at a URL path to be JavaScript, and so means to compile it. */
  async claims(ctx: Context, pathname: string): Promise<boolean> {
    const context = contextFor(ctx, pathname, '', path.extname(pathname));
    for (const plugin of this.plugins) {
      const result = await plugin.resolveMimeType?.(context);
      if (/^\.?js$|javascript/.test((typeof result === 'object' ? result?.type : result) ?? ''))
        return true;
    }
    return false;
  }

  /** The targets that other plugins choose for a module's specifiers. An alias or a mock is stronger. */
  async resolveAll(
    ctx: Context,
    context: VariantContext,
    source: Source,
  ): Promise<Map<string, Target>> {
    const { targets, urls, sources } = context;
    const answers = new Map<string, Target>();
    for (const { specifier, literal: range, isNative } of [
      ...source.syntax.requests,
      ...source.syntax.importCalls,
    ]) {
      if (specifier === undefined || answers.has(specifier)) continue;
      const id = targets.isRedirected(specifier, source.file)
        ? undefined
        : await this.#tryResolve(ctx, source, specifier, range[0]);
      let target =
        id === undefined
          ? targets.resolve(specifier, source.file)
          : this.#targetOf(context, id, source.file);
      if (target.kind === 'file' && !isNative && !sources.isScript(target.path)) {
        const isUnknown = sources.get(target.path).format === 'asset' && !MEDIA.test(target.path);
        if (isUnknown || (await this.claims(ctx, urls.paths.toUrlPath(target.path))))
          target = { kind: 'url', url: urls.module(target.path, target.suffix) };
      }
      answers.set(specifier, target);
    }
    return answers;
  }

  async #tryResolve(
    ctx: Context,
    { code }: Source,
    source: string,
    offset: number,
  ): Promise<string | undefined> {
    for (const plugin of this.plugins) {
      if (!plugin.resolveImport) continue;
      const before = code.slice(0, offset).split('\n');
      const position = { line: before.length, column: before.at(-1)?.length };
      const id = idOf(await plugin.resolveImport({ source, context: ctx, code, ...position }));
      if (id !== undefined) return id === source && /^[./]/.test(id) ? undefined : id;
    }
    return undefined;
  }

  /** An answer that names a file gets that file's one URL. Any other is the plugin's own affair. */
  #targetOf({ targets, project }: VariantContext, id: string, importer: string): Target {
    let target = targets.resolve(id, importer);
    if (target.kind === 'miss' && !isUrl(id) && isInside(project.root, id))
      target = targets.resolver.resolve(id, importer);
    return target.kind === 'miss' ? { kind: 'url', url: id } : target;
  }

  /** Passes each specifier of finished code through the `transformImport` hooks. */
  async transformImports(
    ctx: Context,
    { urls }: VariantContext,
    code: string,
    selfUrl?: string,
  ): Promise<string> {
    const plugins = this.plugins.filter(plugin => plugin.transformImport !== undefined);
    const edits = new Edits(code);
    for (const { specifier, literal: range } of plugins.length > 0 ? literalSpecifiers(code) : []) {
      // The runtime holds state, and so must keep its one URL.
      if (specifier === selfUrl || specifier === urls.runtime) continue;
      // The host's plugins know nothing of a base path.
      const unbased = urls.withoutBase(specifier);
      let source = unbased;
      for (const plugin of plugins)
        source = idOf(await plugin.transformImport?.({ source, context: ctx })) ?? source;
      if (source !== unbased)
        edits.replace(
          range,
          literal(source.startsWith('/') && unbased !== specifier ? urls.base + source : source),
        );
    }
    return edits.toString();
  }

  /** A CommonJS file after the `transform` hooks, unless they made an ES module of it. */
  async transformScript(ctx: Context, pathname: string, code: string): Promise<string> {
    const context = contextFor(ctx, pathname, code, 'js');
    for (const plugin of this.plugins) {
      try {
        const result = await plugin.transform?.(context);
        context.body = (typeof result === 'object' ? result?.body : result) ?? context.body;
      } catch (error) {
        throw new Error(`The plugin ${plugin.name} failed on ${pathname}: ${messageOf(error)}`, {
          cause: error,
        });
      }
    }
    const transformed = String(context.body);
    return transformed === code || readSyntax(transformed).hasModuleSyntax ? code : transformed;
  }
}

/** A context as if the browser had asked for `url`. */
function contextFor(ctx: Context, url: string, body: string, type: string): Context {
  const request = Object.create(ctx.req, {
    url: { value: url, writable: true },
  }) as IncomingMessage;
  const context = ctx.app.createContext(request, new ServerResponse(request));
  context.body = body;
  context.type = type;
  return context;
}
