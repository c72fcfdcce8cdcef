// What an open page gets when it reloads onto an error. It has no modules that could follow edits, so it asks for them.
import type { Context } from 'koa';
import { ROUTES } from '../graph/index.js';
import { escapeHtml } from '../page/index.js';
import { literal } from '../syntax/index.js';
import { HTML } from './respond.js';

/** It answers with a text that changes with each edit, and with each start of the server. */
export const REVISION_ROUTE = `${ROUTES}revision.txt`;
const POLL_MS = 300;

/** Browsers send the first header only to HTTPS and to loopback. */
const isNavigation = (ctx: Context): boolean =>
  ctx.get('Sec-Fetch-Mode') === 'navigate' || ctx.get('Upgrade-Insecure-Requests') === '1';

/** @param revision What it was before the page was tried, since an edit may have come meanwhile. */
export function errorPage(message: string, base: string, revision: string | undefined): string {
  const text = `<!doctype html><meta charset="utf-8"><meta name="color-scheme" content="light dark"><pre style="white-space:pre-wrap">${escapeHtml(message)}</pre>`;
  if (revision === undefined) return text;
  return `${text}<script type="module">
    for (let now = ${literal(revision)}; now === undefined || now === ${literal(revision)}; ) {
      await new Promise(resolve => setTimeout(resolve, ${POLL_MS}));
      now = await fetch(${literal(base + REVISION_ROUTE)}).then(answer => answer.text(), () => undefined);
    }
    location.reload();
  </script>`;
}

/** Turns the plain text of a refusal into such a page. A form is never sent again unasked. */
export function retryOnEdit(ctx: Context, base: string, revision: string | undefined): void {
  const { status, body } = ctx;
  if (!revision || status < 400 || ctx.method !== 'GET' || !isNavigation(ctx)) return;
  const isPlain = body == null || (ctx.response.is('text/plain') && typeof body === 'string');
  if (!isPlain || ctx.respond === false || ctx.headerSent) return;
  ctx.body = errorPage(body ?? ctx.message, base, revision);
  ctx.status = status;
  ctx.remove('Content-Security-Policy');
  ctx.set('Content-Type', HTML);
}
