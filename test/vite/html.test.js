// The `transformIndexHtml` hook.
import { expect } from 'chai';
import { visit } from '../support/browser.js';
import { html, value } from '../support/project.js';
import { serve } from '../support/server.js';
import { createSuite, expectToPass, HEAD } from '../support/suite.js';

const hooked = (name, transformIndexHtml, more) => ({ name, transformIndexHtml, ...more });
const HOSTILE = `"'></script></style></title><!--<script>$& é`;
const script = (attrs, children) => ({ tag: 'script', attrs, children, injectTo: 'body' });
const provider = {
  name: 'provider',
  resolveId: id => (/^(?:virtual:|\/@made\/)/.test(id) ? `\0${id}` : null),
  load: id => (id.startsWith('\0') ? `(window.made ??= []).push('${id.slice(-1)}');` : null),
};

describe('transformIndexHtml', () => {
  it('runs in order, keeps text as text, and has its scripts served and packed', async () => {
    const step = word => text => text.replace('STEPS', `${word} STEPS`);
    const contexts = [];
    const plugins = [
      hooked('post', { order: 'post', handler: step('post') }, { enforce: 'pre' }),
      hooked('normal', async (text, context) => (contexts.push(context), step('%VITE_A%')(text))),
      hooked('pre', { order: 'pre', handler: step('%VITE_A%') }, { enforce: 'post' }),
      hooked('older', { enforce: 'pre', transform: step('older') }, { enforce: 'post' }),
      hooked('idle', () => undefined),
      hooked('tags', () => [
        { tag: 'meta', attrs: { name: 'first', content: HOSTILE, on: true, off: false, n: 0 } },
        { tag: 'title', children: HOSTILE, injectTo: 'head' },
        { tag: 'style', children: `a::after { content: "</style>" }`, injectTo: 'head' },
        { tag: 'p', children: [{ tag: 'b', children: '<i>x</i>' }], injectTo: 'body-prepend' },
        script({}, `window.text = ${JSON.stringify(HOSTILE)}`),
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
        'index.html': html('<!-- </head> <body> -->', `<main>STEPS</main><!-- </body> -->`),
        '.env': 'VITE_A=pre',
        'extra.ts': `import word from './word.js'; made.push(word as string);`,
        'word.js': value('4'),
        'main.js': `const first = document.head.firstElementChild;
          export default [document.querySelector('main').textContent, first.getAttributeNames(), first.content, document.title, text,
            document.body.firstElementChild.outerHTML, document.styleSheets[0].cssRules[0].style.content, made.join('')];`,
      },
      { options: { plugins }, config: { appIndex: 'index.html' } },
    );
    const tab = await visit(`${server.url}a/route?b`);
    expect(await tab.result()).to.deep.equal([
      'pre older %VITE_A% post STEPS',
      ['name', 'content', 'on', 'n'],
      HOSTILE,
      HOSTILE,
      HOSTILE,
      '<p><b><i>x</i></b></p>',
      '"</style>"',
      '12345',
    ]);
    expect(tab.requests.filter(url => /word|extra|virtual/.test(url))).to.deep.equal([]);
    expect(contexts[0]).to.include({
      path: '/index.html',
      filename: `${server.folder}/index.html`,
      originalUrl: '/a/route?b',
    });
    expect(contexts[0].server.config.root).to.equal(server.folder);
    expect((await server.get('/by-hand')).text).to.include('pre older %VITE_A% post STEPS');
  });

  for (const adapter of ['plugin', 'Koa 3'])
    it(`explains a fault, and is given no page that a server renders (${adapter})`, async () => {
      let result;
      const rendered = (ctx, next) =>
        ctx.path === '/rendered.html' ? (ctx.body = html('', 'from a user')) : next();
      const server = await serve(
        { 'bare.html': '<!doctype html><title>t</title><p>text', 'rendered.html': html() },
        {
          adapter,
          options: { plugins: [hooked('faulty', () => result())] },
          config: { middleware: [rendered] },
          after: [rendered],
        },
      );
      const faults = {
        'no name': () => Promise.reject(new Error('no name')),
        'cannot be the name of a tag': () => [{ tag: 'a><b' }],
        'cannot be the name of an attribute': () => [{ tag: 'a', attrs: { 'x onload': 1 } }],
        'must return a string': () => 5,
      };
      for (const [words, faulty] of Object.entries(faults)) {
        result = faulty;
        const { status, text } = await server.get('/');
        expect(status).to.equal(400);
        expect(text).to.include('"faulty"').and.include(words);
      }
      result = () => ({
        tags: ['body', 'body-prepend', 'head', 'head-prepend'].map(injectTo => ({
          tag: injectTo.startsWith('head') ? 'meta' : 'hr',
          attrs: { id: injectTo },
          injectTo,
        })),
      });
      expect((await server.get('/bare.html')).text).to.match(
        /^<!doctype html><meta id="head-prepend"><title>t<\/title><meta id="head">.*<hr id="body-prepend"><p>text<hr id="body">/s,
      );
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
