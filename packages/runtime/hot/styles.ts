// Swaps style sheets in place.

import * as runtime from '../runtime.js';
import { announced } from './events.js';
import { evaluationOrder } from './graph.js';

const styleElements = (): HTMLStyleElement[] => [
  ...document.querySelectorAll<HTMLStyleElement>('style[data-barewire]'),
];

export function removeStyle(id: string): void {
  runtime.styles.get(id)?.remove();
  runtime.styles.delete(id);
}

/** Order decides the cascade, and a new import lands at the end. */
export function sortStyles(): void {
  const places = new Map(evaluationOrder().map((id, at) => [id, at]));
  const placeOf = ({ dataset }: HTMLElement): number =>
    places.get(dataset.barewire ?? '') ?? places.size;
  const sorted = [...styleElements().entries()].sort(([, a], [, b]) => placeOf(a) - placeOf(b));
  // Only those that are too late move, so that the rest stay ahead of what scripts have added.
  let next: HTMLStyleElement | undefined;
  let firstKept = Infinity;
  for (const [at, style] of sorted.reverse()) {
    if (at > firstKept) next?.before(style);
    else firstKept = at;
    next = style;
  }
}

const isAt = (href: string | null, url: string): boolean =>
  href?.split(/[?#]/, 1)[0] === location.origin + url;

function leadsTo(sheet: CSSStyleSheet | null, url: string): boolean {
  if (!sheet?.href?.startsWith(`${location.origin}/`)) return false;
  const imports = [...sheet.cssRules].filter(rule => rule instanceof CSSImportRule);
  return isAt(sheet.href, url) || imports.some(rule => leadsTo(rule.styleSheet, url));
}

/** The old sheet stays until the new one has loaded, so nothing flashes. */
async function reloadLink(link: HTMLLinkElement): Promise<void> {
  const url = new URL(link.href);
  url.searchParams.set('barewire-v', String(Date.now()));
  const next = Object.assign(link.cloneNode() as HTMLLinkElement, { href: url.href });
  await new Promise(resolve =>
    link.after(Object.assign(next, { onload: resolve, onerror: resolve })),
  );
  link.remove();
}

/** `elsewhere` is a sheet that the page has loaded, but not by a link of its document. */
export async function swapLinks(url: string): Promise<'swapped' | 'unused' | 'elsewhere'> {
  const links = [...document.querySelectorAll<HTMLLinkElement>('link[rel~=stylesheet]')].filter(
    link => isAt(link.href, url) || leadsTo(link.sheet, url),
  );
  if (links.length > 0) {
    await announced('css-update', [{ id: url, acceptedId: url }], () =>
      Promise.all(links.map(reloadLink)),
    );
    return 'swapped';
  }
  return performance.getEntriesByType('resource').some(({ name }) => isAt(name, url))
    ? 'elsewhere'
    : 'unused';
}
