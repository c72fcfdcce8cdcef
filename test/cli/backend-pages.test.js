// A backend's page is its users' text: only its tags change, and it streams.
import { once } from 'node:events';
import http from 'node:http';
import { expect } from 'chai';
import fc from 'fast-check';
import { Origins } from '../../packages/cli/backend/origins.ts';
import { partsOf } from '../../packages/cli/backend/parts.ts';
import { withOwnOrigin } from '../../packages/cli/backend/tag-urls.ts';
import { answering, AS_PAGE, HTML, inFrontOf, script, shows } from '../support/backend.js';
import { visit } from '../support/browser.js';
import { html, installed, value, write } from '../support/project.js';
import { serve } from '../support/server.js';

const THEIRS = 'http://site.test';
const OURS = 'http://own:1';

/** Each piece, and what becomes of it. In the second column, `@` stands for our origin. */
const PIECES = [
  [`<a href=${THEIRS}/a>`, '<a href=@/a>'],
  [`<form ACTION = '${THEIRS}'>`, `<form ACTION = '@'>`],
  [`<tr hx-get="//site.test/a?b&amp;c=\xc3\xa9">`, `<tr hx-get="@/a?b&#38;c=\xc3\xa9">`],
  [`<a href="http&#x3A;&#x2F;&#x2F;site.test/&eacute;">`, '<a href="@/&#233;">'],
  [
    `<img srcset="${THEIRS}/a 1x,${THEIRS}/b 2x" alt="${THEIRS}">`,
    `<img srcset="@/a 1x,@/b 2x" alt="${THEIRS}">`,
  ],
  [
    `<meta http-equiv=refresh content="1; url=${THEIRS}/">`,
    '<meta http-equiv=refresh content="1; url=@/">',
  ],
  [
    `<svg><style/><use xlink:href="${THEIRS}/a.svg#b"/></svg>`,
    '<svg><style/><use xlink:href="@/a.svg#b"/></svg>',
  ],
  [`<template><a href="${THEIRS}/a"></template>`, '<template><a href="@/a"></template>'],
  [
    `<style>a{b:url(${THEIRS}/a);content:"${THEIRS}"}</style>`,
    `<style>a{b:url("@/a");content:"${THEIRS}"}</style>`,
  ],
  [
    `<script type=importmap>{"a":"http:\\/\\/site.test\\/a"}</script>`,
    '<script type=importmap>{"a":"@\\/a"}</script>',
  ],
  [
    `<script type=module>import '${THEIRS}/a'; f('${THEIRS}')</script>`,
    `<script type=module>import '@/a'; f('${THEIRS}')</script>`,
  ],
  [`<p>See "${THEIRS}/a", (${THEIRS}) or href=${THEIRS}. 1 < 2 \xe9</p>`],
  [`<code>&lt;a href="${THEIRS}"&gt;</code>`],
  [`<input value="${THEIRS}" title="${THEIRS}" data-note='<a href="${THEIRS}">'>`],
  [`<textarea><a href="${THEIRS}"><script src="${THEIRS}/a.js"></script></textarea>`],
  [`<title><a href="${THEIRS}"></title>`],
  [`<!-- <a href="${THEIRS}"> -->`],
  [`<script type="application/json">{"site":"${THEIRS}"}</script>`],
  [`<script>post = { site: "${THEIRS}", body: '<a href="${THEIRS}">' }</script>`],
  [`<a href="http://other.test/?next=${THEIRS}"><a href="${THEIRS}.example/">`],
];

