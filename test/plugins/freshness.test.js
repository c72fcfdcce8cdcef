// What hooks are asked again after a change, and the maps that they leave.
import fs from 'node:fs';
import { SourceMap } from 'node:module';
import path from 'node:path';
import replace from '@rollup/plugin-replace';
import { expect } from 'chai';
import { visit } from '../support/browser.js';
import { letFilesAge, load } from '../support/cache.js';
import { createFolder, shell, value, write } from '../support/project.js';
import { ROUTES, serveFolder } from '../support/server.js';

async function withPlugins(files, plugins, setup) {
  const root = createFolder({ ...shell(), 'main.js': value('__X__'), ...files });
  await letFilesAge();
  return { root, ...(await serveFolder(root, { options: { plugins: plugins(root) }, ...setup })) };
}

describe('`this.addWatchFile`', () => {
  const listing = root => [
    {
      transform(code) {
        const folder = path.join(root, 'pages');
        this.addWatchFile(folder);
        const names = fs
          .readdirSync(folder, { recursive: true })
          .filter(name => name.endsWith('.txt'));
        return code.replace(
          '__X__',
          names
            .sort()
            .map(name => fs.readFileSync(path.join(folder, name)))
            .join('+'),
        );
      },
    },
  ];

  it('of a folder follows what is added, changed and removed beneath it, in an open page', async () => {
    const { root, url } = await withPlugins({ 'pages/a.txt': 'a' }, listing, {
      config: { watch: true },
    });
    const tab = await visit(url);
    expect(await tab.result()).to.equal('a');
    write(root, { 'pages/deep/b.txt': 'b' });
    expect(await tab.becomes('a+b')).to.equal('a+b');
    write(root, { 'pages/deep/b.txt': 'c' });
    expect(await tab.becomes('a+c')).to.equal('a+c');
    write(root, { 'pages/a.txt': null });
    expect(await tab.becomes('c')).to.equal('c');
  });

  it('in `buildStart` starts the plugins again after a change, and only then', async () => {
    const calls = [];
    let word;
    const server = await withPlugins({ 'word.txt': 'first-word' }, root => [
      {
        buildStart() {
          calls.push('buildStart');
          this.addWatchFile(path.join(root, 'word.txt'));
          word = fs.readFileSync(path.join(root, 'word.txt'), 'utf8');
        },
        transform: {
          filter: { id: /main/ },
          handler: code => (calls.push('transform'), code.replace('__X__', word)),
        },
      },
    ]);
    await load(server);
    expect(await load(server)).to.include('first-word');
    expect(calls).to.deep.equal(['buildStart', 'transform']);
    write(server.root, { 'word.txt': 'second-word' });
    expect(await load(server)).to.include('second-word');
  });
});

describe('`buildStart`', () => {
  it('does not run again for a file that it only loads, and may have written itself', async () => {
    let runs = 0;
    const server = await withPlugins(
      { 'main.js': `export { default } from './made.js';` },
      root => [
        {
          async buildStart() {
            runs++;
            write(root, { 'made.js': value('first-word') });
            await this.load({ id: path.join(root, 'made.js') });
          },
        },
      ],
    );
    expect(await load(server)).to.include('first-word');
    write(server.root, { 'made.js': value('second-word') });
    expect(await load(server)).to.include('second-word');
    expect(runs).to.equal(1);
  });
});

describe('`resolveId`', () => {
  it('is asked again for what nothing resolved', async () => {
    const server = await withPlugins({ 'main.js': `import 'late';` }, root => [
      { resolveId: id => (id === 'late' && fs.existsSync(`${root}/x.js`) ? `${root}/x.js` : null) },
    ]);
    expect(await load(server)).to.not.include('has-come');
    write(server.root, { 'x.js': value('has-come') });
    expect(await load(server)).to.include('has-come');
  });
});

describe("a plugin's source map", () => {
  const ORIGINAL = 'one\ntwo\nthree';
  const loading = mappings => ({
    load: id =>
      id.endsWith('main.js')
        ? {
            code: 'const a = __X__;\nexport default a;',
            map: { sources: [id], sourcesContent: [ORIGINAL], mappings },
          }
        : null,
  });
  const mapOf = async (...plugins) => {
    const server = await withPlugins({}, () => plugins);
    return JSON.parse((await server.get(`${ROUTES}map/main.js.js`)).text);
  };
  const lineOf = (map, line) => new SourceMap(map).findEntry(line, 500).originalLine;

  it('from `load` is kept through later transforms, with no path of the disk', async () => {
    const map = await mapOf(
      loading('AAAA;AAEA'),
      replace({ __X__: '\n1', preventAssignment: true }),
      { transform: code => ({ code: code.replace('1', '2'), map: null }) },
    );
    expect([map.sources, map.sourcesContent]).to.deep.equal([['/main.js'], [ORIGINAL]]);
    expect([0, 1, 2].map(line => lineOf(map, line))).to.deep.equal([0, 0, 2]);
  });

  it('gets the source that a transform leaves out', async () => {
    const map = await mapOf(replace({ __X__: 'y', preventAssignment: true }));
    expect([map.sources, map.sourcesContent]).to.deep.equal([['/main.js'], [value('__X__')]]);
  });
});
