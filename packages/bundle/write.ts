// Puts a finished build into its folder.
import fs from 'node:fs';
import path from 'node:path';
import { BarewireError, isInside, messageOf, type Project, tryRealPath } from '../project/index.js';
import type { Output } from './output.js';

/** Lists what the last build wrote. No other file is ever removed. */
const MANIFEST = '.barewire-files.json';

/** The real path, also of a folder that does not exist yet. */
const realOf = (folder: string): string =>
  tryRealPath(folder) ?? path.join(realOf(path.dirname(folder)), path.basename(folder));

/** @param inputs The files that the build has read so far. */
export function assertMayWrite(
  { root, layout, disk }: Project,
  out: string,
  inputs: Iterable<string>,
): void {
  const real = realOf(out);
  const refuse = (reason: string): never => {
    throw new BarewireError(
      `Cannot write to ${disk.show(real)}: ${reason}.`,
      'Give --out a folder of its own, such as "dist".',
    );
  };
  if (isInside(real, root)) refuse('it holds the project');
  if (disk.kind(real) === 'file') refuse('it is a file');
  const { publicFolder } = layout;
  if (
    publicFolder !== undefined &&
    (isInside(real, realOf(publicFolder)) || isInside(realOf(publicFolder), real))
  )
    refuse('the public folder is copied into every build');
  for (const file of inputs)
    if (isInside(real, file)) refuse(`it holds the source ${disk.show(file)}`);
}

function readManifest(out: string): string[] {
  try {
    const names: unknown = JSON.parse(fs.readFileSync(path.join(out, MANIFEST), 'utf8'));
    return Array.isArray(names) ? names.filter(name => typeof name === 'string') : [];
  } catch {
    return [];
  }
}

function remove(out: string, name: string): void {
  const file = path.join(out, name);
  const folder = tryRealPath(path.dirname(file));
  if (
    folder === undefined ||
    !isInside(out, folder) ||
    fs.lstatSync(file, { throwIfNoEntry: false })?.isDirectory()
  )
    return;
  fs.rmSync(file, { force: true });
  for (let at = folder; at !== out && fs.readdirSync(at).length === 0; at = path.dirname(at))
    fs.rmdirSync(at);
}

/** All is written beside its place first, so a full disk leaves the last output whole. */
export function writeOutput(folder: string, files: Output['files']): void {
  let staging: string | undefined;
  try {
    fs.mkdirSync(folder, { recursive: true });
    const out = fs.realpathSync(folder);
    const stale = readManifest(out).filter(name => !files.has(name));
    // A page goes last, after the files that it names.
    const names = [...files.keys()].sort(
      (a, b) => Number(a.endsWith('.html')) - Number(b.endsWith('.html')),
    );
    const stage = (staging = fs.mkdtempSync(path.join(out, '.barewire-')));
    names.forEach((name, at) =>
      fs.writeFileSync(path.join(stage, String(at)), files.get(name) ?? ''),
    );
    fs.writeFileSync(path.join(out, MANIFEST), JSON.stringify([...names, ...stale]));
    for (const name of names) fs.mkdirSync(path.dirname(path.join(out, name)), { recursive: true });
    names.forEach((name, at) => fs.renameSync(path.join(stage, String(at)), path.join(out, name)));
    for (const name of stale) remove(out, name);
    fs.writeFileSync(path.join(out, MANIFEST), JSON.stringify(names));
  } catch (error) {
    throw new BarewireError(
      `Cannot write the build: ${messageOf(error)}.`,
      'Check the space and the permissions of the --out folder.',
    );
  } finally {
    if (staging !== undefined) fs.rmSync(staging, { recursive: true, force: true });
  }
}
