// Passes an answer of the backend on. A page gets what barewire gives any other.
import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import http, { type IncomingMessage } from 'node:http';
import https from 'node:https';
import { pipeline } from 'node:stream';
import type { Context } from 'koa';
import { BarewireError, limits, messageOf } from '../../disk/index.js';
import { splitUrl } from '../../graph/index.js';
import {
  decodeHtml,
  ENVIRONMENT_META,
  escapeHtml,
  type Page,
  type PagePart,
} from '../../page/index.js';
import {
  type Adapter,
  Exchange,
  refuse,
  retryOnEdit,
  rewrittenHtml,
  withChoiceOf,
} from '../../server/index.js';
import { literal } from '../../syntax/index.js';
import { type Header, headersOf, relayResponse } from '../proxy/relay.js';
import { type Body, decoded, isReadable, readAhead, withoutUtf16 } from './bodies.js';
import type { Origins } from './origins.js';
import { openFilesOf, tryPageFile } from './page-files.js';
import { type Part, partsOf, VISIBLE } from './parts.js';
import { withOwnOrigin } from './tag-urls.js';
import { tryViteOrigin } from './vite-tags.js';

/** They describe the backend's bytes. */
const OF_THE_BYTES =
  /^(?:content-(?:length|encoding|digest|md5)|repr-digest|etag|last-modified|accept-ranges)$/i;
