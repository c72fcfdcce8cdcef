// What an answer may tell of the files that are closed, and what a specifier may open.
import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { fromRollup } from '@web/dev-server-rollup';
import { expect } from 'chai';
import { letFilesAge } from '../support/cache.js';
import { dep, pkg, value } from '../support/project.js';
import { follow, textsIn } from '../support/secrets.js';
import { ROUTES, serve, serveFolder, until } from '../support/server.js';

const SECRET = 'hush-hush';
const OUTSIDE = '/__wds-outside-root__/1';

const start = (files, options, more) =>
  serve(files, { adapter: 'Koa 3', root: 'web', options, ...more });

/** All that a page is told when it imports a specifier. */
async function imported(server, specifier, from = '/main.js') {
  const answers = await follow(
    server,
    `${ROUTES}import.js?${new URLSearchParams({ from, specifier })}`,
  );
  return [...answers.values()].map(({ text }) => text).join();
}

async function reasonFor(server, specifier) {
  const query = new URLSearchParams({ from: '/main.js', specifier });
  const { failure } = JSON.parse((await server.get(`${ROUTES}import.json?${query}`)).text);
  return failure && JSON.stringify(failure);
}

describe('what is closed', () => {
  it('gets the same answer, whatever lies there', async () => {
    const server = await start(
      {
        ...pkg('dep', {}, { 'index.js': '' }, 'web/node_modules/dep'),
        'other/keep.txt': '',
        'web/src/a.js': '',
        'web/link': { link: '../other' },
        'web/tsconfig.json': { compilerOptions: { baseUrl: '.', paths: { '~/*': ['./src/*'] } } },
      },
      { alias: { '@': './src', top: '/src' } },
    );
    const folders = [
      '../other',
      './link',
      'link',
      '~/../../other',
      '@/../../other',
      'dep/../../../other',
      `${OUTSIDE}/other`,
      `top/..${server.folder}/other`,
    ];
    const urls = [
      `${OUTSIDE}/other/x`,
      `${OUTSIDE}/other/x%3Fa`,
      '/link/x',
      '/link/x/',
      `${ROUTES}map/link/x.js`,
      `/__web-test-runner__/test-framework${server.folder}/other/x/../../web/run.js`,
    ];
    const answers = async () => ({
      imports: await Promise.all(
        folders.flatMap(folder =>
          ['x', 'x/y', 'x?raw'].map(name => reasonFor(server, `${folder}/${name}`)),
        ),
      ),
      urls: await Promise.all(
        urls.map(url => server.get(url).then(({ status, text }) => [url, status, text])),
      ),
    });
    const ofNothing = await answers();
    expect(ofNothing.imports[0]).to.include('../other/x lies outside the root');
    for (const files of [
      { 'other/x': '' },
      { 'other/x.js': '' },
      { 'other/xx.js': '' },
      { 'other/x/a.txt': '' },
      { 'other/x/index.js': '', 'other/x/index.html': '' },
      { 'other/x/package.json': '{' },
      { 'other/x/package.json': { browser: { './y': false } } },
      { 'other/x': { link: 'x' } },
      { 'other/x': { link: '.env' }, 'other/.env': '' },
    ]) {
      server.write({ 'other/x': null, 'other/x.js': null });
      server.write(files);
      expect(await answers(), JSON.stringify(files)).to.deep.equal(ofNothing);
    }
  });

  it('is in no hint', async () => {
    const server = await start({
      'web/package.json': { dependencies: { declared: '1' } },
      'web/site.pem': '',
      'web/colour.js': '',
      ...pkg('declared', {}, {}),
      ...pkg('payroll', {}, {}),
    });
    expect(await reasonFor(server, './color.js')).to.match(/Did you mean \\"colour.js/);
    expect(await reasonFor(server, 'declard')).to.match(/Did you mean \\"declared/);
    expect(await reasonFor(server, './site.pen')).to.not.include('Did you mean');
    expect(await reasonFor(server, 'payrol')).to.not.include('Did you mean');
  });

  it('is in no glob, which says so where it has nothing else', async () => {
    const globbing = pattern => `export default import.meta.glob('${pattern}');`;
    const server = await start(
      {
        'other/payroll.js': '',
        'shared/button.js': '',
        'web/pages/home.js': '',
        'web/wide.js': globbing('../**/*.js'),
        'web/closed.js': globbing('../other/*.js'),
        'web/absent.js': globbing('../others/*.js'),
        'web/aliased.js': globbing('shared/*.js'),
      },
      { alias: { shared: '../shared' } },
    );
    const text = async name => (await server.get(name)).text;
    expect(await text('/wide.js'))
      .to.include('pages/home.js')
      .and.not.include('payroll');
    expect(await text('/closed.js')).to.include('../other lies outside the root');
    expect(await text('/absent.js')).to.include('../others lies outside the root');
    expect(await text('/aliased.js')).to.include('../shared/button.js');
    expect(await text(`${OUTSIDE}/shared/button.js`)).to.equal('');
  });

  it('is not opened by a name that a manifest or an alias does not give', async () => {
    const server = await start(
      {
        'package.json': {
          name: 'around',
          exports: { './a': './lib/a.js' },
          imports: { '#a': './lib/a.js' },
        },
        'lib/a.js': value('listed'),
        'other/notes.js': value(SECRET),
        ...pkg('inner', {}, { 'index.js': value(SECRET) }, 'other/node_modules/inner'),
        'web/link': { link: '../other' },
      },
      { alias: { typo: '../none' } },
    );
    for (const specifier of ['#b', 'around', 'around/b', 'typo/../other/notes.js'])
      expect(await imported(server, specifier)).to.not.include(SECRET);
    expect(await imported(server, 'inner', '/link/none.js')).to.not.include(SECRET);
    expect((await server.get(`${OUTSIDE}/other/notes.js`)).status).to.equal(403);
    expect(await imported(server, '#a')).to.include('listed');
  });

  it('is opened by an alias, or by tsconfig, that names it', async () => {
    const server = await start(
      {
        'one/a.js': value('by alias'),
        'two/a.js': value('by pattern'),
        'three/a.js': value('by name'),
        'web/linked': { link: '../two' },
        'web/tsconfig.json': {
          compilerOptions: { paths: { 'two/*': ['./linked/*'], three: ['../three/a.js'] } },
        },
      },
      { alias: { one: '../one' } },
    );
    expect(await reasonFor(server, 'one/b.js')).to.include('There is no file ../one/b.js');
    expect(await imported(server, 'one/a.js')).to.include('by alias');
    expect(await imported(server, 'two/a.js')).to.include('by pattern');
    expect(await imported(server, 'three')).to.include('by name');
  });

  it('is served once an import has reached its package', async () => {
    const server = await start(dep('', { 'data.txt': 'its data' }));
    const specifier = '../node_modules/dep/data.txt?raw';
    expect(await imported(server, specifier)).to.include('lies outside the root');
    await imported(server, 'dep');
    expect(await imported(server, specifier)).to.include('its data');
  });

  it('includes a file from the moment that a link makes it a secret', async () => {
    const server = await start({
      'web/local.txt': SECRET,
      'web/api/vars.txt': SECRET,
      'web/api/.env': { link: 'vars.txt' },
    });
    expect(await imported(server, './api/.env?raw')).to.include('never served');
    expect(await imported(server, './local.txt?raw')).to.include(SECRET);
    server.write({ 'web/.npmrc': { link: 'local.txt' } });
    expect(await imported(server, './local.txt?raw')).to.include('never served');
    expect((await server.get('/local.txt')).status).to.equal(403);
    server.write({ 'web/.npmrc': null });
    expect((await server.get('/local.txt')).text).to.equal(SECRET);
  });

  it('includes such a file although the cache on disk holds it', async () => {
    const first = await start({
      'web/main.js': `export { default } from './local.txt?raw';`,
      'web/local.txt': SECRET,
      'web/node_modules/.keep': '',
    });
    const root = path.join(first.folder, 'web');
    const page = async server =>
      [...(await follow(server, '/')).values()].map(({ text }) => text).join();
    await letFilesAge();
    expect(await page(first)).to.include(SECRET);
    await until(() => textsIn(path.join(root, 'node_modules/.cache')).join().includes(SECRET));
    await first.stop();
    first.write({ 'web/.npmrc': { link: 'local.txt' } });
    expect(await page(await serveFolder(root, { adapter: 'Koa 3' })))
      .to.include('never served')
      .and.not.include(SECRET);
  });

  it('includes a secret that is a pipe, which is never opened', async function () {
    if (process.platform === 'win32') this.skip();
    const server = await start({}, undefined, { adapter: 'plugin' });
    execFileSync('mkfifo', ['.env', 'pipe.js', 'barewire.config.json'], {
      cwd: path.join(server.folder, 'web'),
    });
    const statuses = await Promise.all(
      ['/.env', '/pipe.js', '/'].map(async url => (await server.get(url)).status),
    );
    expect(statuses).to.deep.equal([403, 404, 200]);
  });

  it('is not read by a Rollup plugin of the host, whose id comes in a query', async () => {
    const reader = () => ({
      name: 'reader',
      load: id =>
        id.endsWith('.txt?read')
          ? value(fs.readFileSync(id.replace(/^\0|\?.*/g, ''), 'utf8'))
          : null,
    });
    const server = await start(
      { 'web/open.txt': 'open', 'web/.git/a.txt': SECRET, 'other/a.txt': SECRET },
      undefined,
      { adapter: 'plugin', plugins: own => [own, fromRollup(reader)()] },
    );
    const loaded = async (prefix, name) => {
      const id = encodeURIComponent(`${prefix}${server.folder}/${name}?read`);
      return (
        await server.get(`/__web-dev-server__/rollup/a.js?web-dev-server-rollup-null-byte=${id}`)
      ).text;
    };
    const inProcess = async name => {
      const suffix = `?web-dev-server-rollup-null-byte=${encodeURIComponent(`${server.folder}/${name}?read`)}`;
      return (
        await server.get(
          `${ROUTES}closure/__web-dev-server__/rollup/a.js.js?${new URLSearchParams({ suffix })}`,
        )
      ).text;
    };
    expect(await inProcess('web/open.txt')).to.include('open\\"');
    expect(await inProcess('web/.git/a.txt')).to.not.include(SECRET);
    for (const prefix of ['', '\0']) {
      expect(await loaded(prefix, 'web/open.txt')).to.include('"open"');
      expect(await loaded(prefix, 'web/.git/a.txt')).to.include('never served');
      expect(await loaded(prefix, 'other/a.txt')).to.include('lies outside the root');
    }
  });

  it('is not reached by a path that climbs out of a route', async () => {
    const server = await start({ 'web/.env': SECRET }, undefined, { adapter: 'plugin' });
    for (const route of [
      `${ROUTES}mount/none/../../../..`,
      `${ROUTES}mount/none/..%2f..%2f..%2f..`,
    ])
      expect((await server.get(`${route}/.env`)).status).to.equal(400);
  });

  it("is left to the user's own middleware, which runs first", async () => {
    const middleware = [
      (ctx, next) => {
        if (ctx.path === '/own') return void (ctx.body = SECRET);
        if (ctx.path === '/rewritten') ctx.path = '/.env';
        return next();
      },
    ];
    const server = await serve({ '.env': SECRET }, { config: { middleware } });
    expect((await server.get('/rewritten')).status).to.equal(403);
    expect((await server.get('/own')).text).to.equal(SECRET);
  });
});

describe('the text of settings', () => {
  const CASES = {
    'a package.json that is a link to a secret': [
      { 'web/package.json': { link: '.env.json' } },
      'is a secret, or a link to one',
    ],
    'a package.json that is a link to a file outside': [
      { 'web/package.json': { link: '../notes.txt' } },
      'package.json:3 is not valid JSON',
    ],
    'a tsconfig that extends a secret': [
      { 'web/tsconfig.json': { extends: './.env.json' } },
      'is a secret, or a link to one',
    ],
    'a config file that is a link to a secret': [
      { 'web/barewire.config.json': { link: '.env.json' } },
      'is a secret, or a link to one',
    ],
    'a config module that is a link to a secret': [
      { 'web/barewire.config.mjs': { link: '.env.js' } },
      'is a secret, or a link to one',
    ],
  };
  for (const [name, [files, reason]] of Object.entries(CASES)) {
    it(`is in no error, for ${name}`, async () => {
      const server = await start({
        'web/.env.json': { hush: 1, extends: './hush', imports: { '#hush': './a.js' } },
        'web/.env.js': 'hush',
        'notes.txt': '{\n"a":\nhush }',
      });
      await server.get('/');
      server.write(files);
      const told = (await imported(server, '#a')) + server.log();
      expect(told).to.include(reason).and.not.include('hush');
    });
  }
});
