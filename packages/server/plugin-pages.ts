// A page as the `transformIndexHtml` hooks of plugins leave it.
import { isReserved } from '../graph/index.js';
import { fileAt, fillTemplate, hasHtmlHooks, type Template, templateOf } from '../page/index.js';
import type { Exchange } from './exchange.js';
import { requestState } from './request-state.js';

/** Some hooks run the page as a template, so they get none that holds what a server's users wrote. */
function isOwnPage({ engine, ctx }: Exchange, html: string): boolean {
  const { disk, underTestRunner } = engine.project;
  if (isReserved(ctx.path)) return false;
  if (requestState(ctx).isOwnPage || (underTestRunner && /[?&]wtr-/.test(ctx.search))) return true;
  const file = engine.tryFile(ctx.path);
  return file !== undefined && disk.text(file) === html;
}

/** As in Vite, `%NAME%` is filled in after the `pre` hooks, and ahead of the others. */
export async function templateFor(
  exchange: Exchange,
  html: string,
  url: string,
): Promise<Template> {
  const { engine, base, ctx } = exchange;
  const fill = (text: string): Promise<Template> =>
    exchange.settle(() => fillTemplate(engine, text, url, base, engine.tryModuleFile(ctx.path)));
  if (!hasHtmlHooks(engine.project) || !(await exchange.settle(() => isOwnPage(exchange, html))))
    return fill(html);
  const { transformIndexHtml } = await import('../vite/index.js');
  const filename = fileAt(engine, ctx.path, '');
  const context = { path: engine.paths.toUrlPath(filename), filename, originalUrl: url };
  const filled = await fill(await transformIndexHtml(engine, html, ['pre'], context));
  return templateOf(await transformIndexHtml(engine, filled.html, ['normal', 'post'], context));
}
