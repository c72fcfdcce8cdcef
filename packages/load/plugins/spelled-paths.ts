// Plugins read files by themselves, from the id that they are given: `App.vue?src=true`,
// `\0raw:/a/b.txt`, `x.js?file=b.txt`. Each has its own notation, so every reading of an id is checked.
import fs from 'node:fs';
import path from 'node:path';
import { unescape } from 'node:querystring';
import { type Explanation, tryRealPath } from '../../disk/index.js';
import type { Project } from '../../project/index.js';

/** Between the parts of an id, of which no path spans two. */
const PART_END = /[?&#\0]/;
/** Punctuation. It may stand ahead of a path or behind it, or be part of a name. */
const MARKS = /[^\w./\\ \u0080-\uffff-]/g;
const STEP_UP = /\.\.(?![\w.])/;
/** A prefix such as `/@text`, which a path may follow with nothing between. */
const PREFIX = /^[/@~]*\w{1,16}/;
/** Each path costs a look at the disk. */
const MAX_PATHS = 500;
const MAX_LENGTH = 2000;

const MADE_UP: Explanation = {
  reason:
    'It could lead a plugin to a file that is not served, and no source of the project names it.',
  remedy:
    'Write the import as a literal in such a source, or add the folder to the "allow" option.',
};

/** As it stands, and as a plugin may decode it. */
function readingsOf(text: string): Set<string> {
  const once = unescape(text);
  const readings = [text, once, unescape(once), unescape(text.replaceAll('+', ' '))];
  return new Set(readings.flatMap(each => [each, each.replaceAll('\\', '/')]));
}

/** `a.txt.wrapped`, then `a.txt`, then `a`: a plugin may cut off an ending of its own. */
const withStems = (name: string): string[] => [
  name,
  name.replace(/\.[\w-]+$/, ''),
  name.replace(/\.[\w-]+\.[\w-]+$/, ''),
];

/** The texts that a plugin could take for a path. `whole` run from a mark to the end of a part. */
function pathsIn(parts: string[]): { whole: Set<string>; all: Set<string> } {
  const tailsOf = (part: string, pattern: RegExp, skip: number): string[] =>
    [...part.matchAll(pattern)].map(({ index }) => part.slice(index + skip));
  const whole = new Set(parts.flatMap(part => [part, ...tailsOf(part, MARKS, 1)]));
  const tails = [...whole, ...parts.flatMap(part => tailsOf(part, /[/-]/g, 1))];
  const rooted = parts.flatMap(part => tailsOf(part, /\//g, 0));
  const unprefixed = parts.flatMap(part =>
    Array.from(PREFIX.exec(part)?.[0] ?? '', (_, at) => part.slice(at + 1)),
  );
  const cut = [...tails, ...rooted, ...unprefixed].flatMap(tail => [tail, ...tail.split(MARKS, 1)]);
  return { whole, all: new Set(cut.flatMap(withStems)) };
}

function isFile(file: string): boolean {
  try {
    return fs.statSync(file, { throwIfNoEntry: false })?.isDirectory() === false;
  } catch {
    return false;
  }
}

/** The links that a path names once a plugin has added an extension. */
function linksWithStem(stem: string): string[] {
  const [folder, start] = [path.dirname(stem), `${path.basename(stem)}.`];
  try {
    return fs
      .readdirSync(folder, { withFileTypes: true })
      .filter(entry => entry.isSymbolicLink() && entry.name.startsWith(start))
      .map(({ name }) => path.join(folder, name));
  } catch {
    return [];
  }
}

/** Whether a path leads into a folder that is closed. A plugin may add an extension, or list it. */
function leadsOutside({ access }: Project, file: string): boolean {
  const parent = path.dirname(file);
  if (parent === file) return false;
  // A URL such as `/about` is no path at the top of the disk.
  const realParent = parent === path.dirname(parent) ? undefined : tryRealPath(parent);
  const real = tryRealPath(file) ?? (realParent && path.join(realParent, path.basename(file)));
  return real !== undefined && access.tryRefusal(real) !== undefined;
}

/**
 * Why plugins may not be given an id, or the query of one. No id may spell a secret. One that no
 * source has written may spell no other file that the access check refuses.
 *
 * @param folder The folder that a relative path in it would count from.
 */
export function trySpelledRefusal(
  project: Project,
  text: string,
  folder: string,
  isWritten: boolean,
): Explanation | undefined {
  const { root, access } = project;
  const parts = [...new Set([...readingsOf(text)].flatMap(each => each.split(PART_END)))];
  const names = [...parts, ...parts.flatMap(part => part.split(MARKS))];
  const secret = names.map(name => path.resolve(root, name)).find(file => access.isSecret(file));
  if (secret !== undefined) return access.tryRefusal(secret);
  // Nobody knows from which folder a plugin would count the steps.
  if (!isWritten && parts.some(part => STEP_UP.test(part))) return MADE_UP;

  const paths = text.length > MAX_LENGTH ? undefined : pathsIn(parts);
  if (!paths || paths.all.size > MAX_PATHS) return isWritten ? undefined : MADE_UP;
  const from = (folders: string[], spellings: Set<string>): string[] => [
    ...new Set(folders.flatMap(each => [...spellings].map(name => path.resolve(each, name)))),
  ];
  const files = from([folder, root, process.cwd()], paths.all);
  // The queries that plugins write for themselves are many, and listing a folder is slow.
  const stems = isWritten && text.includes('?') ? [] : from([folder, root], paths.whole);
  for (const file of [...files, ...stems.flatMap(linksWithStem)].filter(isFile)) {
    const real = tryRealPath(file) ?? file;
    if (access.isSecret(file) || access.isSecret(real)) return access.tryRefusal(real, file);
    if (!isWritten && access.tryRefusal(real)) return MADE_UP;
  }
  if (isWritten) return undefined;
  return from([folder, root], paths.whole).some(file => leadsOutside(project, file))
    ? MADE_UP
    : undefined;
}
