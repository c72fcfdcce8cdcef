// The specifiers that a pattern can come to, found by the files that exist.
import path from 'node:path';
import { findFiles, isInside, relativePath } from '../disk/index.js';
import { isMedia, isScript, isStyleSheet } from '../load/index.js';
import { isRelative, isUrl } from '../resolve/index.js';
import type { Pattern } from '../syntax/index.js';
import type { Variant } from './variant.js';

/** Stands for a hole while a pattern is resolved like a specifier. */
const HOLE = 'barewire-hole';
/** Each hole multiplies the time that a match may take. */
const MAX_HOLES = 4;

export type PatternKind = 'import' | 'require' | 'url';

export interface PatternMatch {
  specifier: string;
  /** A hole spans folders. */
  isDeep: boolean;
}

/**
 * Each is only a candidate, which must still be resolved and so pass the access check.
 *
 * @param pattern It has no query.
 * @param wantsAnyFile Whether every kind of file counts where the pattern names no extension.
 */
export function matchesOf(
  variant: Variant,
  importer: string,
  pattern: Pattern,
  kind: PatternKind,
  wantsAnyFile: boolean,
): PatternMatch[] {
  const probe = pattern.join(HOLE);
  if (pattern.length === 1) return [{ specifier: probe, isDeep: false }];
  if (pattern.length > MAX_HOLES + 1 || isUrl(probe)) return [];
  const { project } = variant;
  const matches = new Map<string, PatternMatch>();
  for (const place of placesOf(variant, importer, probe, kind)) {
    if (place.split(HOLE).length !== pattern.length) continue;
    const folder = path.dirname(place.slice(0, place.indexOf(HOLE) + HOLE.length));
    const parts = relativePath(folder, place).split(HOLE);
    // A folder that holds the importer holds much else, so only its own files count.
    const isOwnFolder = isInside(folder, importer);
    const hasExtension = /\.\w+$/.test(parts.at(-1) ?? '');
    if (kind === 'url' && isOwnFolder && !hasExtension) continue;
    const isWanted = (file: string): boolean =>
      hasExtension ||
      wantsAnyFile ||
      isScript(project, file) ||
      (!isOwnFolder && (file.endsWith('.json') || (kind === 'require' && isMedia(file))));
    const hole = isOwnFolder ? '([^/]*?)' : '(.*?)';
    const regex = new RegExp(`^${parts.map(part => part.replace(/\W/g, '\\$&')).join(hole)}$`);
    const levels = parts.join('').replace(/[^/]+/g, '').replaceAll('/', '*/');
    const globs = isOwnFolder ? [`${levels}*`, `${levels}*/index.*`] : ['**'];
    for (const file of globs.flatMap(glob => listFiles(variant, folder, glob))) {
      if (file === importer || /\.d\.[cm]?ts$/.test(file) || !isWanted(file)) continue;
      // A build applies the sheets of a `require` at once, and so would apply them all.
      if (kind === 'require' && isStyleSheet(file) && !wantsAnyFile) continue;
      const name = relativePath(folder, file);
      for (const spelling of kind === 'url' ? [name] : spellingsOf(variant, name)) {
        const holes = regex.exec(spelling)?.slice(1);
        if (!holes) continue;
        const specifier = pattern.map((part, at) => part + (holes[at] ?? '')).join('');
        matches.set(specifier, { specifier, isDeep: holes.some(text => text.includes('/')) });
      }
    }
  }
  return [...matches.values()];
}

function listFiles({ project: { disk, access } }: Variant, folder: string, glob: string): string[] {
  // An alias may open a folder that is closed, but no link leads on from there.
  const named = disk.realFolder(folder);
  const mayList = (real: string): boolean => access.mayList(real) || isInside(named, real);
  return findFiles(disk, folder, glob, false, mayList).sort();
}

function placesOf(
  { project, targets, urls }: Variant,
  importer: string,
  probe: string,
  kind: PatternKind,
): string[] {
  const isOpen = (place: string): boolean => !project.disk.tryRefusal(place);
  if (probe.startsWith('/'))
    return [project.root, project.layout.publicFolder]
      .flatMap(folder => (folder === undefined ? [] : path.join(folder, urls.withoutBase(probe))))
      .filter(isOpen);
  const beside = [path.resolve(path.dirname(importer), probe)].filter(isOpen);
  if (isRelative(probe)) return beside;
  // An alias opens its target, but not what lies above that.
  const named = targets.resolver
    .placesOf(probe, importer, kind === 'url' ? 'import' : kind)
    .filter(place => !probe.includes('..') || isOpen(place));
  return kind === 'url' ? [...beside, ...named] : named;
}

/** A module may also be named without its extension, by its folder, or as what it compiles to. */
function spellingsOf({ project: { settings } }: Variant, name: string): string[] {
  const extension = path.extname(name);
  const compiled = name.replace(/\.([cm]?)tsx?$/, '.$1js');
  if (!settings.extensions.includes(extension)) return [name, compiled];
  const stem = name.slice(0, -extension.length);
  return [name, compiled, stem, stem.replace(/\/index$/, '')];
}
