export { readConfig, validateOptions } from './config.js';
export { noBrowserVersion } from './misses.js';
export { miss, type RequestKind, type Resolution } from './resolution.js';
export { Resolver } from './resolver.js';
export { Resolvers } from './resolvers.js';
export { isPath, isRelative, isUrl } from './specifiers.js';
