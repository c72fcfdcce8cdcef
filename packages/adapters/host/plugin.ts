import fs from 'node:fs';
import type { Plugin } from '@web/dev-server-core';
import type { Context } from 'koa';
import type { Options } from '../../project/index.js';
import { validateOptions } from '../../resolve/index.js';
import { decodeHtml, type Host, legacyPages } from '../../server/index.js';
import { hash, needsCompiling } from '../../transform/index.js';
import { attach, guarded } from './attach.js';

const tryFile = ({ engine }: Host, { path }: Context): string | undefined =>
  engine.site.modules('', '').tryFile(path.replace(/\/$/, '/index.html'));

/** Serves what the host would get wrong: pages in a legacy encoding, and TypeScript that no plugin compiles. */
async function tryServe(
  host: Host,
  ctx: Context,
): Promise<{ body: string; type: string } | undefined> {
  const file = /(?:\/|\.html?|\.[cm]?ts|\.[jt]sx)$/.test(ctx.path) ? tryFile(host, ctx) : undefined;
  if (file === undefined) return undefined;
  if (needsCompiling(file)) {
    return (await host.neighbours?.claims(ctx, ctx.path))
      ? undefined
      : { body: host.engine.site.sources.get(file).code, type: 'js' };
  }
  const bytes = fs.readFileSync(file);
  const { html, isBytes } = decodeHtml(bytes);
  if (isBytes) legacyPages.add(ctx);
  return html === bytes.toString() ? undefined : { body: html, type: 'html' };
}

/** The host keeps the output of other plugins until its watcher fires, which may be after the next request. */
function tryCacheKey(host: Host, ctx: Context): string | undefined {
  const file = host.neighbours && tryFile(host, ctx);
  if (!file) return undefined;
  const { sources } = host.engine.site;
  return sources.isScript(file)
    ? hash(sources.get(file).code)
    : String(fs.statSync(file, { throwIfNoEntry: false })?.ctimeMs);
}

/** @param environment Stronger than `BAREWIRE_ENV`, for the command's `--env`. */
export function createPlugin(options: Options | undefined, environment?: string): Plugin {
  if (options !== undefined) validateOptions(options);
  let host: Host | undefined;
  let onAttached: (host: Host) => void;
  const attached = new Promise<Host>(resolve => (onAttached = resolve));
  return {
    name: 'barewire',
    async serverStart(params) {
      onAttached((host = await attach(params, options, environment)));
    },
    serverStop() {
      host?.engine.close();
    },
    // Called for every request, before any plugin serves it.
    async transformCacheKey(ctx) {
      if (host && guarded.has(ctx)) return tryCacheKey(host, ctx) ?? '';
      // The host listens before it starts its plugins. What came in meanwhile must come again.
      await attached;
      ctx.res.writeHead(307, { Location: ctx.originalUrl.replace(/^[/\\]+/, '/') }).end();
      return new Promise<string>(() => undefined);
    },
    serve: async ctx => (host ? tryServe(host, ctx) : undefined),
    resolveMimeType: ({ path }) => (path.endsWith('.cjs') ? 'js' : undefined),
    transform: context => (context.response.is('html') ? { transformCache: false } : undefined),
    // For `this.resolve` in Rollup plugins, which expect a path on disk.
    resolveImport({ source, context, resolveOptions }) {
      const modules = resolveOptions && host?.engine.site.modules('', '');
      const importer = modules?.tryImporter(context.path);
      const target =
        importer === undefined ? undefined : modules?.context.targets.resolve(source, importer);
      return target?.kind === 'file' ? target.path : undefined;
    },
  };
}
