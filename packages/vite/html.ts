// The `transformIndexHtml` hook.
import { isObject } from '../disk/index.js';
import type { Engine } from '../graph/index.js';
import { hooksOf, pluginFailure } from '../load/index.js';
import { withTags } from './html-tags.js';
import { type Handler, tryHandler, type VitePlugin } from './plugin-list.js';

export type HtmlOrder = 'pre' | 'normal' | 'post';

/** The second argument of the hook. */
export interface HtmlContext {
  /** The URL path of the page's file, without the base. */
  path: string;
  filename: string;
  originalUrl?: string;
  /** In a build, after the `pre` hooks: its files, and the page's entry among them. */
  bundle?: object;
  chunk?: object;
}

/** The `enforce` of the plugin has no say in the order. That of the hook is an older spelling, as is `transform`. */
function tryHook({ transformIndexHtml: hook }: VitePlugin): [HtmlOrder, Handler] | undefined {
  const { enforce, order = enforce, transform } = isObject(hook) ? hook : {};
  const handler = tryHandler(hook) ?? tryHandler(transform);
  return handler && [order === 'pre' || order === 'post' ? order : 'normal', handler];
}

function applied(html: string, result: unknown): string {
  if (!result) return html;
  if (typeof result === 'string') return result;
  if (Array.isArray(result)) return withTags(html, result);
  const { html: text, tags = [] } = isObject(result) ? result : { html: result };
  if ((text && typeof text !== 'string') || !Array.isArray(tags))
    throw new TypeError(
      '"transformIndexHtml" must return a string, a list of tags, or { html, tags }',
    );
  return withTags((text as string | undefined) || html, tags);
}

/** Throws a {@link BarewireError} that names the plugin. */
export async function transformIndexHtml(
  { sources: { plugins } }: Engine,
  html: string,
  orders: HtmlOrder[],
  context: HtmlContext,
): Promise<string> {
  if (!plugins) return html;
  const list = (await plugins.started()) as VitePlugin[];
  const hooks = orders.flatMap(wanted =>
    list.flatMap(plugin => {
      const [order, handler] = tryHook(plugin) ?? [];
      const alone = { name: plugin.name, handler: order === wanted && handler };
      return hooksOf([alone], 'handler').map(hook => ({ ...hook, plugin }));
    }),
  );
  for (const hook of hooks) {
    const server = plugins.host?.viewFor?.(hook);
    const result = await plugins.call(hook, [html, { ...context, server }]);
    try {
      html = applied(html, result);
    } catch (error) {
      throw pluginFailure(hook.pluginName, error);
    }
  }
  return html;
}
