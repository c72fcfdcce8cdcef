import path from 'node:path';
import type { Disk } from './disk.js';
import { globMatcher } from './globs.js';
import { relativePath } from './paths.js';

/**
 * The files in a folder that match a glob. A file that is added or removed later counts as a change.
 *
 * @param mayList Is asked about the real path of each folder.
 */
export function findFiles(
  disk: Disk,
  folder: string,
  glob: string,
  isExhaustive = false,
  mayList: (realFolder: string) => boolean = () => true,
  ignoresCase = false,
): string[] {
  const matches = globMatcher(glob, { dot: isExhaustive, nocase: ignoresCase });
  const maxDepth = glob.includes('**') ? Infinity : glob.split('/').length;
  const files: string[] = [];
  const visit = (current: string, above: string[]): void => {
    // A link may lead back to a folder above it.
    const real = disk.realFolder(current);
    if (above.includes(real) || !mayList(real)) return;
    for (const name of disk.names(current)) {
      const entry = path.join(current, name);
      const mayEnter =
        above.length + 1 < maxDepth &&
        (isExhaustive || (name !== 'node_modules' && !name.startsWith('.')));
      const isMatch = matches(relativePath(folder, entry));
      const kind = isMatch || mayEnter ? disk.kind(entry) : undefined;
      if (kind === 'file' && isMatch) files.push(entry);
      if (kind === 'folder' && mayEnter) visit(entry, [...above, real]);
    }
  };
  visit(folder, []);
  return files;
}
