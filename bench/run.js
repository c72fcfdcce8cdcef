// Times each app on each server, in turns. The method is in docs/performance.md.
import fs from 'node:fs';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { parseArgs } from 'node:util';
import { chromium } from 'playwright-core';
import { findChromium, QUIET } from '../test/support/executables.js';
import { createApps, filesOf } from './apps.js';
import { canServe, SERVERS, startServer } from './servers.js';
import { begin, median, printRow, reset, root } from './support.js';

const { values: flags } = parseArgs({
  options: {
    runs: { type: 'string', default: '3' },
    only: { type: 'string', default: '' },
    modules: { type: 'string', default: '1000' },
    servers: { type: 'string', default: Object.keys(SERVERS).join() },
  },
});
const MEASURES = ['cold', 'restart', 'reload', 'edit', 'megabytes'];

/** Resolves to the time at which the page has its result. */
async function load(page, navigate, expected) {
  const failed = new Promise((_, reject) =>
    page.once('pageerror', ({ message }) => reject(new Error(message))),
  );
  const shown = navigate().then(() =>
    page.waitForFunction('window.result', null, { polling: 10, timeout: 300_000 }),
  );
  const { value } = await (await Promise.race([shown, failed])).jsonValue();
  if (value !== expected) throw new Error(`Expected ${expected}, but the page gave ${value}.`);
  return performance.now();
}

/** Saves a file three times, and gives the median time until the page shows a change. */
async function timeEdits(page, file) {
  const text = fs.readFileSync(file, 'utf8');
  const times = [];
  for (const word of ['first', 'second', 'third']) {
    await sleep(1000);
    const startedAt = performance.now();
    fs.writeFileSync(file, text.replace('draft', word));
    await page.waitForFunction(`document.body?.textContent.includes('${word}')`, null, {
      polling: 5,
    });
    times.push(performance.now() - startedAt);
  }
  fs.writeFileSync(file, text);
  return median(times);
}

/** A new server and a new browser profile: one load, three reloads, then the edits. */
async function visit(name, app) {
  const { expected, edit } = app;
  // A profile on disk has the HTTP and code caches of a developer's browser.
  const launchOptions = { executablePath: await findChromium(), args: QUIET };
  const context = await chromium.launchPersistentContext('', launchOptions);
  const [page] = context.pages();
  await sleep(700);
  const server = await startServer(name, app);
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
      edit: edit ? await timeEdits(page, path.join(root, edit)) : undefined,
      megabytes: server.megabytes(),
    };
  } finally {
    await context.close();
    await server.stop();
  }
}

async function measure(name, app) {
  reset(filesOf(app));
  const cold = await visit(name, app);
  const again = await visit(name, app);
  return {
    ...again,
    cold: cold.load,
    restart: again.load,
    megabytes: Math.max(cold.megabytes, again.megabytes),
  };
}

async function compare(app) {
  const names = flags.servers.split(',').filter(name => canServe(name, app));
  const samples = new Map(names.map(name => [name, []]));
  for (let run = 0; run < Number(flags.runs); run++)
    for (const [name, list] of samples) list.push(await measure(name, app));
  const medians = list => MEASURES.map(key => median(list.map(sample => sample[key])));
  return Object.fromEntries([...samples].map(([name, list]) => [name, medians(list)]));
}

/** The geometric mean and the worst app, against the better of the peers on each. */
function printRatios(all, own, peers) {
  const apps = all.filter(results => [own, ...peers].every(name => name in results));
  const cells = MEASURES.map((_, at) => {
    const ratios = apps
      .map(results => results[own][at] / Math.min(...peers.map(peer => results[peer][at])))
      .filter(Boolean);
    const mean = ratios.reduce((product, ratio) => product * ratio, 1) ** (1 / ratios.length);
    return ratios.length > 0 ? `${mean.toFixed(2)} (${Math.max(...ratios).toFixed(2)})` : '';
  });
  if (apps.length > 0) printRow(['mean (worst)', `${own} ÷ ${peers.join(' or ')}`, ...cells]);
}

begin(['app', 'server', ...MEASURES]);
const all = [];
for (const [title, app] of Object.entries(createApps(Number(flags.modules)))) {
  if (!new RegExp(flags.only).test(title)) continue;
  all.push(await compare(app));
  for (const [name, figures] of Object.entries(all.at(-1)))
    printRow([title, name, ...figures.map(figure => Math.round(figure) || '')]);
}
printRatios(all, 'barewire', ['vite', 'vite-bundled']);
printRatios(all, 'command', ['bun']);
