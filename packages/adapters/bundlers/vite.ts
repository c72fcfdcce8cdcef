import type { Plugin, Rolldown, UserConfig } from 'vite';
import {
  type BundlerSettings,
  Guest,
  JAVASCRIPT_FILE,
  readGuestOptions,
} from '../../bundle/index.js';
import type { Options } from '../../project/index.js';
import { rollupHooks } from './rollup-hooks.js';

/** What the `config` hook has learned, for the plugins of the page and of its workers. */
interface Configured {
  root: string;
  handed: Record<string, string>;
  /** Unlike the resolved ones, these are not mixed with Vite's defaults. */
  extensions?: string[];
}

function settingsOf(
  { config }: Rolldown.PluginContext['environment'],
  { handed, extensions }: Configured,
): BundlerSettings {
  const { conditions, mainFields, dedupe } = config.resolve;
  const own = Object.entries<unknown>(config.define ?? {}).filter(
    ([key, value]) => handed[key] !== value,
  );
  return {
    define: Object.fromEntries(own),
    conditions,
    // Vite tries `main` last by itself. The others here are its defaults, and development knows none of them.
    mainFields: [...mainFields.filter(field => !field.startsWith('jsnext')), 'main'],
    extensions,
    dedupe,
    isForNode: config.consumer === 'server',
  };
}

function createPlugin(
  options: Options | undefined,
  configured: Configured,
  isWorker: boolean,
): Plugin {
  const { hooks, withLastPlugin } = rollupHooks({
    options,
    root: () => configured.root,
    settings: context => ({
      ...settingsOf((context as Rolldown.PluginContext).environment, configured),
      isWorker,
    }),
    handed: () => configured.handed,
    hasCommonJs: () => true,
    accepts: id => JAVASCRIPT_FILE.test(id),
  });
  return { name: 'barewire', apply: 'build', enforce: 'pre', ...hooks, options: withLastPlugin };
}

/**
 * barewire's aliases, environments and `define` in `vite build`.
 *
 * @param options Without them, the config file of Vite's root is read.
 */
export function barewire(options?: Options): Plugin {
  const configured: Configured = { root: process.cwd(), handed: {} };
  return {
    ...createPlugin(options, configured, false),
    async config({ root = process.cwd(), define, resolve }): Promise<UserConfig> {
      const { defines } = new Guest(root, await readGuestOptions(root, options), { define });
      Object.assign(configured, { root, handed: defines, extensions: resolve?.extensions });
      // Vite bundles each worker by itself, with none of the page's plugins.
      return {
        define: defines,
        worker: { plugins: () => [createPlugin(options, configured, true)] },
      };
    },
  };
}
