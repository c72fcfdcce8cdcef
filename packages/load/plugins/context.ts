// `this` in a hook: the part of Rollup's plugin context that has a meaning without a bundle.
import path from 'node:path';
import { quote } from '../../disk/index.js';
import type { Project } from '../../project/index.js';
import { parseEstree } from '../../syntax/index.js';
import { viteEnvironmentOf } from './environment.js';
import { textOfLog } from './failures.js';
import type { Hook } from './hooks.js';
import { identityMap } from './maps.js';
import type { Site } from './site.js';
import { watchPath } from './watch.js';

const ignore = (): void => undefined;

function error(log: unknown, position?: unknown): never {
  const thrown =
    log instanceof Error
      ? log
      : Object.assign(new Error(textOfLog(log)), typeof log === 'object' && log);
  if (position === undefined) throw thrown;
  throw Object.assign(thrown, { [typeof position === 'number' ? 'pos' : 'loc']: position });
}

/** Vite's server only warns of what needs a bundle, so its plugins ask for it whatever the command. */
function lackOutput(project: Project, pluginName: string, method: string): string {
  if (project.vite?.file === undefined)
    throw new Error(`barewire does not offer this.${method}(), since it compiles files one by one`);
  project.warn(
    `The plugin ${quote(pluginName)} asked for this.${method}(), which only a build has. The call has no effect.`,
  );
  return '';
}

/** A plugin may start work and never wait for it, and a rejection must not end the process then. */
function handled<T>(start: () => Promise<T>): Promise<T> {
  const promise = (async () => start())();
  promise.catch(ignore);
  return promise;
}

/** Plugins pass its functions on as callbacks, so none of them uses `this`. */
export function contextFor({ plugin, pluginName }: Hook, site: Site): object {
  const { project, shared, task, file, openCalls = [] } = site;
  // Each call of a hook gets one, and a spread in the literal would make that many times slower.
  const context = {
    info: ignore,
    debug: ignore,
    parse: parseEstree,
    error,
    emitFile: () => lackOutput(project, pluginName, 'emitFile'),
    getFileName: () => lackOutput(project, pluginName, 'getFileName'),
    setAssetSource: () => lackOutput(project, pluginName, 'setAssetSource'),
    meta: shared.meta,
    environment: project.vite && viteEnvironmentOf(project.vite),
    fs: shared.fs,
    warn(log: unknown) {
      const text = textOfLog(typeof log === 'function' ? (log as () => unknown)() : log);
      project.warn(`${file ? `${project.disk.show(file)}: ` : ''}${text} (${pluginName})`);
    },
    addWatchFile(target: string) {
      shared.watchedFiles.add(target);
      // Vite's plugins count from its root, and Rollup's from the working folder.
      const file = path.resolve(project.vite?.file === undefined ? '' : project.root, target);
      site.watched?.push(file);
      task.track(() => watchPath(project.disk, task, file));
    },
    getWatchFiles: () => [...shared.watchedFiles],
    getModuleInfo: (id: string) => shared.modules.tryGet(id) ?? null,
    getModuleIds: () => shared.modules.ids(),
    getCombinedSourcemap: () => site.map?.() ?? identityMap(file ?? '', site.code ?? ''),
    resolve: (specifier: string, importer?: string, options?: { skipSelf?: boolean }) =>
      handled(() => {
        const { skipSelf = true, ...rest } = options ?? {};
        const call = { skipped: skipSelf ? plugin : undefined, specifier, importer };
        const inner = { ...site, openCalls: [...openCalls, call] };
        return shared.resolve(inner, specifier, importer ?? undefined, rest);
      }),
    load: (options: { id: string }) => handled(() => shared.load(site, options)),
  };
  return Object.assign(context, shared.host?.context);
}
