// Keeps a browser on our origin, where the backend names its own.
import { isIP } from 'node:net';
import type { Header } from '../proxy/relay.js';

const LOOPBACK = ['localhost', '127.0.0.1', '[::1]', '0.0.0.0'];

/** A server at such an address answers under any name. Any other may be one of several virtual hosts. */
export const isAddress = ({ hostname }: URL): boolean =>
  hostname === 'localhost' || hostname.startsWith('[') || isIP(hostname) !== 0;

const escaped = (text: string): string => text.replace(/[^\w]/g, '\\$&');

export class Origins {
  /** The backend's origin in each of its spellings: with no scheme, and as JSON escapes it. */
  readonly #pattern: string;

  /** @param own The origin that the browser has asked. */
  constructor(
    private readonly backend: URL,
    readonly own: string,
  ) {
    const { protocol, hostname, port } = backend;
    const names = LOOPBACK.includes(hostname) ? LOOPBACK : [hostname];
    const end = port === '' ? `(?::${protocol === 'https:' ? 443 : 80})?` : `:${port}`;
    this.#pattern = String.raw`(?:${protocol})?(//|\\/\\/)(?:${names.map(escaped).join('|')})${end}(?![\w.:@-])`;
  }

  /** In a request's `Origin` or `Referer`. */
  toBackend(url: string | undefined): string | undefined {
    const isOwn = url === this.own || url?.startsWith(`${this.own}/`);
    return isOwn ? this.backend.origin + url?.slice(this.own.length) : url;
  }

  /** In `Location`, `Link`, `Refresh` and the like. A URL inside another's query stays. */
  inHeader(value: string): string {
    const start = String.raw`(?<=^|[\s<,]|;\s*url=['"]?)`;
    return value.replace(new RegExp(start + this.#pattern, 'gi'), () => this.own);
  }

  inHeaders(headers: Header[]): Header[] {
    return headers.map(([name, value]) => [
      name,
      /^set-cookie$/i.test(name) ? this.#inCookie(value) : this.inHeader(value),
    ]);
  }

  /** In attributes, scripts and styles. What a form would send back stays, and so does text. */
  inPage(html: string): string {
    const fields = String.raw`<textarea\b[^]*?(?:</textarea|$)|\svalue\s*=\s*(?:"[^"]*"|'[^']*'|[^\s>]*)`;
    const url = String.raw`(?<=["'\x60(]|\s[\w-]+=|;\s*url=)${this.#pattern}`;
    return html.replace(new RegExp(`${fields}|${url}`, 'gi'), (text, slashes?: string) =>
      slashes === undefined ? text : this.own.replace('//', slashes),
    );
  }

  /** A browser refuses a cookie for another domain, and over HTTP one that is `Secure`. */
  #inCookie(cookie: string): string {
    const local = cookie.replace(/;\s*domain\s*=[^;]*/gi, '');
    const isDowngraded = this.backend.protocol === 'https:' && this.own.startsWith('http:');
    if (!isDowngraded || /^__(?:secure|host)-/i.test(cookie)) return local;
    return local
      .replace(/;\s*(?:secure|partitioned)\s*(?=;|$)/gi, '')
      .replace(/(?<=;\s*samesite\s*=\s*)none/i, 'Lax');
  }
}
