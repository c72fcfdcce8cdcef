import fs from 'node:fs';
import http from 'node:http';
import path from 'node:path';
import { expect } from 'chai';
import { describeInBrowsers, visit } from '../support/browser.js';
import { buildFolder } from '../support/build.js';
import { bundleIn } from '../support/command.js';
import { listen } from '../support/other-servers.js';
import { createFolder, html, installed, pkg } from '../support/project.js';
import { adapters, ROUTES, serve, serveFolder, until } from '../support/server.js';
import { CDN, copyOf, JQUERY, PLUGIN, REPORT, site, tags, vendorOf } from '../support/sites.js';
import { snippetsOf } from '../support/snippets.js';
import { visitFolder } from '../support/static.js';

const zepto = { alias: { jquery: 'zepto' } };
const on = vendor => [vendor, true, 'A'];
const page = (head, body = REPORT) => ({ 'index.html': html(head, body) });
const report = value => `<script>window.result = { value: ${value} };</script>`;
const module = code => `<script type="module">${code}</script>`;
const DIGEST = `sha256-${'A'.repeat(43)}=`;
const ADAPTER = {
  'adapter.js': `import $ from 'zepto'; import { runs } from './runs.js'; $.fn.runs = runs; export default $;`,
  'runs.js': `export const runs = (window.runs = (window.runs ?? 0) + 1);`,
};
const amd = (paths, head = '') => ({
  'public/js/require.js': copyOf('requirejs/require.js'),
  'public/lib/dom.js': copyOf('jquery3/dist/jquery.js'),
  'public/js/jquery.shout.js': site()[PLUGIN],
  'public/js/main.js': `require.config({ paths: ${JSON.stringify(paths)}, shim: { 'jquery.shout': ['jquery'] } });
    require(['jquery', 'jquery.shout'], function ($) { window.result = { value: [${vendorOf('$')}, $ === jQuery, $('p').shout().text()] }; });`,
  ...page(`${head}<script data-main="js/main" src="js/require.js"></script>`, '<p>a</p>'),
});

