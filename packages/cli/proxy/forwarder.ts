// Forwards requests and sockets to another server.
import type { ClientRequest, IncomingMessage, ServerResponse } from 'node:http';
import type { Socket } from 'node:net';
import type { ProxyServer } from 'http-proxy-3';
import { lazy, messageOf } from '../../disk/index.js';
import { allowsSocket, askPluginsAheadOfProxy, type Service } from '../../server/index.js';
import { asForwarded, optionsFor } from './outgoing.js';
import { relayResponse, tieSockets } from './relay.js';
import type { Fail, Route } from './route.js';
import { type BackendRoute, isNeverForwarded, tryRoute } from './routes.js';

const library = lazy<typeof import('http-proxy-3')>('http-proxy-3');

const plainAddress = (address = ''): string => address.replace(/^::ffff:/, '');

export class Forwarder {
  /** The connections to other servers. */
  readonly #outgoing = new Set<Socket>();

  constructor(
    private readonly service: Service,
    private readonly hostname: string,
    private readonly tryBackendRoute?: BackendRoute,
  ) {}

  /** Returns whether the request was another server's. */
  async tryRequest(request: IncomingMessage, response: ServerResponse): Promise<boolean> {
    const route = await this.#tryRoute(request);
    if (!route) return false;
    if (await askPluginsAheadOfProxy(this.service, request, response)) return true;
    const fail = (error: unknown): void => {
      // Once an answer has begun, its stream tells whether it is whole.
      if (!response.headersSent && !request.socket.destroyed)
        this.#fail(request, route, error, response);
    };
    const bypass = await route.bypass?.(request, response, fail);
    if (bypass === false && !response.headersSent) response.writeHead(404).end();
    if (response.headersSent) return true;
    if (typeof bypass === 'string') {
      request.url = bypass;
      return false;
    }
    let hasAnswer = false;
    const relay = async (answer: IncomingMessage): Promise<void> => {
      hasAnswer = true;
      try {
        if (route.relay) await route.relay(answer, response);
        else relayResponse(answer, response);
      } catch (error) {
        fail(error);
        answer.destroy();
      }
    };
    const failEarly = (error: unknown): void => (hasAnswer ? undefined : fail(error));
    this.#forward(request, route, failEarly, proxy =>
      proxy
        .on('proxyReq', outgoing => {
          this.#track(outgoing);
          outgoing.once('close', () => failEarly(new Error('it sent no answer')));
        })
        .on('proxyRes', answer => void relay(answer))
        .web(request, response),
    );
    return true;
  }

  async upgrade(request: IncomingMessage, socket: Socket, head: Buffer): Promise<void> {
    const route = await this.#tryRoute(request);
    if (!route?.ws && this.service.pluginServers.current?.hearsSockets) return;
    const { allowedHosts } = this.service.engine.project.settings;
    if (
      !route?.ws ||
      socket.readableEnded ||
      !allowsSocket(request.headers, this.hostname, allowedHosts)
    )
      return void socket.destroy();
    const fail = (error: unknown): void => {
      if (!socket.destroyed) this.#fail(request, route, error);
      socket.destroy();
    };
    const bypass = await route.bypass?.(request, undefined, fail);
    if (bypass === false || typeof bypass === 'string') return void socket.destroy();
    this.#forward(request, route, fail, proxy =>
      proxy
        .on('proxyReqWs', outgoing => {
          this.#track(outgoing);
          tieSockets(socket, outgoing);
        })
        .ws(request, socket, head),
    );
  }

  close(): void {
    for (const socket of this.#outgoing) socket.destroy();
  }

  async #tryRoute(request: IncomingMessage): Promise<Route | undefined> {
    if (isNeverForwarded(request.url ?? '')) return undefined;
    await this.service.refresh(request);
    return tryRoute(this.service.engine, this.hostname, request, this.tryBackendRoute);
  }

  /** @param send Gets a proxy of its own, whose events are all about this request. */
  #forward(
    request: IncomingMessage,
    route: Route,
    fail: Fail,
    send: (proxy: ProxyServer) => void,
  ): void {
    if (request.socket.destroyed) return;
    try {
      if (this.#isFromItself(request.socket)) throw new Error('that is this server');
      const options = optionsFor(request, route);
      const proxy = library().createProxyServer(options);
      route.prepare?.(proxy, options, fail);
      // With no listener, the library throws.
      proxy.on('error', fail);
      asForwarded(request, route, () => send(proxy));
    } catch (error) {
      fail(error);
    }
  }

  #track(outgoing: ClientRequest): void {
    const add = (socket: Socket): void => {
      // An agent may keep a connection for the next request.
      if (this.#outgoing.has(socket)) return;
      this.#outgoing.add(socket.once('close', () => this.#outgoing.delete(socket)));
    };
    if (outgoing.socket) add(outgoing.socket);
    else outgoing.once('socket', add);
  }

  /** While the API is down, the command may have taken its port. Each request would then beget another. */
  #isFromItself({ remoteAddress, remotePort, localPort }: Socket): boolean {
    return [...this.#outgoing].some(
      socket =>
        socket.localPort === remotePort &&
        socket.remotePort === localPort &&
        plainAddress(socket.localAddress) === plainAddress(remoteAddress),
    );
  }

  #fail(
    { url }: IncomingMessage,
    { target, fail }: Route,
    error: unknown,
    response?: ServerResponse,
  ): void {
    const cause = (error as NodeJS.ErrnoException).code ?? messageOf(error);
    if (fail) return fail(cause, response);
    // A target may hold a user's name and password.
    const shown = target.replace(/(?<=\/\/)[^/]*@/, '');
    const message = `The proxy cannot forward ${url} to ${shown} (${cause}).\nStart that server, or correct the "proxy" setting.`;
    this.service.reporter.print({ message });
    response
      ?.writeHead(502, 'Bad Gateway', {
        'Content-Type': 'text/plain; charset=utf-8',
        'X-Content-Type-Options': 'nosniff',
      })
      .end(message);
  }
}
