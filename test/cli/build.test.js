// `build` and `preview` for a project with no Vite.
import fs from 'node:fs';
import http from 'node:http';
import path from 'node:path';
import { expect } from 'chai';
import { visit } from '../support/browser.js';
import { bundleIn } from '../support/command.js';
import { listen } from '../support/other-servers.js';
import { CLI, runToEnd, start } from '../support/process.js';
import { createFolder, dep, shell, value, write } from '../support/project.js';
import { get } from '../support/server.js';
import { visitFolder } from '../support/static.js';

const project = (main, files) =>
  createFolder({ 'package.json': {}, ...shell(), 'main.js': main, ...files });
const resultIn = async root => (await visitFolder(path.join(root, 'dist'))).result();

describe('barewire build', () => {
  it('takes its variables from --mode, stays a production build, and ends with the total size', async () => {
    const root = project(
      'export default [import.meta.env.MODE, import.meta.env.VITE_A, import.meta.env.VITE_B ?? 0, process.env.NODE_ENV];',
      {
        '.env.staging': 'VITE_A=staging',
        '.env.production': 'VITE_B=production',
      },
    );
    const { output } = await bundleIn(root, '--mode', 'staging');
    const dist = path.join(root, 'dist');
    const names = JSON.parse(fs.readFileSync(path.join(dist, '.barewire-files.json')));
    const bytes = names.reduce((sum, name) => sum + fs.statSync(path.join(dist, name)).size, 0);
    expect(output.endsWith(`In total: 2 files, ${(bytes / 1000).toFixed(2)} kB.`), output).to.equal(
      true,
    );
    expect(await resultIn(root)).to.deep.equal(['staging', 'staging', 0, 'production']);
  });

  it('keeps sloppy CommonJS working', async () => {
    const root = project(
      `export { default } from 'dep';`,
      dep(`total = 0; for (i = 0; i < 3; i++) total += i;
        function mark() { this.marked = 'global'; } mark();
        var root = (function () { return this; })();
        var factorial = function (n) { return n < 2 ? 1 : n * arguments.callee(n - 1); };
        function strict() { 'use strict'; return this; }
        module.exports = [total, marked, root === window, factorial(4), strict() === undefined, { own() { return this.n; }, n: 1 }.own()];`),
    );
    expect((await bundleIn(root)).code).to.equal(0);
    expect(await resultIn(root)).to.deep.equal([3, 'global', true, 24, true, 1]);
  });

  it('takes no "use strict" of a function for that of a file that starts with comments', async () => {
    const code = `${'/* a */\n'.repeat(60)}total = 1; function f() { /* b */ 'use strict'; } module.exports = total;`;
    const root = project(`export { default } from 'dep';`, dep(code));
    expect((await bundleIn(root)).code).to.equal(0);
    expect(await resultIn(root)).to.equal(1);
  });

  for (const code of [
    'with (Math) module.exports = PI;',
    'module.exports = 010;',
    'if (true) { function late() { return 1; } } module.exports = late();',
    'module.exports = (function () { arguments = [1]; return arguments[0]; })();',
    'var package = 1; module.exports = package;',
    'module.exports = (function (a, a) { return a; })(1, 2);',
    'var a = 1; delete a; module.exports = "\\01";',
  ])
    it(`stops at CommonJS that strict mode refuses, or builds it to run: ${code}`, async () => {
      const root = project(`export { default } from 'dep';`, dep(code));
      const { code: status, output } = await bundleIn(root);
      if (status === 0)
        expect(await resultIn(root)).to.deep.equal(
          new Function('module', `${code} return module.exports;`)({}),
        );
      else expect(output).to.include('node_modules/dep/index.js');
    });

  const PUBLIC = {
    'a folder that is linked from outside': [
      { 'public/brand': { link: '../../brand' } },
      'public/brand/logo.svg',
    ],
    'a file with the name of a key': [
      { 'public/.well-known/site.pem': '' },
      'site.pem is never served',
    ],
    "a server's program": [{ 'public/index.php': '' }, "public/index.php is a server's program"],
  };
  for (const [what, [files, words]] of Object.entries(PUBLIC))
    it(`stops where public/ holds ${what}`, async () => {
      const root = path.join(createFolder({ 'brand/logo.svg': '' }), 'app');
      write(root, { ...shell(), 'main.js': value(1), ...files });
      const { code, output } = await bundleIn(root);
      expect([code, fs.existsSync(path.join(root, 'dist'))]).to.deep.equal([1, false]);
      expect(output).to.include(words);
    });

  it('copies a program from a folder that `publicDir` names, and names the secret that it leaves out', async () => {
    const root = project(value(1), {
      'barewire.config.json': { publicDir: 'public' },
      'public/mail.php': '',
      'public/.env': '',
    });
    expect((await bundleIn(root)).output).to.include('public/.env is a secret');
    expect(fs.readdirSync(path.join(root, 'dist')))
      .to.include('mail.php')
      .and.not.include('.env');
  });

  it('builds again under --watch after an edit, a fault and a new config', async () => {
    const root = project(value('one'));
    const watching = start([CLI, 'build', '--watch'], root);
    let rounds = 0;
    const round = () => watching.printed(new RegExp(`(?:[^]*?Waiting for an edit){${++rounds}}`));
    await round();
    write(root, { 'main.js': `export { default } from 'vendor';` });
    await round();
    expect(watching.output()).to.include('cannot import "vendor"');
    expect(await resultIn(root)).to.equal('one');
    write(root, {
      'two.js': value('two'),
      'barewire.config.json': { alias: { vendor: './two.js' } },
    });
    await round();
    expect(await resultIn(root)).to.equal('two');
  });
});

describe('barewire preview', () => {
  it('serves the last build under its base, with its routes and the proxy, and nothing else', async () => {
    const api = await listen(http.createServer(({ url }, response) => response.end(`api ${url}`)));
    const root = project(`export default await (await fetch('/api/a')).text();`, {
      'barewire.config.json': { proxy: { '/api': api.origin } },
      'public/docs/index.html': 'docs',
    });
    expect((await runToEnd([CLI, 'preview'], root)).output).to.include('There is no build in dist');
    await bundleIn(root, '--base', '/app/');
    write(root, { 'dist/.env': 'HUSH' });
    const [, url] = await start([CLI, 'preview', '--port', 0], root).printed(/Page +(\S+)/);
    expect(await (await visit(`${url}deep/route`)).result()).to.equal('api /api/a');
    expect((await get(url, '/')).headers.location).to.equal('/app/');
    expect((await get(url, '/app/docs')).headers.location).to.equal('/app/docs/');
    expect((await get(url, '/app/docs/')).text).to.equal('docs');
    const statuses = [
      ['/app/.env'],
      ['/app/gone.js'],
      ['/app/%2e%2e/main.js'],
      ['/app/', { Host: 'elsewhere.example' }],
    ].map(async request => (await get(url, ...request)).status);
    expect(await Promise.all(statuses)).to.deep.equal([403, 404, 404, 403]);
  });
});

describe('each command', () => {
  it('has a help text with its own flags', async () => {
    const FLAGS = { dev: '--backend', build: '--sourcemap', preview: '--port', test: '--grep' };
    for (const [name, flag] of Object.entries(FLAGS)) {
      const { code, stdout } = await runToEnd([CLI, name, '--help'], createFolder());
      expect(code).to.equal(0);
      expect(stdout).to.include(flag).and.include('--mode').and.not.include('--tsconfig');
    }
  });
});
