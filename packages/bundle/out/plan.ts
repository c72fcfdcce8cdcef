// What writing a build would replace and remove, found before anything is written.
import path from 'node:path';
import { BarewireError } from '../../disk/index.js';
import type { Project } from '../../project/index.js';
import { type Content, holds } from '../content.js';
import { disposableAmong } from './disposable.js';
import { Entries, type Entry, isSpelledAlike } from './entries.js';
import { LIST, tryReadList } from './list.js';

const MOST_NAMES_SHOWN = 10;

export interface Plan {
  /** The files that earlier builds wrote, and that are still there. */
  listed: string[];
  /** The files of the build to put in place. One that is there already, and is not ours, stays unlisted. */
  written: string[];
  /** What must go before they can take their places, in that order. */
  cleared: Entry[];
  /** What goes once they have. A folder goes only if it is empty. */
  stale: Entry[];
}

/** A link, or a file in another case, has been put there since by someone else. */
function listedFiles(entries: Entries, list: string[]): Set<string> {
  const files = new Set<string>();
  for (const name of list) {
    const entry = entries.tryFind(name);
    if (
      entry?.kind === 'file' &&
      !entry.isOnTheWay &&
      isSpelledAlike(path.posix.basename(entry.name), path.posix.basename(name))
    )
      files.add(entry.name);
  }
  return files;
}

/** An interrupted build may leave a folder with none of its files. */
function foldersOf(entries: Entries, list: string[]): Entry[] {
  const folders = new Set(list.map(name => path.posix.dirname(name)));
  for (const folder of folders) folders.add(path.posix.dirname(folder));
  folders.delete('.');
  return [...folders]
    .flatMap(folder => entries.tryFind(folder) ?? [])
    .filter(({ kind }) => kind === 'folder');
}

function obstacleError(
  { disk }: Project,
  out: string,
  obstacles: Entry[],
  isListDamaged: boolean,
): BarewireError {
  const lines = new Set(
    obstacles.map(
      ({ name, kind }) =>
        `  ${disk.show(path.join(out, name))}${kind === 'link' ? ' (a link)' : ''}`,
    ),
  );
  const shown = [...lines].slice(0, MOST_NAMES_SHOWN);
  if (lines.size > shown.length) shown.push(`  and ${lines.size - shown.length} more`);
  const cause = isListDamaged
    ? `its ${LIST} is damaged, so nothing shows that a build wrote what is in the way`
    : 'no earlier build wrote what is in the way';
  return new BarewireError(
    `Cannot write to ${disk.show(out)}: ${cause}.\n${shown.join('\n')}`,
    `Move or delete ${lines.size > 1 ? 'them' : 'it'}, or give --out a folder of its own. Nothing was written.`,
  );
}

/** Throws if a file that is not the build's to replace is in the way. */
export function planWriting(project: Project, out: string, files: Map<string, Content>): Plan {
  const entries = new Entries(out);
  const list = tryReadList(out);
  const listed = listedFiles(entries, list ?? []);
  const stale = new Set(listed);
  const written: string[] = [];
  const cleared: Entry[] = [];
  /** In the way and not listed: those that could be another tool's output, and those that could not. */
  const [foreign, obstacles]: [Entry[], Entry[]] = [[], []];
  if (entries.tryFind(LIST)?.kind === 'folder') obstacles.push({ name: LIST, kind: 'folder' });

  for (const [name, content] of files) {
    const entry = entries.tryFind(name);
    const isInPlace = entry?.kind === 'file' && isSpelledAlike(entry.name, name);
    if (isInPlace && !listed.has(entry.name) && holds(path.join(out, name), content)) continue;
    written.push(name);
    if (!entry) continue;
    if (entry.kind === 'folder') {
      const beneath = entries.beneath(entry.name);
      obstacles.push(...beneath.filter(each => each.kind !== 'folder' && !listed.has(each.name)));
      cleared.push(...beneath);
    } else if (entry.kind === 'other' || (entry.kind === 'link' && entry.isOnTheWay))
      obstacles.push(entry);
    else if (!listed.has(entry.name)) foreign.push(entry);
    // A rename replaces a file in one step, but may keep the case of its old name.
    if (isInPlace) stale.delete(entry.name);
    else cleared.push(entry);
  }

  const disposable = disposableAmong(
    project.root,
    out,
    foreign.map(({ name }) => name),
  );
  const inTheWay = [...obstacles, ...foreign.filter(({ name }) => !disposable.has(name))];
  if (inTheWay.length > 0) throw obstacleError(project, out, inTheWay, list === undefined);
  for (const { name } of cleared) stale.delete(name);
  const gone = [...stale].map((name): Entry => ({ name, kind: 'file' }));
  return {
    listed: [...listed],
    written,
    cleared,
    stale: [...gone, ...foldersOf(entries, list ?? [])],
  };
}
