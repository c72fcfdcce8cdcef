// The test runner fetches a script again, to turn the places in its stacks and coverage into lines.
// It never decodes that URL, and so gets a path with a space wrong in three ways.
import path from 'node:path';
import { CYCLE_PARAM, type Variant, withParam, WRAPPED_PARAM } from '../graph/index.js';
import type { Source, SourceMap } from '../load/index.js';

/** Coverage leaves out a URL with no extension. */
const UNCOUNTED = '/-';

/** The runner cannot tell that such a URL is a test file's, which it must not count. */
const isEncodedTest = ({ urls }: Variant, { file, suffix }: Source): boolean =>
  /[?&]wtr-/.test(suffix) && urls.canonical(file).includes('%');

export function wrappedUrl(variant: Variant, source: Source, isInCycle: boolean): string {
  const url = withParam(
    variant.urls.module(source.id),
    WRAPPED_PARAM,
    isInCycle ? CYCLE_PARAM : '',
  );
  return isEncodedTest(variant, source) ? url.replace('?', `${UNCOUNTED}?`) : url;
}

/** The runner encodes the URL once more. */
export const unwrappedPath = (pathname: string): string =>
  pathname.replaceAll('%25', '%').replace(new RegExp(`${UNCOUNTED}$`), '');

/** The runner joins a map's sources to the folder as the URL spells it, so they must lead back to the real one. */
export function withRealSources(variant: Variant, source: Source, map: SourceMap): SourceMap {
  const real = path.posix.dirname(variant.urls.canonical(source.file));
  const spelled = isEncodedTest(variant, source) ? `${real}/-` : real;
  const way = path.posix.relative(spelled, decodeURIComponent(real));
  const sources = (map.sources as unknown[]).map(name =>
    typeof name === 'string' && !/^(?:\/|[\w+-]+:)/.test(name) ? path.posix.join(way, name) : name,
  );
  return way === '' ? map : { ...map, sources };
}