const DOCUMENT_START = /^(?:\xef\xbb\xbf)?\s*<(?:!doctype|html|head\b|script)/i;
/** PHP calls all that it prints HTML. */
const JSON_START = /^(?:\xef\xbb\xbf)?\s*[{["]/;
/** A page that ends within this time gets all its modules in one set of packs. */
const PAGE_WAIT_MS = 100;
const ASK_TIMEOUT_MS = 10_000;
/** It tells a later part from the head that it is read behind. */
const SEAM = `<!--${randomUUID()}-->`;

const isHtml = ({ statusCode = 0, headers }: IncomingMessage): boolean =>
  /^text\/html\b/i.test(headers['content-type'] ?? '') &&
  !/^attachment/i.test(headers['content-disposition'] ?? '') &&
  ![204, 205, 206].includes(statusCode) &&
  (statusCode < 300 || statusCode >= 400);

/** The first character that is no space tells JSON from HTML. */
const hasBegun = (length: number, chunk: Buffer): boolean =>
  length > limits.peekedBytes || VISIBLE.test(chunk.toString('latin1'));

const bytesOf = (html: string): Buffer => Buffer.from(html, 'latin1');

/** A head with all of a page that has a say in how its later scripts load. */
function headOf({ outline, ownMap }: Page): string {
  const { baseHref, environment, nonce, policies, classicTags } = outline;
  const tag = (start: string, value: string | undefined, end = ''): string =>
    value === undefined ? '' : `<${start}="${escapeHtml(value)}">${end}`;
  return [
    '<!doctype html><head>',
    tag('base href', baseHref),
    tag(`meta name="${ENVIRONMENT_META}" content`, environment),
    tag('script nonce', nonce, '</script>'),
    ...policies.map(({ text }) => tag('meta http-equiv="Content-Security-Policy" content', text)),
    ...classicTags.map(({ src }) => tag('script src', src.text, '</script>')),
    ownMap ? `<script type="importmap">${literal(ownMap)}</script>` : '',
    '</head><body>',
  ].join('');
}

/** One request on its way back from the backend. */
export class Reply {
  readonly #url: string;
  /** What later parts are read behind. */
  #head = '';

  constructor(
    private readonly adapter: Adapter,
    private readonly ctx: Context,
    private readonly backend: URL,
    private origins: Origins,
  ) {
    this.#url = ctx.originalUrl.replace(/^\/+/, '/');
  }

  /** Rejects, with nothing sent, where the answer breaks off early or cannot be read. */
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
    const [first, body] = await readAhead(await withoutUtf16(await decoded(answer)), hasBegun);
    const start = first.toString('latin1');
    if (JSON_START.test(start)) return relayResponse(answer, ctx.res, headers, body);
    if (ctx.get('Accept').includes('text/html') || DOCUMENT_START.test(start))
      return this.#sendPage(answer, headers, body);
    relayResponse(answer, ctx.res, headers, this.#asFragment(body));
  }

  /** Its URLs count from the page that takes it in. */
  async *#asFragment(body: Body): Body {
    const { pathname, search } = URL.parse(this.ctx.get('Referer')) ?? {};
    const url = pathname === undefined ? this.#url : pathname + search;
    for await (const part of partsOf(body, () => 0)) {
      const html = this.#withOwnOrigins(part);
      if (part.tags.some(({ name }) => name === 'script' || name === 'link'))
        await this.#openFiles(this.#head + decodeHtml(bytesOf(html)).html, url).catch(
          (error: unknown) => this.#report(error),
        );
      yield bytesOf(html);
    }
  }

  async #sendPage(answer: IncomingMessage, headers: Header[], body: Body): Promise<void> {
    const { ctx, adapter } = this;
    // A policy's hashes, and the need for the `entry`, depend on all of the page.
    const waitsForEnd = (head: string): boolean =>
      /'sha\d{3}-/.test(`${String(answer.headers['content-security-policy'])} ${head}`) ||
      adapter.service.engine.project.layout.entry !== undefined;
    const parts = partsOf(body, head => (waitsForEnd(head) ? Infinity : PAGE_WAIT_MS));
    const first = (await parts.next()).value as Part;
    ctx.status = answer.statusCode ?? 0;
    for (const [name, value] of headers) ctx.res.appendHeader(name, value);
    // The page names packs, which change with any edit.
    if (!String(ctx.response.get('Cache-Control')).includes('no-store'))
      ctx.set('Cache-Control', 'no-cache');
    ctx.path = this.#pathOfPage();
    const revision = adapter.service.hot?.revision;
    try {
      const bytes = await this.#rewriteFirst(first);
      if (first.isLast) return void ctx.res.end(bytes);
      ctx.res.write(bytes);
    } catch (error) {
      this.#report(error);
      // Only our own messages are known to hold no path of the disk.
      const unknown = { reason: 'barewire cannot serve this page.', remedy: 'See the terminal.' };
      if (error instanceof BarewireError) refuse(ctx, 400, error);
      else refuse(ctx, 500, unknown);
      retryOnEdit(ctx, adapter.baseOf(ctx), revision);
      answer.destroy();
      return void ctx.res.end(ctx.body);
    }
    pipeline(this.#rewriteLater(parts), ctx.res, () => undefined);
  }

  async #rewriteFirst(part: Part): Promise<Buffer> {
    const html = this.#withOwnOrigins(part);
    if (html.length > limits.fileBytes) return bytesOf(html);
    const { engine, service } = new Exchange(this.adapter, this.ctx);
    const file = tryPageFile(engine, this.#url);
    if (file !== undefined) service.hot?.pin(file);
    return this.#rewrite(html, part.isLast ? undefined : 'first');
  }

  /** The text goes out in the encoding that it came in. */
  async #rewrite(written: string, part: PagePart | undefined): Promise<Buffer> {
    const { html, isBytes } = decodeHtml(bytesOf(written));
    const { outline } = await this.#openFiles(html, this.#url);
    const text = await rewrittenHtml(new Exchange(this.adapter, this.ctx), { html, outline }, part);
    return Buffer.from(text, isBytes ? 'latin1' : 'utf8');
  }

  async *#rewriteLater(parts: AsyncIterable<Part>): Body {
    for await (const part of parts) {
      const html = this.#withOwnOrigins(part);
      if (!part.tags.some(({ name }) => /^(?:script|link|style)$/.test(name))) {
        yield bytesOf(html);
        continue;
      }
      const page = this.#head + SEAM + html;
      const bytes = await this.#rewrite(page, 'later')
        // The status has gone out, so only the terminal can tell.
        .catch((error: unknown) => (this.#report(error), bytesOf(page)));
      yield bytes.subarray(bytes.indexOf(SEAM) + SEAM.length);
    }
  }

  #withOwnOrigins(part: Part): string {
    const ofVite = tryViteOrigin(part.tags);
    if (ofVite) this.origins = this.origins.and(ofVite);
    return withOwnOrigin(part, this.origins);
  }

  #report(error: unknown): void {
    this.adapter.service.reporter.print({ message: messageOf(error) });
  }

  /** A name beside its URL, for its inline scripts to import from and for messages. The lines are not its source's. */
  #pathOfPage(): string {
    const { basePath } = this.adapter.service.engine.project;
    const [pathname] = splitUrl(this.#url);
    const own = pathname.startsWith(`${basePath}/`) ? pathname.slice(basePath.length) : pathname;
    return `${own.replace(/\/$/, '/index')}.rendered.html`;
  }

  async #openFiles(html: string, url: string): Promise<Page> {
    const { adapter, ctx } = this;
    // The backend may have taken long enough for files to change.
    await adapter.service.refresh();
    const { engine, base } = new Exchange(adapter, ctx);
    const request = { html, url, base, origin: this.origins.own };
    const page = await openFilesOf(engine, request, path => this.#tryAsk(path));
    this.#head = headOf(page);
    return page;
  }

  /** With no answer, nothing is known, and so the URL counts as the backend's. */
  async #tryAsk(path: string): Promise<Buffer | undefined> {
    const { cookie = '', authorization } = this.ctx.req.headers;
    const headers = { ...(cookie && { cookie }), ...(authorization && { authorization }) };
    const signal = AbortSignal.timeout(ASK_TIMEOUT_MS);
    const { get } = this.backend.protocol === 'https:' ? https : http;
    try {
      const options = { path: path.replace(/#.*/s, ''), headers, signal, agent: false };
      const question = get(this.backend, options).on('error', () => undefined);
      const [answer] = (await once(question, 'response')) as [IncomingMessage];
      const type = answer.headers['content-type'] ?? '';
      const isFound = answer.statusCode === 200 && /script|css/i.test(type);
      const isTooLong = (length: number): boolean => length > limits.fileBytes;
      const [bytes] = isFound ? await readAhead(await decoded(answer), isTooLong) : [];
      question.destroy();
      return bytes;
    } catch {
      return Buffer.from('no answer');
    }
  }
}