/** The options, the files beside those of `site`, and the page's result. */
const CASES = {
  'no alias changes nothing': [{}, {}, on('jquery')],
  'a copy in a vendor folder': [zepto, {}, on('zepto')],
  'CommonJS as the replacement': [{ alias: { jquery: 'cash-dom' } }, {}, on('cash')],
  "a package's ES module as the replacement": [
    { alias: { jquery: 'four' } },
    {
      'node_modules/four': installed('jquery')['node_modules/jquery'],
      ...page(tags(JQUERY), report('[$.fn.jquery[0], $ === jQuery]')),
    },
    ['4', true],
  ],
  'a copied plain script as the replacement, which an import shares': [
    { alias: { jquery: './vendor/zepto.min.js' } },
    {
      'vendor/zepto.min.js': copyOf('zepto/dist/zepto.min.js'),
      ...page(
        tags(JQUERY),
        module(
          `import $ from 'jquery'; window.result = { value: [${vendorOf('$')}, $ === jQuery] };`,
        ),
      ),
    },
    ['zepto', true],
  ],
  'an ES module, whose graph runs once for tags and imports': [
    { alias: { jquery: './adapter.js' } },
    {
      ...ADAPTER,
      ...page(
        tags(JQUERY, PLUGIN),
        `<p>a</p>${module(`import $ from 'jquery'; import z from 'zepto'; import { runs } from './runs.js';
      window.result = { value: [$ === jQuery, $ === z, runs, window.runs, $('p').shout().text()] };`)}`,
      ),
    },
    [true, true, 1, 1, 'A'],
  ],
  'an import that has run ahead of the tag': [
    { alias: { jquery: './adapter.js' } },
    {
      ...ADAPTER,
      ...page(
        module(`import $ from 'jquery'; window.early = [$, typeof jQuery];`) +
          `<script defer src="${JQUERY}"></script>`,
        module(`window.result = { value: [early[0] === jQuery, early[1], runs] };`),
      ),
    },
    [true, 'undefined', 1],
  ],
  "the manual's module that mends a library": [
    { alias: { jquery: './js/dom.js' } },
    {
      'js/dom.js': snippetsOf('script-tags.md').blocks.js[0],
      'old.cjs': `module.exports = require('jquery');`,
      ...page(
        tags(JQUERY),
        `<p style="width: 5px"></p>${module(`import old from './old.cjs'; window.result = { value: [old === $, jQuery('p').outerWidth()] };`)}`,
      ),
    },
    [true, 5],
  ],
  'a require that shares the instance': [
    { alias: { jquery: 'cash-dom' } },
    {
      'old.cjs': `module.exports = require('jquery');`,
      ...page(
        tags(JQUERY),
        module(`import $ from './old.cjs'; window.result = { value: $ === jQuery };`),
      ),
    },
    true,
  ],
  'named exports, live bindings, a sheet and an asset': [
    { alias: { './js/kit.js': './kit.js' } },
    {
      'js/kit.js': 'var Kit = {}, bump = 1;',
      'kit.js': `import './kit.css'; import url from './a.txt?url'; export let n = 0; export const bump = () => n++; export default { url };`,
      'kit.css': 'p { top: 7px }',
      'a.txt': 'text',
      ...page(
        tags('js/kit.js'),
        `<p></p><script>bump();</script>${module(`import { n } from './kit.js'; bump();
        window.result = { value: [n, await (await fetch(Kit.url)).text(), getComputedStyle(document.querySelector('p')).top] };`)}`,
      ),
    },
    [2, 'text', '7px'],
  ],
  'a classic script of the project, with its own globals and sloppy mode': [
    { alias: { './js/config.js': './js/staging.js' } },
    {
      'js/config.js': 'var API = 1, KEY = 2, DEBUG = 3;',
      'js/staging.js': 'var API = 4; KEY = 5;',
      ...page(tags('js/config.js?v=3'), report('[API, KEY, typeof DEBUG]')),
    },
    [4, 5, 'undefined'],
  ],
  'a plugin, which sets no global': [
    { alias: { 'jquery.shout': './js/quiet.js' } },
    { 'js/quiet.js': `jQuery.fn.shout = function () { return this; };` },
    ['jquery', true, 'a'],
  ],
  'an alias to false': [
    { alias: { [`${CDN}/track.js`]: false } },
    page(tags(`${CDN}/track.js`, JQUERY, PLUGIN)),
    on('jquery'),
  ],
  "a package's main file, under any name": [
    { alias: { kit: './new.js' } },
    {
      ...pkg('kit', { main: 'lib/all.js' }, { 'lib/all.js': 'window.Kit = 1;' }),
      'new.js': 'export default 2;',
      ...page(tags('node_modules/kit/lib/all.js'), report('Kit')),
    },
    2,
  ],
  'a URL on another host, with the globals of the installed package': [
    zepto,
    {
      ...installed('jquery'),
      ...page(
        `<link rel="preload" as="script" href="${CDN}/jquery.min.js"><script src="${CDN}/jquery.min.js" integrity="${DIGEST}" crossorigin></script>${tags(PLUGIN)}`,
      ),
    },
    on('zepto'),
  ],
  'a whole URL, with the globals of provide': [
    { alias: { [`${CDN}/libs?v=1`]: 'zepto' }, provide: { $: 'zepto', jQuery: 'zepto' } },
    page(tags(`${CDN}/libs?v=1`, PLUGIN)),
    on('zepto'),
  ],
  'a page with no html element': [
    zepto,
    { 'index.html': tags(JQUERY, PLUGIN) + REPORT },
    on('zepto'),
  ],
  'a tag with vite-ignore stays': [
    zepto,
    {
      'public/jquery.js': site()[JQUERY],
      ...page(`<script src="/jquery.js" vite-ignore></script>${tags(PLUGIN)}`),
    },
    on('jquery'),
  ],
  'a script that a classic script writes': [
    zepto,
    page(`<script>document.write('<script src="${JQUERY}"><\\/script>')</script>${tags(PLUGIN)}`),
    on('zepto'),
  ],
  'a script that a module adds': [
    zepto,
    {
      ...installed('jquery'),
      'add.js': `const tag = Object.assign(document.createElement('script'), { src: '${CDN}/jquery.js', integrity: '${DIGEST}' });
      tag.onload = () => (window.result = { value: ${vendorOf('jQuery')} }); document.head.append(tag);`,
      ...page('', '<script type="module" src="add.js"></script>'),
    },
    'zepto',
  ],
  'RequireJS with no alias': [{}, amd({ jquery: '../lib/dom' }), on('jquery')],
  'RequireJS, by the id': [zepto, amd({ jquery: '../lib/dom' }), on('zepto')],
  'RequireJS, by the path': [
    { alias: { './public/lib/dom.js': 'cash-dom' } },
    amd({ jquery: '../lib/dom' }),
    on('cash'),
  ],
  'RequireJS, from another host': [
    { alias: { jquery: './adapter.js' } },
    { ...ADAPTER, ...installed('jquery'), ...amd({ jquery: `${CDN}/dom` }) },
    on('zepto'),
  ],
  "RequireJS keeps an adapter that has the library's name": [
    zepto,
    {
      ...amd({}),
      'public/js/jquery.js': site()[JQUERY],
      'public/js/kit/jquery.js': `define(['jquery'], function ($) { return ['adapter', ${vendorOf('$')}]; });`,
      'public/js/main.js': `require(['kit/jquery'], function (value) { window.result = { value: value.concat(typeof jQuery) }; });`,
    },
    ['adapter', 'zepto', 'function'],
  ],
  "a tag keeps an adapter that has the library's name": [
    zepto,
    { 'kit/jquery.js': site()[PLUGIN], ...page(tags(JQUERY, 'kit/jquery.js')) },
    on('zepto'),
  ],
  'RequireJS after a tag': [zepto, amd({ jquery: '../lib/dom' }, tags(JQUERY)), on('zepto')],
  'provide, for a plugin with no tag for its library': [
    { ...zepto, provide: { $: 'jquery', jQuery: 'jquery' } },
    page(tags(PLUGIN)),
    on('zepto'),
  ],
  'provide leaves the library of a tag alone': [
    { provide: { $: 'zepto', jQuery: 'zepto' } },
    page(tags(JQUERY), module(`window.result = { value: ${vendorOf('$')} };`)),
    'jquery',
  ],
};

