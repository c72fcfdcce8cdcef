export { nameOfKey } from './aliases.js';
export { standInPath } from './built-ins.js';
export { readConfig, validateOptions } from './config.js';
export { noBrowserVersion } from './misses.js';
export {
  type DualPackage,
  miss,
  type RequestKind,
  type Resolution,
  type Step,
} from './resolution.js';
export { Resolver } from './resolver.js';
export { Resolvers } from './resolvers.js';
export { isPath, isRelative, isUrl, splitBare } from './specifiers.js';
