// The browser cases in Safari's engine. `.ci/webkit` runs them, and `npm test` does not.
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect } from 'chai';
import { topics } from '../browser/cases/topics.js';
import { hasWebKit } from '../support/executables.js';
import { html } from '../support/project.js';
import { serve } from '../support/server.js';
import { KEEP_ERRORS, WebKit } from '../support/webkit.js';

/** WebKit's `error.stack` names no file or line for code that `eval` compiled, whatever its `sourceURL`. */
const BEYOND_THE_ENGINE = ['stack-keeps-line'];

/** A case that reads a style too early then fails each time, and not by chance. */
function withSlowSheets(setup) {
  const delay = async (context, next) => {
    if (context.get('accept').startsWith('text/css')) await sleep(100);
    await next();
  };
  const middleware = [delay, ...(setup.config?.middleware ?? [])];
  return { ...setup, config: { ...setup.config, middleware } };
}

/** WebKit runs a module before the page's own sheets have arrived, unless a classic script waits for them. */
function waitingForSheets([name, content]) {
  if (!name.endsWith('.html') || content === null) return [name, content];
  const page = Buffer.from(content).toString('latin1');
  if (!/stylesheet|@import/.test(page)) return [name, content];
  return [name, Buffer.from(page.replace(/<\/body>|$/, '<script>;</script>$&'), 'latin1')];
}

describe('in WebKit', () => {
  const webKit = new WebKit();
  before(() => {
    if (!hasWebKit()) throw new Error("Install Debian's webkit2gtk-driver, xvfb and xauth.");
    return webKit.start();
  });
  after(() => webKit.stop());

  for (const [topic, cases] of Object.entries(topics)) {
    describe(`cases: ${topic}`, () => {
      for (const { name, main, files, setup, expected, words } of cases) {
        (BEYOND_THE_ENGINE.includes(name) ? it.skip : it)(name, async () => {
          const root = setup.root ?? '.';
          const own = { [`${root}/${setup.main ?? 'main.js'}`]: main, ...files };
          if (words) {
            const page = path.join(root, 'index.html');
            own[page] = (own[page] ?? html()).replace('<head>', `<head>${KEEP_ERRORS}`);
          }
          const patient = Object.fromEntries(Object.entries(own).map(waitingForSheets));
          const server = await serve(patient, withSlowSheets(setup));
          const tab = await webKit.visit(server.url + (setup.path ?? ''));
          if (!words) return expect(await tab.result()).to.deep.equal(expected);
          const message = await tab.error();
          for (const word of words) expect(message).to.include(word);
        });
      }
    });
  }
});
