import fs from 'node:fs';
import http from 'node:http';
import path from 'node:path';
import { expect } from 'chai';
import { defer } from '../support/cleanup.js';
import { itInFull, sized } from '../support/full.js';
import { start, WDS } from '../support/process.js';
import { createFolder, dep, generate, installed, shell } from '../support/project.js';
import { freePort, get, LOOPBACK, ROUTES } from '../support/server.js';

const [CLIENTS, REQUESTS, FILES] = [50, sized(2000, 20_000), 40];

const CONFIG = `import { barewire } from 'barewire';
  const heap = (ctx, next) => (ctx.path === '/heap' ? (gc(), (ctx.body = String(process.memoryUsage().heapUsed))) : next());
  export default { hostname: '${LOOPBACK}', watch: true, clearTerminalOnReload: false, middleware: [heap], plugins: [barewire()] };`;

/** Even files are the project's modules, and odd ones CommonJS in a package. */
const fileOf = (n, edit) =>
  n % 2
    ? [`node_modules/dep/m${n}.js`, `exports.stamp = 'file ${n} edit ${edit}.';`]
    : [`m${n}.js`, `import 'dep/m${n + 1}'; export const stamp = 'file ${n} edit ${edit}.';`];
const urlOf = n => (n % 2 ? `${ROUTES}closure/node_modules/dep/m${n}.js.js` : `/m${n}.js`);

async function startServer(files) {
  const root = createFolder({
    ...shell(),
    ...installed('barewire'),
    'web-dev-server.config.mjs': CONFIG,
    ...files,
  });
  const server = start(['--expose-gc', WDS, '--port', await freePort()], root);
  return { root, origin: (await server.printed(/http:\/\/[^\s/]+/))[0] };
}

describe('under load', () => {
  it(`${CLIENTS} clients get ${REQUESTS} right answers while files change, and memory stays flat`, async () => {
    const edits = Array(FILES).fill(0);
    const { root, origin } = await startServer({
      ...dep(''),
      ...generate(FILES, n => fileOf(n, 0)),
      'main.js': edits.map((_, n) => (n % 2 ? '' : `import './m${n}';`)).join(''),
    });
    const agent = new http.Agent({ keepAlive: true });
    defer(() => agent.destroy());

    function edit(n) {
      const [name, text] = fileOf(n, edits[n] + 1);
      fs.writeFileSync(path.join(root, 'draft'), text);
      fs.renameSync(path.join(root, 'draft'), path.join(root, name));
      edits[n]++;
    }

    async function request(count) {
      const n = (count * 7) % FILES;
      if (count % 21 === 0) edit(n);
      const least = edits[n];
      const isPage = count % 101 === 0;
      const { status, text } = await get(
        origin,
        isPage ? '/' : `${urlOf(n)}?${count % 3}`,
        {},
        { agent },
      );
      expect(status, text).to.equal(200);
      if (isPage) return expect(text).to.include('type="importmap"');
      expect(Number(new RegExp(`file ${n} edit (\\d+)\\.`).exec(text)?.[1])).to.be.within(
        least,
        edits[n],
      );
      if (n % 2 === 0) expect(text).to.include(`/node_modules/dep/m${n + 1}.js`);
    }

    let sent = 0;
    async function heapAfter(total) {
      const client = async () => {
        while (sent < total) await request(sent++);
      };
      await Promise.all(Array.from({ length: CLIENTS }, client));
      return Number((await get(origin, '/heap')).text);
    }
    const warm = await heapAfter(REQUESTS / 4);
    expect((await heapAfter(REQUESTS)) - warm).to.be.below(3e6);
  }).timeout(180_000);

  itInFull('a graph of 20,000 files is ordinary', async () => {
    const count = 20_000;
    const child = n => (n < count ? `import './m${n}';` : '');
    const files = generate(count, n => [
      `src/m${n}.js`,
      `${child(2 * n + 1)}${child(2 * n + 2)}export {};`,
    ]);
    const { origin } = await startServer({
      ...files,
      'main.js': `import './src/m0'; export default 1;`,
    });
    const { status, text } = await get(origin, '/');
    expect(status).to.equal(200);
    expect(text).to.include('type="importmap"');
    expect((await get(origin, `/src/m${count / 2 - 1}.js`)).text).to.include(
      `"/src/m${count - 1}.js"`,
    );
  }).timeout(120_000);
});
