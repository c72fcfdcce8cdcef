// Passes an answer of the backend on. A page gets what barewire gives any other.
import http, { type IncomingMessage } from 'node:http';
import https from 'node:https';
import { once } from 'node:events';
import type { Context } from 'koa';
import { BarewireError, limits, messageOf } from '../../disk/index.js';
import { splitUrl } from '../../graph/index.js';
import { decodeHtml, type Page } from '../../page/index.js';
import { type Adapter, Exchange, refuse, rewritePage, withChoiceOf } from '../../server/index.js';
import { type Header, headersOf, relayResponse } from '../proxy/relay.js';
import { type Body, decoded, isReadable, readAhead } from './bodies.js';
import { Origins } from './origins.js';
import { openFilesOf, tryPageFile } from './page-files.js';
import { tryViteOrigin } from './vite-tags.js';

/** They describe the backend's bytes. */
const OF_THE_BYTES =
  /^(?:content-(?:length|encoding|digest|md5)|repr-digest|etag|last-modified|accept-ranges)$/i;
const DOCUMENT_START = /^(?:\xef\xbb\xbf)?\s*<(?:!doctype|html|head\b|script)/i;
/** The host's client, which reloads a page that takes no hot updates. */
const RELOADER = '<script type="module" src="/__web-dev-server__web-socket.js"></script>';
const ASK_TIMEOUT_MS = 10_000;

const isHtml = ({ statusCode = 0, headers }: IncomingMessage): boolean =>
  /^text\/html\b/i.test(headers['content-type'] ?? '') &&
  !/^attachment/i.test(headers['content-disposition'] ?? '') &&
  ![204, 205, 206].includes(statusCode) &&
  (statusCode < 300 || statusCode >= 400);

/** One request on its way back from the backend. */
export class Reply {
  readonly #url: string;

  constructor(
    private readonly adapter: Adapter,
    private readonly ctx: Context,
    private readonly backend: URL,
    private readonly origins: Origins,
  ) {
    this.#url = ctx.originalUrl.replace(/^\/+/, '/');
  }

  /** Rejects, with nothing sent, where the answer breaks off or cannot be read. */
  async send(answer: IncomingMessage): Promise<void> {
    const { ctx } = this;
    const all = this.origins
      .inHeaders(headersOf(answer))
      .map(([name, value]): Header => [
        name,
        /^location$/i.test(name) ? withChoiceOf(ctx.req, this.#url, value) : value,
      ]);
    if (!isHtml(answer) || !isReadable(answer)) return relayResponse(answer, ctx.res, all);
    const headers = all.filter(([name]) => !OF_THE_BYTES.test(name));
    if (ctx.method === 'HEAD') return relayResponse(answer, ctx.res, headers);
    // PHP calls all that it prints HTML, JSON and the lines of a long job too. Those must not wait for their end.
    const [start, body] = await readAhead(await decoded(answer), 0);
    const isPage =
      ctx.get('Accept').includes('text/html') ||
      DOCUMENT_START.test(start.toString('latin1', 0, 1024));
    if (!isPage) return relayResponse(answer, ctx.res, headers, this.#asFragment(body));
    const [bytes, whole] = await readAhead(body, limits.fileBytes);
    if (bytes.length > limits.fileBytes) return relayResponse(answer, ctx.res, headers, whole);
    await this.#sendPage(answer, headers, bytes);
  }

  /** Gives the body as it comes, and ends only once the scripts and sheets that it names are open. */
  async *#asFragment(body: Body): Body {
    const chunks: Buffer[] = [];
    let size = 0;
    for await (const chunk of body) {
      yield chunk;
      if ((size += chunk.length) <= limits.peekedBytes) chunks.push(chunk);
    }
    const bytes = Buffer.concat(chunks);
    if (!/<(?:script|link)\b/i.test(bytes.toString('latin1'))) return;
    // Its URLs count from the page that takes it in.
    const { pathname, search } = URL.parse(this.ctx.get('Referer')) ?? {};
    await this.#openFiles(bytes, pathname === undefined ? this.#url : pathname + search).catch(
      (error: unknown) => this.adapter.service.reporter.print({ message: messageOf(error) }),
    );
  }

