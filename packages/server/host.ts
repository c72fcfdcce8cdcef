import type { Context } from 'koa';
import type { Page } from '../page/index.js';
import { type Modules, VARIANT_PARAM } from '../transform/index.js';
import type { Engine } from './engine.js';
import type { Neighbours } from './neighbours.js';

/** What an adapter tells the engine about the server that it is in. */
export interface Host {
  engine: Engine;
  /** The name that the server was configured with. */
  hostname?: string;
  /** The path under which the request is served, with no final slash. */
  baseOf(ctx: Context): string;
  /** The other plugins that have a say in modules. */
  neighbours?: Neighbours;
  /** Whether what comes after us serves the root's files, as the dev server does. */
  servesFiles: boolean;
  /** Called with each page that is served. */
  onPage?(page: Page): void;
}

/** The modules of the variant that a request names. */
export function modulesFor(host: Host, ctx: Context): Modules {
  const variant = ctx.querystring.includes(`${VARIANT_PARAM}=`)
    ? new URLSearchParams(ctx.querystring).get(VARIANT_PARAM)
    : '';
  return host.engine.site.modules(host.baseOf(ctx), variant ?? '');
}
