// Where development gives the answers of Vite's own server.
import fs from 'node:fs';
import http from 'node:http';
import https from 'node:https';
import path from 'node:path';
import { expect } from 'chai';
import { open, run, visit } from '../support/browser.js';
import { BLUE, COLOR, TEXT } from '../support/hot.js';
import { certificate, hasOpenSsl, listen } from '../support/other-servers.js';
import { CLI, runToEnd, start } from '../support/process.js';
import { createFolder, html, shell, value } from '../support/project.js';
import { get, ROUTES, serve, until } from '../support/server.js';
import { visitFolder } from '../support/static.js';
import { VITE_MAJORS, withVite } from '../support/vite.js';

async function startIn(root, ...args) {
  const [, url] = await start([CLI, 'dev', '--port', 0, ...args], root, {
    NODE_ENV: undefined,
  }).printed(/Page +(\S+)/);
  return url;
}

describe('development under a Vite config', () => {
  for (const major of VITE_MAJORS)
    it(`has the variables and the class fields of Vite ${major}`, async () => {
      const root = createFolder({
        ...withVite(`({ mode }) => ({ define: { __MODE__: JSON.stringify(mode) } })`, '', major),
        ...shell('main.ts'),
        'barewire.config.json': { environments: { slim: {} } },
        '.env': 'REACT_APP_KEY=private\nVITE_A=plain',
        '.env.development': 'VITE_B=development',
        '.env.staging': 'VITE_A=staging',
        '.env.slim': 'VITE_C=slim',
        'main.ts': `class Base { name = 'kept' } class Item extends Base { name!: string }
          export default [import.meta.env, __MODE__, String(new Item().name)];`,
      });
      const url = await startIn(root, '--mode', 'staging');
      const env = {
        VITE_A: 'staging',
        MODE: 'staging',
        DEV: true,
        PROD: false,
        SSR: false,
        BASE_URL: '/',
      };
      const rest = ['staging', major < 8 ? 'kept' : 'undefined'];
      expect(await (await visit(url)).result()).to.deep.equal([env, ...rest]);
      fs.writeFileSync(path.join(root, '.env.staging'), 'VITE_A=edited');
      expect(await (await visit(`${url}?barewire=slim`)).result()).to.deep.equal([
        { ...env, VITE_A: 'edited', VITE_C: 'slim' },
        ...rest,
      ]);
    });

  it('serves nothing that `server.fs.deny` names, and a public file ahead of the root', async () => {
    const server = await serve({
      ...withVite(`{ server: { fs: { deny: ['*.json', '**/private/**'] } } }`),
      'secrets.json': { key: 'HUSH' },
      'private/a.txt': 'HUSH',
      'link.txt': { link: 'private/a.txt' },
      'site.txt': 'root',
      'public/site.txt': 'public',
      'public/manifest.json': '"open"',
    });
    for (const name of ['secrets.json', 'SECRETS.json', 'private/a.txt', 'link.txt']) {
      expect((await server.get(`/${name}`)).text).to.not.include('HUSH');
      const { text } = await server.get(
        `${ROUTES}import.json?from=/index.html&specifier=./${name}?raw`,
      );
      expect(text).to.include('server.fs.deny');
    }
    expect((await server.get('/site.txt')).text).to.equal('public');
    expect((await server.get('/manifest.json')).text).to.equal('"open"');
  });

  it("calls an alias's `customResolver`, and injects several lines ahead of JSX", async () => {
    const config = `{ oxc: { jsx: { runtime: 'classic', pragma: 'h' }, jsxInject: "import h from '/h.js'\\nimport '/h.js'" },
      resolve: { alias: [{ find: 'short', replacement: 'long', customResolver: id => at(id + '.js') }] } }`;
    const files = {
      ...withVite(config),
      'long.js': value('long'),
      'h.js': 'export default tag => tag;',
    };
    expect(
      await run(`import short from 'short'; export default [short, <p />];`, files, {
        main: 'main.jsx',
      }),
    ).to.deep.equal(['long', 'p']);
  });

  it("has the tags of a backend's Vite helper work, whatever origin they name", async () => {
    const vite = 'http://localhost:5173/static';
    const page = html(
      `<script type="module" src="${vite}/@vite/client"></script>
      <script type="module">import Runtime from '${vite}/@react-refresh'; Runtime.injectIntoGlobalHook(window); window.prepared = true;</script>`,
      `<img src="${vite}/art/seal.svg"><script type="module" src="${vite}/start.ts"></script>`,
    );
    const backend = await listen(
      http.createServer(({ url }, response) =>
        response.writeHead(url === '/' ? 200 : 404, { 'Content-Type': 'text/html' }).end(page),
      ),
    );
    const seal = '<svg xmlns="http://www.w3.org/2000/svg" width="7" height="7"/>';
    const root = createFolder({
      ...withVite(`{ base: '/static/' }`),
      'start.ts': `await document.images[0].decode(); window.result = { value: [prepared as boolean, document.images[0].naturalWidth] };`,
      'art/seal.svg': seal,
      'art/unnamed.svg': seal,
    });
    const url = await startIn(root, '--backend', backend.origin);
    expect(await (await visit(url)).result()).to.deep.equal([true, 7]);
    expect((await get(url, '/static/art/unnamed.svg')).status).to.equal(404);
  });
});

