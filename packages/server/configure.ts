// The options of a project: barewire's own, over those of its Vite config.
import path from 'node:path';
import { Access, BarewireError, Disk, keepMissesOutOfRequire, quote } from '../disk/index.js';
import { type ConfigRequest, type Configured, type Options, realRoot } from '../project/index.js';
import { readConfig } from '../resolve/index.js';

const VITE_NAMES = ['js', 'mjs', 'ts', 'cjs', 'mts', 'cts'].map(end => `vite.config.${end}`);

/** In the order in which Vite looks. */
export const tryViteConfigFile = (disk: Disk, folder: string): string | undefined =>
  VITE_NAMES.map(name => path.join(folder, name)).find(file => disk.kind(file) === 'file');

function tryFileToRun(disk: Disk, folder: string, vite: boolean | string): string | undefined {
  if (typeof vite === 'boolean') return vite ? tryViteConfigFile(disk, folder) : undefined;
  const file = path.resolve(folder, vite);
  if (disk.kind(file) === 'file') return file;
  throw new BarewireError(
    `The option "vite" names ${quote(vite)}, which is no file.`,
    'Give it the path of a Vite config from the root, or true.',
  );
}

export interface Configs {
  /** A real path. */
  folder: string;
  disk: Disk;
  own: Options;
  /** The Vite config, which has not run yet. */
  file: string | undefined;
}

export async function findConfigs(
  request: Pick<ConfigRequest, 'folder' | 'options' | 'vite'>,
): Promise<Configs> {
  const folder = realRoot(request.folder);
  // There is no project yet, since that is made from the options.
  const disk = new Disk(folder, new Access(folder), () => undefined);
  const own: Options = request.options ?? (await readConfig(folder));
  return { folder, disk, own, file: tryFileToRun(disk, folder, request.vite ?? own.vite ?? true) };
}

/** Rejects where barewire's own options are wrong, and unless the request says otherwise, where Vite's are. */
export async function configure(request: ConfigRequest): Promise<Configured> {
  keepMissesOutOfRequire();
  const { folder, disk, own, file } = await findConfigs(request);
  const { options, ...rest }: Configured =
    file === undefined && !own.plugins?.length
      ? { root: folder, options: own, files: [] }
      : await (
          await import('../vite/index.js')
        ).followVite({ ...request, folder }, own, file, disk);
  const inFrontOf = request.front && (request.front.backend ?? options.backend);
  const all = { ...options, inFrontOf, envMode: request.mode ?? options.envMode };
  return { ...rest, options: request.adjust?.(all) ?? all };
}
