import { expect } from 'chai';
import { describeInBrowsers, open, run } from '../support/browser.js';
import { dep, esm, html, pkg, value } from '../support/project.js';

const logging = (name, rest = 'export {};') => `(globalThis.log ??= []).push('${name}'); ${rest}`;

const barrel = pkg(
  'ui',
  { ...esm, sideEffects: ['./setup.js'] },
  {
    'index.js': `export * from './unused.js'; import './setup.js'; export { default as Box } from './box.js'; export * from './label.js';
      export function own() { return String(1); }`,
    'unused.js': logging('unused', 'export const unused = 1;'),
    'setup.js': logging('setup'),
    'box.js': logging('box', `import { label } from './label.js'; export default { label };`),
    'label.js': `export const label = 'real';`,
  },
);

const DELIVERIES = {
  'by request': { pack: false },
  packed: {},
};

for (const [delivery, options] of Object.entries(DELIVERIES)) {
  describeInBrowsers(`modules ${delivery}`, browser => {
    const start = (main, files, more) =>
      open(main, { ...files }, { browser, options: { ...options, ...more } });
    const result = async (...args) => (await start(...args)).result();

    it('have one instance across a pack, import(), a deep import and a script element', async () => {
      const main = `import { Box } from 'ui'; import deep from 'ui/box'; import { c } from 'dep';
        const [late, computed] = [await import('ui'), await import('ui/' + 'box.js')];
        export default [Box === deep, Box === late.Box, Box === computed.default, c.default === Box, log.filter(name => name === 'box')];`;
      const scripts = ['./node_modules/ui/box.js', './run.js'].map(
        src => `<script type="module" src="${src}"></script>`,
      );
      const files = { ...barrel, ...dep(`exports.c = require('ui/box.js')`) };
      const expected = [true, true, true, true, ['box']];
      expect(await result(main, files)).to.deep.equal(expected);
      expect(
        await result(main, { ...files, 'index.html': html('', scripts.join('')) }),
      ).to.deep.equal(expected);
    });

    it("are the page's own instance in a script element that is added later", async () => {
      const main = `import './own.js'; import 'ui/box.js';
        for (const src of ['./own.js', './node_modules/ui/box.js', './late.js'])
          await new Promise(onload => document.body.append(Object.assign(document.createElement('script'), { type: 'module', src, onload })));
        export default log;`;
      const files = {
        ...barrel,
        'own.js': logging('own'),
        'late.js': logging('late', `import './own.js';`),
      };
      for (const path of ['', '?barewire=other']) {
        const setup = { browser, path, options: { ...options, environments: { other: {} } } };
        expect(await run(main, { ...files }, setup)).to.deep.equal(['own', 'box', 'late']);
      }
    });

    it('run their side effects in order', async () => {
      const files = {
        ...pkg('lib', esm, {
          'index.js': logging('lib', `import './a.js'; import 'dep'; import './b.js';`),
          'a.js': logging('a'),
          'b.js': logging('b'),
        }),
        ...dep(logging('dep', 'exports.a = 1;')),
        'first.js': logging('first'),
        'last.js': logging('last'),
      };
      const main = `import './first.js'; import 'lib'; import './last.js'; export default log;`;
      expect(await result(main, files)).to.deep.equal(['first', 'a', 'dep', 'b', 'lib', 'last']);
    });

    it("keep a barrel's declared side effects", async () => {
      const expected = [...(options.pack === false ? ['unused'] : []), 'setup', 'box'];
      expect(await result(`import { Box } from 'ui'; export default log;`, barrel)).to.deep.equal(
        expected,
      );
    });

    it('run a barrel that sets up what it exports', async () => {
      const setUp = [
        'Box.ready = true;',
        'Object.assign(Box, { ready: true });',
        'function go() { Box.ready = true; } go();',
      ];
      for (const statement of setUp) {
        const index = `import Box from './box.js'; ${statement} export { Box };`;
        const files = { ...barrel, 'node_modules/ui/index.js': index };
        expect(await result(`import { Box } from 'ui'; export default Box.ready;`, files)).to.equal(
          true,
        );
      }
    });

    it('can be replaced behind a barrel, by an alias or a mock', async () => {
      const main = `import { Box, label } from 'ui'; export default [Box.label, label];`;
      const files = { ...barrel, 'fake.js': `export const label = 'fake';` };
      const alias = { './node_modules/ui/label.js': './fake.js' };
      expect(await result(main, files, { alias })).to.deep.equal(['fake', 'fake']);
      const mocking = `import { mock } from 'barewire/mock'; import value from './main.js'; mock('ui/label.js', './fake.js'); window.result = { value };`;
      expect(await result(main, { ...files, 'run.js': mocking })).to.deep.equal(['fake', 'fake']);
    });

    it('show an edit on the very next reload', async () => {
      const main = `import own from './own.js'; import { label } from 'ui'; import c from 'dep'; export default [own, label, c];`;
      const tab = await start(main, {
        ...barrel,
        ...dep('module.exports = 1'),
        'own.js': value(1),
      });
      expect(await tab.result()).to.deep.equal([1, 'real', 1]);
      const edits = {
        'own.js': value(2),
        'node_modules/ui/label.js': `export const label = 'edit';`,
        ...dep('module.exports = 2'),
      };
      tab.server.write(edits);
      expect(await (await tab.reload()).result()).to.deep.equal([2, 'edit', 2]);
    });

    it('keep their names and lines in stacks', async () => {
      const files = pkg('lib', esm, {
        'index.js': `import 'ui/label.js';\n\nexport default () => new Error().stack;`,
      });
      const stack = await result(`import stack from 'lib'; export default stack();`, {
        ...barrel,
        ...files,
      });
      expect(stack).to.match(/http:\/\/\S+\/node_modules\/lib\/index\.js[^:]*:3:/);
    });

    it(`cost ${options.pack === false ? 'a request each' : 'no request of their own'}`, async () => {
      const tab = await start(`import { Box } from 'ui'; export default Box;`, barrel);
      await tab.result();
      expect(tab.requests.some(url => url.includes('/ui/box.js'))).to.equal(options.pack === false);
    });

    it('cannot assign to an import', async () => {
      const index = `import { label } from 'ui/label.js'; let name; try { label = 1; } catch (error) { name = error.name; } export default name;`;
      const files = { ...barrel, ...pkg('lib', esm, { 'index.js': index }) };
      expect(await result(`export { default } from 'lib';`, files)).to.equal('TypeError');
    });

    it('load under a policy that is added after barewire has answered', async () => {
      for (const sources of [`'unsafe-inline' 'unsafe-eval'`, `'unsafe-inline' data:`, '']) {
        const late = (ctx, next) =>
          next().then(() => ctx.set('Content-Security-Policy', `script-src 'self' ${sources}`));
        const setup = { browser, options, adapter: 'Koa 3', before: [late] };
        const main = `import { Box } from 'ui'; export default Box;`;
        const tab = await open(main, { ...barrel }, setup);
        expect(await tab.becomes({ label: 'real' })).to.deep.equal({ label: 'real' });
      }
    });

    it('load under a Content-Security-Policy', async () => {
      for (const sources of [`'self'`, `'self' 'unsafe-inline'`]) {
        const page = html(
          `<meta http-equiv="Content-Security-Policy" content="script-src ${sources}">`,
        );
        const tab = await start(`import { Box } from 'ui'; export default Box;`, {
          ...barrel,
          'index.html': page,
        });
        expect(await tab.result()).to.deep.equal({ label: 'real' });
        expect(tab.messages).to.deep.equal([]);
      }
    });
  });
}
