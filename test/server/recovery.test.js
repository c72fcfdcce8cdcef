// The server and its open pages recover by themselves.
import { once } from 'node:events';
import http from 'node:http';
import net from 'node:net';
import { expect } from 'chai';
import { inFrontOf, script, shows } from '../support/backend.js';
import { visit } from '../support/browser.js';
import { defer } from '../support/cleanup.js';
import { watch } from '../support/hot.js';
import { CLI, start } from '../support/process.js';
import {
  createFolder,
  esm,
  html,
  installed,
  pkg,
  shell,
  value,
  write,
} from '../support/project.js';
import { follow } from '../support/secrets.js';
import { get } from '../support/server.js';
import { installedVite, withVite } from '../support/vite.js';

const RESULT = 'window.result?.value';

async function command(files, nodeArgs = []) {
  const root = createFolder({ 'package.json': {}, ...shell(), 'main.js': value(1), ...files });
  const running = start([...nodeArgs, CLI, '--port', 0], root);
  const [, origin] = await running.printed(/Page +(\S+)\//);
  return { ...running, root, origin, get: (...request) => get(origin, ...request) };
}

describe('a package that is installed while the server runs', () => {
  const sheet = name => ({
    'main.js': `import './${name}'; export default getComputedStyle(document.body).zIndex;`,
    [name]: 'body { z-index: 2 }',
  });
  const plugin = pkg('two', esm, {
    'index.js': `export default { name: 'two', transform: (code, id) => id.endsWith('main.js') ? 'export default "2"' : null };`,
  });
  const postcss = pkg(
    'two',
    { main: 'lib.js' },
    {
      'lib.js': `module.exports = () => ({ postcssPlugin: 'two' }); module.exports.postcss = true;`,
    },
  );
  const CASES = {
    Sass: [sheet('a.scss'), installed('sass')],
    Less: [sheet('a.less'), installed('less')],
    'a plugin of PostCSS': [
      { ...sheet('a.css'), '.postcssrc.json': { plugins: { two: {} } } },
      postcss,
    ],
    'a plugin of Vite': [withVite('{ plugins: [two] }', `import two from 'two';`), plugin],
    Vite: [
      {
        ...withVite('{ plugins: [two] }', `import two from 'two';`),
        ...plugin,
        'node_modules/vite': null,
      },
      installedVite(),
    ],
  };

  for (const [name, [files, added]] of Object.entries(CASES))
    it(`shows in the open page: ${name}`, async () => {
      const server = await command({ ...files, 'node_modules/.package-lock.json': '1' });
      const { page, followed } = await visit(server.origin);
      await page.locator('barewire-overlay').waitFor({ state: 'attached' });
      await followed();
      write(server.root, { ...added, 'node_modules/.package-lock.json': '22' });
      await shows(page, RESULT, '2');
    });

  it('is found after a request in the middle of the install', async () => {
    const server = await command({
      ...CASES['a plugin of PostCSS'][0],
      'node_modules/two/.keep': '',
    });
    const answers = async () =>
      JSON.stringify([...(await follow(server, '/', { Accept: 'text/html' }))]);
    expect(await answers()).to.include('cannot be loaded');
    write(server.root, postcss);
    expect(await answers())
      .to.include('z-index')
      .and.not.include('cannot be loaded');
  });
});

describe("a module that barewire's config imports", () => {
  it('is read again after an edit', async () => {
    const server = await command({
      'barewire.config.mjs': `import define from './settings/define.mjs'; export default { define };`,
      'settings/define.mjs': `import level from './level.cjs'; export default { LEVEL: String(level) };`,
      'settings/level.cjs': 'module.exports = 1;',
      'main.js': 'export default LEVEL;',
    });
    const tab = await watch(server.origin);
    write(server.root, { 'settings/level.cjs': 'module.exports = 2;' });
    await tab.shows(RESULT, 2);
  });
});

describe('a page that has reloaded onto an error', () => {
  const TEXT = 'document.body.innerText';
  const FAULTS = {
    'a broken manifest': [{ 'package.json': '{' }, { 'package.json': {} }, 'is not valid JSON'],
    'a page that is gone': [{ 'index.html': null }, shell(), 'Not Found'],
    'an environment that is gone': [
      { 'barewire.config.json': {} },
      { 'barewire.config.json': { environments: { slim: {} } } },
      'There is no environment',
    ],
  };

  for (const [name, [harm, mend, words]] of Object.entries(FAULTS))
    it(`comes back after ${name}`, async () => {
      const server = await command({ 'barewire.config.json': { environments: { slim: {} } } });
      const tab = await watch(`${server.origin}/?barewire=slim`);
      write(server.root, harm);
      await tab.shows(`${TEXT}.includes('${words}')`, true);
      write(server.root, { 'main.js': value(2), ...mend });
      await tab.shows(RESULT, 2);
    });

  it('comes back where it never loaded, also in front of a backend', async () => {
    const front = await inFrontOf(
      { '/': html('', script('/run.js')) },
      { ...shell(), 'main.js': value(1) },
    );
    write(front.root, { 'package.json': '{' });
    const { page } = await visit(front.origin);
    await shows(page, `${TEXT}.includes('is not valid JSON')`, true);
    write(front.root, { 'package.json': {} });
    await shows(page, RESULT, 1);
  });
});

describe('a system that has run out', () => {
  it('of file watchers is polled', async () => {
    const preload = `require('fs').watch = () => { throw Object.assign(new Error('ENOSPC: no watcher left'), { code: 'ENOSPC' }); };`;
    const server = await command({ 'preload.cjs': preload, 'a.txt': '' }, [
      '--require',
      './preload.cjs',
    ]);
    await server.get('/a.txt');
    await server.printed(/no more file watchers \(ENOSPC\)/);
    const tab = await watch(server.origin);
    write(server.root, { 'main.js': value(2) });
    await tab.shows(RESULT, 2);
  });

  for (const spare of [0, 2])
    it(`of all but ${spare} descriptors opens no secret, and answers as before once it has some`, async () => {
      // On a signal the server opens files until so many are left, and on the next it closes them.
      const preload = `const fs = require('fs'); const held = [];
      process.on('SIGUSR2', () => {
        if (held.length > 0) return held.splice(0).forEach(fd => fs.closeSync(fd)), console.log('free');
        try { for (;;) held.push(fs.openSync(__filename)); } catch { held.splice(0, ${spare}).forEach(fd => fs.closeSync(fd)); console.log('full'); }
      });`;
      const root = createFolder({
        ...{
          'package.json': {},
          'preload.cjs': preload,
          'app/index.html': html(),
          'app/run.js': `import value from '../main.ts'; window.result = { value };`,
          ...installed('sass', 'lodash'),
        },
        'main.ts': `import './a.scss'; @(() => {}) class Decorated {} import chunk from 'lodash/chunk';
        export default [Object.keys(import.meta.glob('./parts/*')), chunk([1], 1), getComputedStyle(document.body).zIndex];`,
        ...{ 'a.scss': 'body { z-index: 1 + 1 }', 'parts/a.js': '' },
        ...{ 'local.txt': 'hush', '.env': { link: 'local.txt' } },
      });
      const limited = ['-c', 'ulimit -n 256 && exec "$@"', 'sh', process.execPath];
      const server = start(
        [...limited, '--require', './preload.cjs', CLI, '--port', 0],
        root,
        {},
        'sh',
      );
      const [, origin] = await server.printed(/Page +(\S+)\//);
      const agent = new http.Agent({ keepAlive: true, maxSockets: 1 });
      defer(() => agent.destroy());
      const ask = url => get(origin, url, { Accept: 'text/html' }, { agent });
      await ask('/package.json');
      server.child.kill('SIGUSR2');
      await server.printed(/full/);
      await once(
        net
          .connect(new URL(origin).port, '127.0.0.1')
          .on('error', () => {})
          .end(),
        'close',
      ).catch(() => {});
      expect((await ask('/local.txt')).status).to.equal(403);
      // With some left, the answer waits for a compiler. A file that was being sent may have freed one.
      const answer = ask('/app/');
      await Promise.race([server.printed(/waits to load/), ...(spare === 0 ? [answer] : [])]);
      server.child.kill('SIGUSR2');
      await server.printed(/free/);
      await answer;
      expect(await (await visit(`${origin}/app/`)).result()).to.eql([['./parts/a.js'], [[1]], '2']);
    });
});
