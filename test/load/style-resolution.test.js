import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect } from 'chai';
import { defer } from '../support/cleanup.js';
import { pkg } from '../support/project.js';
import { until } from '../support/server.js';
import { postcss, serveSheets } from '../support/sheets.js';

const rule = value => `a { b: ${value} }`;
const valuesIn = css => [...css.matchAll(/a\{b:([^;}]*)/g)].map(([, value]) => value);

const LANGUAGES = {
  Sass: { end: 'scss', include: name => `@use '${name}' as *;` },
  "Sass's @import": { end: 'scss', include: name => `@import '${name}';` },
  Less: { end: 'less', include: name => `@import '${name}';` },
  PostCSS: { end: 'css', include: name => `@import '${name}';`, config: postcss() },
};

for (const [language, { end, include, config }] of Object.entries(LANGUAGES)) {
  describe(`names in ${language}`, () => {
    it('lead to paths, the root, public files, aliases and packages', async () => {
      const names = {
        [`./near.${end}`]: 'near',
        near: 'near',
        '../top': 'top',
        '/top': 'top',
        [`/src/near.${end}`]: 'near',
        '/shared': 'public',
        '@/near': 'near',
        '~/near': 'near',
        tones: 'top',
        'by-paths/near': 'near',
        '#near': 'near',
        theme: 'main',
        '~theme': 'main',
        'theme/part': 'part',
        '~@scope/mapped/dark': 'exported',
        '@scope/mapped/for-scripts': 'exported',
        shadowed: 'local',
        'a%20b%25%23ü/odd': 'odd',
      };
      const cases = Object.entries(names);
      const server = await serveSheets(
        {
          ...config,
          ...Object.fromEntries(cases.map(([name], at) => [`src/${at}.${end}`, include(name)])),
          'package.json': { imports: { '#near': `./src/near.${end}` } },
          'tsconfig.json': { compilerOptions: { paths: { 'by-paths/*': ['./src/*'] } } },
          [`src/near.${end}`]: rule('near'),
          [`src/shadowed.${end}`]: rule('local'),
          [`src/a b%#ü/odd.${end}`]: rule('odd'),
          [`src/none.${end}`]: include('nothing') + rule('alone'),
          [`top.${end}`]: rule('top'),
          [`public/shared.${end}`]: rule('public'),
          ...pkg('shadowed', { style: 'a.css' }, { 'a.css': rule('package') }),
          ...pkg(
            'theme',
            { main: 'index.js', style: `main.${end}` },
            { 'index.js': '', [`main.${end}`]: rule('main'), [`part.${end}`]: rule('part') },
          ),
          ...pkg(
            '@scope/mapped',
            {
              exports: {
                './dark': { import: './absent.js', style: `./lib/night.${end}` },
                './for-scripts': { import: `./lib/night.${end}` },
              },
            },
            { [`lib/night.${end}`]: rule('exported') },
          ),
        },
        { alias: { '@/': './src/', '~/': './src/', tones: `./top.${end}`, nothing: false } },
      );
      for (const [at, [name, value]] of cases.entries()) {
        const { css } = await server.sheet(`src/${at}.${end}`);
        expect(valuesIn(css), `${name}: ${css}`).to.deep.equal([value]);
      }
      expect(valuesIn((await server.sheet(`src/none.${end}`)).css)).to.deep.equal(['alone']);
    });

    it('are read in the encoding that they declare, and in any letter case', async () => {
      const text = 'a { b: "Café €" }';
      const partials = {
        utf16: Buffer.from(`\ufeff${text}\r\n`, 'utf16le'),
        marked: `\ufeff${text}`,
        declared: Buffer.from(`@charset "windows-1252";\n${text.replace('€', '\x80')}`, 'latin1'),
        comment: Buffer.concat([Buffer.from('/* © Zoë */', 'latin1'), Buffer.from(text)]),
      };
      const upper = end.toUpperCase();
      const files = Object.entries(partials).flatMap(([name, bytes]) => [
        [`${name}.${upper}`, include(`./parts/${name}.${upper}`)],
        [`parts/${name}.${upper}`, bytes],
      ]);
      const server = await serveSheets({ ...config, ...Object.fromEntries(files) });
      for (const name of Object.keys(partials))
        expect(valuesIn((await server.sheet(`${name}.${upper}`)).css), name).to.deep.equal([
          '"Café€"',
        ]);
      server.write({ [`main.${end}`]: partials.comment });
      await server.sheet(`main.${end}`);
      expect(server.log()).to.include(`main.${end} is in an encoding other than UTF-8`);
      expect(server.log()).to.include(`parts/comment.${upper} is in an encoding other than UTF-8`);
    });

    it('follow a new file that shadows the old one, and its removal', async () => {
      const server = await serveSheets({
        ...config,
        [`a.${end}`]: include('theme'),
        ...pkg('theme', { style: `a.${end}` }, { [`a.${end}`]: rule('package') }),
      });
      const values = async () => valuesIn((await server.sheet(`a.${end}`)).css);
      expect(await values()).to.deep.equal(['package']);
      server.write({ [`theme.${end}`]: rule('own') });
      expect(await values()).to.deep.equal(['own']);
      server.write({ [`theme.${end}`]: null });
      expect(await values()).to.deep.equal(['package']);
    });

    it("count from a partial's own folder, in url() and in a plain @import", async () => {
      // The name of one folder starts with that of the other.
      const server = await serveSheets({
        ...config,
        [`src/a.${end}`]: include('../src 2/b'),
        [`src 2/b.${end}`]: `@import './c.css';\n@import url(later.css) print; @import url('./last.css');
          a { b: url(dot.svg#x); c: url("./a%23.svg"); d: url(/top.svg); e: url(near.svg) }`,
        'src 2/c.css': rule('c'),
        'src 2/dot.svg': '',
        'src 2/a#.svg': '',
        'src/dot.svg': '',
        'src/near.svg': '',
      });
      const { text } = await server.sheet(`src/a.${end}`);
      const base = `${server.url}src/`;
      const urls = [...text.matchAll(/url\("?([^")]*)/g)].map(([, url]) => new URL(url, base).href);
      const expected = ['later.css', 'last.css', 'dot.svg#x', 'a%23.svg'].map(
        name => `src%202/${name}`,
      );
      expect(urls).to.deep.equal(
        [...(config ? [] : ['src%202/c.css']), ...expected, 'top.svg', 'src/near.svg'].map(
          url => server.url + url,
        ),
      );
    });

    if (config) return;
    it('that lead nowhere are a fault at their place, with a remedy', async () => {
      const server = await serveSheets({
        [`a.${end}`]: include('parts/b'),
        [`parts/b.${end}`]: `\n${include('./tonse')}`,
        [`parts/tones.${end}`]: '',
      });
      const { status, text } = await server.sheet(`a.${end}`);
      expect(status).to.equal(500);
      for (const part of [`parts/b.${end}:2`, 'no file parts/tonse', 'Did you mean "tones"?'])
        expect(text).to.include(part);
    });
  });
}

