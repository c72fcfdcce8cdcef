// The options of a project: barewire's own, over those of its Vite config.
import path from 'node:path';
import { Access, BarewireError, Disk, quote } from '../disk/index.js';
import {
  type ConfigRequest,
  type Configured,
  type Options,
  realRoot,
  tryConfigFile,
} from '../project/index.js';
import { readConfig } from '../resolve/index.js';

const VITE_NAMES = ['js', 'mjs', 'ts', 'cjs', 'mts', 'cts'].map(end => `vite.config.${end}`);

/** In the order in which Vite looks. */
export const tryViteConfigFile = (disk: Disk, folder: string): string | undefined =>
  VITE_NAMES.map(name => path.join(folder, name)).find(file => disk.kind(file) === 'file');

/** Whether barewire has no options and no config file, and so runs a Vite config unasked. */
export const isUnset = (options: Options | undefined, file: string | undefined): boolean =>
  options ? Object.keys(options).length === 0 : file === undefined;

function tryFileToRun(disk: Disk, folder: string, vite: boolean | string): string | undefined {
  if (typeof vite === 'boolean') return vite ? tryViteConfigFile(disk, folder) : undefined;
  const file = path.resolve(folder, vite);
  if (disk.kind(file) === 'file') return file;
  throw new BarewireError(
    `The option "vite" names ${quote(vite)}, which is no file.`,
    'Give it the path of a Vite config from the root, or true.',
  );
}

/** Rejects where barewire's own options are wrong. */
export async function configure(request: ConfigRequest): Promise<Configured> {
  const { options, ...rest } = await readOptions(request);
  const inFrontOf = request.front && (request.front.backend ?? options.backend);
  return { ...rest, options: inFrontOf === undefined ? options : { ...options, inFrontOf } };
}

async function readOptions(request: ConfigRequest): Promise<Configured> {
  const folder = realRoot(request.folder);
  // There is no project yet, since that is made from the options.
  const disk = new Disk(folder, new Access(folder), () => undefined);
  const read: Options = request.options ?? (await readConfig(folder));
  const own = request.base === undefined ? read : { ...read, base: request.base };
  const file = tryFileToRun(
    disk,
    folder,
    own.vite ?? isUnset(request.options, tryConfigFile(disk, folder)),
  );
  if (file === undefined && !own.plugins?.length) return { root: folder, options: own, files: [] };
  const { followVite } = await import('../vite/index.js');
  return followVite({ ...request, folder }, own, file, disk);
}
