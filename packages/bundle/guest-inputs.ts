// The files that barewire's answers depend on, for the watch mode of another bundler.
import fs from 'node:fs';
import path from 'node:path';
import { type DiskObserver, type Entry, isDependency, isInside, isListing } from '../disk/index.js';

export interface Watched {
  files: string[];
  /** They would change an answer by coming to exist. */
  missing: string[];
}

/** Folders are left out, since a bundler would watch all that they hold. */
export function sortForWatching(paths: string[]): Watched {
  const watched: Watched = { files: [], missing: [] };
  for (const file of paths) {
    if (!fs.existsSync(file)) watched.missing.push(file);
    else if (fs.statSync(file).isFile()) watched.files.push(file);
  }
  return watched;
}

export class GuestInputs implements DiskObserver {
  readonly #seen = new Set<string>();
  readonly #unreported: string[] = [];

  constructor(private readonly root: string) {}

  observed({ path: file }: Entry): void {
    if (this.#seen.has(file)) return;
    this.#seen.add(file);
    // The bundler watches a package's modules, but does not know that we read its manifest.
    const matters = !isDependency(file) || path.basename(file) === 'package.json';
    if (matters && !isListing(file)) this.#unreported.push(file);
  }

  /** Those that have been looked at since the last call. */
  take(): Watched {
    const { files, missing } = sortForWatching(this.#unreported.splice(0));
    // To see a file appear, a watcher must watch its folder.
    return {
      files,
      missing: missing.filter(file => isInside(this.root, file) && !isDependency(file)),
    };
  }
}
