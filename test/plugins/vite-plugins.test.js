// Real plugins of Vite's, in one project, whose config is put together from the manual's recipes.
import fs from 'node:fs';
import path from 'node:path';
import { expect } from 'chai';
import { visit } from '../support/browser.js';
import { itInFull } from '../support/full.js';
import { BLUE, watch } from '../support/hot.js';
import { CLI, runToEnd } from '../support/process.js';
import { checkout, createFolder, html, installed, shell } from '../support/project.js';
import { serve } from '../support/server.js';
import { visitFolder } from '../support/static.js';
import { createSuite, expectToPass } from '../support/suite.js';

const RED = 'rgb(255, 0, 0)';

const manual = fs.readFileSync(path.join(checkout, 'docs/plugins.md'), 'utf8');
const recipes = [...manual.matchAll(/^(import .*)\n\nexport default \{ plugins: \[(.*)\] \};$/gm)];
const CONFIG = `${recipes.map(([, line]) => line).join('')} export default { plugins: [${recipes.map(([, , call]) => call)}] };`;

const vue = (
  label,
  tone = 'red',
) => `<script setup lang="ts">import { ref } from 'vue'; import { start } from '@/start'; const n = ref<number>(start);</script>
<template><button id="vue" @click="n++">${label} {{ n }}</button></template>
<style scoped lang="scss">\n// a note\n$tone: ${tone}; button { color: $tone }</style>
<style scoped lang="less">\n// a note\n@n: 3; button { order: @n }</style>`;
const svelte = (
  label,
  tone = 'red',
) => `<script lang="ts">import { box } from './box.svelte'; let own: number = $state(0);</script>
<button id="svelte" onclick={() => (box.n++, own++)}>${label} {box.n} {own}</button><style>button { color: ${tone} }</style>`;
const solid = label =>
  `import { n, set } from './signal'; export default function Counter() { return <button id="solid" onClick={() => set(n() + 1)}>${label} {n()}</button>; }`;

const VUE = {
  ...installed('vite', 'vue', '@vitejs/plugin-vue', 'sass', 'less'),
  'tsconfig.json': { files: [], references: [{ path: './tsconfig.app.json' }] },
  'tsconfig.app.json': {
    include: ['src/**/*'],
    compilerOptions: { paths: { '@/*': ['./src/*'] } },
  },
  'src/start.ts': 'export const start: number = 0;',
  'src/App.vue': vue('one'),
  'src/vue.js': `import { createApp } from 'vue'; import App from './App.vue'; createApp(App).mount(document.body.appendChild(document.createElement('p')));`,
};
const VUE_CONFIG = {
  'vite.config.mjs': `import vue from '@vitejs/plugin-vue'; export default { plugins: [vue()] };`,
};

const FRAMEWORKS = {
  ...VUE,
  ...installed('svelte', '@sveltejs/vite-plugin-svelte', 'solid-js', 'vite-plugin-solid'),
  'package.json': { type: 'module' },
  'barewire.config.mjs': CONFIG,
  'src/App.svelte': svelte('one'),
  'src/box.svelte.ts': 'export const box: { n: number } = $state({ n: 0 });',
  'src/Counter.tsx': solid('one'),
  'src/signal.ts': `import { createSignal } from 'solid-js'; export const [n, set] = createSignal<number>(0);`,
  'main.tsx': `import './src/vue.js'; import { mount } from 'svelte'; import App from './src/App.svelte';
          import { render } from 'solid-js/web'; import Counter from './src/Counter';
          mount(App, { target: document.body }); render(() => <Counter />, document.body.appendChild(document.createElement('p'))); export default 1;`,
};

const textOf = id => `document.getElementById('${id}').textContent`;
const styleOf = id => `getComputedStyle(document.getElementById('${id}'))`;

