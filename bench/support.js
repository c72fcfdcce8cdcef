// What the benchmarks have in common.
import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { write } from '../test/support/project.js';

const home = path.join(os.tmpdir(), 'barewire-bench');

export const root = path.join(home, 'app');

export const packageFile = name => path.join(home, 'node_modules', name);

export const median = numbers => numbers.toSorted((a, b) => a - b)[numbers.length >> 1];

export const printRow = cells => console.log(`| ${cells.join(' | ')} |`);

/** Installs the apps' packages and the peers, and prints the head of a table. */
export function begin(columns) {
  write(home, { 'package.json': fs.readFileSync(path.join(import.meta.dirname, 'install.json')) });
  execFileSync('npm', ['install', '--ignore-scripts', '--no-audit', '--no-fund', '--silent'], {
    cwd: home,
    stdio: 'inherit',
  });
  console.log(
    `${os.availableParallelism()} cores of ${os.cpus()[0].model}, Node ${process.version}\n`,
  );
  printRow(columns);
  printRow(columns.map(() => '---'));
}

/** A project with these files, and no cache. */
export function reset(files) {
  write(home, { app: null, 'node_modules/.vite': null, 'node_modules/.cache': null });
  write(root, files);
}

/** Runs Node to its end. */
export function timed(args) {
  const startedAt = performance.now();
  const output = execFileSync(process.execPath, args, {
    cwd: root,
    encoding: 'utf8',
    stdio: 'pipe',
    env: { ...process.env, NO_COLOR: '1' },
  });
  return { milliseconds: performance.now() - startedAt, output };
}
