// The command in front of a backend.
import http from 'node:http';
import { listen } from './other-servers.js';
import { CLI, start } from './process.js';
import { createFolder } from './project.js';
import { get, until } from './server.js';

export const AS_PAGE = { Accept: 'text/html' };
export const HTML = { 'Content-Type': 'text/html' };
export const script = src => `<script type="module" src="${src}"></script>`;

export async function startFront(root, args, env) {
  const command = start([CLI, '--port', 0, ...args], root, env);
  const [, origin] = await command.printed(/Page +(\S+)\//);
  return { ...command, root, origin, get: (...request) => get(origin, ...request) };
}

/** A route is a page, or a function that answers. Any other path gets 404. */
export async function inFrontOf(routes, files = {}, options = {}) {
  const backend = await listen(
    http.createServer((request, response) => {
      const route = routes[request.url.replace(/\?.*/, '')];
      if (typeof route === 'function') return route(request, response, backend.origin);
      if (route === undefined) return response.writeHead(404).end('not at the backend');
      response.writeHead(200, HTML).end(route);
    }),
  );
  const config = { 'barewire.config.json': { backend: backend.origin, ...options } };
  const root = createFolder({ 'package.json': {}, ...config, ...files });
  return { ...(await startFront(root, [])), backend };
}

export const answering =
  (headers, body, status = 200) =>
  (_, response) =>
    response.writeHead(status, headers).end(body);

/** Waits for a value, through any reload. */
export const shows = (page, expression, expected) =>
  until(
    async () => (await page.evaluate(expression).catch(() => undefined)) === expected,
    () => `${expression} never became ${expected}`,
  );
