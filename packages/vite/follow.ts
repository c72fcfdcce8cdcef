// Runs a Vite config and the `plugins` option for development, and lays barewire's options over the result.
import path from 'node:path';
import type { ConfigEnv, InlineConfig, Plugin, UserConfig } from 'vite';
import { BarewireError, type Disk, isObject, quote, tryRealPath } from '../disk/index.js';
import {
  ConfigError,
  type ConfigRequest,
  type Configured,
  inTime,
  type Options,
  realRoot,
  serverEnvironmentName,
  tryConfigFile,
  tryModeOf,
  type ViteRun,
} from '../project/index.js';
import { validateOptions } from '../resolve/index.js';
import { DEV_HOOKS } from './guarded-plugin.js';
import { configFault, importVite, majorOf, type Vite } from './installed.js';
import { compiledBy, jsxInjection, jsxOfVite } from './scripts.js';
import { layOver, namesOf, rebased, sharedWithVite, withInlineOptions } from './layering.js';
import { leaveOut } from './left-out.js';
import { assertOneCompiler, flatPlugins, pluginsOfOption } from './plugin-list.js';
import { PluginServer } from './plugin-server.js';
import {
  aliasesOf,
  headersOfVite,
  optionsOfVite,
  type Resolved,
  unfollowedIn,
  usableOptions,
} from './settings.js';

interface Setup {
  request: ConfigRequest;
  own: Options;
  disk: Disk;
  /** Undefined where only the `plugins` option is followed. */
  file: string | undefined;
  /** The file, and each that it turns out to import. */
  dependencies: string[];
}

interface Run extends Resolved {
  vite: Vite;
  container: PluginServer;
  leftOut: Plugin[];
}

const BUILT_IN_VARIABLES = ['BASE_URL', 'MODE', 'DEV', 'PROD', 'SSR'];

const tryOwnMode = ({ request, own }: Setup): string | undefined =>
  tryModeOf(own, serverEnvironmentName(own, request.environment, request.underTestRunner ?? false));

async function runVite(setup: Setup): Promise<Run> {
  const { request, own, disk, file, dependencies } = setup;
  const { folder } = request;
  // So that Vite is never handed a secret, or a file past the limit.
  if (file !== undefined) disk.settingsText(file);
  const vite = await importVite(folder, file);
  // Vite sets it before it loads a config, and plugins read it as they load.
  process.env.NODE_ENV ||= 'development';
  const mode = request.mode ?? tryOwnMode(setup);
  const env: ConfigEnv = {
    command: 'serve',
    mode: mode ?? 'development',
    isSsrBuild: false,
    isPreview: false,
  };
  const loaded =
    file === undefined ? null : await vite.loadConfigFromFile(env, file, folder, 'silent');
  dependencies.push(...(loaded?.dependencies ?? []).map(name => path.resolve(name)));
  const user = loaded?.config ?? {};
  const [ofVite, ofOption] = [await flatPlugins(user.plugins), await pluginsOfOption(own.plugins)];
  assertOneCompiler(ofVite, ofOption);
  const { kept, leftOut } = leaveOut([...ofVite, ...ofOption]);
  let written: UserConfig = user;
  const observer: Plugin = {
    name: 'barewire:written',
    enforce: 'post',
    // Vite goes on to write its defaults into these.
    config: {
      order: 'post',
      handler: all => void (written = { ...all, resolve: { ...all.resolve } }),
    },
    // Vite would have noted these, had it read the file itself.
    configResolved: {
      order: 'pre',
      handler: all =>
        void Object.assign(all, { configFile: file, configFileDependencies: dependencies }),
    },
  };
  const inline: InlineConfig = {
    ...user,
    ...sharedWithVite(own, folder),
    ...{ root: realRoot(path.resolve(folder, user.root ?? '')), mode: mode ?? user.mode },
    ...{ configFile: false as const, clearScreen: false },
  };
  const container = new PluginServer(vite);
  const config = await container.prepare(inline, [jsxInjection(), ...kept, observer]);
  return { vite, written, config, container, leftOut };
}

/** A server of pages goes on without such a setting. A run whose exit code counts does not. */
function leaveSetting({ request, file, disk }: Setup, reason: string): void {
  const source = file === undefined ? 'A plugin' : disk.show(file);
  if (!request.warn) throw new BarewireError(reason, `Set it only where the command is "build".`);
  request.warn(`${source} has a setting that is left out. ${reason}`);
}

