// Answers for style sheets that the browser loads by itself.
import type { Context } from 'koa';
import { Task } from '../disk/index.js';
import { cssMapOf, linkedCss } from '../emit/index.js';
import { withParam } from '../graph/index.js';
import { linkedId, withCssMap } from '../load/index.js';
import { VARIANT_PARAM } from '../protocol/index.js';
import { isUrl } from '../resolve/index.js';
import { importRule, rewriteCss } from '../syntax/index.js';
import type { Exchange } from './exchange.js';
import { refuse, sendFile, sendText } from './respond.js';

const CSS = 'text/css; charset=utf-8';

export const wantsStyleSheet = (ctx: Context): boolean =>
  ctx.get('Sec-Fetch-Dest') === 'style' || ctx.get('Accept').startsWith('text/css');

function withParamInImports(css: string, name: string, value: string | null): string {
  if (!value) return css;
  return rewriteCss(css, {
    import: ({ url, conditions }) =>
      isUrl(url) ? undefined : importRule(withParam(url, name, value), conditions),
  });
}

/** Leaves the response alone where there is nothing to change. Returns whether it answered. */
export async function trySendStyleSheet(exchange: Exchange, file: string): Promise<boolean> {
  const { ctx, service, engine } = exchange;
  const { disk } = engine.project;
  const variant = exchange.askingVariant ?? exchange.variant;
  exchange.answeredId = linkedId(file);
  const task = new Task(disk);
  const source = await variant.sources.load(linkedId(file), task);
  service.hot?.noteSheet(file, task.inputs);
  if (source.failure) {
    service.reporter.print(source.failure);
    refuse(ctx, 500, { reason: source.failure.message, remedy: '' });
    return true;
  }
  if (source.format !== 'css') return false;
  const linked = linkedCss(variant, source.code, file);
  // An imported sheet has this one as its `Referer`, which names no environment.
  const { urls } = engine.variantFor(exchange.base, variant.environment.name);
  const chosen = withParamInImports(linked, VARIANT_PARAM, urls.variant);
  // A browser may keep an imported sheet for as long as its document lives, unless its URL changes.
  const css = withParamInImports(chosen, 'barewire-v', exchange.params.get('barewire-v'));
  if (css !== source.code || source.original.start === undefined)
    sendText(ctx, CSS, withCssMap(css, source.map && (() => cssMapOf(variant, source))));
  // With no charset in its type, a sheet is read as it or its page declares.
  else if (!disk.isUtf8(file)) sendFile(ctx, file, 'text/css');
  else return false;
  return true;
}
