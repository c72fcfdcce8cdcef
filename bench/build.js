// Times `barewire build` beside `vite build`. The method is in docs/performance.md.
import fs from 'node:fs';
import path from 'node:path';
import { gzipSync } from 'node:zlib';
import { CLI } from '../test/support/process.js';
import { checkout } from '../test/support/project.js';
import { createApps, filesOf } from './apps.js';
import { begin, median, packageFile, printRow, reset, root, timed } from './support.js';

/** Single runs differ by a tenth and more. */
const RUNS = 21;
const BYTECODE = path.join(checkout, 'node_modules/.cache/bytecode');
const BUILDERS = {
  barewire: [CLI, 'build', '--sourcemap'],
  vite: [packageFile('vite/bin/vite.js'), 'build', '--sourcemap'],
};

function compressedKilobytes() {
  const folder = path.join(root, 'dist');
  const names = fs
    .readdirSync(folder, { recursive: true })
    .filter(name => /\.(?:js|css|html)$/.test(name));
  return (
    names.reduce(
      (sum, name) => sum + gzipSync(fs.readFileSync(path.join(folder, name))).length,
      0,
    ) / 1000
  );
}

begin([
  'App',
  '`barewire build --sourcemap`',
  '`vite build --sourcemap`',
  'Time ratio',
  'Size ratio',
]);
const apps = createApps(1000);
for (const title of ['react', 'mui', 'lazy-route', 'tsx-app']) {
  const results = { barewire: { times: [] }, vite: { times: [] } };
  // As after an install: the first run makes the bytecode, from this app alone.
  fs.rmSync(BYTECODE, { recursive: true, force: true });
  for (let run = 0; run < RUNS; run++) {
    for (const [name, args] of Object.entries(BUILDERS)) {
      reset(filesOf(apps[title]));
      results[name].times.push(timed(args).milliseconds);
      results[name].size = compressedKilobytes();
    }
  }
  const [own, peer] = Object.values(results).map(({ times, size }) => [median(times), size]);
  printRow([
    title,
    ...[own, peer].map(([time, size]) => `${Math.round(time)} ms, ${size.toFixed(1)} kB`),
    ...own.map((figure, at) => (figure / peer[at]).toFixed(2)),
  ]);
}
