// What answers the command's requests: the proxy, and behind it barewire on Koa.
import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Socket } from 'node:net';
import Koa from 'koa';
import { type Adapter, allowsSocket, inner, outer, underBase } from '../server/index.js';
import type { Backend } from './backend/backend.js';
import type { Handler } from './connections.js';
import type { HotSocket } from './hot-socket.js';
import { Forwarder } from './proxy/forwarder.js';

const HOT_SOCKET = '/wds';
/** The errors of a client that has gone away. */
const DISCONNECTS = ['EPIPE', 'ECONNRESET', 'ERR_STREAM_PREMATURE_CLOSE'];

type AppSetup = Pick<Adapter, 'service' | 'fallback'> & { hostname: string };

export class App implements Handler {
  readonly #koa = new Koa();
  readonly #answer: ReturnType<Koa['callback']>;
  readonly #adapter: Adapter;
  readonly #forwarder: Forwarder;
  #backend: Promise<Backend> | undefined;

  constructor(
    setup: AppSetup,
    private readonly hotSocket: HotSocket | undefined,
  ) {
    const { service, hostname } = setup;
    const adapter: Adapter = (this.#adapter = {
      ...setup,
      servesFiles: false,
      isWholeServer: true,
      baseOf: () => service.engine.project.basePath,
      tryStack: () => undefined,
      hasLastWord: () => true,
    });
    this.#answer = this.#koa
      .use((ctx, next) => outer(adapter, ctx, next))
      .use((ctx, next) => underBase(service, ctx, next))
      .use((ctx, next) => inner(adapter, ctx, next))
      .on('error', (error: NodeJS.ErrnoException) => {
        if (!DISCONNECTS.includes(error.code ?? '')) console.error(error);
      })
      .callback();
    this.#forwarder = new Forwarder(service, hostname, async (request, target) =>
      (await (this.#backend ??= this.#loadBackend())).tryRoute(request, target),
    );
  }

  async request(request: IncomingMessage, response: ServerResponse): Promise<void> {
    if (!(await this.#forwarder.tryRequest(request, response)))
      await this.#answer(request, response);
  }

  async upgrade(request: IncomingMessage, socket: Socket, head: Buffer): Promise<void> {
    if (request.url !== HOT_SOCKET) return this.#forwarder.upgrade(request, socket, head);
    const { service, hostname } = this.#adapter;
    const { allowedHosts } = service.engine.project.settings;
    if (this.hotSocket && allowsSocket(request.headers, hostname, allowedHosts))
      this.hotSocket.accept(request, socket, head);
    else socket.end('HTTP/1.1 401 Unauthorized\r\nConnection: close\r\n\r\n');
  }

  close(): Promise<void> {
    this.#forwarder.close();
    return this.#adapter.service.close();
  }

  async #loadBackend(): Promise<Backend> {
    const { Backend } = await import('./backend/backend.js');
    return new Backend(this.#adapter, (...pair) => this.#koa.createContext(...pair));
  }
}
