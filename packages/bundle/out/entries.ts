// What an output folder holds before a build. No link is followed.
import fs from 'node:fs';
import path from 'node:path';

export interface Entry {
  /** Its path in the output folder as the disk spells it, which may differ in case from what was asked. */
  name: string;
  kind: 'file' | 'folder' | 'link' | 'other';
}

const kindOf = (stats: fs.Dirent | fs.Stats): Entry['kind'] => {
  if (stats.isSymbolicLink()) return 'link';
  return stats.isFile() ? 'file' : stats.isDirectory() ? 'folder' : 'other';
};

function tryStats(file: string): fs.Stats | undefined {
  try {
    return fs.lstatSync(file, { throwIfNoEntry: false });
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === 'ENAMETOOLONG') return undefined;
    throw error;
  }
}

/** What a file system that ignores case sees of a name. */
export const folded = (name: string): string => name.normalize().toUpperCase().toLowerCase();

/** Some file systems store a letter and its accent apart, however they were written. */
export const isSpelledAlike = (a: string, b: string): boolean => a.normalize() === b.normalize();

export class Entries {
  readonly #listings = new Map<string, Map<string, Entry>>();

  /** @param out The real path of the output folder, which need not exist. */
  constructor(private readonly out: string) {}

  /** What lies at `name`, or else what is no folder on the way to it. */
  tryFind(name: string): (Entry & { isOnTheWay: boolean }) | undefined {
    let entry: Entry | undefined = { name: '', kind: 'folder' };
    for (const part of name.split('/')) {
      if (entry.kind !== 'folder') return { ...entry, isOnTheWay: true };
      entry = this.#tryChild(entry.name, part);
      if (!entry) return undefined;
    }
    return { ...entry, isOnTheWay: false };
  }

  /** A folder's entries at any depth, each ahead of the folder that holds it. */
  beneath(folder: string): Entry[] {
    return [...this.#listing(folder).values()].flatMap(entry =>
      entry.kind === 'folder' ? [...this.beneath(entry.name), entry] : entry,
    );
  }

  #tryChild(folder: string, part: string): Entry | undefined {
    const listing = this.#listing(folder);
    if (listing.size === 0 || listing.has(part)) return listing.get(part);
    // Only the file system knows whether it takes another spelling for this one.
    const name = path.posix.join(folder, part);
    const stats = tryStats(path.join(this.out, name));
    if (!stats) return undefined;
    const spelled = [...listing.keys()].find(each => folded(each) === folded(part));
    return listing.get(spelled ?? part) ?? { name, kind: kindOf(stats) };
  }

  #listing(folder: string): Map<string, Entry> {
    let listing = this.#listings.get(folder);
    if (!listing) {
      const place = path.join(this.out, folder);
      const found = fs.existsSync(place) ? fs.readdirSync(place, { withFileTypes: true }) : [];
      listing = new Map(
        found.map(each => [
          each.name,
          { name: path.posix.join(folder, each.name), kind: kindOf(each) },
        ]),
      );
      this.#listings.set(folder, listing);
    }
    return listing;
  }
}
