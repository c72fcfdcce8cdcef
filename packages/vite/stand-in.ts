// Runs the `config` and `configResolved` hooks of the `plugins` option without Vite.
import path from 'node:path';
import { isObject, messageOf, quote } from '../disk/index.js';
import type { ViteConfig, ViteLogger } from '../project/index.js';
import {
  appliesTo,
  type ConfigEnv,
  pluginsWith,
  sortedByEnforce,
  tryHandler,
  type VitePlugin,
} from './plugin-list.js';
import type { Resolved, UserConfig } from './user-config.js';

const aliasList = (alias: unknown): unknown[] =>
  Array.isArray(alias)
    ? alias
    : Object.entries<unknown>({ ...(alias as object) }).map(([find, replacement]) => ({
        find,
        replacement,
      }));

/** As Vite merges: arrays are joined, objects are merged, and later aliases come first. */
function mergeConfigs<T extends object>(under: T, over: object): T {
  const merged = { ...under } as Record<string, unknown>;
  for (const [key, value] of Object.entries(over) as [string, unknown][]) {
    const old = merged[key];
    if (value == null) continue;
    if (old == null) merged[key] = value;
    else if (key === 'alias') merged[key] = [...aliasList(value), ...aliasList(old)];
    else if (Array.isArray(old) || Array.isArray(value)) merged[key] = [old, value].flat();
    else merged[key] = isObject(old) && isObject(value) ? mergeConfigs(old, value) : value;
  }
  return merged as T;
}

function loggerFor(warn: (message: string) => void): ViteLogger {
  const ignore = (): void => undefined;
  const rest = { clearScreen: ignore, hasErrorLogged: () => false, hasWarned: false };
  return { info: console.log, warn, warnOnce: warn, error: warn, ...rest };
}

function withViteDefaults(
  written: UserConfig,
  { command, mode }: ConfigEnv,
  rest: Pick<ViteConfig, 'plugins' | 'logger'>,
): ViteConfig {
  const { root = '', base = '/', publicDir = 'public', envDir = '.' } = written;
  const isProduction = command === 'build';
  const defaults = {
    appType: 'spa',
    cacheDir: path.join(root, 'node_modules', '.vite'),
    resolve: { conditions: [], dedupe: [], extensions: [], mainFields: [] },
    server: { fs: { allow: [] }, watch: {} },
    build: { outDir: 'dist', assetsDir: 'assets', sourcemap: false, ssr: false, rollupOptions: {} },
    ...{ css: {}, define: {}, optimizeDeps: {}, ssr: {}, experimental: {}, worker: {} },
  };
  const merged = mergeConfigs(defaults, written);
  return {
    ...merged,
    ...rest,
    ...{ root, base, command, mode, isProduction, isWorker: false },
    resolve: { ...merged.resolve, alias: aliasList(written.resolve?.alias) },
    publicDir: publicDir ? path.resolve(root, publicDir) : '',
    envDir: envDir && path.resolve(root, envDir),
    env: { BASE_URL: base, MODE: mode, DEV: !isProduction, PROD: isProduction },
    configFileDependencies: [],
    inlineConfig: {},
    assetsInclude: () => false,
  };
}

/** A hook that fails is one warning, since the plugin's other hooks may do without it. */
export async function resolveWithoutVite(
  user: UserConfig,
  listed: VitePlugin[],
  env: ConfigEnv,
  warn: (message: string) => void,
): Promise<Resolved> {
  const logger = loggerFor(warn);
  const context = {
    meta: { watchMode: env.command === 'serve' },
    warn: (warning: unknown) => warn(messageOf(warning)),
    info: () => undefined,
    debug: () => undefined,
    error(error: unknown): never {
      throw error instanceof Error ? error : new Error(String(error));
    },
  };
  const attempt = async <T>(plugin: VitePlugin, name: string, work: () => T) => {
    try {
      return await work();
    } catch (error) {
      warn(`The plugin ${quote(plugin.name)} failed in "${name}": ${messageOf(error)}`);
      return undefined;
    }
  };
  const call = (plugin: VitePlugin, name: string, ...args: unknown[]): Promise<unknown> =>
    attempt(plugin, name, () => tryHandler(plugin[name])?.apply(context, args));

  const plugins: VitePlugin[] = [];
  for (const plugin of sortedByEnforce(listed))
    if (await attempt(plugin, 'apply', () => appliesTo(plugin, user, env))) plugins.push(plugin);
  let written: UserConfig = { ...user, plugins };
  for (const plugin of pluginsWith(plugins, 'config')) {
    const more = await call(plugin, 'config', written, env);
    if (isObject(more) && more !== written) written = mergeConfigs(written, more);
  }
  const config = withViteDefaults(written, env, { plugins, logger });
  await Promise.all(
    pluginsWith(plugins, 'configResolved').map(plugin => call(plugin, 'configResolved', config)),
  );
  return { written, config, plugins };
}
