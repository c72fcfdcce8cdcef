// Carries `server.ws` over the socket that pages already have to barewire.
import { isObject } from '../disk/index.js';
import type { CustomMessage, ServerMessage } from '../protocol/index.js';

export interface PageSocket {
  send(text: string): void;
}

type Listener = (...args: unknown[]) => unknown;
type Send = (first: unknown, data?: unknown) => void;

export interface ChannelSetup {
  reload(): void;
  /** Runs the modules at these URLs again. */
  update(urls: string[]): void;
  /** A listener has thrown. */
  onError(error: unknown): void;
}

const NO_MESSAGE = 'ws.send() needs the name of an event, or a payload with a "type"';

export class Channel {
  readonly #clients = new Map<PageSocket, { send: Send; socket: PageSocket }>();
  readonly #listeners = new Map<string, Set<Listener>>();

  constructor(private readonly setup: ChannelSetup) {}

  /** Takes the place of the members of Vite's `ws`, which the environment shares. */
  takeOver(ws: object): void {
    const listeners = this.#listeners;
    Object.assign(ws, {
      send: this.#sender(() => this.#clients.keys()),
      on: (event: string, listener: Listener) =>
        void listeners.set(event, (listeners.get(event) ?? new Set<Listener>()).add(listener)),
      off: (event: string, listener: Listener) => void listeners.get(event)?.delete(listener),
    });
    Object.defineProperty(ws, 'clients', { get: () => new Set(this.#clients.values()) });
  }

  connect(socket: PageSocket): void {
    if (this.#clients.has(socket)) return;
    const client = { send: this.#sender(() => [socket]), socket };
    this.#clients.set(socket, client);
    this.#emit('connection', socket);
    this.#emit('vite:client:connect', undefined, client);
  }

  disconnect(socket: PageSocket): void {
    const client = this.#clients.get(socket);
    this.#clients.delete(socket);
    if (client) this.#emit('vite:client:disconnect', undefined, client);
  }

  receive(socket: PageSocket, { event, data }: CustomMessage): void {
    this.connect(socket);
    // A page cannot stand in for the server's own events.
    if (typeof event === 'string' && !/^(?:connection$|vite:client:)/.test(event))
      this.#emit(event, data, this.#clients.get(socket));
  }

  #emit(event: string, ...args: unknown[]): void {
    for (const listener of [...(this.#listeners.get(event) ?? [])])
      new Promise(resolve => resolve(listener(...args))).catch((error: unknown) =>
        this.setup.onError(error),
      );
  }

  #sender(sockets: () => Iterable<PageSocket>): Send {
    return (first, data) => {
      const payload = typeof first === 'string' ? { type: 'custom', event: first, data } : first;
      if (!isObject(payload)) throw new TypeError(NO_MESSAGE);
      if (payload.type === 'full-reload') return this.setup.reload();
      if (payload.type === 'update') {
        const updates = (payload.updates ?? []) as { path: string; acceptedPath?: string }[];
        return this.setup.update(updates.map(each => each.acceptedPath ?? each.path));
      }
      const message = tryMessageOf(payload);
      if (message) for (const socket of sockets()) socket.send(JSON.stringify(message));
    };
  }
}

function tryMessageOf({
  type,
  event,
  data,
  err,
}: Record<string, unknown>): ServerMessage | undefined {
  if (type === 'custom') return { type: 'barewire:custom', event: String(event), data };
  if (type !== 'error') return undefined;
  const { message, plugin, frame } = Object(err) as Record<string, unknown>;
  const textOf = (value: unknown): string => (typeof value === 'string' ? value : '');
  return {
    type: 'barewire:error',
    err: { message: textOf(message), plugin: textOf(plugin), frame: textOf(frame) },
  };
}
