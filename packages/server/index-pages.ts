// The page that answers for a folder, or for a route of the application.
import path from 'node:path';
import { tryDecode } from '../disk/index.js';
import { isReserved, splitSuffix } from '../graph/index.js';
import type { Exchange } from './exchange.js';

/** The relative URLs of a folder's page count from the folder only if its URL ends in a slash. */
export function tryRedirectToFolder(
  { ctx, base }: Exchange,
  pathname: string,
  file: string,
): boolean {
  const [written, suffix] = splitSuffix(ctx.originalUrl);
  const isFolder = path.basename(file) === 'index.html' && !/\.html?$/i.test(pathname);
  if (!isFolder || written !== (base + pathname).replace(/\/$/, '')) return false;
  ctx.redirect(`./${written.slice(written.lastIndexOf('/') + 1)}/${suffix}`);
  return true;
}

/** `about.html` for `/about`, as static hosts answer. */
export function tryPageNamedBy({ engine }: Exchange, pathname: string): string | undefined {
  return pathname.endsWith('/') || isReserved(pathname)
    ? undefined
    : engine.tryFile(`${pathname}.html`);
}

/** The URL path of the page that answers a request with no file of its own, if one does. */
export function tryIndexPath(exchange: Exchange): string | undefined {
  const { adapter, ctx, engine } = exchange;
  const { layout, disk } = engine.project;
  const isRoot = ctx.path === '/' || ctx.path === '/index.html';
  const isRoute =
    adapter.fallback !== undefined &&
    ctx.get('Accept').includes('text/html') &&
    !ctx.path.startsWith('/__w') &&
    layout.tryPublicFile(tryDecode(ctx.path) ?? '') === undefined;
  if (isRoute && tryPageNamedBy(exchange, ctx.path) !== undefined) return `${ctx.path}.html`;
  const page = (isRoute ? adapter.fallback?.file : undefined) ?? layout.index;
  return (isRoot || isRoute) && disk.kind(page) === 'file'
    ? engine.paths.toUrlPath(page)
    : undefined;
}
