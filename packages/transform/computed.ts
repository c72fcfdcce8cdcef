// Answers for specifiers that a page knows only at run time.
import type { ImportAnswer, Link } from '../protocol/index.js';
import { isRelative } from '../resolve/index.js';
import type { Context } from './context.js';
import type { Failure } from './failure.js';
import { tryJoinUrl } from './import-map.js';
import { type Asker, linkTo, noticeOf } from './links.js';
import type { Modules } from './modules.js';
import type { Registered } from './output.js';
import type { Target } from './targets.js';

export function answerImport(
  context: Context,
  asker: Asker,
  target: Target,
  isNative: boolean,
): { answer: ImportAnswer; failure?: Failure } {
  const { url, failure } = linkTo(context, asker, target, { names: [], form: 'dynamic', isNative });
  const notice = failure && !failure.unserved ? noticeOf(context.urls, failure) : undefined;
  return {
    answer: { module: url, file: tryFileUrl(context, asker, target), failure: notice },
    failure,
  };
}

/** As in browsers, a path need not exist to be resolved, and one that ends in a slash is a folder. */
function tryFileUrl(
  { urls, targets }: Context,
  { specifier, importer }: Asker,
  target: Target,
): string | undefined {
  const isFolder = specifier.endsWith('/');
  if (target.kind === 'file' && !isFolder) return urls.plain(target.path) + (target.suffix ?? '');
  if (isRelative(specifier) || specifier.startsWith('/'))
    return tryJoinUrl(specifier, urls.plain(importer));
  const manifest = isFolder ? targets.resolve(`${specifier}package.json`, importer) : undefined;
  return manifest?.kind === 'file' ? urls.plain(manifest.path).replace(/[^/]*$/, '') : undefined;
}

export function answerRequire(
  { commonJs }: Modules,
  asker: Asker,
): { link: Link; closure: Registered[]; failures: Failure[] } {
  const calls = commonJs.registerCalls([asker], asker.importer);
  const closure = commonJs.closureOf(calls.requires);
  const failures = [calls, ...closure].flatMap(registered => registered.failures);
  return { link: calls.definition.links?.[0]?.[1] ?? { empty: true }, closure, failures };
}
