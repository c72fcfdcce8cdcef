import { expect } from 'chai';
import { dep, esm, pkg } from '../support/project.js';
import { serve } from '../support/server.js';

describe('a rewritten module', () => {
  const lib = pkg('lib', esm, { 'index.js': 'export const a = 1, b = 2;' });
  const served = async (main, setup) =>
    (
      await (
        await serve({ 'main.js': main, ...lib, ...dep('exports.c = 3') }, setup)
      ).get('/main.js')
    ).text;

  it('differs in its specifiers only', async () => {
    const source = specifier =>
      `// import 'lib'\nimport {\n  a,\n} from ${specifier};\nconst text = "import 'lib'", t = \`import('lib')\`;\nimport ${specifier}`;
    expect(await served(source(`'lib'`))).to.equal(source('"/node_modules/lib/index.js"'));
  });

  it('keeps every line where it was', async () => {
    const lines = [
      `import * as\n  all from 'dep';`,
      `import {\n  a,\n  b\n} from 'lib';`,
      `process\n  .env\n  .NODE_ENV;`,
      `Buffer.from(await import(\n a));`,
      `import.meta\n  .resolve('lib');`,
      `'last';`,
    ].join('\n');
    const at = text => text.split('\n').indexOf(`'last';`);
    expect(at(await served(lines))).to.equal(at(lines));
  });

  it('is the same with --node-resolve on', async () => {
    const main = `import { a } from 'lib'; import { c } from 'dep'; import 'absent';`;
    expect(await served(main, { config: { nodeResolve: true } })).to.equal(await served(main));
  });
});
