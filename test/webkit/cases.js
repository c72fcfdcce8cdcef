// The browser cases in Safari's engine. `.ci/webkit` runs them, and `npm test` does not.
import path from 'node:path';
import { expect } from 'chai';
import { topics } from '../browser/cases/topics.js';
import { hasWebKit } from '../support/executables.js';
import { html } from '../support/project.js';
import { serve } from '../support/server.js';
import { KEEP_ERRORS, WebKit } from '../support/webkit.js';

/** WebKit's `error.stack` names no file or line for code that `eval` compiled, whatever its `sourceURL`. */
const BEYOND_THE_ENGINE = ['stack-keeps-line'];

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
          const server = await serve(own, setup);
          const tab = await webKit.visit(server.url + (setup.path ?? ''));
          if (!words) return expect(await tab.result()).to.deep.equal(expected);
          const message = await tab.error();
          for (const word of words) expect(message).to.include(word);
        });
      }
    });
  }
});
