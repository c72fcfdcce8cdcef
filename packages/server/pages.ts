// Answers for HTML.
import type { Context } from 'koa';
import { outline, Page, renderPage } from '../page/index.js';
import { hash, rewriteEsModule } from '../transform/index.js';
import { decodeHtml, legacyType } from './encoding.js';
import type { Host } from './host.js';
import { HTML, send, tryReadBody } from './respond.js';

/** Responses whose body is a string of bytes, as `decodeHtml` makes it. */
export const legacyPages = new WeakSet<object>();

/** Injects the import map into the HTML that the rest of the server answered. */
export async function rewritePage(host: Host, ctx: Context, url: string): Promise<void> {
  const { engine } = host;
  const body = await tryReadBody(ctx);
  if (body === undefined) return;
  const decoded =
    typeof body === 'string' ? { html: body, isBytes: legacyPages.has(ctx) } : decodeHtml(body);
  let { html } = decoded;
  const found = outline(html);
  if (found.isFragment && !decoded.isBytes) return;
  if (!found.isFragment) {
    // The page may have taken long enough for files to change.
    await engine.refresh();
    const base = host.baseOf(ctx);
    const file = engine.site.modules(base, '').tryImporter(ctx.path);
    const page = new Page(engine.site, { html, url, base, file }, found);
    const { configFailure } = engine;
    const rendered = renderPage(page, engine.packs, {
      policies: [ctx.res.getHeader('Content-Security-Policy') ?? []].flat().map(String),
      inlineCode: await tryInlineCode(host, ctx, page),
      extraScript:
        configFailure && page.modules.context.urls.fixed(`failure/${configFailure.id}.js`),
    });
    engine.reporter.remember(
      configFailure ? [configFailure, ...rendered.failures] : rendered.failures,
    );
    for (const { source } of page.inline) if (source.failure) engine.reporter.print(source.failure);
    engine.pages.set(url, page);
    host.onPage?.(page);
    html = rendered.html;
  }
  const declared = ctx.response.get('Content-Type');
  const type = decoded.isBytes
    ? legacyType(html, declared)
    : typeof body === 'string' || /charset=(?!"?utf-16)/i.test(declared)
      ? declared
      : HTML;
  const bytes = Buffer.from(html, decoded.isBytes ? 'latin1' : 'utf8');
  if (ctx.status === 200 && (ctx.method === 'GET' || ctx.method === 'HEAD'))
    return send(ctx, { type, body: () => bytes, version: hash(html) });
  ctx.body = bytes;
  ctx.set('Content-Type', type);
}

async function tryInlineCode(
  { neighbours }: Host,
  ctx: Context,
  { inline, modules: { context } }: Page,
): Promise<string[] | undefined> {
  if (!neighbours) return undefined;
  const codes: string[] = [];
  for (const { source } of inline) {
    const { code } = rewriteEsModule(context, source, {
      answers: await neighbours.resolveAll(ctx, context, source),
    });
    codes.push(source.failure ? code : await neighbours.transformImports(ctx, context, code));
  }
  return codes;
}
