import type { Context, Next } from 'koa';
import type { Options } from '../../project/index.js';
import { validateOptions } from '../../resolve/index.js';
import { Engine, type Host, inner, outer } from '../../server/index.js';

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
  const company = { othersServe: true, othersTransform: false };
  let starting: Promise<Host> | undefined;
  let isClosed = false;

  const start = async (): Promise<Host> => {
    try {
      return {
        engine: await Engine.start({ root, options, company, logger: console }),
        servesFiles: false,
        baseOf,
      };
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

  const middleware = async (ctx: object, next: Next): Promise<void> => {
    if (isClosed) return void (await next());
    const host = await (starting ??= start());
    await outer(host, ctx as Context, () => inner(host, ctx as Context, next));
  };
  const close = async (): Promise<void> => {
    isClosed = true;
    const host = await starting?.catch(() => undefined);
    starting = undefined;
    host?.engine.close();
  };
  return Object.assign(middleware, { close });
}

/** `koa-mount` strips its prefix from the path, and nested mounts each strip their own. */
function baseOf(ctx: Context): string {
  if (!ctx.mountPath) return '';
  const original = ctx.originalUrl.replace(/\?.*/s, '');
  return (
    original.endsWith(ctx.path) ? original.slice(0, -ctx.path.length) : String(ctx.mountPath)
  ).replace(/\/$/, '');
}
