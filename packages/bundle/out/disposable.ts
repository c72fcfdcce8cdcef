// Where a build may replace what another tool wrote: in `dist`, and in a folder that git ignores.
import path from 'node:path';
import { isInside, tryGit } from '../../disk/index.js';

export const DEFAULT_FOLDER = 'dist';

const GIT_TIMEOUT_MS = 20_000;

/** Those of some paths in `folder` that git ignores. None where there is no git, or no repository. */
function ignoredAmong(folder: string, names: string[]): Set<string> {
  // With "./" ahead of it, a name that starts with a colon is no pattern.
  const input = names.map(name => `./${name}\0`).join('');
  const ignored =
    tryGit(folder, ['check-ignore', '-z', '--stdin'], { input, timeout: GIT_TIMEOUT_MS })?.split(
      '\0',
    ) ?? [];
  return new Set(ignored.map(name => name.slice('./'.length)));
}

/**
 * Those of some files in the output folder that count as old output.
 *
 * @param out A real path, so that a `dist` that is a link counts as the folder that it leads to.
 */
export function disposableAmong(root: string, out: string, names: string[]): Set<string> {
  if (names.length === 0 || isInside(path.join(root, DEFAULT_FOLDER), out)) return new Set(names);
  const folder = `${path.basename(out)}/`;
  const ignored = ignoredAmong(path.dirname(out), [folder, ...names.map(name => folder + name)]);
  // A repository that ignores the whole project, as one of a home folder does, says nothing of its parts.
  if (!ignored.has(folder) || ignoredAmong(root, ['package.json']).size > 0) return new Set();
  return new Set(names.filter(name => ignored.has(folder + name)));
}
