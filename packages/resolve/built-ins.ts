import { isBuiltin } from 'node:module';
import path from 'node:path';
import { ownManifestPath } from '../disk/index.js';

/** The packages, all dependencies of barewire, that stand in for Node's modules. */
const BROWSER_VERSIONS = new Map(
  Object.entries({
    assert: 'assert',
    buffer: 'buffer',
    events: 'events',
    os: 'os-browserify',
    path: 'path-browserify',
    'path/posix': 'path-browserify',
    process: 'process/browser.js',
    querystring: 'querystring-es3',
    stream: 'stream-browserify',
    string_decoder: 'string_decoder',
    sys: 'util',
    timers: 'timers-browserify',
    url: 'url',
    util: 'util',
  }),
);

export const tryBrowserVersion = (name: string): string | undefined => BROWSER_VERSIONS.get(name);

const OWN_STAND_INS = [
  'assert/strict',
  'stream/promises',
  'stream/web',
  'timers/promises',
  'util/types',
];

/** One of the built files of `packages/stand-ins`. */
export const standInPath = (name: string): string =>
  path.join(path.dirname(ownManifestPath), 'dist', 'stand-ins', `${name.replace('/', '-')}.js`);

export const tryOwnStandIn = (name: string): string | undefined =>
  OWN_STAND_INS.includes(name) ? standInPath(name) : undefined;

/** `fs` for `node:fs`. A name that exists only with the scheme, such as `node:test`, keeps it. */
export function withoutScheme(specifier: string): string {
  return specifier.startsWith('node:') && isBuiltin(specifier.slice(5))
    ? specifier.slice(5)
    : specifier;
}

export const isBuiltIn = (specifier: string): boolean =>
  specifier.startsWith('node:') || isBuiltin(specifier);
