// The project's own PostCSS config.
import { createRequire } from 'node:module';
import path from 'node:path';
import type { AcceptedPlugin, CssSyntaxError, Plugin, ProcessOptions, Result } from 'postcss';
import { ancestors, BarewireError, messageOf, tryDecode, watchInstalls } from '../../disk/index.js';
import type { Project } from '../../project/index.js';
import { isStyleSheet, type Loaded, type Loader, type LoadRequest } from '../loader.js';
import type { SourceMap } from '../source-maps.js';
import { compiledSheet } from './compiled-sheet.js';
import { compilerFault, installedCompiler } from './compilers.js';
import { importsPlugin, NO_PREVIOUS_MAP } from './postcss-imports.js';
import { PluginReads } from './postcss-reads.js';

const CONFIG_NAME = /^(?:postcss\.config\.[cm]?[jt]s|\.postcssrc(?:\.(?:json|ya?ml|[cm]?[jt]s))?)$/;

interface Config {
  plugins: AcceptedPlugin[];
  options: ProcessOptions;
}

/** The nearest config from the root up, or from the folder that the option names, within its package. */
function tryConfigFile({ disk, manifests, root }: Project, from = '.'): string | undefined {
  const start = path.resolve(root, from);
  if (disk.kind(start) === 'file') return start;
  for (const folder of ancestors(start)) {
    const [name] = disk.names(folder, CONFIG_NAME);
    const pkg = manifests.tryAt(folder);
    if (name !== undefined || pkg?.manifest.postcss)
      return path.join(folder, name ?? 'package.json');
    if (pkg || !manifests.tryScope(folder)) return undefined;
  }
  return undefined;
}

/** One for all sheets, since plugins such as Tailwind keep caches. */
const configs = new WeakMap<Project['settings'], { version: string; config: Promise<Config> }>();

function configIn({ project, task }: LoadRequest, file: string): Promise<Config> {
  // What a config and its plugins depend on cannot be known.
  task.transient();
  const version = `${file}\n${project.disk.settingsText(file)}`;
  const known = configs.get(project.settings);
  if (known?.version === version) return known.config;
  delete createRequire(file).cache[file];
  const config = import('postcss-load-config')
    .then(({ default: load }) => load({ cwd: project.root }, path.dirname(file)) as Promise<Config>)
    .catch((error: unknown) => {
      configs.delete(project.settings);
      throw new BarewireError(
        `${project.disk.show(file)} cannot be loaded: ${messageOf(error).split('\n')[0]}.`,
        'Mend the file, or install the plugins that it names.',
      );
    });
  configs.set(project.settings, { version, config });
  return config;
}

function tryTailwind(request: LoadRequest): Promise<Config> | undefined {
  const file = request.project.layout.tailwindConfig;
  if (file === undefined) return undefined;
  const tailwind = installedCompiler<(config: string) => AcceptedPlugin>(request, ['tailwindcss']);
  return Promise.resolve({ plugins: [tailwind(file)], options: {} });
}

/** Runs plugins on a sheet, and checks and tracks what they read. */
export async function runPostcss(
  request: LoadRequest,
  css: string,
  from: string,
  { plugins, options }: Config,
): Promise<{ css: string; map: SourceMap }> {
  const { project } = request;
  const { default: postcss } = await import('postcss');
  const reads = new PluginReads(request, from, css);
  // Plugins report what they have read before they fail on it, too.
  let started: Result | undefined;
  const first: Plugin = { postcssPlugin: 'barewire', prepare: result => ((started = result), {}) };
  let result: Result;
  try {
    result = await postcss([first, ...plugins, reads.plugin]).process(css, {
      ...options,
      from,
      to: from,
      map: NO_PREVIOUS_MAP,
    });
  } catch (error) {
    if (error instanceof BarewireError) throw error;
    reads.check(started?.messages ?? [], true);
    const { reason = messageOf(error), file, line, column = 1 } = error as Partial<CssSyntaxError>;
    throw compilerFault(request, reason, { file, line, column: column - 1 });
  }
  reads.check(result.messages, false);
  reads.track(result.messages);
  for (const { text } of result.warnings()) project.warn(`${project.disk.show(from)}: ${text}`);
  const map = result.map.toJSON();
  // PostCSS writes the sources as URLs.
  const sources = map.sources.map(url => (url.startsWith('file:') ? url : (tryDecode(url) ?? url)));
  return { css: result.css, map: { ...map, sources } };
}

async function process(
  request: LoadRequest,
  input: Loaded,
  loading: Promise<Config>,
): Promise<Loaded> {
  const config = await loading.catch((error: unknown) => {
    request.task.volatile();
    request.task.track(() => watchInstalls(request.project.disk, request.project.root));
    throw error;
  });
  const { css, map } = await runPostcss(request, input.text, request.file, {
    ...config,
    plugins: [importsPlugin(request), ...config.plugins],
  });
  return compiledSheet(request, input, css, map);
}

export const postcssLoader: Loader = {
  accepts: isStyleSheet,
  load(request) {
    const { input } = request;
    if (input.kind !== 'css') return input;
    const chosen = request.project.settings.css?.postcss;
    if (typeof chosen === 'object') {
      request.task.transient();
      const { plugins, ...options } = chosen;
      const listed = [plugins].flat().filter(Boolean) as AcceptedPlugin[];
      if (listed.length === 0 && Object.keys(options).length === 0) return input;
      return process(request, input, Promise.resolve({ plugins: listed, options }));
    }
    const file = tryConfigFile(request.project, chosen);
    const config = file === undefined ? tryTailwind(request) : configIn(request, file);
    return config ? process(request, input, config) : input;
  },
};
