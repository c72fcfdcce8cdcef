// A page as the `transformIndexHtml` hooks of plugins leave it.
import { isReserved } from '../graph/index.js';
import {
  decodeHtml,
  fileAt,
  fillTemplate,
  type Outline,
  type Template,
  templateOf,
} from '../page/index.js';
import type { Exchange } from './exchange.js';
import { keptTemplate } from './kept-pages.js';
import { requestState } from './request-state.js';

/** False for what a server has rendered. That may hold what its users wrote, and so is no template. */
export function isOwnPage({ engine, ctx }: Exchange, html: string): boolean {
  const { disk, underTestRunner } = engine.project;
  if (isReserved(ctx.path)) return false;
  if (requestState(ctx).isOwnPage || (underTestRunner && /[?&]wtr-/.test(ctx.search))) return true;
  const file = engine.tryFile(ctx.path);
  return file !== undefined && decodeHtml(disk.bytes(file)).html === html;
}

/** As in Vite, `%NAME%` is filled in after the `pre` hooks, and ahead of the others. */
export async function templateFor(
  exchange: Exchange,
  { html, outline }: { html: string; outline?: Outline },
  url: string,
  isOwn: boolean,
): Promise<Template> {
  const { engine, base, ctx, service } = exchange;
  const server = service.pluginServers.current;
  const fill = async (text: string): Promise<Template> => {
    const known = text === html && outline ? { html, outline } : undefined;
    const written = known ?? (isOwn ? await keptTemplate(engine, text) : templateOf(text));
    return fillTemplate(engine, written, url, base, engine.tryModuleFile(ctx.path), isOwn);
  };
  const hasHooks = server?.plugins.some(plugin => plugin.transformIndexHtml);
  if (!server || !hasHooks || !isOwn) return fill(html);
  const page = { path: engine.paths.toUrlPath(fileAt(engine, ctx.path, '')), url, html };
  return templateOf(await server.transformPage(page, async text => (await fill(text)).html));
}
