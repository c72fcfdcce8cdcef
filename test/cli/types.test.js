// The promises of docs/types.md, held by the real tsc.
import fs from 'node:fs';
import path from 'node:path';
import { expect } from 'chai';
import { buildFolder } from '../support/build.js';
import { CLI, runToEnd } from '../support/process.js';
import { checkout, createFolder, html, installed, pkg, write } from '../support/project.js';
import { follow, textsIn } from '../support/secrets.js';
import { serveFolder } from '../support/server.js';
import { snippetsOf } from '../support/snippets.js';

const TSC = path.join(checkout, 'node_modules/typescript/bin/tsc');
const PRINTED = 'tsconfig.aliases.json';
const { files: MANUAL, blocks } = snippetsOf('types.md');

/** As a shell does, it empties the file before the command starts. */
async function printTo(root, args = ['map', '--tsconfig']) {
  write(root, { [PRINTED]: '' });
  const result = await runToEnd([CLI, ...args], root);
  write(root, { [PRINTED]: result.stdout });
  return result;
}

const check = async (root, ...args) =>
  (await runToEnd([TSC, '--skipDefaultLibCheck', ...args], root)).stdout;

const declares = name => `export declare const name: '${name}';`;

describe('barewire map --tsconfig', function () {
  this.timeout(90_000);

  it('lists the calls that Zepto lacks, as the manual shows', async () => {
    const real = installed('jquery', 'zepto', '@types/jquery', '@types/zepto');
    const root = createFolder({ ...MANUAL, ...real });
    let transcript = '';
    for (const [line, command] of blocks.console[0].matchAll(/^\$ npx (.*)\n/gm)) {
      const [name, ...args] = command.replace(` > ${PRINTED}`, '').split(' ');
      transcript +=
        line +
        (name === 'tsc' ? await check(root, '--skipLibCheck') : (await printTo(root, args)).stderr);
    }
    expect(transcript).to.equal(blocks.console[0]);
  });

  it('follows typesVersions, and the versions in exports, by the range of the installed tsc', async () => {
    const ranges = paths => ({ '<4.0': { '*': ['old/*'] }, '>=4.0': paths });
    const expected = {
      all: 'all',
      'all/sub': 'sub',
      named: 'named',
      'named/one': 'one',
      modern: 'new',
    };
    const root = createFolder({
      ...installed('typescript'),
      'barewire.config.json': { alias: { all: 'a', named: 'b', modern: 'c' } },
      ...pkg(
        'a',
        { typesVersions: ranges({ '*': ['types/*'] }) },
        {
          ...{ 'index.js': '', 'sub.js': '', 'old/index.d.ts': declares('old') },
          ...{ 'types/index.d.ts': declares('all'), 'types/sub.d.ts': declares('sub') },
        },
      ),
      ...pkg(
        'b',
        {
          types: './main.d.ts',
          typesVersions: ranges({ 'main.d.ts': ['v4/main.d.ts'], one: ['v4/first.d.ts'] }),
        },
        {
          ...{ 'index.js': '', 'one.js': '', 'main.d.ts': declares('old') },
          ...{ 'v4/main.d.ts': declares('named'), 'v4/first.d.ts': declares('one') },
        },
      ),
      ...pkg(
        'c',
        { exports: { 'types@<4': './old.d.ts', 'types@>=4': './new.d.ts', default: './index.js' } },
        {
          'index.js': '',
          'old.d.ts': declares('old'),
          'new.d.ts': declares('new'),
        },
      ),
      'tsconfig.json': MANUAL['tsconfig.json'],
      'main.ts': Object.entries(expected)
        .map(
          ([name, value], at) =>
            `import { name as n${at} } from '${name}'; n${at} satisfies '${value}';`,
        )
        .join('\n'),
    });
    await printTo(root);
    expect(await check(root)).to.equal('');
  });

  it("follows chains, prefixes, subpaths and false, beside the project's own paths", async () => {
    const expected = {
      chain: 'plain',
      'chain/sub': 'plain/sub',
      'chain/special': 'special',
      scoped: 'scoped',
      modern: 'exported',
      'modern/feature': 'feature',
      'modern/parts/a': 'part',
      compat: 'compat',
      'compat/client': 'client',
      'ui/button': 'button',
      '~button': 'button',
      file: 'special',
      declared: 'declared',
      builds: 'builds',
      remote: 'remote',
      ambient: 'ambient',
      script: 'script',
      'through/button': 'button',
      '@/ui/button': 'button',
    };
    const alias = {
      ...{ chain: 'middle', middle: 'plain', 'plain/special': './src/special.ts' },
      ...{ scoped: '@scope/name', modern: 'exported', compat: 'exported/compat' },
      ...{ 'ui/': './src/ui/', '^~(.+)': './src/ui/$1', 'through/': '@/ui/' },
      ...{ file: './src/special', declared: './src/declared.js', builds$: 'builds/slim.js' },
      ...{ remote: 'https://example.com/a.js', ambient: 'old', script: 'two-globals' },
      ...{ dropped: false, untyped: 'no-types', './src/a.ts': './src/special.ts' },
    };
    const entry = name => ({ types: `./types/${name}.d.ts`, default: './index.js' });
    const typed = (name, files) => ({
      ...pkg(name.replace(/(.*)__/, '@$1/'), {}, { 'index.js': '', 'sub.js': '' }),
      ...pkg(`@types/${name}`, {}, files),
    });
    const root = createFolder({
      'barewire.config.json': {
        alias,
        scopes: { old: { a: false } },
        globals: { 'two-globals': 'Long' },
      },
      'tsconfig.base.json': {
        compilerOptions: {
          ...{ strict: true, noEmit: true, module: 'preserve', types: [], lib: ['es5'] },
          paths: { '@/*': ['./src/*'], 'ui/button': ['./src/special.ts'] },
        },
      },
      'tsconfig.json': blocks.json[0],
      ...typed('plain', { 'index.d.ts': declares('plain'), 'sub.d.ts': declares('plain/sub') }),
      ...typed('scope__name', { 'index.d.ts': declares('scoped') }),
      ...typed('remote', { 'index.d.ts': declares('remote') }),
      ...typed('untyped', { 'index.d.ts': declares('the replaced package') }),
      ...typed('old', {
        'index.d.ts': `declare module 'old' { const a: 1; export const name: 'ambient'; }`,
      }),
      ...typed('two-globals', {
        'index.d.ts': `declare var Long: { a: 1 };\ndeclare var S: { name: 'script' };\ndeclare var Other: { name: 'other' };`,
      }),
      'node_modules/two-globals/index.js': 'window.Long = {}; window.S = Long; window.Other = {};',
      ...pkg('no-types', {}, { 'index.js': '' }),
      ...pkg('builds', { typings: 'all' }, { 'slim.js': '', 'all.d.ts': declares('builds') }),
      ...pkg(
        'exported',
        {
          exports: {
            '.': entry('main'),
            './feature': entry('feature'),
            './compat': entry('compat'),
            './compat/client': entry('client'),
            './parts/*': './lib/*.mjs',
          },
        },
        {
          ...{
            'index.js': '',
            'lib/a.mjs': '',
            'lib/a.d.mts': declares('part'),
            'types/main.d.ts': declares('exported'),
          },
          ...Object.fromEntries(
            ['feature', 'compat', 'client'].map(name => [`types/${name}.d.ts`, declares(name)]),
          ),
        },
      ),
      'src/special.ts': `export const name = 'special';`,
      'src/ui/button.ts': `export const name = 'button';`,
      'src/declared.js': '',
      'src/declared.d.ts': declares('declared'),
      'src/main.ts': [
        `import all, { any } from 'dropped'; import deep from 'dropped/deep'; all(any, deep()); import untyped from 'untyped';`,
        // Each is an error that spells its type, which shows that it is not `any`.
        ...Object.keys(expected).map(
          (name, at) => `import { name as n${at} } from '${name}'; n${at} satisfies never;`,
        ),
      ].join('\n'),
    });
    const { code, stderr } = await printTo(root);
    expect([code, stderr.match(/"[^"]*"/g)]).to.deep.equal([0, ['"./src/a.ts"', '"old"']]);
    const [first, ...errors] = (await check(root)).trim().split('\n');
    expect(first).to.include(`Could not find a declaration file for module 'untyped'`);
    expect(
      errors.map(line => /Type '"(.*)"' does not satisfy/.exec(line)?.[1] ?? line),
    ).to.deep.equal(Object.values(expected));
  });

  it('changes nothing that is served or built, and counts from the baseUrl', async () => {
    const options = {
      environments: { slim: { alias: { api: './src/slim.js', gone: './none.js' } } },
    };
    const root = createFolder({
      'barewire.config.json': options,
      'tsconfig.base.json': { compilerOptions: { baseUrl: 'src', paths: { '@/*': ['./*'] } } },
      'tsconfig.json': blocks.json[0],
      'index.html': html('', '<script type="module" src="src/main.js"></script>'),
      'src/main.js': `import 'api'; import '@/own.js';`,
      ...Object.fromEntries(
        ['slim', 'own'].map(name => [`src/${name}.js`, `alert('is-${name}');`]),
      ),
      ...pkg('api', {}, { 'index.js': `alert('is-package');` }),
    });
    const { code, stdout, stderr } = await printTo(root, ['map', '--tsconfig', '--env', 'slim']);
    expect([code, stderr.includes('none.js')]).to.deep.equal([1, true]);
    expect(JSON.parse(stdout).compilerOptions.paths).to.deep.include({
      '@/*': ['./*'],
      api: ['./slim.js'],
    });
    const server = await serveFolder(root);
    const served = [...(await follow(server, '/')).values()].map(({ text }) => text);
    const built = textsIn((await buildFolder(root, options)).site).map(([, text]) => text);
    for (const texts of [served, built])
      expect([...new Set(texts.join().match(/is-(?:slim|own|package)/g))].sort()).to.deep.equal([
        'is-own',
        'is-package',
      ]);

    write(root, { [PRINTED]: null });
    expect([...(await follow(server, '/')).values()].map(({ text }) => text).join()).to.include(
      'is-own',
    );
    write(root, { 'tsconfig.json': { extends: ['./tsconfig.base.json', './later.json'] } });
    expect((await runToEnd([CLI, 'map', '--tsconfig'], root)).stdout).to.include('"@/*"');

    write(root, { 'tsconfig.json': { extends: `./${PRINTED}`, compilerOptions: { paths: {} } } });
    expect((await printTo(root)).stderr).to.include('"paths" of tsconfig.json replace these');
    expect(fs.existsSync(path.join(root, 'node_modules/.barewire'))).to.equal(false);
  });
});
