// Finds the extension of a path in one listing of its folder, where a look for each would cost a build more.
import path from 'node:path';
import { type Disk, isDependency } from '../disk/index.js';

/** It has no extension of its own, and no letter that a file system may spell in another way. */
const PLAIN_NAME = /^[\w@$-]+$/;

export class Listings {
  /** In lower case, since the file system may ignore the case. */
  readonly #namesIn: (folder: string) => ReadonlySet<string>;

  constructor(private readonly disk: Disk) {
    this.#namesIn = disk.cached(
      folder => new Set(disk.names(folder).map(name => name.toLowerCase())),
    );
  }

  /** The real path of the file with the first extension that is listed. Undefined rules nothing out. */
  tryFile(stem: string, extensions: readonly string[]): string | undefined {
    const start = stem.lastIndexOf(path.sep) + 1;
    const name = stem.slice(start).toLowerCase();
    // A package's folder may hold thousands of files, of which a build reads a few.
    if (isDependency(stem) || !PLAIN_NAME.test(name)) return undefined;
    const names = this.#namesIn(stem.slice(0, start));
    if (names.has(name)) return undefined;
    const extension = extensions.find(each => names.has(name + each.toLowerCase()));
    return extension === undefined ? undefined : this.disk.tryFile(stem + extension);
  }
}
