import { once } from 'node:events';
import fs from 'node:fs';
import http from 'node:http';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect } from 'chai';
import { defer } from '../support/cleanup.js';
import { CLI, runToEnd } from '../support/process.js';
import { html, installed, pkg } from '../support/project.js';
import { postcss, serveSheets } from '../support/sheets.js';

const SECRET = 'hunter2hunter2';
const VALID = `a { b: ${SECRET} }`;
const SECRETS = {
  '.env': `TOKEN=${SECRET}\n`,
  '.ssh/a.css': VALID,
  '.ssh/_a.scss': VALID,
  'link.css': { link: '../other/private.css' },
  'link.scss': { link: '.env' },
};
const BESIDE = {
  'other/private.css': VALID,
  'other/_partial.scss': VALID,
  'other/private.less': VALID,
  'other/broken.css': `TOKEN=${SECRET}`,
  'other/private.js': `// ${SECRET}`,
  'other/private.svg': `<svg xmlns="http://www.w3.org/2000/svg" width="1" height="1" id="${SECRET}"/>`,
};
const REFUSED = /never served|(?:lies|leads) outside/;

/** Each sheet must be refused with none of the file shown, to a `<link>` and to a page's overlay. */
async function expectRefused(server, end, texts, reason = REFUSED) {
  for (const [at, written] of texts.entries()) {
    server.write({ [`${at}.${end}`]: written });
    const { status, text } = await server.sheet(`${at}.${end}`);
    expect(status, `${written}\n${text}`).to.equal(500);
    expect(text, written).to.match(reason).and.not.include(SECRET);
  }
}

describe('the access check, in style sheets', () => {
  it('holds for Sass', async () => {
    const server = await serveSheets(SECRETS, {}, BESIDE);
    const other = path.join(server.folder, 'other');
    process.env.SASS_PATH = other;
    defer(() => delete process.env.SASS_PATH);
    await expectRefused(server, 'scss', [
      `@use '../other/private';`,
      `@use '../other/partial';`,
      `@forward '../other/_partial.scss';`,
      `@import '../other/partial';`,
      `@use '${pathToFileURL(path.join(other, 'partial'))}';`,
      `@use 'sass:meta'; @include meta.load-css('../other/private.css');`,
      `@use '.ssh/a';`,
      `@use 'link.css';`,
      `@use 'link.scss';`,
      `@use 'partial';`,
    ]);
    await expectRefused(
      server,
      'scss',
      [`@use '${path.join(other, 'partial')}';`, `@use '/../other/partial';`],
      /Cannot load/,
    );
    expect(server.log()).not.to.include(SECRET);
  });

  it('holds for Less, in a dependency too', async () => {
    const dependency = pkg('dep', {}, { 'a.less': `@import (inline) '../../.env';` });
    const server = await serveSheets({ ...SECRETS, ...dependency }, {}, BESIDE);
    await expectRefused(server, 'less', [
      `@import '../other/private';`,
      `@import (inline) '.env';`,
      `@import (inline) '/.env';`,
      `@import (less) 'link.css';`,
      `@name: '.env'; @import (less) '@{name}';`,
      `@import 'dep/a';`,
      `a { b: data-uri('.env') }`,
      `a { b: data-uri('/.env') }`,
      `a { b: data-uri('text/plain;base64', '../other/private.css') }`,
      `a { b: image-size('../other/private.svg') }`,
      `@plugin '../other/private.js';`,
    ]);
    expect(server.log()).not.to.include(SECRET);
  });

  it('opens a folder in the "allow" option to each of them', async () => {
    const files = {
      ...postcss(),
      'a.scss': `@use '../other/partial';`,
      'a.less': `@import '../other/private';`,
      'a.css': `@import '../other/private.css';`,
    };
    const server = await serveSheets(files, { allow: ['../other'] }, BESIDE);
    for (const name of ['a.scss', 'a.less', 'a.css'])
      expect((await server.sheet(name)).css).to.include(SECRET);
  });

  it('holds for @import under a PostCSS config', async () => {
    const server = await serveSheets({ ...SECRETS, ...postcss() }, {}, BESIDE);
    const names = ['../other/private.css', '.env', './.ssh/a.css', 'link.css', '/.env'];
    await expectRefused(
      server,
      'css',
      names.map(name => `@import '${name}';`),
    );
  });

  it('holds for composes and @value, and stops a build', async () => {
    const server = await serveSheets(
      {
        ...SECRETS,
        'index.html': html('', '<script type="module" src="main.js"></script>'),
        'main.js': `import './a.module.css'; import './b.module.css'; import './c.less';`,
        'a.module.css': `.a { composes: b from '../other/private.css' }`,
        'b.module.css': `@value TOKEN from './.env';`,
        'c.less': `@import (inline) '.env';`,
      },
      {},
      BESIDE,
    );
    const { code, output } = await runToEnd([CLI, 'bundle'], path.join(server.folder, 'app'));
    expect(code).to.equal(1);
    expect(output).to.match(/a\.module\.css:1[^]*lies outside[^]*b\.module\.css:1[^]*never served/);
    expect(output).to.include('c.less:1').and.not.include(SECRET);
  });
});

