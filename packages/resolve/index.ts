export { configCandidates, readConfig } from './config-file.js';
export { decodeText, type Disk, type DiskObserver, tryRealPath } from './disk.js';
export { type Environment, environmentNames } from './environments.js';
export {
  BarewireError,
  type Explanation,
  explanationOf,
  messageOf,
  quote,
  suggest,
  tryNearest,
} from './error.js';
export { isObject, parseJson } from './json.js';
export { lazy, ownManifestPath, picomatch } from './lazy.js';
export { limits } from './limits.js';
export { type Package, tryInstalledName } from './manifests.js';
export { noBrowserVersion } from './misses.js';
export type {
  Aliases,
  AliasTarget,
  EnvironmentOptions,
  NamedEnvironmentOptions,
  Options,
} from './options.js';
export {
  ancestors,
  isDependency,
  isInside,
  isPath,
  isRelative,
  isUrl,
  relativePath,
  tryDecode,
} from './paths.js';
export { Project, type ProjectSetup, realRoot } from './project.js';
export { miss, type RequestKind, type Resolution } from './resolution.js';
export type { Resolver } from './resolver.js';
export type { Tsconfig } from './tsconfigs.js';
export { validateOptions } from './validate.js';
