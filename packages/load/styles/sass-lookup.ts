// Sass's rules for the file that a name stands for: extensions, partials, import-only and index files.
import path from 'node:path';
import { BarewireError, relativePath } from '../../disk/index.js';
import type { Project } from '../../project/index.js';
import { isPath, miss, type Resolution } from '../../resolve/index.js';
import type { Lookup } from './resolve.js';

const EXTENSION = /\.(?:s[ac]ss|css)$/i;

const asPartial = (name: string): string => name.replace(/[^/]*$/, '_$&');

/** The files that a name may mean, as groups in order of precedence. Two in one group are ambiguous. */
function spellingsOf(name: string, isImport: boolean): string[][] {
  const [extension] = EXTENSION.exec(name) ?? [];
  const stem = extension === undefined ? name.replace(/\/$/, '') : name.slice(0, -extension.length);
  const groups = extension === undefined ? [['.sass', '.scss'], ['.css']] : [[extension]];
  return (extension === undefined ? [stem, `${stem}/index`] : [stem])
    .flatMap(each => (isImport ? [`${each}.import`, each] : each))
    .flatMap(each =>
      groups.map(extensions => extensions.flatMap(end => [asPartial(each + end), each + end])),
    );
}

/** The name by which Sass's rules could have led to a file, given the last part of the written one. */
function tryNameOf(file: string, last: string): string | undefined {
  const stem = file.replace(EXTENSION, '');
  if (path.basename(file) === last) return file;
  if (path.basename(stem) === last) return stem;
  const folder = path.dirname(file);
  return path.basename(stem) === 'index' && path.basename(folder) === last ? folder : undefined;
}

/** @param isImport The rule is `@import`, and not `@use` or `@forward`. */
export function sassLookup({ disk }: Project, lookup: Lookup, isImport: boolean): Lookup {
  const resolve: Lookup['resolve'] = (specifier, importer, kind) => {
    const tryFirst = (name: string): Resolution | undefined => {
      for (const spellings of spellingsOf(name, isImport)) {
        const files = new Set<string>();
        for (const spelling of spellings) {
          const found = lookup.resolve(spelling, importer, kind);
          if (found.kind === 'file' && EXTENSION.test(found.path)) files.add(found.path);
        }
        const [first, second] = files;
        if (first !== undefined && second !== undefined)
          throw new BarewireError(
            `It is unclear which file is meant: ${[...files].map(file => disk.show(file)).join(' or ')}.`,
            'Rename or remove all but one.',
          );
        if (first !== undefined) return { kind: 'file', path: first };
      }
      return undefined;
    };

    const written = lookup.resolve(specifier, importer, kind);
    if (written.kind === 'empty') return written;
    if (written.kind !== 'file' || !EXTENSION.test(written.path)) {
      const other =
        written.kind === 'file' && `${disk.show(written.path)} is neither Sass nor CSS.`;
      return tryFirst(specifier) ?? (other ? miss(other, 'Name a sheet.') : written);
    }
    if (isPath(specifier)) return tryFirst(specifier) ?? written;
    // A manifest or an alias has chosen the place. What lies there is Sass's to decide.
    const name = tryNameOf(written.path, path.posix.basename(specifier));
    const fromImporter = name && `./${relativePath(path.dirname(importer), name)}`;
    return (fromImporter ? tryFirst(fromImporter) : undefined) ?? written;
  };
  return { resolve };
}
