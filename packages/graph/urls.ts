// Paths on disk to URLs and back. No URL holds an absolute path of the disk.
import nodePath from 'node:path';
import { hash, hasTooManySegments, tryDecode } from '../disk/index.js';
import { splitId } from '../load/index.js';
import { VARIANT_PARAM } from '../protocol/index.js';

/** The host and its test runner leave URLs under this prefix out of coverage. */
export const ROUTES = '/__web-dev-server__/barewire/';
/** The build sets it to a hash of the runtime's files, which browsers may then keep. */
declare const BUILT_RUNTIME_VERSION: string | undefined;
export const RUNTIME_VERSION =
  typeof BUILT_RUNTIME_VERSION === 'string' ? BUILT_RUNTIME_VERSION : 'unbuilt';

/** Asks for a file as the browser compiles it. */
export const WRAPPED_PARAM = 'barewire-wrapped';
/** In a route: the query and fragment of the module that it is about. */
export const SUFFIX_PARAM = 'suffix';
/** In a route: the module is in a cycle, which changes its function. */
export const CYCLE_PARAM = 'cycle';
/** In a route: the module is native. */
export const NATIVE_PARAM = 'native';

const OWN_PARAM = /^barewire(?:-v|-wrapped|-inherited)?(?:=|$)/;
const OUTSIDE_ROOT = '/__wds-outside-root__/';
const MOUNT = `${ROUTES}mount/`;

/** Whether a URL path is one of the host's own, or one of our routes. */
export const isReserved = (pathname: string): boolean =>
  /^\/__web-(?:dev-server|test-runner)__/.test(pathname) && !pathname.startsWith(MOUNT);

export const isMounted = (pathname: string): boolean => pathname.startsWith(MOUNT);

