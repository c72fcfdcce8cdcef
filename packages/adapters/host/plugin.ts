import type { Plugin } from '@web/dev-server-core';
import type { Context } from 'koa';
import { hash } from '../../disk/index.js';
import { extensionOf, needsCompiling } from '../../load/index.js';
import { decodeHtml } from '../../page/index.js';
import type { Options } from '../../project/index.js';
import { validateOptions } from '../../resolve/index.js';
import { type Exchange, requestState, servedText } from '../../server/index.js';
import { attach, type Attached, type TestSetup } from './attach.js';
import { holdBack } from './early-requests.js';
import { moveToLoopback } from './loopback.js';

function tryExchange(ctx: Context): Exchange | undefined {
  const { admitted, parent } = requestState(ctx);
  return admitted ?? parent;
}

/** Serves what the host would get wrong: pages in a legacy encoding, and TypeScript that no plugin compiles. */
async function tryServe(
  exchange: Exchange,
  ctx: Context,
): Promise<{ body: string; type: string } | undefined> {
  const { adapter, engine } = exchange;
  const isOurs = ctx.body == null && /(?:\/|\.html?|\.[cm]?ts|\.[jt]sx)$/i.test(ctx.path);
  const file = isOurs ? engine.tryFile(ctx.path) : undefined;
  if (file === undefined) return undefined;
  if (needsCompiling(file)) {
    if (await adapter.claims?.(exchange, file)) return undefined;
    return { body: await servedText(engine, file), type: 'js' };
  }
  const bytes = engine.project.disk.bytes(file);
  const { html, isBytes } = decodeHtml(bytes);
  if (isBytes) requestState(ctx).isLegacyPage = true;
  return html === bytes.toString() ? undefined : { body: html, type: 'html' };
}

/** The host keeps the output of plugins until its watcher fires, which may be after the next request. */
async function cacheKeyOf({ engine }: Exchange, ctx: Context): Promise<string> {
  if (typeof ctx.body === 'string') return hash(ctx.body);
  const file = engine.tryFile(ctx.path);
  if (file === undefined) return '';
  const { project } = engine;
  return needsCompiling(file) ? hash(await servedText(engine, file)) : project.disk.versionOf(file);
}

/** `barewire test` takes the options from the plugin in a runner's config. */
export type OwnPlugin = Plugin & { options: Options | undefined };

export function createPlugin(options: Options | undefined, setup: TestSetup = {}): Plugin {
  if (options !== undefined) validateOptions(options);
  let adapter: Attached | undefined;
  let isStarting = false;
  let onStarted: () => void;
  const started = new Promise<void>(resolve => (onStarted = resolve));
  const plugin: OwnPlugin = {
    name: 'barewire',
    options,
    async serverStart(params) {
      isStarting = true;
      await moveToLoopback(params);
      adapter = await attach(params, plugin, options, setup);
      onStarted();
    },
    serverStop: () => adapter?.stop(),
    // Called for every request, before any plugin serves it.
    async transformCacheKey(ctx) {
      const exchange = tryExchange(ctx);
      if (exchange) return cacheKeyOf(exchange, ctx);
      await holdBack(ctx, started, isStarting);
      return 'before-start';
    },
    async serve(ctx) {
      const exchange = tryExchange(ctx);
      return exchange && tryServe(exchange, ctx);
    },
    resolveMimeType: ({ path }) => (extensionOf(path) === '.cjs' ? 'js' : undefined),
    transform: context => (context.response.is('html') ? { transformCache: false } : undefined),
    // For `this.resolve` in Rollup plugins, which expect a path on disk.
    resolveImport({ source, context, resolveOptions }) {
      const engine =
        resolveOptions && (tryExchange(context)?.engine ?? adapter?.service.engine.again());
      const importer = engine?.tryModuleFile(context.path);
      const target =
        importer === undefined
          ? undefined
          : engine?.variantById('', '').targets.resolve(source, importer);
      return target?.kind === 'file' ? target.path : undefined;
    },
  };
  return plugin;
}
