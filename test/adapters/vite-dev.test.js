// `barewire/vite` under Vite's own server and under Vitest.
import path from 'node:path';
import { expect } from 'chai';
import { visit } from '../support/browser.js';
import { freePort } from '../support/ports.js';
import { runToEnd, start } from '../support/process.js';
import { checkout, createFolder, html, installed, pkg, shell, value } from '../support/project.js';
import { serveFolder } from '../support/server.js';
import { VITE_MAJORS, withVite } from '../support/vite.js';

const OPTIONS = {
  alias: { './api.js': './api.v2.js', tracker: false },
  define: { __TIER__: '"full"' },
  provide: { Vendor: 'vendor' },
  environments: { slim: { alias: { vendor: 'slim' }, define: { __TIER__: '"slim"' } } },
};

const project = (main, major) => ({
  ...withVite(
    `{ plugins: [barewire(${JSON.stringify(OPTIONS)})] }`,
    `import { barewire } from 'barewire/vite';`,
    major,
  ),
  ...installed('barewire'),
  ...shell('main.ts'),
  ...pkg('vendor', {}, { 'index.js': `module.exports = { name: 'full' };` }),
  ...pkg('slim', {}, { 'index.js': `window.Slim = { name: 'slim' };` }),
  ...pkg('widget', {}, { 'index.js': `require('tracker'); module.exports = require('vendor');` }),
  'api.js': value('v1'),
  'api.v2.js': `import old from './api.js'; export default old + '+v2';`,
  'main.ts': main,
});

const MAIN = `import vendor from 'vendor'; import widget from 'widget'; import api from './api.js'; import { track } from 'tracker';
  export default [vendor.name, widget === vendor && Vendor === vendor, api, typeof track, __TIER__] as unknown[];`;

describe("barewire/vite under Vite's server", function () {
  this.timeout(120_000);

  for (const major of VITE_MAJORS)
    it(`applies each environment, also inside dependencies, under Vite ${major}`, async () => {
      const root = createFolder({
        ...project(MAIN, major),
        'tags.html': html('<script src="/vendor.js"></script>', ''),
        'vendor.js': 'window.Vendor = {};',
      });
      for (const [env, name] of [
        ['', 'full'],
        ['slim', 'slim'],
      ]) {
        const port = await freePort('127.0.0.1');
        const args = ['node_modules/vite/bin/vite.js', '--host', '127.0.0.1', '--port', port];
        const vite = start(args, root, { BAREWIRE_ENV: env });
        await vite.printed(/ready in/);
        const { page, result } = await visit(`http://127.0.0.1:${port}/`);
        expect(await result(), vite.output()).to.eql([name, true, 'v1+v2', 'undefined', name]);
        await page.goto('about:blank');
        await fetch(`http://127.0.0.1:${port}/tags.html`);
        if (env) await vite.printed(/cannot replace the script tag of \/vendor\.js/);
        vite.child.kill();
        await vite.closed;
      }
    });

  it("gives its options to barewire's own server", async () => {
    const { url } = await serveFolder(createFolder(project(MAIN)));
    const { result } = await visit(`${url}?barewire=slim`);
    expect(await result()).to.eql(['slim', true, 'v1+v2', 'undefined', 'slim']);
  });
});

describe('barewire/vite under Vitest', () => {
  it("applies the aliases in the project's files, and says where it cannot", async () => {
    const root = createFolder({
      ...project(''),
      ...installed('vitest'),
      ...pkg('slim', {}, { 'index.js': `module.exports = { name: 'slim' };` }),
      'a.test.ts': `import { expect, it } from 'vitest'; import vendor from 'vendor'; import api from './api.js'; import { track } from 'tracker';
        it('is swapped', () => expect([vendor.name, api, track, __TIER__]).toEqual(['slim', 'v1+v2', undefined, 'slim']));`,
    });
    const vitest = path.join(checkout, 'node_modules/vitest/vitest.mjs');
    const { code, output } = await runToEnd([vitest, 'run'], root, { BAREWIRE_ENV: 'slim' });
    expect(output)
      .to.match(/Tests +1 passed/)
      .and.include('no alias reaches the imports inside them');
    expect(code).to.equal(0);
  }).timeout(120_000);
});
