export { isSecretPath } from './access.js';
export { configCandidates, readConfigFile } from './config-file.js';
export { Disk, type DiskObserver, isListing, tryRealPath } from './disk.js';
export {
  type Environment,
  environmentNames,
  flattenEnvironment,
  tryVariableName,
} from './environments.js';
export {
  BarewireError,
  type Explanation,
  explanationOf,
  messageOf,
  quote,
  suggest,
  tryNearest,
} from './error.js';
export { createFailure, type Failure, offsetOf, type Place, SourceError } from './failure.js';
export { fileSystemFor, isYarnPath, isYarnVirtual, readBytes } from './file-system.js';
export { findFiles } from './find-files.js';
export { hash } from './hash.js';
export { isObject, parseJson } from './json.js';
export { lazy, ownManifestPath, picomatch } from './lazy.js';
export { limits } from './limits.js';
export { declares, type Package, tryInstalledName } from './manifests.js';
export { Cell, Epoch, mapTogether, Pending, type Read, TRANSIENT, VOLATILE } from './memo.js';
export type {
  Aliases,
  AliasTarget,
  CompilerPlugin,
  EnvironmentOptions,
  NamedEnvironmentOptions,
  Options,
} from './options.js';
export {
  ancestors,
  isDependency,
  isInside,
  PLAIN_NAMES,
  relativePath,
  tryDecode,
} from './paths.js';
export { Project, type ProjectSetup, realRoot } from './project.js';
export { Readers } from './readers.js';
export { Task, taskTable } from './tasks.js';
export { decodeText } from './text.js';
export type { Tsconfig } from './tsconfigs.js';
export { validateShape } from './validate.js';
export { publicVariables, variablesVersion } from './variables.js';
