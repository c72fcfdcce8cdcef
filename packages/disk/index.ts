export { Access } from './access.js';
export { BackendFiles, isProgram } from './backend-files.js';
export { tuneV8 } from './code-cache.js';
export { spareDescriptors } from './descriptors.js';
export { Disk, type DiskObserver, TRANSIENT, Task } from './disk.js';
export {
  type Entry,
  isListing,
  isSameEntry,
  look,
  everyEntry,
  type Inputs,
  pathsIn,
} from './entries.js';
export * from './error.js';
export { createFailure, type Failure, offsetOf, type Place, SourceError } from './failure.js';
export {
  fileSystemFor,
  isYarnPath,
  isYarnVirtual,
  realPlace,
  tryRealPath,
  tryStats,
} from './file-system.js';
export { findFiles } from './find-files.js';
export { tryGit } from './git.js';
export { assertGlob, globMatcher, isGlob } from './globs.js';
export { hash } from './hash.js';
export { keepMissesOutOfRequire, watchInstalls } from './installs.js';
export { isObject, parseJson, tryJson } from './json.js';
export * from './lazy.js';
export { limits } from './limits.js';
export * from './paths.js';
export { recentMap } from './recent.js';
export { Records } from './records.js';
export { isSecretPath } from './secrets.js';
export { countLeading, tryCovering } from './sorted.js';
export { decodeText, encodingWarning, printable, tryMarkedEncoding } from './text.js';
export { tryWorkspace } from './workspace.js';
