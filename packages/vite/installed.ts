// The project's own Vite. It loads the config and runs the hooks on it. Its server and its built-in plugins never run.
import { createRequire } from 'node:module';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { resolve as resolveExports } from 'resolve.exports';
import type { CompilerPlugin, ViteApi, ViteCommand, ViteConfig } from '../project/index.js';
import type { ConfigEnv, VitePlugin } from './plugin-list.js';
import type { Resolved, UserConfig } from './user-config.js';

export interface Vite extends ViteApi {
  loadConfigFromFile(
    env: ConfigEnv,
    file: string,
    root: string,
    logLevel: string,
  ): Promise<{ config: UserConfig; dependencies: string[] }>;
  resolveConfig(
    config: object,
    command: string,
    mode: string,
    nodeEnv: string,
  ): Promise<ViteConfig>;
}

/** The Vite that a file in this folder would import. */
export async function tryImportVite(folder: string): Promise<Vite | undefined> {
  const require = createRequire(path.join(folder, 'vite.config.js'));
  let manifest: string;
  try {
    manifest = require.resolve('vite/package.json');
  } catch {
    return undefined;
  }
  // `require.resolve` would give the CommonJS entry of Vite 5 and 6, which lacks most functions.
  const [entry = ''] = resolveExports(require(manifest) as { name: string }, '.') ?? [];
  return (await import(pathToFileURL(path.join(manifest, '..', entry)).href)) as Vite;
}

/** @param known What Vite would have noted, had it read the file in the same call. */
export async function resolveWithVite(
  vite: Vite,
  user: UserConfig,
  plugins: VitePlugin[],
  { command, mode }: ConfigEnv,
  known: Partial<ViteConfig> = {},
): Promise<Resolved> {
  let written = user;
  let others = new Set<CompilerPlugin>();
  const first = {
    name: 'barewire:first',
    enforce: 'pre',
    configResolved: {
      order: 'pre',
      handler(config: ViteConfig) {
        Object.assign(config, known);
        others = new Set(config.plugins.filter(plugin => !plugins.includes(plugin as VitePlugin)));
      },
    },
  };
  const last = {
    name: 'barewire:last',
    enforce: 'post',
    config: {
      order: 'post',
      // Vite goes on to write its defaults into these.
      handler(config: UserConfig) {
        const client = { ...config.environments?.client };
        written = { ...config, resolve: { ...config.resolve }, environments: { client } };
      },
    },
  };
  const config = await vite.resolveConfig(
    { ...user, mode, plugins: [first, ...plugins, last], configFile: false, clearScreen: false },
    command,
    mode,
    nodeEnvOf(command),
  );
  // A plugin may add others to this list, or take some away.
  return {
    written,
    config,
    plugins: config.plugins.filter(plugin => !others.has(plugin)) as VitePlugin[],
  };
}

export const nodeEnvOf = (command: ViteCommand): string =>
  command === 'build' ? 'production' : 'development';
