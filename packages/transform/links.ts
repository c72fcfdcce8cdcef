// The URL from which a browser gets what one statement imports.
import { type Explanation, quote } from '../project/index.js';
import { type FailureNotice, NAMESPACE_EXPORT } from '../protocol/index.js';
import { isRelative, noBrowserVersion } from '../resolve/index.js';
import type { Context } from './context.js';
import { createFailure, type Failure, type Place } from './failure.js';
import { tryJoinUrl } from './import-map.js';
import { placeOf, type Source } from './sources.js';
import type { Target } from './targets.js';
import type { Urls } from './urls.js';

/** What an importer wants of a module. */
export interface Wanted {
  /** Null stands for the namespace. */
  names: (string | null)[];
  form: 'static' | 'star' | 'dynamic';
  /** The browser loads the file by itself, as JSON or CSS. */
  isNative: boolean;
}

export interface UrlLink {
  url: string;
  /** The module is generated, and offers its namespace as a named export. */
  isFacade: boolean;
  failure?: Failure;
}

export interface Asker {
  specifier: string;
  importer: string;
  place: () => Place;
}

/** A request from no known line. */
export const askerAt = (specifier: string, importer: string): Asker => ({
  specifier,
  importer,
  place: () => ({ file: importer, text: '', offset: undefined }),
});

export const askerIn = (source: Source, specifier: string, offset: number): Asker => ({
  specifier,
  importer: source.file,
  place: () => placeOf(source, offset, specifier),
});

export const FACADE_PARAMS = { name: 'n', form: 'form', interop: 'interop' };

export const noticeOf = (urls: Urls, { id, message }: Failure): FailureNotice => ({
  message,
  report: urls.fixed(`failure/${id}.json`),
});

const exportNames = ({ names }: Wanted): string[] =>
  [...new Set(names.map(name => name ?? NAMESPACE_EXPORT))].sort();

function facadeParams(wanted: Wanted): string[][] {
  const names = exportNames(wanted).map(name => [FACADE_PARAMS.name, name]);
  return wanted.form === 'static' ? names : [[FACADE_PARAMS.form, wanted.form], ...names];
}

export function failureOf(
  context: Context,
  { specifier, place }: Asker,
  verb: string,
  explanation: Explanation,
): Failure {
  return createFailure(
    context.project.disk,
    place(),
    `cannot ${verb} ${quote(specifier)}.`,
    explanation,
  );
}

export function linkTo(context: Context, asker: Asker, target: Target, wanted: Wanted): UrlLink {
  const { urls, sources, company } = context;
  const failed = (failure: Failure): UrlLink => ({
    url: urls.fixed(`failure/${failure.id}.js`, facadeParams(wanted)),
    isFacade: true,
    failure,
  });
  switch (target.kind) {
    case 'url':
      return { url: target.url, isFacade: false };
    case 'empty':
      return { url: urls.fixed('empty.js', facadeParams(wanted)), isFacade: true };
    case 'built-in':
      return failed(failureOf(context, asker, 'import', noBrowserVersion(asker.specifier)));
    case 'miss': {
      const failure = failureOf(context, asker, 'import', target);
      const url =
        company.othersServe && !target.steps && !target.mock
          ? tryOwnUrl(context, asker)
          : undefined;
      if (url === undefined) return failed(failure);
      return {
        url,
        isFacade: false,
        failure: { ...failure, unserved: { url, names: exportNames(wanted) } },
      };
    }
  }
  if (wanted.isNative && !sources.isScript(target.path)) {
    return { url: urls.plain(target.path) + (target.suffix ?? ''), isFacade: false };
  }
  const source = sources.get(target.path);
  // Another plugin may yet turn the file into something that parses.
  if (source.failure && !(company.othersTransform && source.format === 'module'))
    return failed(source.failure);
  if (source.format !== 'module') {
    const params = [
      [
        FACADE_PARAMS.interop,
        source.format === 'commonjs' ? context.interopOf(asker.importer) : 'node',
      ],
      ...facadeParams(wanted),
    ];
    return { url: urls.route('commonjs', target.path, params), isFacade: true };
  }
  if (!target.suffix && needsRunTimeNames(context, target.path, wanted)) {
    return { url: urls.route('stars', target.path, facadeParams(wanted)), isFacade: true };
  }
  return { url: urls.module(target.path, target.suffix), isFacade: false };
}

function tryOwnUrl({ urls }: Context, { specifier, importer }: Asker): string | undefined {
  return isRelative(specifier) || specifier.startsWith('/')
    ? tryJoinUrl(specifier, urls.plain(importer))
    : undefined;
}

/** Whether an ES module can give `wanted` only with what its `export *` of CommonJS has at run time. */
export function needsRunTimeNames(
  { sources, exports }: Context,
  file: string,
  { names, form }: Wanted,
): boolean {
  const source = sources.get(file);
  if (form === 'star' || !source.syntax.requests.some(({ isStar }) => isStar)) return false;
  const isOpen =
    form === 'dynamic' ||
    names.some(name => name === null || (name !== 'default' && !exports.has(source, name)));
  return isOpen && exports.openStars(file).length > 0;
}
