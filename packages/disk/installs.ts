// Packages that are installed while the server runs.
import Module from 'node:module';
import path from 'node:path';
import type { Disk } from './disk.js';
import { listingOf } from './entries.js';
import { tryStats } from './file-system.js';
import { once } from './lazy.js';
import { ancestors } from './paths.js';

/** npm, pnpm and Yarn each write one of these last. */
const STAMPS = ['.package-lock.json', '.modules.yaml', '.yarn-state.yml', '.yarn-integrity'];

/** Makes the end of an install count as a change. In its middle, a package would load only in part. */
export function watchInstalls(disk: Disk, root: string): void {
  for (const folder of ancestors(root)) {
    const modules = path.join(folder, 'node_modules');
    if (folder !== root && disk.kind(modules) !== 'folder') continue;
    const stamps = STAMPS.filter(name => disk.kind(path.join(modules, name)) === 'file');
    if (stamps.length === 0) disk.kind(listingOf(modules, /^[^.]/));
  }
}

interface Loader {
  _findPath: (request: string, paths: string[] | null, ...rest: unknown[]) => string | false;
  _extensions: object;
}

/**
 * Once `require` has missed a package, Node takes its `package.json` to be missing for good. So
 * `require` is kept from the folders that lack the package, also in configs and plugins.
 */
export const keepMissesOutOfRequire = once(() => {
  const loader = Module as unknown as Loader;
  const { _findPath: findPath } = loader;
  const isFile = (file: string): boolean => tryStats(file)?.isFile() === true;
  loader._findPath = (request, paths, ...rest) => {
    const name = /^(?:@[^/]+\/)?\w[^/:]*(?=\/|$)/.exec(request)?.[0];
    if (name === undefined || !paths || process.versions.pnp)
      return findPath(request, paths, ...rest);
    const endings = ['', ...Object.keys(loader._extensions)];
    const names = [
      `${name}/package.json`,
      ...['', '/index', '/package'].flatMap(stem => endings.map(end => request + stem + end)),
    ];
    const first = paths.findIndex(
      folder => tryStats(folder) && names.some(each => isFile(path.join(folder, each))),
    );
    return first !== -1 && findPath(request, paths.slice(first), ...rest);
  };
  return true;
});