const open = async (options, files, setup) => {
  const server = await serve(site(files), { options, ...setup });
  return Object.assign(await visit(server.url, setup?.browser), { server });
};

describe('an alias for a script', () => {
  Object.entries(CASES).forEach(([title, [options, files, expected]], at) => {
    // A mounted server has no files at the root of its origin.
    const adapter = title.includes('vite-ignore') ? adapters[0] : adapters[at % adapters.length];
    it(`${title} (${adapter})`, async () => {
      const tab = await open(options, files, { adapter });
      expect(await tab.result()).to.deep.equal(expected);
      expect(
        tab.errors.concat(tab.requests.filter(url => url.startsWith(`${CDN}/`))),
      ).to.deep.equal([]);
    });
    it(`${title} (a build)`, async () => {
      const base = at % 2 === 0 ? '/' : './';
      const built = await buildFolder(createFolder(site(files)), { ...options, base });
      const tab = await visitFolder(
        built.site,
        base === '/' || title.includes('vite-ignore') ? '' : '/any',
      );
      expect(await tab.result()).to.deep.equal(expected);
      expect(
        tab.errors.concat(tab.requests.filter(url => url.startsWith(`${CDN}/`))),
      ).to.deep.equal([]);
    });
  });

  it('runs an ES module where nothing is packed', async () => {
    const [options, files, expected] =
      CASES['an ES module, whose graph runs once for tags and imports'];
    expect(await (await open({ ...options, pack: false }, files)).result()).to.deep.equal(expected);
  });

  for (const [target, vendor] of [
    ['zepto', 'zepto'],
    ['cash-dom', 'cash'],
  ]) {
    it(`runs ${target} under a policy that allows only the page's own files`, async () => {
      const policy = `<meta http-equiv="Content-Security-Policy" content="script-src 'self'">`;
      const files = {
        'report.js': /<script>(.*)<\/script>/.exec(REPORT)[1],
        ...page(policy + tags(JQUERY, PLUGIN), `<p>a</p>${tags('report.js')}`),
      };
      expect(await (await open({ alias: { jquery: target } }, files)).result()).to.deep.equal(
        on(vendor),
      );
    });
  }

  it('takes the globals where the replacement is a URL, also in a build', async () => {
    const { origin } = await listen(
      http.createServer((_, response) => response.end(copyOf('zepto/dist/zepto.js'))),
    );
    const options = { alias: { jquery: `${origin}/zepto.js` } };
    expect(await (await open(options, {})).result()).to.deep.equal(on('zepto'));
    const built = await buildFolder(createFolder(site()), options);
    const server = await serveFolder(built.site);
    expect(await (await visit(server.url)).result()).to.deep.equal(on('zepto'));
  });

  it('tells no name from a file that is closed', async () => {
    const files = {
      'open/kit.js': 'var openName;',
      '.git/kit.js': 'var secretName;',
      'kit.js': '',
    };
    const server = await serve(files, { options: { alias: { kit: './kit.js' } } });
    const ask = async src => (await server.get(`${ROUTES}swap.js?amd=kit&src=${src}`)).text;
    expect(await ask('/open/kit.js')).to.include('openName');
    expect(await ask('/.git/kit.js')).to.not.include('secretName');
  });

  it('is shown by the inspector', async () => {
    const tab = await open(zepto, {});
    await tab.result();
    await tab.page.goto(tab.server.origin + ROUTES);
    const rows = await tab.page.locator('#scripts tbody tr').allInnerTexts();
    expect(rows[0]).to.match(/^vendor\/jquery-3\.7\.1\.min\.js\s+\S*zepto\.js\s+jquery\s+.*jQuery/);
    expect(rows[1]).to.match(/^js\/jquery\.shout\.js\s+itself/);
  });

  it('follows an edit of the replacement', async () => {
    const files = {
      'js/kit.js': 'var Kit;',
      'kit.js': 'export default 1;',
      ...page(tags('js/kit.js'), report('Kit')),
    };
    const tab = await open({ alias: { kit: './kit.js' } }, files, { config: { watch: true } });
    expect(await tab.result()).to.equal(1);
    await tab.followed();
    tab.server.write({ 'kit.js': 'export default 2;' });
    expect(await tab.becomes(2)).to.equal(2);
  });

  const FAULTS = {
    'whose globals nothing tells': [
      zepto,
      page(`\n${tags(`${CDN}/jquery.js`)}`, ''),
      ['index.html:2:9: cannot replace the script', '"provide" option'],
    ],
    'that hides its globals': [
      zepto,
      { [JQUERY]: `window['j' + 'Query'] = 1;`, ...page(tags(JQUERY), '') },
      ['"provide" option'],
    ],
    'whose replacement is missing': [
      { alias: { jquery: 'nowhere' } },
      page(tags(JQUERY), ''),
      ['cannot replace the script', 'leads to "nowhere"'],
    ],
    'whose replacement waits': [
      { alias: { jquery: './a.js' } },
      { 'a.js': `import './b.js';`, 'b.js': 'await 1;', ...page(tags(JQUERY), '') },
      ['b.js has a top-level await'],
    ],
  };
  for (const [title, [options, files, words]] of Object.entries(FAULTS)) {
    it(`is an error for a script ${title}`, async () => {
      const built = await bundleIn(
        createFolder(site({ ...files, 'barewire.config.json': options })),
      );
      const tab = await open(options, files);
      const message = await tab.error();
      await until(
        () => tab.server.log().includes(message),
        () => `${tab.server.log()} lacks ${message}`,
      );
      for (const word of words)
        for (const text of [message, built.output]) expect(text).to.include(word);
      expect(built.code).to.equal(1);
    });
  }
});

