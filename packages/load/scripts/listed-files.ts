// What `import.meta.glob` and `require.context` have in common.
import path from 'node:path';
import {
  BarewireError,
  explanationOf,
  findFiles,
  isInside,
  picomatch,
  relativePath,
  SourceError,
} from '../../disk/index.js';
import { isRelative } from '../../resolve/index.js';
import { Edits, type LiteralCall } from '../../syntax/index.js';
import type { Loaded, LoadRequest } from '../loader.js';

/** A script that lists files. */
export type Lister = Pick<LoadRequest, 'project' | 'resolver' | 'file'>;

/** @param callee Shows where a fault lies in a file that was compiled. */
export function replaceCalls(
  { text, original }: Loaded,
  calls: LiteralCall[],
  callee: string,
  codeFor: (values: LiteralCall['values']) => string,
): Edits {
  const edits = new Edits(text);
  for (const { range, values } of calls) {
    try {
      edits.overwrite(range, codeFor(values));
    } catch (error) {
      const { reason, remedy } = explanationOf(error);
      const offset = original === undefined ? range[0] : original.indexOf(callee);
      throw new SourceError(reason, remedy, Math.max(0, offset));
    }
  }
  return edits;
}

export const dotted = (relative: string): string =>
  relative.startsWith('../') ? relative : `./${relative}`;

/** The matches that may be served. Of what lies in a folder that is closed, not even a name is told. */
export function openMatches(
  { project: { access, disk }, resolver, file }: Lister,
  pattern: string,
  folder: string,
  glob: string,
  isExhaustive?: boolean,
  ignoresCase?: boolean,
): string[] {
  const { base, glob: wild } = picomatch().scan(pattern, { unescape: true });
  const written = wild === '' ? path.posix.dirname(base) : base;
  const isAliased = !/^(?:\/|\*\*)/.test(pattern) && !pattern.split('/').some(isRelative);
  const mayList = (real: string): boolean =>
    access.mayList(real) || (isAliased && isInside(disk.realFolder(folder), real));
  const matches = findFiles(disk, folder, glob, isExhaustive, mayList, ignoresCase).filter(each => {
    if (access.isSecret(each)) return false;
    // An alias opens what an import through it would.
    return access.asIfNamed(() => {
      if (isAliased && disk.tryRefusal(each))
        resolver.resolve(`${written}/${relativePath(folder, each)}`, file);
      return !disk.tryRefusal(each);
    });
  });
  const refusal = matches.length === 0 ? disk.tryRefusal(folder) : undefined;
  if (refusal) throw new BarewireError(refusal.reason, refusal.remedy);
  return matches;
}
