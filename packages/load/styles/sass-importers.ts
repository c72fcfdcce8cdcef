// The importers that leave Sass no way to read the disk by itself.
import path from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import type { FileImporter, Importer, Syntax } from 'sass';
import { BarewireError, tryDecode } from '../../disk/index.js';
import type { LoadRequest } from '../loader.js';
import { compilerOptionsFor, searchPaths } from './compiler-options.js';
import { partialText, type Refusals, unloadable } from './compilers.js';
import { lookupFor, mayBeOnDisk, resolveInSheet, type SheetResolution } from './resolve.js';
import { sassLookup } from './sass-lookup.js';

/** Stands for a sheet that an alias has made empty. */
const EMPTY = new URL('barewire:empty');

export const tryPathOf = (url: URL | undefined | null): string | undefined =>
  url?.protocol === 'file:' ? fileURLToPath(url) : undefined;

export function syntaxOf(name: string): Syntax {
  if (/\.css$/i.test(name)) return 'css';
  return /\.sass$/i.test(name) ? 'indented' : 'scss';
}

/**
 * Sass asks for a name twice: as a `file:` URL beside its importer, and then as it is written.
 * Where `finder` has nothing for either, it would turn to the disk, so `refuser` comes first.
 */
export function importersFor(
  request: LoadRequest,
  refusals: Refusals,
): Record<'finder' | 'refuser', Importer<'sync'>> & { own: Importer<'async'>[] } {
  const { project, file, task } = request;
  const options = compilerOptionsFor(request);
  const loadPaths = [
    ...searchPaths(project, options.loadPaths, options.includePaths),
    ...(process.env.SASS_PATH?.split(path.delimiter).filter(Boolean) ?? []),
  ];
  const resolve: (...request: Parameters<Importer['canonicalize']>) => SheetResolution = (
    url,
    { containingUrl, fromImport },
  ) => {
    const onDisk = url.startsWith('file:') ? fileURLToPath(url) : undefined;
    const importer = onDisk ?? tryPathOf(containingUrl) ?? file;
    const name =
      onDisk === undefined
        ? (tryDecode(url) ?? url).replace(/^pkg:/, '~')
        : `./${path.basename(onDisk)}`;
    const lookup = sassLookup(project, lookupFor(request), fromImport);
    const last = onDisk === undefined ? loadPaths : [];
    return task.track(() =>
      resolveInSheet(project, lookup, { name, importer, kind: 'sass' }, last),
    );
  };
  const load: Importer<'sync'>['load'] = url => {
    const partial = tryPathOf(url);
    if (partial === undefined) return { contents: '', syntax: 'scss' };
    const contents = refusals.guard(() => partialText(request, partial));
    return { contents, syntax: syntaxOf(partial), sourceMapUrl: url };
  };
  const finder: Importer<'sync'> = {
    canonicalize(url, context) {
      const found = refusals.guard(() => {
        const isNowhere = (): boolean =>
          url.includes('#') || !mayBeOnDisk(project.disk, fileURLToPath(url));
        return url.startsWith('file:') && task.track(isNowhere) ? undefined : resolve(url, context);
      });
      if (found?.kind === 'file') return pathToFileURL(found.path);
      return found?.kind === 'empty' ? EMPTY : null;
    },
    load,
  };
  // Sass would read by itself the file that such an importer names.
  const gated = (importer: FileImporter): Importer<'async'> => ({
    async canonicalize(url, context) {
      const named = url.startsWith('file:') ? url : await importer.findFileUrl(url, context);
      return named ? finder.canonicalize(String(named), context) : null;
    },
    load,
  });
  // Sass's importer of packages has neither method, and `finder` does its job.
  const own = ([options.importers ?? []].flat() as (Importer | FileImporter)[]).flatMap(importer =>
    importer.findFileUrl
      ? gated(importer)
      : typeof importer.canonicalize === 'function'
        ? importer
        : [],
  );
  return {
    finder,
    own,
    refuser: {
      canonicalize: (url, context) =>
        refusals.guard(() => {
          const { reason, remedy } = unloadable(url, resolve(url, context));
          const closed = loadPaths
            .map(folder => task.track(() => project.disk.tryRefusal(path.resolve(folder))))
            .find(Boolean);
          throw closed
            ? new BarewireError(
                `${reason} Among the load paths and SASS_PATH, ${closed.reason}`,
                closed.remedy,
              )
            : new BarewireError(reason, remedy);
        }),
      load,
    },
  };
}
