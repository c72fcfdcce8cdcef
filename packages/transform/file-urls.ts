// `new URL(specifier, import.meta.url)`, which READMEs written for bundlers use to name a worker.
import path from 'node:path';
import { isPath, isRelative, isUrl } from '../resolve/index.js';
import { Code } from './code.js';
import type { Context } from './context.js';
import { type Edits, literal } from './edits.js';
import type { Source } from './sources.js';

const NEW_URL = /(Worker\s*\(\s*)?\bnew\s+URL\s*\(\s*(?=(["'`]) *\2\s*,\s*import\.meta\.url\b)/g;

/** Resolves those that name no file as they stand. Any other may be the URL of an API, and stays. */
export function rewriteFileUrls(
  { project, targets, urls }: Context,
  { file, code: text, syntax }: Source,
  edits: Edits,
): void {
  if (syntax.metas.length === 0 || !/\bnew\s+URL\b/.test(text)) return;
  const code = new Code(text);
  for (const { 0: head, 1: worker, index } of code.masked.matchAll(NEW_URL)) {
    const start = index + head.length;
    const { value: specifier = '', end = start } = code.tryString(start) ?? {};
    const isFileInPackage = !isPath(specifier) && /\/[^/]+\.\w+$/.test(specifier);
    const isWorker = worker !== undefined && (isRelative(specifier) || !isPath(specifier));
    if (isUrl(specifier) || !(isFileInPackage || isWorker)) continue;
    if (project.disk.kind(path.resolve(path.dirname(file), specifier)) === 'file') continue;
    const target = targets.resolve(specifier, file);
    if (target.kind === 'file')
      edits.replace([start, end], literal(urls.plain(target.path) + (target.suffix ?? '')));
  }
}
