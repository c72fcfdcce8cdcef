import { expect } from 'chai';
import { run } from '../support/browser.js';
import { installed } from '../support/project.js';

describe('an extension in upper case', () => {
  it('tells the same language as in lower case', async () => {
    const files = {
      'A.JSON': { a: 1 },
      'b.TSX': 'export default (<b />).type as string;',
      'c.JS': 'export default 3;',
      'd.CJS': 'module.exports = 4;',
      'e.SCSS': '$a: 5; body { order: $a }',
      'f.module.CSS': '.f { order: 6 }',
      ...installed('react', 'sass'),
    };
    const main = `import a from './A.JSON'; import b from './b.TSX'; import c from './c.JS'; import d from './d.CJS';
      import './e.SCSS'; import names from './f.module.CSS';
      export default [a.a, b, c, d, getComputedStyle(document.body).order, Object.keys(names)];`;
    expect(await run(main, files)).to.deep.equal([1, 'b', 3, 4, '5', ['f']]);
  });
});
