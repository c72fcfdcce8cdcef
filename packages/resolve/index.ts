export { COMPILER_HELPERS } from './algorithm.js';
export { isPatternKey } from './alias-patterns.js';
export { nameOfKey } from './aliases.js';
export { standInPath } from './built-ins.js';
export { readConfig, validateOptions } from './config.js';
export { matchExports, subpathsOf } from './exports.js';
export { noBrowserVersion } from './misses.js';
export {
  type DualPackage,
  miss,
  type Miss,
  type RequestKind,
  type Resolution,
  type Step,
} from './resolution.js';
export { Resolvers } from './resolvers.js';
export { Resolver } from './resolver.js';
export { isPath, isRelative, isUrl, splitBare } from './specifiers.js';
