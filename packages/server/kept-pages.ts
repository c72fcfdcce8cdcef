// A finished page, with its packs. It is sent again, also by the next process, while its files are unchanged.
import { setImmediate as breathe, setTimeout as sleep } from 'node:timers/promises';
import type { Failure } from '../disk/index.js';
import type { Engine, Variant } from '../graph/index.js';
import { splitId, usesRefresh } from '../load/index.js';
import {
  decodeHtml,
  environmentOf,
  fillTemplate,
  type Outline,
  Page,
  type PageRequest,
  renderPage,
  type ScriptAttributes,
  type Template,
  templateOf,
} from '../page/index.js';
import { GENERATION_ATTRIBUTE, REFRESH_ATTRIBUTE } from '../protocol/index.js';
import type { ServedPage, Service } from './service.js';

interface Server {
  service: Service;
  isWholeServer?: true;
}

/** Stands for the server's own name and port in a page that they cannot affect. */
const ANY_HOST = 'any.barewire.invalid';
/** Stands for what changes with each reload. */
const ANY_GENERATION = 'barewire-generation';

const HEAD_START_MS = 300;
/** The servers that have begun to make a page. */
const asking = new WeakSet<Service>();

export const withGeneration = ({ html }: ServedPage, generation: string): string =>
  html.replace(
    `${GENERATION_ATTRIBUTE}="${ANY_GENERATION}"`,
    `${GENERATION_ATTRIBUTE}="${generation}"`,
  );

function hotScripts(
  { service, isWholeServer }: Server,
  { project, urls }: Variant,
): ScriptAttributes[] {
  if (!project.isHot)
    return isWholeServer && service.hot ? [{ src: urls.runtimeFile('hot/reload.js') }] : [];
  const client = { src: urls.runtime, [GENERATION_ATTRIBUTE]: ANY_GENERATION };
  return [usesRefresh(project) ? { ...client, [REFRESH_ATTRIBUTE]: '' } : client];
}

/** For a page of the project's own. With its outline kept, a restart need not load the parser of HTML. */
export const keptTemplate = async (engine: Engine, html: string): Promise<Template> => ({
  html,
  outline: { ...(await engine.kept([html], () => Promise.resolve(templateOf(html).outline))) },
});

export function keptPage(
  server: Server,
  engine: Engine,
  asked: PageRequest,
  outline: Outline,
): Promise<ServedPage> {
  const { configFailure, packs } = server.service;
  asking.add(server.service);
  const { html, url, base, origin = '' } = asked;
  const [protocol, host = ''] = origin.split('//');
  const hasMap = outline.inlineScripts.some(({ type }) => type === 'importmap');
  const isAnyHost =
    !hasMap && !html.toLowerCase().includes(host.replace(/:\d+$/, '').toLowerCase());
  const request = isAnyHost ? { ...asked, origin: `${protocol}//${ANY_HOST}` } : asked;
  const plain = engine.variantFor(base, environmentOf(url, outline));
  const scripts = hotScripts(server, plain);
  return engine.answer([request, plain.key, scripts, configFailure?.id], async () => {
    const { disk, backend } = engine.project;
    // What a server has rendered may hold a user's data, and seldom comes twice.
    if (backend !== undefined || !asked.file || disk.kind(asked.file) !== 'file') disk.transient();
    const first = await Page.of(engine, request, outline);
    // No module throws these, so a script is added that does.
    const failure =
      configFailure ?? (await first.linkedSheets()).find(each => each.failure)?.failure;
    if (failure) plain.noticeOf(failure);
    const failing = failure ? [{ src: plain.urls.fixed(`failure/${failure.id}.js`) }] : [];
    const { page, graph, ...rendered } = await renderPage(first, packs, [...scripts, ...failing]);
    const moduleIds = [...graph.keys()];
    return {
      ...{ html: rendered.html, scripts: rendered.scripts, packs: rendered.packs },
      request: page.request,
      variantId: page.variant.urls.variant,
      ownEnvironment: outline.environment,
      moduleIds,
      unswappable: moduleIds
        .filter(id => graph.get(id)?.travels !== 'defined')
        .map(id => splitId(id)[0]),
      failures: first.roots.flatMap(({ source }): Failure | [] => source.failure ?? []),
    };
  });
}

/** What a browser would get for an HTML file, if there is one. In front of a backend, that server alone has pages. */
async function tryRequestFor(
  engine: Engine,
  file: string,
  base: string,
): Promise<[PageRequest, Outline] | undefined> {
  const { project, paths } = engine;
  if (project.disk.kind(file) !== 'file' || project.backend !== undefined) return undefined;
  const url = base + paths.toUrlPath(file).replace(/\/index\.html$/, '/');
  const written = await keptTemplate(engine, decodeHtml(project.disk.bytes(file)).html);
  const { html, outline } = await fillTemplate(engine, written, url, base);
  return [{ html, url, base, origin: `http://${ANY_HOST}`, policies: [], file }, outline];
}

export async function tryPageIn(
  engine: Engine,
  file: string,
  base: string,
): Promise<Page | undefined> {
  const found = await tryRequestFor(engine, file, base);
  return found && Page.of(engine, ...found);
}

/** Makes a page while the browser is still on its way. Never rejects. */
export async function crawlEarly(server: Server, file: string, base: string): Promise<void> {
  const { service } = server;
  await breathe();
  // A request checks a kept page again, and what plugins load holds for one request. So a browser
  // that is already waiting goes first.
  if (service.hasKeptPages || service.engine.project.vite?.container)
    await sleep(HEAD_START_MS, 0, { ref: false });
  if (asking.has(service)) return;
  const engine = service.engine.again();
  try {
    const found = engine.project.settings.pack && (await tryRequestFor(engine, file, base));
    if (found && !service.isClosed) await keptPage(server, engine, ...found);
  } catch {
    // The request for the page runs into the same fault, and reports it.
  }
}
