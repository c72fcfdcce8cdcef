import { createHash } from 'node:crypto';
import { expect } from 'chai';
import { run } from '../support/browser.js';
import { dep, html, value } from '../support/project.js';
import { adapters, serve } from '../support/server.js';

const MAP = /<script type="importmap"[^>]*>(.*?)<\/script>/s;
const plain = { alias: { api: './a.js' }, pack: false };
const own = map => html(`<script type="importmap">${JSON.stringify(map)}</script>`);

describe('the import map', () => {
  const pages = {
    'ahead of a preload': `<!doctype html><head><title>t</title>|<link rel=modulepreload href=/a.js></head>`,
    'past a comment that looks like a script': `<!doctype html>\r\n<!-- <script type=module> --><head>\r\n|</head><p>&nbsp;<b>`,
    'in a page with no head': `\ufeff<!DOCTYPE html>|<SCRIPT TYPE=module SRC=/a.js></SCRIPT>`,
  };
  for (const [name, marked] of Object.entries(pages)) {
    it(`goes ${name}, and nothing else changes`, async () => {
      const server = await serve(
        { 'index.html': marked.replace('|', ''), 'a.js': '' },
        { options: plain },
      );
      const { text } = await server.get('/');
      expect(text.replace(MAP, '|')).to.equal(marked);
      expect(JSON.parse(MAP.exec(text)[1])).to.deep.equal({ imports: { api: '/a.js' } });
    });
  }

  it('leaves a fragment alone', async () => {
    const server = await serve({ 'row.html': '<li>one</li>' });
    expect((await server.get('/row.html')).text).to.equal('<li>one</li>');
  });

  for (const adapter of adapters) {
    it(`keeps a legacy encoding (${adapter})`, async () => {
      const page = Buffer.from(
        html('<meta charset="windows-1252"><title>caf\xe9 \x80</title>'),
        'latin1',
      );
      const main = `import a from 'é'; export default [document.title, a];`;
      const options = { alias: { é: './é.js' } };
      const files = { 'index.html': page, 'é.js': value(1) };
      expect(await run(main, files, { adapter, options })).to.deep.equal(['café €', 1]);
    });
  }

  it("carries the page's nonce", async () => {
    const policy = `<meta http-equiv="Content-Security-Policy" content="script-src 'nonce-abc'">`;
    const page = html(policy, '<script type="module" nonce="abc" src="./run.js"></script>');
    const tab = { 'index.html': page, 'a.js': value('a') };
    const main = `export default document.querySelector('script[type=importmap]').nonce + (await import('api')).default;`;
    expect(await run(main, tab, { options: { alias: plain.alias } })).to.equal('abca');
  });

  it('serves code that never passed through the server', async () => {
    const main = `export default (await import('data:text/javascript,export { default } from "api"')).default;`;
    expect(await run(main, { 'a.js': value('a') }, { options: { alias: plain.alias } })).to.equal(
      'a',
    );
  });

  it("yields to the page's own map, scopes included", async () => {
    const files = {
      'index.html': own({ imports: { api: './b.js' }, scopes: { './old/': { api: './c.js' } } }),
      'old/user.js': `export { default } from 'api';`,
      ...{ 'a.js': value('a'), 'b.js': value('b'), 'c.js': value('c') },
    };
    const main = `import top from 'api'; import old from './old/user.js'; export default [top, old];`;
    expect(await run(main, files, { options: { alias: plain.alias } })).to.deep.equal(['b', 'c']);
  });

  it("holds modules to the page's integrity metadata", async () => {
    const source = `export { default } from 'dep';`;
    const digest = text => `sha384-${createHash('sha384').update(text).digest('base64')}`;
    const files = {
      'index.html': own({
        integrity: { './good.js': digest(source), './bad.js': digest('other') },
      }),
      ...{ 'good.js': source, 'bad.js': source, ...dep('module.exports = 1') },
    };
    const main = `export default [(await import('./good.js')).default, await import('./bad.js').catch(() => 'refused')];`;
    expect(await run(main, files)).to.deep.equal([1, 'refused']);
  });
});
