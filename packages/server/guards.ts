// Which files a URL may lead to.
import fs from 'node:fs';
import path from 'node:path';
import {
  ancestors,
  type Explanation,
  fileSystemFor,
  hasTooManySegments,
  isInside,
  isYarnVirtual,
  pathsWithin,
  realPlace,
  tryDecode,
  tryRealPath,
} from '../disk/index.js';
import { type Engine, isMounted } from '../graph/index.js';
import { tryInstalledName } from '../project/index.js';

/** The test runner reads whatever absolute path follows. */
const TEST_FRAMEWORK = '/__web-test-runner__/test-framework/';
/** `@web/dev-server-rollup` hands its value to the `load` hook of a plugin. */
const ROLLUP_ID_PARAM = 'web-dev-server-rollup-null-byte';

export type Verdict =
  /** `file` is the real path behind the URL, if there is one. */
  { file: string | undefined; refusal?: undefined } | { status: number; refusal: Explanation };

const MALFORMED: Verdict = {
  status: 400,
  refusal: { reason: 'The path of this URL is malformed.', remedy: 'Check its percent-encoding.' },
};

const NO_REGULAR_FILE: Verdict = {
  status: 404,
  refusal: {
    reason: 'This path is a loop of links, or no regular file.',
    remedy: 'Point it at a file.',
  },
};

const hasParentSegment = (pathname: string): boolean =>
  /(?:[\\/]|%2f|%5c)(?:\.|%2e){2}(?:[\\/]|%2f|%5c|$)/i.test(pathname);

function tryKind(file: string): 'file' | 'folder' | 'other' | undefined {
  try {
    const stats = fileSystemFor(file).statSync(file, { throwIfNoEntry: false });
    return stats && (stats.isFile() ? 'file' : stats.isDirectory() ? 'folder' : 'other');
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === 'ELOOP' ? 'other' : undefined;
  }
}

/** The one check for every route that reads a file by its URL, ours and the host's. */
export function judgeRequest(engine: Engine, pathname: string, query: string): Verdict {
  const refused = query === '' ? undefined : tryQueryRefusal(engine, pathname, query);
  return refused ?? judgePath(engine, pathname);
}

/** The host's plugins take the path of a file from two parameters. */
function tryQueryRefusal(engine: Engine, pathname: string, query: string): Verdict | undefined {
  const params = new URLSearchParams(query);
  const source = `${pathname}?${query}`.includes('inline-script-') ? params.get('source') : null;
  if (source !== null) {
    const verdict = judgePath(engine, encodeURI(`/${source.replace(/^\//, '')}`.toWellFormed()));
    if (verdict.refusal) return verdict;
  }
  const id = params.get(ROLLUP_ID_PARAM);
  if (id === null) return undefined;
  // Most such ids are made up, so only one that names a file is judged. A prefix may stand before the path.
  const name = id.replaceAll('\0', '');
  const names = [name, name.replace(/^[\w-]{2,}:/, '')];
  return tryFileRefusal(
    engine,
    names.flatMap(each => [each, ...pathsWithin(each)]).map(each => path.resolve(each)),
  );
}

/** The refusal of the first of these paths that exists and is closed. */
function tryFileRefusal({ project: { access } }: Engine, paths: string[]): Verdict | undefined {
  for (const file of paths) {
    const exists = ['file', 'other'].includes(tryKind(file) ?? '');
    const refusal = exists && access.tryRefusal(realPlace(file), file);
    if (refusal) return { status: 403, refusal };
  }
  return undefined;
}

function judgePath(engine: Engine, pathname: string): Verdict {
  const { access, root } = engine.project;
  // The host, its plugins and barewire each count ".." in a route from another folder. No browser sends one.
  if (pathname.startsWith('/__w') && hasParentSegment(pathname)) return MALFORMED;
  const isFramework = pathname.startsWith(TEST_FRAMEWORK);
  const asked = isFramework ? tryFrameworkPath(pathname) : engine.paths.tryToFile(pathname);
  if (asked === undefined) return isMounted(pathname) ? { file: undefined } : MALFORMED;
  const spelled = tryKind(asked) === 'folder' ? path.join(asked, 'index.html') : asked;
  const kind = tryKind(spelled);
  const file = kind === 'file' ? tryRealPath(spelled) : undefined;
  const place = file ?? realPlace(spelled);
  // Middleware may answer any path in the root. Outside it, a refusal must not tell what exists.
  const isInRoot = isInside(root, place) && !isFramework && !isYarnVirtual(spelled);
  if (kind === undefined && isInRoot) return tryFileRefusal(engine, pathsWithin(asked)) ?? { file };
  if (access.tryRefusal(place)) reachPackage(engine, spelled);
  const refusal = access.tryRefusal(place, asked);
  if (refusal) return { status: 403, refusal };
  return kind === 'other'
    ? NO_REGULAR_FILE
    : (tryFileRefusal(engine, pathsWithin(asked)) ?? { file });
}

function tryFrameworkPath(pathname: string): string | undefined {
  if (tryDecode(pathname) === undefined || pathname.includes('%00')) return undefined;
  const written = decodeURI(pathname.slice(TEST_FRAMEWORK.length));
  if (hasTooManySegments(written)) return undefined;
  return path.sep === '/' ? `/${written}` : written;
}

/** A page may name a package that is linked into the root, and that no import has reached. */
function reachPackage({ project: { access, root } }: Engine, spelled: string): void {
  const folder = [...ancestors(spelled)].find(
    parent => isInside(root, parent) && tryInstalledName(parent),
  );
  const real = folder === undefined ? undefined : tryRealPath(folder);
  if (real !== undefined && fs.existsSync(path.join(real, 'package.json'))) access.grant(real);
}
