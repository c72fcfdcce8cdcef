// barewire inside `vite build`: for `barewire/vite`, and for the command, where Vite builds the project.
import path from 'node:path';
import type { Plugin, ResolvedConfig, Rollup, UserConfig } from 'vite';
import {
  type BundlerSettings,
  Guest,
  GuestPages,
  JAVASCRIPT_FILE,
  OUTPUT_MARK,
  readGuestOptions,
} from '../../bundle/index.js';
import { findFiles, isDependency, relativePath } from '../../disk/index.js';
import { Engine } from '../../graph/index.js';
import {
  type Options,
  type Project,
  type ProjectOptions,
  realRoot,
  type ViteRun,
} from '../../project/index.js';
import { aliasesOf, definesOf, rebased } from '../../vite/index.js';
import { rollupHooks } from './rollup-hooks.js';
import { inOrderOfDevelopment } from './vite-order.js';

/** What the command adds. */
export interface CommandSetup {
  /** The folder that the paths in the options count from. */
  folder: string;
  /** Set where the project has a Vite config, which then leads. */
  isLayer: boolean;
  /** Hears of each view of the project: pages, their tags and workers have one each. */
  onProject(project: Project): void;
}

/** What the plugins of the pages and of their workers share. */
interface Shared {
  given: Options | undefined;
  command: CommandSetup | undefined;
  config: ResolvedConfig;
  handed: Record<string, string>;
  /** Unlike the resolved ones, these are not mixed with Vite's defaults. */
  extensions?: string[];
  /** Where Vite takes its variables from. */
  variables?: Pick<ProjectOptions, 'envDir' | 'envPrefix' | 'envMode'>;
}

/** What Vite's compiler or a plugin makes JavaScript of: a file, a block of one, or an inline script. */
export const COMPILED_SCRIPT = /\.(?:[cm]?ts|[jt]sx|vue|svelte)$|\?html-proxy.*\.js$/;

const optionsAt = (root: string, { given, command, variables }: Shared): Options | undefined =>
  given && command ? { ...rebased(given, command.folder, realRoot(root)), ...variables } : given;

function settingsOf(context: Rollup.PluginContext, shared: Shared): BundlerSettings {
  // Vite 5 has no environments.
  const config = context.environment?.config ?? shared.config;
  const { conditions, mainFields, dedupe } = config.resolve;
  const own = Object.entries<unknown>(config.define ?? {}).filter(
    ([key, value]) => shared.handed[key] !== value,
  );
  return {
    define: Object.fromEntries(own),
    conditions,
    // Vite tries `main` last by itself. The others here are its defaults, and development knows none of them.
    mainFields: [...mainFields.filter(field => !field.startsWith('jsnext')), 'main'],
    extensions: shared.extensions,
    dedupe,
    isForNode: config.consumer === 'server' || Boolean(config.build.ssr),
    isLayer: shared.command?.isLayer,
  };
}

/** Undefined where no tag is barewire's to change. */
async function tryPages(shared: Shared, guest: Guest): Promise<GuestPages | undefined> {
  const { config, command } = shared;
  if (command?.isLayer !== false && !guest.changesModules) return undefined;
  const { root, disk } = guest.project;
  const own = await readGuestOptions(root, optionsAt(root, shared));
  const options = {
    ...{ ...own, base: './', publicDir: config.publicDir || (false as const) },
    // Vite's defines and aliases hold in a replacement too, as they do in development.
    define: { ...definesOf(config), ...own.define },
    viteRun: { aliases: aliasesOf(config, root, disk) } as ViteRun,
  };
  const engine = Engine.create(root, options, { isBuild: true });
  command?.onProject(engine.project);
  const scripts = config.publicDir ? findFiles(disk, config.publicDir, '**/*.js') : [];
  const names = scripts.map(file => relativePath(config.publicDir, file));
  return new GuestPages(engine, names, [config.build.target || []].flat());
}

/** The URL of the output folder, from a file in it. */
const folderFrom = (fileName: string): string =>
  `${path.posix.relative(path.posix.dirname(`/${fileName}`), '/') || '.'}/`;

