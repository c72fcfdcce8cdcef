import type { Context, Next } from 'koa';
import { isDependency, withoutQuery } from '../../disk/index.js';
import type { Options } from '../../project/index.js';
import { validateOptions } from '../../resolve/index.js';
import {
  type Adapter,
  answerProbe,
  type Exchange,
  inner,
  type Middleware,
  outer,
  requestState,
  serveInProcess,
  serverLoader,
  Service,
  underBase,
} from '../../server/index.js';

export interface KoaOptions extends Options {
  /** The folder to serve. Default: the working folder. */
  root?: string;
}

export interface BarewireMiddleware {
  /** The context is that of Koa 2 or 3, whose declarations differ. */
  (ctx: object, next: () => Promise<unknown>): Promise<void>;
  /** Lets go of all that is cached. From then on, every request is passed on. */
  close(): Promise<void>;
}

/**
 * barewire as Koa middleware. It serves the files under `root`, injects the import map into HTML
 * that later middleware renders, and passes on what is not its own.
 *
 * @param options With no other option than `root`, `barewire.config.mjs` or `.json` is read, if there is one.
 */
export function barewire({ root = process.cwd(), ...rest }: KoaOptions = {}): BarewireMiddleware {
  const options = Object.keys(rest).length > 0 ? validateOptions(rest) : undefined;
  let starting: Promise<Adapter> | undefined;
  let isClosed = false;

  // Files go out before later middleware is asked, so where barewire is the first it has them to itself.
  const tryStack = ({ ctx, engine }: Exchange, file: string): Middleware[] | undefined => {
    const stack = ctx.app.middleware as unknown as Middleware[];
    const isAlone = stack[0] === middleware && engine.project.disk.kind(file) === 'file';
    return isAlone || isDependency(file) ? undefined : stack;
  };
  const start = async (): Promise<Adapter> => {
    try {
      const setup = { root, options, serverLoader: () => serverLoader, logger: console };
      const service = await Service.start(setup);
      const baseOf = (ctx: Context): string => mountPathOf(ctx) || service.engine.project.basePath;
      return { service, servesFiles: false, baseOf, tryStack };
    } catch (error) {
      // The next request tries again, by when the config file may be mended.
      starting = undefined;
      throw error;
    }
  };
  // A wrong root or environment is told now, and again by each request that it fails.
  (starting = start()).catch((error: unknown) =>
    console.error(`barewire: ${(error as Error).message}`),
  );

  const middleware = async (context: object, next: Next): Promise<void> => {
    const ctx = context as Context;
    if (isClosed) return void (await next());
    const adapter = await (starting ??= start());
    const serve = (onward: Next): Promise<unknown> =>
      requestState(ctx).parent
        ? Promise.resolve(answerProbe(ctx, () => answerInProcess(ctx, onward)))
        : outer(adapter, ctx, () => inner(adapter, ctx, onward));
    if (mountPathOf(ctx) !== '' || adapter.baseOf(ctx) === '') return void (await serve(next));
    const { url } = ctx;
    await underBase(adapter.service, ctx, () => serve(() => withUrl(ctx, url, next)));
    ctx.url = url;
  };
  const close = async (): Promise<void> => {
    isClosed = true;
    const adapter = await starting?.catch(() => undefined);
    starting = undefined;
    await adapter?.service.close();
  };
  return Object.assign(middleware, { close });
}

/** Later middleware sees the URL with its base, as it does after `koa-mount`. */
async function withUrl(ctx: Context, url: string, next: Next): Promise<void> {
  const stripped = ctx.url;
  ctx.url = url;
  await next();
  ctx.url = stripped;
}

async function answerInProcess(ctx: Context, next: Next): Promise<void> {
  if (ctx.body == null && !(await serveInProcess(ctx, true))) await next();
}

/** `koa-mount` strips its prefix from the path, and nested mounts each strip their own. */
function mountPathOf(ctx: Context): string {
  if (!ctx.mountPath) return '';
  const original = withoutQuery(ctx.originalUrl);
  return (
    original.endsWith(ctx.path) ? original.slice(0, -ctx.path.length) : String(ctx.mountPath)
  ).replace(/\/$/, '');
}
