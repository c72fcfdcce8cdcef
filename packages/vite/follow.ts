// Runs a Vite config and the hooks that shape it, and lays barewire's options over the result.
import path from 'node:path';
import { stripVTControlCharacters } from 'node:util';
import { BarewireError, type Disk, isObject, messageOf, tryRealPath } from '../disk/index.js';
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
  type ViteCommand,
  type ViteRun,
} from '../project/index.js';
import { nodeEnvOf, resolveWithVite, tryImportVite } from './installed.js';
import { jsxInjection, jsxOfVite } from './jsx.js';
import { layOver, namesOf, rebased, withoutGaps } from './layering.js';
import { leaveOut } from './left-out.js';
import {
  appliesTo,
  type ConfigEnv,
  flatPlugins,
  forBrowser,
  type VitePlugin,
} from './plugin-list.js';
import {
  aliasesOfVite,
  buildOfVite,
  headersOfVite,
  optionsOfVite,
  usableOptions,
} from './settings.js';
import { resolveWithoutVite } from './stand-in.js';
import type { Resolved, UserConfig } from './user-config.js';

/** Plugins with one of these hooks were written for Vite, and may read any of its config. */
const CONFIG_HOOKS = ['config', 'configResolved', 'configEnvironment'];

interface Run extends Resolved, Pick<ViteRun, 'file' | 'dependencies' | 'api'> {
  leftOut: VitePlugin[];
  env: ConfigEnv;
}

interface Setup {
  folder: string;
  own: Options;
  ownFile: string | undefined;
  disk: Disk;
  command: ViteCommand;
  /** Where barewire's options or its environment set one. */
  mode: string | undefined;
  outDir: string | undefined;
  warn: (message: string) => void;
}

const envOf = ({ command, mode }: Setup, written?: string): ConfigEnv => ({
  command,
  mode: mode ?? written ?? nodeEnvOf(command),
  isSsrBuild: false,
  isPreview: false,
});

/** The options of ours that plugins know as Vite's, so that they agree with barewire. */
function sharedWithVite({ own, folder, outDir }: Setup, build?: UserConfig['build']): UserConfig {
  const inFolder = <T>(name: string | T): string | T =>
    typeof name === 'string' ? path.resolve(folder, name) : name;
  return withoutGaps({
    base: own.base === '.' ? './' : own.base,
    publicDir: inFolder(own.publicDir),
    envDir: inFolder(own.envDir),
    envPrefix: own.envPrefix,
    build: outDir === undefined ? undefined : { ...build, outDir },
  });
}

async function runFile(setup: Setup, file: string, dependencies: string[]): Promise<Run> {
  const { folder, own, disk } = setup;
  // So that Vite is never handed a secret, or a file past the limit.
  disk.settingsText(file);
  const vite = await tryImportVite(path.dirname(file));
  if (!vite) throw new Error('the package "vite" is not installed');
  // Vite sets it before it loads a config, and plugins read it as they load.
  process.env.NODE_ENV ||= nodeEnvOf(setup.command);
  const loaded = await vite.loadConfigFromFile(envOf(setup), file, folder, 'silent');
  dependencies.push(...loaded.dependencies.map(name => path.resolve(name)));
  const root = realRoot(path.resolve(folder, loaded.config.root ?? ''));
  const user = { ...loaded.config, ...sharedWithVite(setup, loaded.config.build), root };
  const env = envOf(setup, user.mode);
  const { kept, leftOut } = leaveOut(await flatPlugins([user.plugins, own.plugins]));
  const known = { configFile: file, configFileDependencies: dependencies };
  const resolved = await resolveWithVite(vite, user, kept, env, known);
  const plugins = await forBrowser(resolved.plugins, resolved.config);
  return { ...resolved, plugins, file, dependencies, api: vite, leftOut, env };
}

async function runOption(setup: Setup): Promise<Run> {
  const { folder, own, warn } = setup;
  const env = envOf(setup);
  const user = { ...sharedWithVite(setup), root: folder };
  const { kept, leftOut } = leaveOut(await flatPlugins(own.plugins));
  const isForVite = kept.some(plugin => CONFIG_HOOKS.some(name => plugin[name]));
  const api = isForVite ? await tryImportVite(folder).catch(() => undefined) : undefined;
  // Where a hook fails under Vite, the stand-in says whose it is, and runs the others.
  const resolved =
    (api && (await resolveWithVite(api, user, kept, env).catch(() => undefined))) ??
    (await resolveWithoutVite(user, kept, env, warn));
  const plugins = await forBrowser(resolved.plugins, resolved.config);
  return { ...resolved, plugins, file: undefined, dependencies: [], api, leftOut, env };
}

