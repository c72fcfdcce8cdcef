// The project's plugins, which Vite's server runs. This is what barewire does for their hooks.
import fs from 'node:fs';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import {
  BarewireError,
  type Cell,
  type Disk,
  limits,
  Task,
  taskTable,
  tryRealPath,
} from '../../disk/index.js';
import type { HookHost, PluginContainer, Project } from '../../project/index.js';
import type { Resolver } from '../../resolve/index.js';
import { unlessLeftAlone } from '../left-alone.js';
import { languageName, splitId } from '../loader.js';
import { Compilers, resultOf } from './compile.js';
import { failureOfHook } from './failures.js';
import { PluginIds } from './ids.js';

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
function guardedFileSystem({ access }: Project): object {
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

export class Plugins {
  readonly ids: PluginIds;
  readonly #compilers: Compilers;
  /** Counts the runs of `buildStart`, which follows a fault or a change to a file that it watches. */
  readonly #runs: (key: '') => number;
  readonly #unlessStarted: (key: '') => unknown;
  readonly #invalidations = new Map<string, number>();
  readonly #inputs = new Map<string, Cell<number>>();
  readonly #fs: object;

  constructor(
    readonly resolver: Resolver,
    readonly container: PluginContainer,
  ) {
    const { project } = resolver;
    const { memo } = project.disk;
    this.ids = new PluginIds(project);
    this.#compilers = new Compilers(resolver);
    this.#fs = guardedFileSystem(project);
    container.createHost = () => this.hostFor(new Task(memo.tick()));
    let runs = 0;
    this.#runs = taskTable(memo, async (_, task) => {
      const host = this.hostFor(task);
      // Vite's plugins hear of a change by their own hooks, and expect to start once.
      await container.start(
        project.vite?.file === undefined ? host : { ...host, watch: () => undefined },
      );
      return ++runs;
    });
    this.#unlessStarted = unlessLeftAlone(memo, 'plugins start', () => void this.#runs(''));
  }

  /** The container, for a look at its filters. Throws {@link Pending} until the plugins have started. */
  get ready(): PluginContainer {
    this.#unlessStarted('');
    return this.container;
  }

  /** For work that calls hooks. Their answers may rest on `buildStart`, and so last until its next run. */
  dependOnStart(): void {
    this.#runs('');
  }

  async started(): Promise<void> {
    await this.resolver.project.disk.memo.tick().settle(() => this.ready);
  }

  /** What the hooks make of a module depends on this. */
  readonly inputOf = (pluginId: string): Cell<number> => {
    const { memo } = this.resolver.project.disk;
    const count = (): number => this.#invalidations.get(pluginId) ?? 0;
    const input = this.#inputs.get(pluginId) ?? memo.input(pluginId, count);
    this.#inputs.set(pluginId, input);
    return input;
  };

  /** From the next epoch on, the hooks are asked again. */
  invalidate(pluginId: string): void {
    this.#invalidations.set(pluginId, (this.#invalidations.get(pluginId) ?? 0) + 1);
  }

  /** @param file That of the module at work. */
  hostFor(task: Task, file?: string, resolver = this.resolver): HookHost {
    const { project } = resolver;
    const { ids } = this;
    return {
      fs: this.#fs,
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
        const [file, suffix] = splitId(ids.toOwnId(id));
        const subject = { file, suffix, name: languageName(file, suffix) };
        const output = await this.#compilers.tryCompile(task, subject, text);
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