/** Emits the scripts that replace tags, and gives the pages and chunks their URLs. */
function filesPlugin(shared: Shared, pages: () => GuestPages | undefined): Plugin {
  return {
    name: 'barewire:tags',
    renderChunk: (code, { fileName }) =>
      pages() && code.includes(OUTPUT_MARK)
        ? { code: code.replaceAll(OUTPUT_MARK, folderFrom(fileName)), map: null }
        : null,
    generateBundle(_, bundle) {
      const { base } = shared.config;
      for (const [fileName, source] of pages()?.files ?? [])
        if (!(fileName in bundle))
          this.emitFile({ type: 'asset', fileName, source: source as string });
      for (const page of pages() ? Object.values(bundle) : []) {
        if (page.type !== 'asset' || !page.fileName.endsWith('.html')) continue;
        const folder = base === './' || base === '' ? folderFrom(page.fileName) : base;
        page.source = String(page.source).replaceAll(OUTPUT_MARK, () => folder);
      }
    },
  };
}

function createPlugin(shared: Shared, isWorker: boolean): Plugin {
  const { command } = shared;
  let isRollup = true;
  let pages: GuestPages | undefined;
  // Rollup gets CommonJS from a plugin, which Vite limits to the dependencies.
  const hasCommonJs = (id: string): boolean => !isRollup || isDependency(id);
  const { guest, hooks, withLastPlugin } = rollupHooks({
    options: () => optionsAt(shared.config.root, shared),
    root: () => shared.config.root,
    settings: context => ({ ...settingsOf(context as Rollup.PluginContext, shared), isWorker }),
    handed: () => shared.handed,
    hasCommonJs,
    accepts: id => JAVASCRIPT_FILE.test(id),
    acceptsCompiled: id => COMPILED_SCRIPT.test(id),
  });
  const resolveId: Plugin['resolveId'] = function (specifier, importer, options) {
    if (specifier.startsWith(OUTPUT_MARK)) return { id: specifier, external: true };
    return (
      pages?.tryResolve(specifier) ??
      hooks.resolveId.call(this as never, specifier, importer, options as object)
    );
  };
  return {
    name: 'barewire',
    apply: 'build',
    enforce: 'pre',
    ...hooks,
    options(input) {
      const listed = [input.plugins].flat().filter(Boolean) as Plugin[];
      const isLeading = command?.isLayer === false;
      const plugins = isLeading ? inOrderOfDevelopment(listed, () => guest().project) : listed;
      const afterPages = plugins.findIndex(each => each.name === 'vite:build-html') + 1;
      plugins.splice(
        afterPages,
        0,
        filesPlugin(shared, () => pages),
      );
      // Under the command, barewire's aliases are tried ahead of Vite's.
      if (command) plugins.unshift({ name: 'barewire:aliases', resolveId });
      return withLastPlugin({ ...input, plugins });
    },
    buildStart: {
      ...hooks.buildStart,
      async handler({ input }) {
        isRollup = !('rolldownVersion' in this.meta);
        await hooks.buildStart.handler.call(this as never);
        const { project } = guest();
        command?.onProject(project);
        const names = Object.values(input).filter(name => name.endsWith('.html'));
        pages = names.length > 0 ? await tryPages(shared, guest()) : undefined;
        const fileOf = (name: string) => project.disk.tryFile(path.resolve(project.root, name));
        await pages?.prepare(names.flatMap(name => fileOf(name) ?? []));
      },
    },
    resolveId: command ? undefined : resolveId,
    load: id =>
      pages?.tryLoad(id, hasCommonJs(id), isRollup) ??
      hooks.load(id) ??
      (command?.isLayer === false ? guest().tryCompile(id) : undefined),
    transformIndexHtml: {
      order: 'pre',
      handler: (html, { filename }) => pages?.rewrite(filename, html),
    },
  };
}

/** @param given Without them, the config file of Vite's root is read. */
export function createVitePlugin(given: Options | undefined, command?: CommandSetup): Plugin {
  const shared = { given, command, handed: {} } as Shared;
  return {
    ...createPlugin(shared, false),
    config: {
      // The root and the variables are known once the other plugins have had their say.
      order: 'post',
      async handler(
        { root = '', define, resolve, envDir, envPrefix = 'VITE_' },
        { mode },
      ): Promise<UserConfig> {
        shared.variables = { envDir, envPrefix, envMode: mode };
        const folder = path.resolve(root);
        const options = await readGuestOptions(folder, optionsAt(folder, shared));
        const { defines } = new Guest(folder, options, { define, isLayer: command?.isLayer });
        Object.assign(shared, { handed: defines, extensions: resolve?.extensions });
        // Vite bundles each worker by itself, with none of the page's plugins.
        return { define: defines, worker: { plugins: () => [createPlugin(shared, true)] } };
      },
    },
    configResolved: config => void (shared.config = config),
  };
}
