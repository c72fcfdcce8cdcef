// What the user has told webpack itself.
import { isBuiltin } from 'node:module';
import type { Compilation, Compiler, ResolveOptions } from 'webpack';
import type { BundlerSettings } from '../../bundle/index.js';
import { coversSpecifier } from './aliases.js';

/** Each `DefinePlugin` records its values under this, also one that another plugin has applied. */
const DEFINED = 'webpack/DefinePlugin ';
/** In one of webpack's lists, this stands for its defaults. */
const DEFAULTS = '...';

/** Call it as the plugin is applied, before webpack has mixed in its defaults. */
export function resolveSettingsOf({ options: { resolve } }: Compiler): BundlerSettings {
  return {
    conditions: resolve.conditionNames?.filter(name => name !== DEFAULTS),
    extensions: resolve.extensions?.filter(name => name !== DEFAULTS),
    mainFields: resolve.mainFields
      ?.flat()
      .flatMap(name => (name === DEFAULTS ? ['browser', 'module', 'main'] : name)),
  };
}

export function settingsOf({ valueCacheVersions, options }: Compilation): BundlerSettings {
  const defined = [...valueCacheVersions].filter(([key]) => key.startsWith(DEFINED));
  const { node, web } = options.externalsPresets;
  return {
    define: Object.fromEntries(defined.map(([key, value]) => [key.slice(DEFINED.length), value])),
    isForNode: node === true && !web,
  };
}

function covers(aliases: ResolveOptions['alias'], specifier: string): boolean {
  const keys = Array.isArray(aliases)
    ? aliases.map(({ name, onlyModule }) => (onlyModule ? `${name}$` : name))
    : Object.keys(aliases ?? {});
  return keys.some(key => coversSpecifier(key, specifier));
}

/** barewire has versions of Node's modules, so webpack would never come to its `fallback` for one. */
export const isOwnAlias = ({ alias, fallback }: ResolveOptions, specifier: string): boolean =>
  covers(alias, specifier) || (isBuiltin(specifier) && covers(fallback, specifier));
