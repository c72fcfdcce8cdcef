// The list of the files that builds have written to a folder: a JSON array of their paths in it.
import fs from 'node:fs';
import path from 'node:path';
import { isSecretPath, tryJson } from '../../disk/index.js';

export const LIST = '.barewire-files.json';
const NEXT_LIST = `${LIST}.next`;

export const isListName = (name: string): boolean => [LIST, NEXT_LIST].includes(name.toLowerCase());

/** A list may come from anyone, as part of a repository. No build writes a name that fails here. */
export const isOutputName = (name: unknown): name is string =>
  typeof name === 'string' &&
  !name.includes('\0') &&
  !isListName(name) &&
  !isSecretPath(name) &&
  name.split('/').every(part => !['', '.', '..'].includes(part) && !part.includes(path.sep));

/** Undefined for a list that is damaged. A folder with no list has an empty one. */
export function tryReadList(out: string): string[] | undefined {
  const file = path.join(out, LIST);
  const stats = fs.lstatSync(file, { throwIfNoEntry: false });
  if (!stats) return [];
  if (!stats.isFile()) return undefined;
  const names = tryJson(fs.readFileSync(file, 'utf8'));
  return Array.isArray(names) ? names.filter(isOutputName) : undefined;
}

/** By a rename, so that no interruption leaves half a list, and no link is written through. */
export function writeList(out: string, names: Iterable<string>): void {
  const next = path.join(out, NEXT_LIST);
  fs.rmSync(next, { force: true });
  try {
    fs.writeFileSync(next, JSON.stringify([...new Set(names)]), { flag: 'wx' });
    fs.renameSync(next, path.join(out, LIST));
  } finally {
    fs.rmSync(next, { force: true });
  }
}