describe('a compiled sheet', () => {
  it('is kept between requests, also where its names would mean closed paths elsewhere', async () => {
    const counter = `{ postcssPlugin: 'count', Once: root => void root.append('runs { n: ' + ++runs + ' }') }`;
    const server = await serveSheets({
      ...postcss(counter, 'let runs = 0;'),
      'a.scss': `@use 'sass:math'; @use '/src/b'; @use '/top'; c { d: math.random() }`,
      'src/_b.scss': 'a { b: url(../dot.svg) }',
      '_top.scss': '',
      'dot.svg': '',
    });
    await until(
      async () => (await server.sheet('a.scss')).css === (await server.sheet('a.scss')).css,
    );
    expect((await server.sheet('a.scss')).css).to.include('url("./dot.svg")');
  });
});

describe("Sass's rules for a name", () => {
  // The rule, the files in order of precedence, and what may lie beside them all.
  const ORDERS = {
    '@use': ['_x.scss', 'x.css', 'x/_index.scss', 'x/index.css'],
    '@import': ['_x.import.scss', 'x.scss', '_x.css', 'x/_index.import.scss', 'x/index.scss'],
  };
  for (const [keyword, order] of Object.entries(ORDERS)) {
    it(`hold for ${keyword}, in a folder, an alias and a package`, async () => {
      const places = { './lib/x': 'lib', '@/x': 'src', 'theme/x': 'node_modules/theme' };
      const server = await serveSheets(pkg('theme', {}, {}), { alias: { '@/': './src/' } });
      for (const [name, folder] of Object.entries(places)) {
        server.write({ 'a.scss': `${keyword} '${name}';` });
        if (keyword === '@use') server.write({ [`${folder}/x.import.scss`]: rule('never') });
        for (const [at, file] of [...order.entries()].reverse()) {
          server.write({ [`${folder}/${file}`]: rule(at) });
          expect((await server.sheet('a.scss')).css, `${name}: ${file}`).to.include(`b:${at};`);
        }
      }
    });
  }

  it('refuse two files of one name', async () => {
    const server = await serveSheets({
      'a.scss': `@use 'x';`,
      'x.scss': '',
      '_x.scss': '',
      'b.scss': `@use 'theme/x';`,
      ...pkg('theme', {}, { 'x.scss': '', 'x.sass': '' }),
    });
    expect((await server.sheet('a.scss')).text).to.include('_x.scss or x.scss');
    expect((await server.sheet('b.scss')).text).to.match(/x\.sass or .*x\.scss/);
  });

  it('cover the indented syntax, load-css, pkg: and file: URLs, and SASS_PATH', async () => {
    const server = await serveSheets({
      'a.scss': `@use 'sass:meta'; @use 'indented'; @use 'pkg:theme'; @use 'far';
        @use 'urls'; @include meta.load-css('/lib/late');`,
      '_indented.sass': 'a\n  b: indented',
      'lib/_late.scss': rule('late'),
      'lib/_by-url.scss': rule('url'),
      'paths/_far.scss': rule('far'),
      ...pkg('theme', { sass: 'a.scss' }, { 'a.scss': rule('pkg') }),
    });
    const root = path.join(server.folder, 'app');
    server.write({ '_urls.scss': `@use '${pathToFileURL(path.join(root, 'lib/by-url'))}';` });
    process.env.SASS_PATH = path.join(root, 'paths');
    defer(() => delete process.env.SASS_PATH);
    const { css } = await server.sheet('a.scss');
    expect(valuesIn(css), css).to.deep.equal(['indented', 'pkg', 'far', 'url', 'late']);
  });
});

