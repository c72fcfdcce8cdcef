// Answers for HTML.
import type { Context } from 'koa';
import { hash, limits, messageOf } from '../disk/index.js';
import {
  decodeHtml,
  environmentOf,
  legacyType,
  type Outline,
  Page,
  type PagePart,
  type Template,
  withOwnReferrer,
  withServedHashes,
} from '../page/index.js';
import { errorPage } from './error-page.js';
import type { Exchange } from './exchange.js';
import { keptPage, withGeneration } from './kept-pages.js';
import { isOwnPage, templateFor } from './plugin-pages.js';
import { requestState } from './request-state.js';
import { HTML, send, tryReadBody } from './respond.js';

const POLICY = 'Content-Security-Policy';
const REFERRER_POLICY = 'Referrer-Policy';

export const policiesOf = (ctx: Context): string[] =>
  [ctx.res.getHeader(POLICY) ?? []].flat().map(String);

const urlOf = (ctx: Context): string => ctx.originalUrl.replace(/^(?:https?:\/\/[^/]*)?\/*/, '/');

async function prepare(
  exchange: Exchange,
  written: { html: string; outline?: Outline },
  isOwn: boolean,
): Promise<Template> {
  const { ctx } = exchange;
  const template = await templateFor(exchange, written, urlOf(ctx), isOwn);
  const { outline } = template;
  // A browser shows a piece of HTML as a page too, which runs its scripts and is to follow edits.
  const isLive = outline.classicTags.length > 0 || exchange.engine.project.isHot;
  if (isLive && ctx.get('Sec-Fetch-Mode') === 'navigate') outline.isFragment = false;
  const referrerPolicy = ctx.response.get(REFERRER_POLICY);
  if (referrerPolicy && environmentOf(urlOf(ctx), outline) !== undefined)
    ctx.set(REFERRER_POLICY, withOwnReferrer(String(referrerPolicy)));
  return template;
}

/** A backend's page, or a part of one, with the import map. */
export async function rewrittenHtml(
  exchange: Exchange,
  written: Template,
  part?: PagePart,
): Promise<string> {
  const { html, outline } = await prepare(exchange, written, false);
  return outline.isFragment ? html : render(exchange, urlOf(exchange.ctx), html, outline, part);
}

/** Injects the import map into the HTML that the rest of the server answered. */
export async function rewritePage(exchange: Exchange): Promise<void> {
  const { ctx } = exchange;
  // A file past the limit goes out as it is.
  const body = ctx.length > limits.fileBytes ? undefined : await tryReadBody(ctx);
  if (body === undefined) return;
  const decoded =
    typeof body === 'string'
      ? { html: body, isBytes: requestState(ctx).isLegacyPage === true }
      : decodeHtml(body);
  const url = urlOf(ctx);
  const isOwn = isOwnPage(exchange, decoded.html);
  const { html: filled, outline } = await prepare(exchange, decoded, isOwn);
  if (outline.isFragment && !decoded.isBytes && filled === decoded.html) return;
  const declared = ctx.response.get('Content-Type');
  const keepsType = typeof body === 'string' || /charset=(?!"?utf-16)/i.test(declared);
  if (!decoded.isBytes && !outline.isFragment && maySendAhead(exchange))
    return sendAhead(exchange, keepsType ? declared : HTML, url, filled, outline);
  const html = outline.isFragment ? filled : await render(exchange, url, filled, outline);
  const ofBytes = (): string => (isOwn ? legacyType(html, declared) : declared);
  const type = decoded.isBytes ? ofBytes() : keepsType ? declared : HTML;
  const bytes = Buffer.from(html, decoded.isBytes ? 'latin1' : 'utf8');
  if (ctx.status === 200 && (ctx.method === 'GET' || ctx.method === 'HEAD'))
    return send(ctx, { type, body: () => bytes, version: hash(html) });
  ctx.body = bytes;
  ctx.set('Content-Type', type);
}

/** A browser's navigation, whose headers are final: no policy needs a hash of what is rendered. */
const maySendAhead = ({ ctx, adapter }: Exchange): boolean =>
  ctx.status === 200 &&
  ctx.get('Sec-Fetch-Mode') === 'navigate' &&
  policiesOf(ctx).length === 0 &&
  adapter.hasLastWord?.() === true;

/** The browser sets up a page once it has the headers, and can do that during the crawl. */
async function sendAhead(
  exchange: Exchange,
  type: string,
  url: string,
  html: string,
  outline: Outline,
): Promise<void> {
  const { ctx, service, engine, base } = exchange;
  // A wrong environment still gets its status.
  engine.variantFor(base, environmentOf(url, outline));
  for (const name of ['Content-Length', 'ETag', 'Last-Modified']) ctx.remove(name);
  ctx.set({ 'Content-Type': type, 'Cache-Control': 'no-cache' });
  ctx.flushHeaders();
  ctx.respond = false;
  try {
    ctx.res.end(await render(exchange, url, html, outline));
  } catch (error) {
    service.reporter.print({ message: messageOf(error) });
    ctx.res.end(errorPage(messageOf(error), base, requestState(ctx).revision));
  }
}

async function render(
  exchange: Exchange,
  url: string,
  html: string,
  outline: Outline,
  part?: PagePart,
): Promise<string> {
  const { ctx, adapter, service, engine, base } = exchange;
  const policies = policiesOf(ctx);
  const generation = service.hot?.generation ?? '';
  const origin = `${ctx.protocol}://${ctx.host}`;
  const file = engine.tryModuleFile(ctx.path);
  const request = { html, url, base, origin, policies, part, file };
  const served = await keptPage(adapter, engine, request, outline);
  if (policies.length > 0)
    ctx.set(
      POLICY,
      policies.map(policy => withServedHashes(policy, served.scripts)),
    );
  for (const failure of served.failures) service.reporter.print(failure);
  service.packs.keep(served.packs);
  service.pages.set(url, { ...served, packs: [] });
  service.hot?.notePage(() => exchange.again());
  for (const each of served.unswappable) service.hot?.pin(each);
  if (adapter.onPage) await adapter.onPage(await Page.of(engine, served.request, outline));
  return withGeneration(served, generation);
}
