// Forwards requests and sockets to another server.
import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Socket } from 'node:net';
import type { ProxyServer } from 'http-proxy-3';
import { splitUrl } from '../emit/index.js';
import { lazy, messageOf, tryDecode } from '../project/index.js';
import { allowsSocket, type Service, tryHostRefusal } from '../server/index.js';

const library = lazy<typeof import('http-proxy-3')>('http-proxy-3');

export class Forwarder {
  #proxy: ProxyServer | undefined;

  constructor(
    private readonly service: Service,
    private readonly hostname: string,
  ) {}

  /** Returns whether the request was another server's. */
  async tryRequest(request: IncomingMessage, response: ServerResponse): Promise<boolean> {
    const target = await this.#tryTarget(request);
    if (target === undefined) return false;
    this.#server.web(request, response, { target }, error => {
      const message = this.#report(request, target, error);
      if (!response.headersSent)
        response.writeHead(502, { 'Content-Type': 'text/plain; charset=utf-8' });
      response.end(message);
    });
    return true;
  }

  async upgrade(request: IncomingMessage, socket: Socket, head: Buffer): Promise<void> {
    socket.on('error', () => socket.destroy());
    if (request.url === '/wds') return;
    const target = await this.#tryTarget(request);
    const { allowedHosts } = this.service.variants.project.settings;
    if (target === undefined || !allowsSocket(request.headers, this.hostname, allowedHosts))
      return void socket.destroy();
    this.#server.ws(request, socket, head, { target }, error => {
      this.#report(request, target, error);
      socket.destroy();
    });
  }

  get #server(): ProxyServer {
    return (this.#proxy ??= library().createProxyServer({ changeOrigin: true }));
  }

  #report({ url }: IncomingMessage, target: string, error: unknown): string {
    const cause = (error as NodeJS.ErrnoException).code ?? messageOf(error);
    const message = `The proxy cannot forward ${url} to ${target} (${cause}).\nStart that server, or correct the "proxy" setting.`;
    this.service.reporter.print({ message });
    return message;
  }

  async #tryTarget({ url = '/', headers }: IncomingMessage): Promise<string | undefined> {
    await this.service.refresh();
    const { variants } = this.service;
    const { settings, layout } = variants.project;
    const [pathname] = splitUrl(url);
    if (
      pathname.startsWith('/__w') ||
      tryHostRefusal(headers, [this.hostname, ...settings.allowedHosts])
    )
      return undefined;
    const [prefix] = Object.keys(settings.proxy)
      .filter(key => url.startsWith(key))
      .sort((a, b) => b.length - a.length);
    if (prefix !== undefined) return settings.proxy[prefix];
    const { fallbackProxy } = layout;
    if (fallbackProxy === undefined || headers.accept?.includes('text/html')) return undefined;
    const file = variants.tryFile(pathname) ?? layout.tryPublicFile(tryDecode(pathname) ?? '');
    return file === undefined ? fallbackProxy : undefined;
  }
}