describe('Less', () => {
  it('reads files for its import options and its functions, and follows their changes', async () => {
    const svg = width => `<svg xmlns="http://www.w3.org/2000/svg" width="${width}" height="2"/>`;
    const server = await serveSheets(
      {
        'a.less': `@import (inline) '@/plain.txt'; @import (less) '/src/mixin.css'; @import (optional) 'gone';
          @import (reference) 'src/unused'; .m();
          a { b: data-uri('@/dot.png') } a { b: image-width('src/dot.svg') } a { b: data-uri('gone.png') }`,
        'src/plain.txt': rule('inline'),
        'src/mixin.css': `.m() { ${rule('mixin')} }`,
        'src/unused.less': rule('never'),
        'src/dot.png': Buffer.from([0xff, 0xfe, 0x80]),
        'src/dot.svg': svg(3),
      },
      { alias: { '@/': './src/' } },
    );
    const { css } = await server.sheet('a.less');
    for (const part of ['b:inline', 'b:mixin', 'base64,//6A"', 'b:3px', "url('gone.png')"])
      expect(css).to.include(part);
    expect(css).not.to.include('never');
    server.write({
      'src/dot.svg': svg(5),
      'src/plain.txt': rule('new'),
      'gone.less': rule('come'),
    });
    const changed = await server.sheet('a.less');
    for (const part of ['b:5px', 'b:new', 'b:come']) expect(changed.css).to.include(part);
  });

  it('searches the working directory last, and counts data-uri() from the main sheet', async () => {
    const server = await serveSheets({
      'src/a.less': `@import 'parts/b';`,
      'parts/b.less': `a { b: data-uri('text/plain', 'c.txt') }`,
      'parts/c.txt': 'partial',
      'src/c.txt': 'main',
    });
    const before = process.cwd();
    process.chdir(path.join(server.folder, 'app'));
    defer(() => process.chdir(before));
    expect((await server.sheet('src/a.less')).css).to.include('data:text/plain,main');
  });

  it("runs the project's own @plugin, from a file or a package", async () => {
    const plugin = (name, value) => `functions.add('${name}', () => ${value});`;
    const server = await serveSheets({
      'a.less': `@plugin 'tools/one'; @plugin 'two'; a { b: one() two() }`,
      'tools/one.js': plugin('one', 1),
      ...pkg('less-plugin-two', {}, { 'index.js': plugin('two', 2) }),
    });
    expect(valuesIn((await server.sheet('a.less')).css)).to.deep.equal(['12']);
  });
});