const encodePath = (path: string): string =>
  path.replace(/[^\w\-.~!$&'()*+,;=:@/[\]]+/g, part => encodeURIComponent(part.toWellFormed()));

/** Splits a root-relative URL, and drops its fragment. */
export function splitUrl(url: string): [pathname: string, query: string] {
  const [, pathname = '', query = ''] = /^([^?#]*)\??([^#]*)/.exec(url) ?? [];
  return [pathname, query];
}

/** Splits a root-relative URL into its path, and its query and fragment. */
export function splitSuffix(url: string): [pathname: string, suffix: string] {
  const end = url.search(/[?#]|$/);
  return [url.slice(0, end), url.slice(end)];
}

export function withParam(url: string, name: string, value: string): string {
  const end = url.includes('#') ? url.indexOf('#') : url.length;
  const head = url.slice(0, end);
  return `${head}${head.includes('?') ? '&' : '?'}${name}=${encodeURIComponent(value)}${url.slice(end)}`;
}

/** The part of a query and fragment that a user wrote. */
export function withoutOwnParams(suffix: string): string {
  const [, query = '', fragment = ''] = /^\??([^#]*)(.*)$/s.exec(suffix) ?? [];
  const kept = query.split('&').filter(param => !OWN_PARAM.test(param));
  return (kept.join('') === '' ? '' : `?${kept.join('&')}`) + fragment;
}

/** The URL path of each file, before any base path. */
export class FilePaths {
  /** Folders that share no parent with the root, by id. */
  readonly mounts = new Map<string, string>();
  /** The root and each folder above it but the topmost, with a final separator. */
  readonly #above: string[];
  readonly #urlPaths = new Map<string, string>();

  constructor(
    private readonly root: string,
    private readonly path: nodePath.PlatformPath = nodePath,
  ) {
    this.#above = [root.endsWith(path.sep) ? root : root + path.sep];
    for (let up = path.dirname(root); up !== path.dirname(up); up = path.dirname(up))
      this.#above.push(up + path.sep);
  }

  toUrlPath(file: string): string {
    const known = this.#urlPaths.get(file) ?? this.#toUrlPath(file);
    this.#urlPaths.set(file, known);
    return known;
  }

  #toUrlPath(file: string): string {
    const near = this.#above.findIndex(prefix => file.startsWith(prefix));
    const prefix = this.#above[near];
    if (prefix === undefined) return this.#toDistantPath(file);
    return `${near === 0 ? '' : OUTSIDE_ROOT + near}/${this.#slashed(file.slice(prefix.length))}`;
  }

  #slashed(part: string): string {
    const { sep } = this.path;
    return encodePath(sep === '/' ? part : part.replaceAll(sep, '/'));
  }

  #toDistantPath(file: string): string {
    const { path, root } = this;
    const relative = path.relative(root, file);
    const segments = relative.split(path.sep);
    const depth = segments.findIndex(segment => segment !== '..');
    const common = path.resolve(root, ...segments.slice(0, depth));
    if (!path.isAbsolute(relative) && common !== path.dirname(common)) {
      return `${depth === 0 ? '/' : `${OUTSIDE_ROOT}${depth}/`}${this.#slashed(segments.slice(depth).join(path.sep))}`;
    }
    // Here the host's route would spell out the whole path, or could not reach another drive.
    const drive = path.parse(file).root;
    const names = file.slice(drive.length).split(path.sep);
    const hidden = names.includes('node_modules')
      ? names.indexOf('node_modules')
      : Math.min(1, names.length - 1);
    const folder = path.join(drive, ...names.slice(0, hidden));
    const id = hash(folder);
    this.mounts.set(id, folder);
    return `${MOUNT}${id}/${this.#slashed(names.slice(hidden).join(path.sep))}`;
  }

  /** The path that a URL path spells, which may name no file. Undefined where it is malformed. */
  tryToFile(pathname: string): string | undefined {
    const { path, root } = this;
    let folder: string | undefined = root;
    let rest = pathname;
    const prefix = [OUTSIDE_ROOT, MOUNT].find(start => pathname.startsWith(start));
    if (prefix) {
      const [key = '', ...segments] = pathname.slice(prefix.length).split('/');
      rest = `/${segments.join('/')}`;
      if (prefix === MOUNT) folder = this.mounts.get(key);
      else
        folder = /^(?:0|[1-9]\d?)$/.test(key)
          ? path.resolve(root, '../'.repeat(Number(key)))
          : undefined;
    }
    const decoded = tryDecode(rest);
    return folder === undefined ||
      decoded === undefined ||
      decoded.includes('\0') ||
      hasTooManySegments(decoded)
      ? undefined
      : path.join(folder, decoded);
  }
}

/** The URLs of one variant, as a browser asks for them. */
export class Urls {
  constructor(
    readonly paths: FilePaths,
    /** The path under which the server is mounted, with no final slash. */
    readonly base: string,
    readonly variant: string,
    /** The folders that the page's own import map leads elsewhere, shortest first. */
    private readonly mappedFolders: readonly string[] = [],
  ) {}

  /** The URL of a file or module in no variant. The registry in the browser knows a module by it. */
  canonical(id: string): string {
    const [file, suffix] = splitId(id);
    return this.base + this.paths.toUrlPath(file) + suffix;
  }

  /** The URL of an ES module. */
  module(id: string): string {
    const url = this.canonical(id);
    const folder = this.mappedFolders.find(each => url.startsWith(each));
    if (folder === undefined) return this.#inVariant(url);
    // The server has applied the map. With one letter encoded, the browser does not apply it again.
    const disguised = folder.replace(
      /(?<!%.?)\w(?=\W*$)/,
      char => `%${char.charCodeAt(0).toString(16)}`,
    );
    return this.#inVariant(disguised + url.slice(folder.length));
  }

  /** Something that is generated about a module. */
  route(name: string, id: string, params: string[][] = []): string {
    const [file, suffix] = splitId(id);
    const all = suffix === '' ? params : [[SUFFIX_PARAM, suffix], ...params];
    return this.#inVariant(this.fixed(`${name}${this.paths.toUrlPath(file)}.js`, all));
  }

  /** A generated module that is the same in every variant. */
  fixed(name: string, params: string[][] = []): string {
    const query =
      params.length > 0 ? String(new URLSearchParams(params as [string, string][])) : '';
    return `${this.base}${ROUTES}${name}${query && `?${query}`}`;
  }

  get runtime(): string {
    return this.runtimeFile('runtime.js');
  }

  runtimeFile(name: string): string {
    return this.fixed(`runtime-${RUNTIME_VERSION}/${name}`);
  }

  withoutBase(url: string): string {
    return url.startsWith(`${this.base}/`) ? url.slice(this.base.length) : url;
  }

  #inVariant(url: string): string {
    return this.variant === '' ? url : withParam(url, VARIANT_PARAM, this.variant);
  }
}
