// The project's plugins, which Vite's server runs. This is what barewire does for their hooks.
import fs from 'node:fs';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import {
  type Access,
  BarewireError,
  type Disk,
  limits,
  Records,
  Task,
  tryRealPath,
} from '../../disk/index.js';
import type { HookHost, PluginContainer, Project } from '../../project/index.js';
import type { Resolver } from '../../resolve/index.js';
import type { Loaded } from '../loader.js';
import { Compilers, resultOf } from './compile.js';
import { failureOfHook } from './failures.js';
import { KnownIds, PluginIds } from './ids.js';

/** These change all the time, and hold more files than all the rest. */
const UNWATCHED = ['node_modules', '.git'];

/** A folder stands for all that is beneath it, and for all that is added there later. */
function watchPath(disk: Disk, task: Task, target: string): void {
  const open = [target];
  const entered = new Set<string>();
  for (const [count, each] of open.entries()) {
    // The hook may have read a file before it changed.
    if (disk.hasChangedSince(each, task.startedAt)) task.volatile();
    // Too many to follow, so the hook runs for each request.
    if (count > limits.graphModules) return task.volatile();
    // A link may lead back to a folder above it.
    if (disk.kind(each) !== 'folder' || entered.has(disk.realFolder(each))) continue;
    entered.add(disk.realFolder(each));
    for (const name of disk.names(each))
      if (!UNWATCHED.includes(name)) open.push(path.join(each, name));
  }
}

/** These tell of a file. A copy or a new name would lead round the check. */
const CHECKED = ['readFile', 'readdir', 'stat', 'lstat', 'realpath', 'copyFile', 'rename'] as const;

/** `this.fs`: Node's own functions, behind the access check. */
function guardedFileSystem(access: Access): object {
  const checked = CHECKED.map(name => [
    name,
    async (target: unknown, ...rest: unknown[]) => {
      const file = path.resolve(target instanceof URL ? fileURLToPath(target) : String(target));
      const refusal = access.tryRefusal(tryRealPath(file) ?? file, file);
      if (!refusal) return (await Reflect.apply(fs.promises[name], fs, [file, ...rest])) as unknown;
      throw Object.assign(new BarewireError(refusal.reason, refusal.remedy), { code: 'EACCES' });
    },
  ]);
  const { writeFile, appendFile, mkdir, mkdtemp, rmdir, unlink } = fs.promises;
  return {
    writeFile,
    appendFile,
    mkdir,
    mkdtemp,
    rmdir,
    unlink,
    ...(Object.fromEntries(checked) as object),
  };
}

/** What outlasts a look at the disk, of all that concerns plugins. */
export class PluginState {
  readonly ids = new KnownIds();
  readonly start = new Records<void>();
  readonly importedSheets = new Records<Loaded>();
  /** By plugin's id, how often the plugins have declared a module to be out of date. */
  readonly invalidations = new Map<string, number>();
  readonly fs: object;

  constructor({ disk, access }: Project) {
    this.fs = guardedFileSystem(access);
    disk.onNote('written id', id => void this.ids.written.add(id));
    disk.onNote('invalidations', id => this.invalidations.get(id));
  }
}

export class Plugins {
  readonly ids: PluginIds;
  /** Resolves once `buildStart` has run. It runs again after a fault, or a change to a file that it watches. */
  readonly started: (user?: Task) => Promise<void>;

  constructor(
    readonly resolver: Resolver,
    readonly container: PluginContainer,
    private readonly state: PluginState,
  ) {
    const { disk, vite } = resolver.project;
    this.ids = new PluginIds(resolver.project, state.ids);
    const start = disk.cachedTask((key, user) =>
      state.start.get(user, key, async task => {
        const host = this.hostFor(task);
        // Vite's plugins hear of a change by their own hooks, and expect to start once.
        await container.start(
          vite?.file === undefined ? host : { ...host, watch: () => undefined },
        );
      }),
    );
    this.started = user => start('', user);
  }

  /** From the next look on, the hooks are asked again. */
  invalidate(pluginId: string): void {
    const { invalidations } = this.state;
    invalidations.set(pluginId, (invalidations.get(pluginId) ?? 0) + 1);
  }

  /** For a hook that runs on no module's behalf. */
  newHost(): HookHost {
    return this.hostFor(new Task(this.resolver.project.disk));
  }

  /** @param file That of the module at work. */
  hostFor(task: Task, file?: string, resolver = this.resolver): HookHost {
    const { project } = resolver;
    const { ids } = this;
    return {
      fs: this.state.fs,
      resolve: (specifier, importer, isRequire) =>
        task.track(() => ids.tryFind(resolver, specifier, importer, isRequire)),
      check: id => task.track(() => ids.assertOpen(id)),
      watch(target) {
        // Vite's plugins count from its root, and Rollup's from the working folder.
        const from = project.vite?.file === undefined ? '' : project.vite.config.root;
        if (!target.includes('\0'))
          task.track(() => watchPath(project.disk, task, path.resolve(from, target)));
      },
      compile: async (text, id) => {
        const compilers = new Compilers(this.resolver, this.state.importedSheets);
        const output = await compilers.tryCompile(task, ids.toOwnId(id), text);
        return output && resultOf(output);
      },
      explain(pluginName, error, code) {
        // The cause may be one that barewire cannot see, so the next request tries again.
        task.volatile();
        if (error instanceof BarewireError) return error;
        return task.track(() => failureOfHook(pluginName, error, { project, file, code }));
      },
    };
  }
}
