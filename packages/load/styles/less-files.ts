// The one file manager that Less gets, for `@import`, `@plugin`, `data-uri()` and `image-size()`.
import path from 'node:path';
import { BarewireError, hash, isDependency, quote } from '../../disk/index.js';
import type { Project } from '../../project/index.js';
import { isUrl, miss } from '../../resolve/index.js';
import { cssUrl } from '../../syntax/index.js';
import { isMedia, isStyleSheet, type LoadRequest } from '../loader.js';
import { compilerOptionsFor, searchPaths } from './compiler-options.js';
import { partialText, type Refusals, unloadable } from './compilers.js';
import { sheetLimits, tooManyImports } from './import-plan.js';
import { type Lookup, lookupFor, resolveInSheet, type SheetResolution } from './resolve.js';

export type LessCompiler = typeof import('less');

/** What Less says about the file that it wants. */
interface FileOptions {
  /** What a name with no extension gets. Only a plain `@import` and `@plugin` have one. */
  ext?: string;
  mime?: string;
  /** What may stand before the name of a plugin. */
  prefixes?: string[];
  rawBuffer?: boolean;
}

interface LoadedFile {
  filename: string;
  contents: string | Buffer;
}

const isPlugin = ({ ext, mime }: FileOptions): boolean =>
  ext === '.js' || mime === 'application/javascript';

/** Less's rules for the file that a name stands for. */
function lessLookup({ disk }: Project, lookup: Lookup, options: FileOptions): Lookup {
  const { ext, prefixes = [''] } = options;
  const resolve: Lookup['resolve'] = (specifier, importer, kind) => {
    const written = lookup.resolve(specifier, importer, kind);
    // A name such as `./theme` means `theme.less`, even beside a file with no extension.
    const isShort = ext !== undefined && path.extname(specifier) === '';
    const isMeant = (file: string): boolean =>
      !isShort || (isPlugin(options) ? path.extname(file) !== '' : isStyleSheet(file));
    const spellings = prefixes
      .map(prefix => specifier.replace(/[^/]*$/, `${prefix}$&`))
      .flatMap(name => (isShort ? [name, name + ext] : name));
    for (const spelling of spellings) {
      const found = lookup.resolve(spelling, importer, kind);
      if (found.kind === 'file' && isMeant(found.path)) return found;
    }
    return written.kind === 'file'
      ? miss(`${disk.show(written.path)} is no style sheet.`, 'Name a sheet.')
      : written;
  };
  return { resolve };
}

/** The server fetches nothing, so a remote sheet is left to the browser. */
function remoteSheet(url: string, { ext }: FileOptions): LoadedFile {
  if (ext === '.less' && !/\.less$/i.test(url.replace(/[?#].*/s, '')))
    return { filename: `remote-${hash(url)}.less`, contents: `@import (css) ${cssUrl(url)};` };
  throw new BarewireError(
    `Cannot load ${quote(url)}: barewire fetches nothing for a compiler.`,
    'Save the file in the project, or install its package.',
  );
}

function find(
  request: LoadRequest,
  name: string,
  folder: string,
  options: FileOptions,
): SheetResolution {
  const { project } = request;
  const importer = path.join(folder, 'sheet.less');
  if (isPlugin(options) && isDependency(importer))
    throw new BarewireError(
      `A dependency's @plugin would run its code in the server, so ${quote(name)} is refused.`,
      "Import the package's compiled CSS.",
    );
  if (isUrl(name)) return { kind: 'url', url: name };
  const lookup = lessLookup(project, lookupFor(request), options);
  const kind = isPlugin(options) ? 'require' : 'less';
  // Less itself searches the working directory last.
  const paths = [...searchPaths(project, compilerOptionsFor(request).paths), process.cwd()];
  return resolveInSheet(project, lookup, { name, importer, kind }, paths);
}

function read(
  request: LoadRequest,
  name: string,
  found: SheetResolution,
  options: FileOptions,
): LoadedFile {
  if (found.kind === 'url') return remoteSheet(found.url, options);
  if (found.kind === 'empty' && options.ext === '.less')
    return { filename: 'empty.less', contents: '' };
  if (found.kind !== 'file') throw unloadable(name, found);
  const filename = found.path;
  const isBinary = options.rawBuffer === true || isMedia(filename);
  return {
    filename,
    contents: isBinary ? request.project.disk.bytes(filename) : partialText(request, filename),
  };
}

export function lessFileManager(
  request: LoadRequest,
  less: LessCompiler,
  refusals: Refusals,
): Less.FileManager {
  const guarded = <T>(work: () => T): T => refusals.guard(() => request.task.track(work));
  let count = 0;
  const loadFile = (name: string, folder: string, options: FileOptions): LoadedFile => {
    // Under `(multiple)`, Less follows a circle for ever.
    if (++count > sheetLimits.imports) throw tooManyImports();
    const { filename, contents } = read(
      request,
      name,
      find(request, name, folder, options),
      options,
    );
    return { filename, contents: String(contents) };
  };
  const loadFileSync = (name: string, folder: string, options: FileOptions): object => {
    const found = find(request, name, folder, options);
    // Told of an error in this way, `data-uri()` leaves the URL to the browser.
    const isLeft = found.kind !== 'file' && !(found.kind === 'miss' && found.isRefusal);
    return isLeft ? { error: unloadable(name, found) } : read(request, name, found, options);
  };
  // Less asks the manager that was added last, and this one takes every name.
  return Object.assign(new less.FileManager(), {
    supports: () => true,
    supportsSync: () => true,
    getPath: (file: string) => path.dirname(file) + path.sep,
    loadFile: (name: string, folder: string, options: FileOptions) =>
      Promise.resolve().then(() => guarded(() => loadFile(name, folder, options))),
    loadFileSync: (name: string, folder: string, options: FileOptions) =>
      guarded(() => loadFileSync(name, folder, options)),
  });
}
