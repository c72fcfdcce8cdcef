// Serves the site under the path of the `base` option.
import type { Context, Next } from 'koa';
import { isReserved, splitSuffix } from '../graph/index.js';
import { requestState } from './request-state.js';
import type { Service } from './service.js';

const isRootPage = (ctx: Context): boolean => ctx.path === '/' || ctx.path === '/index.html';

/** Takes the base off the URL. What lies outside it is served too, as by the host's `basePath`. */
export async function underBase(service: Service, ctx: Context, serve: Next): Promise<void> {
  const { engine } = service;
  const base = engine.project.basePath;
  const { url, path: pathname } = ctx;
  if (base === '') return void (await serve());
  if (url.startsWith(`${base}/`)) {
    ctx.url = url.slice(base.length);
    return void (await serve());
  }
  const isOwnRequest = requestState(ctx).parent !== undefined;
  if (ctx.method === 'GET' && !isOwnRequest && (pathname === base || isRootPage(ctx)))
    return ctx.redirect(`${base}/${splitSuffix(url)[1]}`);
  await serve();
  // A build adds the base to what a page or a sheet names, but cannot see into a `fetch`.
  const isFetched = ctx.get('Sec-Fetch-Dest') === 'empty' && !isReserved(pathname);
  if (isFetched && !isOwnRequest && requestState(ctx).admitted && ctx.status === 200)
    engine.project.warn(
      `${pathname} was fetched without the base ${base}/, where a build will not have it. Start its URL with import.meta.env.BASE_URL.`,
    );
}
