// The places where an ES module asks where a file is.
import path from 'node:path';
import { isGeneratedBy, type Source } from '../load/index.js';
import { isPath, isRelative, isUrl } from '../resolve/index.js';
import { type Edits, literal, type ResolveCall } from '../syntax/index.js';
import type { Defines } from './defines.js';
import { idOf } from './import-targets.js';
import type { Module } from './modules.js';
import type { Variant } from './variant.js';

/**
 * `new URL(specifier, import.meta.url)`, which READMEs written for bundlers use to name a worker.
 * Resolves those that name no file as they stand. Any other may be the URL of an API, and stays.
 */
export function rewriteFileUrls(
  variant: Variant,
  { file, suffix, syntax }: Source,
  edits: Edits,
): void {
  const { project, targets, urls } = variant;
  for (const { specifier, literal: range, isWorker } of syntax.fileUrls) {
    // The worker of a `?worker` import is in the variant of its page.
    if (isWorker && isGeneratedBy(suffix)) {
      edits.replace(range, literal(urls.module(file)));
      continue;
    }
    const isFileInPackage = !isPath(specifier) && /\/[^/]+\.\w+$/.test(specifier);
    const namesModule = isWorker && (isRelative(specifier) || !isPath(specifier));
    if (isUrl(specifier) || !(isFileInPackage || namesModule)) continue;
    if (project.disk.kind(path.resolve(path.dirname(file), specifier)) === 'file') continue;
    const target = targets.resolve(specifier, file);
    if (target.kind === 'file') edits.replace(range, literal(urls.plain(idOf(target))));
  }
}

/**
 * Answers each `import.meta.resolve` of a literal that names a file, and returns the other calls.
 *
 * @param meta How this form of the module spells `import.meta`.
 */
export function rewriteResolveCalls(
  { importTargets, urls }: Variant,
  source: Source,
  edits: Edits,
  meta: string,
): ResolveCall[] {
  return source.syntax.resolveCalls.filter(({ specifier, call }) => {
    if (specifier === undefined || specifier.endsWith('/')) return true;
    const target = importTargets.get(specifier, source);
    if (target.kind !== 'file') return true;
    const url = literal(urls.plain(idOf(target)));
    edits.replace(call, `new globalThis.URL(${url},${meta}.url).href`);
    return false;
  });
}

/** `__filename` and `__dirname`, for an ES module that relies on them. */
export function pathDefines({ urls }: Variant, { source, nodeGlobals }: Module): Defines {
  const filename = decodeURIComponent(urls.plain(source.file));
  const paths = Object.entries({ __filename: filename, __dirname: path.posix.dirname(filename) });
  return new Map(
    paths.filter(([name]) => nodeGlobals.has(name)).map(([name, value]) => [name, literal(value)]),
  );
}
