// Suites for Karma under `barewire test`.
import { expect } from 'chai';
import { installed } from '../support/project.js';
import { createFrameworkSuite, expectCounts, karmaConfig, runTests } from '../support/suite.js';

const run = (settings, files, ...args) =>
  runTests(createFrameworkSuite({ ...karmaConfig(settings), ...files }), ...args);

describe('a suite for Karma', function () {
  this.timeout(120_000);

  it('gets its files in their order and kinds, its client and its proxies, in one page', async () => {
    const result = await run(
      `{ basePath: 'web', frameworks: ['jasmine'], client: { args: ['given'] }, exclude: ['lib/old.js'],
        proxies: { '/data/': '/base/fixtures/' }, customHeaders: [{ match: 'txt$', name: 'X-Kind', value: 'text' }],
        files: ['lib/z.js', 'lib/*.js', 'a.css', { pattern: 'part.html', type: 'dom' }, { pattern: 'late.js', type: 'module' },
          'spec.js', { pattern: 'fixtures/*', included: false }] }`,
      {
        'web/lib/z.js': `var order = ['z'];`,
        'web/lib/a.js': `order.push('a');`,
        'web/lib/old.js': `order.push('old');`,
        'web/late.js': `import { word } from './fixtures/word.js'; order.push(word);`,
        'web/fixtures/word.js': `export const word = 'module';`,
        'web/fixtures/a b.txt': 'fixture',
        'web/unlisted.txt': 'unlisted',
        'web/a.css': 'p { width: 7px }',
        'web/part.html': '<p>part</p>',
        'web/spec.js': `describe('page', () => {
          it('has an order', () => expect(order).toEqual(['z', 'a', 'module']));
          it('has a sheet and markup', () => expect(document.querySelector('p').offsetWidth).toBe(7));
          it('has a client', () => expect(__karma__.config.args).toEqual(['given']));
          it('lists its files', () => expect(Object.keys(__karma__.files)).toContain('/base/fixtures/a b.txt'));
          it('serves them', async () => {
            const [direct, proxied, other] = await Promise.all(['/base/fixtures/a b.txt', '/data/a b.txt', '/base/unlisted.txt'].map(url => fetch(url)));
            expect([await direct.text(), await proxied.text(), direct.headers.get('X-Kind'), other.status]).toEqual(['fixture', 'fixture', 'text', 404]);
          });
          xit('waits', () => {});
        });`,
      },
    );
    expectCounts(result, '5 passed, 0 failed, 1 skipped');
    expect(result.stdout).to.match(/^barewire runs Karma's jasmine, with karma\.conf\.cjs\n/);
  });

  it("runs the config's own preprocessors, frameworks and middleware", async () => {
    const result = await run(
      `{ frameworks: ['mocha', 'early'], files: ['*.html', 'spec.js'], preprocessors: { '*.html': ['wrap'] }, middleware: ['api'],
        plugins: ['karma-mocha', {
          'framework:early': ['factory', function (config) { config.files.unshift({ pattern: __dirname + '/early.js', included: true, served: true }); }],
          'preprocessor:wrap': ['factory', function () { return (text, file, done) => { file.path += '.js'; done('var markup = ' + JSON.stringify(text)); }; }],
          'middleware:api': ['factory', function () { return (request, response, next) => (request.url === '/api' ? response.end('answer') : next()); }],
        }] }`,
      {
        'early.js': `var early = 'early';`,
        'a.html': '<b>',
        'spec.js': `it('has all', async () => {
          const all = [early, markup, await (await fetch('/api')).text()].join();
          if (all !== 'early,<b>,answer') throw new Error(all);
        });`,
      },
    );
    expectCounts(result, '1 passed, 0 failed');
  });

  it("takes aliases, module folders, defines and text rules from webpack's settings", async () => {
    const result = await run(
      `{ frameworks: ['mocha', 'webpack'], files: ['test/all.js'], preprocessors: { 'test/all.js': ['webpack', 'sourcemap'] },
        webpack: { resolve: { alias: { '@': __dirname + '/src' }, modules: ['node_modules', 'shared'] },
          module: { rules: [{ test: /\\.xml$/, type: 'asset/source' }, { test: /\\.js$/, use: 'babel-loader' }] },
          plugins: [new (require('webpack').DefinePlugin)({ FLAGS: { size: 3 } })] } }`,
      {
        ...installed('webpack'),
        'src/one.js': 'export default 1;',
        'shared/two.js': 'module.exports = 2;',
        'test/a.xml': '<a/>',
        'test/all.js': `const all = require.context('.', true, /Spec\\.js$/); all.keys().forEach(all);`,
        'test/aSpec.js': `import { expect } from 'chai'; import one from '@/one'; import two from 'two';
          it('loads', () => expect([one, two, FLAGS.size, require('./a.xml')]).to.eql([1, 2, 3, '<a/>']));`,
      },
    );
    expectCounts(result, '1 passed, 0 failed');
  });

  it("gives a bundle's exports their global, and a frame or a worker its bundle", async () => {
    const result = await run(
      `{ frameworks: ['jasmine'], files: ['lib.js', 'spec.js', { pattern: 'inner.*', included: false }],
        preprocessors: { '{lib,inner}.js': ['rollup'] }, rollupPreprocessor: { output: { name: 'Lib' } } }`,
      {
        'lib.js': `export default 'word';`,
        'inner.js': `import word from './lib'; (self.parent ?? self).postMessage(word + ' ' + self.document?.readyState);`,
        'inner.html': '<script src="/base/inner.js"></script>',
        'spec.js': `const said = (target, text) => new Promise(done => (target.onmessage = done)).then(({ data }) => expect(data).toBe(text));
          it('has a global', () => expect(Lib).toBe('word'));
          it('has a worker', () => said(new Worker('/base/inner.js'), 'word undefined'), 60000);
          it('has a frame', () => (document.body.insertAdjacentHTML('beforeend', '<iframe src="/base/inner.html">'), said(window, 'word loading')), 60000);`,
      },
    );
    expectCounts(result, '3 passed, 0 failed');
  });

  it('fails where its config never finishes', async () => {
    const root = createFrameworkSuite({
      'karma.conf.cjs': 'module.exports = () => new Promise(() => {});',
    });
    expect((await runTests(root)).code).to.equal(1);
  });

  it('narrows, counts and names the files that a loader adds late', async () => {
    const result = await run(
      `{ frameworks: ['jasmine'], files: ['main.js', { pattern: '{lib,spec}.js', included: false }] }`,
      {
        'main.js': `const { start } = __karma__; __karma__.loaded = () => {};
          const add = name => new Promise(onload => document.head.append(Object.assign(document.createElement('script'), { src: '/base/' + name, onload })));
          add('lib.js').then(() => add('spec.js')).then(() => start());`,
        'lib.js': 'var word = 1;',
        'spec.js': `it('other', () => fail());\nit('wanted', () => missing);`,
      },
      ...['--grep', 'wanted', '--coverage'],
    );
    expectCounts(result, '0 passed, 1 failed');
    expect(result.output)
      .to.include('(spec.js:2:')
      .and.match(/lib\.js +\| +100 /);
  });

  it('finds the config that the test script names', async () => {
    const root = createFrameworkSuite({
      'package.json': { scripts: { test: 'karma start tools/unit.cjs --single-run' } },
      'tools/unit.cjs': `module.exports = config => config.set({ basePath: '..', frameworks: ['mocha'], files: ['a.js'] });`,
      'a.js': `it('runs', () => {});`,
    });
    expectCounts(await runTests(root), '1 passed, 0 failed');
  });

  it('names a script that throws, and a test that leaves the page or hangs', async () => {
    const failure = async (text, more = '') => {
      const { code, output } = await run(`{ frameworks: ['mocha'], files: ['a.js'], ${more} }`, {
        'a.js': text,
      });
      expect(code, output).to.equal(1);
      return output;
    };
    expect(await failure('\nmissing();')).to.match(/missing is not defined\s+at a\.js:2:1/);
    expect(
      await failure(`it('first', () => {}); it('leaves', done => location.reload()).timeout(0);`),
    ).to.include('The page was left in or before "the test after first"');
    expect(
      await failure(
        `it('first', () => {}); it('loops', () => { for (;;); });`,
        'browserNoActivityTimeout: 3000',
      ),
    ).to.include('The page has not answered for 3 s');
  });

  for (const [settings, message] of [
    [`frameworks: ['tape']`, 'names the framework "tape", which none of its plugins has'],
    [`protocol: 'https:'`, 'has the protocol "https:", which barewire cannot follow'],
    [
      `frameworks: ['webpack'], webpack: { plugins: [new (class OddPlugin {})()] }`,
      'has the webpack plugin OddPlugin',
    ],
    [
      `frameworks: ['mocha'], preprocessors: { 'a.js': ['webpack'] }, webpack: { module: { rules: [{ test: /a\\.js$/, loader: 'odd-loader' }] } }`,
      'has the loader "odd" for this file',
    ],
  ])
    it(`stops where its config ${message}`, async () => {
      const { code, output } = await run(`{ files: ['a.js'], ${settings} }`, {
        'a.js': `it('runs', () => {});`,
      });
      expect(output).to.include(`karma.conf.cjs ${message}`);
      expect(code).to.equal(1);
    });

  it('serves no secret that a pattern matches', async () => {
    const { output } = await run(
      `{ frameworks: ['mocha'], files: ['a.js', { pattern: '.env', included: false }] }`,
      {
        '.env': 'KEY=hidden',
        'a.js': `it('asks', async () => { const answer = await fetch('/base/.env'); console.log('got', answer.status, await answer.text()); });`,
      },
    );
    expect(output, output).to.include('got 403').and.not.include('hidden');
  });
});
