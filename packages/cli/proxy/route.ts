// How one request is forwarded.
import type { IncomingHttpHeaders, IncomingMessage, ServerResponse } from 'node:http';
import type { ProxyServer, ServerOptions } from 'http-proxy-3';
import type { ProxyEntry } from '../../project/index.js';

export type Fail = (error: unknown) => void;

export interface Route extends ProxyEntry {
  /** Laid over the request's. One that is undefined is left out. */
  headers?: IncomingHttpHeaders;
  /** More options of the library. */
  options?: ServerOptions;
  /** Gives a URL of this server to answer with in the place of the other's, or `false` for none. */
  bypass?: (
    request: IncomingMessage,
    response: ServerResponse | undefined,
    fail: Fail,
  ) => Promise<unknown>;
  /** Gets the request's own proxy, before anything is sent. */
  prepare?: (proxy: ProxyServer, options: ServerOptions, fail: Fail) => void;
  /** Passes the answer on. By default it goes as it is. */
  relay?: (answer: IncomingMessage, response: ServerResponse) => void | Promise<void>;
  /** Reports a failure, and answers for it unless the request is for a socket. */
  fail?: (cause: string, response?: ServerResponse) => void;
}
