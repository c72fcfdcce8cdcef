// Yarn Plug'n'Play has no `node_modules`. Its manifest is a program that says where each package is.
import { createRequire } from 'node:module';
import path from 'node:path';
import { ancestors, BarewireError, messageOf } from '../disk/index.js';
import type { Project } from '../project/index.js';

interface PnpApi {
  findPackageLocator(file: string): object | null;
  resolveToUnqualified(
    name: string,
    issuer: string,
    options: { considerBuiltins: boolean },
  ): string | null;
}

const require = createRequire(import.meta.url);

export class PlugNPlay {
  readonly #api: (key: '') => PnpApi | undefined;

  constructor({ disk, root }: Project) {
    this.#api = disk.parsed('pnp', () => {
      const files = [...ancestors(root)].map(folder => path.join(folder, '.pnp.cjs'));
      const file = files.find(each => disk.kind(each) === 'file');
      if (file === undefined) return undefined;
      // Read again after each install.
      disk.kind(file.replace(/cjs$/, 'data.json'));
      delete require.cache[file];
      try {
        return require(file) as PnpApi;
      } catch (error) {
        throw new BarewireError(
          `${disk.show(file)} cannot be loaded: ${messageOf(error)}.`,
          'Run "yarn install".',
        );
      }
    });
  }

  /** Whether Yarn decides what the files in a folder may import. */
  governs(folder: string): boolean {
    return Boolean(this.#api('')?.findPackageLocator(folder + path.sep));
  }

  /** The folder of a package, if the importer's manifest lists it. */
  tryFolder(name: string, from: string): string | undefined {
    try {
      const found = this.#api('')?.resolveToUnqualified(name, from + path.sep, {
        considerBuiltins: false,
      });
      return found ? path.resolve(found) : undefined;
    } catch {
      return undefined;
    }
  }
}
