// Runs first in a page that has chosen its environment. The server passes that on by the `Referer`,
// so the page's URL must keep it.
import { INHERITED_PARAM, VARIANT_PARAM } from '../../protocol/index.js';

const STYLE = `
  p { position: fixed; z-index: 2147483647; left: 0; bottom: 0; margin: 0; padding: 1px 2px 1px 8px;
    border-radius: 0 6px 0 0; background: #1c1d21; color: #e8e6e1; opacity: 0.8;
    font: 12px/20px system-ui, sans-serif; pointer-events: none; }
  a { padding: 0 6px; color: inherit; text-decoration: none; pointer-events: auto; }
  @media print { p { display: none; } }`;

const PARAMS = [VARIANT_PARAM, INHERITED_PARAM];
const own = new URLSearchParams(location.search);
const param = PARAMS.find(name => own.get(name));

const { name: environment = '', labelled } = document.currentScript?.dataset ?? {};

/** The query is added to as text, which leaves the rest of it as the page has spelled it. */
function withChoice(written: string | URL, name = param ?? VARIANT_PARAM): string | URL {
  const url = new URL(written, document.baseURI);
  const isOwn = url.origin === location.origin && url.protocol === location.protocol;
  if (!isOwn || PARAMS.some(each => url.searchParams.has(each))) return written;
  url.search += `${url.search && '&'}${name}=${encodeURIComponent(environment)}`;
  return url.href;
}

function showLabel(): void {
  const home = new URL(location.href);
  home.searchParams.set(VARIANT_PARAM, '');
  home.searchParams.delete(INHERITED_PARAM);
  const label = document.createElement('p');
  const leave = { href: home.href, textContent: '×', title: "Go back to the server's environment" };
  label.append(
    `barewire: ${environment}`,
    param ? Object.assign(document.createElement('a'), leave) : '\u00a0',
  );
  const host = document.createElement('barewire-environment');
  const shadow = host.attachShadow({ mode: 'open' });
  // A constructed sheet needs no leave from a Content-Security-Policy.
  const sheet = new CSSStyleSheet();
  sheet.replaceSync(STYLE);
  shadow.adoptedStyleSheets = [sheet];
  shadow.append(label);
  document.documentElement.append(host);
}

if (param !== undefined) {
  for (const method of ['pushState', 'replaceState'] as const) {
    const change = history[method].bind(history);
    history[method] = (state, title, url) => change(state, title, url && withChoice(url));
  }
  // Such a link sends no `Referer`. The page's own listeners have seen it as it is written.
  for (const type of ['click', 'auxclick', 'contextmenu'])
    addEventListener(type, ({ target }) => {
      const link =
        target instanceof Element && target.closest('a[rel~=noreferrer], a[referrerpolicy]');
      if (link instanceof HTMLAnchorElement && link.href) link.href = String(withChoice(link.href));
    });
}

// Tabs share such a worker by the URL that they have written, ahead of any redirect.
globalThis.SharedWorker &&= new Proxy(SharedWorker, {
  construct: (Type, [url, ...rest]: [string], Own) =>
    Reflect.construct(Type, [withChoice(url, VARIANT_PARAM), ...rest], Own) as object,
});

if (labelled !== undefined && self === top) addEventListener('DOMContentLoaded', showLabel);
