// The wording of each way in which resolution can fail.
import path from 'node:path';
import {
  ancestors,
  countLeading,
  type Disk,
  isObject,
  isSecretPath,
  limits,
  quote,
  realPlace,
  relativePath,
  suggest,
  tryNearest,
} from '../disk/index.js';
import { declares, type Package, type Project } from '../project/index.js';
import { type Match, subpathsOf } from './exports.js';
import { type Miss, miss } from './resolution.js';

function tryHint(written: string, actual: string | undefined): string | undefined {
  if (written.includes('\ufffd'))
    return 'The file that holds this name is in a legacy encoding. Save it as UTF-8.';
  if (actual === undefined || actual === written) return undefined;
  if (actual.normalize() === written.normalize())
    return `Its accents are in another Unicode form than those on disk. Copy the name ${quote(actual)}.`;
  return actual.toLowerCase() === written.toLowerCase()
    ? `The letter case is wrong: write ${quote(actual)}, not ${quote(written)}.`
    : `Did you mean ${quote(actual)}?`;
}

/** A hint compares a name with so many on each side of it, so a large folder does not slow each miss. */
const NEIGHBOURS = 100;

const sortedListings = new WeakMap<string[], string[]>();

/** The names in a folder that sort next to `written`, whatever their letter case. */
function namesAround(disk: Disk, folder: string, written: string): string[] {
  let names;
  try {
    // Caches and the files of editors come and go, and must not count as a change.
    names = disk.names(folder, written.startsWith('.') ? /./ : /^[^.]/);
  } catch {
    // A folder that cannot be listed gives no hint.
    return [];
  }
  const isBefore = (a: string, b: string): boolean => a.toLowerCase() < b.toLowerCase();
  const sorted = sortedListings.get(names) ?? names.toSorted((a, b) => (isBefore(a, b) ? -1 : 1));
  sortedListings.set(names, sorted);
  const at = countLeading(sorted, name => isBefore(name, written));
  return sorted.slice(Math.max(0, at - NEIGHBOURS), at + NEIGHBOURS);
}

/** For a path that is closed, the resolver puts a refusal in the place of this. */
export function noSuchFile({ access, disk }: Project, file: string): Miss {
  if (disk.kind(file) === 'folder') {
    return miss(
      `${disk.show(file)} is a folder with no index file, and no package.json that names an existing one.`,
      'Import a file inside it. If it is a package, build it or install it again.',
    );
  }
  const absent =
    [...ancestors(file)].find(part => disk.kind(path.dirname(part)) === 'folder') ?? file;
  const written = path.basename(absent);
  const folder = path.dirname(absent);
  const isOpen = !access.tryRefusal(disk.realFolder(folder), folder);
  const mayName = (name: string): boolean =>
    !isSecretPath(name) && (access.backend?.mayHintAt(path.join(folder, name)) ?? true);
  const names = isOpen ? namesAround(disk, folder, written).filter(mayName) : [];
  const stems = names.map(name => path.parse(name).name);
  const hint = tryHint(written, tryNearest(written, [...names, ...stems]));
  return miss(
    `There is no file ${disk.show(file)}.`,
    hint ?? 'Create the file, or correct the path.',
  );
}

export function notInstalled(
  { access, disk, manifests }: Project,
  name: string,
  folder: string,
): Miss {
  const scope = name.startsWith('@') ? name.slice(0, name.indexOf('/') + 1) : '';
  const isDeclared = (other: string): boolean =>
    [manifests.tryScope(folder), manifests.tryOwner(folder)].some(pkg => declares(pkg, other));
  const installed = [...ancestors(folder)].flatMap(parent => {
    const modules = path.join(parent, 'node_modules', scope);
    const names = namesAround(disk, modules, name.slice(scope.length)).map(other => scope + other);
    // Of a folder that is closed, only what the importer's own manifest tells may be named.
    const isOpen = names.length > 0 && !access.tryRefusal(realPlace(modules));
    return names.filter(other => !isSecretPath(other) && (isOpen || isDeclared(other)));
  });
  const hint = tryHint(name, tryNearest(name, installed));
  const install = `"npm install ${name}", or give the name an alias.`;
  return miss(
    `The package ${quote(name)} is not installed.`,
    hint ? `${hint} If not, run ${install}` : `Run ${install}`,
  );
}

export function notMapped(
  disk: Disk,
  pkg: Package,
  name: string,
  match: Exclude<Match, { kind: 'target' }>,
  conditions: readonly string[],
): Miss {
  const isImports = name.startsWith('#');
  const field = `The "${isImports ? 'imports' : 'exports'}" field of ${disk.show(path.join(pkg.folder, 'package.json'))}`;
  if (match.kind === 'invalid') {
    return miss(
      `${field} cannot be used: ${match.fault}.`,
      'Mend the field, or give the import an alias to a file.',
    );
  }
  if (match.kind === 'no-condition') {
    return miss(
      `${field} has no target for ${quote(match.key)} under the conditions ${conditions.join(', ')}.`,
      'Add one of its conditions to the "conditions" option, or give the import an alias.',
    );
  }
  const { imports, exports } = pkg.manifest;
  const map = isImports ? (isObject(imports) ? imports : {}) : subpathsOf(exports);
  const keys = Object.keys(map).filter(key => map[key] !== null);
  const sameFile = keys.find(key => key !== name && leadsTo(map[key], name));
  let remedy =
    keys.length > 0 ? suggest(name, keys) : 'Add it to the field, or give the import an alias.';
  if (sameFile && !isImports) {
    remedy = `The same file is exported as ${quote(sameFile)}: write ${quote(pkg.name + sameFile.slice(1))} instead.`;
  }
  return miss(`${field} does not list ${quote(name)}.`, remedy);
}

function leadsTo(target: unknown, subpath: string, depth = 0): boolean {
  if (typeof target === 'string') return target === subpath || target === `${subpath}.js`;
  if (typeof target !== 'object' || target === null || depth > 8) return false;
  return Object.values(target).some(branch => leadsTo(branch, subpath, depth + 1));
}

export function notSpelledOut(folder: string, file: string): Miss {
  const spelled = relativePath(folder, file).replace(/^(?!\.\.\/)/, './');
  return miss('The "strict" option asks for whole file names.', `Write ${quote(spelled)} instead.`);
}

export const noBrowserVersion = (name: string): Miss =>
  miss(
    `${quote(name)} is built into Node and has no browser version.`,
    `Give it an alias to a replacement, or to an empty module: alias: { ${quote(name)}: false }.`,
  );

export const tooManySegments = (): Miss =>
  miss(`Its path has more than the limit of ${limits.pathSegments} segments.`, 'Correct the path.');
