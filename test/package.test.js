import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { expect } from 'chai';
import { visit } from './support/browser.js';
import { runToEnd, start } from './support/process.js';
import { checkout, createFolder, shell } from './support/project.js';
import { freePort, LOOPBACK } from './support/server.js';

import { visitFolder } from './support/static.js';

const readManifest = folder => JSON.parse(fs.readFileSync(path.join(folder, 'package.json')));
const npm = (args, cwd) => execFileSync('npm', args, { cwd, encoding: 'utf8', stdio: 'pipe' });

/** Packs a copy with no `prepare` script, which would rebuild `dist` under the other tests. */
function pack(destination) {
  const copy = createFolder({ 'package.json': { ...readManifest(checkout), scripts: {} } });
  for (const name of ['dist', 'packages', 'LICENSE', 'README.md'])
    fs.cpSync(path.join(checkout, name), path.join(copy, name), { recursive: true });
  return JSON.parse(npm(['pack', '--json', '--pack-destination', destination], copy))[0];
}

describe('the package', () => {
  it('holds only what runs, and uses every dependency', () => {
    const files = pack(createFolder()).files.map(file => file.path);
    expect(files.filter(file => !/^dist\/.*\.(?:js|d\.ts)$/.test(file))).to.have.members([
      'LICENSE',
      'README.md',
      'dist/LICENSES.txt',
      'package.json',
    ]);
    const code = files
      .filter(file => file.endsWith('.js'))
      .map(file => fs.readFileSync(path.join(checkout, file), 'utf8'))
      .join();
    expect(
      Object.keys(readManifest(checkout).dependencies).filter(name => !code.includes(`"${name}"`)),
    ).to.deep.equal([]);
  });

  it('does the main job from its tarball, through the plugin, the command, the middleware and a build', async () => {
    const root = createFolder({
      ...shell(),
      'package.json': { type: 'module' },
      'main.js': `import $ from 'jquery'; import { kebabCase } from 'lodash'; import n from './n'; export default [!!$.zepto, kebabCase('aB'), n];`,
      'n.ts': `import { EventEmitter } from 'node:events'; export default typeof EventEmitter as string;`,
      'barewire.config.json': { alias: { jquery: 'zepto' } },
      'web-dev-server.config.mjs': `import { barewire } from 'barewire'; export default { hostname: '${LOOPBACK}', plugins: [barewire()] };`,
      'koa.js': `import Koa from 'koa'; import { barewire } from 'barewire/koa'; const port = Number(process.argv[3]);
        new Koa().use(barewire()).listen(port, '127.0.0.1', () => console.log('http://127.0.0.1:' + port + '/'));`,
      'types.ts': `import Koa from 'koa'; import { barewire, type Options, testPage } from 'barewire'; import { barewire as middleware } from 'barewire/koa';
        import { mock, stubbable } from 'barewire/mock'; import * as n from './n.js';
        const options: Options = { alias: { fs: false } }; barewire(options); testPage('a'); mock('a', false); new Koa().use(middleware({ root: '.' }));
        stubbable(n).default = 'text';
        // @ts-expect-error
        stubbable(n).default = 1;
        // @ts-expect-error
        barewire({ aliases: {} });
        mock<typeof n>('./n.js', async original => ({ default: (await original()).default }));
        // @ts-expect-error
        mock<typeof n>('./n.js', () => ({ default: 1 }));
        import text from './a.txt?raw'; import names from './a.module.css';
        const texts: string[] = [text, names.a, import.meta.env.MODE, ...Object.keys(import.meta.glob('./*.js'))]; import.meta.hot?.accept();`,
    });
    const tested = ['@web/dev-server', 'koa', 'zepto', 'lodash'].map(
      name => `${name}@${readManifest(path.join(checkout, 'node_modules', name)).version}`,
    );
    npm(
      [
        'install',
        '--prefer-offline',
        '--no-audit',
        '--no-fund',
        `./${pack(root).filename}`,
        ...tested,
      ],
      root,
    );

    for (const program of [
      'node_modules/.bin/web-dev-server',
      'node_modules/.bin/barewire',
      'koa.js',
    ]) {
      const [url] = await start([program, '--port', await freePort()], root).printed(
        /http:\/\/\S+/,
      );
      expect(await (await visit(url)).result(), program).to.deep.equal([true, 'a-b', 'function']);
    }
    expect(await runToEnd(['node_modules/.bin/barewire', 'bundle'], root)).to.include({ code: 0 });
    expect(await (await visitFolder(path.join(root, 'dist'))).result()).to.deep.equal([
      true,
      'a-b',
      'function',
    ]);
    const tsc = path.join(checkout, 'node_modules/typescript/bin/tsc');
    const checked = await runToEnd(
      [
        tsc,
        'types.ts',
        '--noEmit',
        '--strict',
        '--skipLibCheck',
        '--module',
        'nodenext',
        '--types',
        'node,barewire/client',
      ],
      root,
    );
    expect(checked).to.include({ output: '', code: 0 });
  }).timeout(300_000);
});
