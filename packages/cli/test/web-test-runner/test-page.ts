// Puts the script that watches over a test's page into that page, and between the page and its socket.
import type { Context } from 'koa';
import { SOCKET_MODULE } from '../../../adapters/index.js';
import { ownRuntimeText } from '../../../disk/index.js';
import { TEST_PAGE_HOOK, type TestPageSettings } from '../../../protocol/index.js';
import { literal } from '../../../syntax/index.js';

/** The runner has put this at the first place where a script can stand. */
const CONFIG_SCRIPT = '<script type="module">window.__WTR_CONFIG__';

/**
 * Tells whether a session's page was asked for before in the same run. The session's status cannot,
 * since tests begin before their socket is open.
 */
export function repeatsOf(
  runOf: (sessionId: string) => number | undefined,
): (sessionId: string) => boolean {
  const served = new Map<string, number | undefined>();
  return id => {
    const run = runOf(id);
    const isRepeat = run !== undefined && served.get(id) === run;
    served.set(id, run);
    return isRepeat;
  };
}

export function addTestPageScript(
  context: Context,
  settings: TestPageSettings,
  setupLinks: string,
  isRepeat: (sessionId: string) => boolean,
): void {
  const { body, path } = context;
  if (typeof body !== 'string') return;
  if (path === SOCKET_MODULE)
    context.body = `${body}\nsendMessage = self.${TEST_PAGE_HOOK}?.(sendMessage) ?? sendMessage;\n`;
  if (!context.response.is('html') || !body.includes(CONFIG_SCRIPT)) return;
  // In a blank frame or a new window, `href="#"` loads the test's page again, as a reload does. Its tests must not run twice.
  if (isRepeat(context.URL.searchParams.get('wtr-session-id') ?? '')) {
    context.body = '<!doctype html>';
    return;
  }
  const script = `${setupLinks}<script>(()=>{${ownRuntimeText('../tests/web-test-runner.js')}\nbarewire.watchTestPage(${literal(settings)})})()</script>`;
  context.body = body.replace(CONFIG_SCRIPT, () => script + CONFIG_SCRIPT);
}
