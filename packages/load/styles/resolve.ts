// Where a name in a style sheet leads. Plain CSS, PostCSS, Sass, Less and CSS modules all ask here.
import path from 'node:path';
import { type Disk, relativePath, tryDecode } from '../../disk/index.js';
import type { Project } from '../../project/index.js';
import {
  isPath,
  isUrl,
  type Miss,
  miss,
  type RequestKind,
  type Resolution,
} from '../../resolve/index.js';
import type { LoadRequest } from '../loader.js';

/** Leads a specifier to a file that has passed the access check. `/` starts a URL's path. */
export interface Lookup {
  resolve(specifier: string, importer: string, kind: RequestKind): Resolution;
}

export type SheetMiss = Miss & { isRefusal?: true };

export type SheetResolution = Exclude<Resolution, Miss> | SheetMiss;

/** No system has a longer path. */
const MAX_NAME_LENGTH = 4096;

/** Whether a URL is the browser's own affair, and names no file. */
export const isExternal = (url: string): boolean => url === '' || url.startsWith('#') || isUrl(url);

/** Spares a path from the root a refusal as a path of the disk, after which no result is kept. */
export function mayBeOnDisk(disk: Disk, file: string): boolean {
  const folder = path.dirname(file);
  return folder !== path.dirname(folder) && disk.kind(folder) === 'folder';
}

/** For loaders, which know no page. A path from the root may also be a public file's, or the disk's. */
export function lookupFor({
  project,
  resolver,
  task,
}: Pick<LoadRequest, 'project' | 'resolver' | 'task'>): Lookup {
  const resolve: Lookup['resolve'] = (specifier, importer, kind) => {
    if (!specifier.startsWith('/') || isUrl(specifier))
      return resolver.resolve(specifier, importer, kind);
    const inRoot = resolver.resolve(path.join(project.root, specifier), importer, kind);
    if (inRoot.kind !== 'miss') return inRoot;
    const { disk, layout } = project;
    const others = [
      layout.publicFolder && path.join(layout.publicFolder, specifier),
      mayBeOnDisk(disk, specifier) ? specifier : undefined,
    ];
    for (const file of others) {
      const found = file === undefined ? inRoot : resolver.resolve(file, importer, kind);
      if (found.kind === 'file') return found;
    }
    return inRoot;
  };
  return { resolve: (...request) => task.track(() => resolve(...request)) };
}

/**
 * In a sheet, a bare name is a path first, and an alias or a package second. A `~` before it is
 * webpack's mark for a package.
 *
 * @param lookup A compiler's own wraps it in the rules of its language.
 * @param loadPaths Folders to search last.
 */
export function resolveInSheet(
  { disk, root }: Project,
  lookup: Lookup,
  { name, importer, kind }: { name: string; importer: string; kind: RequestKind },
  loadPaths: readonly string[] = [],
): SheetResolution {
  if (name.length > MAX_NAME_LENGTH || /\0|%00/.test(name))
    return miss('No file can have such a name.', 'Correct the path.');
  const resolve = (specifier: string): Resolution => lookup.resolve(specifier, importer, kind);
  // Read as a path, a package's own import would be a fragment of the folder.
  if (name.startsWith('#')) return resolve(name);
  const local = resolve(isPath(name) ? name : `./${name}`);
  if (local.kind !== 'miss') return local;
  const isFromRoot = name.startsWith('/');
  const spelled = isFromRoot ? path.join(root, name) : path.resolve(path.dirname(importer), name);
  const refusal = disk.kind(spelled) === 'file' ? disk.tryRefusal(spelled) : undefined;
  if (refusal) return { kind: 'miss', ...refusal, isRefusal: true };
  if (isFromRoot) return local;

  let named = isPath(name) ? local : resolve(name);
  if (named.kind === 'miss' && /^~[^/]/.test(name)) named = resolve(name.slice(1));
  if (named.kind !== 'miss') return named;
  for (const folder of loadPaths) {
    const found = resolve(`./${relativePath(path.dirname(importer), path.resolve(folder, name))}`);
    if (found.kind === 'file') return found;
  }
  // With no step taken, nothing says which of the two was meant.
  const isUnclear = named !== local && !named.steps && !/^[~@]/.test(name);
  return isUnclear ? miss(`${local.reason} ${named.reason}`, local.remedy) : named;
}

/** The sheet that an `@import` of plain CSS leads to. */
export function resolveImport(
  project: Project,
  lookup: Lookup,
  url: string,
  importer: string,
): SheetResolution {
  return url === '' || isUrl(url)
    ? { kind: 'url', url }
    : resolveInSheet(project, lookup, { name: url, importer, kind: 'style' });
}

/** The file that a `url()` leads to, with the query and fragment as they are written. */
export function tryResolveUrl(
  project: Project,
  lookup: Lookup,
  url: string,
  importer: string,
): { path: string; suffix: string } | undefined {
  if (isExternal(url)) return undefined;
  const end = url.search(/[?#]|$/);
  const name = tryDecode(url.slice(0, end)) ?? url.slice(0, end);
  const found = resolveInSheet(project, lookup, { name, importer, kind: 'import' });
  return found.kind === 'file' ? { path: found.path, suffix: url.slice(end) } : undefined;
}

/** The URL by which one sheet names a file. */
export const relativeUrl = (importer: string, file: string): string =>
  relativePath(path.dirname(importer), file)
    .replace(/[%?#\\]/g, encodeURIComponent)
    .replace(/^(?!\.\.\/)/, './');
