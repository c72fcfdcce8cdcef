// Writes a page's import map and packs into its HTML, and leaves the rest of the text as it was.
import {
  type Asked,
  askedBy,
  editNative,
  interopIn,
  linkedCss,
  swapUrl,
  urlFor,
} from '../emit/index.js';
import {
  crawlModules,
  crawlOneBuild,
  type Graph,
  type ImportMap,
  type Module,
  scriptRulesOf,
  scriptUrlsIn,
  splitSuffix,
  splitUrl,
  tryIdOf,
  withoutOwnParams,
} from '../graph/index.js';
import { moduleId } from '../load/index.js';
import { type MockOutcome, MOCKS_ELEMENT_ID, VARIANT_PARAM } from '../protocol/index.js';
import { Edits, literal, type Range } from '../syntax/index.js';
import { Delivery, tryModuleRoute } from './delivery.js';
import { escapeHtml } from './html.js';
import { aliasMap, mergeImportMaps } from './import-maps.js';
import { helperMocksIn, judgeMocks } from './mocks.js';
import type { Pack, Packs } from './packs.js';
import { Page, type PageEntry, type PageRequest } from './page.js';
import { type RewrittenScript, withOwnReferrer, withServedHashes } from './policy.js';
import { environmentOf } from './template.js';

export interface Rendered {
  page: Page;
  graph: Graph;
  html: string;
  importMap: ImportMap;
  scripts: RewrittenScript[];
  /** All that its HTML leads to. */
  packs: Pack[];
}

export type ScriptAttributes = Record<string, string>;

const spelled = (attributes: ScriptAttributes): string =>
  Object.entries(attributes)
    .map(([name, value]) => ` ${name}="${escapeHtml(value)}"`)
    .join('');

/** @param extraScripts More modules for the page to run, ahead of its own. */
export async function renderPage(
  first: Page,
  packs: Packs,
  extraScripts: ScriptAttributes[] = [],
): Promise<Rendered> {
  const { page, graph } = await crawlPage(first);
  const { variant, roots, mocks } = page;
  const delivery = await Delivery.of(page.engine, variant, graph, packs);
  const rendering = new Rendering(page, graph, delivery);
  if (mocks.length === 0) return rendering.finish([], extraScripts);
  const modules = [...roots, ...(await crawlModules(variant, roots)).values()];
  const outcomes = await judgeMocks(variant, modules, mocks, page.request.helperMocks ?? []);
  return rendering.finish(outcomes, extraScripts);
}

/** What a page imports has a say in its variant: by mocks, and by packages with two builds. */
async function crawlPage(first: Page): Promise<{ page: Page; graph: Graph }> {
  const changed = (changes: Partial<PageRequest>): Promise<Page> =>
    Page.of(first.engine, { ...first.request, ...changes }, first.outline);
  const [page, graph] = await crawlOneBuild(first, builds => changed({ builds }));
  const helperMocks = first.request.helperMocks
    ? []
    : await helperMocksIn(page.variant, graph, page.mocks);
  return helperMocks.length > 0 ? crawlPage(await changed({ helperMocks })) : { page, graph };
}

class Rendering {
  readonly #edits: Edits;
  /** What the import map adds to the aliases. */
  readonly #redirects = new Map<string, string>();
  readonly #preloads = new Set<string>();
  readonly #scripts: RewrittenScript[] = [];

  constructor(
    private readonly page: Page,
    private readonly graph: Graph,
    private readonly delivery: Delivery,
  ) {
    this.#edits = new Edits(page.request.html);
  }

