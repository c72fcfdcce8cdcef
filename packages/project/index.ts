export { basePathOf, isValidBase } from './base.js';
export { inTime, readConfigFile, tryConfigFile } from './config-file.js';
export { ConfigError, type ConfigRequest, type Configured } from './configured.js';
export * from './environments.js';
export { declares, Manifests, type Package, tryInstalledName } from './manifests.js';
export {
  type Aliases,
  type AliasTarget,
  type CssOptions,
  type EnvironmentOptions,
  type NamedEnvironmentOptions,
  type Options,
  type ProxyEntry,
  withDefaults,
} from './options.js';
export { Project, type ProjectSetup, realRoot } from './project.js';
export { sourceOfSetting } from './setting-sources.js';
export { isGeneratedTsconfig, pathsMatcher, type Tsconfig, Tsconfigs } from './tsconfigs.js';
export { isOrigin, validateShape } from './validate.js';
export * from './vite-run.js';
export { type AliasEntry, describeAlias, UNUSED_ALIAS_REMEDY } from './alias-uses.js';