describe("the tags of a backend's page", () => {
  async function rewritten(chunks) {
    async function* body() {
      for (const chunk of chunks) {
        yield Buffer.from(chunk, 'latin1');
        await new Promise(done => setTimeout(done, 2));
      }
    }
    let text = '';
    for await (const part of partsOf(body(), () => 0))
      text += withOwnOrigin(part, new Origins(new URL(THEIRS), OURS));
    return text;
  }
  const expectedOf = ([written, expected]) => expected?.replaceAll('@', OURS) ?? written;

  for (const piece of PIECES)
    it(`${piece[1] ? 'change' : 'stay'} in ${piece[0]}`, async () => {
      expect(await rewritten([piece[0]])).to.equal(expectedOf(piece));
    });

  it('are never parted from a half of a character', async () => {
    async function* body() {
      yield Buffer.from('a€').subarray(0, -1);
      await new Promise(done => setTimeout(done, 20));
      yield Buffer.from('€b').subarray(2);
    }
    const texts = [];
    for await (const { html } of partsOf(body(), () => 0))
      texts.push(Buffer.from(html, 'latin1').toString());
    expect(texts.join('')).to.equal('a€b');
  });

  it('change alike, wherever the backend pauses', () =>
    fc.assert(
      fc.asyncProperty(
        fc.array(fc.constantFrom(...PIECES), { minLength: 1, maxLength: 6 }),
        fc.array(fc.nat(), { maxLength: 6 }),
        async (pieces, numbers) => {
          const text = pieces.map(([written]) => written).join('');
          const cuts = [0, ...numbers.map(each => each % text.length).sort((a, b) => a - b)];
          const chunks = cuts.map((cut, at) => text.slice(cut, cuts[at + 1]));
          expect(await rewritten(chunks)).to.equal(pieces.map(expectedOf).join(''));
        },
      ),
      { seed: 1, numRuns: 150 },
    ));
});

