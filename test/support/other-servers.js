// The servers that the command forwards to.
import { execFileSync, spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import path from 'node:path';
import { defer } from './cleanup.js';
import { createFolder } from './project.js';
import { until } from './server.js';

const HOST = '127.0.0.1';

export const hasPhp = spawnSync('php', ['--version']).status === 0;
/** Debian's packages are installed for this one, whichever comes first on the PATH. */
export const PYTHON = '/usr/bin/python3';
export const hasDjango = spawnSync(PYTHON, ['-c', 'import django']).status === 0;
export const hasOpenSsl = spawnSync('openssl', ['version']).status === 0;

/** Listens until the test ends. `open` holds its connections. */
export async function listen(server) {
  const open = new Set();
  server.on('connection', socket => {
    open.add(socket.on('error', () => {}).on('close', () => open.delete(socket)));
  });
  await once(server.listen(0, HOST), 'listening');
  defer(() => (server.close(), open.forEach(socket => socket.destroy())));
  return { server, open, origin: `http://${HOST}:${server.address().port}` };
}

/** A key and a certificate for loopback that no authority has signed. */
export function certificate() {
  const cwd = createFolder();
  const request = `req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -keyout key -out cert -subj /CN=test -addext subjectAltName=IP:${HOST}`;
  execFileSync('openssl', request.split(' '), { cwd, stdio: 'ignore' });
  const [key, cert] = ['key', 'cert'].map(name => fs.readFileSync(path.join(cwd, name)));
  return { key, cert, file: path.join(cwd, 'cert'), keyFile: path.join(cwd, 'key') };
}

/** Resolves once a program says that it has started. */
export async function startServer(program, args, cwd) {
  const child = spawn(program, args, { cwd, stdio: ['ignore', 'ignore', 'pipe'] });
  const closed = once(child, 'close');
  const stop = () => (child.kill(), closed);
  defer(stop);
  let log = '';
  child.stderr.on('data', text => (log += text));
  await until(
    () => log.includes('started'),
    () => `${program} did not start: ${log}`,
  );
  return { stop, log };
}
