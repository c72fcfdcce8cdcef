import path from 'node:path';
import { expect } from 'chai';
import conventions from '../browser/cases/conventions.js';
import production from '../browser/cases/production.js';
import { CLI, runToEnd } from '../support/process.js';
import { createFolder, shell } from '../support/project.js';
import { visitFolder } from '../support/static.js';

describe('barewire bundle gives what the server gives', () => {
  for (const { name, main, files, setup, expected, words } of [...production, ...conventions]) {
    it(name, async () => {
      const root = createFolder({
        'package.json': {},
        ...shell(setup.main),
        [setup.main ?? 'main.js']: main,
        ...files,
        'barewire.config.json': { mode: 'development', ...setup.options },
      });
      const { code, output } = await runToEnd([CLI, 'bundle'], root);
      expect(code, output).to.equal(words ? 1 : 0);
      if (!words)
        return expect(await (await visitFolder(path.join(root, 'dist'))).result()).to.deep.equal(
          expected,
        );
      const checked = await runToEnd([CLI, 'check'], root);
      for (const word of words)
        expect([output, checked.output]).to.satisfy(all => all.every(text => text.includes(word)));
    });
  }
});
