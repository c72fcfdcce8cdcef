// The cache on disk beside plugins, and under Koa.
import fs from 'node:fs';
import path from 'node:path';
import { expect } from 'chai';
import {
  cacheOf,
  FILES,
  letFilesAge,
  load,
  namesIn,
  spyOnReads,
  warmed,
} from '../support/cache.js';
import { createFolder, dep, value } from '../support/project.js';
import { serveFolder, until } from '../support/server.js';

const using = (...plugins) => ({ options: { plugins } });
const replacing = (from, to) => ({ transform: async code => code.replace(from, to) });
const DEEP = dep(`module.exports = require('./inner.js');`, {
  'inner.js': `module.exports = 'dep-one';`,
  'other.js': `module.exports = 'dep-two';`,
});
const toOther = (id, importer) => (id === './inner.js' ? path.join(importer, '../other.js') : null);

describe('the cache on disk, beside `plugins`', () => {
  it('keeps what they leave alone and nothing that they made, whatever objects they are', async () => {
    const plugin = {
      name: 'own',
      size: 1n,
      resolveId: async () => null,
      transform: { filter: { id: /a.index/ }, handler: code => code.replace('own-one', 'made') },
    };
    plugin.api = { plugin };
    const {
      root,
      first,
      modules: file,
    } = await warmed(
      { 'main.js': `import './a'; import './b.js';`, 'b.js': `import 'dep';` },
      using(plugin),
    );
    expect(first).to.include('\\"made\\"');
    expect(fs.readFileSync(file, 'utf8')).to.include('dep-one').and.not.include('\\"made\\"');
    const read = spyOnReads(root);
    expect(await load(await serveFolder(root, using(plugin)))).to.equal(first);
    expect(read()).to.include('a/index.js').and.not.include('node_modules/dep/index.js');
  });

  it('is written while a page that they shape is reloaded again and again', async () => {
    const root = createFolder(FILES);
    await letFilesAge();
    const plugin = { load: id => (id.endsWith('a/index.js') ? value('made') : null) };
    const server = await serveFolder(root, using(plugin));
    const tryName = () => namesIn(cacheOf(root)).find(name => name.endsWith('-modules'));
    await until(async () => (await load(server)) && tryName());
    expect(fs.readFileSync(path.join(cacheOf(root), tryName()), 'utf8')).to.include('dep-one');
  });

  it('asks them again after a restart, and follows what they then do', async () => {
    const { root } = await warmed(
      DEEP,
      using({ resolveId: () => null, load: () => null, transform: () => null }),
    );
    const NEXT = [
      replacing('dep-one', 'dep-two'),
      { load: id => (id.endsWith('inner.js') ? value('dep-two') : null) },
      { resolveId: toOther },
    ];
    for (const plugin of NEXT) {
      const server = await serveFolder(root, using(plugin));
      expect(await load(server))
        .to.include('dep-two')
        .and.not.include('dep-one');
      await server.stop();
    }
    const failing = await serveFolder(
      root,
      using({ name: 'odd', transform: code => code.includes('dep-one') && 7 }),
    );
    expect(await load(failing))
      .to.include('failed')
      .and.not.include('dep-one');
  });

  for (const [name, before] of Object.entries({
    'no plugin': [],
    'no such hook': [{ name: 'idle' }],
    'a narrower filter': [{ resolveId: { filter: { id: /^never$/ }, handler: toOther } }],
  })) {
    it(`does not go round a hook with what it kept beside ${name}`, async () => {
      const { root } = await warmed(DEEP, using(...before));
      const after = using({ resolveId: toOther }, replacing('own-one', 'own-two'));
      expect(await load(await serveFolder(root, after)))
        .to.include('dep-two')
        .and.include('own-two');
    });
  }
});

describe('the cache on disk, under Koa', () => {
  it('answers a restart, and lets new middleware have its say', async () => {
    const adapter = 'Koa 3';
    const { root, first } = await warmed({}, { adapter });
    const read = spyOnReads(root);
    expect(await load(await serveFolder(root, { adapter }))).to.equal(first);
    expect(read()).to.not.include('node_modules/dep/index.js').and.not.include('a/index.js');
    const answering = (ctx, next) =>
      ctx.path === '/a/index.js'
        ? Object.assign(ctx, { type: 'js', body: value('own-two') })
        : next();
    expect(await load(await serveFolder(root, { adapter, before: [answering] }))).to.include(
      'own-two',
    );
  });
});
