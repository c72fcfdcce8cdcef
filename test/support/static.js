// Serves the output of a build, with nothing of barewire in it.
import { once } from 'node:events';
import fs from 'node:fs';
import http from 'node:http';
import path from 'node:path';
import { lookup } from 'mrmime';
import { visit } from './browser.js';
import { defer } from './cleanup.js';

/** The policy proves that a build needs no `eval`. */
export async function visitFolder(folder, base = '', page = '') {
  const server = http.createServer(({ url }, response) => {
    const pathname = decodeURIComponent(new URL(url, 'http://host').pathname);
    const file = path.join(folder, pathname.slice(base.length).replace(/\/$/, '/index.html'));
    if (!pathname.startsWith(`${base}/`) || !fs.existsSync(file))
      return response.writeHead(404).end();
    const policy = `script-src 'self' 'unsafe-inline' 'wasm-unsafe-eval'; worker-src 'self' blob:`;
    response.writeHead(200, {
      'Content-Type': lookup(file) ?? 'text/plain',
      'Content-Security-Policy': policy,
    });
    response.end(fs.readFileSync(file));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  defer(() => server.close().closeAllConnections());
  return visit(`http://127.0.0.1:${server.address().port}${base}/${page}`);
}
