// What the options say reaches a page as they say it, and the disk's paths never do.
import path from 'node:path';
import { expect } from 'chai';
import { run } from '../support/browser.js';
import { bundleIn } from '../support/command.js';
import { createFolder, dep, installed, shell, write } from '../support/project.js';
import { textsIn } from '../support/secrets.js';
import { visitFolder } from '../support/static.js';
import { withVite } from '../support/vite.js';

describe('a define with line breaks or comments', () => {
  const CASES = {
    TEMPLATE: ['`a\n  b`', 'a\n  b'],
    RAW: ['String.raw`a\\n\nb`', 'a\\n\nb'],
    CONTINUED: ['"a\\\n  b"', 'a  b'],
    COMMENTED: ['1 + // one\n2 // two', 3],
    BLOCK: ['/* a */ "https://a/*b*/"', 'https://a/*b*/'],
    STATEMENTS: ['(() => {\nlet a = 1\nlet b = 2\nreturn a + b\n})()', 3],
    JSON_TEXT: ['{\r\n  "a b": "//  c"\r\n}', { 'a b': '//  c' }],
  };
  const column = at =>
    Object.fromEntries(Object.entries(CASES).map(([name, row]) => [name, row[at]]));
  const main = `export default { ${Object.keys(CASES).map(name => `${name}: ${name}`)} };`;

  it('keeps its value in development, and moves no line', async () => {
    const withLine = `${main.replace('export default', 'const all =')}\nexport default [all, /main\\.js:(\\d+)/.exec(new Error().stack)[1]];`;
    expect(await run(withLine, {}, { options: { define: column(0) } })).to.eql([column(1), '2']);
  });

  for (const [builder, files] of Object.entries({ barewire: {}, Vite: withVite('{}') }))
    it(`keeps its value in a build by ${builder}`, async () => {
      const config = { 'barewire.config.json': { define: column(0) } };
      const root = createFolder({ ...shell(), 'main.js': main, ...config, ...files });
      const { code, output } = await bundleIn(root);
      expect(code, output).to.equal(0);
      expect(await (await visitFolder(path.join(root, 'dist'))).result()).to.eql(column(1));
    });
});

describe('a build', () => {
  it('holds no path of the disk, whatever fails in it and wherever a file lies', async () => {
    const top = createFolder();
    const alias = {
      gone: `${top}/app/gone.js`,
      near: `${top}/app/near.tsx`,
      far: `${top}/far/a.cjs`,
    };
    const root = path.join(top, 'app');
    write(top, {
      'far/a.cjs': 'exports.a = [__filename, __dirname];',
    });
    write(root, {
      ...shell(),
      ...dep(
        `try { require('gone'); } catch {} try { require('./broken.json'); } catch {} exports.a = () => import('gone');`,
        { 'broken.json': '{' },
      ),
      ...installed('react'),
      'barewire.config.json': { alias, environments: { dev: { mode: 'development' } } },
      'tsconfig.json': { compilerOptions: { jsx: 'react-jsxdev' } },
      'near.tsx': `import names from './a.module.css'; export const a = [<p />, names, import.meta.url];`,
      'a.module.css': '.a { color: red }',
      'main.js': `import * as a from 'dep'; import * as b from 'near'; import * as c from 'far'; export default [a, b, c];`,
    });
    for (const args of [[], ['--env', 'dev', '--sourcemap']]) {
      const { code, output } = await bundleIn(root, ...args);
      expect(code, output).to.equal(0);
      const holding = textsIn(path.join(root, 'dist')).filter(([, text]) =>
        text.includes(path.basename(top)),
      );
      expect(holding.map(([name]) => name)).to.eql([]);
    }
  });
});
