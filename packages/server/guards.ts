// Who may ask, and for which files.
import fs from 'node:fs';
import type { IncomingHttpHeaders } from 'node:http';
import { isIP } from 'node:net';
import path from 'node:path';
import { isMounted, isOutsideRoot, type Variants } from '../emit/index.js';
import {
  ancestors,
  type Explanation,
  fileSystemFor,
  isDependency,
  isInside,
  isYarnVirtual,
  quote,
  tryDecode,
  tryInstalledName,
  tryRealPath,
} from '../project/index.js';

/** The test runner reads whatever absolute path follows. */
const TEST_FRAMEWORK = '/__web-test-runner__/test-framework/';

const hostOf = (headers: IncomingHttpHeaders): string | undefined =>
  headers.host ?? (headers[':authority'] as string | undefined);

function isNamed(hostname: string, names: readonly string[]): boolean {
  return names
    .map(name => name.toLowerCase().replace(/:\d+$/, ''))
    .some(name => (name.startsWith('.') ? `.${hostname}`.endsWith(name) : hostname === name));
}

/** A name that someone else controls can be pointed at this machine, which would let their pages read ours. */
export function tryHostRefusal(
  headers: IncomingHttpHeaders,
  names: readonly string[],
): Explanation | undefined {
  const host = hostOf(headers);
  if (host === undefined) return undefined;
  const hostname = host.toLowerCase().replace(/\.?(?::\d*)?$/, '');
  if (
    isIP(hostname.replace(/^\[(.*)\]$/, '$1')) ||
    (/^[\w.-]+$/.test(hostname) && isNamed(hostname, ['.localhost', ...names]))
  )
    return undefined;
  return {
    reason: `This server does not answer to the host ${quote(hostname)}.`,
    remedy: 'Add the name to the "allowedHosts" option of barewire.',
  };
}

/** Any page may open a WebSocket to any server, so the server must ask where it comes from. */
export function allowsSocket(
  headers: IncomingHttpHeaders,
  hostname: string | undefined,
  allowedHosts: readonly string[],
): boolean {
  if (tryHostRefusal(headers, [hostname ?? '', ...allowedHosts])) return false;
  if (headers.origin === undefined) return true;
  const origin = URL.parse(headers.origin);
  return (
    origin !== null &&
    (origin.host === hostOf(headers)?.toLowerCase() || isNamed(origin.hostname, allowedHosts))
  );
}

export type Verdict =
  /** `file` is the real path behind the URL, if there is one. */
  { file: string | undefined; refusal?: undefined } | { status: number; refusal: Explanation };

const MALFORMED: Verdict = {
  status: 400,
  refusal: { reason: 'The path of this URL is malformed.', remedy: 'Check its percent-encoding.' },
};

function tryKind(file: string): 'file' | 'folder' | 'other' | undefined {
  try {
    const stats = fileSystemFor(file).statSync(file, { throwIfNoEntry: false });
    return stats && (stats.isFile() ? 'file' : stats.isDirectory() ? 'folder' : 'other');
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === 'ELOOP' ? 'other' : undefined;
  }
}

/** The one check for every route that reads a file by its URL, ours and the host's. */
export function judgeRequest(variants: Variants, pathname: string, query: string): Verdict {
  // The host's plugins take this parameter for the path of the file.
  const source = `${pathname}?${query}`.includes('inline-script-')
    ? new URLSearchParams(query).get('source')
    : null;
  const named =
    source === null
      ? undefined
      : judgePath(variants, encodeURI(`/${source.replace(/^\//, '')}`.toWellFormed()));
  return named?.refusal ? named : judgePath(variants, pathname);
}

function judgePath(variants: Variants, pathname: string): Verdict {
  const { access } = variants.project;
  const isFramework = pathname.startsWith(TEST_FRAMEWORK);
  let spelled = isFramework ? tryFrameworkPath(pathname) : variants.paths.tryToFile(pathname);
  if (spelled === undefined) return isMounted(pathname) ? { file: undefined } : MALFORMED;
  if (tryKind(spelled) === 'folder') spelled = path.join(spelled, 'index.html');
  const kind = tryKind(spelled);
  if (kind === 'other')
    return {
      status: 404,
      refusal: {
        reason: 'This path is a loop of links, or no regular file.',
        remedy: 'Point it at a file.',
      },
    };
  const file = kind === 'file' ? tryRealPath(spelled) : undefined;
  // Outside the root, a refusal must not tell whether the file exists.
  if (file === undefined && !isOutsideRoot(pathname) && !isFramework && !isYarnVirtual(spelled))
    return { file };
  if (file !== undefined && access.tryRefusal(file))
    reachPackage(variants, spelled, file, isFramework);
  const refusal = access.tryRefusal(access.isSecret(spelled) ? spelled : (file ?? spelled));
  return refusal ? { status: 403, refusal } : { file };
}

function tryFrameworkPath(pathname: string): string | undefined {
  if (tryDecode(pathname) === undefined || pathname.includes('%00')) return undefined;
  const written = decodeURI(pathname.slice(TEST_FRAMEWORK.length));
  // Not normalised: the system follows links before it reads "..".
  return path.sep === '/' ? `/${written}` : written;
}

/** A page may name a package that no import has reached: one linked into the root, or its test framework. */
function reachPackage(
  { project: { access, root, underTestRunner } }: Variants,
  spelled: string,
  file: string,
  isFramework: boolean,
): void {
  if (isFramework) {
    if (underTestRunner && isDependency(file) && /\.m?js$/.test(file)) access.grant(file);
    return;
  }
  const folder = [...ancestors(spelled)].find(
    parent => isInside(root, parent) && tryInstalledName(parent),
  );
  const real = folder === undefined ? undefined : tryRealPath(folder);
  if (real !== undefined && fs.existsSync(path.join(real, 'package.json'))) access.grant(real);
}
