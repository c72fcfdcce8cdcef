// Starts each server as a process of its own, as a user would.
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { CLI, WDS } from '../test/support/process.js';
import { write } from '../test/support/project.js';
import { freePort, get, LOOPBACK } from '../test/support/server.js';
import { packageFile, root } from './support.js';

/** A small plugin of the usual kind, as each server spells it: it makes a module of a Markdown file. */
const MARKDOWN = {
  host: `{ name: 'markdown', resolveMimeType: ({ path }) => (path.endsWith('.md') ? 'js' : undefined),
    transform: ({ path, body }) => (path.endsWith('.md') ? 'export default ' + JSON.stringify(body) : undefined) },`,
  vite: `{ name: 'markdown', transform: (code, id) => (id.endsWith('.md') ? 'export default ' + JSON.stringify(code) : undefined) }`,
};

function withConfig(bin, text) {
  write(root, { 'server.config.mjs': text });
  return [process.execPath, bin, '--config', path.join(root, 'server.config.mjs')];
}

const vite =
  experimental =>
  (port, { usesPlugin, usesReact }) =>
    withConfig(
      packageFile('vite/bin/vite.js'),
      `${usesReact ? `import react from '@vitejs/plugin-react';` : ''}
    export default { ...${JSON.stringify({ experimental, server: { host: 'localhost', port, strictPort: true } })},
      plugins: [${usesReact ? 'react()' : usesPlugin ? MARKDOWN.vite : ''}] };`,
    );

const BUN = packageFile(
  `@oven/bun-${process.platform}-${process.arch.replace('arm', 'aarch')}/bin/bun`,
);

/** Each gives a program and its arguments. */
export const SERVERS = {
  barewire: (port, { edit, usesPlugin }) =>
    withConfig(
      WDS,
      `import { barewire } from '${import.meta.resolve('barewire')}';
      export default { hostname: '${LOOPBACK}', port: ${port}, watch: ${Boolean(edit)}, plugins: [${usesPlugin ? MARKDOWN.host : ''} barewire()] };`,
    ),
  vite: vite({}),
  'vite-bundled': vite({ bundledDev: true }),
  command: port => [process.execPath, CLI, '--host', 'localhost', '--port', port],
  bun: port => [BUN, '--no-install', './index.html', '--host=localhost', `--port=${port}`],
};

/** The last two take no plugin of the host's or of Vite's. */
export const canServe = (name, { usesPlugin }) =>
  !(usesPlugin && (name === 'command' || name === 'bun'));

/** The peak where the system keeps it, and else the present size. */
function megabytesOf(pid) {
  const status = `/proc/${pid}/status`;
  const kilobytes = fs.existsSync(status)
    ? /VmHWM:\s*(\d+)/.exec(fs.readFileSync(status, 'utf8'))[1]
    : execFileSync('ps', ['-o', 'rss=', '-p', String(pid)], { encoding: 'utf8' });
  return Number(kilobytes) / 1024;
}

/** Resolves once the server answers a request. */
export async function startServer(name, app) {
  const port = await freePort();
  const [program, ...args] = SERVERS[name](port, app).map(String);
  const origin = `http://localhost:${port}`;
  const startedAt = performance.now();
  const child = spawn(program, args, {
    cwd: root,
    env: { ...process.env, DO_NOT_TRACK: '1' },
    stdio: ['pipe', 'ignore', 'ignore'],
  });
  const exited = once(child, 'exit');
  while (!(await get(origin, '/ready.txt').catch(() => undefined))) {
    if (child.exitCode !== null) throw new Error(`${program} ${args.join(' ')} exited.`);
    await sleep(5);
  }
  return {
    origin,
    startedAt,
    megabytes: () => megabytesOf(child.pid),
    stop: () => (child.kill('SIGKILL'), exited),
  };
}
