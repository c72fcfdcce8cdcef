import type { Plugin } from '@web/dev-server-core';
import type { Context } from 'koa';
import { needsCompiling } from '../../load/index.js';
import { hash, type Options, readBytes } from '../../project/index.js';
import { validateOptions } from '../../resolve/index.js';
import {
  decodeHtml,
  type Exchange,
  legacyPages,
  servedText,
  tryAdmitted,
  tryParentOf,
} from '../../server/index.js';
import { attach, type Attached, type CommandSetup } from './attach.js';
import { holdBack } from './early-requests.js';

const tryExchange = (ctx: Context): Exchange | undefined => tryAdmitted(ctx) ?? tryParentOf(ctx);

/** Serves what the host would get wrong: pages in a legacy encoding, and TypeScript that no plugin compiles. */
async function tryServe(
  exchange: Exchange,
  ctx: Context,
): Promise<{ body: string; type: string } | undefined> {
  const { adapter, variants } = exchange;
  const isOurs = ctx.body == null && /(?:\/|\.html?|\.[cm]?ts|\.[jt]sx)$/.test(ctx.path);
  const file = isOurs ? variants.tryFile(ctx.path) : undefined;
  if (file === undefined) return undefined;
  if (needsCompiling(file)) {
    if (await adapter.claims?.(exchange, file)) return undefined;
    return { body: await exchange.settle(() => servedText(variants, file)), type: 'js' };
  }
  const bytes = readBytes(file);
  const { html, isBytes } = decodeHtml(bytes);
  if (isBytes) legacyPages.add(ctx);
  return html === bytes.toString() ? undefined : { body: html, type: 'html' };
}

/** The host keeps the output of plugins until its watcher fires, which may be after the next request. */
function cacheKeyOf({ variants }: Exchange, ctx: Context): string {
  if (typeof ctx.body === 'string') return hash(ctx.body);
  const file = variants.tryFile(ctx.path);
  if (file === undefined) return '';
  const { project } = variants;
  return needsCompiling(file) ? hash(servedText(variants, file)) : project.disk.versionOf(file);
}

export function createPlugin(options: Options | undefined, command: CommandSetup = {}): Plugin {
  if (options !== undefined) validateOptions(options);
  let adapter: Attached | undefined;
  let isStarting = false;
  let onStarted: () => void;
  const started = new Promise<void>(resolve => (onStarted = resolve));
  const plugin: Plugin = {
    name: 'barewire',
    async serverStart(params) {
      isStarting = true;
      adapter = await attach(params, plugin, options, command);
      onStarted();
    },
    serverStop: () => adapter?.stop(),
    // Called for every request, before any plugin serves it.
    async transformCacheKey(ctx) {
      const exchange = tryExchange(ctx);
      if (exchange) return exchange.settle(() => cacheKeyOf(exchange, ctx));
      await holdBack(ctx, started, isStarting);
      return 'before-start';
    },
    async serve(ctx) {
      const exchange = tryExchange(ctx);
      return exchange && tryServe(exchange, ctx);
    },
    resolveMimeType: ({ path }) => (path.endsWith('.cjs') ? 'js' : undefined),
    transform: context => (context.response.is('html') ? { transformCache: false } : undefined),
    // For `this.resolve` in Rollup plugins, which expect a path on disk.
    resolveImport({ source, context, resolveOptions }) {
      const variants = resolveOptions && adapter?.service.variants;
      const importer = variants?.tryModuleFile(context.path);
      const target =
        importer === undefined
          ? undefined
          : variants?.get('', '').targets.resolve(source, importer);
      return target?.kind === 'file' ? target.path : undefined;
    },
  };
  return plugin;
}
