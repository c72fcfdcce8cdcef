// Writes a page's import map into its HTML, and leaves the rest of the text as it was.
import { DATA_PROBE, MAP_END, MOCKS_ELEMENT_ID } from '../protocol/index.js';
import {
  Edits,
  type Failure,
  type ImportMap,
  literal,
  splitUrl,
  tryJoinUrl,
} from '../transform/index.js';
import { BY_REQUEST, planDelivery } from './delivery.js';
import { crawl, type Graph } from './graph.js';
import { escapeHtml } from './html.js';
import { aliasMap, mapTargets, mergeImportMaps, satisfiesIntegrity } from './import-maps.js';
import { judgeMocks } from './mocks.js';
import type { Packs } from './packs.js';
import type { Page } from './page.js';
import { leewayOf } from './policy.js';

export interface Rendered {
  html: string;
  importMap: ImportMap;
  /** The failures that the page's modules link to, which a cached module does not announce again. */
  failures: Failure[];
}

export interface RenderOptions {
  /** The response's Content-Security-Policy headers. */
  policies?: string[];
  /** The code of each inline script, where other plugins had their say. */
  inlineCode?: string[];
  /** One more module for the page to run. */
  extraScript?: string;
}

export function renderPage(
  page: Page,
  packs: Packs,
  { policies = [], inlineCode, extraScript }: RenderOptions = {},
): Rendered {
  const { modules, outline, roots, entries } = page;
  const { context } = modules;
  const leeway = leewayOf([...policies, ...outline.policies], outline.nonce);
  const aliases = aliasMap(context);
  const isPlanned = context.packs && leeway.mayAddInlineScript;
  const graph = crawl(modules, isPlanned ? roots : [], false);
  const untrusted = untrustedModules(page);
  // An import map does not chain, and does not apply to attributes.
  const pinned = new Set([...entries.map(({ canonicalUrl }) => canonicalUrl), ...untrusted.keys()]);
  mapTargets(aliases, url => (pinned.add(url), url));
  const startUrls = page.startUrls();
  const delivery = isPlanned
    ? planDelivery(modules, graph, { startUrls, pinned: leeway.mayPack ? [...pinned] : 'all' })
    : BY_REQUEST;
  packs.offer(delivery.packs);
  page.mappedUrls = delivery.mappedUrls;
  const redirects = new Map(delivery.redirects);
  // The browser checks such a script against its digest at the URL that the author wrote.
  for (const { reference, writtenUrl, canonicalUrl } of entries)
    if (reference.hasIntegrity) redirects.set(canonicalUrl, writtenUrl);
  const finalUrl = (url: string): string => redirects.get(url) ?? url;

  const importMap = mergeImportMaps([
    mapTargets(aliases, finalUrl),
    {
      imports: Object.fromEntries([...otherSpellings(page, graph, redirects), ...redirects]),
    },
    {
      integrity: Object.fromEntries(
        [...untrusted].map(([url, metadata]) => [finalUrl(url), metadata]),
      ),
    },
    page.ownMap ?? {},
  ]);

  const edits = new Edits(page.request.html);
  const nonce = leeway.nonce === undefined ? '' : ` nonce="${escapeHtml(leeway.nonce)}"`;
  const added: string[] = [];
  if (leeway.mayAddInlineScript) {
    for (const element of page.ownMapElements) edits.replace(element, '');
    for (const url of delivery.mapPack ? [DATA_PROBE, delivery.mapPack.url] : [])
      added.push(`<script src="${escapeHtml(url)}"></script>`);
    added.push(
      `<script type="importmap"${nonce}>${literal(importMap).slice(0, -2)}${MAP_END}</script>`,
    );
    for (const url of delivery.preloads)
      added.push(`<link rel="modulepreload" href="${escapeHtml(url)}"${nonce}>`);
  }
  if (page.mocks.length > 0)
    added.push(
      `<script type="application/json" id="${MOCKS_ELEMENT_ID}">${literal(judgeMocks(modules, roots, page.mocks))}</script>`,
    );
  if (extraScript !== undefined)
    added.push(`<script type="module" src="${escapeHtml(extraScript)}"${nonce}></script>`);
  edits.insert(outline.mapOffset, added.join(''));
  for (const { reference, writtenUrl, canonicalUrl } of entries) {
    const url = finalUrl(canonicalUrl);
    if (url !== writtenUrl && !reference.hasIntegrity)
      edits.replace(reference.range, `${reference.attribute}="${escapeHtml(url)}"`);
  }
  page.inline.forEach(({ content, source, output }, at) => {
    if (!source.failure) edits.replace(content, inlineCode?.[at] ?? output.code);
  });
  const failures = [...roots, ...graph.values()].flatMap(output => [
    ...output.failures,
    ...output.lateFailures,
  ]);
  return { html: edits.toString(), importMap, failures };
}

/** Leads code that was not rewritten, such as the test framework, to the page's instance of a file. */
function otherSpellings(
  { entries, modules }: Page,
  graph: Graph,
  redirects: Map<string, string>,
): [string, string][] {
  const { urls } = modules.context;
  const spellings = entries.map(({ writtenUrl, canonicalUrl }): [string, string] => [
    writtenUrl,
    redirects.get(canonicalUrl) ?? canonicalUrl,
  ]);
  for (const [url, redirect] of urls.variant === '' ? [] : redirects) {
    const { kind, file } = graph.get(url) ?? {};
    if (kind === 'file' && file !== undefined && url === urls.module(file))
      spellings.push([urls.plain(file), redirect]);
  }
  // A replacement imports its original by this very URL.
  const isAliased = (written: string, url: string): boolean =>
    splitUrl(written)[0] !== splitUrl(url)[0] && graph.has(written);
  return spellings.filter(([written, url]) => written !== url && !isAliased(written, url));
}

/**
 * The page's digests describe files on disk, which barewire serves rewritten. So they are checked
 * here, and one that fails is handed on for the browser to refuse the module.
 */
function untrustedModules({ ownMap, baseUrl, modules }: Page): Map<string, string> {
  const untrusted = new Map<string, string>();
  for (const [written, metadata] of Object.entries(ownMap?.integrity ?? {})) {
    const file = modules.tryLoad(tryJoinUrl(written, baseUrl) ?? '')?.file;
    if (file !== undefined && !satisfiesIntegrity(file, String(metadata)))
      untrusted.set(modules.context.urls.module(file), metadata);
  }
  return untrusted;
}
