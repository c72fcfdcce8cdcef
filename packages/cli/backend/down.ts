// What a browser gets while the backend does not answer.
import type { IncomingMessage, ServerResponse } from 'node:http';
import { escapeHtml } from '../../page/index.js';

/** Tells this answer from a 502 of the backend's own. */
const MARK = 'Barewire-Backend';
const RETRY_MS = 500;
/** A backend that listens may fail on this one page, which would then reload without a pause. */
const SLOW_RETRY_MS = 3000;

/** It asks for the root, since the page's own URL may do something each time. A form is never sent again unasked. */
const scriptFor = (isRead: boolean, retryMs: number): string => `
  for (let isDown = true; isDown; ) {
    await new Promise(resolve => setTimeout(resolve, ${retryMs}));
    const answer = await fetch('/', { method: 'HEAD', cache: 'no-store', redirect: 'manual' }).catch(() => null);
    isDown = answer === null || answer.headers.has('${MARK}');
  }
  ${isRead ? 'location.reload();' : 'history.back();'}`;

function pageFor(message: string, isRead: boolean): string {
  const retryMs = message.includes('ECONNREFUSED') ? RETRY_MS : SLOW_RETRY_MS;
  const lines = message.split('\n').map(line => `<p>${escapeHtml(line)}</p>`);
  return `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width">
<title>The backend is down</title>
<link rel="icon" href="data:,">
<style>:root { color-scheme: light dark } body { max-width: 40rem; margin: 4rem auto; padding: 0 1.5rem; font: 16px/1.5 system-ui }</style>
<h1>The backend is down</h1>
${lines.join('\n')}
<p>Once it answers, this page ${isRead ? 'reloads' : 'goes back to the form'} by itself.</p>
<script type="module">${scriptFor(isRead, retryMs)}</script>
</html>
`;
}

export function sendDown(
  { method, headers }: IncomingMessage,
  response: ServerResponse,
  message: string,
): void {
  const isPage = headers.accept?.includes('text/html');
  response
    .writeHead(502, 'Bad Gateway', {
      'Content-Type': `text/${isPage ? 'html' : 'plain'}; charset=utf-8`,
      'X-Content-Type-Options': 'nosniff',
      'Cache-Control': 'no-store',
      [MARK]: 'down',
    })
    .end(isPage ? pageFor(message, method === 'GET') : message);
}
