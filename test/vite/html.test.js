// The `transformIndexHtml` hook.
import { expect } from 'chai';
import { visit } from '../support/browser.js';
import { html, value } from '../support/project.js';
import { serve } from '../support/server.js';
import { createSuite, expectToPass, HEAD } from '../support/suite.js';
import { installedVite, VITE_MAJORS } from '../support/vite.js';

const hooked = (name, transformIndexHtml, more) => ({ name, transformIndexHtml, ...more });
const script = (attrs, children) => ({ tag: 'script', attrs, children, injectTo: 'body' });
const provider = {
  name: 'provider',
  resolveId: id => (/^(?:virtual:|\/@made\/)/.test(id) ? `\0${id}` : null),
  load: id => (id.startsWith('\0') ? `(window.made ??= []).push('${id.slice(-1)}');` : null),
};

describe('transformIndexHtml', () => {
  for (const major of VITE_MAJORS)
    it(`runs in order, and has its scripts served and packed (Vite ${major})`, async () => {
      const step = word => text => text.replace('STEPS', `${word} STEPS`);
      const contexts = [];
      const plugins = [
        hooked('post', { order: 'post', handler: step('post') }, { enforce: 'pre' }),
        hooked('normal', async (text, context) => (contexts.push(context), step('%VITE_A%')(text))),
        hooked('pre', { order: 'pre', handler: step('%VITE_A%') }, { enforce: 'post' }),
        hooked('idle', () => undefined),
        hooked('tags', () => [
          { tag: 'meta', attrs: { name: 'first', content: 'a b', on: true, off: false } },
          { tag: 'p', children: [{ tag: 'b', children: '<i>x</i>' }], injectTo: 'body-prepend' },
          ...['virtual:1', '/@id/__x00__virtual:2', '/@made/3', '/extra.ts'].map(src =>
            script({ type: 'module', src }),
          ),
          script({ type: 'module' }, `import '/@id/virtual:5'; await import('/run.js');`),
        ]),
        provider,
        {
          name: 'by hand',
          configureServer: vite =>
            void vite.middlewares.use('/by-hand', async (_, response) =>
              response.end(await vite.transformIndexHtml('/by-hand', html('', 'STEPS'))),
            ),
        },
      ];
      const server = await serve(
        {
          'index.html': html('', '<main>STEPS</main>'),
          ...installedVite(major),
          '.env': 'VITE_A=pre',
          'extra.ts': `import word from './word.js'; made.push(word as string);`,
          'word.js': value('4'),
          'main.js': `const first = document.head.firstElementChild;
          export default [document.querySelector('main').textContent, first.getAttributeNames(), first.content, 
            document.body.firstElementChild.outerHTML.replace(/\\s/g, ''), made.join('')];`,
        },
        { options: { plugins }, config: { appIndex: 'index.html' } },
      );
      const tab = await visit(`${server.url}a/route?b`);
      expect(await tab.result()).to.deep.equal([
        'pre %VITE_A% post STEPS',
        ['name', 'content', 'on'],
        'a b',
        '<p><b><i>x</i></b></p>',
        '12345',
      ]);
      expect(tab.requests.filter(url => /word|extra|virtual/.test(url))).to.deep.equal([]);
      expect(contexts[0]).to.include({
        path: '/index.html',
        filename: `${server.folder}/index.html`,
        originalUrl: '/a/route?b',
      });
      expect(contexts[0].server.config.root).to.equal(server.folder);
      expect((await server.get('/by-hand')).text).to.include('pre %VITE_A% post STEPS');
    });

  for (const adapter of ['plugin', 'Koa 3'])
    it(`explains a fault, and is given no page that a server renders (${adapter})`, async () => {
      let result;
      const rendered = (ctx, next) =>
        ctx.path === '/rendered.html' ? (ctx.body = html('', 'from a user')) : next();
      const server = await serve(
        { 'rendered.html': html() },
        {
          adapter,
          options: { plugins: [hooked('faulty', () => result())] },
          config: { middleware: [rendered] },
          after: [rendered],
        },
      );
      result = () => Promise.reject(new Error('no luck'));
      const { status, text } = await server.get('/');
      expect(status).to.equal(400);
      expect(text).to.include('"faulty"').and.include('no luck');
      result = () => [{ tag: 'hr', injectTo: 'body' }];
      expect((await server.get('/')).text).to.include('<hr>');
      expect((await server.get('/rendered.html')).text)
        .to.include('from a user')
        .and.not.include('<hr');
    });

  it("runs on the test runner's page", async () => {
    const setup = `{ name: 'setup', transformIndexHtml: () => [{ tag: 'script', attrs: { type: 'module', src: '/setup.ts' } }] }`;
    const files = {
      'setup.ts': 'window.isSetUp = true as boolean;',
      'test/a.test.js': `${HEAD} it('is set up', () => expect(window.isSetUp).to.equal(true));`,
    };
    const root = createSuite(files, {}, `plugins: [barewire({ plugins: [${setup}] })]`);
    await expectToPass(root, 1);
  });
});
