// The server of a run: barewire's own, with the window's page, its socket and its calls ahead of it.
import { randomUUID } from 'node:crypto';
import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Socket } from 'node:net';
import { json } from 'node:stream/consumers';
import type WebSocket from 'ws';
import { lazy, messageOf, ownRuntimeText } from '../../disk/index.js';
import { TEST_ROUTES } from '../../protocol/index.js';
import { allowsSocket, Service, tryHostRefusal, type WatchSetup } from '../../server/index.js';
import { App } from '../app.js';
import { answerConnections, type Handler } from '../connections.js';
import { createServer, listen } from '../listen.js';
import { printError, printWarning } from '../terminal.js';
import type { Calls } from './calls.js';
import type { Framework } from './frameworks/framework.js';

const sockets = lazy<typeof import('ws')>('ws');

const WINDOW_PARAM = 'barewire-window';

/** What the server knows of one window of the browser. */
export interface WindowLink {
  url: string;
  connected: Promise<WebSocket>;
  /** The page of its job, until the frame has asked for it. */
  html?: string;
  /** Answers the job that runs in it. */
  calls?: Calls;
}

export class TestServer implements Handler {
  service!: Service;
  /** The origin that pages are opened at. */
  origin = '';
  #app!: App;
  #closeConnections = (): void => undefined;
  readonly #http = createServer(undefined);
  /** By a secret, which only the browser is told. Calls write files, and jobs hold variables. */
  readonly #windows = new Map<string, WindowLink & { accept(socket: WebSocket): void }>();
  readonly #scripts = new Map<string, () => string>();

  constructor(private readonly framework: Framework) {}

  /** Resolves to the address, such as `127.0.0.1:4000`. */
  async listen(): Promise<string> {
    this.origin = await listen(this.#http, { port: '0' });
    return new URL(this.origin).host;
  }

  async start(watch: WatchSetup | undefined): Promise<void> {
    const { configured, loader } = this.framework;
    const [{ environment }, { root }] = configured;
    const serverLoader = loader?.(() => this.service.engine);
    const { hostname } = new URL(this.origin);
    this.service = await Service.start({
      ...{
        root,
        options: undefined,
        configured,
        environment,
        underTestRunner: true,
        watch,
        hostname,
      },
      ...{ logger: { warn: printWarning, error: printError }, serverLoader: () => serverLoader },
    });
    this.#app = new App({ service: this.service, hostname }, undefined);
    this.#closeConnections = answerConnections(this.#http, Promise.resolve(this));
  }

  addWindow(): WindowLink {
    const secret = randomUUID();
    let accept!: (socket: WebSocket) => void;
    const connected = new Promise<WebSocket>(resolve => (accept = resolve));
    const link = {
      url: `${this.origin}/?${WINDOW_PARAM}=${secret}`,
      connected,
      accept,
    };
    this.#windows.set(secret, link);
    return link;
  }

  readonly scriptTag = (
    name: string,
    text = (): string => ownRuntimeText(`../tests/${name}.js`),
  ): string => {
    this.#scripts.set(`${TEST_ROUTES}${name}.js`, text);
    return `<script src="${TEST_ROUTES}${name}.js"></script>`;
  };

  #tryWindow(url = '') {
    return this.#windows.get(new URLSearchParams(url.split('?')[1]).get(WINDOW_PARAM) ?? '');
  }

  async request(request: IncomingMessage, response: ServerResponse): Promise<void> {
    const { url = '', headers } = request;
    const send = (type: string, text: string, status = 200): void =>
      void response.writeHead(status, { 'Content-Type': `${type}; charset=utf-8` }).end(text);
    if (tryHostRefusal(headers, [new URL(this.origin).hostname]))
      return this.#app.request(request, response);
    const script = this.#scripts.get(url);
    if (script) {
      response.setHeader('Cache-Control', 'max-age=86400, immutable');
      return send('text/javascript', script());
    }
    const link = url.includes(WINDOW_PARAM) && this.#tryWindow(url);
    if (link && request.method === 'POST') {
      const [name, ...values] = (await json(request)) as [keyof Calls, ...never[]];
      try {
        return send(
          'application/json',
          JSON.stringify(
            (await (link.calls?.[name] as (...all: unknown[]) => unknown).apply(
              link.calls,
              values,
            )) ?? null,
          ),
        );
      } catch (error) {
        return send('text/plain', messageOf(error), 400);
      }
    }
    if (link)
      return send(
        'text/html',
        `<!doctype html><link rel="icon" href="data:,"><body><script>${ownRuntimeText('../tests/window.js')}</script>`,
      );
    const around = this.#tryWindow(headers.referer);
    if (around?.html !== undefined && headers.accept?.startsWith('text/html')) {
      send('text/html', around.html);
      return (around.html = undefined);
    }
    // A link or a reload may ask for a test's page again, whose tests must not run twice.
    if (url === '/' || this.service.pages.has(url)) return send('text/html', '<!doctype html>');
    if (!(await this.framework.answer?.(request, response, this.service.engine.again())))
      await this.#app.request(request, response);
  }

  async upgrade(request: IncomingMessage, socket: Socket, head: Buffer): Promise<void> {
    const link = this.#tryWindow(request.url);
    if (!link || !allowsSocket(request.headers, new URL(this.origin).hostname, []))
      return this.#app.upgrade(request, socket, head);
    new (sockets().Server)({ noServer: true }).handleUpgrade(request, socket, head, client =>
      link.accept(client),
    );
  }

  async close(): Promise<void> {
    this.#http.close();
    this.#closeConnections();
    const closing = this.#app?.close();
    // A run may end before the cache has found a quiet moment.
    await this.service?.writeCache();
    await closing;
  }
}
