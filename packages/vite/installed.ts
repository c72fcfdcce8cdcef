// The project's own Vite, and the words for its failures.
import { createRequire } from 'node:module';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { stripVTControlCharacters } from 'node:util';
import { resolve as resolveExports } from 'resolve.exports';
import { BarewireError, type Disk, messageOf, ownManifestPath } from '../disk/index.js';
import { ConfigError } from '../project/index.js';

export type Vite = typeof import('vite');

const OLDEST_MAJOR = 5;

export const majorOf = (vite: Vite): number => parseInt(vite.version);

function tryManifestFrom(file: string, name = 'vite'): string | undefined {
  try {
    return createRequire(file).resolve(`${name}/package.json`);
  } catch {
    return undefined;
  }
}

/** The Vite that a config would import. Without a config, barewire's peer will do too. */
export async function importVite(folder: string, file: string | undefined): Promise<Vite> {
  const importer = file ?? path.join(folder, 'package.json');
  const manifest =
    tryManifestFrom(importer) ??
    // A strict package manager hides the Vite that Vitest brings.
    tryManifestFrom(tryManifestFrom(importer, 'vitest') ?? importer) ??
    (file === undefined ? tryManifestFrom(ownManifestPath) : undefined);
  const remedy = 'Run "npm install --save-dev vite".';
  if (manifest === undefined)
    throw new BarewireError('the package "vite" is not installed', remedy);
  // `require.resolve` would give the CommonJS entry of Vite 5 and 6, which lacks most functions.
  const [entry = ''] = resolveExports(createRequire(manifest)(manifest) as object, '.') ?? [];
  const vite = (await import(pathToFileURL(path.join(manifest, '..', entry)).href)) as Vite;
  if (majorOf(vite) >= OLDEST_MAJOR) return vite;
  throw new BarewireError(
    `Vite ${vite.version} is installed, and barewire needs ${OLDEST_MAJOR} or later`,
    'Upgrade Vite, or set the option "vite" to false.',
  );
}

/** @param file The Vite config. Without one, the fault lies with the `plugins` option. */
export function configFault(error: unknown, file: string | undefined, disk: Disk): BarewireError {
  const own = error instanceof BarewireError ? error : undefined;
  // The lines after the cause quote the file.
  const lines = stripVTControlCharacters(own?.reason ?? messageOf(error))
    .split('\n')
    .filter(line => line.trim() !== '');
  const cause = lines
    .slice(0, lines[0]?.endsWith(':') ? 2 : 1)
    .join(' ')
    .replace(/ imported from \S+\.timestamp-\S+|\.$/, '');
  return file === undefined
    ? new BarewireError(
        `The "plugins" option cannot run: ${cause}.`,
        own?.remedy ?? 'Mend the plugins, or their settings.',
      )
    : new ConfigError(
        `${disk.show(file)} cannot run: ${cause}.`,
        own?.remedy ?? 'Mend the file, or set the option "vite" to false.',
        file,
      );
}
