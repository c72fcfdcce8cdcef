// What git says has changed.
import path from 'node:path';
import { BarewireError, quote, tryGit, tryRealPath } from '../../disk/index.js';

export interface Changes {
  /** Files, and the folders of submodules. A rename counts as a removal and an addition. */
  paths: Set<string>;
  /** Git would report a change to these, and to no other file. */
  tracked: Set<string>;
}

const tryCommit = (top: string, ref: string): string | undefined =>
  ref.startsWith('-') ? undefined : tryGit(top, ['rev-parse', '--verify', '--quiet', ref]);

/** The commit at which HEAD left `ref`. A shallow clone may lack it, and `ref` itself then gives more changes. */
function baseOf(top: string, ref: string): string {
  // In two steps, since a suffix would become part of a name such as ":/text".
  const object = tryCommit(top, ref);
  const commit = object && !object.startsWith('^') && tryCommit(top, `${object}^{commit}`);
  if (commit) return tryGit(top, ['merge-base', commit, 'HEAD']) ?? commit;
  throw new BarewireError(
    `Git knows no commit ${quote(ref)}.`,
    'Give --changed a branch, a tag or a commit that has been fetched. Test files go ahead of the flag.',
  );
}

/** From `ref` to the files on disk, committed or not. A string says why that cannot be known. */
export function changesSince(folder: string, ref: string): Changes | string {
  const written = tryGit(folder, ['rev-parse', '--show-toplevel']);
  const top = written && tryRealPath(written);
  if (!top) return 'git finds no repository here';
  if (!tryCommit(top, 'HEAD')) return 'the repository has no commit';
  const base = baseOf(top, ref);
  // With -z no name is quoted. At the top, every name counts from there whatever git's settings are.
  const [changed, untracked, indexed] = [
    ['diff', '-z', '--name-only', '--no-renames', '--ignore-submodules=none', base, '--'],
    ['ls-files', '-z', '--others', '--exclude-standard'],
    ['ls-files', '-z', '-v', '--cached', '--recurse-submodules'],
  ].map(args => tryGit(top, args)?.split('\0').slice(0, -1));
  if (!changed || !untracked || !indexed) return 'git cannot list the changes';
  const toFile = (name: string): string => path.resolve(top, name);
  // With any other tag, git has been told not to look at the file.
  const tracked = indexed.filter(line => /^[HM]/.test(line)).map(line => line.slice('H '.length));
  return {
    paths: new Set([...changed, ...untracked].map(toFile)),
    tracked: new Set([...tracked, ...untracked].map(toFile)),
  };
}
