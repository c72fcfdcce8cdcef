import { execFileSync } from 'node:child_process';
import path from 'node:path';
import replace from '@rollup/plugin-replace';
import { esbuildPlugin } from '@web/dev-server-esbuild';
import { hmrPlugin } from '@web/dev-server-hmr';
import { fromRollup } from '@web/dev-server-rollup';
import { expect } from 'chai';
import { open, run, visit } from '../support/browser.js';
import {
  checkout,
  createFolder,
  dep,
  esm,
  html,
  pkg,
  shell,
  value,
  write,
} from '../support/project.js';
import { serveFolder } from '../support/server.js';

const libs = { ...dep('exports.a = 1'), ...pkg('lib', esm, { 'index.js': value(2) }) };
const useLibs = `import { a } from 'dep'; import b from 'lib'; export default [a, b, (await import('l' + 'ib')).default];`;

describe("the host's options", () => {
  it('basePath prefixes every URL', async () => {
    const tab = await open(useLibs, libs, { config: { basePath: '/base' } });
    expect(await tab.result()).to.deep.equal([1, 2, 2]);
    expect(tab.requests.filter(url => !url.startsWith(tab.server.url))).to.deep.equal([]);
  });

  it('a root that is a link serves its real files', async () => {
    const folder = createFolder({ link: { link: 'real' } });
    write(path.join(folder, 'real'), { ...shell(), ...libs, 'main.js': useLibs });
    const { url } = await serveFolder(path.join(folder, 'link'));
    expect(await (await visit(url)).result()).to.deep.equal([1, 2, 2]);
  });

  it('appIndex answers deep routes with a working page', async () => {
    const files = {
      ...libs,
      'index.html': html('', '<script type="module" src="/run.js"></script>'),
    };
    const setup = { config: { appIndex: 'index.html' }, path: 'users/7/edit' };
    expect(await run(useLibs, files, setup)).to.deep.equal([1, 2, 2]);
  });
});

describe('layouts that a package manager made', () => {
  const managers = {
    npm: ['npm', ['install', '--offline', '--no-audit', '--no-fund'], '*'],
    pnpm: [
      process.execPath,
      [
        path.join(checkout, 'node_modules/pnpm/bin/pnpm.cjs'),
        'install',
        '--offline',
        '--store-dir=.store',
      ],
      'workspace:*',
    ],
  };
  for (const [name, [command, args, member]] of Object.entries(managers)) {
    it(`${name} workspaces give one instance of a package that two members use`, async () => {
      const counter = 'file:../../counter.tgz';
      const folder = createFolder({
        'package.json': { name: 'repo', workspaces: ['members/*'] },
        'pnpm-workspace.yaml': 'packages:\n  - members/*\n',
        ...pkg('counter', {}, { 'index.js': 'let n = 0; exports.next = () => ++n;' }, 'package'),
        ...pkg(
          'ui',
          { main: 'index.ts', dependencies: { counter } },
          { 'index.ts': `export { next } from 'counter';` },
          'members/ui',
        ),
        ...pkg('web', { dependencies: { counter, ui: member } }, shell(), 'members/web'),
      });
      execFileSync('tar', ['czf', 'counter.tgz', 'package'], { cwd: folder });
      execFileSync(command, args, { cwd: folder, stdio: 'pipe' });
      const root = path.join(folder, 'members/web');
      write(root, {
        'main.js': `import * as ui from 'ui'; import { next } from 'counter'; export default [next(), ui.next()];`,
      });
      expect(await (await visit((await serveFolder(root)).url)).result()).to.deep.equal([1, 2]);
    });
  }
});

describe('beside other plugins', () => {
  const orders = { before: other => own => [own, other], after: other => own => [other, own] };

  for (const [order, beside] of Object.entries(orders)) {
    it(`yields TypeScript to the esbuild plugin (${order} it)`, async () => {
      const plugins = beside(esbuildPlugin({ ts: true, define: { BY: '"esbuild"' } }));
      const main = `import { a } from 'dep'; import b from './b.js'; import c from './c'; export default [a as number, b, c];`;
      const files = {
        ...libs,
        'b.ts': 'export default BY as string;',
        'c.tsx': 'export default typeof BY as string;',
      };
      const tab = await open(main, files, { main: 'main.ts', plugins });
      expect((await tab.result()).slice(0, 2)).to.deep.equal([1, 'esbuild']);
      tab.server.write({ 'b.ts': 'export default BY + 2 as string;' });
      expect((await (await tab.reload()).result())[1]).to.equal('esbuild2');
    });

    it(`lets a Rollup plugin transform own files, modules and CommonJS (${order} it)`, async () => {
      const plugins = beside(fromRollup(replace)({ preventAssignment: true, __WHO__: '"rollup"' }));
      const files = {
        ...dep('exports.a = __WHO__'),
        ...pkg('lib', esm, { 'index.js': 'export default __WHO__' }),
      };
      const main = `import { a } from 'dep'; import b from 'lib'; export default [a, b, __WHO__];`;
      for (const pack of [true, false])
        expect(await run(main, files, { plugins, options: { pack } })).to.deep.equal(
          Array(3).fill('rollup'),
        );
    });

    it(`loads a plugin's virtual module, and its bare imports (${order} it)`, async () => {
      const plugins = beside({
        name: 'virtual',
        resolveImport: ({ source }) => (source === 'virtual:a' ? '/virtual/a.js' : undefined),
        serve: ({ path }) =>
          path === '/virtual/a.js' ? `export { a as default } from 'dep';` : undefined,
      });
      const main = `import a from 'virtual:a'; import b from '/virtual/a.js'; export default [a, b];`;
      expect(await run(main, libs, { plugins })).to.deep.equal([1, 1]);
    });

    it(`keeps hot module replacement working (${order} it)`, async () => {
      const main = `import text from './text'; import { a } from 'dep'; window.runs = (window.runs ?? 0) + 1;
        import.meta.hot.accept(next => (window.result = { value: next.default })); export default [text, a, window.runs];`;
      const tab = await open(
        main,
        { ...libs, 'text.js': value('old') },
        { plugins: beside(hmrPlugin()) },
      );
      expect(await tab.result()).to.deep.equal(['old', 1, 1]);
      await tab.page.waitForLoadState('networkidle');
      tab.server.write({ 'text.js': value('new') });
      await tab.becomes(['new', 1, 2]);
    });
  }

  it("loads a Rollup plugin's virtual module", async () => {
    const virtual = fromRollup(() => ({
      name: 'virtual',
      resolveId: id => (id === 'virtual-a' ? '\0virtual-a' : null),
      load: id => (id === '\0virtual-a' ? `export { a as default } from 'dep';` : null),
    }));
    expect(
      await run(`export { default } from 'virtual-a';`, libs, {
        plugins: orders.before(virtual()),
      }),
    ).to.equal(1);
  });
});
