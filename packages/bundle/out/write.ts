// Puts a finished build into its folder. Each file is in the list before it is on the disk, so
// wherever a build is interrupted, the next one knows what it may replace and remove.
import crypto from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { BarewireError, messageOf } from '../../disk/index.js';
import type { Project } from '../../project/index.js';
import { type Content, createFile } from '../content.js';
import { type Entry, folded } from './entries.js';
import { isListName, writeList } from './list.js';
import { type Plan, planWriting } from './plan.js';
import { realOf } from './refusals.js';

const isPage = (name: string): boolean => /\.html?$/i.test(name);

/** Also removes the folders that this leaves empty. */
function remove(out: string, { name, kind }: Entry): void {
  const place = path.join(out, name);
  if (kind === 'folder') return removeIfEmpty(out, place);
  fs.rmSync(place, { force: true });
  removeIfEmpty(out, path.dirname(place));
}

function removeIfEmpty(out: string, folder: string): void {
  try {
    for (let at = folder; at !== out; at = path.dirname(at)) fs.rmdirSync(at);
  } catch {
    // It holds something, or has gone with its last file.
  }
}

function clashError(name: string, names: string[]): BarewireError {
  const holds = (outer: string, inner: string): boolean =>
    `${folded(inner)}/`.startsWith(`${folded(outer)}/`);
  const other = names.find(each => each !== name && (holds(each, name) || holds(name, each)));
  return new BarewireError(
    `The build has both ${other ?? 'another file'} and ${name}, which need the same place on this file system.`,
    'Rename one of them.',
  );
}

/** The files get their own names here, so the file system itself tells if it takes two for one. */
function stage(staging: string, files: Map<string, Content>): void {
  for (const [name, content] of files) {
    const file = path.join(staging, name);
    try {
      fs.mkdirSync(path.dirname(file), { recursive: true });
      createFile(file, content);
    } catch (error) {
      const { code = '' } = error as NodeJS.ErrnoException;
      throw ['EEXIST', 'ENOTDIR', 'EISDIR'].includes(code)
        ? clashError(name, [...files.keys()])
        : error;
    }
  }
}

/** All is written beside its place first, so a full disk leaves the last output whole. */
function carryOut(
  out: string,
  files: Map<string, Content>,
  plan: Plan,
  keeps: (name: string) => boolean,
): void {
  const { listed, written, cleared, stale } = plan;
  const kept = new Set(stale.filter(({ kind, name }) => kind === 'file' && keeps(name)));
  const stagingName = `.barewire-${crypto.randomUUID().slice(0, 8)}`;
  const staging = path.join(out, stagingName);
  const staged = [...files.keys()].map(name => `${stagingName}/${name}`);
  const removeStaging = (): void => fs.rmSync(staging, { recursive: true, force: true });
  fs.mkdirSync(out, { recursive: true });
  writeList(out, [...listed, ...staged]);
  try {
    stage(staging, files);
    writeList(out, [...listed, ...staged, ...written]);
  } catch (error) {
    removeStaging();
    writeList(out, listed);
    throw error;
  }
  try {
    for (const entry of cleared) remove(out, entry);
    // A page goes last, after the files that it names.
    for (const name of written.toSorted((a, b) => Number(isPage(a)) - Number(isPage(b)))) {
      fs.mkdirSync(path.dirname(path.join(out, name)), { recursive: true });
      fs.renameSync(path.join(staging, name), path.join(out, name));
    }
  } finally {
    removeStaging();
  }
  for (const entry of stale) if (!kept.has(entry)) remove(out, entry);
  writeList(out, [...written, ...[...kept].map(({ name }) => name)]);
}

/** @param keeps Whether a file that an earlier build wrote is to stay. */
export function writeOutput(
  project: Project,
  folder: string,
  built: Map<string, Content>,
  keeps: (name: string) => boolean = () => false,
): void {
  // The public folder may hold the list of some other build.
  const files = new Map([...built].filter(([name]) => !isListName(name)));
  try {
    const out = realOf(folder);
    carryOut(out, files, planWriting(project, out, files), keeps);
  } catch (error) {
    if (error instanceof BarewireError) throw error;
    throw new BarewireError(
      `Cannot write the build: ${messageOf(error)}.`,
      'Check the space and the permissions of the --out folder.',
    );
  }
}
