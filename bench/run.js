// Times each app on each server, in turns. The method is in docs/performance.md.
import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { parseArgs } from 'node:util';
import { chromium } from 'playwright-core';
import { findChromium, QUIET } from '../test/support/executables.js';
import { shell, write } from '../test/support/project.js';
import { createApps } from './apps.js';
import { SERVERS, startServer } from './servers.js';

const { values: flags } = parseArgs({
  options: {
    runs: { type: 'string', default: '5' },
    only: { type: 'string', default: '' },
    modules: { type: 'string', default: '1000' },
    servers: { type: 'string', default: Object.keys(SERVERS).join() },
  },
});
const MEASURES = ['cold', 'restart', 'reload', 'megabytes'];
const root = path.join(os.tmpdir(), 'barewire-bench');

const median = numbers => numbers.toSorted((a, b) => a - b)[numbers.length >> 1];

class PageError extends Error {}

/** Resolves to the time at which the page has its result. */
async function load(page, navigate, expected) {
  const failed = new Promise((_, reject) =>
    page.once('pageerror', ({ message }) => reject(new PageError(message))),
  );
  const shown = navigate().then(() =>
    page.waitForFunction('window.result', null, { polling: 10, timeout: 300_000 }),
  );
  const { value } = await (await Promise.race([shown, failed])).jsonValue();
  if (value !== expected) throw new Error(`Expected ${expected}, but the page gave ${value}.`);
  return performance.now();
}

/** A new server and a new browser profile: one load, then three reloads. */
async function visit(name, expected) {
  // A profile on disk has the HTTP and code caches of a developer's browser.
  const launchOptions = { executablePath: await findChromium(), args: QUIET };
  const context = await chromium.launchPersistentContext('', launchOptions);
  const [page] = context.pages();
  await sleep(700);
  const server = await startServer(name, root);
  try {
    const options = { waitUntil: 'commit' };
    const first = await load(page, () => page.goto(server.origin, options), expected);
    const reloads = [];
    while (reloads.length < 3) {
      await sleep(300);
      const startedAt = performance.now();
      reloads.push((await load(page, () => page.reload(options), expected)) - startedAt);
    }
    return {
      load: first - server.startedAt,
      reload: median(reloads),
      megabytes: server.megabytes(),
    };
  } finally {
    await context.close();
    await server.stop();
  }
}

/** Undefined where the host alone cannot load the app. */
async function measure(name, { expected }) {
  write(root, { 'node_modules/.vite': null, 'node_modules/.cache': null });
  try {
    const cold = await visit(name, expected);
    const { load: restart, reload, megabytes } = await visit(name, expected);
    return { cold: cold.load, restart, reload, megabytes: Math.max(cold.megabytes, megabytes) };
  } catch (error) {
    if (name === 'host' && error instanceof PageError) return undefined;
    throw error;
  }
}

async function compare(app) {
  write(root, { src: null, ...shell(), 'main.js': app.main, ...app.files });
  const samples = new Map(flags.servers.split(',').map(name => [name, []]));
  for (let run = 0; run < Number(flags.runs); run++) {
    for (const [name, list] of samples) {
      const sample = await measure(name, app);
      if (sample) list.push(sample);
      else samples.delete(name);
    }
  }
  const medians = list => MEASURES.map(key => median(list.map(sample => sample[key])));
  return Object.fromEntries([...samples].map(([name, list]) => [name, medians(list)]));
}

const printRow = cells => console.log(`| ${cells.join(' | ')} |`);

write(root, { 'package.json': fs.readFileSync(path.join(import.meta.dirname, 'install.json')) });
execFileSync('npm', ['install', '--ignore-scripts', '--no-audit', '--no-fund', '--silent'], {
  cwd: root,
  stdio: 'inherit',
});
console.log(
  `${os.availableParallelism()} cores of ${os.cpus()[0].model}, Node ${process.version}\n`,
);
printRow(['app', 'server', ...MEASURES]);
printRow(Array(2 + MEASURES.length).fill('---'));
const ratios = [];
for (const [title, app] of Object.entries(createApps(Number(flags.modules)))) {
  if (!new RegExp(flags.only).test(title)) continue;
  const results = await compare(app);
  for (const name of flags.servers.split(','))
    printRow([title, name, ...(results[name]?.map(Math.round) ?? MEASURES.map(() => 'fails'))]);
  const { barewire, vite } = results;
  if (barewire && vite) ratios.push(barewire.map((figure, at) => figure / vite[at]));
}
const geometricMean = at =>
  ratios.reduce((product, row) => product * row[at], 1) ** (1 / ratios.length);
if (ratios.length > 0)
  printRow([
    'geometric mean',
    'barewire ÷ vite',
    ...MEASURES.map((_, at) => geometricMean(at).toFixed(2)),
  ]);