describeInBrowsers('a replaced tag', browser => {
  it('shares its instance with an import', async () => {
    const [options, files, expected] =
      CASES['an ES module, whose graph runs once for tags and imports'];
    expect(await (await open(options, files, { browser })).result()).to.deep.equal(expected);
  });
});

describe('a build with replaced scripts', () => {
  const holding = (folder, text) =>
    fs
      .readdirSync(folder, { recursive: true })
      .filter(
        name =>
          /\.js$/.test(name) && fs.readFileSync(path.join(folder, name), 'utf8').includes(text),
      );

  it('holds the replacement once, also for a page without the tag, and not the replaced script', async () => {
    const main = module(
      `import $ from 'jquery'; window.result = { value: [${vendorOf('$')}, typeof jQuery] };`,
    );
    const root = createFolder(site({ 'other.html': html('', main) }));
    const built = await buildFolder(root, zepto, { pages: ['index.html', 'other.html'] });
    expect(holding(built.site, 'noConflict')).to.deep.equal([]);
    expect(holding(built.site, 'ajaxJSONP')).to.have.length(1);
    expect(await (await visitFolder(built.site, '', 'other.html')).result()).to.deep.equal([
      'zepto',
      'undefined',
    ]);
  });

  it("gives a backend's classic entry its replacement", async () => {
    const root = createFolder(site({ 'barewire.config.json': zepto }));
    expect(await bundleIn(root, JQUERY)).to.include({ code: 0 });
    const { file } = JSON.parse(fs.readFileSync(path.join(root, 'dist/.vite/manifest.json')))[
      JQUERY
    ];
    fs.writeFileSync(
      path.join(root, 'dist/index.html'),
      html(tags(file), report(vendorOf('jQuery'))),
    );
    expect(await (await visitFolder(path.join(root, 'dist'))).result()).to.equal('zepto');
  });

  it('stops at an AMD loader whose modules are not public', async () => {
    const files = { 'js/require.js': '', 'js/main.js': '' };
    for (const [head, word] of [
      ['<script data-main="js/main" src="js/require.js"></script>', 'data-main'],
      [tags('js/require.js'), 'an AMD loader'],
    ]) {
      const { code, output } = await bundleIn(createFolder({ ...files, ...page(head, '') }));
      expect(output).to.include(`a build cannot follow ${word}`).and.include('public/');
      expect(code).to.equal(1);
    }
  });
});
