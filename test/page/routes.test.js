// Pages that are reached by another URL than their file's.
import { expect } from 'chai';
import { visit } from '../support/browser.js';
import { html, value } from '../support/project.js';
import { serve } from '../support/server.js';

const NAVIGATION = { Accept: 'text/html' };

describe('a page on a route', () => {
  it('finds the files beside it, and leaves the URLs that lead somewhere or nowhere', async () => {
    const server = await serve(
      {
        'index.html': html(
          `<link rel="stylesheet" href="a.css"><style>@import './b.css';</style><script src="./classic.js"></script>`,
          `<img src="./open.svg"><img src="./near.svg"><img src="./made.svg">
          <script type="module">import a from './a.js'; window.inline = a;</script>
          <script type="module">window.listed = Object.keys(import.meta.glob('./a*.js'));</script>
          <script type="module" src="./run.js"></script>`,
        ),
        'main.js': `const { color, marginTop } = getComputedStyle(document.body);
          export default [color, marginTop, classic, inline, listed, [...document.images].map(({ src }) => new URL(src).pathname)];`,
        'a.js': value('a'),
        'a.css': 'body { color: red }',
        'b.css': 'body { margin: 3px }',
        'classic.js': 'var classic = true;',
        'public/open.svg': '<svg/>',
        'near.svg': '<svg/>',
        'users/near.svg': '<svg/>',
      },
      { config: { appIndex: 'index.html' } },
    );
    const tab = await visit(`${server.url}users/ada`);
    expect(await tab.result()).to.deep.equal([
      'rgb(255, 0, 0)',
      '3px',
      true,
      'a',
      ['./a.js'],
      ['/open.svg', '/users/near.svg', '/users/made.svg'],
    ]);
  });

  it('is found without its extension, and has its variables even with no <html>', async () => {
    const made = (ctx, next) => {
      if (ctx.path !== '/made') return next();
      ctx.body = '<p>%VITE_N%</p>';
    };
    const server = await serve(
      {
        'docs/about.html': html('<title>about</title>', ''),
        'made.html': 'not this',
        'plain.html': '<title>%VITE_N%</title>',
        '.env': 'VITE_N=five',
        '.env.html': 'hidden text',
      },
      { config: { middleware: [made] } },
    );
    const textAt = async path => (await server.get(path, NAVIGATION)).text;
    expect(await textAt('/docs/about?a')).to.include('<title>about</title>');
    expect(await textAt('/docs/about')).to.include('importmap');
    expect(await textAt('/plain.html')).to.equal('<title>five</title>');
    expect(await textAt('/docs/about/')).to.equal('Not Found');
    expect(await textAt('/.env')).not.to.include('hidden text');
    server.write({ 'made.html': null });
    expect(await textAt('/made')).to.equal('<p>%VITE_N%</p>');
  });
});
