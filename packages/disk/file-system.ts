// Under Yarn Plug'n'Play, packages lie in zip files and behind virtual folders, which Yarn's own library reads.
import fs from 'node:fs';
import path from 'node:path';
import { lazy } from './lazy.js';
import { ancestors } from './paths.js';

export type FileSystem = Pick<
  typeof fs,
  'lstatSync' | 'statSync' | 'readFileSync' | 'readdirSync'
> & {
  realpathSync(file: string): string;
};

const fslib = lazy<typeof import('@yarnpkg/fslib')>('@yarnpkg/fslib');
const libzip = lazy<typeof import('@yarnpkg/libzip')>('@yarnpkg/libzip');

const NATIVE: FileSystem = Object.assign(Object.create(fs) as typeof fs, {
  realpathSync: fs.realpathSync.native,
});
let yarns: FileSystem | undefined;

/** A path in such a folder leads anywhere, whatever it seems to lie inside. */
export const isYarnVirtual = (file: string): boolean =>
  /[\\/](?:__virtual__|\$\$virtual)(?:[\\/]|$)/.test(file);

/** Whether only Yarn's library can read a path. */
export const isYarnPath = (file: string): boolean =>
  /\.zip[\\/]node_modules(?:[\\/]|$)/.test(file) || isYarnVirtual(file);

export function fileSystemFor(file: string): FileSystem {
  if (!isYarnPath(file)) return NATIVE;
  const { PosixFS, VirtualFS } = fslib();
  const baseFs = (): InstanceType<ReturnType<typeof libzip>['ZipOpenFS']> =>
    new (libzip().ZipOpenFS)({ readOnlyArchives: true, maxOpenFiles: 80 });
  return (yarns ??= new PosixFS(new VirtualFS({ baseFs: baseFs() })) as unknown as FileSystem);
}

export const readBytes = (file: string): Buffer => fileSystemFor(file).readFileSync(file);

export function tryRealPath(file: string): string | undefined {
  try {
    return fileSystemFor(file).realpathSync(file);
  } catch {
    return undefined;
  }
}

/** Where a file really is, or would be if it existed. */
export function realPlace(file: string): string {
  let place = file;
  for (const folder of [...ancestors(file)].reverse()) {
    const real = tryRealPath(folder);
    if (real === undefined) break;
    place = path.join(real, file.slice(folder.length));
  }
  return place;
}

export function tryStats(file: string): fs.Stats | undefined {
  try {
    return fileSystemFor(file).statSync(file, { throwIfNoEntry: false });
  } catch {
    // Link loops, overlong names and NUL bytes name no file.
    return undefined;
  }
}
