// A build by the project's own Vite, with barewire's options and environment laid on top.
import path from 'node:path';
import type { InlineConfig, Plugin, ResolvedConfig, Rollup } from 'vite';
import { loadVitePlugin } from '../adapters/index.js';
import { secretsPlugin, ViteOutput } from '../bundle/index.js';
import { BarewireError, messageOf, quote } from '../disk/index.js';
import {
  flattenEnvironment,
  type Options,
  Project,
  realRoot,
  serverEnvironmentName,
  tryModeOf,
  withDefaults,
} from '../project/index.js';
import type { Configs } from '../server/index.js';
import {
  assertOneCompiler,
  configFault,
  importVite,
  pluginsOfOption,
  rebased,
  sharedWithVite,
  type Vite,
} from '../vite/index.js';
import type { Flags } from './arguments.js';
import { printTotal, warnOfUnusedAliases } from './build-report.js';
import { interrupted, printError } from './terminal.js';

/** barewire's options and the command's arguments, in Vite's terms. Vite lays them over its config. */
function inlineConfigOf({ folder, own, file }: Configs, flags: Flags): InlineConfig {
  const { dedupe, extensions, mainFields, css, interop, envPrefix } = file
    ? own
    : withDefaults(own);
  const postcss =
    typeof css?.postcss === 'string' ? path.resolve(folder, css.postcss) : css?.postcss;
  return {
    ...sharedWithVite({ ...own, envPrefix }, folder),
    ...{ configFile: file ?? (false as const), clearScreen: false },
    resolve: { dedupe, extensions, mainFields: own.mainFields && mainFields },
    css: { ...css, postcss },
    ...(interop === 'babel' && { legacy: { inconsistentCjsInterop: true } }),
    build: {
      // As in a build of barewire's own.
      ...(file === undefined && { target: 'esnext', assetsInlineLimit: 0 }),
      outDir: flags.out === undefined ? undefined : path.resolve(flags.out),
      sourcemap: flags.sourcemap,
      watch: flags.watch ? {} : undefined,
    },
  };
}

/** What an inline config cannot say, since Vite would join its lists with those of the file. */
function settingsPlugin(vite: Vite, conditions: string[], entries: string[]): Plugin {
  return {
    name: 'barewire:settings',
    config: {
      order: 'post',
      handler(config) {
        if (conditions.length > 0) {
          const under = config.resolve?.conditions ?? vite.defaultClientConditions ?? [];
          config.resolve = { ...config.resolve, conditions: [...under, ...conditions] };
        }
        if (entries.length === 0) return;
        const build = (config.build ??= {});
        const options = (build.rollupOptions ??= {});
        const isPage = (name: string): boolean => /\.html?$/i.test(name);
        options.input = entries;
        if (entries.every(isPage)) return;
        // A backend finds its scripts in the manifest.
        build.manifest ||= true;
        options.preserveEntrySignatures ??= 'exports-only';
      },
    },
  };
}

/** Throws for an option that only a build of barewire's own can follow. */
function assertFollowed(own: Options, { layout }: Project): void {
  const name = layout.entry === undefined ? own.interop === 'node' && 'interop' : 'entry';
  if (name)
    throw new BarewireError(
      `Vite builds this project, and cannot follow the option ${quote(name)}.`,
      name === 'entry'
        ? 'Give the root an index.html that loads the entry with <script type="module">, and remove the option.'
        : 'Remove the option.',
    );
}

/** Vite and its plugins put the place and the text in the message. */
const buildFault = (error: unknown): BarewireError =>
  new BarewireError(messageOf(error), 'Vite has stopped the build. Mend the cause above.');

/**
 * Resolves to the exit code.
 *
 * @param entries Their real paths. Without any, the config's inputs count.
 */
export async function buildWithVite(
  configs: Configs,
  entries: string[],
  flags: Flags,
): Promise<number> {
  const { folder, disk, own, file } = configs;
  const environment = serverEnvironmentName(own, flags.env, false);
  const { conditions } = flattenEnvironment(own, environment);
  const mode = tryModeOf(own, environment);
  // `barewire/vite` in the config reads it too, as do the plugins of workers.
  process.env.BAREWIRE_ENV = environment ?? '';
  if (mode !== undefined) process.env.NODE_ENV = mode;
  const options = { ...own, plugins: undefined, environment };
  const projects: Project[] = [];
  const projectOf = ({ root, publicDir }: ResolvedConfig): Project =>
    new Project(root, {
      ...rebased(options, folder, realRoot(root)),
      publicDir: publicDir || false,
    });
  const isPublicMeant = own.publicDir !== undefined || (file !== undefined && entries.length === 0);
  const output = new ViteOutput({ projectOf, isPublicMeant });
  const report = (): void => {
    const sizes = output.finish();
    warnOfUnusedAliases(projects.splice(0));
    printTotal(sizes);
  };
  let results: unknown[] = [];
  try {
    const vite = await importVite(folder, file);
    const ofOption = await pluginsOfOption(own.plugins);
    const checks: Plugin = {
      name: 'barewire:checks',
      configResolved(config) {
        assertOneCompiler(
          config.plugins.filter(each => !ofOption.includes(each)),
          ofOption,
        );
        assertFollowed(own, projectOf(config));
      },
    };
    const setup = { folder, isLayer: file !== undefined, onProject: projects.push.bind(projects) };
    const guest = (await loadVitePlugin()).createVitePlugin(options, setup);
    const config: InlineConfig = {
      ...inlineConfigOf(configs, flags),
      mode: flags.mode ?? mode,
      plugins: [
        secretsPlugin(projectOf),
        guest,
        ofOption,
        settingsPlugin(vite, conditions, entries),
        checks,
        output.plugin,
      ],
    };
    // This is what `vite build` calls. From Vite 6 on, a config may have several environments to build.
    if (vite.createBuilder) {
      const builder = await vite.createBuilder(config, null);
      const build = builder.build.bind(builder);
      builder.build = async each => results[results.push(await build(each)) - 1] as never;
      await builder.buildApp();
    } else results = [await vite.build(config)];
  } catch (error) {
    output.finish();
    throw output.hasConfig ? buildFault(error) : configFault(error, file, disk);
  }
  const watchers = results.filter(each => 'close' in Object(each)) as Rollup.RollupWatcher[];
  if (watchers.length === 0) return (report(), 0);
  for (const watcher of watchers)
    watcher.on('event', event => {
      if (event.code === 'BUNDLE_END')
        void event.result.close().then(report, error => printError(messageOf(error)));
      if (event.code === 'ERROR') output.finish();
    });
  await interrupted();
  await Promise.all(watchers.map(watcher => watcher.close()));
  return 0;
}
