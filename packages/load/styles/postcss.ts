// The project's own PostCSS config.
import { createRequire } from 'node:module';
import path from 'node:path';
import type { AcceptedPlugin, CssSyntaxError, Message, ProcessOptions, Result } from 'postcss';
import {
  ancestors,
  BarewireError,
  findFiles,
  messageOf,
  type Project,
} from '../../project/index.js';
import { isStyleSheet, type Loaded, type Loader, type LoadRequest } from '../loader.js';
import { compiledSheet, compilerFault, trackFiles, tryImported } from './compilers.js';

const CONFIG_NAME = /^(?:postcss\.config\.[cm]?[jt]s|\.postcssrc(?:\.(?:json|ya?ml|[cm]?[jt]s))?)$/;

interface Config {
  plugins: AcceptedPlugin[];
  options: ProcessOptions;
}

/** The nearest config from the root up, within the root's package. */
function tryConfigFile({ disk, manifests, root }: Project): string | undefined {
  for (const folder of ancestors(root)) {
    const [name] = disk.names(folder, CONFIG_NAME);
    const pkg = manifests.tryAt(folder);
    if (name !== undefined || pkg?.manifest.postcss)
      return path.join(folder, name ?? 'package.json');
    if (pkg || !manifests.tryScope(folder)) return undefined;
  }
  return undefined;
}

/** One for all sheets, since plugins such as Tailwind keep caches. */
const configs = new WeakMap<Project, { version: string; config: Promise<Config> }>();

function configIn({ project, task }: LoadRequest, file: string): Promise<Config> {
  // What a config and its plugins depend on cannot be known.
  task.transient();
  const version = `${file}\n${project.disk.text(file)}`;
  const known = configs.get(project);
  if (known?.version === version) return known.config;
  delete createRequire(file).cache[file];
  const config = import('postcss-load-config')
    .then(({ default: load }) => load({ cwd: project.root }, path.dirname(file)) as Promise<Config>)
    .catch((error: unknown) => {
      configs.delete(project);
      throw new BarewireError(
        `${project.disk.show(file)} cannot be loaded: ${messageOf(error).split('\n')[0]}.`,
        'Mend the file, or install the plugins that it names.',
      );
    });
  configs.set(project, { version, config });
  return config;
}

function filesIn(
  { project: { disk }, task }: LoadRequest,
  { type, file, dir, glob = '**' }: Message,
): string[] {
  if (type === 'dependency') return [String(file)];
  return type === 'dir-dependency'
    ? task.track(() => findFiles(disk, path.resolve(String(dir)), String(glob)))
    : [];
}

/** Runs plugins on a sheet, and tracks what they read. */
export async function runPostcss(
  request: LoadRequest,
  css: string,
  from: string,
  { plugins, options }: Config,
): Promise<Result> {
  const { default: postcss } = await import('postcss');
  const map = { inline: false, annotation: false, prev: false };
  const result = await postcss(plugins)
    .process(css, { ...options, from, to: from, map })
    .catch((error: unknown) => {
      if (error instanceof BarewireError) throw error;
      const {
        reason = messageOf(error),
        file,
        line,
        column = 1,
      } = error as Partial<CssSyntaxError>;
      throw compilerFault(request, reason, file, line, column - 1);
    });
  trackFiles(
    request,
    result.messages.flatMap(message => filesIn(request, message)),
  );
  return result;
}

async function process(
  request: LoadRequest,
  input: Loaded,
  loading: Promise<Config>,
): Promise<Loaded> {
  const { project, file, task, next } = request;
  const config = await loading.catch((error: unknown) => {
    task.volatile();
    throw error;
  });
  // Plugins expect to see the whole sheet, with what it imports.
  const { default: inlineImports } = await import('postcss-import');
  const inline = inlineImports({
    resolve: (url, folder) =>
      tryImported(request, [`./${url}`, url], path.join(folder, 'sheet.css'), 'style') ?? url,
    load: other => task.read(() => next(other).text),
  });
  const result = await runPostcss(request, input.text, file, {
    ...config,
    plugins: [inline, ...config.plugins],
  });
  for (const { text } of result.warnings()) project.warn(`${project.disk.show(file)}: ${text}`);
  return compiledSheet(request, input, result.css, result.map.toJSON());
}

export const postcssLoader: Loader = {
  accepts: isStyleSheet,
  load(request) {
    const input = request.next();
    const file = input.kind === 'css' ? tryConfigFile(request.project) : undefined;
    return file === undefined ? input : process(request, input, configIn(request, file));
  },
};
