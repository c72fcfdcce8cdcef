import { expect } from 'chai';
import { open } from '../support/browser.js';
import { isFull } from '../support/full.js';
import { adapters, until } from '../support/server.js';
import { topics } from './cases/topics.js';

/** The two Koa versions share the cases between them. Outside the full suite, they get every fifth. */
const adaptersFor = at => [
  adapters[0],
  ...(isFull || at % 5 === 0 ? [adapters[1 + (at % 2)]] : []),
];

for (const [topic, cases] of Object.entries(topics)) {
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
