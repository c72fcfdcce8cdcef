// esbuild applies `external`, `packages` and `alias` only where no plugin has answered, so ours must.
import path from 'node:path';
import type { BuildOptions } from 'esbuild';
import type { BundlerSettings } from '../../bundle/index.js';
import { isPath } from '../../resolve/index.js';
import { coversSpecifier, matchesWildcard } from './aliases.js';

export function settingsOf(options: BuildOptions): BundlerSettings {
  const { define, conditions, mainFields, resolveExtensions, platform } = options;
  return {
    define,
    conditions,
    mainFields,
    extensions: resolveExtensions,
    isForNode: platform === 'node',
  };
}

/** What esbuild's own aliases make of a specifier. The longest key wins. */
export function tryOwnAlias({ alias = {} }: BuildOptions, specifier: string): string | undefined {
  const [key] = Object.keys(alias)
    .filter(each => coversSpecifier(each, specifier))
    .sort((a, b) => b.length - a.length);
  return key === undefined ? undefined : `${alias[key]}${specifier.slice(key.length)}`;
}

export const isNamedExternal = ({ external = [] }: BuildOptions, specifier: string): boolean =>
  external.some(name => coversSpecifier(name, specifier));

export const isExternalPackage = ({ packages }: BuildOptions, specifier: string): boolean =>
  packages === 'external' && !isPath(specifier) && !specifier.startsWith('#');

/** An entry of `external` that is a path is also compared with the file that an import leads to. */
export function isExternalFile(
  { external = [] }: BuildOptions,
  root: string,
  file: string,
): boolean {
  return external
    .filter(name => isPath(name))
    .map(name => path.resolve(root, name))
    .some(name => (name.includes('*') ? matchesWildcard(name, file) : name === file));
}