  async #sendPage(answer: IncomingMessage, headers: Header[], written: Buffer): Promise<void> {
    const { ctx, adapter } = this;
    const { service } = adapter;
    const html = this.origins.inPage(written.toString('latin1'));
    const ofVite = tryViteOrigin(html);
    const bytes = Buffer.from(
      ofVite ? new Origins(ofVite, this.origins.own).inPage(html) : html,
      'latin1',
    );
    ctx.status = answer.statusCode ?? 0;
    for (const [name, value] of headers) ctx.res.appendHeader(name, value);
    try {
      const { outline, variant } = await this.#openFiles(bytes, this.#url);
      const { isHot, isWatched } = variant.project;
      const needsReloader = isWatched && !isHot && !outline.isFragment && !bytes.includes(0);
      ctx.body = needsReloader ? Buffer.concat([bytes, Buffer.from(RELOADER)]) : bytes;
      ctx.path = this.#pathOfPage();
      // The backend's status and caching are kept, so its headers do not go ahead.
      const exchange = new Exchange({ ...adapter, hasLastWord: undefined }, ctx);
      await rewritePage(exchange);
      const file = exchange.epoch.run(() => tryPageFile(exchange.engine, this.#url));
      if (file !== undefined) service.hot?.pin(file);
    } catch (error) {
      service.reporter.print({ message: messageOf(error) });
      // Only our own messages are known to hold no path of the disk.
      const unknown = { reason: 'barewire cannot serve this page.', remedy: 'See the terminal.' };
      if (error instanceof BarewireError) refuse(ctx, 400, error);
      else refuse(ctx, 500, unknown);
    }
    ctx.res.end(ctx.status === 304 ? undefined : ctx.body);
  }

  /** A name beside its URL, for its inline scripts to import from and for messages. The lines are not its source's. */
  #pathOfPage(): string {
    const { basePath } = this.adapter.service.engine.project;
    const [pathname] = splitUrl(this.#url);
    const own = pathname.startsWith(`${basePath}/`) ? pathname.slice(basePath.length) : pathname;
    return `${own.replace(/\/$/, '/index')}.rendered.html`;
  }

  async #openFiles(bytes: Buffer, url: string): Promise<Page> {
    const { adapter, ctx } = this;
    // The backend may have taken long enough for files to change.
    await adapter.service.refresh();
    const { engine, epoch, base } = new Exchange(adapter, ctx);
    const request = { html: decodeHtml(bytes).html, url, base, origin: this.origins.own };
    return openFilesOf(engine, epoch, request, (...question) => this.#ask(...question));
  }

  /** With no answer, nothing is known, and so the URL counts as the backend's. */
  async #ask(path: string, type: RegExp): Promise<Buffer | undefined> {
    const { cookie = '', authorization } = this.ctx.req.headers;
    const headers = { ...(cookie && { cookie }), ...(authorization && { authorization }) };
    const signal = AbortSignal.timeout(ASK_TIMEOUT_MS);
    const { get } = this.backend.protocol === 'https:' ? https : http;
    try {
      const options = { path: path.replace(/#.*/s, ''), headers, signal, agent: false };
      const question = get(this.backend, options).on('error', () => undefined);
      const [answer] = (await once(question, 'response')) as [IncomingMessage];
      const isFound = answer.statusCode === 200 && type.test(answer.headers['content-type'] ?? '');
      const [bytes] = isFound ? await readAhead(await decoded(answer), limits.fileBytes) : [];
      question.destroy();
      return bytes;
    } catch {
      return Buffer.from('no answer');
    }
  }
}
