// The browser is the oracle for a page's own import map.
import { createHash } from 'node:crypto';
import { expect } from 'chai';
import { run } from '../support/browser.js';
import { html, value } from '../support/project.js';

const MAP = {
  imports: {
    '': '/empty.js',
    '.': '/dot.js',
    'ORIGIN/absolute.js': '/by-absolute.js',
    '/rooted.js': 'ORIGIN/by-rooted.js',
    'no-slash/': '/no-slash',
    'up/': '/lib/up/',
    'up/deep/': './deep/',
    'data:text/': '/data/',
    'std:blank': '/blank.js',
    'https://cdn.test/': '/vendored/',
    '//cdn.test/exact.js': '/exact.js',
    bare: 'other',
    blocked: null,
    '/blocked.js': null,
    ['__proto__']: '/proto.js',
  },
  scopes: {
    'ORIGIN/': { scoped: '/origin-wide.js' },
    '': { paged: '/paged.js' },
    'main.js': { scoped: '/this-file.js', 'up/own': '/own.js' },
    '/main': { scoped: '/not-a-folder.js' },
  },
};
const SPECIFIERS = [
  ...[
    '',
    '.',
    '/absolute.js',
    './absolute.js',
    'ORIGIN/rooted.js',
    'no-slash/a.js',
    'up/a.js',
    'up/../a.js',
    'up/deep/../a.js',
    'up/own',
    'up//a.js',
  ],
  ...[
    'up/',
    'data:text/a',
    'std:blank',
    'std:other',
    'https://cdn.test/a/b.js',
    'http://cdn.test/exact.js',
    'HTTPS://CDN.test/c.js',
  ],
  ...[
    'bare',
    'blocked',
    '/blocked.js',
    './a/../blocked.js',
    'scoped',
    'paged',
    '__proto__',
    'constructor',
    'ORIGIN/free.js',
  ],
];
const RESOLVE_ALL = `${JSON.stringify(SPECIFIERS)}.map(specifier => {
  try { return [specifier, import.meta.resolve(specifier.replace('ORIGIN', location.origin)).replace(location.origin, '')]; }
  catch (error) { return [specifier, error.name]; }
})`;

describe("a page's own import map", () => {
  it('resolves each specifier as the browser does', async () => {
    const page = ctx =>
      html(
        `<script type="importmap">${JSON.stringify(MAP).replaceAll('ORIGIN', `http://${ctx.host}`)}</script>`,
      );
    const main = `export default ${RESOLVE_ALL};`;
    const byHand = (ctx, type, body) => {
      ctx.respond = false;
      ctx.res.writeHead(200, { 'Content-Type': type }).end(body);
    };
    const RUN = `import value from './main.js'; window.result = { value };`;
    const untouched = ctx =>
      ctx.path === '/'
        ? byHand(ctx, 'text/html', page(ctx))
        : byHand(ctx, 'text/javascript', ctx.path === '/run.js' ? RUN : main);
    const expected = await run('', {}, { adapter: 'Koa 3', before: [untouched] });
    const rendered = (ctx, next) => (ctx.path === '/' ? (ctx.body = page(ctx)) : next());
    expect(await run(main, {}, { adapter: 'Koa 3', after: [rendered] })).to.deep.equal(expected);
  });

  it('counts only the strongest of several digests', async () => {
    const digest = (algorithm, text) =>
      `${algorithm}-${createHash(algorithm).update(text).digest('base64')}`;
    const integrity = {
      './a.js': `${digest('sha256', value(1))} ${digest('sha512', 'other')}`,
      './b.js': `${digest('sha256', 'other')} ${digest('sha512', value(1))}`,
    };
    const files = {
      'index.html': html(`<script type="importmap">${JSON.stringify({ integrity })}</script>`),
      'a.js': value(1),
      'b.js': value(1),
    };
    const main = `export default [await import('./a.js').catch(() => 'refused'), (await import('./b.js')).default];`;
    expect(await run(main, files)).to.deep.equal(['refused', 1]);
  });
});
