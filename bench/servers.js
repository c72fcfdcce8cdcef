// Starts each server as a process of its own, as a user would.
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { WDS } from '../test/support/process.js';
import { write } from '../test/support/project.js';
import { freePort, get, LOOPBACK } from '../test/support/server.js';

const host = (head, rest) => port => ({
  bin: WDS,
  config: `${head}\nexport default { hostname: '${LOOPBACK}', port: ${port}, ${rest} };`,
});

export const SERVERS = {
  barewire: host(
    `import { barewire } from '${import.meta.resolve('barewire')}';`,
    'plugins: [barewire()]',
  ),
  vite: port => ({
    bin: 'node_modules/vite/bin/vite.js',
    config: `export default { server: { host: 'localhost', port: ${port}, strictPort: true } };`,
  }),
  host: host('', `nodeResolve: { browser: true, exportConditions: ['browser', 'development'] }`),
};

/** The peak where the system keeps it, and else the present size. */
function megabytesOf(pid) {
  const status = `/proc/${pid}/status`;
  const kilobytes = fs.existsSync(status)
    ? /VmHWM:\s*(\d+)/.exec(fs.readFileSync(status, 'utf8'))[1]
    : execFileSync('ps', ['-o', 'rss=', '-p', String(pid)], { encoding: 'utf8' });
  return Number(kilobytes) / 1024;
}

/** Resolves once the server answers a request. */
export async function startServer(name, root) {
  const port = await freePort();
  const { bin, config } = SERVERS[name](port);
  write(root, { 'server.config.mjs': config });
  const origin = `http://localhost:${port}`;
  const startedAt = performance.now();
  const args = [bin, '--config', path.join(root, 'server.config.mjs')];
  const child = spawn(process.execPath, args, { cwd: root, stdio: ['pipe', 'ignore', 'ignore'] });
  const exited = once(child, 'exit');
  while (!(await get(origin, '/ready.txt').catch(() => undefined))) {
    if (child.exitCode !== null) throw new Error(`node ${args.join(' ')} exited.`);
    await sleep(5);
  }
  return {
    origin,
    startedAt,
    megabytes: () => megabytesOf(child.pid),
    stop: () => (child.kill('SIGKILL'), exited),
  };
}
