import { expect } from 'chai';
import { open } from '../support/browser.js';
import { adapters, until } from '../support/server.js';
import aliases from './cases/aliases.js';
import commonjs from './cases/commonjs.js';
import conventions from './cases/conventions.js';
import exact from './cases/exact.js';
import resolve from './cases/resolve.js';

/** The two Koa versions share the cases between them. */
const adaptersFor = at => [adapters[0], adapters[1 + (at % 2)]];

for (const [topic, cases] of Object.entries({ resolve, commonjs, aliases, exact, conventions })) {
  describe(`cases: ${topic}`, () => {
    cases.forEach(({ name, main, files, setup, expected, words }, at) => {
      for (const adapter of adaptersFor(at)) {
        it(`${name} (${adapter})`, async () => {
          const tab = await open(main, files, { ...setup, adapter });
          if (!words) return expect(await tab.result()).to.deep.equal(expected);
          const message = await tab.error();
          for (const word of words) expect(message).to.include(word);
          if (name !== 'error-syntax') await until(() => tab.server.log().includes(message));
        });
      }
    });
  });
}