describe("a backend's page", () => {
  const FORM = '<input value="%VITE_KEY%"><textarea>echo %MODE%</textarea>';

  it('keeps its placeholders, its bytes and its type', async () => {
    const cut = Buffer.from(`<!doctype html>${FORM}<p>café é`).subarray(0, -1);
    const utf8 = { 'Content-Type': 'text/html; charset=utf-8' };
    const front = await inFrontOf(
      {
        '/cut': answering(utf8, cut),
        '/unnamed': `<!doctype html><meta charset="shift_jis">${FORM}`,
        '/wide': answering(HTML, Buffer.from('\ufeff<!doctype html><p>é</p>', 'utf16le')),
      },
      { '.env': 'VITE_KEY=abc' },
    );
    const { bytes, headers } = await front.get('/cut', AS_PAGE);
    expect(bytes.toString('latin1'))
      .to.include(`${FORM}<p>caf\xc3\xa9 \xc3`)
      .and.include('importmap');
    expect(headers['content-type']).to.equal(utf8['Content-Type']);
    expect((await front.get('/unnamed', AS_PAGE)).headers['content-type']).to.equal('text/html');
    const { page } = await visit(`${front.origin}/wide`);
    expect(await page.textContent('p')).to.equal('é');
  });

  it('keeps them under Koa too, where later middleware renders it', async () => {
    const body = Buffer.from(`<!doctype html>${FORM}é`).subarray(0, -1);
    const render = ctx => ctx.path === '/form' && Object.assign(ctx, { body, type: 'html' });
    const files = { '.env': 'VITE_KEY=abc', 'own.html': `<!doctype html>${FORM}` };
    const server = await serve(files, { adapter: 'Koa 3', after: [render] });
    const { text, headers } = await server.get('/form');
    expect(text).to.include(FORM).and.include('importmap');
    expect(headers['content-type']).to.equal('text/html; charset=utf-8');
    expect((await server.get('/own.html')).text).to.include('value="abc"');
  });

  it('opens no data and no program, and JSON that is typed as HTML opens nothing', async () => {
    const imports = `import '/config.php?raw'; import '/settings.json'; import '/notes.txt?raw';`;
    const comment = `<script type=module>${imports} import '/server.js'</script><script src=/server.js></script>`;
    const routes = {
      '/page': html(
        '',
        `<script type="module">${imports}</script><!-- ${comment} --><textarea>${comment}</textarea>`,
      ),
      '/json': (_, response, own) =>
        response.writeHead(200, HTML).end(`\n${JSON.stringify([`${comment}<a href=${own}/a>`])}`),
    };
    const names = ['config.php', 'settings.json', 'notes.txt', 'server.js'];
    const front = await inFrontOf(routes, Object.fromEntries(names.map(name => [name, '"hush"'])));
    await front.get('/page', AS_PAGE);
    for (const headers of [AS_PAGE, {}])
      expect(JSON.parse((await front.get('/json', headers)).text)).to.eql([
        `${comment}<a href=${front.backend.origin}/a>`,
      ]);
    for (const name of names) {
      expect((await front.get(`/${name}?raw`)).text).to.equal('not at the backend');
      const asked = `/__web-dev-server__/barewire/import.js?from=/page.html&specifier=/${name}%3Fraw`;
      expect((await front.get(asked)).text).to.not.match(/hush|\/pack\//);
    }
  });

  it("leads its fragments and its scripts' requests to our origin", async () => {
    const withOwn = make => (_, response, own) => response.writeHead(200, HTML).end(make(own));
    const front = await inFrontOf({
      '/': withOwn(own =>
        html(
          '',
          `<script>
          const request = new XMLHttpRequest();
          request.open('GET', '${own}/part', false);
          request.send();
          fetch('${own}/part').then(async answer => (window.result = { value: [request.responseText, await answer.text()] }));
        </script>`,
        ),
      ),
      '/part': withOwn(own => `Saved at ${own}. <form action="${own}/pay">`),
    });
    const part = `Saved at ${front.backend.origin}. <form action="${front.origin}/pay">`;
    expect(await (await visit(front.origin)).result()).to.eql([part, part]);
  });

  it('shows before it ends, and runs its later scripts under its environment and its import map', async () => {
    let stream;
    const head = `<!doctype html><head><base href="/js/"><meta name="barewire-environment" content="slim">
      <script type="importmap">{ "imports": { "mapped": "./mapped.js" } }</script>${script('first.js')}`;
    const front = await inFrontOf(
      {
        '/job': (_, response) =>
          (stream = response).writeHead(200, HTML).write(`${head}<body><p>step 1 <texta`),
      },
      {
        ...installed('jquery', 'zepto'),
        'js/shared.js': 'export const runs = (self.runs = (self.runs ?? 0) + 1);',
        'js/first.js': `import './shared.js';`,
        'js/later.ts': `import './shared.js'; import label from './label.js'; self.label = label; import.meta.hot.accept();`,
        'js/label.js': value('one'),
        'js/mapped.js': value('mapped'),
        'js/jquery.js': 'window.$ = window.jQuery = {};',
      },
      { environments: { slim: { alias: { jquery: 'zepto' } } } },
    );
    const { page, followed } = await visit(`${front.origin}/job`);
    await shows(page, 'document.body.textContent', 'step 1 ');
    stream.write(`rea>${script('first.js')}</textarea>step 2<script src="jquery.js"></script>`);
    await shows(page, `!!$.zepto && document.querySelector('textarea').value`, script('first.js'));
    stream.end(`${script('later.ts')}<script type="module">import $ from 'jquery'; import mapped from 'mapped';
      self.seen = [$ === self.$, mapped, self.runs, self.label].join(); self.kept = true;</script>`);
    await shows(page, 'self.seen', 'true,mapped,1,one');
    await followed();
    write(front.root, { 'js/label.js': value('two') });
    await shows(page, 'self.kept && self.label', 'two');
  });

  it('breaks off where the backend does', async () => {
    let stream;
    const front = await inFrontOf({
      '/': (_, response) => (stream = response).writeHead(200, HTML).write('<!doctype html>one'),
    });
    const [answer] = await once(http.get(front.origin, { agent: false }), 'response');
    stream.destroy();
    expect(await answer.toArray().catch(({ code }) => code)).to.equal('ECONNRESET');
  });
});
