import fs from 'node:fs';
import path from 'node:path';
import { expect } from 'chai';
import sinon from 'sinon';
import {
  afterPendingWrites,
  cacheOf,
  FILES,
  letFilesAge,
  load,
  namesIn,
  spyOnReads,
  warmed,
} from '../support/cache.js';
import { defer } from '../support/cleanup.js';
import { createFolder, dep, value, write } from '../support/project.js';
import { serveFolder, until } from '../support/server.js';

describe('the cache on disk', () => {
  it('answers a restart without reading a dependency, holds no secret, and is never served', async () => {
    const { root, first, pages: file, modules } = await warmed();
    const read = spyOnReads(root);
    const server = await serveFolder(root);
    expect(await load(server)).to.equal(first);
    expect(read())
      .to.include(path.relative(root, file))
      .and.include('index.html')
      .and.not.include('node_modules/dep/index.js');
    for (const each of [file, modules])
      expect(fs.readFileSync(each, 'utf8')).to.not.include('top-secret');
    expect((await server.get(`/${path.relative(root, file)}`)).status).to.equal(403);
  });

  it('answers a restart from the kept page alone, on any port', async () => {
    const { root, first, modules } = await warmed();
    const read = spyOnReads(root);
    expect(await load(await serveFolder(root))).to.equal(first);
    expect(read()).to.not.include(path.relative(root, modules)).and.not.include('main.js');
  });

  it('answers a restart under Koa too', async () => {
    const setup = { adapter: 'Koa 3' };
    const { root, first, pages: file } = await warmed({}, setup);
    const read = spyOnReads(root);
    expect(await load(await serveFolder(root, setup)))
      .to.equal(first)
      .and.include('dep-one');
    expect(read())
      .to.include(path.relative(root, file))
      .and.not.include('node_modules/dep/index.js');
  });

  it('keeps the results of a file that was written again with the same text, and of no other', async () => {
    const { root, first, modules } = await warmed();
    write(root, { 'a/index.js': FILES['a/index.js'] });
    await letFilesAge();
    const read = spyOnReads(root);
    expect(await load(await serveFolder(root))).to.equal(first);
    expect(read()).to.include('a/index.js').and.not.include(path.relative(root, modules));
    write(root, { 'a/index.js': value('own-two') });
    await letFilesAge();
    expect(await load(await serveFolder(root))).to.include('own-two');
  });

  it('holds no page that a server has rendered', async () => {
    const root = createFolder(FILES);
    await letFilesAge();
    const body = FILES['index.html'].replace('</body>', 'for-one-user</body>');
    const rendering = (ctx, next) =>
      ctx.path === '/account' ? Object.assign(ctx, { type: 'html', body }) : next();
    const server = await serveFolder(root, { adapter: 'Koa 3', after: [rendering] });
    expect((await server.get('/account')).text)
      .to.include('for-one-user')
      .and.include('importmap');
    await load(server);
    await until(() => namesIn(cacheOf(root)).length === 2);
    for (const name of namesIn(cacheOf(root)))
      expect(fs.readFileSync(path.join(cacheOf(root), name), 'utf8')).to.not.include(
        'for-one-user',
      );
  });

  it('reads again only what an edit affects', async () => {
    const { root } = await warmed({
      'main.js': `import './a'; import './b';`,
      'b.js': `import 'dep';`,
    });
    write(root, { 'a/index.js': value('own-two') });
    const read = spyOnReads(root);
    expect(await load(await serveFolder(root)))
      .to.include('own-two')
      .and.include('dep-one');
    expect(read()).to.include('a/index.js').and.not.include('node_modules/dep/index.js');
  });

  it('brings an importer up to date when a constant that it copied becomes a variable', async () => {
    const { root } = await warmed({
      'main.js': `export { default } from './reader.js';`,
      'reader.js': `import { n } from './barrel.js'; export default () => n + 1;`,
      'barrel.js': `export * from './n.js';`,
      'n.js': 'export const n = 1;',
    });
    write(root, { 'n.js': 'export let n = 1; export const set = () => n++;' });
    expect(await load(await serveFolder(root))).to.include('n() + 1');
  });

  it('asks another plugin again, and keeps nothing that it made', async () => {
    const replacing = (from, to) => ({
      plugins: own => [
        own,
        {
          name: 'replace',
          transform: ({ body }) =>
            String(body).includes(from) ? body.replace(from, to) : undefined,
        },
      ],
    });
    const { root, first, modules: file } = await warmed({}, replacing('own-one', 'for-one-user'));
    expect(first).to.include('for-one-user');
    expect(fs.readFileSync(file, 'utf8')).to.include('dep-one').and.not.include('for-one-user');
    const second = await load(await serveFolder(root, replacing('dep-one', 'dep-two')));
    expect(second).to.include('own-one').and.include('dep-two');
  });

  it('keeps nothing that a PostCSS config made', async () => {
    const { modules: file, first } = await warmed({
      'main.js': `import 'dep'; import './a.css';`,
      'a.css': 'a { color: red }',
      'postcss.config.cjs': `module.exports = { plugins: [{ postcssPlugin: 'p', Rule(rule) { rule.selector = '.compiled'; } }] };`,
    });
    expect(first).to.include('.compiled');
    expect(fs.readFileSync(file, 'utf8')).to.include('dep-one').and.not.include('.compiled');
  });

  it('opens a linked package only while a module still imports it', async () => {
    const outside = createFolder({
      'package.json': {},
      'index.js': value('linked'),
      'data.txt': 'data',
    });
    const { root, first } = await warmed({
      'a/index.js': `import 'linked';`,
      'node_modules/linked': { link: outside },
    });
    const url = /"id":"([^"]*)index\.js","format":"module","source":"[^\n]*linked\\"/.exec(
      first,
    )[1];
    const statusAfterRestart = async () => {
      const server = await serveFolder(root);
      await load(server);
      return (await server.get(`${url}data.txt`)).status;
    };
    expect(await statusAfterRestart()).to.equal(200);
    write(root, { 'a/index.js': '' });
    expect(await statusAfterRestart()).to.equal(403);
  });

  const CHANGES = {
    'an edit': { 'a/index.js': value('own-two') },
    'an install': { 'node_modules/dep': null, ...dep(`module.exports = 'dep-two';`) },
    'a branch switch that adds a file': { 'a.js': value('own-two') },
    'a new .env file': { '.env.local': 'VITE_A=variable-two' },
    'a new config': {
      'barewire.config.json': { alias: { dep: './b.js' } },
      'b.js': value('dep-two'),
    },
  };
  for (const [name, change] of Object.entries(CHANGES)) {
    it(`shows ${name}, made while the server was down`, async () => {
      const { root } = await warmed();
      write(root, change);
      expect(await load(await serveFolder(root))).to.match(/(?:own|dep|variable)-two/);
    });
  }

  const DAMAGE = {
    'a torn file': file => fs.truncateSync(file, fs.statSync(file).size - 40),
    'a changed byte': file =>
      fs.writeFileSync(
        file,
        fs.readFileSync(file, 'latin1').replace('dep-one', 'dep-bad'),
        'latin1',
      ),
    'a foreign file': file => fs.writeFileSync(file, '{}'),
    'what a killed server left': file => fs.renameSync(file, `${file}.1.1`),
    'a folder that cannot be written': file =>
      write(path.dirname(path.dirname(file)), { barewire: { link: 'nowhere' } }),
  };
  for (const [name, damage] of Object.entries(DAMAGE)) {
    it(`gives the same answer after ${name}, also to two servers at once`, async () => {
      const { root, first, pages, modules } = await warmed();
      [pages, modules].forEach(each => damage(each));
      const servers = [await serveFolder(root), await serveFolder(root)];
      expect(await Promise.all(servers.map(load))).to.deep.equal([first, first]);
      await afterPendingWrites();
      expect(await load(await serveFolder(root))).to.equal(first);
    });
  }

  it('survives a full disk', async () => {
    const root = createFolder(FILES);
    const writes = sinon
      .stub(fs.promises, 'writeFile')
      .rejects(Object.assign(new Error('full'), { code: 'ENOSPC' }));
    defer(() => writes.restore());
    await letFilesAge();
    const server = await serveFolder(root);
    const first = await load(server);
    await until(() => writes.called);
    expect([await load(server), namesIn(cacheOf(root))]).to.deep.equal([first, []]);
  });

  it('removes its oldest files', async () => {
    const old = Object.fromEntries(
      Array.from({ length: 520 }, (_, n) => [`node_modules/.cache/barewire/${n}.old`, '']),
    );
    const { root, modules: file } = await warmed(old);
    await until(() => fs.readdirSync(cacheOf(root)).length === 500);
    expect(fs.existsSync(file)).to.equal(true);
  });

  it('writes nothing with cache: false', async () => {
    const root = createFolder(FILES);
    await letFilesAge();
    await load(await serveFolder(root, { options: { cache: false } }));
    await afterPendingWrites();
    expect(fs.existsSync(cacheOf(root))).to.equal(false);
  });
});