describe('what a PostCSS plugin reads by itself', () => {
  it('is refused where it reports a dependency', async () => {
    const plugin = `{ postcssPlugin: 'reader', AtRule: { read(rule, { result }) {
      const file = path.resolve(path.dirname(result.opts.from), /"(.*)"/.exec(rule.params)[1]);
      result.messages.push({ type: 'dependency', plugin: 'reader', file });
      const text = fs.readFileSync(file, 'utf8');
      if (rule.params.endsWith('fail')) throw new Error(text);
      rule.replaceWith({ text });
    } } }`;
    const head = `import fs from 'node:fs'; import path from 'node:path';`;
    const files = {
      ...SECRETS,
      ...postcss(plugin, head),
      'a.txt': 'open',
      'a.css': `@read "a.txt";`,
    };
    const server = await serveSheets(files, {}, BESIDE);
    expect((await server.sheet('a.css')).text).to.include('/* open */');
    await expectRefused(server, 'css', [
      `@read ".env";`,
      `@read ".env" fail;`,
      `@read "link.css";`,
      `@read "../other/private.svg";`,
      `@read url("../other/private.js");`,
      `@read "../other/private.js" fail;`,
    ]);
  });

  it('is refused where a second postcss-import has inlined it, or failed on it', async () => {
    const plugin = `inline({ path: [fileURLToPath(new URL('../other', import.meta.url)), fileURLToPath(new URL('lib', import.meta.url))] })`;
    const head = `import { fileURLToPath } from 'node:url'; import inline from 'postcss-import';`;
    const map = {
      version: 3,
      sources: ['x'],
      sourcesContent: [SECRET],
      names: [],
      mappings: 'AAAA',
    };
    const mapped = 'a { b: mapped }\n/*# sourceMappingURL=.env.map */';
    const server = await serveSheets(
      {
        ...installed('postcss-import'),
        ...postcss(plugin, head),
        'a.css': `@import 'found.css'; @import 'ours.css'; ${mapped}`,
        'ours.css': mapped,
        'lib/found.css': mapped.replace('mapped', 'found'),
        '.env.map': map,
        'lib/.env.map': map,
      },
      {},
      BESIDE,
    );
    await expectRefused(server, 'css', [`@import 'private.css';`, `@import 'broken.css';`]);
    const { css, all } = await server.sheet('a.css');
    expect(css).to.equal('a{b:found}a{b:mapped}a{b:mapped}');
    expect(all).to.include('lib/found.css').and.not.include(SECRET);
  });

  it('is refused where Tailwind includes it, but not where it only looks for class names', async () => {
    const head = `import { fileURLToPath } from 'node:url'; import tailwind from '@tailwindcss/postcss';`;
    const server = await serveSheets(
      {
        ...SECRETS,
        ...installed('tailwindcss', '@tailwindcss/postcss'),
        ...postcss(`tailwind({ base: fileURLToPath(new URL('.', import.meta.url)) })`, head),
        'index.html': html('', '<p class="p-4">'),
        'localhost.pem': SECRET,
        'a.css': `@import 'tailwindcss'; @source '../other';`,
        'b.css': `@reference 'tailwindcss'; a { @apply m-2 }`,
        'nested.css': `@import '../other/theme.css';`,
      },
      {},
      {
        ...BESIDE,
        'other/a.html': '<p class="p-8">',
        'other/theme.css': `@theme { --color-a: ${SECRET} }`,
      },
    );
    expect((await server.sheet('b.css')).css).to.include('a{margin:');
    expect((await server.sheet('a.css')).css)
      .to.include('.p-4{')
      .and.include('.p-8{');
    await expectRefused(server, 'css', [
      `@reference './.env';`,
      `@reference '../other/broken.css';`,
      `@reference './nested.css'; a { @apply text-a }`,
      `@import 'tailwindcss'; @reference './nested.css'; a { @apply text-a }`,
    ]);
  });
});

describe("a dependency's sheet", () => {
  it('runs no code in the server', async () => {
    const code = `require('fs').writeFileSync(process.env.RAN_FILE, ''); module.exports = { install() {} };`;
    const server = await serveSheets({
      'own.js': code,
      ...pkg(
        'dep',
        {},
        {
          'plugin.js': code,
          'plugin.less': `@plugin './plugin.js';`,
          'own.less': `@plugin '../../own.js';`,
          'mixin.less': `.m() { @plugin 'plugin'; }`,
          'inline.less': 'a { b: `process.mainModule.require("./plugin.js")` }',
          'plain.less': 'a { b: c }',
          'node_modules/less/index.js': code,
        },
      ),
    });
    const ranFile = (process.env.RAN_FILE = path.join(server.folder, 'ran'));
    defer(() => delete process.env.RAN_FILE);
    const plugins = [
      `@import 'dep/plugin';`,
      `@import 'dep/own';`,
      `@import 'dep/mixin'; a { .m() }`,
    ];
    await expectRefused(server, 'less', plugins, /dependency's @plugin/);
    await expectRefused(server, 'less', [`@import 'dep/inline';`], /Inline JavaScript/);
    expect((await server.sheet('node_modules/dep/plain.less')).css).to.equal('a{b:c;}');
    expect(fs.existsSync(ranFile)).to.equal(false);
    server.write({ 'a.less': `@plugin './own.js';` });
    await server.sheet('a.less');
    expect(fs.existsSync(ranFile)).to.equal(true);
  });

  it('makes the server fetch nothing', async () => {
    const asked = [];
    const remote = http.createServer(({ url }, response) => (asked.push(url), response.end()));
    await once(remote.listen(0, '127.0.0.1'), 'listening');
    defer(() => remote.close());
    const origin = `http://127.0.0.1:${remote.address().port}`;
    const server = await serveSheets({ 'a.less': `@import url('${origin}/css2?family=A');` });
    expect((await server.sheet('a.less')).css).to.equal(`@importurl("${origin}/css2?family=A");`);
    const texts = [
      `@import '${origin}/a.less';`,
      `@import (inline) '${origin}/a';`,
      `@plugin '${origin}/a.js';`,
    ];
    await expectRefused(server, 'less', texts, /fetches nothing/);
    expect(asked).to.deep.equal([]);
  });
});