describe("Vite's plugins", () => {
  it('update Vue, Svelte and Solid in place', async function () {
    this.timeout(120_000);
    expect(recipes).to.have.length(3);
    const server = await serve(FRAMEWORKS, { main: 'main.tsx', config: { watch: true } });
    const tab = await watch(server.url);
    await tab.page.evaluate(
      `for (const button of document.querySelectorAll('button')) button.click()`,
    );
    await tab.shows(`[${['vue', 'svelte', 'solid'].map(textOf)}]`, ['one 1', 'one 1 1', 'one 1']);
    await tab.shows(
      `[${styleOf('vue')}.color, ${styleOf('vue')}.order, ${styleOf('svelte')}.color, ${styleOf('solid')}.order]`,
      [RED, '3', RED, '0'],
    );

    server.write({ 'src/App.vue': vue('two') });
    await tab.shows(textOf('vue'), 'two 1');
    server.write({ 'src/App.vue': vue('two', 'blue') });
    await tab.shows(`${styleOf('vue')}.color`, BLUE);
    server.write({ 'src/App.svelte': svelte('one', 'blue') });
    await tab.shows(`${styleOf('svelte')}.color`, BLUE);
    server.write({ 'src/Counter.tsx': solid('two') });
    // An edit to a style keeps a component's own state.
    await tab.shows(`[${['vue', 'svelte', 'solid'].map(textOf)}]`, ['two 1', 'one 1 1', 'two 1']);

    server.write({ 'src/App.svelte': '<button {' });
    await tab.page.getByText('src/App.svelte').first().waitFor();
    server.write({ 'src/App.svelte': svelte('two', 'blue') });
    await tab.shows(textOf('svelte'), 'two 1 0');
    expect(await tab.isKept()).to.equal(true);
  });

  itInFull('build Vue, Svelte and Solid', async function () {
    this.timeout(120_000);
    const root = createFolder({ ...shell('main.tsx'), ...FRAMEWORKS });
    const { code, output } = await runToEnd([CLI, 'bundle'], root);
    expect(code, output).to.equal(0);
    const tab = await visitFolder(path.join(root, 'dist'));
    await tab.result();
    const shown = [
      ...['vue', 'svelte', 'solid'].map(textOf),
      `${styleOf('vue')}.color`,
      `${styleOf('svelte')}.color`,
    ];
    expect(await tab.page.evaluate(`[${shown}]`)).to.deep.equal([
      'one 0',
      'one 0 0',
      'one 0',
      RED,
      RED,
    ]);
  });

  it('compile Vue where a policy makes modules native', async () => {
    const main = `import './src/vue.js'; export default ${textOf('vue')};`;
    const page = html(
      `<meta http-equiv="Content-Security-Policy" content="script-src 'self' 'unsafe-inline'">`,
    );
    const files = { ...VUE, ...VUE_CONFIG, 'main.js': main, 'index.html': page };
    const tab = await visit((await serve(files, { config: { watch: true } })).url);
    expect(await tab.result()).to.equal('one 0');
    expect(tab.requests.join()).to.include('/src/App.vue');
  });

  itInFull('compile Vue, and serve, under the test runner', async () => {
    const config = VUE_CONFIG['vite.config.mjs'].replace(
      'vue()',
      `vue(), { name: 'api', configureServer: server => void server.middlewares.use('/api', (_, response) => response.end('well')) }`,
    );
    const test = `import { expect } from 'chai'; import '../src/vue.js';
      it('runs', async () => expect([${textOf('vue')}, await (await fetch('/api')).text()]).to.deep.equal(['one 0', 'well']));`;
    await expectToPass(
      createSuite({ ...VUE, 'vite.config.mjs': config, 'test/a.test.js': test }, { vite: true }),
      1,
    );
  });

  it("give Tailwind's classes as sources change, and nothing of a file that is not served", async () => {
    const server = await serve(
      {
        ...installed('vite', 'tailwindcss', '@tailwindcss/vite'),
        'app/package.json': { type: 'module' },
        'app/vite.config.mjs': `import tailwind from '@tailwindcss/vite'; export default { plugins: [tailwind()] };`,
        'app/a.css': `@import 'tailwindcss' source(none); @source './*.js';`,
        'app/b.css': `@import 'tailwindcss' source(none); @import '../outside.css';`,
        'app/part.js': `'p-4'`,
        'outside.css': '.hidden-rule { order: 1 }',
      },
      { root: 'app' },
    );
    const sheet = async name =>
      (await server.get(name, { 'Sec-Fetch-Dest': 'style', Accept: 'text/css' })).text;
    expect(await sheet('/a.css'))
      .to.include('.p-4')
      .and.not.include('.p-8');
    server.write({ 'app/part.js': `'p-8'` });
    expect(await sheet('/a.css')).to.include('.p-8');
    expect(await sheet('/b.css'))
      .to.include('outside the root')
      .and.not.include('hidden-rule');
  });
});
