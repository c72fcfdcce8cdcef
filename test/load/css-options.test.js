import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect } from 'chai';
import { open, run } from '../support/browser.js';
import { buildFolder } from '../support/build.js';
import { createFolder, installed, value } from '../support/project.js';
import { visitFolder } from '../support/static.js';

const compilers = installed('sass', 'less');
const squeezed = `const squeezed = css => css.replace(/\\/\\*.*?\\*\\/|[\\s;]/gs, '');`;

describe('the `css` option', () => {
  it('reaches CSS modules, Sass, Less and PostCSS, in development and in a build', async () => {
    const css = {
      modules: { localsConvention: 'camelCaseOnly', generateScopedName: 'x-[local]' },
      preprocessorOptions: {
        scss: { additionalData: '@use "sizes" as *;\n', loadPaths: ['theme'] },
        sass: {
          additionalData: async (text, file) => `$n: ${path.basename(file).length}\n${text}`,
        },
        less: { additionalData: '@import "sizes";', paths: ['theme'], modifyVars: { n: '3' } },
      },
      postcss: {
        plugins: [
          { postcssPlugin: 'rename', Declaration: { rank: each => void (each.prop = 'order') } },
        ],
      },
    };
    const main = `import names from './a.module.scss'; import './b.sass'; import './c.less';
      const order = className => getComputedStyle(Object.assign(document.body.appendChild(document.createElement('p')), { className })).order;
      export default [names, order(names.bigBox), order('b'), order('c')];`;
    const files = {
      ...compilers,
      'a.module.scss': `.big-box { composes: base-box from './base.module.css'; rank: $n }`,
      'base.module.css': '.base-box { top: 0 }',
      'b.sass': '.b\n  rank: $n',
      'c.less': '.c { rank: @n }',
      'theme/_sizes.scss': '$n: 1;',
      'theme/sizes.less': '@n: 2;',
    };
    const seen = [{ bigBox: 'x-big-box x-base-box' }, '1', '6', '3'];
    const tab = await open(main, files, { options: { css } });
    expect(await tab.result()).to.deep.equal(seen);
    const { site } = await buildFolder(tab.server.folder, { css });
    expect(await (await visitFolder(site)).result()).to.deep.equal(seen);
  });

  it('finds a PostCSS config in the folder that it names, and can turn CSS modules off', async () => {
    const files = {
      'a.module.css': '.a { rank: 1 }',
      'tools/postcss.config.cjs': `module.exports = { plugins: [{ postcssPlugin: 'a', Declaration: { rank: each => { each.prop = 'order'; } } }] };`,
    };
    const main = `import css from './a.module.css?inline'; ${squeezed} export default squeezed(css);`;
    const options = { css: { modules: false, postcss: 'tools' } };
    expect(await run(main, files, { options })).to.equal('.a{order:1}');
  });

  it('counts the line of a fault as the author does', async () => {
    const options = {
      css: { preprocessorOptions: { scss: { additionalData: '$a: 1;\n$b: 2;\n' } } },
    };
    const tab = await open(
      `import './a.scss';`,
      { ...compilers, 'a.scss': '\n.a { top: $c }\n\n\n' },
      { options },
    );
    expect(await tab.error()).to.include('a.scss:2:');
  });

  it('lets neither a load path nor an importer past the access check', async () => {
    const outside = createFolder({ '_closed.scss': '.a { content: "hidden words" }' });
    const findFileUrl = async url => (url.startsWith('to:') ? pathToFileURL(url.slice(3)) : null);
    const scss = { loadPaths: [outside], importers: [{ findFileUrl }] };
    const main = `${squeezed} const load = loading => loading.then(sheet => squeezed(sheet.default), error => error.message);
      export default [await load(import('./a.scss?inline')), await load(import('./b.scss?inline')), await load(import('./c.scss?inline'))];`;
    const files = {
      ...compilers,
      'a.scss': '@use "closed";',
      'b.scss': `@use "to:${outside}/closed";`,
      '_open.scss': '.a { top: 0 }',
      'c.scss': '',
    };
    const tab = await open(main, files, { options: { css: { preprocessorOptions: { scss } } } });
    await tab.result();
    tab.server.write({ 'c.scss': `@use "to:${tab.server.folder}/open";` });
    const [byPath, byImporter, allowed] = await (await tab.reload()).result();
    expect(byPath).to.include('outside the root');
    expect(byImporter).to.include('Cannot load');
    expect(byPath + byImporter + tab.server.log()).to.not.include('hidden words');
    expect(allowed).to.equal('.a{top:0}');
  });
});

describe('the options `envDir` and `alias`', () => {
  it('read variables from another folder, and rewrite by a pattern where no name matches', async () => {
    const options = { envDir: 'env', alias: { '^~(.+)': './lib/$1.v2.js', '~b': './lib/b.js' } };
    const files = {
      '.env': 'VITE_A=root',
      'env/.env': 'VITE_A=env',
      'lib/a.v2.js': value('a2'),
      'lib/b.js': value('b'),
    };
    const main = `import a from '~a'; import b from '~b'; export default [import.meta.env.VITE_A, a, b];`;
    expect(await run(main, files, { options })).to.deep.equal(['env', 'a2', 'b']);
  });
});
