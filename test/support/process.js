import { spawn } from 'node:child_process';
import { once } from 'node:events';
import path from 'node:path';
import { stripVTControlCharacters } from 'node:util';
import { defer } from './cleanup.js';
import { checkout } from './project.js';
import { until } from './server.js';

export const CLI = path.join(checkout, 'dist/cli.cjs');
export const WDS = path.join(checkout, 'node_modules/@web/dev-server/dist/bin.js');
export const WTR = path.join(checkout, 'node_modules/@web/test-runner/dist/bin.js');

/** Starts Node, and stops it after the test. */
export function start(args, cwd, env = {}, program = process.execPath) {
  const child = spawn(program, args.map(String), {
    cwd,
    env: { ...process.env, FORCE_COLOR: undefined, NO_COLOR: undefined, ...env },
  });
  const closed = once(child, 'close').then(([code]) => code);
  const streams = { stdout: '', stderr: '' };
  for (const name of Object.keys(streams)) child[name].on('data', text => (streams[name] += text));
  const output = () => stripVTControlCharacters(streams.stdout + streams.stderr);
  defer(() => (child.kill('SIGINT'), closed));
  return {
    child,
    closed,
    streams,
    output,
    printed: pattern =>
      until(
        () => pattern.exec(output()),
        () => `${pattern} is not in:\n${output()}`,
      ),
  };
}

export async function runToEnd(args, cwd, env) {
  const { closed, streams, output } = start(args, cwd, env);
  return { code: await closed, ...streams, output: output() };
}
