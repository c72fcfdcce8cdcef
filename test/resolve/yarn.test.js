import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { expect } from 'chai';
import { visit } from '../support/browser.js';
import { checkout, createFolder, esm, pkg, shell, write } from '../support/project.js';
import { serveFolder } from '../support/server.js';

const YARN = path.join(checkout, 'node_modules/@yarnpkg/cli-dist/bin/yarn.js');

function install(isCacheGlobal) {
  const folder = createFolder({
    ...pkg(
      'counter',
      {},
      { 'index.js': `let n = 0; exports.next = () => ++n;`, 'logo.svg': '<svg/>', '.env': 'hush' },
      'counter/package',
    ),
    ...pkg(
      'ui',
      { ...esm, peerDependencies: { counter: '*' } },
      { 'index.js': `export { next } from 'counter';` },
      'ui/package',
    ),
    'private.txt': 'hush',
  });
  const root = path.join(folder, 'app');
  write(root, {
    ...shell(),
    'package.json': {
      name: 'app',
      dependencies: { counter: 'file:./counter.tgz', ui: 'file:./ui.tgz' },
    },
    'yarn.lock': '',
    '.yarnrc.yml': `enableGlobalCache: ${isCacheGlobal}\nglobalFolder: ${folder}/global\nenableNetwork: false\nenableTelemetry: false\nenableImmutableInstalls: false\n`,
    'main.js': `import * as ui from 'ui'; import { next } from 'counter'; import logo from 'counter/logo.svg';
      export default [next(), ui.next(), await (await fetch(logo)).text(), logo, await import('absent').catch(error => error.name)];`,
  });
  for (const name of ['counter', 'ui'])
    execFileSync('tar', ['czf', `${root}/${name}.tgz`, 'package'], {
      cwd: path.join(folder, name),
    });
  execFileSync(process.execPath, [YARN, 'install'], { cwd: root, stdio: 'pipe' });
  return root;
}

describe("Yarn Plug'n'Play", () => {
  for (const [adapter, isCacheGlobal] of [
    ['plugin', true],
    ['Koa 3', false],
  ]) {
    it(`loads zipped packages and their peers, behind the guards (${adapter})`, async () => {
      const root = install(isCacheGlobal);
      expect(fs.existsSync(path.join(root, 'node_modules'))).to.equal(false);
      const server = await serveFolder(root, { adapter });
      const [first, second, text, logo, missing] = await (await visit(server.url)).result();
      expect([first, second, text, missing]).to.deep.equal([1, 2, '<svg/>', 'TypeError']);
      expect(logo).to.include('.zip/');
      for (const url of [
        new URL('.env', logo).pathname,
        '/.yarn/__virtual__/a-virtual-0123456789/2/private.txt',
      ])
        expect((await server.get(url)).status, url).to.equal(403);
    });
  }
});
