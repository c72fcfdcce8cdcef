// Answers for style sheets that the browser loads by itself.
import type { Context } from 'koa';
import { cssMapOf, linkedCss } from '../emit/index.js';
import { linkedId, withCssMap } from '../load/index.js';
import type { Exchange } from './exchange.js';
import { refuse, sendFile, sendText } from './respond.js';

const CSS = 'text/css; charset=utf-8';

export const wantsStyleSheet = (ctx: Context): boolean =>
  ctx.get('Sec-Fetch-Dest') === 'style' || ctx.get('Accept').startsWith('text/css');

/** Leaves the response alone where there is nothing to change. Returns whether it answered. */
export async function trySendStyleSheet(exchange: Exchange, file: string): Promise<boolean> {
  const { ctx, service, variants } = exchange;
  const { disk } = variants.project;
  const { variant } = exchange.askingPage?.page ?? exchange;
  exchange.answeredId = linkedId(file);
  const source = await exchange.settle(() => variants.sources.get(linkedId(file)));
  if (source.failure) {
    service.reporter.print(source.failure);
    refuse(ctx, 500, { reason: source.failure.message, remedy: '' });
    return true;
  }
  if (source.format !== 'css') return false;
  const css = await exchange.settle(() => linkedCss(variant, source.code, file));
  if (css !== source.code || source.original.start === undefined)
    sendText(ctx, CSS, withCssMap(css, source.map && (() => cssMapOf(variant, source))));
  // With no charset in its type, a sheet is read as it or its page declares.
  else if (!disk.isUtf8(file)) sendFile(ctx, file, 'text/css');
  else return false;
  return true;
}
