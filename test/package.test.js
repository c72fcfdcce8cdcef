import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { expect } from 'chai';
import { visit } from './support/browser.js';
import { findQuickestChromium } from './support/executables.js';
import { itInFull } from './support/full.js';
import { runToEnd, start } from './support/process.js';
import { checkout, createFolder, shell, write } from './support/project.js';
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

const install = (root, ...more) =>
  npm(
    ['install', '--prefer-offline', '--no-audit', '--no-fund', `./${pack(root).filename}`, ...more],
    root,
  );

const MAX_MEGABYTES = 65;

/** As `du -m` counts: a file with two hard links, such as esbuild's program, takes its room once. */
function measure(folder) {
  const byInode = new Map();
  for (const name of ['.', ...fs.readdirSync(folder, { recursive: true })]) {
    const stats = fs.lstatSync(path.join(folder, name));
    byInode.set(stats.ino, stats);
  }
  const megabytes = sizeOf =>
    [...byInode.values()].reduce((sum, each) => sum + sizeOf(each), 0) / 2 ** 20;
  const { packages } = JSON.parse(fs.readFileSync(path.join(folder, '.package-lock.json')));
  return {
    onDisk: megabytes(({ blocks }) => blocks * 512),
    inBytes: megabytes(({ size }) => size),
    packages: Object.keys(packages).length,
  };
}

describe('the package', () => {
  it('holds only what runs, and uses every dependency', () => {
    const files = pack(createFolder()).files.map(file => file.path);
    expect(
      files.filter(file => !/^dist\/.*\.(?:c?js|d\.ts)$|^dist\/libraries\/assets\//.test(file)),
    ).to.have.members(['LICENSE', 'README.md', 'dist/LICENSES.txt', 'package.json']);
    const code = files
      .filter(file => /\.c?js$/.test(file))
      .map(file => fs.readFileSync(path.join(checkout, file), 'utf8'))
      .join();
    const isImported = name => code.includes(`"${name}"`) || code.includes(`"${name}/`);
    const licences = fs.readFileSync(path.join(checkout, 'dist/LICENSES.txt'), 'utf8');
    const isBundled = name => new RegExp(`^${name} \\S+, which is bundled`, 'm').test(licences);
    const names = Object.keys(readManifest(checkout).dependencies);
    expect(names.filter(name => !isImported(name) && !isBundled(name))).to.deep.equal([]);
  });

  it('has the licence of each package that it bundles', () => {
    const dist = path.join(checkout, 'dist');
    const read = name => fs.readFileSync(path.join(dist, name), 'utf8');
    const code = fs
      .readdirSync(dist, { recursive: true })
      .filter(name => /\.c?js$/.test(name))
      .map(read)
      .join();
    const bundled = new Set(
      code.match(
        /(?<=(?:^ *\/\/ |\(\{")[\w@./-]*node_modules\/)(?:@[\w.-]+\/)?[\w.-]+(?![\w@./-]*node_modules)(?=\/)/gm,
      ),
    );
    const licensed = new Set(read('LICENSES.txt').match(/^\S+(?= \S+, which is bundled)/gm));
    expect([...bundled]).to.include.members([
      'koa',
      'parse5',
      'resolve.exports',
      'postcss-modules',
    ]);
    expect([...licensed]).to.include.members([...bundled]);
  });

  itInFull(
    `takes less than ${MAX_MEGABYTES} MB to install, and needs nothing more for TypeScript, CSS modules and tests`,
    async () => {
      const root = createFolder({
        ...shell('main.ts'),
        'package.json': { type: 'module' },
        'tsconfig.json': { compilerOptions: { experimentalDecorators: true } },
        'a.module.css': '.a { top: 0 }',
        'main.ts': `import names from './a.module.css'; const d = (_: unknown) => void N.n++;
        namespace N { export let n = 1; } namespace N { @d class A {} n *= 2; } export default [N.n, Object.keys(names)];`,
      });
      install(root);
      expect(fs.existsSync(path.join(root, 'node_modules/@web'))).to.equal(false);
      const { onDisk, inBytes, packages } = measure(path.join(root, 'node_modules'));
      const size = `${onDisk.toFixed(1)} MB on disk, ${inBytes.toFixed(1)} MB in bytes, ${packages} packages`;
      console.log(`An install takes ${size}.`);
      expect(Math.max(onDisk, inBytes), size).to.be.below(MAX_MEGABYTES);

      write(root, { 'a.test.js': `import main from './main'; it('runs', () => main.length);` });
      const env = { CHROME_PATH: await findQuickestChromium() };
      const tested = await runToEnd(
        ['node_modules/.bin/barewire', 'test', '--coverage'],
        root,
        env,
      );
      expect(tested.stdout, tested.output).to.include('1 passed, 0 failed').and.include('main.ts');
      write(root, { 'web-test-runner.config.mjs': 'export default {};' });
      const refused = await runToEnd(['node_modules/.bin/barewire', 'test'], root, env);
      expect(refused.stderr).to.include('npm install --save-dev @web/test-runner');

      const server = start(['node_modules/.bin/barewire', '--port', await freePort()], root);
      const [url] = await server.printed(/http:\/\/\S+/);
      expect(await (await visit(url)).result()).to.deep.equal([4, ['a']]);
    },
  ).timeout(300_000);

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
    install(root, ...tested);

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
