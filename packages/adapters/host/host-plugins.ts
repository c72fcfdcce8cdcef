// The host's other plugins. barewire takes the place of the host's import pass, and calls their
// import hooks as that pass would.
import path from 'node:path';
import type { Logger, Plugin, PluginSyntaxError } from '@web/dev-server-core';
import type { Context } from 'koa';
import { BarewireError, isDependency, messageOf, quote, type Task } from '../../disk/index.js';
import { type ImportHooks, isReserved } from '../../graph/index.js';
import { splitId } from '../../load/index.js';
import { contextFor, type Exchange, tryExchangeOf } from '../../server/index.js';

const idIn = (result: void | string | { id?: string } | null): string | undefined =>
  typeof result === 'object' ? result?.id : (result ?? undefined);

export class HostPlugins implements ImportHooks {
  readonly hasImportHooks: boolean;
  readonly hasCacheKeys: boolean;

  constructor(
    private readonly plugins: Plugin[],
    private readonly logger: Logger,
  ) {
    const has = (hook: keyof Plugin): boolean => plugins.some(plugin => plugin[hook] !== undefined);
    this.hasImportHooks = has('resolveImport') || has('transformImport');
    this.hasCacheKeys = has('transformCacheKey');
  }

  /** Whether a plugin declares a file to be JavaScript, and so means to compile it. */
  async claims(exchange: Exchange, file: string): Promise<boolean> {
    if (!this.plugins.some(plugin => plugin.resolveMimeType !== undefined)) return false;
    const context = contextFor(exchange, exchange.engine.paths.toUrlPath(file));
    Object.assign(context, { body: '', type: path.extname(file) });
    for (const plugin of this.plugins) {
      const result = await plugin.resolveMimeType?.(context);
      if (/^\.?js$|javascript/.test((typeof result === 'object' ? result?.type : result) ?? ''))
        return true;
    }
    return false;
  }

  async resolve(source: string, importerId: string, task: Task): Promise<string | undefined> {
    const context = await this.#tryContext(importerId, task);
    const plugins = this.plugins.filter(plugin => plugin.resolveImport !== undefined);
    if (!context || plugins.length === 0) return undefined;
    const code = context.body as string;
    const before = code.slice(0, Math.max(0, code.indexOf(source))).split('\n');
    const position = { line: before.length, column: before.at(-1)?.length };
    for (const plugin of plugins) {
      const id = await this.#call(plugin, task, () =>
        plugin.resolveImport?.({ source, context, code, ...position }),
      );
      if (id !== undefined) return id === source && /^[./]/.test(id) ? undefined : id;
    }
    return undefined;
  }

  async transform(url: string, importerId: string, task: Task): Promise<string> {
    const context = await this.#tryContext(importerId, task);
    let source = url;
    for (const plugin of this.plugins) {
      if (context && plugin.transformImport)
        source =
          (await this.#call(plugin, task, () => plugin.transformImport?.({ source, context }))) ??
          source;
    }
    return source;
  }

  async #tryContext(importerId: string, task: Task): Promise<Context | undefined> {
    const exchange = tryExchangeOf(task);
    const [file, suffix] = splitId(importerId);
    // The answers for a dependency are kept until it changes.
    if (!exchange || !isDependency(file)) task.volatile();
    if (!exchange) return undefined;
    const { sources, paths } = exchange.engine;
    const isPage = /\.html?$/i.test(file) || isReserved(paths.toUrlPath(file));
    const body = isPage ? '' : (await sources.load(importerId, task)).code;
    const context =
      exchange.importContexts.get(importerId) ??
      Object.assign(contextFor(exchange, paths.toUrlPath(file) + suffix), { body, type: 'js' });
    exchange.importContexts.set(importerId, context);
    return context;
  }

  async #call(
    { name }: Plugin,
    task: Task,
    hook: () => ReturnType<NonNullable<Plugin['resolveImport']>>,
  ): Promise<string | undefined> {
    try {
      return idIn(await hook());
    } catch (error) {
      task.volatile();
      if ((error as Error).name === 'PluginSyntaxError')
        this.logger.logSyntaxError(error as PluginSyntaxError);
      throw new BarewireError(
        `The plugin ${quote(name)} failed on it: ${messageOf(error).replace(/\.$/, '')}.`,
        'Mend the import, or the settings of that plugin.',
      );
    }
  }
}