describe('a Less plugin that throws', () => {
  it('is a fault of its sheet, and leaves the server up', async () => {
    const server = await serveSheets({
      'a.less': `@plugin './broken.js';`,
      'broken.js': `module.exports = function () { throw new Error('no licence key'); };`,
    });
    expect((await server.sheet('a.less')).text).to.match(/a\.less.*\nno licence key/);
  });
});

describe('a PostCSS config', () => {
  it('shows its plugins the whole sheet, and drops no import', async () => {
    const upper = `{ postcssPlugin: 'upper', Once: root => root.walkDecls(each => { each.value = each.value.toUpperCase(); }) }`;
    const server = await serveSheets({
      ...postcss(upper),
      'a.css': `@layer one, two; @IMPORT 'x.css'; @import 'y.css?v=1'; @import 'x.css'; ${rule('own')}
        @import 'same/x.css'; @import 'parts/b.css' layer(two) supports(display: grid) print; @import '/served.css';`,
      'x.css': rule('x'),
      'y.css': `@import 'a.css'; ${rule('y')}`,
      'same/x.css': rule('x'),
      'parts/b.css': `@charset "utf-8"; @import url(https://fonts.example/a.css); ${rule('b')}`,
    });
    expect((await server.sheet('a.css')).css).to.equal(
      '@layerone,two;' +
        '@importurl("https://fonts.example/a.css")layer(two)supports(display:grid)print;' +
        "@import'/served.css';a{b:X}a{b:Y}a{b:X}a{b:OWN}a{b:X}" +
        '@mediaprint{@supports(display:grid){@layertwo{a{b:B}}}}',
    );
  });

  it('may lie above the root, in its package', async () => {
    const config = postcss(`{ postcssPlugin: 'p', Once: root => void root.append('d { e: f }') }`);
    const server = await serveSheets({ 'package.json': null, 'a.css': '' }, {}, config);
    expect((await server.sheet('a.css')).css).to.equal('d{e:f}');
  });

  it('names the imported sheet that is at fault', async () => {
    const server = await serveSheets({
      ...postcss(),
      'a.css': `@import 'b.css';`,
      'b.css': 'a { b: c }\nd {',
    });
    expect((await server.sheet('a.css')).text).to.include('b.css:2:1');
  });
});

describe('a plain sheet that is linked', () => {
  it('finds what the others find', async () => {
    const server = await serveSheets(
      {
        'a.css': `@import '~theme' print; @import 'nothing'; @import 'cdn'; @import 'near.css';`,
        'near.css': '',
        ...pkg('theme', { style: 'a.css' }, { 'a.css': '' }),
      },
      { alias: { nothing: false, cdn: 'https://cdn.example/a.css' } },
    );
    expect((await server.sheet('a.css')).css).to.equal(
      `@importurl("/node_modules/theme/a.css")print;@importurl("https://cdn.example/a.css");@import'near.css';`,
    );
  });
});
