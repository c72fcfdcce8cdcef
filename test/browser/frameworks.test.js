// Runs the configs that the manual prints.
import fs from 'node:fs';
import path from 'node:path';
import { expect } from 'chai';
import { visit } from '../support/browser.js';
import { CLI, runToEnd, start } from '../support/process.js';
import { checkout, createFolder, installed, shell } from '../support/project.js';
import { visitFolder } from '../support/static.js';

/** The first block of code in a page of the manual that holds `word`. */
function snippet(page, word) {
  const text = fs.readFileSync(path.join(checkout, 'docs', page), 'utf8');
  return [...text.matchAll(/^```\w+\n([^]*?)^```/gm)]
    .map(([, code]) => code)
    .find(code => code.includes(word));
}

async function serveByCommand(files) {
  const root = createFolder({ 'package.json': { type: 'module' }, ...shell(), ...files });
  const server = start([CLI, '--port', 0], root);
  const [, url] = await server.printed(/Page +(\S+)/);
  return { root, server, tab: await visit(url) };
}

const shown = `export default [document.querySelector('b').textContent, getComputedStyle(document.querySelector('b')).color];`;
const FRAMEWORKS = {
  'unplugin-vue': {
    ...installed('vue', 'sass'),
    'barewire.config.mjs': `import vue from 'unplugin-vue/rollup'; export default { plugins: [vue()] };`,
    'main.js': `import { createApp } from 'vue'; import App from './App.vue'; createApp(App).mount(document.body); ${shown}`,
    'App.vue': `<script setup lang="ts">const word: string = 'hi';</script><template><b>{{ word }}</b></template><style scoped lang="scss">\n// a note\nb { color: red }</style>`,
  },
  'rollup-plugin-svelte': {
    ...installed('svelte'),
    'barewire.config.mjs': `import svelte from 'rollup-plugin-svelte'; export default { plugins: [svelte()], conditions: ['svelte'] };`,
    'main.js': `import { mount } from 'svelte'; import App from './App.svelte'; mount(App, { target: document.body }); await 0; ${shown}`,
    'box.svelte.ts': `export const box: { word: string } = $state({ word: 'hi' });`,
    'App.svelte': `<script>import { box } from './box.svelte.ts';</script><b>{box.word}</b><style>b { color: red }</style>`,
  },
  'unplugin-solid': {
    ...installed('solid-js'),
    'barewire.config.mjs': `import solid from 'unplugin-solid/rollup'; export default { plugins: [solid({ hot: false })], conditions: ['solid'] };`,
    'tsconfig.json': { compilerOptions: { jsx: 'preserve', jsxImportSource: 'solid-js' } },
    'main.js': `import './App'; ${shown}`,
    'App.tsx': `import { render } from 'solid-js/web'; const word: string = 'hi'; render(() => <b style="color: red">{word}</b>, document.body);`,
  },
};

describe('the manual', () => {
  for (const [name, files] of Object.entries(FRAMEWORKS)) {
    it(`runs and builds an app with ${name}`, async () => {
      const { root, tab } = await serveByCommand({
        ...installed(name),
        ...files,
      });
      expect(await tab.result()).to.deep.equal(['hi', 'rgb(255, 0, 0)']);
      const { code, output } = await runToEnd([CLI, 'bundle'], root);
      expect(code, output).to.equal(0);
      expect(await (await visitFolder(path.join(root, 'dist'))).result()).to.deep.equal([
        'hi',
        'rgb(255, 0, 0)',
      ]);
    });
  }

  it('moves a project from react-scripts', async () => {
    const manifest = {
      ...JSON.parse(snippet('migrating.md', '"scripts"')),
      dependencies: { 'react-scripts': '*' },
    };
    const { root, tab } = await serveByCommand({
      'package.json': manifest,
      'index.html': null,
      'public/index.html': '<!doctype html><body>',
      'src/index.js': 'window.result = { value: process.env.NODE_ENV };',
    });
    expect([manifest.scripts.start, await tab.result()]).to.deep.equal(['barewire', 'development']);
    await runToEnd([CLI, ...manifest.scripts.build.split(' ').slice(1)], root);
    expect(await (await visitFolder(path.join(root, 'build'))).result()).to.equal('production');
  });
});
