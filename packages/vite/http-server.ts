// `server.httpServer`, which Vite lacks in middleware mode. The real one would
// let a plugin answer a socket ahead of the `Host` check.
import { EventEmitter } from 'node:events';
import type { IncomingMessage } from 'node:http';
import type { Server, Socket } from 'node:net';

/** The host answers this socket by itself. */
const HOST_SOCKET = '/wds';

export class HttpServerView extends EventEmitter {
  readonly #server: Server;
  readonly #onUpgrade: (request: IncomingMessage, socket: Socket, head: Buffer) => void;
  readonly #onError: (error: unknown) => void;

  constructor(
    server: Server,
    allows: (request: IncomingMessage) => boolean,
    onError: (error: unknown) => void,
  ) {
    super({ captureRejections: true });
    this.#server = server;
    this.#onError = onError;
    this.#onUpgrade = (request, socket, head) => {
      if (request.url === HOST_SOCKET || this.listenerCount('upgrade') === 0) return;
      if (allows(request)) this.#tell('upgrade', request, socket, head);
      else socket.destroy();
    };
    this.setMaxListeners(0).on('error', onError);
    server.on('upgrade', this.#onUpgrade);
  }

  get listening(): boolean {
    return this.#server.listening;
  }

  address(): ReturnType<Server['address']> {
    return this.#server.address();
  }

  /** Plugins wait for `listening`, which under the host has passed before they start. */
  start(): void {
    if (this.listening) this.#tell('listening');
    else this.#server.once('listening', () => this.#tell('listening'));
  }

  stop(): void {
    this.#server.off('upgrade', this.#onUpgrade);
    this.#tell('close');
  }

  #tell(event: string, ...args: unknown[]): void {
    try {
      this.emit(event, ...args);
    } catch (error) {
      this.#onError(error);
    }
  }
}
