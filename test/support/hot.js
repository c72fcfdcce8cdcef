// Pages that follow edits.
import { visit } from './browser.js';
import { serve, until } from './server.js';

/** Opens a page, and waits until its client is connected. */
export async function watch(url) {
  const tab = await visit(url);
  await tab.result();
  await tab.followed();
  await tab.page.evaluate('window.kept = true');
  const read = expression => tab.page.evaluate(expression).catch(() => undefined);
  return Object.assign(tab, {
    isKept: async () => (await read('window.kept')) ?? false,
    async shows(expression, expected) {
      let last;
      await until(
        async () => JSON.stringify((last = await read(expression))) === JSON.stringify(expected),
        () => `${expression} stayed ${JSON.stringify(last)}`,
      );
    },
  });
}

export async function openHot(main, files, options) {
  const server = await serve(
    { 'main.js': `window.log = []; ${main}; export default 1;`, ...files },
    { options, config: { watch: true } },
  );
  return Object.assign(await watch(server.url), { server, save: server.write });
}

export const COLOR = 'getComputedStyle(document.body).color';
export const BLUE = 'rgb(0, 0, 255)';
export const TEXT = 'document.body.textContent.trim()';
