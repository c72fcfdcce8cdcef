// The lexer lets these faults pass, and each must still get its place.
import { expect } from 'chai';
import { open } from '../support/browser.js';
import { CLI, runToEnd } from '../support/process.js';
import { createFolder, dep, esm, shell } from '../support/project.js';

const BROKEN = `export const a = 1;\nconst b = ;\n`;
const FRAME = '> 2 | const b = ;';

const PROJECTS = {
  'an own module': [`import { a } from './a.js'; export default a;`, { 'a.js': BROKEN }, 'a.js'],
  'a module in a cycle': [
    `import { a } from './a.js'; export default a;`,
    { 'a.js': `${BROKEN}import './main.js';` },
    'a.js',
  ],
  'a dependency': [
    `export { a as default } from 'dep';`,
    dep(BROKEN, {}, esm),
    'node_modules/dep/index.js',
  ],
};

describe('a syntax error that the lexer lets pass', () => {
  for (const [title, [main, files, name]] of Object.entries(PROJECTS)) {
    for (const pack of [true, false]) {
      it(`is in the overlay and the terminal for ${title}, with pack: ${pack}`, async () => {
        const tab = await open(main, files, { options: { pack } });
        expect(await tab.error()).to.include(`${name}:2:11`);
        expect(await tab.page.textContent('barewire-overlay dialog')).to.include(FRAME);
        expect(tab.server.log()).to.include(`${name}:2:11`);
      });
    }
  }

  it('stops a check and a build, as does what only a function may hold', async () => {
    const root = createFolder({
      ...shell(),
      ...dep(BROKEN, {}, esm),
      'main.js': `import 'dep'; import './early.js'; export default 1;`,
      'early.js': `export const a = 1;\nreturn;`,
    });
    for (const command of ['check', 'bundle']) {
      const { code, output } = await runToEnd([CLI, command], root);
      expect(output).to.include('dep/index.js:2:11').and.include(FRAME).and.include('early.js:2:1');
      expect(code).to.equal(1);
    }
  });
});