(hasOpenSsl ? describe : describe.skip)('HTTPS', () => {
  const CONFIGS = {
    'the option': { 'barewire.config.json': { https: { key: 'dev.key', cert: 'dev.crt' } } },
    'a Vite config': withVite(`{ server: { https: { key: at('dev.key'), cert: at('dev.crt') } } }`),
  };
  for (const [source, files] of Object.entries(CONFIGS))
    it(`comes from ${source}`, async () => {
      const { key, cert } = certificate();
      const url = await startIn(
        createFolder({ ...files, 'dev.key': key, 'dev.crt': cert, 'index.html': html() }),
      );
      const statusOf = name =>
        new Promise(done =>
          https.get(url + name, { ca: cert, agent: false }, answer =>
            done(answer.resume().statusCode),
          ),
        );
      expect([await statusOf(''), await statusOf('dev.key')]).to.deep.equal([200, 403]);
    });

  it('stops the command where the key is missing', async () => {
    const { code, output } = await runToEnd([CLI], createFolder(CONFIGS['the option']));
    expect([code, output.includes('dev.key')]).to.deep.equal([1, true]);
  });
});

describe("Vite's habits", () => {
  it('hold for `#` in a glob, `?url&inline` and PostCSS in a page, also in a build', async () => {
    const tab = await open(
      `import url from './a.txt?url&inline'; export default [Object.keys(import.meta.glob('#parts/*.js')), url, ${COLOR}];`,
      {
        'package.json': { imports: { '#parts/*': './src/parts/*' } },
        'src/parts/a.js': '',
        'a.txt': 'hi',
        'index.html': html('<style>body { color: brand }</style>'),
        'postcss.config.cjs': `module.exports = { plugins: [{ postcssPlugin: 'brand', Declaration(each) { if (each.value === 'brand') each.value = 'blue'; } }] };`,
      },
    );
    const expected = [['/src/parts/a.js'], 'data:text/plain;base64,aGk=', BLUE];
    expect(await tab.result()).to.deep.equal(expected);
    const { folder } = tab.server;
    expect((await runToEnd([CLI, 'build'], folder)).code).to.equal(0);
    expect(await (await visitFolder(path.join(folder, 'dist'))).result()).to.deep.equal(expected);
  });

  it('give an inline script `import.meta.hot`', async () => {
    const echo = {
      name: 'echo',
      configureServer: ({ ws }) => ws.on('ping', (n, client) => client.send('pong', n + 1)),
    };
    const script = `import.meta.hot.on('pong', value => (window.result = { value })); import.meta.hot.send('ping', 1);`;
    const server = await serve(
      { 'index.html': html('', `<script type="module">${script}</script>`) },
      { options: { plugins: [echo] }, config: { watch: true } },
    );
    expect(await (await visit(server.url)).result()).to.equal(2);
  });

  for (const page of [text => html('', text), text => `<h1>${text}</h1>`])
    it(`reload a page that has no script: ${page('…').slice(0, 15)}`, async () => {
      const root = createFolder({ 'index.html': page('one') });
      const tab = await visit(await startIn(root));
      await tab.followed();
      fs.writeFileSync(path.join(root, 'index.html'), page('two'));
      await until(async () => (await tab.page.evaluate(TEXT).catch(String)) === 'two');
      expect(await tab.page.evaluate(TEXT)).to.equal('two');
    });
});