/** The files that a bundler's error points at, whose mending is a reason to try again. */
function filesNamedBy(error: unknown): string[] {
  const errors: unknown[] = isObject(error) && Array.isArray(error.errors) ? error.errors : [];
  return errors.flatMap(each => {
    const { id, location } = each as { id?: string; location?: { file?: string } };
    return tryRealPath(path.resolve(id ?? location?.file ?? '')) ?? [];
  });
}

function causeOf(error: unknown): string {
  const message = error instanceof BarewireError ? error.reason : messageOf(error);
  // The lines after these quote the file.
  const lines = stripVTControlCharacters(message)
    .split('\n')
    .filter(line => line.trim() !== '');
  return lines
    .slice(0, lines[0]?.endsWith(':') ? 2 : 1)
    .join(' ')
    .replace(/ imported from \S+\.timestamp-\S+|\.$/, '');
}

function configuredBy(run: Run, setup: Setup, movesRoot = false): Configured {
  const { folder, own, ownFile, disk, warn } = setup;
  const { file, dependencies, config, api, env } = run;
  const source = file === undefined ? 'A plugin' : disk.show(file);
  const viteRoot = tryRealPath(config.root) ?? folder;
  const root = movesRoot ? viteRoot : folder;
  const under = usableOptions(optionsOfVite(run, envOf(setup).mode), reason =>
    warn(`${source} has a setting that is left out. ${reason}`),
  );
  const places = viteRoot === root ? {} : { envDir: viteRoot, publicDir: `${viteRoot}/public` };
  const viteRun: ViteRun = {
    ...{ file, ownFile, dependencies, config, api },
    ...buildOfVite(run, folder, disk),
    leftOut: [
      ...new Set(
        run.leftOut.filter(each => appliesTo(each, run.written, env)).map(({ name }) => name),
      ),
    ],
    aliases: aliasesOfVite(run, root, disk),
    jsx: jsxOfVite(run),
    headers: headersOfVite(run),
    settings: namesOf(under).filter(name => !namesOf(own).includes(name)),
    ownSettings: namesOf(own),
  };
  const options = layOver({ ...places, ...under }, rebased(own, folder, root));
  const plugins = [...jsxInjection(run), ...run.plugins];
  return { root, options: { ...options, plugins, viteRun }, files: dependencies };
}

/** @param file The Vite config. Without one, only the `plugins` option is followed. */
export async function followVite(
  request: ConfigRequest,
  own: Options,
  file: string | undefined,
  disk: Disk,
): Promise<Configured> {
  const { folder, command, underTestRunner = false } = request;
  const { warn = message => console.warn(`barewire: ${message}`) } = request;
  const environment = serverEnvironmentName(own, request.environment, underTestRunner);
  const mode = tryModeOf(own, environment);
  const ownFile = request.options ? undefined : tryConfigFile(disk, folder);
  const setup: Setup = { folder, own, ownFile, disk, command, mode, warn, outDir: request.outDir };
  const files = file === undefined ? [] : [file];
  if (file !== undefined) {
    try {
      return configuredBy(await inTime(runFile(setup, file, files)), setup, request.movesRoot);
    } catch (error) {
      const reason = `${disk.show(file)} cannot run: ${causeOf(error)}.`;
      files.push(...filesNamedBy(error));
      if (request.needsVite) throw new ConfigError(reason, 'Mend the file.', file, files);
      warn(`${reason} barewire goes on without it. Mend it, or set the option "vite" to false.`);
    }
  }
  if (!own.plugins?.length) return { root: folder, options: own, files };
  const run = await inTime(runOption(setup)).catch((error: unknown) => {
    throw new BarewireError(
      `The plugins cannot start: ${causeOf(error)}.`,
      'Mend the "plugins" option.',
    );
  });
  return { ...configuredBy(run, setup), files };
}
