// Safari's engine, through WebDriver. Playwright cannot drive the WebKit that Linux packages.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { defer } from './cleanup.js';
import { freePort } from './ports.js';
import { until } from './server.js';

const HOST = '127.0.0.1';

/** WebDriver has no events, so a page that may throw must keep its errors with this script. */
export const KEEP_ERRORS = `<script>
  window.errors = [];
  addEventListener('error', ({ error, message }) => errors.push(error?.message ?? message));
  addEventListener('unhandledrejection', ({ reason }) => errors.push(reason?.message ?? reason));
</script>`;

export class WebKit {
  #driver;
  #url;

  async start() {
    const port = await freePort(HOST);
    const command = ['WebKitWebDriver', `--host=${HOST}`, `--port=${port}`];
    // A group of its own, so that the display and the browser end with the driver.
    this.#driver = spawn('xvfb-run', ['-a', ...command], {
      stdio: 'ignore',
      detached: true,
    });
    // That group does not get the terminal's signals.
    for (const signal of ['SIGINT', 'SIGTERM'])
      process.once(signal, () => void this.stop().finally(() => process.exit(1)));
    this.#url = `http://${HOST}:${port}`;
    await until(
      () => this.#send('GET', '/status').catch(() => undefined),
      () => 'WebKitWebDriver did not start.',
    );
    const { sessionId } = await this.#send('POST', '/session', {
      capabilities: { alwaysMatch: { pageLoadStrategy: 'none' } },
    });
    this.#url += `/session/${sessionId}`;
  }

  async stop() {
    if (this.#driver?.exitCode !== null) return;
    const exited = once(this.#driver, 'exit');
    await this.#send('DELETE', '').catch(() => undefined);
    process.kill(-this.#driver.pid);
    await exited;
  }

  /** Opens a URL, with the part of `visit`'s interface that the cases use. */
  async visit(url) {
    defer(() => this.#leave());
    await this.#send('POST', '/url', { url });
    const OUTCOME = `window.result ? { json: JSON.stringify(result) } : window.errors?.length && { thrown: errors.join('\\n') }`;
    const settle = () =>
      until(
        () => this.#tryRead(OUTCOME),
        () => 'the page gave no result',
      );
    return {
      async result() {
        const { json, thrown } = await settle();
        if (json === undefined) throw new Error(thrown);
        return JSON.parse(json).value;
      },
      async error() {
        const { json, thrown } = await settle();
        if (json !== undefined) throw new Error(`the page should fail, but gave ${json}`);
        return thrown;
      },
    };
  }

  async #leave() {
    await this.#send('POST', '/url', { url: 'about:blank' });
    await until(async () => (await this.#tryRead('location.href')) === 'about:blank');
  }

  /** Evaluation fails while the page is navigating. */
  #tryRead(expression) {
    const command = { script: `return ${expression}`, args: [] };
    return this.#send('POST', '/execute/sync', command).catch(() => undefined);
  }

  async #send(method, route, body) {
    const response = await fetch(this.#url + route, {
      method,
      body: JSON.stringify(body),
      signal: AbortSignal.timeout(20_000),
    });
    const { value } = await response.json();
    if (!response.ok) throw new Error(`WebDriver: ${value.error}: ${value.message}`);
    return value;
  }
}
