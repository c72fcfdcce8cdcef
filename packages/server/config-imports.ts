// The project's own modules that barewire's config imports. Node keeps a module for good, so after
// an edit they need new URLs, as the config has.
import module, { createRequire } from 'node:module';
import { fileURLToPath, pathToFileURL } from 'node:url';
import type { Disk } from '../disk/index.js';
import { isRelative } from '../resolve/index.js';
import { tryLiteralImports } from '../syntax/index.js';

/** Passes the query of a config's URL on through its relative imports. */
const HOOK = `export async function resolve(specifier, context, next) {
  const found = await next(specifier, context);
  const query = /\\?barewire-config=\\d+$/.exec(context.parentURL ?? '');
  return query && specifier.startsWith('.') ? { ...found, url: found.url + query[0] } : found;
}`;

let isHooked = false;

export function importsOfConfig(disk: Disk, config: string | undefined): string[] {
  const files = new Set(config?.endsWith('.mjs') ? [config] : []);
  for (const file of files) {
    const isScript = /\.[cm]?[jt]s$/.test(file) && disk.kind(file) === 'file';
    const { requests = [], importCalls = [] } =
      (isScript && tryLiteralImports(disk.settingsText(file))) || {};
    for (const { specifier = '' } of [...requests, ...importCalls])
      if (isRelative(specifier)) files.add(fileURLToPath(new URL(specifier, pathToFileURL(file))));
  }
  return [...files].slice(1);
}

/** The hook starts a thread, so only a config that has such imports pays for it, once it runs again. */
export function forgetImports(files: string[]): void {
  if (files.length === 0) return;
  if (!isHooked) module.register(`data:text/javascript,${encodeURIComponent(HOOK)}`);
  isHooked = true;
  for (const file of files) delete createRequire(file).cache[file];
}
