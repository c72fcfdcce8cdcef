import http from 'node:http';
import { expect } from 'chai';
import { findQuickestChromium } from '../support/executables.js';
import { listen } from '../support/other-servers.js';
import { CLI, runToEnd } from '../support/process.js';
import { createFolder, html, installed, pkg } from '../support/project.js';
import { CDN, copyOf, JQUERY, PLUGIN, site, slim, tags } from '../support/sites.js';
import { runTests } from '../support/suite.js';

const run = async (root, ...args) =>
  runToEnd([CLI, ...args], root, { CHROME_PATH: await findQuickestChromium() });
const PAGE = html('', `<p>a</p>${tags(JQUERY, PLUGIN, 'js/app.js')}`);
const shop = (app, files) =>
  createFolder(
    site({ 'barewire.config.json': slim, 'js/app.js': app, 'index.html': PAGE, ...files }),
  );

async function compare(root, ...args) {
  const { code, stdout, output } = await run(root, 'compare', ...args, '--json');
  expect(stdout, output).to.match(/^\{/);
  const report = JSON.parse(stdout);
  return {
    ...report,
    code,
    errors: report.errors.map(({ file, line, message }) => `${file}:${line} ${message}`),
    missing: report.missing.map(({ file, line, member }) => `${file}:${line} ${member}`),
  };
}

describe('barewire compare', () => {
  it('passes a safe swap, and gives what it saves', async () => {
    const { code, stdout } = await run(
      shop(`$('p').shout(); throw new Error('under both');`),
      'compare',
      'slim',
    );
    expect(stdout).to.match(/vendor\/jquery-3\.7\.1\.min\.js +→ \S*zepto\/dist\/zepto\.js/);
    expect(stdout)
      .to.match(/Saves 2\d\.\d kB, gzipped: 30\.\d kB → 9\.\d kB/)
      .and.include('Nothing breaks under slim, on 1 page.');
    expect(code).to.equal(0);
  });

  it('names errors at the line of the site, on each page that the first links to', async () => {
    const root = shop(`\n$('p').outerWidth();`, {
      'index.html': html('', `<a href="more/">more</a>${tags(JQUERY)}`),
      'more/index.html': html(
        '',
        `<p>a</p>${tags(`../${JQUERY}`, '../js/app.js')}<script>\n\n$('p:first');</script>`,
      ),
    });
    const { code, errors, pages } = await compare(root, 'slim');
    expect(pages).to.deep.equal(['/', '/more/']);
    expect(errors).to.have.length(2);
    expect(errors[0]).to.equal('js/app.js:2 TypeError: $(...).outerWidth is not a function');
    expect(errors[1]).to.match(/^more\/index\.html:3 SyntaxError: .*p:first/);
    expect(code).to.equal(1);
  });

  it('names each use of a missing member, also where it has not run', async () => {
    const lines = {
      '$.Deferred();': '$.Deferred',
      'window.jQuery.event.special.tap = 1;': '$.event.special',
      "$(this).addClass('a').slideUp();": '$(…).slideUp',
      "var box = $('p'); box.stop();": '$(…).stop',
      "this.$box = $('p'); this.$box.animate({});": '$(…).animate',
      'unknown.fadeIn();': '$(…).fadeIn',
      '(function (j) { j.when(); })(jQuery);': '$.when',
      'jQuery(function ($) { $.proxy($.merge); });': '$.merge',
      'const { makeArray } = $;': '$.makeArray',
    };
    const root = shop(`function later(unknown) { ${Object.keys(lines).join('\n')} }`, {
      'index.html': PAGE.replace('<p>', `\n<p onclick="$(this).fadeOut()">`),
    });
    const { code, errors, missing } = await compare(root, 'slim');
    expect(missing).to.deep.equal([
      'index.html:2 $(…).fadeOut',
      ...Object.values(lines).map((member, at) => `js/app.js:${at + 1} ${member}`),
    ]);
    expect([code, errors]).to.deep.equal([1, []]);
  });

  it('opens the pages in the mode that it is given', async () => {
    const root = shop(`if (self.mode === 'staging') $('p').outerWidth();`, {
      'index.html': html(
        '<script>self.mode = "%MODE%";</script>',
        `<p>a</p>${tags(JQUERY, 'js/app.js')}`,
      ),
    });
    expect((await compare(root, 'slim', '--mode', 'staging')).errors).to.have.length(1);
  });

  it('raises no false alarm', async () => {
    const app = `$.fn.slideDown = $.fn.slideDown || $.fn.show;
      var menu = { slideUp: function () {} };
      function later(element, other) {
        // $.Deferred() and $('p').fadeIn() are comments.
        $('p').slideDown('$.when()'); menu.slideUp(); other.slideUp();
        element.animate([]); $('p').get(0).animate([]); $('p').data('timer').stop();
        if ($.fn.outerWidth) $('p').outerWidth();
        typeof $.when === 'function' && $.when(); $.Deferred?.();
        (function ($) { $.merge(); })({ merge: function () {} });
        (function () { if (!$.fn.fadeTo) { return; } $('p').fadeTo(); })();
        if (${Array(60).fill('other.a').join(' && ')}) return;
        $.neverInEither(); $('p').shout();
      }`;
    expect(await compare(shop(app), 'slim')).to.deep.include({ code: 0, errors: [], missing: [] });
  });

  it('works for any pair of imported libraries, in TypeScript and in lazy modules', async () => {
    const root = createFolder({
      'barewire.config.json': { environments: { light: { alias: { dates: 'days' } } } },
      ...pkg(
        'dates',
        {},
        {
          'index.js': `function D() { if (!(this instanceof D)) return new D(); } D.prototype = { add() { return this; }, quarter() {} }; D.utc = D.now = D; module.exports = D;`,
        },
      ),
      ...pkg(
        'days',
        { type: 'module' },
        {
          'index.js': `class D { add() { return this; } } export default Object.assign(() => new D(), { now() {} });`,
        },
      ),
      'index.html': html('', '<script type="module" src="main.ts"></script>'),
      'main.ts': `import dates from 'dates';\ninterface A {}\n\ndates.now(); onclick = () => import('./lazy.js');\ndates().add(1 as number).quarter();`,
      'lazy.js': `import { utc } from 'dates';`,
    });
    const { code, swapped, errors, missing } = await compare(root, 'light');
    expect(swapped).to.deep.equal([
      { from: 'node_modules/dates/index.js', to: 'node_modules/days/index.js', pages: ['/'] },
    ]);
    expect(errors).to.deep.equal([
      'main.ts:5 TypeError: dates(...).add(...).quarter is not a function',
    ]);
    expect(missing).to.deep.equal(['lazy.js:1 dates.utc', 'main.ts:5 dates(…).quarter']);
    expect(code).to.equal(1);
  });

  it('follows RequireJS, also to a module that has not been loaded', async () => {
    const root = shop('', {
      'js/require.js': copyOf('requirejs/require.js'),
      'js/main.js': `require.config({ paths: { jquery: '../${JQUERY.slice(0, -3)}' } }); require(['jquery']);`,
      'js/later.js': `define(['jquery'], function (j) { j.when(); });`,
      'index.html': html('<script data-main="js/main" src="js/require.js"></script>', ''),
    });
    expect(await compare(root, 'slim')).to.deep.include({
      code: 1,
      errors: [],
      missing: ['js/later.js:1 $.when'],
    });
  });

  it('stands in front of a backend, which sees no parameter and keeps its files closed', async () => {
    const asked = [];
    const answers = { '/shop': PAGE.replaceAll('src="', 'src="/'), '/js/app.js': '\n$.when();' };
    const { origin } = await listen(
      http.createServer(({ url }, response) => {
        asked.push(url);
        if (url === '/old') return response.writeHead(302, { location: '/shop' }).end();
        const type = url.endsWith('.js') ? 'text/javascript' : 'text/html';
        response.writeHead(answers[url] ? 200 : 404, { 'Content-Type': type }).end(answers[url]);
      }),
    );
    const report = await compare(shop(null), 'slim', '/old', '--backend', origin);
    expect(report).to.deep.include({
      code: 1,
      missing: ['/js/app.js:2 $.when'],
      warnings: ['/old has led to /shop, which was compared in its place.'],
    });
    expect(report.errors).to.deep.equal(['/js/app.js:2 TypeError: $.when is not a function']);
    expect(asked.filter(url => url.includes('barewire'))).to.deep.equal([]);
  });

  it('takes the members of an installed copy where a host cannot be reached, and says so', async () => {
    const root = shop('onclick = () => $.when();', {
      ...installed('jquery'),
      'index.html': html('', tags(`${CDN}/jquery.js`, 'js/app.js')),
    });
    const { missing, warnings } = await compare(root, 'slim');
    expect(missing).to.deep.equal(['js/app.js:1 $.when']);
    expect(warnings.join()).to.include(`${CDN}/jquery.js did not load`);
  });

  it('fails where nothing was swapped', async () => {
    const { code, stdout } = await run(shop('', { 'index.html': html('', '') }), 'compare', 'slim');
    expect(stdout)
      .to.include('No page uses the alias "jquery".')
      .and.include('Nothing was swapped');
    expect(code).to.equal(1);
  });

  it('names a wrong environment, a wrong page and a missing browser', async () => {
    const root = shop('');
    const outcomes = [
      [await run(root, 'compare'), 2, 'needs an environment'],
      [await run(root, 'compare', 'slm'), 1, 'Did you mean "slim"?'],
      [await run(root, 'compare', 'slim', 'gone.html'), 1, 'There is no file gone.html'],
      [
        await runToEnd([CLI, 'compare', 'slim'], root, { CHROME_PATH: `${root}/js/app.js` }),
        1,
        'set CHROME_PATH',
      ],
    ];
    for (const [{ code, stderr }, wanted, words] of outcomes) {
      expect(stderr).to.include(words);
      expect(code).to.equal(wanted);
    }
  });
});

describe('the other commands, on script tags', () => {
  it('check names a missing script, and an alias that nothing uses', async () => {
    const config = { environments: { slim: { alias: { jquery: 'zepto', lodash: 'zepto' } } } };
    const { code, stdout } = await run(shop(null, { 'barewire.config.json': config }), 'check');
    expect(stdout)
      .to.include('cannot load the script "js/app.js"')
      .and.include('Nothing uses the alias "lodash". (under slim)');
    expect(stdout).to.include('1 error, 1 warning');
    expect(code).to.equal(1);
  });

  it('a build names an alias that nothing uses', async () => {
    expect((await run(shop(''), 'bundle', '--env', 'slim')).stderr).to.not.include('alias');
    const { code, stderr } = await run(
      shop('', { 'index.html': html('', '') }),
      'bundle',
      '--env',
      'slim',
    );
    expect(stderr).to.include('nothing in this build uses the alias "jquery"');
    expect(code).to.equal(0);
  });

  it("why names the tags of an alias, and the alias of a tag's URL", async () => {
    const root = shop('');
    for (const asked of ['jquery', JQUERY]) {
      const { code, stdout } = await run(root, 'why', asked, '--env', 'slim');
      expect(stdout).to.include('"jquery" → "zepto"').and.include(`replaces /${JQUERY}, and sets `);
      expect(code).to.equal(0);
    }
  });

  it('--all-envs swaps a tag, and names an alias that no test used, also from the cache', async () => {
    const root = shop('', {
      ...installed('@web/test-runner-mocha'),
      'barewire.config.json': {
        environments: {
          slim: { alias: { jquery: 'zepto', used: './used.js', idle: './used.js' } },
        },
      },
      'used.js': '',
      'lazy.js': `import 'used';`,
      'a.test.html': html(
        '',
        `${tags(JQUERY)}<script type="module">import { runTests } from '@web/test-runner-mocha';
        if ($.zepto) await import('./lazy.js'); runTests(() => { it('measures', () => { $('body').outerWidth(); }); });</script>`,
      ),
    });
    for (let round = 0; round < 2; round++)
      expect((await runTests(root, '--all-envs')).stdout).to.include(
        'slim  0 passed, 1 failed, no test used the alias "idle"\ndefault  1 passed, 0 failed',
      );
  }).timeout(120_000);
});
