import type { InputOptions, Plugin } from 'rolldown';
import {
  type BundlerSettings,
  Guest,
  JAVASCRIPT_FILE,
  readGuestOptions,
} from '../../bundle/index.js';
import type { Options } from '../../project/index.js';
import { coversSpecifier } from './aliases.js';
import { rollupHooks } from './rollup-hooks.js';

const settingsOf = ({ transform, resolve, platform }: InputOptions): BundlerSettings => ({
  define: transform?.define,
  conditions: resolve?.conditionNames,
  mainFields: resolve?.mainFields,
  extensions: resolve?.extensions,
  isForNode: platform === 'node',
});

/**
 * barewire's aliases, environments and `define` in Rolldown.
 *
 * @param options Without them, the config file of Rolldown's `cwd` is read.
 */
export function barewire(options?: Options): Plugin {
  let own: InputOptions = {};
  let handed: Record<string, string> = {};
  const root = (): string => own.cwd ?? process.cwd();
  const { hooks, withLastPlugin } = rollupHooks({
    options: () => options,
    root,
    settings: () => settingsOf(own),
    handed: () => handed,
    hasCommonJs: () => true,
    accepts: id => JAVASCRIPT_FILE.test(id),
    isOwnAlias: specifier =>
      Object.keys(own.resolve?.alias ?? {}).some(key => coversSpecifier(key, specifier)),
  });
  return {
    name: 'barewire',
    ...(hooks as object),
    async options(input) {
      own = input;
      handed = new Guest(root(), await readGuestOptions(root(), options), settingsOf(own)).defines;
      const define = { ...handed, ...input.transform?.define };
      return withLastPlugin({ ...input, transform: { ...input.transform, define } });
    },
  };
}
