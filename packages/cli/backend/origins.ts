// Keeps a browser on our origin, where the backend names its own.
import { isIP } from 'node:net';
import { hostnamesOf } from '../../protocol/index.js';
import type { Header } from '../proxy/relay.js';

/** A server at such an address answers under any name. Any other may be one of several virtual hosts. */
export const isAddress = ({ hostname }: URL): boolean =>
  hostname === 'localhost' || hostname.startsWith('[') || isIP(hostname) !== 0;

const escaped = (text: string): string => text.replace(/[^\w]/g, '\\$&');

/** An origin in each of its spellings: with no scheme, and as JSON escapes it. */
function patternOf({ protocol, hostname, port }: URL): string {
  const end = port === '' ? `(?::${protocol === 'https:' ? 443 : 80})?` : `:${port}`;
  const names = hostnamesOf(hostname).map(escaped).join('|');
  return String.raw`(?:${protocol})?(?://|\\/\\/)(?:${names})${end}(?![\w.:@-])`;
}

export class Origins {
  readonly #anywhere: RegExp;
  readonly #inUrl: RegExp;
  readonly #inList: RegExp;
  readonly #inStrings: RegExp;

  /**
   * @param own The origin that the browser has asked.
   * @param ofVite Where a page expects Vite's server.
   */
  constructor(
    private readonly backend: URL,
    readonly own: string,
    ofVite?: URL,
  ) {
    const pattern = `(?:${[backend, ofVite ?? []].flat().map(patternOf).join('|')})`;
    this.#anywhere = new RegExp(pattern, 'i');
    this.#inUrl = new RegExp(String.raw`^\s*${pattern}`, 'i');
    this.#inList = new RegExp(String.raw`(?<=^|[\s<,]|;\s*url=['"]?)${pattern}`, 'gi');
    this.#inStrings = new RegExp(`(?<=["'\`])${pattern}`, 'gi');
  }

  and(ofVite: URL): Origins {
    return new Origins(this.backend, this.own, ofVite);
  }

  isIn(text: string): boolean {
    return this.#anywhere.test(text);
  }

  /** Undefined for a URL of another origin, or of none. */
  tryMoved(url: string): string | undefined {
    return this.#inUrl.test(url) ? url.replace(this.#inUrl, () => this.own) : undefined;
  }

  inStrings(code: string): string {
    return code.replace(this.#inStrings, () => this.own);
  }

  /** In a request's `Origin` or `Referer`. */
  toBackend(url: string | undefined): string | undefined {
    const isOwn = url === this.own || url?.startsWith(`${this.own}/`);
    return isOwn ? this.backend.origin + url?.slice(this.own.length) : url;
  }

  /** In `Location`, `Link`, `Refresh` and the like. A URL inside another's query stays. */
  inHeader(value: string): string {
    return value.replace(this.#inList, () => this.own);
  }

  inHeaders(headers: Header[]): Header[] {
    return headers.map(([name, value]) => {
      if (/^set-cookie$/i.test(name)) return [name, this.#inCookie(value)];
      // The browser would ask our port for HTTPS.
      const isPolicy = this.#isDowngraded && /^content-security-policy$/i.test(name);
      return [
        name,
        this.inHeader(isPolicy ? value.replace(/upgrade-insecure-requests/gi, '') : value),
      ];
    });
  }

  get #isDowngraded(): boolean {
    return this.backend.protocol === 'https:' && this.own.startsWith('http:');
  }

  /** A browser refuses a cookie for another domain, and over HTTP one that is `Secure`. */
  #inCookie(cookie: string): string {
    const local = cookie.replace(/;\s*domain\s*=[^;]*/gi, '');
    if (!this.#isDowngraded || /^__(?:secure|host)-/i.test(cookie)) return local;
    return local
      .replace(/;\s*(?:secure|partitioned)\s*(?=;|$)/gi, '')
      .replace(/(?<=;\s*samesite\s*=\s*)none/i, 'Lax');
  }
}