function configuredBy(run: Run, setup: Setup): Configured {
  const { request, own, disk, file, dependencies } = setup;
  const { folder } = request;
  const { vite, config, written, container } = run;
  const viteRoot = tryRealPath(config.root) ?? folder;
  const root = request.movesRoot ? viteRoot : folder;
  for (const name of unfollowedIn(written))
    leaveSetting(setup, `barewire cannot follow ${quote(name)}.`);
  const wanted = optionsOfVite(run);
  // Only the command's server has a use for these.
  if (!request.front) Object.assign(wanted, { proxy: {}, https: undefined });
  const under = usableOptions(wanted, reason => leaveSetting(setup, reason));
  const { envDir, envPrefix = 'VITE_' } = config;
  const ofVite =
    file === undefined ? {} : { envDir, envPrefix, publicDir: config.publicDir || false };
  const plugins = container.plugins.filter(plugin =>
    DEV_HOOKS.some(name => Reflect.get(plugin, name)),
  );
  if (plugins.length === 0) void container.close();
  const viteRun: ViteRun = {
    ...{ file, dependencies, config },
    ownFile: request.options ? undefined : tryConfigFile(disk, folder),
    container: plugins.length > 0 ? container : undefined,
    leftOut: [
      ...new Set(run.leftOut.filter(({ apply }) => apply !== 'build').map(({ name }) => name)),
    ],
    aliases: aliasesOf(config, root, disk),
    jsx: jsxOfVite(written),
    compiles: compiledBy(vite, config),
    assignsFields: file !== undefined && majorOf(vite) < 8,
    variablesIn: mode =>
      mode === config.mode
        ? Object.fromEntries(
            Object.entries(config.env).filter(([name]) => !BUILT_IN_VARIABLES.includes(name)),
          )
        : vite.loadEnv(mode, envDir, envPrefix),
    headers: headersOfVite(run),
    settings: namesOf(under).filter(name => !namesOf(own).includes(name)),
    ownSettings: namesOf(own),
  };
  const adapter = run.leftOut.find(({ name }) => name === 'barewire')?.api as
    { options?: Options } | undefined;
  const inline = adapter?.options && rebased(validateOptions(adapter.options), viteRoot, root);
  const options = {
    ...layOver(
      { ...ofVite, ...under } as Options,
      withInlineOptions(inline, rebased(own, folder, root)),
    ),
    ...{ plugins, viteRun, deny: written.server?.fs?.deny },
    envMode:
      config.mode === (tryOwnMode(setup) ?? under.mode ?? 'development') ? undefined : config.mode,
  };
  const envFiles = ['', '.local', `.${config.mode}`, `.${config.mode}.local`].flatMap(end =>
    envDir === false || file === undefined ? [] : path.join(envDir, `.env${end}`),
  );
  return { root, options, files: [...dependencies, ...envFiles] };
}

/** The files that a bundler's error points at, whose mending is a reason to try again. */
function filesNamedBy(error: unknown): string[] {
  const errors: unknown[] = isObject(error) && Array.isArray(error.errors) ? error.errors : [];
  return errors.flatMap(each => {
    const { id, location } = each as { id?: string; location?: { file?: string } };
    return tryRealPath(path.resolve(id ?? location?.file ?? '')) ?? [];
  });
}

/**
 * Rejects where the `plugins` option cannot run. A Vite config that cannot is the result's `fault`.
 *
 * @param file The Vite config. Without one, only the `plugins` option is followed.
 */
export async function followVite(
  request: ConfigRequest,
  own: Options,
  file: string | undefined,
  disk: Disk,
): Promise<Configured> {
  const setup: Setup = { request, own, disk, file, dependencies: file === undefined ? [] : [file] };
  try {
    return configuredBy(await inTime(runVite(setup)), setup);
  } catch (error) {
    const fault = configFault(error, file, disk);
    if (!(fault instanceof ConfigError) || !request.warn) throw fault;
    const without = own.plugins?.length
      ? await followVite(request, own, undefined, disk)
      : { root: request.folder, options: own };
    return { ...without, fault, files: [...setup.dependencies, ...filesNamedBy(error)] };
  }
}
