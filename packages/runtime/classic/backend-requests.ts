// A backend with a fixed address writes it into its scripts and its JSON, which barewire leaves as
// they are. So the page's requests for that address are sent to our origin, where its cookies are.
import { hostnamesOf } from '../../protocol/index.js';

const { hostname = '', port } = document.currentScript?.dataset ?? {};
const names = hostnamesOf(hostname);

function moved<T>(written: T): T | string {
  if (typeof written !== 'string' && !(written instanceof URL)) return written;
  const url = URL.canParse(written, document.baseURI) && new URL(written, document.baseURI);
  const isTheirs =
    url && /^https?:$/.test(url.protocol) && url.port === port && names.includes(url.hostname);
  return isTheirs ? location.origin + url.pathname + url.search : written;
}

globalThis.fetch = new Proxy(fetch, {
  apply: (send, self, [url, ...rest]: unknown[]) =>
    Reflect.apply(send, self, [moved(url), ...rest]) as unknown,
});
// eslint-disable-next-line @typescript-eslint/unbound-method -- The proxy passes `this` on.
XMLHttpRequest.prototype.open = new Proxy(XMLHttpRequest.prototype.open, {
  apply: (open, self, [method, url, ...rest]: unknown[]) =>
    Reflect.apply(open, self, [method, moved(url), ...rest]) as unknown,
});