  async finish(outcomes: MockOutcome[], extraScripts: ScriptAttributes[]): Promise<Rendered> {
    const { page, graph } = this;
    const { variant, leeway, outline } = page;
    for (const entry of page.entries) await this.#rewriteEntry(entry);
    for (const { content, module } of page.inline) await this.#rewriteInline(content, module);
    for (const [id, { travels, isEsModule }] of variant.project.settings.pack ? graph : [])
      if (travels === 'native' && isEsModule)
        await this.#redirect((await editNative(variant, await variant.modules.get(id))).imports);
    for (const range of outline.styles) {
      const css = page.request.html.slice(...range);
      const linked = linkedCss(variant, css, page.file);
      if (linked !== css) this.#edits.replace(range, linked);
    }
    for (const { text, range } of outline.policies) {
      const policy = withServedHashes(text, this.#scripts);
      if (policy !== text) this.#edits.replace(range, `content="${escapeHtml(policy)}"`);
    }

    const redirects = { imports: Object.fromEntries(this.#redirects) };
    const importMap = mergeImportMaps([await aliasMap(variant), redirects, page.ownMap ?? {}]);
    const nonce = leeway.nonce === undefined ? '' : ` nonce="${escapeHtml(leeway.nonce)}"`;
    const added: string[] = [];
    if (leeway.mayAddInlineScript && page.request.part !== 'later') {
      for (const element of page.ownMapElements) this.#edits.replace(element, '');
      added.push(`<script type="importmap"${nonce}>${literal(importMap)}</script>`);
      for (const url of this.#urlsToPreload())
        added.push(`<link rel="modulepreload" href="${escapeHtml(url)}"${nonce}>`);
    }
    for (const attributes of this.#classicScripts())
      added.push(`<script${spelled(attributes)}${nonce}></script>`);
    if (outcomes.length > 0)
      added.push(
        `<script type="application/json" id="${MOCKS_ELEMENT_ID}">${literal(outcomes)}</script>`,
      );
    for (const script of extraScripts)
      added.push(`<script type="module"${spelled(script)}${nonce}></script>`);
    this.#edits.insert(outline.mapOffset, added.join(''));
    page.scripts.rewrite(this.#edits, swap => swapUrl(variant, swap), nonce);
    return {
      page,
      graph,
      html: this.#edits.toString(),
      importMap,
      scripts: this.#scripts,
      packs: this.delivery.named,
    };
  }

  /** What must run ahead of the page's own classic scripts. */
  #classicScripts(): ScriptAttributes[] {
    const { variant, outline, request } = this.page;
    const { urls, project } = variant;
    const scripts: ScriptAttributes[] = [];
    const chosen = environmentOf(request.url, outline);
    if (chosen !== undefined) {
      for (const { text, range } of outline.referrerPolicies)
        this.#edits.replace(range, `content="${escapeHtml(withOwnReferrer(text))}"`);
      const isLabelled = chosen !== project.environmentName && !project.underTestRunner;
      scripts.push({
        src: urls.runtimeFile('classic/environment.js'),
        'data-name': chosen,
        ...(isLabelled && { 'data-labelled': '' }),
      });
    }
    const backend = URL.parse(project.backend ?? '');
    if (backend) {
      const src = urls.runtimeFile('classic/backend-requests.js');
      scripts.push({ src, 'data-hostname': backend.hostname, 'data-port': backend.port });
    }
    if (scriptRulesOf(variant).length > 0 && this.#mayAddScripts())
      scripts.push({ src: urls.fixed('added-scripts.js', [[VARIANT_PARAM, urls.variant]]) });
    return scripts;
  }

  #mayAddScripts(): boolean {
    const { outline, scripts, inline, request } = this.page;
    return (
      request.part === 'first' ||
      outline.classicTags.length + scripts.inlineTexts.length > 0 ||
      inline.some(({ module }) => scriptUrlsIn(module.source).length > 0) ||
      [...this.graph.values()].some(({ namesScript }) => namesScript)
    );
  }

  /** Requests that the page would otherwise find only after several round trips. */
  #urlsToPreload(): string[] {
    const packs = this.delivery.packs.map(({ url }) => url);
    const hasModules = this.page.entries.length + this.page.inline.length > 0;
    return this.delivery.named.length > 0 && hasModules
      ? [...packs, this.page.variant.urls.runtime, ...this.#preloads]
      : [];
  }

  async #rewriteEntry({ attribute, writtenUrl, edge }: PageEntry): Promise<void> {
    const { variant } = this.page;
    const id = tryIdOf(edge);
    let { url } = await urlFor(variant, edge, { names: [], form: 'entry' });
    // The test runner's watch mode learns of a test file from a request for it.
    const isTestFile =
      attribute.isPlainPreload && variant.exports.tryModule(edge.target) !== undefined;
    const isOnly = this.#hasOneWayIn();
    const packed = (await this.#tryPacked(url, isOnly)) ?? url;
    const isPreloaded = isOnly && packed !== url;
    url = isTestFile && id !== undefined ? variant.urls.module(id) : packed;
    // The test framework imports the test file by the URL that is written.
    if (attribute.isPlainPreload && packed !== writtenUrl) this.#redirects.set(writtenUrl, packed);
    if (packed !== url || isPreloaded) this.#preloads.add(packed);
    if (url !== writtenUrl)
      this.#edits.replace(attribute.range, `${attribute.name}="${escapeHtml(url)}"`);
    if (attribute.integrity) this.#edits.replace(attribute.integrity.range, '');
  }

  #hasOneWayIn(): boolean {
    const { entries, inline, variant } = this.page;
    const isAlone = entries.length === 1 && inline.length === 0 && !variant.project.underTestRunner;
    return isAlone && ![...this.graph.values()].some(({ travels }) => travels === 'native');
  }

  async #rewriteInline(content: Range, module: Module): Promise<void> {
    if (module.source.failure) return;
    const { edits, imports } = await editNative(this.page.variant, module);
    const code = edits.toString();
    await this.#redirect(imports);
    const written = this.page.request.html.slice(...content);
    if (code === written) return;
    this.#edits.replace(content, code);
    this.#scripts.push([written, code]);
  }

  /** Leads the imports of a native module to facades that share the page's packs. */
  async #redirect(imports: string[]): Promise<void> {
    for (const url of imports) {
      const packed = this.#redirects.has(url) ? undefined : await this.#tryPacked(url);
      if (packed === undefined) continue;
      this.#preloads.add(packed);
      this.#redirects.set(url, packed);
    }
  }

  /** The same facade as the server would answer `url` with, but for this page's packs. */
  async #tryPacked(url: string, isOnly = false): Promise<string | undefined> {
    const { engine, variant } = this.page;
    if (!variant.project.settings.pack || !url.startsWith('/')) return undefined;
    const [pathname, suffix] = splitSuffix(variant.urls.withoutBase(url));
    const params = new URLSearchParams(splitUrl(url)[1]);
    const route = tryModuleRoute(engine, pathname, params);
    const ownId = moduleId(engine.tryModuleFile(pathname) ?? '', withoutOwnParams(suffix));
    const id = route?.name === 'facade' ? route.id : ownId;
    const summary = this.graph.get(id);
    if (summary?.travels !== 'defined' || (!route && !summary.isEsModule)) return undefined;
    const asked: Asked = route ? askedBy(params) : { names: [], form: 'whole' };
    if (isOnly) return this.delivery.offerOnlyFacade(id, interopIn(params), asked);
    return this.delivery.offer(await this.delivery.facade(id, interopIn(params), asked));
  }
}
