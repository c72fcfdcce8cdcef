// Projects whose server has written the cache on disk.
import fs from 'node:fs';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import sinon from 'sinon';
import { defer } from './cleanup.js';
import { createFolder, dep, shell, value } from './project.js';
import { serveFolder, until } from './server.js';

export const FILES = {
  ...shell(),
  'main.js': `import 'dep'; import './a'; export default import.meta.env.VITE_A;`,
  'a/index.js': value('own-one'),
  '.env': 'VITE_A=variable-one\nTOKEN=top-secret',
  ...dep(`module.exports = 'dep-one';`),
};
export const cacheOf = root => path.join(root, 'node_modules/.cache/barewire');
export const namesIn = folder =>
  fs.existsSync(folder) ? fs.readdirSync(folder).filter(name => !name.includes('.')) : [];

/** The page and all that it preloads. */
export async function load(server) {
  const { text } = await server.get('/');
  const packs = [...text.matchAll(/modulepreload" href="([^"]*)"/g)].map(([, url]) =>
    server.get(url),
  );
  return [text, ...(await Promise.all(packs)).map(pack => pack.text)].join();
}

/** Nothing is reused of a file that is too new to tell a later change by its time. A test of reuse waits. */
export const letFilesAge = () => sleep(50);

/** A project whose server has written its files, of the page and of the modules, and has then stopped. */
export async function warmed(files, setup) {
  const root = createFolder({ ...FILES, ...files });
  await letFilesAge();
  const server = await serveFolder(root, setup);
  const first = await load(server);
  await until(() => namesIn(cacheOf(root)).length === 2);
  await server.stop();
  const [modules, pages] = ['-modules', '-pages'].map(ending =>
    path.join(cacheOf(root), namesIn(cacheOf(root))[0].replace(/-.*/, ending)),
  );
  return { root, first, modules, pages };
}

/** Resolves after every server that has answered so far would have written its cache, since a later one has. */
export const afterPendingWrites = async () => void (await warmed());

export function spyOnReads(root) {
  const reads = sinon.spy(fs, 'readFileSync');
  defer(() => reads.restore());
  return () => reads.args.map(([name]) => path.relative(root, String(name)));
}
