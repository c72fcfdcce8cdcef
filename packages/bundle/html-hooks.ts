// The `transformIndexHtml` hooks of plugins, for the pages of a build.
import type { Engine } from '../graph/index.js';
import { hasHtmlHooks } from '../page/index.js';
import type { HtmlContext, HtmlOrder } from '../vite/index.js';

/** @param page Its real path, and its path in the output folder. */
export async function transformPage(
  engine: Engine,
  page: { file: string; name: string },
  html: string,
  orders: HtmlOrder[],
  built?: Pick<HtmlContext, 'bundle' | 'chunk'>,
): Promise<string> {
  if (!hasHtmlHooks(engine.project)) return html;
  const { transformIndexHtml } = await import('../vite/index.js');
  const context = { path: `/${page.name}`, filename: page.file, ...built };
  return transformIndexHtml(engine, html, orders, context);
}
