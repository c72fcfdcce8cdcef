// What barewire notes about a request as it passes through the server.
import type { IncomingHttpHeaders } from 'node:http';
import type { Socket } from 'node:net';
import type { Context } from 'koa';
import type { Exchange } from './exchange.js';

/** A request may take several looks at the disk, each an {@link Exchange}. They all share this. */
export interface RequestState {
  /** Set once it has passed the guards. */
  admitted?: Exchange;
  /** For a request in process, the browser's request that it is made for. */
  parent?: Exchange;
  /** What the requests in process that are made for it have in common. */
  template?: { headers: IncomingHttpHeaders; socket: Socket };
  /** The answer is a public file, which goes out untouched. */
  isPublicFile?: true;
  /** The answer is a file of the project, or a page that a plugin asks to have transformed. */
  isOwnPage?: true;
  /** The body is a string of bytes, as `decodeHtml` makes it. */
  isLegacyPage?: true;
  /** Where pages follow edits, what had changed by the time that the request came. */
  revision?: string;
  /** A browser must ask about the answer each time. */
  mustRevalidate?: true;
}

/** Not in `ctx.state`, which is the application's, and often goes to its templates. */
const states = new WeakMap<Context, RequestState>();

export function requestState(ctx: Context): RequestState {
  let state = states.get(ctx);
  if (!state) states.set(ctx, (state = {}));
  return state;
}
