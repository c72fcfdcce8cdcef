// Puts the script that watches over a test's page into that page, and between the page and its socket.
import type { Context } from 'koa';
import { classicCode } from '../../emit/index.js';
import { TEST_PAGE_HOOK, type TestPageSettings } from '../../protocol/index.js';
import { literal } from '../../syntax/index.js';

const SOCKET_MODULE = '/__web-dev-server__web-socket.js';
/** The runner has put this at the first place where a script can stand. */
const CONFIG_SCRIPT = '<script type="module">window.__WTR_CONFIG__';

/** @param isRunning Whether the page of a session has begun its tests. */
export function addTestPageScript(
  context: Context,
  settings: TestPageSettings,
  isRunning: (sessionId: string) => boolean,
): void {
  const { body, path } = context;
  if (typeof body !== 'string') return;
  if (path === SOCKET_MODULE)
    context.body = `${body}\nsendMessage = self.${TEST_PAGE_HOOK}?.(sendMessage) ?? sendMessage;\n`;
  if (!context.response.is('html') || !context.search.includes('wtr-')) return;
  // In a blank frame or a new window, `href="#"` loads the test's page again, which would end its session.
  if (isRunning(context.URL.searchParams.get('wtr-session-id') ?? '')) {
    context.body = '<!doctype html>';
    return;
  }
  const script = `<script>${classicCode('test-page')}.watchTestPage(${literal(settings)})</script>`;
  context.body = body.replace(CONFIG_SCRIPT, () => script + CONFIG_SCRIPT);
}
